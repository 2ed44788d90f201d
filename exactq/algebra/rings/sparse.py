"""Sparse linear equations in exact values, with many more equations than unknowns."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from flint import fmpq, nmod_mat

from exactq.algebra.rings.null_space import PRIME, residues
from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.rings.scalars import total
from exactq.limits import check_work

#: The coefficient of each unknown, in a sum that is 0.
Equation: TypeAlias = Mapping[Hashable, Any]

_CHEAPER = "give some symbols values"


def solved(equations: Iterable[Equation], wanted: Sequence[Hashable]) -> dict[Any, Any] | None:
    """A solution in which each of the ``wanted`` is 1 if it may be anything, and others then 0.

    None if the wanted must all be 0. A solution has been put back into every equation.
    """
    rows = [row for each in equations if (row := {k: x for k, x in each.items() if x != 0})]
    if (chosen := _independent(rows, wanted)) is None:
        return None
    values = dict.fromkeys(wanted, fmpq(1))
    for unknown, row in reversed(_eliminated(chosen, wanted)):
        values[unknown] = -_sum(row, values)
    return None if any(_sum(row, values) != 0 for row in rows) else values


def _sum(row: Equation, values: Mapping[Any, Any]) -> Any:
    return total([x * values[k] for k, x in row.items() if k in values])


def _independent(rows: list[dict[Any, Any]], wanted: Sequence[Hashable]) -> list[Any] | None:
    """The shortest rows that span the others, as their images modulo a prime suggest."""
    rows = sorted(rows, key=len)
    others = dict.fromkeys(k for row in rows for k in row if k not in wanted)
    columns = {unknown: j for j, unknown in enumerate([*others, *wanted])}
    check_work(len(rows) * len(columns) * (1 + len(columns) / 100) * 1e-6, "this closed form")
    images = iter(residues([x for row in rows for x in row.values()]))
    matrix = nmod_mat(len(rows), len(columns), PRIME)
    for i, row in enumerate(rows):
        for unknown in row:
            matrix[i, columns[unknown]] = next(images)
    if sum(j >= len(others) for j in _pivots(matrix)) == len(wanted):
        return None
    return [dict(rows[i]) for i in _pivots(matrix.transpose())]


def _pivots(matrix: nmod_mat) -> list[int]:
    (reduced, rank), found, j = matrix.rref(), [], 0
    for i in range(rank):
        while not int(reduced[i, j]):
            j += 1
        found.append(j)
    return found


def _eliminated(rows: list[dict[Any, Any]], last: Sequence[Hashable]) -> list[tuple[Any, Any]]:
    """Each unknown with what it is minus of, in the order of Markowitz (1957)."""
    waiting, holding = dict(enumerate(rows)), defaultdict[Any, set[int]](set)
    for i, row in waiting.items():
        for unknown in row:
            holding[unknown].add(i)
    steps, work = [], 0

    def cost(pair: tuple[int, Any]) -> tuple[bool, int]:
        row, unknown = waiting[pair[0]], pair[1]
        return unknown in last, len(row) * (len(holding[unknown]) - 1) * _size(row[unknown])

    while waiting := {i: row for i, row in waiting.items() if row}:
        shortest = sorted(waiting, key=lambda i: sum(map(_size, waiting[i].values())))[:4]
        i, unknown = min(((i, k) for i in shortest for k in waiting[i]), key=cost)
        pivot = waiting.pop(i)
        for k in pivot:
            holding[k].discard(i)
        lead = pivot.pop(unknown)
        steps.append((unknown, pivot := {k: x / lead for k, x in pivot.items()}))
        for j in holding.pop(unknown):
            row, share = waiting[j], waiting[j].pop(unknown)
            work += (10 + _size(share)) * sum(10 + _size(x) for x in pivot.values())
            check_work(work * 1e-6, "this closed form", _CHEAPER)
            for k, x in pivot.items():
                row[k] = row.get(k, 0) - share * x
                holding[k].add(j)
                if row[k] == 0:
                    del row[k]
                    holding[k].discard(j)
    return steps


def _size(value: Any) -> int:
    if isinstance(value, RationalFunction):
        return len(value.numerator) + len(value.denominator)
    return 1
