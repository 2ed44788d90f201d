"""What every method takes and gives.

Rows hold rates. Probabilities serve as rates too, since a step from a state to itself changes no
equation here. In an *open* system the number ``len(rows)`` stands for everything outside.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from flint import fmpq

from exactq.algebra.rings.scalars import Scalar, total

Row: TypeAlias = Mapping[int, Any]
Rows: TypeAlias = Sequence[Row]


def restricted(rows: Rows, states: Sequence[int]) -> list[dict[int, Any]]:
    """The open system on these states, numbered in their order."""
    numbers = {state: k for k, state in enumerate(states)}
    outside, result = len(states), []
    for state in states:
        row: dict[int, Any] = {}
        for j, weight in rows[state].items():
            if j != state:
                k = numbers.get(j, outside)
                row[k] = row[k] + weight if k in row else weight
        result.append(row)
    return result


def distinct(rows: Iterable[Row]) -> dict[int, Any]:
    """The weights by ``id``. Most rows share theirs, so whatever is done to one is done once."""
    return {id(weight): weight for row in rows for weight in row.values()}


def converted(rows: Rows, values: Mapping[int, Any]) -> list[dict[int, Any]]:
    """With a new value for each ``id``."""
    return [{j: values[id(weight)] for j, weight in row.items()} for row in rows]


def _same(value: Any) -> Any:
    return value


class Vector:
    """Values by state that share a ``scale``. Each is put in lowest terms only if it is wanted."""

    def __init__(
        self, entries: Row, scale: Scalar | None = None, read: Callable[[Any], Any] = _same
    ) -> None:
        self.entries, self._scale, self._read = entries, scale, read

    def __getitem__(self, state: int) -> Any:
        return self.mass([state])

    def mass(self, states: Iterable[int]) -> Any:
        if not (parts := [self.entries[i] for i in states if i in self.entries]):
            return fmpq(0)
        value = self._read(total(parts))
        return value if self._scale is None else value * self._scale

    def dot(self, values: Row) -> Any:
        groups: dict[int, list[int]] = {}
        for state, value in values.items():
            groups.setdefault(id(value), []).append(state)
        unscaled = Vector(self.entries, None, self._read)
        value = total([values[group[0]] * unscaled.mass(group) for group in groups.values()])
        return value if self._scale is None else value * self._scale

    def over(self, states: Iterable[int]) -> "Vector":
        """Scaled so that these states have the mass 1."""
        whole = Vector(self.entries, None, self._read).mass(states)
        return Vector(self.entries, fmpq(1) / whole, self._read)

    def on(self, states: Sequence[int]) -> "Vector":
        """With the numbers that the states had before they were ``restricted``."""
        entries = {state: self.entries[k] for k, state in enumerate(states) if k in self.entries}
        return Vector(entries, self._scale, self._read)
