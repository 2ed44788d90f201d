"""A tuned kernel for symbolic linear rates, which takes no gcd of polynomials.

s_n depends on x = lambda / mu alone, and its denominator divides the product of d_j**j over
j <= n, where d_j = 1 + (N - j) x. So recursion (3.16) runs on numerators.
"""

from math import comb
from typing import Any

from flint import fmpz_poly

from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    context,
    coprime_quotient,
)
from exactq.progress import track


def linear_busy_period_law(size: int, count: int, load: RationalFunction) -> list[Exact]:
    """s_1, ..., s_count in lowest terms, for lambda / mu = ``load``."""
    linear = [fmpz_poly([1, size - j]) for j in range(1, count + 1)]
    powers = [d**j for j, d in enumerate(linear, 1)]
    numerators: list[fmpz_poly] = []
    denominator, law = fmpz_poly(1), []
    for n in track(range(1, count + 1), count, "phases"):
        numerator, rising = fmpz_poly(comb(size - 1, n - 1)), fmpz_poly(1)
        for i in range(1, n):
            rising *= linear[n - 1]
            numerator = numerator * powers[i - 1] - numerators[i - 1] * (
                rising * comb(size - i, n - i)
            )
        numerators.append(numerator)
        denominator *= powers[n - 1]
        law.append(_at_load(*_cancelled(numerator, denominator, linear[:n]), load))
    return law


def _cancelled(
    top: fmpz_poly, bottom: fmpz_poly, factors: list[fmpz_poly]
) -> tuple[fmpz_poly, fmpz_poly]:
    # 1 + c x divides a polynomial just when -c is a root of the reversed polynomial.
    reverse = fmpz_poly(top.coeffs()[::-1])
    for factor in factors:
        if factor.degree() == 1 and reverse(-factor[1]) == 0:
            while (top % factor).is_zero() and (bottom % factor).is_zero():
                top, bottom = top // factor, bottom // factor
    return top, bottom


def _at_load(top: fmpz_poly, bottom: fmpz_poly, load: RationalFunction) -> Exact:
    degree = max(top.degree(), bottom.degree())

    def homogeneous(polynomial: fmpz_poly) -> Any:
        terms: Any = {(k, degree - k): c for k, c in enumerate(polynomial.coeffs()) if c}
        both = context(2).from_dict(terms)
        if (load.numerator, load.denominator) == context(2).gens():
            return both
        return both.compose(load.numerator, load.denominator)

    # Coprime forms in two coprime polynomials can share an integer, but nothing more.
    above, below = homogeneous(top), homogeneous(bottom)
    shared = above.content().gcd(below.content())
    return coprime_quotient(load.generators, above / shared, below / shared)
