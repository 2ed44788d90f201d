"""Signs under conditions such as a load below 1, by a change of symbols that does away with them.

If A > sum of B_i x_i, then x_i = A t_i / (B_i (1 + sum of t)) for some positive t. A value whose
coefficients in t all have one sign then has that sign. This is far quicker than the solver.
"""

from collections.abc import Iterable
from typing import Any

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.forms import expanded
from exactq.algebra.rings.polynomials import by_monomials, top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    generators_in,
    opaque_in,
)
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import Node, Symbol, add


class PositiveSymbols:
    """Every symbol is positive, and so is each of some values."""

    def __init__(self, values: Iterable[Exact] = ()) -> None:
        self._changes: list[dict[str, Node]] = []
        for value in values:
            self.assume(value)

    def assume(self, value: Exact) -> None:
        """A value of another shape than that above is passed over."""
        if shares := shares_in(self._changed(value)):
            whole = add(1, *shares)
            self._changes.append({x.name: x * expanded(y) / whole for x, y in shares.items()})

    def sign(self, value: Exact) -> int | None:
        """None if it is not shown."""
        if value == 0 or opaque_in(value):
            return 0 if value == 0 else None
        return _plain_sign(value) or _plain_sign(self._changed(value))

    def _changed(self, value: Exact) -> Exact:
        for change in self._changes:
            if any(getattr(x, "name", None) in change for x in generators_in(value)):
                value = ExactField()(replaced(expanded(value), change))
        return value


def shares_in(value: Exact) -> dict[Symbol, Any]:
    """A / B_i for each x_i, if the value's being positive is a condition of that shape."""
    top, bottom = top_and_bottom(value)
    if opaque_in(value) or not (side := _plain_sign(bottom)) or _plain_sign(top):
        return {}
    symbols = generators_in(top := top * side)
    terms = by_monomials(top, symbols)
    small = [
        x
        for k, x in enumerate(symbols)
        if isinstance(x, Symbol) and all(c < 0 for m, c in terms.items() if m[k])
    ]
    parts = by_monomials(top, small)
    room = parts.pop((0,) * len(small), 0)
    is_fit = _plain_sign(room) == 1 and all(sum(m) == 1 for m in parts)
    return {small[m.index(1)]: -room / x for m, x in parts.items()} if is_fit else {}


def _plain_sign(value: Any) -> int | None:
    if not isinstance(value, RationalFunction):
        return (value > 0) - (value < 0) or None
    top, bottom = ({c > 0 for c in p.coeffs()} for p in (value.numerator, value.denominator))
    return (1 if top == bottom else -1) if len(top) == len(bottom) == 1 else None
