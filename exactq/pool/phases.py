"""The phase recursion: Bet, Selen and Zocca (2020), equations (3.4), (3.8) and (3.9).

It has positive terms only and no rate differences, so it takes equal and rising rates, and
balls stay tight.
"""

from collections.abc import Iterator, Sequence
from typing import cast

from flint import fmpq, fmpz

from exactq.progress import track
from exactq.rings.scalars import Scalar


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
    """The same law with the sums in integers over a common denominator: one gcd for each s_n."""
    scale = fmpz(1)
    for rho in service_first:
        scale = scale.lcm(rho.q)
    weights = [rho.p * (scale // rho.q) for rho in service_first]
    law, steps_up, denominator = [], fmpq(1), fmpz(1)
    for rho, sums in zip(service_first, path_sums(weights), strict=True):
        law.append(fmpq(cast(fmpz, sums[-1]), denominator) * (rho * steps_up))
        steps_up, denominator = steps_up * (1 - rho), denominator * scale
    return law


def entry_law(service_first: Sequence[Scalar]) -> list[Scalar]:
    """p_n(0), ..., p_n(n), given rho_1, ..., rho_{n-1}."""
    entering: list[Scalar] = [1]
    steps_up: Scalar = fmpq(1)
    for rho, sums in zip(service_first, path_sums(service_first), strict=True):
        entering, steps_up = list(sums), (1 - rho) * steps_up
    law = [steps_up * weight for weight in entering]
    return law + [0] * (len(service_first) + 2 - len(law))
