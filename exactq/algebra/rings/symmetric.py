"""Symmetric polynomials and Gelfand-Tsetlin patterns, over any ring."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from math import comb, prod
from typing import Any, TypeAlias

from flint import fmpq

from exactq.algebra.rings.balls import power_of
from exactq.algebra.rings.determinants import determinant

#: The rows x^0, x^1, ..., each one longer than the last. The last is the shape.
Pattern: TypeAlias = tuple[tuple[int, ...], ...]


def elementary(values: Sequence[Any]) -> list[Any]:
    """e_0, ..., e_n."""
    row: list[Any] = [1]
    for value in values:
        row = [a + value * b for a, b in zip([*row, 0], [0, *row], strict=True)]
    return row


def homogeneous(values: Sequence[Any], degree: int) -> list[Any]:
    """h_0, ..., h_degree."""
    row: list[Any] = [1, *[0] * degree]
    for value in values:
        for r in range(1, degree + 1):
            row[r] = row[r] + value * row[r - 1]
    return row


def binomial(top: Any, count: int) -> Any:
    """``top`` choose ``count``, as a polynomial in ``top`` over any field."""
    value: Any = fmpq(1 if count >= 0 else 0)
    for k in range(count):
        value = value * (top - k) / (k + 1)
    return value


def term(polynomials: Sequence[Any], degree: int) -> Any:
    return polynomials[degree] if 0 <= degree < len(polynomials) else 0


def monomial(values: Sequence[Any], exponents: Sequence[int]) -> Any:
    return prod(power_of(value, k) for value, k in zip(values, exponents, strict=True) if k)


def patterns(shape: tuple[int, ...]) -> Iterator[Pattern]:
    """Those whose rows interlace: x^k_{i+1} <= x^{k-1}_i <= x^k_i."""
    if len(shape) == 1:
        yield (shape,)
        return
    for row in product(*(range(low, high + 1) for high, low in pairwise(shape))):
        for above in patterns(row):
            yield (*above, shape)


def pattern_count(shape: Sequence[int]) -> int:
    """Weyl's dimension formula."""
    pairs = [(i, j) for j in range(len(shape)) for i in range(j)]
    return prod(shape[i] - shape[j] + j - i for i, j in pairs) // prod(j - i for i, j in pairs)


def pattern_exponents(pattern: Pattern) -> list[int]:
    return [below - above for above, below in pairwise([0, *map(sum, pattern)])]


def schur_by_homogeneous(shape: Sequence[int], values: Sequence[Any]) -> Any:
    """The Jacobi-Trudi determinant, which needs no division."""
    rows = [part for part in shape if part]
    h = homogeneous(values, max(shape) + len(rows))
    return determinant([[term(h, z - i + j) for j in range(len(rows))] for i, z in enumerate(rows)])


def schur_by_alternants(shape: Sequence[int], values: Sequence[Any], repeats: Sequence[int]) -> Any:
    """det{a_j^(z_i - i + N)} over the same for z = 0.

    ``repeats[j]`` counts the earlier values equal to the j-th. In the limit its column becomes
    that derivative, in both determinants.
    """

    def alternant(parts: Sequence[int]) -> Any:
        powers = [z + len(parts) - 1 - i for i, z in enumerate(parts)]
        return determinant(
            [
                [
                    comb(p, k) * monomial([a], [p - k]) if p >= k else 0
                    for a, k in zip(values, repeats, strict=True)
                ]
                for p in powers
            ]
        )

    return fmpq(1) * alternant(shape) / alternant([0] * len(shape))


def shapes_above(
    shape: Sequence[int], cells: int, cap: int | None = None
) -> Iterator[tuple[int, ...]]:
    """The falling sequences that contain ``shape`` and have exactly ``cells`` more."""
    if not shape:
        yield from [()] if cells == 0 else []
        return
    most = cells if cap is None else min(cells, cap - shape[0])
    for added in range(most, (cells if len(shape) == 1 else 0) - 1, -1):
        for rest in shapes_above(shape[1:], cells - added, shape[0] + added):
            yield (shape[0] + added, *rest)
