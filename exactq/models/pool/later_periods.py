"""All the busy periods. After m services the queue starts afresh, with the rates shifted by m."""

from collections.abc import Sequence
from itertools import accumulate
from math import prod

from flint import fmpq

from exactq.algebra.rings.scalars import Scalar
from exactq.models.pool.phases import busy_period_law
from exactq.progress import track


def joint_probability(service_first: Sequence[Scalar], sizes: Sequence[int]) -> Scalar:
    """The chance that the first busy periods serve these numbers of customers."""
    ends = accumulate(sizes)
    laws = (busy_period_law(service_first[e - n : e]) for n, e in zip(sizes, ends, strict=True))
    return prod((law[-1] for law in laws), start=fmpq(1))


def joint_law(service_first: Sequence[Scalar]) -> list[Scalar]:
    """The chance of each composition of N, in the order of ``paths.compositions``."""
    size = len(service_first)
    onward: dict[int, list[Scalar]] = {size: [fmpq(1)]}
    for served in track(range(size - 1, -1, -1), size, "busy periods"):
        law = busy_period_law(service_first[served:])
        onward[served] = [s * rest for n, s in enumerate(law, 1) for rest in onward[served + n]]
    return onward[0]


def count_law(service_first: Sequence[Scalar]) -> list[Scalar]:
    """The chances of 1, ..., N busy periods."""
    size = len(service_first)
    # onward[m][k] is the chance of k more busy periods after m services.
    onward: dict[int, list[Scalar]] = {size: [fmpq(1)]}
    for served in track(range(size - 1, -1, -1), size, "busy periods"):
        counts: list[Scalar] = [0] * (size - served + 1)
        for n, s in enumerate(busy_period_law(service_first[served:]), 1):
            for k, rest in enumerate(onward[served + n], 1):
                counts[k] = counts[k] + s * rest
        onward[served] = counts
    return onward[0][1:]
