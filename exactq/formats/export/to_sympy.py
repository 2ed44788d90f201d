"""Trees as SymPy expressions. Importing this module imports SymPy."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from exactq.algebra.functions import function_of
from exactq.algebra.substitution.model_derivatives import partial
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import (
    Determinant,
    Infinity,
    Iterated,
    Mention,
    Operation,
    OverRoots,
)
from exactq.algebra.trees.logic import Comparison, Guard, Junction, Piecewise
from exactq.algebra.trees.nodes import Add, Call, Mul, Node, Number, Pow, Symbol
from exactq.algebra.trees.numbers import digits_in
from exactq.algebra.trees.unknowns import function_name, is_unknown
from exactq.algebra.values.digits import certified_decimal
from exactq.errors import passing_over
from exactq.formats.export.hypotheses import alternatives
from exactq.formats.export.presentation import spelled_out
from exactq.formats.reading.from_sympy import read_sympy
from exactq.formats.reading.names import canonical_name


def to_sympy(node: Node, symbols: Mapping[str, Symbol]) -> Any:
    """``symbols`` tells which names stand for the caller's own SymPy symbols."""
    match node:
        case Number(value):
            return sympy.Rational(int(value.p), int(value.q))
        case Symbol(name):
            origin = symbols.get(name, node).origin
            return sympy.Symbol(name) if origin is None else origin
        case Mention(name):
            return sympy.Symbol(name)
        case Guard():
            return _relation(node, symbols)
        case Entry(computation):
            values = (to_sympy(spelled_out(v), symbols) for v in computation.parameters.children)
            return _named_function(node)(*node.description().indices, *values)
        case Infinity(sign):
            return sign * sympy.oo
        case Operation("Integral", body, variable, ends):
            inner = {**symbols, variable.name: variable}
            limits = to_sympy(variable, inner), *(to_sympy(end, symbols) for end in ends)
            return sympy.Integral(to_sympy(body, inner), limits)
        case Operation(kind, body, variable, given):
            parts = [to_sympy(x, symbols) for x in (body, variable, *given)]
            if kind == "Limit":
                parts[-1] = "+-" if parts[-1] == 0 else "+" if parts[-1] == 1 else "-"
            return getattr(sympy, kind)(*parts)
        case Call(_, (Symbol(head), *rest)) if is_unknown(node):
            return sympy.Function(function_name(head))(*(to_sympy(x, symbols) for x in rest))
        case Iterated(kind, body, index, first, last):
            inner = {**symbols, index.name: index}
            upper = sympy.oo if last is None else to_sympy(last, symbols)
            limits = to_sympy(index, inner), to_sympy(first, symbols), upper
            return getattr(sympy, kind)(to_sympy(body, inner), limits)
    parts = [to_sympy(child, symbols) for child in node.children]
    match node:
        case Add():
            return sympy.Add(*parts)
        case Mul():
            return sympy.Mul(*parts)
        case Pow():
            return sympy.Pow(*parts)
        case Call(name, arguments):
            function = getattr(sympy, name)
            return function(*function_of(node).grouped(parts, arguments)) if parts else function
        case OverRoots():
            root = to_sympy(node.index, symbols)
            return sympy.RootSum(parts[0], sympy.Lambda(root, parts[1]), root)
        case Determinant(rows):
            return sympy.Determinant(sympy.ImmutableMatrix(len(rows), len(rows), parts))
        case Piecewise():
            return sympy.Piecewise(*zip(parts[::2], [*parts[1::2], True], strict=True))
    raise TypeError(f"{type(node).__name__} has no SymPy form")


def _relation(guard: Node, symbols: Mapping[str, Symbol]) -> Any:
    if isinstance(guard, Junction):
        members = (_relation(member, symbols) for member in guard.members)
        return (sympy.And if guard.every else sympy.Or)(*members)
    assert isinstance(guard, Comparison)
    if (either := alternatives(guard)) is not None:
        return _relation(either, symbols)
    small, large = (to_sympy(spelled_out(side), symbols) for side in guard.children)
    if guard.relation[0] == ">":
        return (sympy.Lt if guard.relation == ">" else sympy.Le)(small, large)
    if guard.relation == "whole":
        return sympy.Eq(large, sympy.floor(large))
    return (sympy.Eq if guard.relation == "==" else sympy.Ne)(large, small)


def to_relations(
    conditions: Iterable[Comparison], symbols: Mapping[str, Symbol]
) -> tuple[Any, ...]:
    """The conditions, without those that the assumptions of the caller's own symbols make true."""
    relations = (_relation(each, symbols) for each in conditions)
    return tuple(relation for relation in relations if relation is not sympy.true)


def sympy_derivative(expression: Any, steps: list[Any], options: dict[str, Any]) -> Any:
    """SymPy's own derivative, but with the symbols matched by name."""
    own = {canonical_name(symbol.name): symbol for symbol in expression.free_symbols}
    asked = (part for step in steps for part in (step if isinstance(step, tuple) else [step]))
    given = (part for part in asked if type(part) is sympy.Symbol)
    same = {own[name]: s for s in given if (name := canonical_name(s.name)) in own}
    return sympy.diff(expression.xreplace(same), *steps, **options)


def _named_function(entry: Entry) -> Any:
    """An undefined function that still answers ``evalf``, and that we can read back."""

    def evaluate(applied: Any, bits: int) -> Any:
        if applied.free_symbols:
            return None
        digits = digits_in(bits) + 3
        with passing_over():  # Where there are no digits, it stays as it is.
            return sympy.Float(str(certified_decimal(read_sympy(applied), digits)), digits)
        return None

    def differentiate(applied: Any, argindex: int = 1) -> Any:
        place = argindex - 1 - len(entry.description().indices)
        return _named_function(partial(entry, place))(*applied.args)

    members = {"exactq_entry": entry, "_eval_evalf": evaluate, "fdiff": differentiate}
    return sympy.Function(entry.description().name, __dict__=members)


def to_recurrence(n: Symbol, weights: Sequence[Node], symbols: Mapping[str, Symbol]) -> Any:
    letter = next((x for x in "aufgy" if x not in symbols), "sequence")
    a, index = sympy.Function(letter), to_sympy(n, symbols)
    return sympy.Eq(
        sympy.Add(*(to_sympy(c, symbols) * a(index + i) for i, c in enumerate(weights))), 0
    )
