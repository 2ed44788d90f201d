"""Dyck paths and feasible allocations: Bet, Selen and Zocca (2020), equations (2.6) to (2.8).

A path is its number of steps to the right in each phase, (u_1, ..., u_N).
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import comb, prod
from typing import TypeAlias

from flint import fmpq

from exactq.algebra.rings.scalars import Scalar, total
from exactq.limits import check_limit
from exactq.progress import track

Path: TypeAlias = tuple[int, ...]

# Counting past this order only to report the count would be slow in itself.
_BEYOND_ANY_LIMIT = 100


def check_path_count(order: int, cheaper: str = "") -> None:
    order = min(order, _BEYOND_ANY_LIMIT)
    check_limit("listed_terms", comb(2 * order, order) // (order + 1), "listing the paths", cheaper)


def check_allocation_count(order: int, cheaper: str = "") -> None:
    count = 2 ** (min(order, _BEYOND_ANY_LIMIT) - 1)
    check_limit("listed_terms", count, "listing the allocations", cheaper)


def dyck_paths(order: int, start: Path = ()) -> Iterator[Path]:
    """The set (2.6), in lexicographic order."""
    waiting = len(start) + 1 - sum(start)
    if len(start) >= order - 1:
        yield (*start, waiting) if order else ()
    else:
        for steps in range(waiting + 1):
            yield from dyck_paths(order, (*start, steps))


def compositions(whole: int) -> Iterator[tuple[int, ...]]:
    """The ways to write ``whole`` as an ordered sum of positive integers."""
    if whole == 0:
        yield ()
    for first in range(1, whole + 1):
        for rest in compositions(whole - first):
            yield (first, *rest)


def feasible_allocations(order: int) -> Iterator[Path]:
    """U_n: the paths that go all the way to the diagonal whenever they go right."""
    for parts in compositions(order):
        yield tuple(steps for part in parts for steps in (0,) * (part - 1) + (part,))


def is_dyck_path(path: Sequence[int]) -> bool:
    served = list(accumulate(path))
    return bool(path) and served[-1] == len(path) and all(s <= j for j, s in enumerate(served, 1))


def is_feasible(path: Sequence[int]) -> bool:
    served = enumerate(zip(path, accumulate(path), strict=True), 1)
    return is_dyck_path(path) and all(steps == 0 or s == j for j, (steps, s) in served)


def path_weight(service_first: Sequence[Scalar], path: Sequence[int]) -> Scalar:
    """Equation (2.7). From the diagonal the step up is certain."""
    factors = []
    for j, (rho, steps, served) in enumerate(
        zip(service_first, path, accumulate(path), strict=False), 1
    ):
        factors += [rho**steps] * (steps > 0) + [1 - rho] * (served < j)
    return prod(factors, start=fmpq(1))


def first_return_weight(service_first: Sequence[Scalar]) -> Scalar:
    """s_n as the weight of the paths of order n that first meet the diagonal at their end."""
    order = len(service_first)
    # Such a path is one of order n - 1, lifted by one phase, with one more step at the end.
    lifted = [(0, *path) for path in dyck_paths(order - 1)]
    paths = [(*path[:-1], path[-1] + 1) for path in lifted]
    return total([path_weight(service_first, u) for u in track(paths, len(paths), "paths")])
