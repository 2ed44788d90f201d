"""What stops short of a proof: counterexamples, series, and balls at points."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from flint import arb, fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.balls import bits_for
from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.rational_functions import Exact, opaque_in
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.simplify.normal_form import is_decided, normal_form
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import COMPARE, Relation
from exactq.algebra.trees.nodes import ZERO, Node, Symbol, symbols_of
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value, is_zero, normal_value
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.zero import Zero
from exactq.errors import NO_ANSWER, LimitError, NotApplicableError, UndecidedError, passing_over
from exactq.limits import briefly
from exactq.proof.points import Point, Samples, at, sample_points, special_points
from exactq.proof.verdict import Counterexample, Verdict
from exactq.results.formula import Formula, formula, inside, tree_of

DEFAULT_DIGITS = 100
DEFAULT_ORDER = 10

_SEARCH_POINTS = 60
_SCREEN_BITS = 128
_USUAL_VARIABLES = ("t", "q", "rho", "z", "x")


class Effort(NamedTuple):
    digits: int = DEFAULT_DIGITS
    order: int = DEFAULT_ORDER
    #: The symbol to expand in. By default the usual ones are tried first.
    variable: str | None = None
    #: How many points to try, in case series that agree so far differ later.
    points_after_series: int = 8
    points: int = 8
    #: Whether to search for a proof. Without one, series give an independent second opinion.
    argues: bool = True
    #: Whether anything less than a proof is wanted.
    wants_evidence: bool = True


class Ordering(NamedTuple):
    """That ``side`` times left minus right stands in that relation to 0."""

    relation: Relation = "=="
    side: int = 1

    def gap(self, left: Node, right: Node) -> Node:
        return left - right if self.side == 1 else right - left

    def allows(self, sign_of_gap: int | None) -> bool:
        return sign_of_gap is None or bool(COMPARE[self.relation](sign_of_gap, 0))


def violation(point: Point, here: Formula, there: Formula, claim: Ordering) -> Verdict | None:
    """The refutation at this point, if the sides have values there that show one."""
    with passing_over(LimitError):
        ball = enclosure(claim.gap(tree_of(here), tree_of(there)), _SCREEN_BITS)
        found = 1 if ball > 0 else -1 if ball < 0 else None
        if found is not None and claim.allows(found):
            return None
        difference = _difference(here, there)
        if found is None and (zero := is_zero(tree_of(difference))) is not Zero.UNKNOWN:
            found = 0 if zero is Zero.YES else claim.side * (sign(tree_of(difference)) or 0)
        if not claim.allows(found) and _defined(here, there):
            return _refuted(Counterexample(point, here, there, difference))
    return None


def find_counterexample(left: Formula, right: Formula, gap: Node) -> Verdict:
    """For sides that are known to differ somewhere."""
    sides = left, right
    for point, (here, there) in chain(sample_points(sides, _SEARCH_POINTS), special_points(sides)):
        with passing_over(LimitError):
            differs = sign(tree_of(at(formula(gap), point))) and _defined(here, there)
            if differs and sign(tree_of(difference := _difference(here, there))):
                return _refuted(Counterexample(point, here, there, difference))
    return Verdict(
        "undecided", "the sides differ as expressions, but at no point tried in their domain"
    )


def screened(samples: Samples) -> Verdict | None:
    """A refutation that one cheap ball shows."""
    for point, (here, there) in samples:
        with passing_over(LimitError):
            if not enclosure(tree_of(here) - tree_of(there), _SCREEN_BITS).contains(0):
                return _refuted(Counterexample(point, here, there, _difference(here, there)))
    return None


def _difference(here: Formula, there: Formula) -> Formula:
    """Of the sides themselves, since what algebra made of it may not hold at a special point.

    Exact cancellation shows a tiny difference that the sides would hide.
    """
    gap = tree_of(here) - tree_of(there)
    with suppress(LimitError, UndecidedError), briefly(100):
        value = normal_value(gap)
        if not _has_entries(value):
            return formula(Worked(value))
    return formula(gap)


def _has_entries(value: Exact) -> bool:
    return any(isinstance(part, Entry) for part in opaque_in(value))


def _defined(*sides: Formula) -> bool:
    return all(
        any(enclosure(tree_of(side), bits).is_finite() for bits in (64, 1024, 16384))
        for side in sides
    )


def _variables(left: Formula, right: Formula, effort: Effort) -> list[Symbol]:
    symbols = symbols_of((tree_of(left), tree_of(right)))
    if effort.variable is not None:
        return [symbols[effort.variable]] if effort.variable in symbols else []
    names = dict.fromkeys((*_USUAL_VARIABLES, *sorted(symbols)))
    return [symbols[name] for name in names if name in symbols][: len(_USUAL_VARIABLES)]


def _reaches_zero(variable: Symbol, known: Assumptions) -> bool:
    """A series about 0 says nothing of a formula that holds only elsewhere."""
    signs = set()
    for required in (r for r in known.requirements if variable.name in r.symbols):
        value, relation = required.value, required.relation
        if relation in ("==", "whole"):
            return False
        if relation == "!=":
            continue
        there = exact_value(replaced(value, {variable.name: ZERO}))
        if there == 0:  # It bounds one side, and the other must be free.
            slope = exact_value(value / variable)
            signs.add(known.sign(slope, strictly=False, solver=False) or 0)
        elif not known.implies(there, ">", solver=False):
            return False
    return signs in (set(), {1}, {-1})


def compare_series(
    left: Formula, right: Formula, known: Assumptions, effort: Effort
) -> Verdict | None:
    for variable in _variables(left, right, effort):
        try:
            if not _reaches_zero(variable, known):
                continue
            sides = [taylor_coefficients(tree_of(s), variable, effort.order) for s in (left, right)]
            pairs = [[side.get(k, fmpq(0)) for side in sides] for k in range(effort.order + 1)]
            gaps = [normal_form(a - b, known) for a, b in pairs]
        except (*NO_ANSWER, LimitError) as error:
            if effort.variable is not None and isinstance(error, LimitError):
                raise
            continue
        if all(difference == 0 for difference in gaps):
            return Verdict(
                "proved-to-order",
                f"the Taylor coefficients in {variable.name} agree exactly to order {effort.order}",
            )
        for power, (pair, difference) in enumerate(zip(pairs, gaps, strict=True)):
            if difference != 0 and is_decided(difference):
                domain = (*inside(left).full_domain(), *inside(right).full_domain())
                here, there = (formula(Worked(c), domain=domain) for c in pair)
                if found := find_counterexample(here, there, Worked(difference)).counterexample:
                    point = {name: x for name, x in found.point.items() if name != variable.name}
                    found = replace(found, point=point)
                    where = f"in the coefficient of {variable.name}^{power}"
                    return Verdict("refuted", f"{where}, {found}", found)
    return None


def compare_at_points(
    left: Formula, right: Formula, gap: Node, digits: int, count: int, why: str
) -> Verdict:
    agreed, obstacle, passed_over = [], "", 0
    for point, (here, there) in sample_points((left, right), count) if count else ():
        try:
            difference = _gap_at(gap, point, here, there)
            if (equal := _overlap(here, there, difference, digits)) is False:
                equal = _overlap(here, there, difference := _difference(here, there), digits)
            if equal is False:
                return _refuted(Counterexample(point, here, there, difference))
        except NO_ANSWER as error:
            obstacle = f": {error}"
            passed_over += isinstance(error, NotApplicableError)
            continue
        except LimitError as error:
            obstacle = f": {error}"
            break  # Later points are larger, and would only take longer to refuse.
        if equal:
            agreed.append(", ".join(f"{name} = {value}" for name, value in point.items()))
    # A point that alone could be evaluated is degenerate, as where a factor 0 kills a sum.
    if len(agreed) <= bool(passed_over):
        return Verdict("undecided", f"{why}, and no point tried could be evaluated{obstacle}")
    where = " at " + "; ".join(agreed) if agreed[0] else ""
    return Verdict(
        "agrees-to-digits", f"the sides agree to {digits} digits{where}, which is no proof ({why})"
    )


def _gap_at(gap: Node, point: Point, here: Formula, there: Formula) -> Formula:
    """What exact algebra has left of the difference shows a tiny one that the sides would hide."""
    if isinstance(gap, Worked) and not _has_entries(gap.value):
        return at(formula(gap), point)
    return formula(tree_of(here) - tree_of(there))


def _overlap(left: Formula, right: Formula, gap: Formula, digits: int) -> bool | None:
    """Whether tight enclosures overlap, or None if they stay too wide to tell."""
    bits = bits_for(digits)
    balls: list[arb] = []
    for precision in (bits + 32, 2 * bits + 128, 8 * bits + 1024):
        balls = [enclosure(tree_of(side), precision) for side in (left, right)]
        if not all(ball.is_finite() for ball in balls):
            continue
        if not (balls[0].overlaps(balls[1]) and enclosure(tree_of(gap), precision).contains(0)):
            return False
        if all(ball.rel_accuracy_bits() >= bits for ball in balls):
            return True
    # Around 0 there are no significant digits, so the digits are decimal places.
    tiny = all(b.is_finite() and b.abs_upper() < fmpq(1, 10**digits) for b in balls)
    return True if tiny else None


def _refuted(counterexample: Counterexample) -> Verdict:
    return Verdict("refuted", str(counterexample), counterexample)
