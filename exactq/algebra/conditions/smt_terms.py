"""Terms and statements for the solver, as SMT-LIB. They hold only our own names and numerals."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from flint import fmpq


def _infix(operator: str, turned: bool = False) -> Callable[[Term, Any], Term]:
    return lambda self, other: apply(operator, *((other, self) if turned else (self, other)))


class Term:
    """Python's operators build larger terms, and its comparisons build statements."""

    def __init__(self, text: str) -> None:
        self.text = text

    __add__, __radd__ = _infix("+"), _infix("+", True)
    __sub__, __rsub__ = _infix("-"), _infix("-", True)
    __mul__, __rmul__ = _infix("*"), _infix("*", True)
    __lt__, __le__, __gt__, __ge__ = _infix("<"), _infix("<="), _infix(">"), _infix(">=")
    __eq__: Any = _infix("=")
    __ne__: Any = _infix("distinct")

    def __neg__(self) -> Term:
        return apply("-", self)

    def __invert__(self) -> Term:
        return apply("not", self)

    def __bool__(self) -> bool:
        raise TypeError("only the solver knows whether a statement holds")


def term_of(value: Any) -> Term:
    """A truth value or a rational number as a term."""
    if isinstance(value, Term):
        return value
    if isinstance(value, bool):
        return Term(str(value).lower())
    size = abs(fmpq(value))
    text = f"{size.p}.0" if size.q == 1 else f"(/ {size.p}.0 {size.q}.0)"
    return Term(f"(- {text})" if value < 0 else text)


def apply(operator: str, *operands: Any) -> Term:
    return Term(f"({operator} {' '.join(term_of(operand).text for operand in operands)})")


def folded(operator: str, operands: Iterable[Any], neutral: Any) -> Term:
    """An operator that takes any number of operands, even none."""
    first, *rest = [*operands] or [neutral]
    return apply(operator, first, *rest) if rest else term_of(first)


def every(statements: Iterable[Any]) -> Term:
    return folded("and", statements, True)


def some(statements: Iterable[Any]) -> Term:
    return folded("or", statements, False)
