"""The order in which the methods are tried, on a claim that a value is 0."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import generators_where
from exactq.algebra.rings.rational_functions import Exact, generators_in, opaque_in
from exactq.algebra.series.taylor import laurent_series
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.nodes import ONE, ZERO, Call, Node, Symbol, walk
from exactq.limits import limit
from exactq.methods.certificates.differential import (
    Differential,
    derivatives,
    in_root,
    is_analytic_up_to,
    near_zero,
)
from exactq.methods.certificates.induction import Induction, cleared, from_on, is_singular
from exactq.methods.certificates.setting import Setting, exact
from exactq.methods.certificates.steps import Argument, Lemma, Multiplied, Step, tidy
from exactq.methods.certificates.telescoping import Share
from exactq.methods.summation.budget import accepted, attempt
from exactq.methods.summation.inner import by_cases, by_inner_sums
from exactq.methods.summation.recurrences import DELAYS, annihilator, recurrence_of, starts
from exactq.methods.summation.series import by_classical_series
from exactq.methods.summation.summands import Summand

_MOST_LEMMAS = 40
_DEEPEST_INDUCTION = 3
_SERIES_TERMS = (0, 1, 2, 4, 8, 16, 40)


def sums_in(value: Exact) -> list[Iterated]:
    return [g for g in generators_in(value) if isinstance(g, Iterated)]


class Search:
    def __init__(self) -> None:
        #: Whole values at which an induction found no proof, and so the claim may be false.
        self.suspects: list[dict[str, Node]] = []
        self._fixed: dict[str, Node] = {}

    def argument(self, claim: Exact, setting: Setting) -> Argument | None:
        if setting.is_zero(factored(claim)):
            return Argument()
        steps, claim = self.evaluated(claim, setting)
        if steps and setting.is_zero(factored(claim)):
            return Argument(tuple(steps))
        if (last := self._by_induction(claim, setting)) is not None:
            return Argument((*steps, last))
        more, claim = self.evaluated(claim, setting, named=False)
        if more and setting.is_zero(factored(claim)):
            return Argument((*steps, *more))
        last = _by_differential_equation(claim, setting)
        return None if last is None else Argument((*steps, *more, last))

    def evaluated(
        self, claim: Exact, setting: Setting, named: bool = True
    ) -> tuple[list[Step], Exact]:
        """With as few sums as possible. Those that stay open are no combination of each other."""
        steps: list[Step] = []
        tried: set[Node] = set()
        while len(steps) < _MOST_LEMMAS:
            if (whole := next((g for g in sums_in(claim) if g not in tried), None)) is None:
                break
            tried.add(whole)
            with attempt():
                others = [g for g in sums_in(claim) if g != whole and g.kind == "Sum"]
                for lemma in _lemmas_for(whole, others, setting, named):
                    if tidy(lemma.subject) in generators_in(claim):
                        claim = lemma.applied(claim, setting)
                        steps.append(lemma)
        return steps, claim

    def _by_induction(self, claim: Exact, setting: Setting) -> Step | None:
        moving = {name for g in opaque_in(claim) for name in g.symbols}
        limits = {name for g in sums_in(claim) for end in g.children[1:] for name in end.symbols}
        counts = sorted(setting.counts, key=lambda n: n.name not in limits)
        for n in counts if len(self._fixed) < _DEEPEST_INDUCTION else ():
            for start in starts(setting, n) if n.name in moving else ():
                with attempt():
                    if (step := self._induction(claim, setting, n, start)) is not None:
                        return step
        return None

    def _induction(self, claim: Exact, setting: Setting, n: Symbol, start: Node) -> Step | None:
        difference = cleared(claim)
        if (found := recurrence_of(difference, n, start, setting)) is None:
            return None
        step = least_delayed(Induction(n, start, 0, *found, (), difference), setting)
        if step is None:
            return None
        bases: list[Argument | None] = []
        for place in range(step.delay + len(step.recurrence) - 1):
            there = {n.name: tidy(start + place)}
            if place < step.delay and is_singular(factored(claim), there):
                bases.append(None)
                continue
            outer, self._fixed = self._fixed, self._fixed | there
            try:
                bases.append(
                    self.argument(exact(replaced(difference, there)), setting.without(n.name))
                )
            finally:
                self._fixed = outer
            if bases[-1] is None:
                self.suspects.append(outer | there)
                return None
        return replace(step, bases=tuple(bases))


def least_delayed(step: Induction, setting: Setting) -> Induction | None:
    for delay in DELAYS:
        with attempt():
            (delayed := replace(step, delay=delay)).check_regularity(setting)
            later = from_on(setting, step.variable, step.start + delay)
            if all(accepted(lemma, later) for lemma in step.lemmas):
                return delayed
    return None


def _lemmas_for(
    whole: Iterated, others: list[Iterated], setting: Setting, named: bool
) -> list[Lemma]:
    if (inner := by_cases(whole, setting) or by_inner_sums(whole, setting)) is not None:
        return [inner]
    if whole.kind == "Product":
        return [lemma for lemma in [Multiplied(whole)] if accepted(lemma, setting)]
    summand = Summand(whole, setting, *others)
    own = summand.multiple(whole.term(summand.index))
    if own is None:
        return list(filter(None, [summand.by_kinds()]))
    if (alone := summand.relation([Share(ONE, whole)], [own])) is not None:
        return [alone]
    if whole.last is None and (lemmas := by_classical_series(summand, named=True)):
        return lemmas
    alike = [pair for other in others for pair in _aligned(summand, other)]
    if alike:
        shares, multiples = zip(*alike, (Share(ONE, whole), own), strict=True)
        if (linked := summand.relation(shares, multiples)) is not None:
            return [linked]
    return (not named and whole.last is None and by_classical_series(summand, named=False)) or []


def _aligned(summand: Summand, other: Iterated) -> Iterator[tuple[Share, Any]]:
    """The first change of its index, if any, that makes its term like this one."""
    whole = summand.whole
    if (whole.last is None) != (other.last is None):
        return
    ahead = tidy(other.first - whole.first)
    changes = [(offset + step, 1) for step in (0, 1, -1) for offset in (ZERO, ahead)]
    changes += [(whole.first + other.last + step, -1) for step in (0, 1, -1) if other.last]
    for offset, sign in dict.fromkeys(changes):
        share = Share(ONE, other, tidy(offset), sign)
        gaps = zip(share.ends(), whole.children[1:], strict=False)
        if not any(tidy((a or ZERO) - b).symbols for a, b in gaps):
            with attempt():
                if (multiple := summand.multiple(share.term(summand.index))) is not None:
                    yield share, multiple
                    return


def _by_differential_equation(claim: Exact, setting: Setting) -> Step | None:
    special = generators_where(claim, lambda g: any(isinstance(n, Call) for n in walk(g)))
    last = (g.children[-1] for g in special if isinstance(g, Call) and g.arguments)
    symbols = {
        name: s for tree in last for name, s in tree.symbols.items() if name in setting.loose
    }
    for x in symbols.values():
        with attempt():
            if not is_analytic_up_to(cleared(claim), x, setting):
                continue
            for root in (1, 2) if near_zero(setting, x).is_positive(x) else (1,):
                if (step := _differential(claim, setting, x, root)) is not None:
                    return step
    return None


def _differential(claim: Exact, setting: Setting, x: Symbol, root: int) -> Step | None:
    with attempt():
        near, difference = near_zero(setting, x), in_root(claim, setting, x, root)
        laurent_series(difference, x, 0, near.known)  # Without a series there is nothing to find.
        if sums_in(next(islice(derivatives(difference, x), 1, None))):
            return None
        values = islice(derivatives(difference, x), limit("proof_order") + 1)
        operator = annihilator(values, near, lambda g: g == x or x.name not in g.symbols)
        for terms in _SERIES_TERMS if operator else ():
            step = Differential(x, root, operator or (), terms, difference)
            if step.has_no_later_start(near):
                step.applied(claim, setting)
                return step
    return None
