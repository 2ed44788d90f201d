"""Two slow ways to the truth, in fractions: mean value analysis, and the sum over all states."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import factorial, prod


def mva(demands, delays, population):
    """Throughputs by class, and means by station and class. Every station has one server."""

    @cache
    def at(jobs):
        rates, means = [], [[Fraction(0)] * len(jobs) for _ in demands]
        for r, n in enumerate(jobs):
            seen = at((*jobs[:r], n - 1, *jobs[r + 1 :]))[1] if n else means
            stays = [row[r] * (1 + sum(own)) for row, own in zip(demands, seen, strict=True)]
            rates.append(n and Fraction(n) / (delays[r] + sum(stays)))
            for own, stay in zip(means, stays, strict=True):
                own[r] = rates[r] * stay
        return rates, means

    for jobs in product(*(range(n + 1) for n in population)):
        at(jobs)
    return at(tuple(population))


def weights(demands, speeds, population, arrivals=(), room=0):
    """Of each state, by station and class. An open class has up to ``room`` at each station."""
    ways = [
        [x for x in product(range(n + 1), repeat=len(demands)) if sum(x) == n] for n in population
    ]
    ways += [list(product(range(room + 1), repeat=len(demands))) for _ in arrivals]
    flows = [1] * len(population) + list(arrivals)

    @cache
    def weight(k, counts):
        speed = prod(map(speeds[k], range(1, sum(counts) + 1)), start=Fraction(1))
        parts = zip(demands[k], flows, counts, strict=True)
        return (
            factorial(sum(counts))
            / speed
            * prod(Fraction(d * x) ** n / factorial(n) for d, x, n in parts)
        )

    states = (tuple(zip(*columns, strict=True)) for columns in product(*ways))
    return {state: prod(weight(*x) for x in enumerate(state)) for state in states}
