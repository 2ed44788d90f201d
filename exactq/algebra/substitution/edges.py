"""Points at which a claim is most likely to fail: the ends of ranges, zeros, ties and breakpoints.

They are only proposals, so a poor one costs time and nothing else.
"""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, combinations, count, islice, pairwise
from typing import Any, TypeAlias

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.forms import Worked, expanded
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
    opaque_in,
)
from exactq.algebra.substitution.feasibility import solved_points
from exactq.algebra.trees.computation import Entry, has_quantity
from exactq.algebra.trees.constructs import Infinity, Iterated, Operation
from exactq.algebra.trees.logic import Comparison, compared
from exactq.algebra.trees.nodes import ZERO, Call, Node, Pow, Symbol, symbols_of, whole_number
from exactq.algebra.values.guards import plain, value_at
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.sampling import counts_in
from exactq.errors import LimitError, passing_over
from exactq.limits import coarsely

Rationals: TypeAlias = dict[str, fmpq]

_MOST_EDGES, _MOST_PAIRS, _MOST_TRIALS, _MOST_TERMS = 24, 6, 150, 200
_SMALL_RANGE, _FIRST_COUNTS, _AT_RANDOM = 200, 8, 6
_OTHER_VALUES = [fmpq(x) for x in ("3/2", "7/2", "1/20", "-1/3", "40", "-5/2", "0", "1", "-1")]


class Edges:
    """The points of some trees under assumptions. Each meets them, by our own arithmetic."""

    def __init__(self, trees: Sequence[Node], known: Assumptions) -> None:
        self._trees, self._known = trees, known
        self._names = sorted(symbols_of([*trees, *known.requirements]))
        whole = (r for r in known.requirements if r.relation == "whole")
        self._whole = counts_in(trees) | set(symbols_of(whole))
        self._on = {x: [r for r in known.requirements if x in r.symbols] for x in self._names}
        self._usual = {x: self._first_choice(place, x) for place, x in enumerate(self._names)}
        self._lines: dict[Node, list[tuple[str, Node]]] = {}

    def __iter__(self) -> Iterator[Rationals]:
        """A point of no special kind first, and the others roughly by how often they matter."""
        if (base := self._base()) is None:
            return
        yield base
        seen = [base]
        for fixed in self._changes(base):
            point = None if fixed.items() <= base.items() else self._completed(fixed, base)
            if point is not None and point not in seen:
                seen.append(point)
                yield point

    def range_of(self, name: str) -> range | None:
        """The values of a whole symbol, if its own bounds leave it only a few."""
        own = (r for r in self._on[name] if len(r.symbols) == 1 and r.relation != "whole")
        ends = [x for r in own for _, x in self._roots(r.value, {})]
        if not ends or max(ends) - min(ends) > _SMALL_RANGE:
            return None
        low, high, x = int(min(ends).ceil()), int(max(ends).floor()), Symbol(name)
        within = Comparison(x, "whole"), compared(x, ">=", low), compared(x, "<=", high)
        return range(low, high + 1) if self._known.shows(*within) else None

    def _first_choice(self, place: int, name: str) -> fmpq:
        return fmpq(place + 2) if name in self._whole else fmpq(place + 1, 4 * place + 3)

    def _base(self) -> Rationals | None:
        if (found := self._completed({}, self._usual)) is not None:
            return found
        proposals = islice(solved_points(self._known), 4)
        points = (self._completed({}, self._usual | point) for point in proposals)
        return next((point for point in points if point is not None), None)

    def _changes(self, base: Rationals) -> Iterator[Rationals]:
        stated = (r.value for r in self._known.requirements if r.relation != "whole")
        free = (x for x in chain(stated, *map(_edges_in, self._trees)) if self._is_free(x))
        edges = list(islice(dict.fromkeys(free), _MOST_EDGES))
        roots = list(dict.fromkeys(root for edge in edges for root in self._roots(edge, base)))
        special: dict[str, list[fmpq]] = {name: [] for name in self._names}
        for name, x in [*roots, *((name, fmpq(x)) for x in (0, 1, -1) for name in self._names)]:
            special[name] += (near := self._beside(name, x)[: 3 if name in self._whole else 1])
            yield from ({name: y} for y in near)
        for a, b in islice(combinations(self._names, 2), _MOST_PAIRS):
            yield from ({a: base[b], b: base[b]}, {a: base[a], b: base[a]})
        yield from (dict.fromkeys(self._names, fmpq(x)) for x in (0, 1))
        yield from ({name: y} for name, x in roots for y in self._beside(name, x)[1:])
        generator = random.Random(0)
        for _ in range(_AT_RANDOM):
            yield {
                x: self._at_random(x, generator) for x in self._names if generator.random() < 0.8
            }
            yield {x: generator.choice(special[x]) for x in self._names if generator.random() < 0.7}
        for name in sorted(self._whole.intersection(self._names)):
            ends = [x for other, x in roots if other == name] or [fmpq(0)]
            low, high = int(min(ends).floor()), int(max(ends).ceil())
            last = high + _FIRST_COUNTS if high - low <= _SMALL_RANGE else low + _FIRST_COUNTS
            yield from ({name: fmpq(k)} for k in range(low, last))

    def _is_free(self, edge: Node) -> bool:
        return bool(edge.symbols) and edge.symbols.keys() <= self._on.keys()

    def _beside(self, name: str, x: fmpq) -> list[fmpq]:
        if name in self._whole:
            return [fmpq(x.floor() + step) for step in (0, 1, -1)]
        return [x, x + fmpq(1, 8), x - fmpq(1, 8)]

    def _at_random(self, name: str, generator: random.Random) -> fmpq:
        return fmpq(generator.randint(-6, 17), 1 if name in self._whole else 7)

    def _completed(self, fixed: Rationals, preferred: Rationals) -> Rationals | None:
        """The other symbols keep their preferred values as far as the assumptions let them."""
        order, trials = [*fixed, *(x for x in self._names if x not in fixed)], count()

        def extended(point: Rationals) -> Rationals | None:
            if len(point) == len(order):
                return point
            name = order[len(point)]
            due = [r for r in self._on[name] if r.symbols.keys() - point.keys() == {name}]
            first = fixed[name] if name in fixed else preferred[name]
            for x in [first] if name in fixed else chain([first], self._others(name, due, point)):
                there = {**point, name: x}
                if all(_holds(r, there) for r in due) and (found := extended(there)) is not None:
                    return found
                if next(trials) > _MOST_TRIALS:
                    break
            return None

        return extended({})

    def _others(self, name: str, due: Sequence[Comparison], point: Rationals) -> Iterator[fmpq]:
        bounds = (r.value for r in due if r.relation != "whole")
        ends = sorted({x for r in bounds for other, x in self._roots(r, point) if other == name})
        inside = [*((2 * a + b) / 3 for a, b in pairwise(ends)), *(x + 1 for x in ends[-1:])]
        for x in dict.fromkeys([*inside, *(x - 1 for x in ends[:1]), *ends, *_OTHER_VALUES]):
            yield from self._beside(name, x)[:2] if name in self._whole else [x]

    def _roots(self, edge: Node, point: Mapping[str, fmpq]) -> Iterator[tuple[str, fmpq]]:
        """For each symbol in which a factor is linear, its root with the others as they are."""
        if edge not in self._lines:
            self._lines[edge] = list(_linear_factors(edge))
        for name, root in self._lines[edge]:
            with passing_over(LimitError):
                if isinstance(x := value_at(root, point), Node) and not x.symbols:
                    x = enclosure(x, 16).mid().fmpq()
                if not isinstance(x, Node):
                    yield name, fmpq(x)


