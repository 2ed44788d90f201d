"""From a caller's SymPy expression to a tree."""

import re
from collections.abc import Callable
from typing import Any, Literal

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import FUNCTIONS, call, flat_call
from exactq.algebra.functions._roots import over_roots
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Determinant, Infinity, Operation, over_range
from exactq.algebra.trees.logic import (
    FALSE,
    TRUE,
    Junction,
    Piece,
    chosen,
    compared,
    is_whole,
    negation,
    piecewise,
)
from exactq.algebra.trees.nodes import ONE, ZERO, Call, Node, Number, Symbol, add, mul, power
from exactq.errors import InputError, excerpt
from exactq.formats.reading.functions import is_declared, named_function
from exactq.formats.reading.names import canonical_name
from exactq.formats.reading.numerals import read_decimal
from exactq.formats.reading.properties import DESCRIPTION, described_as
from exactq.limits import check_limit, limit

# What SymPy turns our own functions into, and what its integrals come out in.
_REWRITTEN: dict[str, Callable[..., Node]] = {
    "erfc": lambda x: 1 - call("erf", x),
    "expint": lambda n, x: x ** (n - 1) * call("uppergamma", 1 - n, x),
    "zeta": lambda s, a=ONE: (-ONE) ** s * call("polygamma", s - 1, a) / call("factorial", s - 1),
    "tan": lambda x: call("sin", x) / call("cos", x),
    "tanh": lambda x: call("sinh", x) / call("cosh", x),
    "sign": lambda x: chosen(compared(x, ">", 0), ONE, chosen(compared(x, "<", 0), -ONE, ZERO)),
    "UnevaluatedExpr": lambda x: x,
}


def read_sympy(expression: Any) -> Node:
    """A part that occurs twice becomes one node, and so is evaluated once."""
    known: dict[Any, Node] = {}
    deepest = 2 * limit("nesting")

    def read(part: Any, depth: int) -> Node:
        if depth > deepest:
            check_limit("nesting", depth // 2, "this expression")
        if (key := (type(part), part)) not in known:
            known[key] = _read_part(part, lambda inner: read(inner, depth + 1))
        return known[key]

    return read(expression, 1)


def _read_part(expression: Any, read: Callable[[Any], Node]) -> Node:
    if isinstance(expression, sympy.Symbol) and not expression.is_commutative:
        raise InputError(f"the symbol {excerpt(expression.name)} must be commutative")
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
    if expression is sympy.EulerGamma:
        return -call("polygamma", 0, 1)
    if expression is sympy.E:
        return Call("exp", (ONE,))
    return _compound(expression, read)


def _compound(expression: Any, read: Callable[[Any], Node]) -> Node:
    kind = type(expression).__name__
    if isinstance(expression, sympy.logic.boolalg.Boolean):
        return _guard(expression, read)
    if isinstance(expression, sympy.Add | sympy.Mul | sympy.Pow):
        build = add if expression.is_Add else mul if expression.is_Mul else power
        return build(*map(read, expression.args))
    if isinstance(source := getattr(expression, "exactq_entry", None), Entry):
        count = len(source.computation.parameters.children)
        return source.at([read(part) for part in expression.args[len(expression.args) - count :]])
    if isinstance(expression, AppliedUndef) and ("#" in kind or is_declared(canonical_name(kind))):
        return named_function(kind, [*map(read, expression.args)])
    if type(expression) is getattr(sympy, kind, None):
        if kind == "log" and len(expression.args) == 2:
            argument, base = (Call(kind, (read(part),)) for part in expression.args)
            return argument / base
        if kind in FUNCTIONS and (count := FUNCTIONS[kind].lists):
            lists = [[*map(read, part)] for part in expression.args[:count]]
            return flat_call(kind, [*lists, read(expression.args[-1])])
        if kind in ("Integral", "Derivative"):
            return _operation(expression, read)
        if kind in FUNCTIONS and len(expression.args) in FUNCTIONS[kind].arity:
            return Call(kind, tuple(map(read, expression.args)))
        if kind in _REWRITTEN:
            return _REWRITTEN[kind](*map(read, expression.args))
        if kind in ("Sum", "Product"):
            return _iterated("Sum" if kind == "Sum" else "Product", expression, read)
        if kind == "RootSum":
            root = sympy.Dummy("r")
            polynomial, index = read(expression.poly.as_expr(root)), read(root)
            assert isinstance(index, Symbol)
            return over_roots(polynomial, index, read(expression.fun(root)), ExactField())
        if kind == "Piecewise":
            return _piecewise(expression, read)
        if kind == "Determinant" and isinstance(expression.arg, sympy.MatrixBase):
            return Determinant(tuple(tuple(map(read, row)) for row in expression.arg.tolist()))
    raise InputError(
        f"SymPy's {excerpt(kind)} is not supported; use real numbers, symbols, arithmetic, Sum, "
        "Product, Piecewise, Integral, Derivative, and the functions that text has"
        + "; name an unknown function in functions"
        * isinstance(expression, AppliedUndef)
    )


def _operation(expression: Any, read: Callable[[Any], Node]) -> Node:
    is_integral = isinstance(expression, sympy.Integral)
    node, steps = (
        read(expression.args[0]),
        expression.limits if is_integral else expression.variable_count,
    )
    for variable, *given in steps:
        if not isinstance(symbol := read(variable), Symbol) or (is_integral and len(given) == 1):
            raise InputError(
                "an Integral or a Derivative needs a symbol, and an Integral both ends or none"
            )
        ends = (_end(x, read) for x in given)
        node = Operation("Integral" if is_integral else "Derivative", node, symbol, tuple(ends))
    return node


def _end(value: Any, read: Callable[[Any], Node]) -> Node:
    return Infinity(int(sympy.sign(value))) if value in (sympy.oo, -sympy.oo) else read(value)


def _iterated(
    kind: Literal["Sum", "Product"], expression: Any, read: Callable[[Any], Node]
) -> Node:
    node = read(expression.function)
    for index, first, last in expression.limits:
        if not isinstance(symbol := read(index), Symbol):
            raise InputError(f"the index of a {kind} must be a symbol")
        node = over_range(kind, node, symbol, _end(first, read), _end(last, read))
    return node


def _piecewise(expression: Any, read: Callable[[Any], Node]) -> Node:
    *cases, (otherwise, always) = expression.args
    if always is not sympy.true:
        raise InputError("a Piecewise needs True as the condition of its last piece")
    return piecewise((Piece(read(x), _guard(test, read)) for x, test in cases), read(otherwise))


def _guard(condition: Any, read: Callable[[Any], Node]) -> Node:
    kind, parts = type(condition).__name__, condition.args
    if kind in ("BooleanTrue", "BooleanFalse"):
        return TRUE if condition else FALSE
    if kind in ("And", "Or", "Not"):
        guards = [_guard(part, read) for part in parts]
        return negation(*guards) if kind == "Not" else Junction(kind == "And", ()).rebuilt(guards)
    if condition.is_Relational:
        return compared(read(parts[0]), condition.rel_op, read(parts[1]))
    if kind == "Contains" and parts[1] is sympy.S.Integers:
        return is_whole(read(parts[0]))
    if kind == "AppliedPredicate" and re.fullmatch(DESCRIPTION, str(condition.function.name)):
        return described_as(read(condition.arguments[0]), str(condition.function.name))
    raise InputError(
        f"SymPy's {excerpt(kind)} is not supported as a condition; use relations, And, Or and Not"
    )
