"""Other names for symbols in an export. The values stay as they are."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, TypeAlias

from exactq.algebra.trees.constructs import Mention, OverRoots, fresh_symbol, replaced
from exactq.algebra.trees.nodes import Node, Symbol, symbols_of, walk
from exactq.errors import InputError, excerpt
from exactq.formats.export.sheet import Sheet
from exactq.formats.reading.values import Value, read_symbol

#: From each symbol to its new name, which may be LaTeX such as ``r"\hat{\lambda}"``.
Names: TypeAlias = Mapping[Any, Value] | None


class Renaming:
    def __init__(self, names: Names) -> None:
        if not isinstance(names, Mapping | None):
            raise InputError("names takes a mapping such as {'lambda': 'a'}")
        self._names = {
            read_symbol(old, "a key of names").name: read_symbol(new, "a new name")
            for old, new in (names or {}).items()
        }
        self._seen: set[str] = set()

    def __call__(self, node: Node) -> Node:
        if not self._names:
            return node
        self._seen.update(node.symbols)
        return self._mentions(replaced(node, self._names))

    def __bool__(self) -> bool:
        return bool(self._names)

    def checked(self, nodes: Iterable[Node | None]) -> None:
        """That what is shown together keeps its symbols apart."""
        names = symbols_of(filter(None, nodes)) if self._names else ()
        shown = [self._names.get(name, Symbol(name)) for name in names]
        if len(set(shown)) < len(shown):
            raise InputError("names gives two symbols of this result the same name")

    def alone(self, node: Node) -> Node:
        """For an export that shows nothing else."""
        self.checked([node])
        node = self(node)
        self.warn_of_unused("this formula", 4)
        return node

    def sheet(self, sheet: Sheet) -> Sheet:
        if not self._names:
            return sheet
        sides = (side for condition in sheet.conditions for side in condition.children)
        self.checked([*(row.exact for row in sheet.rows), *sides])
        rows = [
            replace(
                row,
                label=row.label and self(row.label),
                exact=row.exact and self(row.exact),
                portable=row.portable and self(row.portable),
                remainder=row.remainder and self(row.remainder),
            )
            for row in sheet.rows
        ]
        conditions = [condition.mapped(self) for condition in sheet.conditions]
        return sheet._replace(caption=sheet.caption.mapped(self), rows=rows, conditions=conditions)

    def warn_of_unused(self, where: str, depth: int) -> None:
        if unused := sorted(self._names.keys() - self._seen):
            close = get_close_matches(unused[0], self._seen - self._names.keys(), 1)
            hint = f"; did you mean {close[0]}?" if close else ""
            listed = excerpt(", ".join(unused))
            warnings.warn(
                f"names renames {listed}, which nothing in {where} has{hint}", stacklevel=depth
            )

    def _mentions(self, node: Node) -> Node:
        """The x of d/dx follows its symbol. The r of a sum over roots gives way to a new r."""
        if not any(isinstance(part, Mention) for part in walk(node)):
            return node
        if isinstance(node, Mention):
            self._seen.add(node.name)
            return Mention(self._names.get(node.name, node).name)
        if isinstance(node, OverRoots):
            return _with_index(node, Mention(fresh_symbol(node.index.name, node.symbols).name))
        return node.rebuilt([self._mentions(child) for child in node.children])


def _with_index(node: OverRoots, index: Mention) -> OverRoots:
    def moved(part: Node) -> Node:
        return index if part == node.index else part.rebuilt([moved(x) for x in part.children])

    return OverRoots(moved(node.polynomial), index, moved(node.body))
