"""The recursions for s_n: Bet, Selen and Zocca (2020), equations (3.4), (3.6), (3.15), (3.16)."""

from collections.abc import Sequence

from flint import fmpq

from exactq.algebra.rings.scalars import Scalar, total
from exactq.progress import track


def rate_products(rates: Sequence[Scalar], n: int) -> list[Scalar]:
    """For i = 1, ..., n, the product of lambda_k / (lambda_k - lambda_n) over i <= k < n."""
    products: list[Scalar] = [fmpq(1)]
    for rate in reversed(rates[: n - 1]):
        products.append(rate / (rate - rates[n - 1]) * products[-1])
    return products[::-1]


def binomials(size: Scalar, n: int) -> list[Scalar]:
    """The same products for linear rates: N - i choose n - i, a polynomial in N."""
    products: list[Scalar] = [fmpq(1)]
    for i in range(n - 1, 0, -1):
        products.append((size - i) * fmpq(1, n - i) * products[-1])
    return products[::-1]


def next_probability(rho: Scalar, products: Sequence[Scalar], earlier: Sequence[Scalar]) -> Scalar:
    """s_n from s_1, ..., s_{n-1}, by (3.15) in Horner's form. ``rho`` is rho_n."""
    value = products[0] * rho
    for probability, product in zip(earlier, products, strict=False):
        value = (value - probability * product) * rho
    return value


def law_by_rates(service_first: Sequence[Scalar], rates: Sequence[Scalar]) -> list[Scalar]:
    """Recursion (3.15), for distinct rates."""
    law: list[Scalar] = []
    for n, rho in enumerate(track(service_first, len(service_first), "phases"), 1):
        law.append(next_probability(rho, rate_products(rates, n), law))
    return law


def law_by_binomials(service_first: Sequence[Scalar], size: Scalar) -> list[Scalar]:
    """Recursion (3.16), for linear rates."""
    law: list[Scalar] = []
    for n, rho in enumerate(track(service_first, len(service_first), "phases"), 1):
        law.append(next_probability(rho, binomials(size, n), law))
    return law


def law_by_generating_functions(service_first: Sequence[Scalar]) -> list[Scalar]:
    """s_n = rho_n^n P_n(1 / rho_n), with P_n carried along by Lemma 3.1."""
    law: list[Scalar] = []
    polynomial: list[Scalar] = [fmpq(1)]
    for n, rho in enumerate(track(service_first, len(service_first), "phases"), 1):
        law.append(total([p * rho ** (n - i) for i, p in enumerate(polynomial)]))
        # P_{n+1} has degree n - 1, so it is the start of the series of G(z) P_n(z).
        padded = polynomial + [fmpq(0)] * (n - len(polynomial))
        polynomial = []
        for coefficient in padded:
            polynomial.append((1 - rho) * coefficient + rho * (polynomial[-1] if polynomial else 0))
    return law
