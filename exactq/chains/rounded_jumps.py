"""Uniformization in the machine's longest floats, for a mean of values that are not negative.

Nothing is subtracted, so each rounding adds at most one unit to the relative error, and counting
them bounds it. That gives about twelve digits. Importing this imports SciPy.

References: Higham (2002), Lemma 3.1.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb
from scipy.sparse import csr_array

from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.tails import poisson_reach, tolerance
from exactq.chains.solving.systems import Row, Rows
from exactq.limits import check_work
from exactq.progress import track

# The formats with a known rounding: IEEE doubles, x87's extended, and IEEE quadruples.
_FLOAT: Any = np.longdouble if np.finfo(np.longdouble).nmant in (63, 112) else np.float64
_UNIT = tolerance(int(np.finfo(_FLOAT).nmant) + 1)
_TINY, _BATCH = 900, 256


def rounded_means(
    rows: Rows, values: Row, time: arb, fastest: arb, bits: int, accumulated: bool
) -> list[arb] | None:
    """From each state. None unless the roundings leave so many bits."""
    fastest = (fastest * 1.001).upper()  # So that no chance of staying is near 0.
    if not (mean := fastest * time).is_finite() or not mean * _UNIT < tolerance(bits):
        return None
    count = poisson_reach(mean, tolerance(2 * bits))
    # Four for each conversion, and in each jump one for each term and one for the running sum.
    roundings = (count + 3) * (max(map(len, rows)) + 7)
    if not (relative := 2 * roundings * _UNIT) < tolerance(bits):
        return None
    size = max(as_ball(x).abs_upper() for x in values.values())
    jumps = [{**row, i: fastest - sum(row.values())} for i, row in enumerate(rows)]
    chances = [as_ball(x) / fastest for row in jumps for x in row.values()]
    given = [as_ball(values.get(i, 0)) / size for i in range(len(rows))]
    if not all(x.is_zero() or (x > 1e-200 and x.rad() < x * _UNIT) for x in (*chances, *given)):
        return None
    check_work(count * (len(chances) + 2000) * 5e-9, "this time", "ask for a shorter one")
    starts = np.cumsum([0, *map(len, jumps)])
    matrix = csr_array((_floats(chances), [j for row in jumps for j in row], starts))
    shares = _shares(mean, count, accumulated)
    vector, sums, weights = _floats(given), np.zeros(len(rows), _FLOAT), _floats(shares)
    for first in track(range(0, count + 1, _BATCH), count // _BATCH + 1, "jumps"):
        for weight in weights[first : first + _BATCH]:
            if weight:
                sums += weight * vector
            vector = matrix @ vector
    # What the shares lack or are unsure of, and underflows, count against the largest value.
    doubt = sum((share.rad() for share in shares), tolerance(_TINY) * count)
    doubt += (arb(1) - sum(shares)).abs_upper()
    scale, high = size * time if accumulated else size, sums.astype(float)
    pairs = zip(high.tolist(), (sums - high).astype(float).tolist(), strict=True)
    unit = arb(0, 1)
    return [((arb(x) + y) * (1 + unit * relative) + 2 * unit * doubt) * scale for x, y in pairs]


def _shares(mean: arb, count: int, averaged: bool) -> list[arb]:
    """The Poisson chance of each number of jumps, or its mean over the time."""
    weight, later, shares = (-mean).exp(), arb(1), []
    for n in range(1, count + 2):
        later -= weight
        shares.append(later / mean if averaged else weight)
        weight = weight * mean / n
    return shares


def _floats(balls: Sequence[arb]) -> Any:
    """Their midpoints, within three roundings. None is negative."""
    high = [float(ball) for ball in balls]
    low = [float(ball.mid() - x) for ball, x in zip(balls, high, strict=True)]
    return np.maximum(np.array(high, _FLOAT) + np.array(low, _FLOAT), 0)
