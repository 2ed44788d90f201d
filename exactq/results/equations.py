"""``solve``: reads an equation, and gives its solutions as Formulas."""

from __future__ import annotations

from exactq.errors import InputError
from exactq.formats.reading.assumptions import Assume
from exactq.formats.reading.values import Value
from exactq.results.formula import Formula, inside, outside
from exactq.results.operations import known_symbol
from exactq.results.solving.solutions import solutions


def solve(
    left: Value, right: Value = 0, symbol: Value | None = None, *, assume: Assume | None = None
) -> tuple[Formula, ...]:
    """All the real solutions of left = right, from the least up as far as that is known.

    They are closed forms, or else numbers with certified digits. One that exists only for some
    values of the other symbols says so in its ``conditions``. A list that may lack one is an error.

    :param left: a value, text, LaTeX or a Formula.
    :param right: the same.
    :param symbol: the unknown. It may be left out if there is only one symbol.
    :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

    >>> solve("1 - exp(-a t)", "p", "t", assume="a > 0, 0 < p < 1")
    (-log(1 - p)/a,)
    >>> [root.decimal(5) for root in solve("exp(x)", "x + 2")]
    [Decimal('-1.8414'), Decimal('1.1462')]
    """
    gap = inside(Formula(Formula(left) - Formula(right), assume=assume))
    if symbol is None and len(gap.symbols) != 1:
        raise InputError("solve needs the symbol to solve for")
    x = known_symbol(next(iter(gap.symbols)) if symbol is None else symbol, gap.symbols)
    return tuple(map(outside, solutions(gap, x)))
