"""Reading a parameter of any accepted type, with errors that name the parameter."""

from __future__ import annotations

import numbers
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any, SupportsFloat, TypeAlias

from flint import fmpq, fmpz

from exactq.algebra.functions import function_of
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Infinity, Iterated
from exactq.algebra.trees.logic import Guard
from exactq.algebra.trees.nodes import (
    Call,
    Node,
    Number,
    Pow,
    Symbol,
    is_arithmetic,
    walk,
    whole_number,
)
from exactq.algebra.trees.numbers import check_size
from exactq.algebra.values.enforced import describe
from exactq.algebra.values.exact import exact_value, normal_value
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.zero import varies
from exactq.errors import InputError, LimitError, excerpt, passing_over
from exactq.formats.reading.latex.statement import is_latex, read_latex_end
from exactq.formats.reading.numerals import read_decimal
from exactq.formats.reading.text import read_text
from exactq.limits import check_limit, limit


class HasTree:
    """The base of Formula, which lives a floor above."""

    def _carried(self) -> Node:
        """Its tree, with the conditions that the tree alone would lose."""
        raise NotImplementedError


#: A number of any kind, text, a Formula or a SymPy expression. Those of SymPy, NumPy and gmpy2
#: are among the things that support ``float``.
Value: TypeAlias = (
    int | float | Fraction | Decimal | fmpz | fmpq | str | HasTree | Node | SupportsFloat
)
#: A list of values, or text with commas between them.
Values: TypeAlias = str | Iterable[Value]


@contextmanager
def reading(name: str, value: object) -> Iterator[None]:
    try:
        yield
    except (InputError, LimitError) as error:
        shown = f" = '{excerpt(value)}'" if isinstance(value, str) else ""
        raise type(error)(f"cannot read {name}{shown}: {error}") from None


def read_expression(value: object, name: str) -> Node:
    """The tree of ``value``, as written."""
    with reading(name, value):
        return _tree(value)


def read_value(value: object, name: str) -> Node:
    """Like ``read_expression``, but a rational comes as a ``Number`` however it was spelled."""
    return as_value(read_expression(value, name), name, value)


def as_value(node: Node, name: str, value: object) -> Node:
    """The tree that was read from ``value``, as a ``Number`` if it plainly is one."""
    if isinstance(node, Number | Symbol) or any(isinstance(n, Entry | Worked) for n in walk(node)):
        return node  # A model's quantity stays lazy, since its exact form may be huge.
    with reading(name, value):
        sums = [n for n in walk(node) if isinstance(n, Iterated)]
        if any(n.kind == "Product" and n.last is None for n in sums):
            node = _with_pochhammers(node)
        if sums and (varies(node) if node.symbols else _is_irrational_sum(node)):
            return node  # Listing the terms of a sum exactly may take long.
        exact = exact_value(node)
    return Number(exact) if isinstance(exact, fmpq) else node


def _is_irrational_sum(number: Node) -> bool:
    """Whether a sum has irrational terms, and a ball shows that the whole is no integer."""
    bodies = (part.body for part in walk(number) if isinstance(part, Iterated))
    parts = (x for body in bodies for x in walk(body) if isinstance(x, Pow | Call) and x.symbols)
    rational = (
        is_arithmetic(x) or x.children[-1].symbols
        if isinstance(x, Pow)
        else function_of(x).expands_arguments
        for x in parts
    )
    if all(rational):
        return False
    with passing_over(LimitError):
        return (ball := enclosure(number, 64)).is_finite() and not ball.contains_integer()
    return False


def _with_pochhammers(node: Node) -> Node:
    """An infinite product has digits if it is a q-Pochhammer symbol."""
    node = node.rebuilt([_with_pochhammers(child) for child in node.children])
    if isinstance(node, Iterated) and node.kind == "Product" and node.last is None:
        plain = factored(normal_value(node))
        return node if any(isinstance(part, Iterated) for part in walk(plain)) else plain
    return node


def read_or_symbol(value: object, name: str, symbol: str) -> Node:
    """A parameter left out is a symbol."""
    return Symbol(symbol) if value is None else read_value(value, name)


def read_integer(value: object, name: str, least: int | None = 0, most: int | None = None) -> int:
    node = read_value(value, name)
    whole = whole_number(node)
    if (
        whole is None
        or (least is not None and whole < least)
        or (most is not None and whole > most)
    ):
        allowed = "" if least is None else f" of at least {least}"
        if most is not None:
            allowed = f" from {least} to {most}"
        raise InputError(f"{name} must be a whole number{allowed}, not {describe(node, value)}")
    return whole


