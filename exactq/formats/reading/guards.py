"""Guards in text, such as "n > 0 & !(on = 1 | n < 3)", and expressions that may hold them."""

from exactq.algebra.trees.logic import (
    FALSE,
    TRUE,
    Guard,
    indicator,
)
from exactq.algebra.trees.nodes import Node
from exactq.errors import InputError
from exactq.formats.reading.latex.statement import read_latex_guard
from exactq.formats.reading.text import Parser, either_way
from exactq.formats.reading.values import is_sympy, read_expression, reading


def read_with_guards(value: object, name: str, is_condition: bool = True) -> Node:
    """A guard or a value, from text, a SymPy relation or anything else that is a value."""
    if isinstance(value, bool):
        return TRUE if value else FALSE
    with reading(name, value):
        if isinstance(value, str):
            return either_way(
                value, lambda plain: Parser(plain, is_condition).whole_text(), read_latex_guard
            )
        if is_sympy(value):
            from exactq.formats.reading.from_sympy import read_sympy

            return read_sympy(value)
    return read_expression(value, name)


def read_guard(value: object, name: str) -> Node:
    if not isinstance(guard := read_with_guards(value, name), Guard):
        raise InputError(f"{name} must be true or false, as 'n > 0' is, and not a number")
    return guard


def read_amount(value: object, name: str) -> Node:
    """A guard counts as 1 or 0."""
    return indicator(read_with_guards(value, name, is_condition=False))
