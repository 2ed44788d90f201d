"""Points at which to compare two formulas, inside the domain of both."""

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from flint import fmpq

from exactq.algebra.tree import Call, Node, Number, Symbol, symbols_of, walk
from exactq.errors import InputError
from exactq.reading.values import Value
from exactq.results.formula import Formula, formula, read_substitution

Point = dict[str, Formula]

_CORNER_SYMBOLS = 4


def sample_points(sides: Sequence[Formula], count: int) -> Iterator[tuple[Point, list[Formula]]]:
    """Up to ``count`` points with the sides at each: simple ones first, then scattered ones.

    Symbols get their values one at a time, so a model's own checks steer each into its domain.
    """
    symbols = symbols_of(symbol for side in sides for symbol in side._symbols().values())
    names, generator = sorted(symbols), random.Random(0)
    seen: list[list[Node]] = []
    for attempt in range(count if names else 1):
        point: Point = {}
        values = list(sides)
        for place, name in enumerate(names):
            for candidate in _allowed(symbols[name], _candidates(attempt, place, generator)):
                try:
                    values = [at(value, {name: candidate}) for value in values]
                except InputError:
                    continue
                point[name] = formula(candidate)
                break
        if len(point) == len(names) and (chosen := [x._node for x in point.values()]) not in seen:
            seen.append(chosen)
            yield point, values


def binomials_in(tree: Node) -> list[Call]:
    return [part for part in walk(tree) if isinstance(part, Call) and part.name == "binomial"]


def binomial_corners(tree: Node) -> Iterator[Point]:
    """Small whole numbers for the symbols of binomials, where a top such as 2n - 1 is negative."""
    names = sorted(symbols_of(binomials_in(tree)).keys() & tree.symbols.keys())[:_CORNER_SYMBOLS]
    for values in product(range(3), repeat=len(names)) if names else ():
        yield dict(zip(names, map(Formula, values), strict=True))


def meets_assumptions(symbol: Symbol, value: fmpq) -> bool:
    """Those of the caller's own SymPy symbol."""
    if symbol.origin is None:
        return True
    number = Formula(value).expr
    return all(getattr(number, f"is_{fact}") == x for fact, x in symbol.origin.assumptions0.items())


def at(side: Formula, point: Mapping[str, Value]) -> Formula:
    """Like ``subs``, but a name that this side lacks is no error."""
    known = side._symbols()
    own = {name: value for name, value in point.items() if name in known}
    return side._substituted(read_substitution(own, known)) if own else side


def _allowed(symbol: Symbol, values: list[fmpq]) -> Iterator[Node]:
    if symbol.origin is not None and symbol.origin.is_nonpositive:
        values = [-value for value in values]
    return (Number(value) for value in values if meets_assumptions(symbol, value))


def _candidates(attempt: int, place: int, generator: random.Random) -> list[fmpq]:
    if attempt < 2:
        first = [fmpq(attempt + place + 1), fmpq(1, attempt + place + 2)]
        first = first[::-1] if attempt else first
    else:
        # Values stay moderate, since a long time or a fast rate costs far more to evaluate.
        bottoms = [generator.randint(attempt, 4 * attempt**2) for _ in range(6)]
        first = [fmpq(generator.randint(1, attempt * q), q) for q in bottoms]
        if attempt % 4 == 3:  # Such as sqrt(x**2) = x, which holds for every positive x.
            first.insert(0, -first[0])
    # A count takes large values too, for claims that hold only while it is small.
    integers = [fmpq(attempt**2 + step) for step in (1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 512, 8192)]
    proper = [fmpq(1, attempt + place + 2), fmpq(1, 1000 + attempt)]
    return [*first, proper[0], *integers, proper[1], fmpq(0)]
