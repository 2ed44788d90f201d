"""Stability and all moments, with symbols: the h of Poisson's equation for a count will do as V.

Let V grow as the d-th power of the distance, and let QV fall as the first. If each jump changes V
by a power below d, and its rate times the square of that change by a power of at most d, then
Q(V^k) falls as -V^(k-1) times the distance. So Foster's criterion gives every moment. It does
so too if V is linear, the rates are bounded, and each jump that changes V by more lowers it.

References: Meyn and Tweedie (1993), Theorems 4.2 and 4.3.
"""

from __future__ import annotations

from contextlib import suppress
from itertools import combinations
from random import Random
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.positive_substitution import PositiveSymbols, shares_in
from exactq.algebra.rings.forms import expanded
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import factors_of, generators_in
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import Comparison, any_of, requirements_of
from exactq.algebra.trees.nodes import ZERO, Node, as_node, symbols_of
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value
from exactq.caching import remembered
from exactq.chains.lattice import poisson
from exactq.chains.lattice.pieces import degree_of, pieces_of
from exactq.chains.unbounded.cells import Layout
from exactq.errors import DivisionByZeroError

NOT_SHOWN = "at these values the chain is unstable, or is not known to be stable"
_MOST_POINTS = 400


class Stability(NamedTuple):
    """The function V, and what it asks of the symbols."""

    function: poisson.Solution
    conditions: list[Comparison]


class _FailsError(Exception):
    pass


def signs_of(layout: Layout) -> tuple[Comparison, ...]:
    """What the weights must satisfy, with each of their symbols taken to be positive."""
    symbols = (Comparison(symbol, ">") for symbol in layout.program.symbols.values())
    return tuple(dict.fromkeys((*layout.requirements(), *symbols)))


@remembered(16)
def by_a_count(layout: Layout) -> Stability | None:
    """None shows nothing."""
    if (found := poisson.for_a_count(layout, pieces_of(layout, ZERO))) is None:
        return None
    degree = max(degree_of(found.on(cell)) for cell in layout.moves)
    changes = list(found.changes())
    large = [x for rate, x in changes if max(degree_of(x) + 1, rate + 2 * degree_of(x)) > degree]
    if large and (degree > 1 or any(rate > 0 for rate, _ in changes)):
        return None
    falls = [-x for change in large for monomial, x in change.items() if any(monomial)]
    weights = [x for key, x in found.coefficients.items() if isinstance(key, int)]
    forms = [_leading(found, cell, degree) for cell in layout.moves if layout.rays(cell)]
    signs = Signs(signs_of(layout))
    try:
        squares = (x for form in forms for (p, q), x in form.items() if p == q)
        signs.require([*weights, *falls, *squares])
        for form in forms:
            _require_cross_terms(form, signs)
    except _FailsError:
        return None
    return Stability(found, signs.added)


