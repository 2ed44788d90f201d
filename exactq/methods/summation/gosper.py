"""Gosper's algorithm with parameters, which is Zeilberger's, in k or in q^k.

See Petkovšek, Wilf and Zeilberger (1996), chapters 5 and 6.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.rings.null_space import nullity, relation, residues
from exactq.algebra.rings.polynomials import (
    coefficient,
    degree,
    generators_where,
    leading,
    substituted,
    top_and_bottom,
)
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    factors_of,
    generators_in,
    primitive,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.nodes import Node, Pow, Symbol
from exactq.limits import check_budget
from exactq.methods.certificates.setting import exact

# How far apart two factors may be, and how many negative powers of q^k a certificate may have.
_REACH, _Q_REACH, _Q_POLE = 60, 8, 2


@dataclass(frozen=True)
class Shift:
    """The step from k to k + 1, on rational functions of ``unknown``: k itself, or q^k."""

    index: Symbol
    unknown: Node

    @classmethod
    def of(cls, ratio: Exact, index: Symbol) -> Shift | None:
        match generators_where(ratio, lambda g: index.name in g.symbols):
            case [] | [Symbol()]:
                return cls(index, index)
            case [Pow(base, exponent) as power] if exponent == index:
                return None if index.name in base.symbols else cls(index, power)
        return None

    @property
    def base(self) -> Any:
        return exact(self.unknown.base) if isinstance(self.unknown, Pow) else None

    def covers(self, value: Exact) -> bool:
        return all(
            g == self.unknown or self.index.name not in g.symbols for g in generators_in(value)
        )

    def __call__(self, value: Any, steps: int = 1) -> Any:
        x, q = RationalFunction.generator(self.unknown), self.base
        return substituted(value, self.unknown, x + steps if q is None else x * q**steps)

    def factors(self, polynomial: Exact) -> list[Any]:
        """Those that move, each as often as it divides."""
        pairs = factors_of(polynomial)
        return [f for f, count in pairs if degree(f, self.unknown) > 0 for _ in range(count)]

    def distance(self, above: Any, below: Any) -> int | None:
        """The number of steps that take ``below`` to a multiple of ``above``."""
        x, size = self.unknown, degree(above, self.unknown)
        if size != degree(below, x) or (len(above.numerator) == 1 and self.base is not None):
            return None
        candidates: Sequence[int] = range(-_Q_REACH, _Q_REACH + 1)
        if self.base is None:
            a, b = (coefficient(f, x, size - 1) / leading(f, x) for f in (above, below))
            whole = isinstance(gap := (a - b) / size, fmpq) and gap.q == 1 and abs(gap) <= _REACH
            candidates = [int(gap.p)] if whole else []
        return next((h for h in candidates if x not in generators_in(above / self(below, h))), None)

    def split(self, ratio: Exact, either_way: bool = False) -> Any:
        """A c such that the ratio, over that of c, has no two factors a whole step apart.

        It is a polynomial unless factors are paired ``either_way``.
        """
        above, below = map(self.factors, top_and_bottom(ratio))
        found: Any = fmpq(1)
        for factor in above:
            steps = [(self.distance(factor, g), place) for place, g in enumerate(below)]
            near = [(abs(h), h, p) for h, p in steps if h is not None and (h > 0 or either_way)]
            if near:
                _, h, place = min(near)
                del below[place]
                found *= prod(self(factor, -i) for i in range(1, h + 1))
                found /= prod(self(factor, i) for i in range(-h))
        return found


class Certificate(NamedTuple):
    weights: list[Any]
    #: The antidifference over the term.
    multiple: Any


def telescoped(ratio: Exact | None, multiples: Sequence[Exact], shift: Shift) -> Certificate | None:
    """A combination of those multiples of a term that telescopes, and includes the last of them.

    With no ratio the term is not hypergeometric, and the combination must be 0.
    """
    x = shift.unknown
    common: Any = fmpq(1) if shift.base is None else RationalFunction.generator(x) ** _Q_POLE
    for multiple in multiples:
        common *= prod(shift.factors(top_and_bottom(multiple * common)[1]))
    if ratio is None:
        weights = _dependence([m * common for m in multiples], x)
        return None if weights is None else Certificate(weights, fmpq(0))
    ratio = ratio * common / shift(common)
    c = shift.split(ratio)
    ratio = ratio * c / shift(c)
    b = prod(shift.factors(top_and_bottom(ratio)[1]), start=fmpq(1))
    sides = [multiple * common * c for multiple in multiples]
    equation = _Equation(ratio * b, shift(b, -1), shift, max(degree(p, x) for p in sides))
    if (weights := _dependence([equation.reduced(p)[0] for p in sides], x)) is None:
        return None
    solution = equation.reduced(total([w * p for w, p in zip(weights, sides, strict=True)]), True)[
        1
    ]
    return Certificate(weights, shift(b, -1) * solution / (c * common))


class _Equation:
    """a x(k + 1) - b x(k) = p for a polynomial x, as images of powers by their degree."""

    def __init__(self, a: Any, b: Any, shift: Shift, size: int) -> None:
        self._unknown = x = shift.unknown
        self._images: dict[int, tuple[Any, Any]] = {}
        unit = RationalFunction.generator(x)
        highest = max(size - max(degree(a, x), degree(b, x)) + 1, _special_degree(a, b, shift))
        for i in range(highest + 1):
            image, source = a * shift(unit**i) - b * unit**i, unit**i
            if degree(image, x) in self._images:
                image, used = self.reduced(image, True)
                source -= used
            if image != 0:
                lead = leading(image, x)
                self._images[degree(image, x)] = image / lead, source / lead

    def reduced(self, polynomial: Any, solving: bool = False) -> tuple[Any, Any]:
        """What no image can remove, and if asked, the x that removes the rest."""
        solution: Any = fmpq(0)
        for power in sorted(self._images, reverse=True):
            check_budget()
            if (weight := coefficient(polynomial, self._unknown, power)) != 0:
                image, source = self._images[power]
                polynomial -= weight * image
                solution += weight * source if solving else 0
        return polynomial, solution


def _special_degree(a: Any, b: Any, shift: Shift) -> int:
    """That of the power whose image has a lower degree than its neighbours lead one to expect."""
    x, size = shift.unknown, degree(a, shift.unknown)
    if size != degree(b, x):
        return 0
    if shift.base is not None:
        quotient = leading(b, x) / leading(a, x)
        return next((i for i in range(2 * _Q_REACH) if shift.base**i == quotient), 0)
    if leading(a, x) != leading(b, x):
        return 0
    found = coefficient(b - a, x, size - 1) / leading(a, x) if size else fmpq(0)
    return int(found.p) if isinstance(found, fmpq) and found.q == 1 and found <= _REACH else 0


def _dependence(polynomials: Sequence[Any], x: Node) -> list[Any] | None:
    powers = range(max(0, *(degree(p, x) for p in polynomials)) + 1)
    return dependence_of_last([[coefficient(p, x, k) for p in polynomials] for k in powers])


def dependence_of_last(rows: Sequence[Sequence[Any]]) -> list[Any] | None:
    """Polynomial weights with no common factor that take every row to 0. The last is not 0."""
    width = len(rows[0])
    flat = residues([entry for row in rows for entry in row])
    screen = [flat[k : k + width] for k in range(0, len(flat), width)]
    kept: list[int] = []
    for column in range(width):
        is_new = nullity([[row[j] for j in (*kept, column)] for row in screen]) == 0
        if is_new == (column < width - 1):
            kept.append(column)
    if kept[-1:] != [width - 1]:
        return None
    chosen: list[int] = []
    for place in range(len(rows)):  # Only independent rows go into the exact solve.
        trial = [[screen[i][j] for j in kept] for i in (*chosen, place)]
        chosen += [place] * (len(kept) - nullity(trial) > len(chosen))
    check_budget()
    found = relation([[rows[i][j] for j in kept] for i in chosen or [0]])
    if found is None or found[-1] == 0:
        return None
    weights = dict(zip(kept, primitive(found), strict=True))
    return [weights.get(column, fmpq(0)) for column in range(width)]
