"""Trees as SymPy expressions. Importing this module imports SymPy."""

from collections.abc import Mapping
from typing import Any

import sympy

from exactq.algebra.tree import Add, Call, Mul, Node, Number, Pow, Symbol


def to_sympy(node: Node, symbols: Mapping[str, Symbol]) -> Any:
    """``symbols`` tells which names stand for the caller's own SymPy symbols."""
    match node:
        case Number(value):
            return sympy.Rational(int(value.p), int(value.q))
        case Symbol(name):
            origin = symbols.get(name, node).origin
            return sympy.Symbol(name) if origin is None else origin
    parts = [to_sympy(child, symbols) for child in node.children]
    match node:
        case Add():
            return sympy.Add(*parts)
        case Mul():
            return sympy.Mul(*parts)
        case Pow():
            return sympy.Pow(*parts)
        case Call(name):
            return getattr(sympy, name)(*parts) if parts else getattr(sympy, name)
    raise TypeError(f"{type(node).__name__} has no SymPy form")
