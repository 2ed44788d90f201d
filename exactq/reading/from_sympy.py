"""From a caller's SymPy expression to a tree."""

from typing import Any

import sympy
from flint import fmpq

from exactq.algebra.functions import FUNCTIONS
from exactq.algebra.tree import ONE, Call, Node, Number, Symbol, add, mul, power
from exactq.errors import InputError, excerpt
from exactq.limits import check_limit
from exactq.reading.names import canonical_name
from exactq.reading.text import read_decimal


def read_sympy(expression: Any, depth: int = 1) -> Node:
    check_limit("nesting", depth // 2, "this expression")
    if isinstance(expression, sympy.Dummy):
        name = canonical_name(f"{expression.name[:8]}_{expression.dummy_index}")
        return Symbol(name, expression)  # Dummies of one name are different symbols.
    if isinstance(expression, sympy.Symbol):
        return Symbol(canonical_name(expression.name), expression)
    if isinstance(expression, sympy.Rational):
        return Number(fmpq(int(expression.p), int(expression.q)))
    if isinstance(expression, sympy.Float):
        is_double = sympy.Float(float(expression)) == expression
        return Number(read_decimal(repr(float(expression)) if is_double else str(expression)))
    if expression is sympy.pi:
        return Call("pi")
    if expression is sympy.E:
        return Call("exp", (ONE,))
    kind = type(expression).__name__
    if isinstance(expression, sympy.Add | sympy.Mul | sympy.Pow):
        build = add if expression.is_Add else mul if expression.is_Mul else power
        return build(*(read_sympy(part, depth + 1) for part in expression.args))
    if kind in FUNCTIONS and type(expression) is getattr(sympy, kind):
        return Call(kind, tuple(read_sympy(part, depth + 1) for part in expression.args))
    raise InputError(
        f"SymPy's {excerpt(kind)} is not supported; use real numbers, symbols, arithmetic and "
        + ", ".join(FUNCTIONS)
    )
