"""Determinants over any ring, and their sum over a Weyl chamber."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flint import arb, arb_mat, fmpq, fmpq_mat, fmpz

from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.rings.scalars import Scalar
from exactq.limits import check_limit

# Up to this size, expanding in minors beats the gcds of elimination.
_SMALL = 6


def is_zero(value: Any) -> bool:
    """Whether a value is known to be exactly 0."""
    return bool(value.is_zero() if isinstance(value, arb) else value == 0)


def determinant(rows: Sequence[Sequence[Any]]) -> Scalar:
    value: Scalar = _determinant(rows)
    return value


def _determinant(rows: Sequence[Sequence[Any]]) -> Any:
    kinds = {type(entry) for row in rows for entry in row}
    if arb in kinds:
        return arb_mat(rows).det()
    if kinds <= {int, fmpz, fmpq}:
        return fmpq_mat(rows).det() if rows else fmpq(1)
    if len(rows) > _SMALL and kinds <= {int, fmpz, fmpq, RationalFunction}:
        return _by_elimination(rows)
    minors: dict[int, Any] = {0: 1}
    for row in rows:
        minors = _extended(minors, row, {})
        check_limit("listed_terms", len(minors), "this determinant")
    return next(iter(minors.values()), 0)


def chamber_sum(
    size: int, heights: Iterable[int], row_at: Callable[[int, int], Sequence[Any]]
) -> Scalar:
    """The sum of det{row_at(i, y_i)} over y_0 > y_1 > ..., all among the falling ``heights``.

    The minors of the first rows are summed as the heights go by, so each height costs 2**size
    steps however many end states there are. An empty row counts as zeros.
    """
    minors: list[dict[int, Any]] = [{0: 1}, *({} for _ in range(size))]
    for height in heights:
        for i in reversed(range(size)):
            if minors[i]:
                _extended(minors[i], row_at(i, height), minors[i + 1])
    value: Scalar = next(iter(minors[size].values()), 0)
    return value


def _extended(minors: dict[int, Any], row: Sequence[Any], into: dict[int, Any]) -> dict[int, Any]:
    """Add the minors with one more row to ``into``. A key has a bit for each column used."""
    entries = [(j, entry) for j, entry in enumerate(row) if not is_zero(entry)]
    for used, minor in minors.items():
        for j, entry in entries:
            if not used >> j & 1 and not is_zero(term := entry * minor):
                term = -term if (used >> j).bit_count() % 2 else term
                key = used | 1 << j
                into[key] = into[key] + term if key in into else term
    return into


def _by_elimination(rows: Sequence[Sequence[Any]]) -> Any:
    """An identity of polynomials in the generators, so it holds even if a pivot's value is 0."""
    rest, value = [list(row) for row in rows], fmpq(1)
    while rest:
        place = next((k for k, row in enumerate(rest) if row[0] != 0), None)
        if place is None:
            return fmpq(0)
        pivot, *tail = rest.pop(place)
        value *= (-1) ** place * pivot
        for k, (lead, *row) in enumerate(rest):
            ratio = lead * (fmpq(1) / pivot)
            rest[k] = row if ratio == 0 else [a - ratio * b for a, b in zip(row, tail, strict=True)]
    return value
