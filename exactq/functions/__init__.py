"""The named functions. Each file whose name has no underscore in front defines one.

A file is found by being here, and reaches other functions only by name, through a field.
"""

import importlib
import pkgutil

from exactq.functions._base import Function
from exactq.trees.nodes import Call, Node

__all__ = ["FUNCTIONS", "Function", "function_of"]

FUNCTIONS: dict[str, Function] = {}
_NOTHING = Function()

for _file in pkgutil.iter_modules(__path__):
    if not _file.name.startswith("_"):
        _function = importlib.import_module(f"{__name__}.{_file.name}").FUNCTION
        FUNCTIONS[_function.name] = _function


def function_of(node: Node) -> Function:
    """For anything but a call, a function of which nothing is known."""
    return FUNCTIONS[node.name] if isinstance(node, Call) else _NOTHING
