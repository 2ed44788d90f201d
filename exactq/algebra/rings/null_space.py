"""Linear relations between columns of exact values."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_mat, nmod, nmod_mat

from exactq.algebra.rings.rational_functions import RationalFunction, aligned

#: Searches are screened modulo this prime, which is far cheaper than exact arithmetic.
PRIME = 2**61 - 1


def residues(values: Sequence[Any], prime: int = PRIME) -> list[nmod]:
    """The values modulo the prime, with every symbol at one arbitrary point."""

    def residue(value: Any) -> nmod:
        if isinstance(value, RationalFunction):
            point = [pow(7919, 3 + 5 * k, prime) for k in range(len(value.generators))]
            top, bottom = value.numerator(*point), value.denominator(*point)
        else:
            top, bottom = value.p, value.q
        return nmod(top, prime) / (nmod(bottom, prime) or 1)

    return [residue(value) for value in aligned(values)]


def nullity(rows: Sequence[Sequence[nmod]]) -> int:
    return len(rows[0]) - nmod_mat([[int(x) for x in row] for row in rows], PRIME).rank()


def relation(rows: Sequence[Sequence[Any]]) -> list[Any] | None:
    """An x other than 0 with ``row . x = 0`` for every row, using the earliest columns."""
    width = len(rows[0])
    reduced = _reduced(rows)
    pivots = [next(j for j, x in enumerate(row) if x != 0) for row in reduced]
    if len(pivots) == width:
        return None
    free = min(set(range(width)) - set(pivots))
    solution: list[Any] = [fmpq(j == free) for j in range(width)]
    for pivot, row in zip(pivots, reduced, strict=True):
        solution[pivot] = -row[free]
    return solution


def _reduced(rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """The non-zero rows of the reduced echelon form."""
    if not any(isinstance(x, RationalFunction) for row in rows for x in row):
        matrix, rank = fmpq_mat([list(row) for row in rows]).rref()
        return [list(row) for row in matrix.tolist()[:rank]]
    done: dict[int, list[Any]] = {}
    for given in rows:
        row = list(given)
        for pivot, known in done.items():
            row = [a - row[pivot] * b for a, b in zip(row, known, strict=True)]
        if (lead := next((j for j, x in enumerate(row) if x != 0), None)) is not None:
            row = [x / row[lead] for x in row]
            done = {
                j: [a - r[lead] * b for a, b in zip(r, row, strict=True)] for j, r in done.items()
            }
            done[lead] = row
    return list(done.values())
