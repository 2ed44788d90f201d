"""Where a binomial coefficient is no quotient of factorials: at a negative integer on top.

There it is the limit as the top moves and the lower index stays. Along any other line the
factorials may tend to something else, as (2n - 1)! / (n! (n - 1)!) tends to 1/2 at n = 0.
"""

from collections.abc import Collection, Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import with_definitions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    generators_in,
)
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import Call, Node, Number, Symbol, symbols_of
from exactq.errors import NO_ANSWER

Point = dict[str, Node]

_MOST_POINTS = 200
_MOST_SYMBOLS = 4


class Binomial(NamedTuple):
    top: Any
    count: Any

    @property
    def parts(self) -> tuple[Any, Any, Any]:
        return self.top, self.count, self.top - self.count


def doubtful_binomials(trees: Collection[Node], known: Assumptions) -> list[Binomial]:
    """Those in the trees for which factorials may mislead; none if the tops can move alone."""
    field, free = ExactField(), symbols_of(trees).keys()
    calls = (
        n
        for tree in trees
        for n in with_definitions(tree)
        if isinstance(n, Call) and n.name == "binomial"
    )
    found = [
        Binomial(*map(field, call.arguments))
        for call in dict.fromkeys(calls)
        # A top with the index of a sum in it is rewritten only where that has no exceptions.
        if call.arguments[0].symbols.keys() <= free
    ]
    found = [b for b in found if not known.implies(b.top + 1, ">")]
    pinned = symbols_of(g for b in found for g in generators_in(b.count)).keys()
    movable = all(
        any(_slope(b.top, g) for g in generators_in(b.top) if g.symbols.keys().isdisjoint(pinned))
        for b in found
        if not isinstance(b.top, fmpq)
    )
    return [] if movable else found


def every_exception(binomials: Iterable[Binomial]) -> list[Point] | None:
    """All the points at which factorials may mislead, if they are known to be few.

    They are if each is C(a n + b, c n + d) with 0 < c/a < 1. Once both lower parts are negative,
    the binomial and the factorials are both 0 or both undefined.
    """
    points: list[Point] = []
    for binomial in binomials:
        n = generators_in(binomial.top)[:1]
        if not n or any(generators_in(part) != n for part in binomial.parts):
            return None
        a, c = (_slope(part, n[0]) for part in binomial[:2])
        if not (a and c and 0 < c / a < 1 and isinstance(n[0], Symbol)):
            return None
        value = (-1 - coefficients(binomial.top, n[0]).get(0, 0)) / a
        while max(_at(part, {n[0].name: Number(value)}) for part in binomial.parts[1:]) > -1:
            if len(points) == _MOST_POINTS:
                return None
            points.append({n[0].name: Number(value)})
            value -= 1 / a
    return points


def likely_exceptions(binomials: Collection[Binomial], free: Collection[str]) -> Iterator[Point]:
    """Points of whole numbers from 0 up, at which some top is a negative integer."""
    generators = (g for b in binomials for part in b.parts for g in generators_in(part))
    names = sorted(symbols_of(generators).keys() & free)[:_MOST_SYMBOLS]
    grid = product(*(_near_corners(binomials, name, names) for name in names))
    for _, values in zip(range(50 * _MOST_POINTS), grid, strict=False):
        point: Point = {name: Number(fmpq(k)) for name, k in zip(names, values, strict=True)}
        if any(is_negative_integer(_at(b.top, point)) for b in binomials):
            yield point


def is_negative_integer(value: Exact | None) -> bool:
    return isinstance(value, fmpq) and value.q == 1 and value < 0


def _near_corners(binomials: Collection[Binomial], name: str, names: list[str]) -> list[int]:
    others: Point = {other: Number(fmpq(0)) for other in names if other != name}
    corners = {0}
    for part in (_at(part, others) for binomial in binomials for part in binomial.parts):
        slope, constant = _slope(part, Symbol(name)), _at(part, {name: Number(fmpq(0))})
        if slope and isinstance(constant, fmpq):
            corners.add(int((-constant / slope).floor()))
    return sorted({k for corner in corners for k in range(max(corner - 2, 0), corner + 3)})


def _slope(value: Exact | None, symbol: Node) -> fmpq | None:
    """The coefficient of a symbol that occurs only in one linear term."""
    if not isinstance(value, RationalFunction) or not value.denominator.is_constant():
        return None
    terms, others = coefficients(value, symbol), (g for g in generators_in(value) if g != symbol)
    if not isinstance(symbol, Symbol) or symbol.name in symbols_of(others) or max(terms) != 1:
        return None
    return terms[1] if isinstance(terms[1], fmpq) else None


def _at(value: Exact | None, point: Point) -> Any:
    try:
        return None if value is None else ExactField()(replaced(factored(value), point))
    except NO_ANSWER:
        return None
