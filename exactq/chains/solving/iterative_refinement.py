"""Rational chains, by refining a solution in doubles (Wan 2006). Importing this imports SciPy.

The doubles only propose. An exact answer is put back into the equations, and digits carry a bound
that is checked in integers. Where the doubles make no progress the answer is None.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from math import frexp
from threading import Thread
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz
from gmpy2 import mpz
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.sparse.linalg import splu

from exactq.chains.solving.fraction_free import Ring
from exactq.chains.solving.ordering import CHEAPER
from exactq.chains.solving.systems import Row, Rows, Vector
from exactq.limits import check_work
from exactq.progress import track

_DOUBLE_BITS, _LEAST_GAIN, _SPARE_BITS = 50, 6, 96
# So many of the last places of a sum of digits may be wrong.
_ERROR_BITS = 56
# With entries of this size a residual stays within 64 bits, so wrapping on the way is harmless.
_MACHINE_BITS = 24


class StalledError(Exception):
    """The doubles make no progress."""


def stationary(rows: Rows, bits: int | None) -> Vector | None:
    """In proportion to the law of a closed class, exactly or to that many bits."""
    ring = Ring(rows, {})
    whole, scales = zip(*map(ring.scaled, rows), strict=True)
    pinned = 0
    try:
        # Only from a state that is often visited are the equations well conditioned.
        for _ in range(4):
            system = _system(whole, pinned)
            unit = _objects([i == pinned for i in range(len(rows))])
            sizes = np.nan_to_num(abs(system.rough(unit)), nan=0)
            if sizes.max() < 4096:
                break
            pinned = int(sizes.argmax())
        found = system.solved(unit, bits)
    except StalledError:
        return None
    return _vector([x * int(scale) for x, scale in zip(found[0], scales, strict=True)], found[1])


def rewards(rows: Rows, running: Row, bits: int | None) -> Vector | None:
    """From each state of an open system."""
    ring = Ring(rows, running)
    whole, scales = zip(*map(ring.scaled, rows), strict=True)
    earned, common = ring.scaled(running)
    try:
        right = _objects([earned.get(i, 0) * scale for i, scale in enumerate(scales)])
        values, denominator = _system(whole).solved(right, bits)
    except StalledError:
        return None
    return _vector(values, denominator * common)


def _vector(values: Sequence[Any], denominator: Any) -> Vector:
    return Vector(
        dict(enumerate(values)),
        fmpq(1, int(denominator)),
        lambda x: x if isinstance(x, arb) else fmpz(int(x)),
    )


def _objects(values: Sequence[Any]) -> Any:
    return np.array([mpz(value) for value in values], dtype=object)


def _system(rows: Rows, pinned: int | None = None) -> "System":
    first = np.repeat(np.arange(len(rows)), [len(row) + 1 for row in rows])
    second = np.array([j for i, row in enumerate(rows) for j in (i, *row)])
    data = np.array([w for r in rows for w in (-sum(r.values()), *r.values())], dtype=object)
    return System(len(rows), first, second, data, pinned)


class System:
    """A x = b, where A has no positive entry off its diagonal.

    A is minus the generator. With a ``pinned`` state it is the transpose, and the equation of that
    state gives its value.
    """

    def __init__(self, size: int, first: Any, second: Any, data: Any, pinned: int | None) -> None:
        """From arrays of the generator's rows, columns and whole entries."""
        kept = second < size
        if pinned is not None:
            first, second = second, first
            kept &= (first != pinned) | (second == pinned)
            data = np.where((first == pinned) & (second == pinned), mpz(-1), data)
        order = np.flatnonzero(kept)[np.argsort(first[kept], kind="stable")]
        self._data, self._columns = -data[order], second[order]
        starts = np.searchsorted(first[order], np.arange(size + 1))
        self._starts = starts[:-1]
        if (height := max(self._data).bit_length()) > 900:
            raise StalledError
        self._machine = None
        if height <= _MACHINE_BITS:
            self._machine = csr_array((self._data.astype(np.int64), self._columns, starts))
        entries = self._data if self._machine is None else self._machine.data
        self._doubles = csr_array((entries.astype(float), self._columns.copy(), starts.copy()))
        self._factors = factorised(self._doubles)

    def rough(self, right: Any, transposed: bool = False) -> Any:
        try:
            return self._factors.solve(right.astype(float), "T" if transposed else "N")
        except OverflowError:
            raise StalledError from None

    def times(self, vector: Any) -> Any:
        return np.add.reduceat(self._data * vector[self._columns], self._starts)

    def solved(self, right: Any, bits: int | None) -> tuple[Sequence[Any], Any]:
        """Integers or balls, and their common denominator."""
        if not right.any():
            return list(right), 1
        return self._exact(right) if bits is None else self._enclosed(right, bits)

    def near(self, right: Any, places: int) -> Any:
        """Integers near the solution times a power of 2 that has at least so many places."""
        steps, known = [], 0
        for digits, shift in track(self._steps(right), places // 40, "steps"):
            steps.append((digits, shift))
            if (known := known + shift) >= places:
                break
        return _joined(steps)[0]

    def _steps(self, right: Any) -> Iterator[tuple[Any, int]]:
        """The solution in binary: each step gives its next few digits, and how many they are."""
        machine = self._machine if max(abs(right)).bit_length() < 62 else None
        residual = right if machine is None else right.astype(np.int64)
        while True:
            rough = self.rough(residual)
            shift = min(_DOUBLE_BITS - frexp(largest := abs(rough).max())[1], 62)
            if not np.isfinite(largest) or shift < _LEAST_GAIN:
                raise StalledError
            digits = np.rint(np.ldexp(rough, shift)).astype(np.int64)
            product = self.times(digits.astype(object)) if machine is None else machine @ digits
            residual = (residual << shift) - product
            yield digits, shift

    def _exact(self, right: Any) -> tuple[Sequence[Any], Any]:
        size = len(right)
        # The determinant of such a matrix is at most the product of its diagonal.
        enough = 2 * int(np.log2(self._doubles.diagonal()).sum()) + 8 * _SPARE_BITS
        check_work(size * enough / 45 * 1e-6, "this exact form", CHEAPER)
        mixture = np.zeros(size, dtype=np.int64)
        mixture[np.random.default_rng(0).integers(size, size=min(size, 1024))] = 1
        steps, mixed, known, attempt = [], mpz(0), 0, 2 * _SPARE_BITS
        for digits, shift in track(self._steps(right), enough // 45, "steps"):
            steps.append((digits, shift))
            mixed, known = (mixed << shift) + int(digits @ mixture), known + shift
            if known < attempt and known < enough:
                continue
            attempt = known * 5 // 4
            if (denominator := _denominator(mixed, known)) is not None:
                found = _numerators(steps, denominator)
                if found is not None and (self.times(found[0]) == right * found[1]).all():
                    return found
            if known >= enough:
                break
        raise StalledError

    def _enclosed(self, right: Any, bits: int) -> tuple[Sequence[Any], Any]:
        """If v > 0 and A v > 0 then A^-1 >= 0, so |r| <= c A v gives |A^-1 r| <= c v."""
        rough = self.rough(abs(self._doubles).sum(axis=1))
        if not (rough.min() > 0 and rough.max() < 2.0**46):
            raise StalledError
        v = np.ceil(np.ldexp(rough, _DOUBLE_BITS - frexp(rough.max())[1])).astype(np.int64)
        if not ((image := self.times(v.astype(object))) > 0).all():
            raise StalledError
        steps, sizes, known, wanted = [], np.zeros(len(right)), 0, 5 * bits + 512
        for digits, shift in track(self._steps(right), wanted // 45, "steps"):
            steps.append((digits, shift))
            sizes, known = np.clip(np.ldexp(sizes, shift) + digits, -1e99, 1e99), known + shift
            if (abs(sizes) > v).all():  # From here on, even the smallest value gains digits.
                wanted = min(wanted, known + bits + 16)
            if known >= wanted:
                break
        values, _ = _joined(steps)
        c = max(abs((right << known) - self.times(values)) * 2**_SPARE_BITS // image) + 1
        unit = arb(0, (int(c), -_SPARE_BITS))
        pairs = zip(values, v.tolist(), strict=True)
        return [unit * share + int(value) for value, share in pairs], mpz(1) << known


def factorised(matrix: Any) -> Any:
    """In a thread of its own, so that Ctrl-C need not wait for it."""
    if matrix.shape[0] > 5_000:
        # The factors end in a dense block about as large as the widest layer of the chain.
        links = abs(matrix)
        # Older versions of SciPy search a graph only by 32-bit indices.
        links.indices, links.indptr = links.indices.astype(np.int32), links.indptr.astype(np.int32)
        layers = shortest_path(links, "D", directed=False, unweighted=True, indices=0)
        width = int(np.bincount(layers[np.isfinite(layers)].astype(int)).max())
        check_work(width**3 / 5e9, "this chain", "take a smaller one")
    found: list[Any] = []

    def factorise() -> None:
        try:
            options = {"SymmetricMode": True}
            found.append(splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options=options))
        except (RuntimeError, MemoryError):
            found.append(None)

    worker = Thread(target=factorise, daemon=True)
    worker.start()
    for _ in track(count(), 0, "factorising"):
        worker.join(0.1)
        if not worker.is_alive():
            break
    if found[0] is None:
        raise StalledError
    return found[0]


def _joined(steps: Sequence[tuple[Any, int]]) -> tuple[Any, int]:
    """The integers that these digits spell, and their number of binary places."""
    if len(steps) == 1:
        return steps[0][0].astype(object), steps[0][1]
    (high, first), (low, second) = map(
        _joined, (steps[: len(steps) // 2], steps[len(steps) // 2 :])
    )
    return (high << second) + low, first + second


def _denominator(scaled: Any, places: int) -> Any:
    """Of the first short fraction that is as near ``scaled / 2**places`` as its errors allow."""
    larger = mpz(1) << places
    smaller, before, current = scaled % larger, mpz(0), mpz(1)
    while 2 * current.bit_length() < places - _SPARE_BITS:
        if smaller.bit_length() < current.bit_length() + _ERROR_BITS:
            return current
        whole, rest = divmod(larger, smaller)
        larger, smaller, before, current = smaller, rest, current, before + whole * current
    return None


def _numerators(steps: Sequence[tuple[Any, int]], denominator: Any) -> tuple[Any, Any] | None:
    """A factor that happened to cancel in the mixture shows in some entry, and is taken from it."""
    needed, known = denominator.bit_length() + 4 * _SPARE_BITS, 0
    values, places = _joined([s for s in steps if (known := known + s[1]) - s[1] < needed])
    scaled, half = values * denominator, mpz(1) << (places - 1)
    for _ in range(20):
        whole = (scaled + half) >> places
        gaps = abs(scaled - (whole << places))
        reliable = places - denominator.bit_length()
        if (gap := max(gaps)).bit_length() < places - reliable + _ERROR_BITS:
            return whole, denominator
        if (missing := _denominator(gap >> (places - reliable), reliable)) in (None, 1):
            break
        scaled, denominator = scaled * missing, denominator * missing
    return None