def _holds(required: Comparison, point: Rationals) -> bool:
    with passing_over(LimitError), coarsely():
        if required.relation != "whole":
            return value_at(required, point) is True
        value = plain(value_at(required.value, point))
        return whole_number(value) is not None
    return False


def _linear_factors(edge: Node) -> Iterator[tuple[str, Node]]:
    if isinstance(edge, Symbol):
        yield edge.name, ZERO
        return
    with passing_over(LimitError):
        value: Any = None if has_quantity(edge) else ExactField()(edge)
        parts = value.parts() if isinstance(value, RationalFunction) else ()
        short = (
            p for p in parts if isinstance(p, RationalFunction) and len(p.numerator) <= _MOST_TERMS
        )
        for factor in (f for part in short for f, _ in factors_of(part)):
            hidden = symbols_of(opaque_in(factor))
            for symbol in generators_in(factor):
                terms = coefficients(factor, symbol)
                if isinstance(symbol, Symbol) and symbol.name not in hidden and max(terms) == 1:
                    yield symbol.name, expanded(-terms.get(0, fmpq(0)) / terms[1])


def _edges_in(tree: Node) -> Iterable[Node]:
    """Values at whose zeros something in the tree is singular, or changes its form."""
    seen, waiting = set(), [tree]
    for node in waiting:
        if id(node) in seen or not node.symbols or isinstance(node, Entry):
            continue
        seen.add(id(node))
        waiting += node.parts
        match node:
            case Worked(RationalFunction() as value):
                yield Worked(value.parts()[1])
            case Pow(base, exponent) if (whole_number(exponent) or -1) < 0:
                yield from (base, exponent)
            case Comparison():
                yield node.value
            case Iterated(_, _, _, first, Node() as last) | Operation(_, _, _, (first, last)):
                yield from [last - first] * (
                    not any(isinstance(x, Infinity) for x in (first, last))
                )
            case Call(_, arguments):
                yield from arguments
                yield from (a - b for a, b in islice(combinations(arguments, 2), _MOST_PAIRS))
