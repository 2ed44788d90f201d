"""Sums over feasible allocations: Bet, Selen and Zocca (2020), Theorem 2.1, Proposition 3.3.

Everything is built on the products of ``recursions.rate_products``: ``products[n-1][i-1]`` is
the product of lambda_k / (lambda_k - lambda_n) over i <= k < n.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import prod
from typing import TypeAlias

from flint import fmpq

from exactq.algebra.rings.scalars import Scalar, total
from exactq.models.pool.paths import feasible_allocations
from exactq.progress import track

Products: TypeAlias = Sequence[Sequence[Scalar]]


def coefficient(products: Products, exponents: Sequence[int], first: int = 1) -> Scalar:
    """b of equation (3.26), for rho_j ** exponents[j - first] over the phases j >= first.

    M counts the phases with a positive exponent. The paper counts the entries that differ from
    1, which misses rho_N = 1 and so flips the sign of s_N.
    """
    moving = [j for j, steps in enumerate(exponents, first) if steps > 0]
    stops = pairwise([first, *moving])
    return prod((products[n - 1][i - 1] for i, n in stops), start=fmpq((-1) ** (len(moving) - 1)))


def term(
    service_first: Sequence[Scalar], products: Products, exponents: Sequence[int], first: int = 1
) -> Scalar:
    powers = (service_first[j - 1] ** steps for j, steps in enumerate(exponents, first) if steps)
    return prod(powers, start=coefficient(products, exponents, first))


def allocation_terms(service_first: Sequence[Scalar], products: Products) -> list[Scalar]:
    """The terms of (2.9) for s_n, given rho_1, ..., rho_n."""
    order = len(service_first)
    allocations = track(feasible_allocations(order), 2 ** (order - 1), "allocations")
    return [term(service_first, products, u) for u in allocations][::-1]


def inverse_entry(service_first: Sequence[Scalar], products: Products, n: int, i: int) -> Scalar:
    """Entry (n, i) of the inverse of A, for i <= n, by (3.28)."""
    return total([term(service_first, products, (i, *u), i) for u in feasible_allocations(n - i)])
