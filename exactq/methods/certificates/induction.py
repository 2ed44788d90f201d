"""A claim for all n: it obeys a linear recurrence, and holds for the first few n."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.polynomials import substituted, top_and_bottom
from exactq.algebra.rings.rational_functions import Exact, factors_of, generators_in
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, ZERO, Add, Call, Label, Mul, Node, Pow, Symbol, add, mul
from exactq.algebra.trees.shapes import factors_in, terms_in
from exactq.errors import DivisionByZeroError
from exactq.formats.export.arguments import Line, Shown, said
from exactq.methods.certificates.setting import Setting, exact, require
from exactq.methods.certificates.steps import Argument, Lemma, Step, put, tidy

_MOST_REPLACEMENTS = 400


def shifted(tree: Node, n: Symbol, steps: int) -> Node:
    return put(tree, n, n + steps) if steps else tree


def from_on(setting: Setting, n: Symbol, start: Node) -> Setting:
    """For every whole n from there, whatever else was assumed of it."""
    return setting.without(n.name).including(Comparison(n, "whole"), Comparison(n - start, ">="))


def cleared(claim: Exact) -> Node:
    """Times its divisors, which are not 0 where it has a value. Factorials and powers stay."""
    value: Any = claim
    for factor, count in factors_of(top_and_bottom(claim)[1]):
        match factored(factor):
            case Call("factorial" | "qpochhammer" | "exp", _) | Pow():
                continue
        value *= factor**count
    return factored(value)


def reduced(tree: Node, lemmas: Sequence[Lemma], n: Symbol, reach: int) -> Any:
    """With each lemma used at n, n + 1, and so on, for as long as one applies."""
    rules = {
        tidy(shifted(lemma.subject, n, steps)): (lemma, steps)
        for steps in range(reach + 1)
        for lemma in lemmas
    }
    value = exact(tree)
    for _ in range(_MOST_REPLACEMENTS):
        if not (found := [g for g in generators_in(value) if g in rules]):
            break
        lemma, steps = rules[latest := max(found, key=lambda g: rules[g][1])]
        value = substituted(value, latest, exact(shifted(lemma.value(), n, steps)))
    return value


@dataclass(frozen=True)
class Extended(Lemma):
    """A product with its last factor taken off."""

    subject: Iterated

    def value(self) -> Node:
        body, first, last = self.subject.children
        return self.subject.rebuilt([body, first, last - 1]) * self.subject.term(last)

    def justify(self, setting: Setting) -> None:
        require(self.subject.kind == "Product" and self.subject.last, "it is no finite product")

    def told(self) -> Iterator[Line]:
        yield said("By its last factor,")
        yield Shown(self.subject, tidy(self.value()))


@dataclass(frozen=True)
class Induction(Step):
    """The lemmas and the recurrence hold from ``start + delay`` on.

    There is a base for each n from ``start`` up to where the recurrence takes over. None stands for
    an n before the recurrence begins, at which the claim has no value.
    """

    variable: Symbol
    start: Node
    delay: int
    lemmas: tuple[Lemma, ...]
    #: The coefficients of D(n), D(n + 1), and so on.
    recurrence: tuple[Node, ...]
    bases: tuple[Argument | None, ...]
    #: D, for the reader.
    difference: Node

    def applied(self, claim: Exact, setting: Setting) -> Exact:
        n, order = self.variable, len(self.recurrence) - 1
        require(n in setting.counts and setting.is_whole(self.start), "it counts in no whole steps")
        require(n.name not in self.start.symbols and self.delay >= 0, "the start is malformed")
        require(setting.known.implies(n - self.start, ">="), "the induction starts too late")
        require(exact(self.difference - cleared(claim)) == 0, "it is about another claim")
        self.check_recurrence(setting)
        require(len(self.bases) == self.delay + order, "a first case is missing")
        for place, base in enumerate(self.bases):
            there = {n.name: tidy(self.start + place)}
            if base is None:
                skipped = place < self.delay and is_singular(factored(claim), there)
                require(skipped, "a first case is missing")
            else:
                base.check(exact(replaced(self.difference, there)), setting.without(n.name))
        return fmpq(0)

    def combined(self) -> Node:
        """What the recurrence claims to be 0."""
        n, weights = self.variable, enumerate(self.recurrence)
        return add(*(c * shifted(self.difference, n, i) for i, c in weights))

    def check_recurrence(self, setting: Setting) -> None:
        self.check_regularity(setting)
        n, later = self.variable, from_on(setting, self.variable, self.start + self.delay)
        for lemma in self.lemmas:
            lemma.check(later)
        rest = reduced(self.combined(), self.lemmas, n, len(self.recurrence) + len(self.lemmas))
        require(later.is_zero(Worked(rest)), "the recurrence does not hold")

    def check_regularity(self, setting: Setting) -> None:
        later = from_on(setting, self.variable, self.start + self.delay)
        require(later.is_nonzero(later.plain(self.recurrence[-1])), "the last weight may be 0")
        require(all(map(later.is_regular, self.recurrence)), "a weight may be singular")
        require(later.is_regular(self.difference), "the claim may be singular")

    def told(self) -> Iterator[Line]:
        n, names = self.variable, self._names()
        d = Label("D(#)", "D(#)", (n,))
        yield said("We use induction on #. With", n) if names else said("Let")
        yield from (Shown(name, whole) for whole, name in names.items() if name.children == (n,))
        yield from [said("let")] * bool(names)
        yield Shown(d, _named(self.difference, names))
        yield said("be the difference of the sides, without its divisors.")
        yield said("Take $# \\ge #$.", n, tidy(self.start + self.delay))
        for lemma in self.lemmas:
            for line in lemma.told():
                yield Shown(*(_named(x, names) for x in line)) if isinstance(line, Shown) else line
        yield said("By exact algebra,")
        terms = [
            tidy(c) * d.rebuilt([n + i]) for i, c in enumerate(self.recurrence) if exact(c) != 0
        ]
        yield Shown(add(*terms[::-1]), factored(fmpq(0)))
        plain = [k for k, base in enumerate(self.bases) if base is not None and not base.steps]
        yield said("The first weight in this is never 0 there.")
        if plain:
            yield said("Directly, with each term worked out,")
        for first in (tidy(self.start + k) for k in plain):
            worked = _each_term(self.difference, {n.name: first})
            is_empty = worked == ZERO
            yield Shown(
                d.rebuilt([first]), worked if is_empty else Label("# = 0", "# = 0", (worked,))
            )
        for place, base in enumerate(self.bases):
            if base is not None and base.steps:
                yield said(
                    "It remains to see that $D = 0$ at $# = #$.", n, tidy(self.start + place)
                )
                yield from base.told()

    def divisors(self) -> Iterator[Node]:
        yield self.recurrence[-1]

    def theorems(self) -> Iterator[str]:
        yield from (name for lemma in self.lemmas for name in lemma.theorems())
        yield from (name for base in self.bases if base for name in base.theorems())

    def _names(self) -> dict[Node, Node]:
        n = self.variable
        names: dict[Node, Node] = {}
        for place, lemma in enumerate(self.lemmas, 1):
            index = f"_{place}" if len(self.lemmas) > 1 else ""
            order = len(getattr(lemma, "shares", "..")) - 1
            for steps in range(order + 1):
                name = Label(f"S{index}(#)", f"S{index}(#)", (n + steps,))
                names[tidy(shifted(lemma.subject, n, steps - order))] = name
        return names


def is_singular(tree: Node, point: Mapping[str, Node]) -> bool:
    try:
        exact(replaced(tree, point))
    except DivisionByZeroError:
        return True
    return False


def _each_term(tree: Node, point: Mapping[str, Node]) -> Node:
    """The longest sum in the tree at that point, with its terms not yet added."""
    longest = max(factors_in(tree), key=lambda factor: factor.node_count)
    with suppress(DivisionByZeroError):
        terms = [x for term in terms_in(longest) if (x := tidy(replaced(term, point))) != ZERO]
        if terms[1:] and exact(add(*terms)) == 0:
            others = (x for x in factors_in(tree) if x is not longest)
            scale = tidy(replaced(mul(*others), point))
            return Add(tuple(terms)) if scale == ONE else Mul((scale, Add(tuple(terms))))
    return ZERO


def _named(tree: Node, names: Mapping[Node, Node]) -> Node:
    if isinstance(tree, Iterated):
        return names.get(tidy(tree), tree)
    return tree.rebuilt([_named(child, names) for child in tree.children]) if names else tree
