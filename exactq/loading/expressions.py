"""The text of a stored value: the usual grammar, with determinants and the names of quantities."""

import re
from collections.abc import Mapping
from typing import Any

from exactq.algebra.trees.constructs import Determinant, replaced
from exactq.algebra.trees.logic import Guard
from exactq.algebra.trees.nodes import Node, Number, Symbol
from exactq.algebra.values.digits import sign
from exactq.algebra.values.recorded import only_named
from exactq.errors import InputError, excerpt
from exactq.formats.reading.text import Parser
from exactq.limits import borrowed_limits, limit
from exactq.loading.quantities import is_quantity, quantity
from exactq.results.solving.isolation import zero_between

_FINGERPRINTED = re.compile(r"[a-z]\w+_[0-9a-f]{12}(_d\d+)*")


def read_stored(text: str, definitions: Mapping[str, Any], is_condition: bool = False) -> Node:
    # What could be written can be read, however long it is.
    with borrowed_limits({"text_length": max(limit("text_length"), 40 * len(text))}):
        tree = _StoredParser(text, definitions, is_condition).whole_text()
    if isinstance(tree, Guard) != is_condition:
        raise InputError(f"'{excerpt(text)}' is no {'condition' if is_condition else 'value'}")
    return tree


class _StoredParser(Parser):
    def __init__(self, text: str, definitions: Mapping[str, Any], is_condition: bool) -> None:
        super().__init__(text, is_condition)
        self._definitions = definitions

    def _atom(self) -> Node:
        node = super()._atom()
        if isinstance(node, Symbol) and _FINGERPRINTED.fullmatch(node.name):
            return only_named(node.name, ())
        return node

    def _call(self, name: str) -> Node:
        if name == "Determinant":
            return self._closed(self._determinant())
        if not (_FINGERPRINTED.fullmatch(name) or is_quantity(name)):
            return super()._call(name)
        arguments = self._listed(")")
        if name in self._definitions:
            return _zero(self._definitions[name], arguments)
        return quantity(name, arguments) or only_named(name, arguments)

    def _bound(self, body: Node, variable: Symbol, subscripts: bool = True) -> Node:
        """What is stored has each index as an argument already."""
        return body

    def _determinant(self) -> Node:
        self._expect("Matrix", "(", "[")
        rows: list[tuple[Node, ...]] = []
        while not rows or self._take(","):
            self._expect("[")
            rows.append(tuple(self._listed("]")))
        self._expect("]", ")")
        if any(len(row) != len(rows) for row in rows):
            raise InputError("the matrix of a determinant must be square")
        return Determinant(tuple(rows))

    def _expect(self, *texts: str) -> None:
        if not all(map(self._take, texts)):
            self._unexpected()


def _zero(recipe: Any, ends: list[Node]) -> Node:
    match recipe, ends:
        case {"kind": "zero", "of": str(text), "symbol": str(name)}, [Number(a), Number(b)]:
            tree = read_stored(text, {})
            signs = [sign(replaced(tree, {name: end})) or 0 for end in ends]
            if a < b and signs[0] * signs[1] < 0:
                return zero_between(tree, name, *ends)
    raise InputError("one of its definitions is not that of a zero between two numbers")
