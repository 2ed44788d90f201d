"""The named functions. Each file whose name has no underscore in front defines one.

A file is found by being here, and reaches other functions only by name, through a field.
"""

import importlib
import pkgutil
from collections.abc import Iterator

from exactq.algebra.functions._base import Function, Region, call, centre_of, flat_call
from exactq.algebra.trees.nodes import Call, Node, walk

__all__ = [
    "FUNCTIONS",
    "Function",
    "Region",
    "call",
    "centre_of",
    "defined_tree",
    "flat_call",
    "function_of",
    "with_definitions",
]

FUNCTIONS: dict[str, Function] = {}
_NOTHING = Function()

for _file in pkgutil.iter_modules(__path__):
    if not _file.name.startswith("_"):
        _function = importlib.import_module(f"{__name__}.{_file.name}").FUNCTION
        FUNCTIONS[_function.name] = _function


def function_of(node: Node) -> Function:
    """For anything but a call, a function of which nothing is known."""
    return FUNCTIONS[node.name] if isinstance(node, Call) else _NOTHING


def defined_tree(node: Node) -> Node | None:
    """A call in terms of other functions, if it is defined by them."""
    tree: Node | None = function_of(node).definition(call, *node.children)
    return tree


def with_definitions(tree: Node) -> Iterator[Node]:
    """Every node under the tree, and under the definitions of its functions."""
    seen: set[int] = set()
    waiting = [tree]
    for root in waiting:
        for node in walk(root):
            if id(node) not in seen:
                seen.add(id(node))
                yield node
                waiting += filter(None, [defined_tree(node)])
