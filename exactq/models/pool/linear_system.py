"""The triangular system A s = b: Bet, Selen and Zocca (2020), equations (3.20) to (3.24)."""

from collections.abc import Sequence

from exactq.algebra.rings.scalars import Scalar, total
from exactq.models.pool.allocations import Products
from exactq.progress import track


def matrix_rows(service_first: Sequence[Scalar], products: Products) -> list[list[Scalar]]:
    """The lower triangle of A, equation (3.22)."""
    return [
        [product / rho**i for i, product in enumerate(row, 1)]
        for rho, row in zip(service_first, products, strict=True)
    ]


def inverse_rows(rows: Sequence[Sequence[Scalar]]) -> list[list[Scalar]]:
    """The lower triangle of the inverse, by (3.23) and (3.24)."""
    inverse = []
    for n in track(range(len(rows)), len(rows), "rows of the inverse"):
        row = {n: 1 / rows[n][n]}
        for i in reversed(range(n)):
            row[i] = -total([row[k] * rows[k][i] for k in range(i + 1, n + 1)]) / rows[i][i]
        inverse.append([row[i] for i in range(n + 1)])
    return inverse


def law_by_inverse(service_first: Sequence[Scalar], products: Products) -> list[Scalar]:
    """s = A^-1 b, equation (3.35)."""
    return [
        total([entry * products[i][0] for i, entry in enumerate(row)])
        for row in inverse_rows(matrix_rows(service_first, products))
    ]
