"""From a caller's SymPy expression to a tree."""

from collections.abc import Callable
from typing import Any, Literal

import sympy
from flint import fmpq

from exactq.errors import InputError, excerpt
from exactq.functions import FUNCTIONS
from exactq.limits import check_limit, limit
from exactq.reading.names import canonical_name
from exactq.reading.text import read_decimal
from exactq.trees.computation import Entry
from exactq.trees.constructs import Determinant, Iterated, Piece, piecewise
from exactq.trees.nodes import ONE, Call, Node, Number, Symbol, add, mul, power

_REWRITTEN: dict[str, Callable[..., Node]] = {
    "gamma": lambda x: Call("factorial", (x - 1,)),
    "Abs": lambda x: Call("Max", (x, -x)),
    "sinh": lambda x: (Call("exp", (x,)) - Call("exp", (-x,))) / 2,
    "cosh": lambda x: (Call("exp", (x,)) + Call("exp", (-x,))) / 2,
    "catalan": lambda n: Call("binomial", (2 * n, n)) / (n + 1),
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
    if expression is sympy.E:
        return Call("exp", (ONE,))
    return _compound(expression, read)


def _compound(expression: Any, read: Callable[[Any], Node]) -> Node:
    kind = type(expression).__name__
    if isinstance(expression, sympy.Add | sympy.Mul | sympy.Pow):
        build = add if expression.is_Add else mul if expression.is_Mul else power
        return build(*map(read, expression.args))
    if isinstance(source := getattr(expression, "exactq_entry", None), Entry):
        count = len(source.computation.parameters.children)
        return source.at([read(part) for part in expression.args[len(expression.args) - count :]])
    if type(expression) is getattr(sympy, kind, None):
        if kind == "log" and len(expression.args) == 2:
            argument, base = (Call(kind, (read(part),)) for part in expression.args)
            return argument / base
        if kind == "UnevaluatedExpr":
            return read(expression.args[0])
        if kind in FUNCTIONS and len(expression.args) in FUNCTIONS[kind].arity:
            return Call(kind, tuple(map(read, expression.args)))
        if kind in _REWRITTEN:
            return _REWRITTEN[kind](*map(read, expression.args))
        if kind in ("Sum", "Product"):
            return _iterated("Sum" if kind == "Sum" else "Product", expression, read)
        if kind == "Piecewise":
            return _piecewise(expression, read)
        if kind == "Determinant" and isinstance(expression.arg, sympy.MatrixBase):
            return Determinant(tuple(tuple(map(read, row)) for row in expression.arg.tolist()))
    known = [name for name in (*FUNCTIONS, *_REWRITTEN) if hasattr(sympy, name)]
    raise InputError(
        f"SymPy's {excerpt(kind)} is not supported; use real numbers, symbols, arithmetic, "
        f"{', '.join(known)}, Sum, Product or Piecewise"
    )


def _iterated(
    kind: Literal["Sum", "Product"], expression: Any, read: Callable[[Any], Node]
) -> Node:
    node = read(expression.function)
    for index, first, last in expression.limits:
        if not isinstance(symbol := read(index), Symbol):
            raise InputError(f"the index of a {kind} must be a symbol")
        node = Iterated(kind, node, symbol, read(first), None if last is sympy.oo else read(last))
    return node


def _piecewise(expression: Any, read: Callable[[Any], Node]) -> Node:
    *cases, (otherwise, always) = expression.args
    if always is not sympy.true or not all(hasattr(test, "gts") for _, test in cases):
        raise InputError("a Piecewise needs one inequality for each piece, and True for the last")
    pieces = [Piece(read(v), read(c.lts), read(c.gts), "=" not in c.rel_op) for v, c in cases]
    return piecewise(pieces, read(otherwise))
