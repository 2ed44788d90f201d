"""Scheduled tandems against Fraction and SciPy. Run: python -m benchmarks.scheduled"""

import random
from fractions import Fraction
from itertools import pairwise
from math import comb

import exactq as xq
from benchmarks.harness import Scorecard, exponent, measure

SERVICES, START, END = ("0.9", "0.8", "0.7", "0.6", "0.5"), (2, 2, 2, 2, 2), (6, 6, 6, 6, 6)


def irregular(count):
    """One arrival in each unit of time, at a random thousandth."""
    generator = random.Random(count)
    return [k + Fraction(generator.randint(1, 999), 1000) for k in range(count)]


def _points(count):
    return [(u, 3 + k) for k, u in enumerate(irregular(count))]


def exactq_r(count):
    points = _points(count)

    def work():
        value = xq.avoidance(0, count, points, count).as_fraction()
        return lambda: value

    return work


def fraction_r(count):
    """Recursion (8) as it is printed, but for the points that no path can reach."""
    stops = [(u, c) for u, c in _points(count) if c <= count] + [(Fraction(count), count)]

    def work():
        values = []
        for u, c in stops:
            touched = (
                comb(c, h) * (1 - v / u) ** (c - h) * (v / u) ** h * r
                for (v, h), r in zip(stops, values, strict=False)
            )
            values.append(1 - sum(touched))
        return lambda: values[-1]

    return work


def exactq_transition():
    arrivals = irregular(40)

    def work():
        digits = xq.ScheduledTandem(SERVICES, START, arrivals).transition(40, END).decimal(30)
        return lambda: digits

    return work


def scipy_transition():
    """The killed chain on the heights, with only those that can still reach the end."""
    import numpy as np
    from scipy import sparse
    from scipy.sparse.linalg import expm_multiply

    line = xq.ScheduledTandem(SERVICES, START, irregular(40))
    starts, ends, rates = (
        line.start_heights(),
        line.end_heights(40, END),
        list(map(float, SERVICES)),
    )
    states = [(b,) for b in range(starts[0], ends[0] + 1)]
    for low, high in zip(starts[1:], ends[1:], strict=True):
        states = [(*s, b) for s in states for b in range(low, min(high + 1, s[-1]))]
    numbers = {state: k for k, state in enumerate(states)}
    moves = [
        (rate, numbers[target], k)
        for k, s in enumerate(states)
        for i, rate in enumerate(rates)
        if (target := (*s[:i], s[i] + 1, *s[i + 1 :])) in numbers
    ]
    weights, rows, columns = zip(*moves, strict=True)
    whole = sparse.csr_array((weights, (rows, columns)), shape=(len(states),) * 2)
    whole = whole - sum(rates) * sparse.eye_array(len(states), format="csr")
    sizes = np.searchsorted([s[0] for s in states], sum(START) + np.arange(41))
    blocks = [whole[:size, :size] for size in sizes]

    def work():
        law = np.ones(1)
        for block, (a, b) in zip(blocks, pairwise([0, *irregular(40), 40]), strict=True):
            law = expm_multiply(block * float(b - a), np.pad(law, (0, block.shape[0] - len(law))))
        return lambda: law[-1]

    return work


def exactq_digits(count, spaced):
    given = {"interval": 1} if spaced else {"arrivals": irregular(count)}

    def work():
        line = xq.ScheduledTandem(["0.9"], [3], **given)
        digits = line.transition(count, [count // 10]).decimal(30), line.survival(count).decimal(30)
        return lambda: digits

    return work


def main():
    score = Scorecard()
    print("Exact R, 300 irregular arrivals")
    ours, peer = (
        measure("exactq", exactq_r, 300),
        measure("(8) in Fraction", fraction_r, 300, repeat=1),
    )
    score.check("the answers are equal", ours.answer == peer.answer)
    score.at_least("Fraction / exactq", peer.seconds / ours.seconds, 15)

    print("transition, 5 stations, 40 arrivals")
    ours, peer = measure("exactq, 30 digits", exactq_transition), measure("SciPy", scipy_transition)
    score.check("the answers agree to 10 digits", abs(peer.answer / float(ours.answer) - 1) < 1e-10)
    score.at_least("SciPy / exactq", peer.seconds / ours.seconds, 50)

    for name, spaced, count in (("irregular", False, 200), ("equally spaced", True, 1000)):
        print(f"transition and survival to 30 digits, one station, {name} arrivals")
        small, large = (
            measure(f"{n} arrivals", exactq_digits, n, spaced) for n in (count, 10 * count)
        )
        score.at_most("exponent of time", exponent(small.seconds, large.seconds, 10), 2)
        score.at_most("exponent of memory", exponent(small.added_mib, large.added_mib, 10), 2)
    score.finish()


if __name__ == "__main__":
    main()
