"""Certified digits of a long-run mean, from a box of states. Importing this imports SciPy.

Pin a state z, and take any weights y on the box. Let r be the flow that they fail to balance in
each other state, inside the box or not. Then y differs from a multiple of the law by the times
spent before z from r. Foster's function bounds what is earned in those times, so the error is at
most the sum of |r| times a polynomial. The doubles only propose y, z and the box.

References: Infanger and Glynn (2022), on truncation with bounds from a Lyapunov function.
"""

from __future__ import annotations

from math import log
from typing import Any

import numpy as np
from flint import arb, fmpq
from scipy.sparse import coo_array

from exactq.chains.lattice.boxes import Box
from exactq.chains.lattice.lyapunov import Foster
from exactq.chains.lattice.pieces import Piece
from exactq.chains.solving.iterative_refinement import StalledError, System, factorised
from exactq.chains.unbounded.cells import Layout
from exactq.chains.unbounded.regions import NoStructureError

_FIRST_BOUND, _LARGEST_PILOT, _MOST_TRIES = 16, 10_000, 4
_PLACES = 40
_SEVERAL = "it may have several closed classes, or be too stiff for its digits"


def enclosed(layout: Layout, pieces: list[Piece], foster: Foster, bits: int) -> arb:
    """The mean of the pieces' value, with an error of about 2^-bits."""
    # The value is at most this times (1 + |x|)^power.
    size = max(piece.height(piece.value) for piece in pieces)
    try:
        depth = bits * log(2) + (foster.power + 1) * log(bits) + _log(size * foster.height)
        bounds, home = _planned(layout, pieces, max(depth, 10), foster)
        for _ in range(_MOST_TRIES):
            ball = _on_box(Box(layout, pieces, bounds), home, foster, size, int(1.5 * depth) + 30)
            if ball.is_finite() and ball.is_exact():
                break
            lacking = float(ball.rad().log()) + bits * log(2) if ball.is_finite() else depth
            if lacking <= 0:
                break
            bounds = (bounds * (1.03 + min(lacking / depth, 1))).astype(np.int64) + 1
            depth += lacking
    except (StalledError, OverflowError):
        raise NoStructureError(_SEVERAL) from None
    if not ball.is_finite():
        raise NoStructureError(_SEVERAL)
    return ball


def _log(value: fmpq) -> float:
    return float(arb(value + 1).log())


def _planned(layout: Layout, pieces: list[Piece], depth: float, foster: Foster) -> tuple[Any, Any]:
    """Bounds at which each measure's law has fallen to exp(-depth), and the likeliest state."""
    bounds = np.full(len(layout.cuts) + 1, _FIRST_BOUND)
    while True:
        law = _rough_law(box := Box(layout, pieces, bounds))
        wanted = np.array([_extrapolated(x, law, depth) for x in box.measures(box.states).T])
        is_falling = wanted < 10**6
        if (wanted <= 2 * bounds).all() or (box.size > _LARGEST_PILOT and is_falling.all()):
            break
        bounds = np.clip(wanted, bounds, 2 * bounds)
    inner = box.measures(np.outer([1, -1], foster.reach)).max(axis=0)
    inner[-1] = inner[:-1].sum()
    return np.maximum(wanted, inner + inner // 4 + 2), box.states[law.argmax()]


def _rough_law(box: Box) -> Any:
    """No jump leaves the box, and a rare restart makes the equations regular."""
    inside = box.targets < box.size
    sources, rates = box.sources[inside], (box.weights[inside] / box.unit).astype(float)
    rates /= rates.max(initial=0) or 1
    exits, states = np.bincount(sources, rates, box.size), np.arange(box.size)
    entries = np.concatenate([exits + 1e-11, -rates])
    places = np.concatenate([states, box.targets[inside]]), np.concatenate([states, sources])
    law = factorised(coo_array((entries, places)).tocsr()).solve((states == 0) * 1.0)
    return abs(law) / abs(law).sum()


def _extrapolated(measure: Any, law: Any, depth: float) -> int:
    """The law near the bound is distorted, so its fall is read further in."""
    tail = np.log(np.bincount(measure, law)[::-1].cumsum()[::-1] + 1e-300)
    if tail[-1] < -depth or len(tail) < 4:
        return int(np.argmax(tail < -depth)) + 1 if tail[-1] < -depth else len(tail)
    masses = np.log(np.bincount(measure, law) + 1e-300)
    first, last = len(tail) // 2, 3 * len(tail) // 4
    # A window, since with long jumps some values may have no mass.
    width = max((last - first) // 2, 1)
    early, late = (masses[k - width + 1 : k + 1].max() for k in (first, last))
    fall = (early - late) / (last - first)
    return int(min(last + 1.03 * (late + depth) / fall + 2, 10**6)) if fall > 1e-9 else 10**6


def _on_box(box: Box, home: Any, foster: Foster, size: fmpq, places: int) -> arb:
    states = np.arange(box.size)
    pinned = int((box.states == home).all(axis=1).argmax())
    exits = box.summed(box.sources, box.weights)[:-1]
    first, second = (np.concatenate([states, x]) for x in (box.sources, box.targets))
    data = np.concatenate([-exits, box.weights])
    system = System(box.size, first, second, data, pinned)
    if (time := _time_to_return(box, system, pinned, exits, foster)) is None:
        return arb.nan()
    law = np.maximum(system.near((states == pinned).astype(int).astype(object), places), 0)
    imbalance = box.summed(second, law[first] * data)
    imbalance[pinned] = 0
    earned = foster.height * (1 + box.furthest) ** (foster.power + 1) + foster.depth
    error = arb(0, 1) * int(abs(imbalance).sum()) * (earned + foster.excess * time)
    return arb((int(law @ box.values) + size * error) / (int(law @ box.scales) + error))


def _time_to_return(
    box: Box, system: System, pinned: int, exits: Any, foster: Foster
) -> fmpq | None:
    """A bound on the mean time in Foster's set before the pinned state, from anywhere.

    From that set the box is left first with a chance p < 1, or the time is at most t. Each exit
    leads back to the set, so t / (1 - p) will do. Both are bounded by vectors v with -Qv >= their
    rates. It follows that every state leads to the pinned one.
    """

    def checked(rates: Any, times: Any) -> Any:
        scaled = np.ldexp(np.clip(np.nan_to_num(times), 0, 1e200), _PLACES)
        whole = np.append(np.array([*map(int, scaled)], dtype=object), 0)
        whole[pinned] = 0
        falls = exits * whole[:-1] - box.summed(box.sources, box.weights * whole[box.targets])[:-1]
        holds = np.delete(falls >= rates * 2**_PLACES, pinned).all()
        return max(whole[:-1][inner]) if holds else None

    inner = (abs(box.states) <= np.array(foster.reach)).all(axis=1)
    leaving = box.summed(box.sources, box.weights * (box.targets == box.size))[:-1]
    times, chances = (system.rough(x, transposed=True) for x in (box.scales, leaving))
    times[pinned] = 0
    longest = checked(box.scales, 2 * times + 0.0)
    likeliest = checked(leaving, chances + times / (8 * times[inner].max() + 1e-30))
    if longest is None or likeliest is None or likeliest >= 2**_PLACES:
        return None
    return fmpq(longest, 2**_PLACES - likeliest)
