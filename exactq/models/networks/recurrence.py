"""Normalising constants for several classes, in one step for each job. The demands are integers.

There is a form l_k = u_k for each station, and l_r = Z_r + sum D_kr u_k for each class. With an
exponent a_j for each, W(K) is a! times the integral over u >= 0 of exp(-sum u) and of each
l_j^b/b!, where b is a_j, less 1 for the forms in K. Then W({}) is N! G. Integrating by parts gives
each W(K) from larger sets, and the sets that are bases give their own values with one job more.

A set of forms is a bit mask. References: Casale (2011), for the method of moments that this is
akin to; McKenna and Mitra (1984), for the integral.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb, factorial, lcm, prod
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat
from gmpy2 import divexact, mpz

from exactq.algebra.trees.nodes import Node, Number
from exactq.models.networks.products import Product
from exactq.progress import track

_ZERO = mpz(0)


def seconds(product: Product, population: Sequence[int], bits: int) -> float:
    stations, classes = len(product.poles), len(population)
    sets = min(comb(stations + classes + 1, classes + 1), 10**30)
    steps = sum(population) * (1 + bits / 8000) / 2 + stations
    return sets * (steps * classes * 3e-7 + (stations + classes) * (stations + 5) * 2e-6)


class _Frame(NamedTuple):
    """A basis that holds some set, and each form in it: l_j - Z_j = sum of c_jk (l_k - Z_k)."""

    #: The c_jk by k and then j, times the divisor. The last j stands for the sum of the u.
    rows: dict[int, list[int]]
    divisor: int


#: A divisor, and the multiples of other values.
_Rule = tuple[Any, list[tuple[Any, int]]]


class _Arrangement:
    """The relations that do not depend on the exponents. Stations come first among the forms."""

    def __init__(self, product: Product) -> None:
        self.rank = len(product.poles)
        units = [[int(i == k) for i in range(self.rank)] for k in range(self.rank)]
        classes = ([int(form[r]) for form in product.poles] for r in range(len(product.delay)))
        self._columns = [*units, *classes, [1] * self.rank]
        self._constants = [0] * self.rank + list(map(int, product.delay))
        self.forms = range(len(self._constants))
        self._frames: dict[int, _Frame | None] = {}
        self._descents: dict[int, _Rule | None] = {}

    def frame(self, chosen: int) -> _Frame:
        frame = self._frame(chosen)
        assert frame is not None
        return frame

    def bases(self, among: Sequence[int]) -> list[int]:
        masks = (sum(1 << j for j in members) for members in combinations(among, self.rank))
        return [mask for mask in masks if self._frame(mask) is not None]

    def offset(self, frame: _Frame, j: int) -> int:
        """The constant of a form in that basis, times the divisor."""
        others = sum(row[j] * self._constants[k] for k, row in frame.rows.items())
        return frame.divisor * self._constants[j] - others

    def descent(self, chosen: int) -> _Rule | None:
        """By parts along a line on which the set is constant. None if the exponential is too."""
        if chosen not in self._descents:
            rows = self.frame(chosen).rows
            row = next((rows[k] for k in sorted(rows) if not chosen >> k & 1 and rows[k][-1]), None)
            terms = [(mpz(row[j]), chosen | 1 << j) for j in self.forms if row and row[j]]
            self._descents[chosen] = (mpz(row[-1]), terms) if row else None
        return self._descents[chosen]

    def _frame(self, chosen: int) -> _Frame | None:
        """None if the set is dependent."""
        if chosen not in self._frames:
            members = [j for j in self.forms if chosen >> j & 1]
            # Completing with the last stations keeps the sets that a descent meets few.
            order = [*members, *(k for k in reversed(range(self.rank)) if not chosen >> k & 1)]
            order += [j for j in range(len(self._columns)) if j not in order]
            reduced, divisor, _ = fmpz_mat([self._columns[j] for j in order]).transpose().rref()
            places, rows = sorted(range(len(order)), key=order.__getitem__), {}
            for row in (list(map(int, row)) for row in reduced.tolist()):
                rows[order[row.index(int(divisor))]] = [row[i] for i in places]
            is_free = all(j in rows for j in members)
            self._frames[chosen] = _Frame(rows, int(divisor)) if is_free else None
        return self._frames[chosen]


class _Integrals(dict[int, Any]):
    """W at some exponents. It starts with the bases, and finds any smaller set when asked."""

    def __init__(self, forms: _Arrangement, exponents: list[int], values: dict[int, Any]) -> None:
        super().__init__(values)
        self._forms, self._exponents = forms, exponents
        self._idle = sum(1 << j for j in forms.forms[forms.rank :] if not exponents[j])

    def __missing__(self, chosen: int) -> Any:
        if chosen & self._idle:
            return 0
        if (rule := self._forms.descent(chosen)) is None:
            self._solve(chosen)
        else:
            self._fill(self, [(chosen, *rule)])
        return self[chosen]

    def raised(self, i: int, bases: list[int], count: int = 1) -> _Integrals:
        """With the exponent of that form larger by the count."""
        rules = [(basis, *self._ascent(basis, i)) for basis in bases if not basis >> i & 1]
        own = [(basis, basis ^ 1 << i) for basis in bases if basis >> i & 1]
        level, exponents = self, list(self._exponents)
        exponents[i] += 1
        needed = {rest for _, rest in own} | {k for *_, terms in rules for _, k in terms}
        plain = _Integrals(self._forms, exponents, {})._descents(needed) if count > 1 else []
        for n in track(range(exponents[i], exponents[i] + count), count, "jobs"):
            values = {basis: n * level[rest] for basis, rest in own}
            level._fill(values, rules)
            exponents = [n if j == i else a for j, a in enumerate(exponents)]
            level = _Integrals(self._forms, exponents, values)
            level._fill(level, plain)
        return level

    def _fill(self, values: dict[int, Any], rules: list[tuple[int, Any, Any]]) -> None:
        for chosen, divisor, terms in rules:
            whole = _ZERO
            for x, other in terms:
                whole += x * self[other]
            values[chosen] = divexact(whole, divisor)

    def _descents(self, sets: set[int]) -> list[tuple[int, Any, Any]]:
        """Those that each step would ask for, without the terms that are 0."""
        rules = ((k, self._forms.descent(k)) for k in sets if not k & self._idle)
        return [
            (k, rule[0], [term for term in rule[1] if not term[1] & self._idle])
            for k, rule in rules
            if rule
        ]

    def _ascent(self, basis: int, i: int) -> _Rule:
        frame = self._forms.frame(basis)
        terms = [(row[i] * self._exponents[k], basis ^ 1 << k) for k, row in frame.rows.items()]
        terms.append((self._forms.offset(frame, i), basis))
        return mpz(frame.divisor), [(mpz(x), other) for x, other in terms if x]

    def _euler(self, chosen: int) -> _Rule:
        """By parts along the field that scales the coordinates outside the set."""
        frame, terms = self._forms.frame(chosen), []
        free = [row for k, row in frame.rows.items() if not chosen >> k & 1]
        moving = [j for j in self._forms.forms if any(row[j] for row in free)]
        for j in moving:
            terms.append((self._forms.offset(frame, j), larger := chosen | 1 << j))
            own = ((k, row) for k, row in frame.rows.items() if chosen >> k & 1)
            terms += [(row[j] * self._exponents[k], larger ^ 1 << k) for k, row in own]
        weight = len(free) + sum(self._exponents[j] for j in moving)
        return weight * frame.divisor, [(x, k) for x, k in terms if x and not k & self._idle]

    def _solve(self, first: int) -> None:
        """Ties among the demands leave sets with no descent, and these solve a small system."""
        unknowns, rows, right = [first], [], []
        for chosen in unknowns:
            divisor, terms = self._euler(chosen)
            row, known = {chosen: divisor}, mpz(0)
            for x, other in terms:
                is_like = other.bit_count() == first.bit_count() and other not in self
                if is_like and self._forms.descent(other) is None:
                    row[other] = row.get(other, 0) - x
                    unknowns += [other] * (other not in unknowns)
                else:
                    known += x * self[other]
            rows.append(row)
            right.append(known)
        inverse = fmpq_mat([[row.get(k, 0) for k in unknowns] for row in rows]).inv()
        for chosen, shares in zip(unknowns, inverse.tolist(), strict=True):
            divisor = lcm(*(int(x.q) for x in shares))
            parts = (int(x * divisor) * y for x, y in zip(shares, right, strict=True) if x)
            self[chosen] = divexact(mpz(sum(parts)), divisor)


class Recurrence:
    def __init__(self, product: Product, population: Sequence[int]) -> None:
        self._product, self._population = product, population
        self._forms = forms = _Arrangement(product)
        self._scale, active = fmpz(prod(map(factorial, population))), list(range(forms.rank))
        level = _Integrals(forms, [0] * len(forms.forms), {(1 << forms.rank) - 1: mpz(1)})
        # The largest class goes first, while the bases are few.
        for r in sorted(range(len(population)), key=lambda r: -population[r]):
            active.append(forms.rank + r)
            self._bases = forms.bases(active)
            level = level.raised(forms.rank + r, self._bases, population[r])
        self._levels: dict[int | None, _Integrals] = {None: level}

    def constant(self, doubled: int | None, fewer: int | None) -> Node:
        if doubled is not None and doubled not in self._levels:
            self._levels[doubled] = self._levels[None].raised(doubled, self._bases)
        level, chosen = self._levels[doubled], 0 if fewer is None else 1 << self._forms.rank + fewer
        if fewer is not None and not any(form[fewer] for form in self._product.poles):
            # A class that only waits has a constant form, which is in no frame.
            value = int(level[0]) * self._population[fewer] / self._product.delay[fewer]
            return Number(value / self._scale)
        return Number(fmpq(fmpz(int(level[chosen])), self._scale))
