"""Trees as SymPy expressions. Importing this module imports SymPy."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from exactq.evaluating.evaluation import certified_decimal
from exactq.export.hypotheses import Hypothesis
from exactq.export.presentation import spelled_out
from exactq.reading.from_sympy import read_sympy
from exactq.trees.computation import Entry
from exactq.trees.constructs import Determinant, Iterated, Piece, Piecewise
from exactq.trees.nodes import Add, Call, Mul, Node, Number, Pow, Symbol
from exactq.trees.numbers import digits_in


def to_sympy(node: Node, symbols: Mapping[str, Symbol]) -> Any:
    """``symbols`` tells which names stand for the caller's own SymPy symbols."""
    match node:
        case Number(value):
            return sympy.Rational(int(value.p), int(value.q))
        case Symbol(name):
            origin = symbols.get(name, node).origin
            return sympy.Symbol(name) if origin is None else origin
        case Entry(computation):
            values = (to_sympy(spelled_out(v), symbols) for v in computation.parameters.children)
            return _named_function(node)(*node.description().indices, *values)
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
        case Call(name):
            return getattr(sympy, name)(*parts) if parts else getattr(sympy, name)
        case Determinant(rows):
            return sympy.Determinant(sympy.ImmutableMatrix(len(rows), len(rows), parts))
        case Piecewise(pieces):
            cases = [(parts[3 * k], to_inequality(p, symbols)) for k, p in enumerate(pieces)]
            return sympy.Piecewise(*cases, (parts[-1], True))
    raise TypeError(f"{type(node).__name__} has no SymPy form")


def to_inequality(piece: Piece, symbols: Mapping[str, Symbol]) -> Any:
    sides = (to_sympy(spelled_out(side), symbols) for side in (piece.small, piece.large))
    return (sympy.Lt if piece.strict else sympy.Le)(*sides)


def to_relations(
    conditions: Iterable[Hypothesis], symbols: Mapping[str, Symbol]
) -> tuple[Any, ...]:
    """Without those that the assumptions of the caller's own symbols make true."""
    kinds = {">": sympy.Lt, ">=": sympy.Le, "!=": sympy.Ne}
    relations = []
    for *sides, relation in conditions:
        small, large = (to_sympy(spelled_out(side), symbols) for side in sides)
        if relation == "whole":
            relations.append(sympy.Eq(large, sympy.floor(large)))
        else:
            relations.append(
                kinds[relation](*([large, small] if relation == "!=" else [small, large]))
            )
    return tuple(relation for relation in relations if relation is not sympy.true)


def _named_function(entry: Entry) -> Any:
    """An undefined function that still answers ``evalf``, and that we can read back."""

    def evaluate(applied: Any, bits: int) -> Any:
        if applied.free_symbols:
            return None
        digits = digits_in(bits) + 3
        return sympy.Float(str(certified_decimal(read_sympy(applied), digits)), digits)

    name = entry.description().name
    members = {"exactq_entry": entry, "_eval_evalf": evaluate, "fdiff": _partial_derivative}
    return sympy.Function(name, __dict__=members)


def _partial_derivative(applied: Any, argindex: int = 1) -> Any:
    """A function of its own, since SymPy's Subs of a Derivative recurses for ever in ``evalf``."""
    name = f"{applied.func.__name__}_d{argindex}"
    return sympy.Function(name, __dict__={"fdiff": _partial_derivative})(*applied.args)