def read_symbol(value: object, name: str) -> Symbol:
    node = read_expression(value, name)
    if not isinstance(node, Symbol):
        raise InputError(f"{name} must be a symbol, not {describe(node, value)}")
    return node


def read_items(values: object, name: str, limit_name: str = "listed_terms") -> list[Any]:
    """The items of a sequence, or of text with commas between them."""
    if isinstance(values, str):
        check_limit("text_length", len(values) // 10, f"the list {name}")
        values = _split_at_commas(values)
    if not isinstance(values, Iterable) or isinstance(values, Set | Mapping | bytes):
        raise InputError(f"{name} must be a list, not of type {type(values).__name__}")
    items = list(islice(values, limit(limit_name) + 1))
    check_limit(limit_name, len(items), f"the list {name}")
    return items


def read_values(values: object, name: str, limit_name: str = "listed_terms") -> tuple[Node, ...]:
    items = read_items(values, name, limit_name)
    return tuple(read_value(item, f"entry {k} of {name}") for k, item in enumerate(items, 1))


def read_integers(values: object, name: str, least: int | None = 0) -> tuple[int, ...]:
    items = read_items(values, name)
    return tuple(read_integer(v, f"entry {k} of {name}", least) for k, v in enumerate(items, 1))


def read_vector(values: object, name: str, stations: int | None, least: int = 0) -> tuple[int, ...]:
    """A queue length for each station. For one station a bare number will do."""
    queues = read_integers(values if isinstance(values, Iterable) else [values], name, least)
    if stations not in (None, len(queues)):
        raise InputError(
            f"{name} must have {stations} entries, one for each station, not {len(queues)}"
        )
    return queues


def read_rates(services: object, stations: object, symbol: str) -> tuple[Node, ...]:
    """A service rate for each station. By default they are symbols, and there is one station."""
    count = None if stations is None else read_integer(stations, "stations", 1)
    if services is None:
        check_limit("tandem_stations", count or 1, "this network")
        return tuple(Symbol(f"{symbol}_{j + 1}") for j in range(count or 1))
    rates = read_values(services, "services", "tandem_stations")
    if not rates or count not in (None, len(rates)):
        raise InputError(f"services must have {count or 'one or more'} entries, not {len(rates)}")
    return rates


def read_choice(value: object, name: str, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        shown = (
            f"'{excerpt(value)}'" if isinstance(value, str) else f"of type {type(value).__name__}"
        )
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {shown}")
    return value


def is_sympy(value: object) -> bool:
    # A caller who holds a SymPy object has imported SymPy; nobody else should pay for that.
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


def read_end(value: object, name: str) -> Node:
    """A value, or infinity with either sign."""
    written = (
        str(value).strip().lower() if isinstance(value, str | float) or is_sympy(value) else ""
    )
    if found := re.fullmatch(r"([-+−]?) ?(oo|inf|infinity|∞)", written):
        return Infinity(1 if found[1] in ("", "+") else -1)
    if isinstance(value, str) and is_latex(value):
        with reading(name, value):
            if isinstance(end := read_latex_end(value), Infinity):
                return end
    return read_value(value, name)


def _split_at_commas(text: str) -> list[str]:
    items, start, depth = [], 0, 0
    for position, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0 and text[position - 1 : position] != "\\":
            items.append(text[start:position])
            start = position + 1
    return [*items, text[start:]] if text.strip() else []


def _tree(value: object) -> Node:
    if isinstance(value, Node):
        return value
    if isinstance(value, HasTree):
        return value._carried()
    if isinstance(value, str):
        return read_text(value)
    if is_sympy(value):
        from exactq.formats.reading.from_sympy import read_sympy

        if isinstance(tree := read_sympy(value), Guard):
            raise InputError("this is a condition, and a value is needed here")
        return tree
    if isinstance(value, fmpz | fmpq):
        return Number(check_size(fmpq(value)))
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Number(check_size(fmpq(int(value.numerator), int(value.denominator))))
    if isinstance(value, Decimal | numbers.Real) and not isinstance(value, bool):
        return Number(read_decimal(str(value)))  # The str of a float is its shortest decimal.
    raise InputError(
        f"this {type(value).__name__} is not a number, a SymPy expression, a Formula or text"
    )
