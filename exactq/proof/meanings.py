"""The sides of a claim with its definitions put in, and each indexed symbol in its family."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.computation import has_quantity
from exactq.algebra.trees.constructs import Provided
from exactq.algebra.trees.nodes import Node, Symbol, symbols_of
from exactq.algebra.trees.unknowns import heads_in, unknowns_in
from exactq.algebra.values.definitions import Definitions
from exactq.algebra.values.enforced import Proviso
from exactq.errors import InputError, excerpt
from exactq.formats.reading.definitions import read_definitions
from exactq.formats.reading.latex.families import with_families
from exactq.formats.reading.values import Value, read_expression
from exactq.results.formula import Formula, inside, outside


class Meanings:
    def __init__(self, sides: Sequence[Any], pairs: Sequence[tuple[Any, Value]]) -> None:
        """``sides`` are trees, Formulas, mappings, or functions of whole numbers."""
        self._trees = [_tree(x) for x in sides if isinstance(x, Node | Formula)]
        definitions = read_definitions(pairs, heads_in(self._trees))
        bodies = [each.body for each in definitions]
        self._heads = heads_in([*self._trees, *bodies, *(Symbol(x.name) for x in definitions)])
        self._put = Definitions(definitions)
        #: What assumptions may speak of, besides the symbols of the sides.
        self.names = {name for each in definitions for name in (each.name, *each.others)}
        self.change_something = bool(definitions or self._heads)
        if definitions and len(self._trees) == len(sides):
            self._require_some_use()

    def _require_some_use(self) -> None:
        """A definition that nothing uses is likely to be misspelt."""
        if all(self._meaning(tree) is tree for tree in self._trees):
            present = ", ".join(sorted(symbols_of(self._trees))) or "none"
            raise InputError(
                f"define names nothing that the sides have, which is {excerpt(present)}"
            )

    def _meaning(self, tree: Node) -> Node:
        return self._put(with_families([tree, *self._trees], self._heads)[0])

    def assumed(self, stated: Sequence[Node]) -> tuple[Node, ...]:
        parts = [*map(self._meaning, stated)] if self.change_something else stated
        free = symbols_of(map(self._meaning, self._trees)).keys() if self._heads else {}.keys()
        for call in (x for part in parts for x in unknowns_in(part) if free):
            if bound := sorted(call.symbols.keys() - free):
                raise InputError(f"assume cannot speak of all {bound[0]}, only of free symbols")
        return tuple(part for part in parts if part.symbols)

    def side(self, side: Any) -> Any:
        if isinstance(side, Mapping):
            return {index: self.side(entry) for index, entry in side.items()}
        if callable(side) and not hasattr(side, "free_symbols"):
            return partial(self._of_function, side)
        if not isinstance(side, Formula):
            return self._meaning(read_expression(side, "a side"))
        own = inside(side)
        if has_quantity(own.node):  # A model's quantity takes its limit at a singular point.
            values = {name: self._meaning(x) for name, x in own.symbols.items()}
            changed = {name: x for name, x in values.items() if x != Symbol(name)}
            return outside(own.substituted(Substitution(changed)))
        return side if (tree := self._meaning(before := _tree(side))) is before else tree

    def _of_function(self, function: Any, *values: int) -> Any:
        return self.side(function(*values))


def _tree(side: Node | Formula) -> Node:
    """As it was written, with its conditions."""
    if isinstance(side, Node):
        return side
    own = inside(side)
    stated = tuple(x for x in own.domain if own.source is None or not isinstance(x, Proviso))
    return Provided(own.written, stated) if stated else own.written
