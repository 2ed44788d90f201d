"""Normalising constants for every smaller population too, one station at a time.

It serves any network and any exact values. A table by population is one flat list.

References: Buzen (1973); Reiser and Kobayashi (1975).
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from math import comb, factorial, prod
from operator import mul
from typing import Any

from flint import fmpq

from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.rational_functions import generators_in
from exactq.algebra.trees.nodes import Node, Number
from exactq.models.networks.products import Form, Product, common_denominator
from exactq.progress import track


def seconds(product: Product, population: Sequence[int], bits: int) -> float:
    passes = len(product.poles) + 1 + sum(len(x) for _, x in product.polynomials)
    values = [x for part in (*product.forms(), *(x for _, x in product.polynomials)) for x in part]
    symbols = len({symbol for x in values for symbol in generators_in(x)})
    each = 20 + comb(sum(population) + symbols, symbols) / 5 if symbols else 1 + bits / 4000
    return min(prod(n + 1 for n in population), 10**30) * passes * len(population) * each * 4e-7


class Convolution:
    def __init__(self, product: Product, population: Sequence[int]) -> None:
        self._poles, self._sizes = product.poles, [n + 1 for n in population]
        self._strides = [prod(self._sizes[r + 1 :]) for r in range(len(population))]
        # Fractions would cost a gcd at each step, so the table is scaled.
        table, self._scale = [fmpq(1)], fmpq(prod(map(factorial, population)))
        for demand, n in zip(product.delay, population, strict=True):
            falling = list(accumulate(range(n, 0, -1), mul, initial=fmpq(1)))
            powers = accumulate([demand] * n, mul, initial=fmpq(1))
            weights = list(map(mul, powers, reversed(falling)))
            table = [x * y for x in table for y in weights]
        for form, polynomial in product.polynomials:
            self._scale *= (scale := common_denominator(polynomial))
            found = None
            for weight in track(
                [x * scale for x in reversed(polynomial)], len(polynomial), "servers"
            ):
                found = self._plus([weight * x for x in table], found, form)
            table = found or table
        for form in track(product.poles, len(product.poles), "stations"):
            table = _divided(table, form, self._sizes)
        self._table, self._corners = table, {None: self._corner(table)}

    def constant(self, doubled: int | None, fewer: int | None) -> Node:
        corners: dict[Any, Any] = self._corners
        if doubled is not None and doubled not in corners:
            corners[doubled] = self._corner(
                _divided(self._table, self._poles[doubled], self._sizes)
            )
        value = corners[doubled][fewer] / self._scale
        return Number(value) if isinstance(value, fmpq) else Worked(value)

    def _corner(self, table: list[Any]) -> dict[int | None, Any]:
        return {None: table[-1]} | {r: table[-1 - step] for r, step in enumerate(self._strides)}

    def _plus(self, table: list[Any], other: list[Any] | None, form: Form) -> list[Any]:
        """Adds the form times the other table."""
        for demand, step, size in zip(form, self._strides, self._sizes, strict=True):
            for start in range(0, len(table), step * size) if other and demand != 0 else ():
                stop = start + step * size
                pairs = zip(table[start + step : stop], (other or [])[start:stop], strict=False)
                table[start + step : stop] = [x + demand * y for x, y in pairs]
        return table


def _divided(table: list[Any], form: Form, sizes: Sequence[int]) -> list[Any]:
    """By one minus the form."""
    if len(sizes) == 1:
        return list(accumulate(table, lambda before, x: x + form[0] * before))
    found, step = list[Any](), len(table) // sizes[0]
    for start in range(0, len(table), step):
        row = table[start : start + step]
        if start and form[0] != 0:
            row = [x + form[0] * y for x, y in zip(row, found[-step:], strict=True)]
        found += _divided(row, form[1:], sizes[1:])
    return found
