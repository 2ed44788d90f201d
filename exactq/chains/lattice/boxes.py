"""The states of a layout within some bounds, as arrays. Importing this imports NumPy."""

from __future__ import annotations

from math import lcm
from typing import Any

import numpy as np

from exactq.chains.lattice.cones import Cone
from exactq.chains.lattice.pieces import Piece, Polynomial
from exactq.chains.unbounded.cells import Layout
from exactq.limits import check_limit, check_work

_CHEAPER = "ask for fewer digits"


class Box:
    """A *measure* is how far a variable lies beyond its cuts, or last the sum of those.

    Weights, scales and values are whole numbers: those of the pieces, times the ``unit``.
    """

    def __init__(self, layout: Layout, pieces: list[Piece], bounds: Any) -> None:
        self._low, self._high = np.array([cut[:2] for cut in layout.cuts]).T
        self.unit = lcm(*(int(x.q) for piece in pieces for x in piece.coefficients()))
        states, scales, values, sources, targets, weights = ([] for _ in range(6))
        self.size = 0
        for piece in pieces:
            indices = self._indices(piece.place.cone, bounds)
            states.append(_points(piece.place.cone, indices))
            scales.append(self._at(piece.scale, indices))
            values.append(self._at(piece.value, indices))
            for jump in piece.jumps:
                sources.append(np.arange(self.size, self.size + len(indices)))
                targets.append(_points(jump.target.cone, indices))
                weights.append(self._at(jump.weight, indices))
            self.size += len(indices)
        if max(len(piece.place.cone.directions) for piece in pieces) > 2:
            check_work(self.size**2 * 1e-8, "this value", _CHEAPER)
        self.states, self.scales, self.values = map(np.concatenate, (states, scales, values))
        #: For each jump. The target of one that leaves the box is ``size``.
        self.sources, self.weights = np.concatenate(sources), np.concatenate(weights)
        self.targets = self._numbers(ends := np.concatenate(targets))
        #: The largest sum of the sizes of the variables, here or one jump away.
        self.furthest = int(max(abs(x).sum(axis=1).max() for x in (self.states, ends)))

    def measures(self, states: Any) -> Any:
        beyond = np.maximum(np.maximum(states - self._high, self._low - states), 0)
        return np.column_stack([beyond, beyond.sum(axis=1)])

    def summed(self, places: Any, amounts: Any) -> Any:
        """For each state, and last for those outside."""
        sums = np.zeros(self.size + 1, dtype=amounts.dtype)
        np.add.at(sums, places, amounts)
        return sums

    def _indices(self, cone: Cone, bounds: Any) -> Any:
        used = self.measures(np.array([cone.corner], dtype=np.int64))
        used = used[(used <= bounds).all(axis=1)]
        indices = np.zeros((len(used), 0), dtype=np.int64)
        for direction in cone.directions:
            gain = np.array([*map(abs, direction), sum(map(abs, direction))])
            counts = ((bounds - used)[:, gain > 0] // gain[gain > 0]).min(axis=1) + 1
            check_limit("chain_states", self.size + int(counts.sum()), "this value", _CHEAPER, True)
            steps = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
            indices = np.column_stack([np.repeat(indices, counts, axis=0), steps])
            used = np.repeat(used, counts, axis=0) + np.outer(steps, gain)
        return indices

    def _at(self, polynomial: Polynomial, indices: Any) -> Any:
        total = np.zeros(len(indices), dtype=object)
        for monomial, x in polynomial.items():
            term: Any = int(x * self.unit)
            for i in np.flatnonzero(monomial):
                term = term * indices[:, i].astype(object) ** monomial[i]
            total += term
        return total

    def _numbers(self, points: Any) -> Any:
        least = np.minimum(self.states.min(axis=0), points.min(axis=0))
        sides = np.maximum(self.states.max(axis=0), points.max(axis=0)) - least + 1
        check_limit("exponent", 200 * sum(int(x - 1).bit_length() for x in sides), "this box")
        known, asked = (np.ravel_multi_index((x - least).T, sides) for x in (self.states, points))
        order = np.argsort(known)
        found = order[np.minimum(np.searchsorted(known[order], asked), self.size - 1)]
        return np.where(known[found] == asked, found, self.size)


def _points(cone: Cone, indices: Any) -> Any:
    directions = np.array(cone.directions, dtype=np.int64).reshape(-1, len(cone.corner))
    return np.array(cone.corner, dtype=np.int64) + indices @ directions
