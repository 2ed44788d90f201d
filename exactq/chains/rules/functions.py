"""A tree in the variables as a function of a state, quick enough to call on every state."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

from exactq.algebra.trees.logic import Guard, Junction, Piecewise, comparisons
from exactq.algebra.trees.nodes import ZERO, Add, Node
from exactq.algebra.values.guards import plain, value_at
from exactq.chains.graph import State


class Memo(dict[Any, Any]):
    """A function of the variables that some trees mention. Look it up at ``key(state)``."""

    def __init__(
        self, names: Sequence[str], trees: Iterable[Node], function: Callable[[dict[str, Any]], Any]
    ) -> None:
        used = {name for tree in trees for name in tree.symbols}
        positions = [p for p, name in enumerate(names) if name in used]
        self.names, self._function = [names[p] for p in positions], function
        self.key: Callable[[State], Any] = (
            itemgetter(*positions) if positions else itemgetter(slice(0))
        )

    def __missing__(self, key: Any) -> Any:
        values = [key] if len(self.names) == 1 else key
        found = self[key] = self._function(dict(zip(self.names, values, strict=True)))
        return found

    def at(self, state: State) -> Any:
        return self[self.key(state)]

    def given(self, values: dict[str, Any]) -> Any:
        key = tuple(values[name] for name in self.names)
        return self[key[0] if len(key) == 1 else key]


class StateFunction:
    """It gives a truth value for a guard, and otherwise a tree. Equal trees are one object."""

    def __init__(self, names: tuple[str, ...], tree: Node) -> None:
        self.names, self.tree = names, tree
        self._value, self._is_guard = _in_parts(names, tree), isinstance(tree, Guard)
        self._interned: dict[Any, Node] = {0: ZERO}

    def __reduce__(self) -> tuple[Any, ...]:
        return StateFunction, (self.names, self.tree)

    def __repr__(self) -> str:
        return repr(self.tree)

    def __call__(self, state: State) -> Any:
        value = self._value(state)
        if self._is_guard:
            return value
        if value not in self._interned:
            self._interned[value] = plain(value)
        return self._interned[value]


def _in_parts(names: Sequence[str], tree: Node) -> Callable[[State], Any]:
    """A part has fewer variables than the whole, so its remembered values serve more states."""
    variables = tree.symbols.keys() & set(names)
    is_decided = all(comparison.symbols.keys() <= variables for comparison in comparisons(tree))
    if len(variables) < 2 or not (isinstance(tree, Add | Junction | Piecewise) and is_decided):
        return Memo(names, [tree], partial(value_at, tree)).at
    parts = [_in_parts(names, child) for child in tree.children]
    if isinstance(tree, Piecewise):
        pieces = list(zip(parts[::2], parts[1::2], strict=False))
        return lambda state: next((x for x, holds in pieces if holds(state)), parts[-1])(state)
    combine = sum if not isinstance(tree, Junction) else all if tree.every else any
    return lambda state: combine(part(state) for part in parts)
