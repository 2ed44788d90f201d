"""Chains with one symbol, from their images modulo primes. Importing this imports NumPy.

Times the determinant, the solution is a vector of integer polynomials. One elimination finds its
values at many points modulo many primes, and the polynomials are then put back into the equations.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, islice
from math import prod
from typing import Any

import gmpy2
import numpy as np
from flint import fmpq, fmpz_poly

from exactq.algebra.rings.scalars import total
from exactq.chains.solving.elimination import Elimination
from exactq.chains.solving.fraction_free import Ring
from exactq.chains.solving.ordering import CHEAPER, pivots
from exactq.chains.solving.systems import Row, Rows, Vector, converted, distinct
from exactq.limits import check_work
from exactq.progress import track

_PRIME_BITS, _PIECE_BITS = 31, 11
# A sum of this many products of a residue and a piece of one is exact in a double.
_MOST_POINTS = 2 ** (53 - _PRIME_BITS - _PIECE_BITS)
_LANES = 4096


class _Lanes:
    """A value at each point, modulo each prime. The only rational that it meets is 0."""

    def __init__(self, residues: Any, primes: Any) -> None:
        self.residues, self._primes = residues, primes

    def __add__(self, other: Any) -> _Lanes:
        if not isinstance(other, _Lanes):
            return self
        return _Lanes((self.residues + other.residues) % self._primes, self._primes)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, _Lanes):
            return other
        return _Lanes(self.residues * other.residues % self._primes, self._primes)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> _Lanes:
        powers, square = exponent % (self._primes - 1), self.residues
        result = np.ones_like(square)
        for bit in range(_PRIME_BITS):
            result = np.where(powers >> bit & 1, result * square % self._primes, result)
            square = square * square % self._primes
        return _Lanes(result, self._primes)


def stationary(rows: Rows) -> Vector | None:
    """In proportion to the law of a closed class."""
    ring = Ring(rows, {})
    whole, scales = zip(*map(ring.scaled, rows), strict=True)
    if (found := _solved(whole, range(1, len(rows)), whole[0], forward=True)) is None:
        return None
    times = [found[1], *found[0][1:]]
    balance = [-time * total(list(row.values())) for time, row in zip(times, whole, strict=True)]
    for time, row in zip(times, whole, strict=True):
        for j, weight in row.items():
            balance[j] += time * weight
    if found[1] == 0 or any(gap != 0 for gap in balance):
        return None
    return Vector({i: time * scales[i] for i, time in enumerate(times)}, None, ring.fraction)


def rewards(rows: Rows, running: Row) -> Vector | None:
    """From each state of an open system."""
    ring = Ring(rows, running)
    whole, scales = zip(*map(ring.scaled, rows), strict=True)
    earned, common = ring.scaled(running)
    right = {i: value * scales[i] for i, value in earned.items()}
    if (found := _solved(whole, range(len(rows)), right, forward=False)) is None or found[1] == 0:
        return None
    values, determinant = [*found[0], 0], found[1]
    for i, row in enumerate(whole):
        if (
            sum(w * (values[i] - values[j]) for j, w in row.items())
            != right.get(i, 0) * determinant
        ):
            return None
    scale = ring.timed(fmpq(1) / ring.fraction(determinant * common))
    return Vector(dict(enumerate(found[0])), scale, ring.fraction)


def _solved(
    rows: Rows, transient: range, right: Row, forward: bool
) -> tuple[list[Any], Any] | None:
    """The solution times the determinant, and the determinant."""
    bounded = [list(row.values()) for row in (*rows, right) if row]
    points = 1 + sum(max(w.degree() for w in row) for row in bounded)
    bits = sum((2 * sum(abs(c) for w in row for c in w.coeffs())).bit_length() for row in bounded)
    if points > _MOST_POINTS:
        return None
    plan, needed = list(pivots(rows, transient)), bits // (_PRIME_BITS - 1) + 2
    operations = sum(pivot.operations + 100 for pivot in plan)
    check_work(points * needed * operations * 2e-8, "this closed form", CHEAPER)
    primes, batch, images = list(islice(_primes(points), needed)), _LANES // points, list[Any]()
    for first in track(range(0, needed, batch), -(-needed // batch), "primes"):
        grid = _Grid(primes[first : first + batch], points)
        values = {key: grid.at_points(w) for key, w in distinct([*rows, right]).items()}
        *lanes, given = converted([*rows, right], values)
        elimination = Elimination(lanes, transient, plan)
        found = (elimination.occupation if forward else elimination.rewards)(given)
        one = grid.at_points(fmpz_poly([1]))
        determinant: Any = prod((step.stay for step in elimination.steps), start=one) ** -1
        zero = grid.at_points(fmpz_poly([]))
        images += grid.coefficients(
            [*(zero + found[i] * determinant for i in range(len(rows))), determinant]
        )
    *solution, determinant = map(fmpz_poly, _combined(images, primes).tolist())
    return solution, determinant


def _primes(order: int) -> Iterator[int]:
    """Those that have roots of unity of that order."""
    return filter(gmpy2.is_prime, count((2**_PRIME_BITS - 2) // order * order + 1, -order))


class _Grid:
    """The points are a fixed number times the roots of unity, so interpolation is a transform."""

    _OFFSET = 1_234_577

    def __init__(self, primes: Sequence[int], points: int) -> None:
        self._listed, self._points = primes, points
        self._primes = np.array(primes, dtype=np.int64)[:, None]
        self._roots = np.array([_roots_of_unity(p, points) for p in primes], dtype=np.int64)

    def at_points(self, polynomial: fmpz_poly) -> _Lanes:
        where, value = self._roots * self._OFFSET % self._primes, np.zeros_like(self._roots)
        for c in reversed(polynomial.coeffs()):
            value = (value * where + np.array([[int(c % p)] for p in self._listed])) % self._primes
        return _Lanes(value, self._primes)

    def coefficients(self, values: Sequence[_Lanes]) -> Iterator[Any]:
        """For each prime, a row of coefficients for each value."""
        steps = np.arange(self._points)
        turns = -np.outer(steps, steps) % self._points
        for k, prime in enumerate(self._listed):
            inverse, sums = self._roots[k][turns].astype(float), 0
            given = np.array([value.residues[k] for value in values])
            for shift in (2 * _PIECE_BITS, _PIECE_BITS, 0):
                piece = (given >> shift) % 2**_PIECE_BITS
                sums = ((sums << _PIECE_BITS) + (piece @ inverse).astype(np.int64)) % prime
            first = pow(self._points, -1, prime)
            scales = [first * pow(self._OFFSET, -j, prime) % prime for j in range(self._points)]
            yield sums * np.array(scales) % prime


def _roots_of_unity(prime: int, order: int) -> list[int]:
    for base in count(2):
        root, powers = pow(base, (prime - 1) // order, prime), [1]
        while len(powers) < order and (following := powers[-1] * root % prime) != 1:
            powers.append(following)
        if len(powers) == order:
            break
    return powers


def _combined(images: Sequence[Any], primes: Sequence[int]) -> Any:
    """The integers nearest 0 that have these residues."""
    modulus = prod(primes)
    units = (modulus // p * pow(modulus // p, -1, p) for p in primes)
    found = sum(image.astype(object) * unit for image, unit in zip(images, units, strict=True))
    return (found + modulus // 2) % modulus - modulus // 2