class Signs:
    """What is known of the symbols, and the few conditions that have had to be added."""

    def __init__(self, requirements: tuple[Comparison, ...]) -> None:
        self.known, self.added = Assumptions().including(*requirements), list[Comparison]()
        positive = (exact_value(r.value) for r in self.known.requirements if r.relation == ">")
        self._quick = PositiveSymbols(positive)
        self._found: dict[Node, int | None] = {}

    def unsettled(self, value: Any) -> Any:
        """A value of the same sign, without the factors whose signs are shown."""
        for part, side in zip(top_and_bottom(value), (1, -1), strict=True):
            for factor, count in factors_of(part):
                if found := self._of_factor(factor, solver=False):
                    value = value / (found * factor) ** (side * count)
        return value

    def is_positive(self, value: Any) -> bool:
        return isinstance(rest := self.unsettled(value), fmpq) and rest > 0

    def implies(self, required: Comparison) -> bool:
        is_own = required.symbols.keys() <= symbols_of(self.known.requirements).keys()
        return (
            is_own and required.relation[0] == ">" and self.is_positive(exact_value(required.value))
        )

    def require(self, values: list[Any]) -> None:
        """Each factor is to keep the sign that it has at one point where all is well.

        A condition on the whole load is taken first, since the others often follow from it.
        """
        if not (values := [x for x in map(self.unsettled, values) if not _is_settled(x)]):
            return
        point = self._point(values)
        parts = (part for value in values for part in top_and_bottom(value))
        factors = {expanded(f): f for part in parts for f, _ in factors_of(part)}.values()
        turned = (f if _at(f, point) > 0 else -f for f in factors)
        for factor in sorted(turned, key=lambda f: (-len(shares_in(f)), len(f.numerator))):
            if not self._of_factor(factor, solver=bool(self.added)):
                self.add(Comparison(expanded(factor), ">"))
                self._quick.assume(factor)

    def _point(self, values: list[Any]) -> dict[str, Node]:
        """At which these and the weights are positive."""
        known = (exact_value(r.value) for r in self.known.requirements if r.relation[0] == ">")
        values, draw = [*known, *values], Random(0)
        names = sorted(symbols_of(g for value in values for g in generators_in(value)))
        for _ in range(_MOST_POINTS):
            point = {x: as_node(fmpq(draw.randint(1, 99)) ** draw.randint(-3, 3)) for x in names}
            with suppress(DivisionByZeroError):
                if all(_at(value, point) > 0 for value in values):
                    return point
        raise _FailsError

    def add(self, guard: Node) -> None:
        self.added += (Comparison(r.value, r.relation, NOT_SHOWN) for r in requirements_of(guard))
        self.known = self.known.including(guard)
        self._found = {factor: x for factor, x in self._found.items() if x}

    def _of_factor(self, factor: Any, solver: bool) -> int | None:
        if (key := expanded(factor)) not in self._found:
            self._found[key] = self._quick.sign(factor) or self.known.sign(factor, solver=False)
        if (solver or not key.symbols) and not self._found[key]:
            self._found[key] = self.known.sign(factor)
        return self._found[key]


def _at(value: Any, point: dict[str, Node]) -> int:
    """The sign there."""
    return sign(replaced(expanded(value), point)) or 0


def _is_settled(value: Any) -> bool:
    if isinstance(value, fmpq) and value <= 0:
        raise _FailsError
    return isinstance(value, fmpq)


def _leading(found: poisson.Solution, cell: Any, degree: int) -> dict[tuple[int, int], Any]:
    """The form of that degree, which is 1 or 2, in the distances along the cell."""
    terms, rays = found.on(cell), found.layout.rays(cell)

    def coefficient(p: int, q: int) -> Any:
        positions = (p, q)[:degree]
        value = terms.get(tuple(map(positions.count, range(len(cell)))), fmpq(0))
        return value * (-1) ** sum(rays[k] < 0 for k in positions)

    pairs = [*((p, p) for p in rays), *(combinations(rays, 2) if degree == 2 else ())]
    return {pair: coefficient(*pair) for pair in pairs}


def _require_cross_terms(form: dict[tuple[int, int], Any], signs: Signs) -> None:
    """None may outweigh its share of the two squares."""
    others = sum(p == q for p, q in form) - 1
    for (p, q), cross in form.items():
        if p == q or cross == 0 or signs.is_positive(cross):
            continue
        first, second = (2 * form[k, k] / others for k in (p, q))
        if not (signs.is_positive(first + cross) and signs.is_positive(second + cross)):
            values = [signs.unsettled(x) for x in (cross, first * second - cross**2)]
            if any(isinstance(x, fmpq) and x > 0 for x in values):
                continue
            if not (open_ones := [x for x in values if not isinstance(x, fmpq)]):
                raise _FailsError
            guard = any_of(*(Comparison(expanded(x), ">") for x in open_ones))
            if not signs.known.shows(guard):
                signs.add(guard)
