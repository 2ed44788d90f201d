"""The level recursion, over any field. Level a holds the states with n + l = a.

A law of l is kept as its binomial moments E C(l, k). Thinning then multiplies the k-th by q^k and
a newcomer mixes two neighbours, so the system of each level is bidiagonal.
"""

from collections.abc import Iterator, Sequence
from math import comb
from typing import Any

from flint import arb, arb_poly, fmpq

from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.rings.series import PowerSeries, valuation
from exactq.progress import track


def level_visits(
    rho: Scalar, q: Scalar, top: int, stay_at_top: bool, order: int | None = None
) -> Iterator[tuple[int, list[Scalar]]]:
    """For a = top, ..., 1: the moments of h_a, the visits to level a after each rise into it.

    A path that would rise above ``top`` is lost, or with ``stay_at_top`` stays where it is. The
    last moment is r_a, the visits to (0, a). For series, ``order`` is the first power not wanted.
    """
    powers: list[Scalar] = [fmpq(1)]
    for _ in range(top):
        powers.append(powers[-1] * q)
    inverses = [1 / (1 - rho * power) for power in powers]
    carries = [rho * power * inverse for power, inverse in zip(powers, inverses, strict=True)]
    thinned = [power * inverse for power, inverse in zip(powers, inverses, strict=True)]
    dropping = [(1 - rho) * weight for weight in thinned]

    def swept(vector: Sequence[Scalar], scales: Sequence[Scalar]) -> list[Scalar]:
        last: Scalar = 0
        return [last := c * last + s * v for c, s, v in zip(carries, scales, vector, strict=False)]

    # G_a, the law of l on coming back from above, is ``returning`` times ``scales``.
    returning: list[Any] = [comb(top, k) * stay_at_top for k in range(top + 1)]
    scales = inverses
    for a in track(range(top, 0, -1), top, "levels"):
        binomials = _binomials(a)
        corner = swept(binomials, inverses)
        fresh, back = swept(binomials, thinned), swept(returning, scales)
        # e, the chance of reaching (0, a), is what makes the last moment vanish.
        fresh_reach, back_reach = fresh[-1] / corner[-1], back[-1] / corner[-1]
        if order is not None and isinstance(fresh_reach, PowerSeries):
            # The level has a factor rho^a q^C(a, 2), so it needs that many fewer terms.
            fresh_reach = fresh_reach.cut(
                max(order - a * valuation(rho) - comb(a, 2) * valuation(q), 1)
            )
        r = fresh_reach / (1 - (1 - rho) * fresh_reach - rho * back_reach)
        starts, returns = 1 + (1 - rho) * r, rho * r
        waiting = [
            starts * f + returns * b - r * c
            for f, b, c in zip(fresh[:a], back, corner, strict=False)
        ]
        yield a, [*(w + r * c for w, c in zip(waiting, binomials, strict=False)), r]
        returning, scales = waiting, dropping


def probabilities(moments: Sequence[Scalar]) -> list[Scalar]:
    """From binomial moments back to the weight of each l, by a Taylor shift."""
    if isinstance(moments[-1], arb):
        shifted = arb_poly(list(map(as_ball, moments)))(arb_poly([-1, 1]))
        return [shifted[l] for l in range(len(moments))]
    values = list(moments)
    for start in range(len(values) - 1):
        for k in range(len(values) - 2, start - 1, -1):
            values[k] = values[k] - values[k + 1]
    return values


def _binomials(n: int) -> list[int]:
    value = 1
    return [1, *(value := value * (n - k) // (k + 1) for k in range(n))]
