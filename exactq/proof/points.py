"""Points at which to compare two formulas, inside the domain of both."""

import random
from collections.abc import Iterator, Sequence

from flint import fmpq

from exactq.algebra.tree import Node, Number
from exactq.errors import InputError
from exactq.results.formula import Formula, formula, read_substitution

Point = dict[str, Formula]


def sample_points(sides: Sequence[Formula], count: int) -> Iterator[tuple[Point, list[Formula]]]:
    """Up to ``count`` points with the sides at each: simple ones first, then scattered ones.

    Symbols get their values one at a time, so a model's own checks steer each into its domain.
    """
    names = sorted({name for side in sides for name in side.symbols})
    generator = random.Random(0)
    for attempt in range(count if names else 1):
        point: Point = {}
        values = list(sides)
        for place, name in enumerate(names):
            for candidate in _candidates(attempt, place, generator):
                try:
                    values = [_with(value, name, candidate) for value in values]
                except InputError:
                    continue
                point[name] = formula(candidate)
                break
        if len(point) == len(names):
            yield point, values


def _with(side: Formula, name: str, value: Node) -> Formula:
    known = side._symbols()
    return side._substituted(read_substitution({name: value}, known)) if name in known else side


def _candidates(attempt: int, place: int, generator: random.Random) -> Iterator[Node]:
    if attempt < 2:
        first = [fmpq(attempt + place + 1), fmpq(1, attempt + place + 2)]
    else:
        spread = 4 * attempt**2
        first = [fmpq(generator.randint(1, spread), generator.randint(1, spread)) for _ in range(6)]
        if attempt % 4 == 3:  # Such as sqrt(x**2) = x, which holds for every positive x.
            first.insert(0, -first[0])
    integers = [fmpq(attempt + step) for step in (1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 512, 8192)]
    return map(Number, [*first, *integers, fmpq(1, 1000 + attempt), fmpq(0)])
