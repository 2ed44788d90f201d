"""Proved bounds on what a truncated sum leaves out."""

from collections.abc import Callable

from flint import arb

from exactq.limits import check_limit, limit


def up_to(bound: arb) -> arb:
    """A ball that holds every number from 0 to ``bound``."""
    return bound if bound.is_zero() else arb(0).union(bound.abs_upper())


def geometric_tail(first: arb, ratio: arb) -> arb:
    """Bounds a sum of terms that start at ``first``, each at most ``ratio`` times the last."""
    return (first / (1 - ratio)).upper() if ratio < 1 else arb.pos_inf()


def poisson_term(mean: arb, count: int) -> arb:
    return (-mean).exp() * (mean**count if count else 1) / arb.fac_ui(count)


def poisson_above(mean: arb, count: int, power: int = 0) -> arb:
    """Bounds E[X**power; X > count], for X Poisson."""
    n = count + 1
    return geometric_tail(
        poisson_term(mean, n) * arb(n) ** power, mean / (n + 1) * (arb(n + 1) / n) ** power
    )


def poisson_below(mean: arb, count: int) -> arb:
    """Bounds P(X < count), for X Poisson."""
    if count <= 0:
        return arb(0)
    return geometric_tail(poisson_term(mean, count - 1), (count - 1) / mean)


def poisson_reach(mean: arb, tolerance: arb, power: int = 0) -> int:
    """A count at which ``poisson_above`` is within the tolerance."""
    return least(
        lambda count: poisson_above(mean, count, power) <= tolerance,
        "poisson_terms",
        "a time this long, at this precision,",
        "ask for a shorter time or fewer digits",
    )


def least(enough: Callable[[int], bool], limit_name: str, subject: str, cheaper: str) -> int:
    """The first count that is enough, if all later ones are too. It must be within the limit."""
    low, high = -1, 0
    while not enough(high):
        if high > limit(limit_name) << 20:
            check_limit(limit_name, high, subject, cheaper, at_least=True)
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    check_limit(limit_name, high, subject, cheaper)
    return high


def tolerance(bits: int) -> arb:
    return arb(2) ** -bits
