"""The order in which to eliminate states, and an estimate of what that will cost."""

import heapq
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from flint import fmpq, fmpz, fmpz_mpoly, fmpz_poly
from gmpy2 import mpz

from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.chains.solving.systems import Rows
from exactq.limits import check_work, limit

#: In seconds, for one product and one sum of small values.
_LEAST_PRICE = 1e-6
CHEAPER = "ask for digits, give symbols values or take a smaller chain"


class Pivot(NamedTuple):
    state: int
    #: How many entries its removal changes.
    operations: int
    #: How many removed states its row draws on. The size of its values grows with that.
    depth: int


def pivots(rows: Rows, states: Collection[int], by_depth: bool = False) -> Iterator[Pivot]:
    """Always the state whose removal changes the fewest entries (Markowitz's rule).

    ``by_depth`` weighs each by its depth, with which polynomials grow and balls widen.
    """

    def price(i: int) -> int:
        return len(outgoing[i]) * len(incoming[i]) * (depths[i] if by_depth else 1)

    outgoing = {i: set(rows[i]) - {i} for i in states}
    incoming: dict[int, set[int]] = {i: set() for i in states}
    for i, row in outgoing.items():
        for j in row:
            if j in incoming:
                incoming[j].add(i)
    depths, done, most = dict.fromkeys(states, 1), 0, limit("work") / _LEAST_PRICE
    waiting = sorted((price(i), i) for i in states)
    while outgoing:
        listed, state = heapq.heappop(waiting)
        if state not in outgoing or listed != price(state):
            continue
        row, column = outgoing.pop(state), incoming.pop(state)
        cost = len(row) * len(column)
        if (ahead := (done := done + cost) + cost * min(len(row), len(outgoing)) // 3) > most:
            check_work(ahead * _LEAST_PRICE, "this chain", "take a smaller one")
        for i in column:
            outgoing[i] |= row
            outgoing[i] -= {i, state}
            depths[i] = max(depths[i], depths[state] + 1)
        for j in row:
            if j in incoming:
                incoming[j] |= column
                incoming[j] -= {j, state}
        for i in row | column:
            if i in outgoing:
                heapq.heappush(waiting, (price(i), i))
        yield Pivot(state, cost + len(row) + len(column), depths[state])


def is_thin(rows: Rows, states: Collection[int]) -> bool:
    """Whether elimination takes only a few operations for each state."""
    done = 0
    for pivot in pivots(rows, states):
        if (done := done + pivot.operations) > 8 * len(states):
            return False
    return True


class Meter:
    """Refuses an elimination as soon as the sizes of its values show that it cannot finish."""

    def __init__(self, plan: Collection[Pivot]) -> None:
        self._ahead = sum(pivot.operations * pivot.depth for pivot in plan)
        self._spent, self._budget = 0.0, limit("work")

    def charge(self, pivot: Pivot, sample: Any) -> None:
        price = _price(sample)
        self._spent += price * pivot.operations
        self._ahead -= pivot.operations * pivot.depth
        # The price of a small value says nothing of how values grow.
        growth = max(price - 2e-4, 0) / pivot.depth
        if (expected := self._spent + growth * self._ahead) > self._budget:
            check_work(expected, "this chain", CHEAPER)


def _price(value: Any) -> float:
    """About the seconds of one operation, with its gcd, on values of this size."""
    if isinstance(value, RationalFunction):
        return _price(value.numerator) + _price(value.denominator)
    if isinstance(value, fmpz_mpoly):
        symbols = sum(degree > 0 for degree in value.degrees())
        words = len(value) * (1 + value.leading_coefficient().bit_length() / 64)
        return float(1e-5 + 1e-6 * words ** (1.1 + 0.1 * min(symbols, 5)))
    if isinstance(value, fmpz_poly):
        bits = len(value) * (value.height_bits() + 16)
    elif isinstance(value, fmpq):
        bits = 2 * value.height_bits()
    else:
        bits = value.bit_length() if isinstance(value, fmpz | mpz) else 0
    return float(_LEAST_PRICE + 1e-10 * bits**1.4)
