"""Chooses a method for each system. Elimination takes whatever the others leave."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from exactq.algebra.rings.rational_functions import Exact
from exactq.chains.reachability import components
from exactq.chains.solving import components as by_components
from exactq.chains.solving import primitive_rows
from exactq.chains.solving.elimination import Elimination
from exactq.chains.solving.fraction_free import Ring
from exactq.chains.solving.ordering import is_thin
from exactq.chains.solving.systems import Row, Rows, Vector, converted, distinct

if TYPE_CHECKING:
    from exactq.chains.solving.lumping import Lumped

#: The fewest states at which a method gains more than its imports cost.
WORTHWHILE = {"refinement": 250, "digits": 800, "modular": 100, "lumping": 2000, "symbols": 64}
_SMALL_COMPONENT, _LARGE, _FEW_MOVES = 8, 10_000, 2.3


class Solver:
    """With ``bits``, rational weights give balls of about that precision."""

    def __init__(self, bits: int | None = None) -> None:
        self._bits = bits

    def stationary(self, rows: Rows) -> Vector:
        """The law of a closed class."""
        everywhere = range(len(rows))
        if (found := self._quickly(rows, everywhere, None)) is None:
            rows = self._in_field(rows)
            times = Elimination(rows, everywhere[1:]).occupation(rows[0])
            found = Vector({**times, 0: fmpq(1)})
        return found.over(everywhere)

    def mean(self, rows: Rows, values: Row) -> Any:
        """Under that law. None if the whole law is as quick to find, since that can be kept."""
        if (fewer := self._lumped(rows, values)) is not None:
            rows, values = fewer.rows, fewer.values
        if self._is_exact(rows, values) and not self._method(rows, range(len(rows)), {}):
            return primitive_rows.mean(rows, values)
        return None if fewer is None else self.stationary(rows).dot(values)

    def occupation(self, start: Row, rows: Rows) -> Vector:
        """The mean time in each state of an open system."""
        if (found := self._restarted(start, rows, self._parts(rows))) is not None:
            return found
        *rows, start = self._in_field([*rows, start])
        return Vector(Elimination(rows, range(len(rows))).occupation(start))

    def rewards(self, rows: Rows, running: Row) -> Vector:
        """What is earned from each state of an open system, at these rates, until it is left."""
        if (fewer := self._lumped(rows, running)) is None:
            return self._rewards(rows, running, self._parts(rows))
        found = self._rewards(fewer.rows, fewer.values, self._parts(fewer.rows))
        values = [found[block] for block in range(len(fewer.rows))]
        return Vector({i: values[block] for i, block in enumerate(fewer.blocks)})

    def reward_from(self, start: Row, rows: Rows, running: Row) -> Any:
        """The mean of ``rewards`` under the start, which must lead to every state."""
        if (fewer := self._lumped(rows, running)) is not None:
            rows, running, given, start = fewer.rows, fewer.values, start, {}
            for state, weight in given.items():
                start[fewer.blocks[state]] = start.get(fewer.blocks[state], 0) + weight
        parts = self._parts(rows)
        if (times := self._restarted(start, rows, parts)) is not None:
            return times.dot(running)
        largest = max(parts, key=len)
        is_exact = len(largest) > _SMALL_COMPONENT and self._is_exact(rows, running, start)
        if is_exact and not self._method(rows, largest, running):
            return primitive_rows.reward_from(start, rows, running)
        return self._rewards(rows, running, parts).dot(start)

    def _rewards(self, rows: Rows, running: Row, parts: list[list[int]]) -> Vector:
        if (found := self._quickly(rows, max(parts, key=len), running)) is not None:
            return found
        *rows, running = self._in_field([*rows, running])
        return Vector(by_components.rewards(rows, running, parts))

    def _restarted(self, start: Row, rows: Rows, parts: list[list[int]]) -> Vector | None:
        """A rare exit makes the equations ill conditioned, unless the chain restarts."""
        if self._method([*rows, start], max(parts, key=len), {}) != "refinement":
            return None
        from exactq.chains.solving import iterative_refinement

        law = iterative_refinement.stationary([*rows, start], self._bits)
        return law and law.over([len(rows)])

    def _quickly(self, rows: Rows, largest: Sequence[int], running: Row | None) -> Vector | None:
        """The stationary law in proportion, or else the rewards, if a faster method applies."""
        method = self._method(rows, largest, running or {})
        if method == "refinement":
            from exactq.chains.solving import iterative_refinement

            if running is None:
                return iterative_refinement.stationary(rows, self._bits)
            return iterative_refinement.rewards(rows, running, self._bits)
        if method == "modular":
            from exactq.chains.solving import modular

            return modular.stationary(rows) if running is None else modular.rewards(rows, running)
        return None

    def _method(self, rows: Rows, component: Sequence[int], values: Row) -> str:
        """For a system with that largest component, or nothing if elimination is best."""
        if len(component) < min(WORTHWHILE["modular"], WORTHWHILE["refinement"]):
            return ""
        given = distinct([*rows, values]).values()
        if all(isinstance(weight, fmpq) for weight in given):
            method, least = "refinement", WORTHWHILE["digits" if self._bits else "refinement"]
        elif self._is_exact(rows, values) and Ring(rows, values).symbols == 1:
            method, least = "modular", WORTHWHILE["modular"]
        else:
            return ""
        if len(component) < least:
            return ""
        # Planning costs nearly as much as refining, so it is done only where it may well say no.
        is_sparse = sum(len(rows[i]) for i in component) < _FEW_MOVES * len(component)
        is_costly = method == "modular" or (len(component) > _LARGE and not self._bits)
        doubtful = least and (is_sparse or is_costly)
        return "" if doubtful and is_thin(rows, component) else method

    def _lumped(self, rows: Rows, values: Row) -> "Lumped | None":
        if len(rows) < min(WORTHWHILE["lumping"], WORTHWHILE["symbols"]):
            return None
        given = distinct([*rows, values]).values()
        rational = all(isinstance(weight, fmpq) for weight in given)
        if len(rows) < WORTHWHILE["lumping" if rational else "symbols"] or not all(
            isinstance(weight, Exact) for weight in given
        ):
            return None
        from exactq.chains.solving.lumping import lumped

        return lumped(rows, values)

    def _parts(self, rows: Rows) -> list[list[int]]:
        outside = len(rows)
        return [part for part in components([*rows, {}], range(outside)) if part[0] != outside]

    def _is_exact(self, rows: Rows, *others: Row) -> bool:
        given = distinct([*rows, *others]).values()
        return self._bits is None and all(isinstance(weight, Exact) for weight in given)

    def _in_field(self, rows: Rows) -> Rows:
        if self._bits is None:
            return rows
        return converted(rows, {key: arb(weight) for key, weight in distinct(rows).items()})
