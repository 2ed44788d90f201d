"""The term of a sum as Gosper's algorithm needs it, and the lemma that its answer becomes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from flint import fmpq

from exactq.algebra.functions import call
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.polynomials import (
    by_monomials,
    coefficient,
    generators_where,
    monomial_of,
    top_and_bottom,
)
from exactq.algebra.rings.rational_functions import RationalFunction, factors_of, generators_in
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import ONE, ZERO, Call, Node, add
from exactq.methods.certificates.setting import Setting, exact
from exactq.methods.certificates.steps import tidy
from exactq.methods.certificates.telescoping import Share, Telescoping
from exactq.methods.summation.budget import accepted
from exactq.methods.summation.gosper import Shift, telescoped

_MOST_ABSORBED = 24
# How many terms are taken off each end, where a certificate has a pole.
_TRIMS = sorted(product(range(3), repeat=2), key=sum)


class Summand:
    def __init__(self, whole: Iterated, setting: Setting, *others: Node) -> None:
        self.whole, self.setting = whole, setting
        self.index = k = setting.fresh("k", whole, *others)
        # Away from the ends, where a neighbouring term may have no form in factorials.
        self.inside = setting.within(k, whole.first + 2, whole.last and whole.last - 2)
        self.pieces = list(_pieces(whole.term(k), k.name))
        #: All that is compared with this sum must be a rational multiple of it.
        self.kernel = self.pieces[0][1]
        ratio = self.inside.normal(self._shifted(self.kernel) / self.kernel)
        shift = Shift.of(ratio, k)
        if shift and not all(shift.covers(exact(weight)) for weight, _ in self.pieces):
            shift = None  # It has both k and q^k.
        #: Whether a combination has telescoped, whatever the checker then said of it.
        self.solved = False
        self.ratio: Any = ratio if shift else None
        self.shift = shift or Shift(k, k)

    def multiple(self, term: Node) -> Any:
        """The term over the kernel, or None if that is not rational."""
        found = self.inside.normal(term / self.kernel)
        return found if self.shift.covers(found) else None

    def by_kinds(self) -> Telescoping | None:
        """As several sums, if some of its terms are unlike the others."""
        alike = [self.multiple(kernel) is not None for _, kernel in self.pieces]
        if all(alike):
            return None
        whole, k = self.whole, self.index
        shares = [Share(ONE, whole)]
        for wanted in (True, False):
            pairs = zip(self.pieces, alike, strict=True)
            body = add(*(weight * kernel for (weight, kernel), same in pairs if same == wanted))
            shares.append(Share(-ONE, self.sum_of(body)))
        lemma = Telescoping(tuple(shares), k, whole.first, whole.last)
        return lemma if accepted(lemma, self.setting) else None

    def sum_of(self, term: Node) -> Iterated:
        return Iterated("Sum", term, self.index, self.whole.first, self.whole.last)

    def relation(self, shares: Sequence[Share], multiples: Sequence[Any]) -> Telescoping | None:
        """A lemma for the last of these sums in terms of the others, if the checker takes one."""
        if (found := telescoped(self.ratio, multiples, self.shift)) is None:
            return None
        self.solved = True
        pairs = zip(found.weights, shares, strict=True)
        used = [share._replace(weight=Worked(w)) for w, share in pairs if w != 0][::-1]
        firsts, lasts = zip(*(share.ends() for share in used), strict=True)
        first, last = _extreme(firsts, 1), lasts[0] and _extreme(lasts, -1)
        if first is None or (last is None) != (lasts[0] is None):
            return None
        certificate = self.times(found.multiple)
        for before, after in (trim for trim in _TRIMS if last is not None or not trim[1]):
            ends = tidy(first + before), last and tidy(last - after)
            lemma = Telescoping(tuple(used), self.index, *ends, certificate)
            if accepted(lemma, self.setting):
                return lemma
        return None

    def times(self, multiple: Any) -> Node:
        """That multiple of the kernel, with each pole that it can cancel moved into a factorial."""
        if multiple == 0:
            return ZERO
        value = multiple * self.inside.plain(self.kernel)
        for _ in range(_MOST_ABSORBED):
            if (change := _absorption(value)) is None:
                break
            value *= change
        top, bottom = top_and_bottom(value)
        special = generators_where(top, lambda g: g.children)
        if len(terms := by_monomials(top, special)) > 1:
            return factored(value)
        ((powers, weight),) = terms.items()
        return Worked(weight) * factored(monomial_of(special, powers) / bottom)

    def _shifted(self, tree: Node) -> Node:
        return self.sum_of(tree).term(self.index + 1)


def _pieces(body: Node, index: str) -> Iterator[tuple[Node, Node]]:
    """Rational weights, and products of the special values that move with the index."""
    top, bottom = top_and_bottom(exact(body))

    def is_special(generator: Node) -> bool:
        return index in generator.symbols and bool(generator.children)

    plain: Any = bottom
    for factor, count in factors_of(bottom):
        plain /= factor**count if generators_where(factor, is_special) else 1
    special = generators_where(top, is_special)
    for powers, weight in by_monomials(top, special).items():
        yield factored(weight / plain), factored(monomial_of(special, powers) * plain / bottom)


def _extreme(ends: Sequence[Node], side: int) -> Node | None:
    gaps = [exact(end - ends[0]) for end in ends]
    if not all(isinstance(gap, fmpq) for gap in gaps):
        return None
    return add(ends[0], side * max(side * gap for gap in gaps))


def _absorption(value: Any) -> Any:
    """A form of 1 that moves a factor x above the bar, or some x + j below, into an x! below."""
    below = [factor for factor, _ in factors_of(top_and_bottom(value)[1])]
    roots = [factor for factor in below if _is_linear(factor)]
    for factor in below:
        match factored(factor):
            case Call("factorial", (argument,)):
                x = exact(argument)
                if any(_is_ahead(root, x) for root in roots):
                    return factor * (x + 1) / exact(call("factorial", argument + 1))
                if x != 0 and top_and_bottom(value / x)[1] == top_and_bottom(value)[1]:
                    return factor / (x * exact(call("factorial", argument - 1)))
    return None


def _is_linear(polynomial: Any) -> bool:
    plain = not generators_where(polynomial, lambda g: g.children)
    return plain and polynomial.numerator.total_degree() == 1


def _is_ahead(root: RationalFunction, x: Any) -> bool:
    """Whether a multiple of the root is x plus a positive whole number."""
    symbol = generators_in(root)[0]
    gap = root * coefficient(x, symbol, 1) / coefficient(root, symbol, 1) - x
    return isinstance(gap, fmpq) and gap.q == 1 and 0 < gap < _MOST_ABSORBED // 2
