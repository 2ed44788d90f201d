"""The phase recursion: Bet, Selen and Zocca (2020), equations (3.4), (3.8) and (3.9).

It has positive terms only and no rate differences, so it takes equal and rising rates, and
balls stay tight.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import prod

from flint import fmpq, fmpz

from exactq.algebra.rings.scalars import Scalar
from exactq.progress import track

_PHASES_AHEAD, _SCALES_AT_ONCE = 5, 24


def path_sums(weights: Sequence[Scalar]) -> Iterator[list[Scalar]]:
    """For each phase n, the weights of the paths to (0, n), ..., (n-1, n) off the diagonal.

    A step to the right in phase j weighs ``weights[j-1]``. Steps up are left out, since every
    path takes the same ones. The list is reused from phase to phase.
    """
    sums: list[Scalar] = [1]
    for weight in track(weights, len(weights), "phases"):
        running = sums[0]
        for i in range(1, len(sums)):
            running = sums[i] = sums[i] + weight * running
        yield sums
        sums.append(0)


def busy_period_law(service_first: Sequence[Scalar]) -> list[Scalar]:
    """s_1, s_2, ..., given rho_j = P(a service comes first | j have arrived)."""
    law = []
    steps_up: Scalar = fmpq(1)
    for rho, sums in zip(service_first, path_sums(service_first), strict=True):
        law.append(rho * steps_up * sums[-1])
        steps_up = (1 - rho) * steps_up
    return law


def rational_busy_period_law(service_first: Sequence[fmpq]) -> list[fmpq]:
    """The same law with the sums in integers, and so with no gcd until each s_n.

    Step i to the right comes in a phase after i, so the lcm of those phases' denominators clears
    it. The sum for column i is kept times the first i of these ``scales``.
    """
    law, steps_up = [], fmpq(1)
    sums, scales = [fmpz(1)], list[fmpz]()
    for n, rho in enumerate(track(service_first, len(service_first), "phases")):
        if n % _PHASES_AHEAD == 0:
            ahead = (later.q for later in reversed(service_first[1 : n + _PHASES_AHEAD]))
            wider, growth = list(accumulate(ahead, fmpz.lcm))[::-1], fmpz(1)
            for i in range(1, n):
                growth *= wider[i - 1] // scales[i - 1]
                sums[i] *= growth
            scales = wider
        running, top, bottom = sums[0], rho.p, rho.q
        for i in range(1, n + 1):
            running = sums[i] = sums[i] + scales[i - 1] // bottom * top * running
        value = fmpq(running)
        # Several gcds with short divisors are quicker than one with their product.
        for first in range(0, n, _SCALES_AT_ONCE):
            value /= prod(scales[first : min(first + _SCALES_AT_ONCE, n)])
        law.append(value * (rho * steps_up))
        steps_up *= 1 - rho
        sums.append(fmpz(0))
    return law


def entry_law(service_first: Sequence[Scalar]) -> list[Scalar]:
    """p_n(0), ..., p_n(n), given rho_1, ..., rho_{n-1}."""
    entering: list[Scalar] = [1]
    steps_up: Scalar = fmpq(1)
    for rho, sums in zip(service_first, path_sums(service_first), strict=True):
        entering, steps_up = list(sums), (1 - rho) * steps_up
    law = [steps_up * weight for weight in entering]
    return law + [0] * (len(service_first) + 2 - len(law))
