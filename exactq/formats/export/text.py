"""Trees as plain text, in Python's syntax."""

import builtins
import keyword
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from itertools import cycle
from typing import ClassVar, cast

from exactq.algebra.functions import function_of
from exactq.algebra.rings.forms import Worked
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import (
    Determinant,
    Infinity,
    Iterated,
    Matrix,
    Mention,
    Operation,
    OverRoots,
    Provided,
    Text,
)
from exactq.algebra.trees.letters import GREEK
from exactq.algebra.trees.logic import Comparison, Junction, Piecewise
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    ZERO,
    Add,
    Call,
    Label,
    Mul,
    Named,
    Node,
    Number,
    Pow,
    Symbol,
)
from exactq.algebra.trees.shapes import signed_terms
from exactq.algebra.trees.unknowns import filled, function_name, is_unknown
from exactq.errors import excerpt
from exactq.formats.export.hypotheses import alternatives
from exactq.formats.export.notation import as_quotient, is_natural, with_clear_index
from exactq.formats.export.presentation import spelled_out
from exactq.formats.reading.latex.families import mentioned

_IN_WORDS = {
    "==": "{large} = {small}",
    "!=": "{large} != {small}",
    "whole": "{large} is a whole number",
    "and": " and ",
    "or": " or ",
}


_IN_GREEK: ContextVar[bool] = ContextVar("in Greek", default=False)
_LETTERS = {name: letter for letter, name in reversed(GREEK.items())}
_SPELLED = re.compile(f"(?<![A-Za-z])(?:{'|'.join(_LETTERS)})(?![A-Za-z])")


@contextmanager
def for_terminal() -> Iterator[None]:
    """Text for people has Greek letters meanwhile, if it goes to a terminal that can show them."""
    encoding = getattr(sys.stdout, "encoding", None) or ""
    token = _IN_GREEK.set(encoding.lower().startswith("utf") and sys.stdout.isatty())
    try:
        yield
    finally:
        _IN_GREEK.reset(token)


def _lettered(text: str) -> str:
    return _SPELLED.sub(lambda name: _LETTERS[name[0]], text) if _IN_GREEK.get() else text


def to_text(node: Node) -> str:
    """For people to read."""
    return Printer().text(node)


def to_sympy_text(node: Node) -> str:
    """For ``sympy.sympify`` to read back."""
    return ForSympy().text(node)


def decimal_text(value: Decimal) -> str:
    return str(value).replace("E", "e")


class Printer:
    """Other notations override the public methods."""

    power = "**"
    longest_run: int | None = None
    signs: ClassVar = {
        ">": "{small} < {large}",
        ">=": "{small} <= {large}",
        "==": "Eq({large}, {small})",
        "!=": "Ne({large}, {small})",
        "whole": "Eq({large}, floor({large}))",
        "and": " & ",
        "or": " | ",
    }

    def symbol(self, name: str) -> str:
        return _lettered(excerpt(name, 100))

    def call(self, name: str, arguments: Sequence[str]) -> str:
        return f"{name}({', '.join(arguments)})" if arguments else name

    def unknown(self, head: str, arguments: Sequence[str]) -> str:
        return filled(_lettered(head), arguments)

    def listing(self, items: Sequence[str]) -> str:
        return f"[{', '.join(items)}]"

    def iterated(self, node: Iterated, body: str, limits: list[str]) -> str:
        return f"{node.kind}({body}, ({', '.join([*limits, 'oo'][:3])}))"

    def over_roots(self, polynomial: str, index: str, body: str) -> str:
        return f"RootSum({polynomial}, Lambda({index}, {body}), {index})"

    def determinant(self, rows: list[str]) -> str:
        return f"Determinant(Matrix([{', '.join(f'[{row}]' for row in rows)}]))"

    def piecewise(self, pieces: list[tuple[str, str]], otherwise: str) -> str:
        cases = (f"({value}, {condition})" for value, condition in [*pieces, (otherwise, "True")])
        return f"Piecewise({', '.join(cases)})"

    def guard(self, guard: Node, signs: Mapping[str, str] | None = None) -> str:
        """A condition as a program reads it, or else with those ``signs``."""
        signs = signs or self.signs
        if isinstance(guard, Junction):
            members = (self.guard(member, signs) for member in guard.members)
            return signs["and" if guard.every else "or"].join(f"({x})" for x in members)
        assert isinstance(guard, Comparison)
        if (either := alternatives(guard)) is not None:
            return self.guard(either, signs)
        small, large = map(self.text, guard.children)
        return signs[guard.relation].format(small=small, large=large)

    def hypothesis(self, condition: Comparison) -> str:
        """A condition as a person reads it."""
        text = self.guard(condition, {**self.signs, **_IN_WORDS})
        return f"({text})" if alternatives(condition) else text

    def text(self, node: Node) -> str:
        match node:
            case Number(value):
                return str(value)
            case Symbol(name):
                return self.symbol(name)
            case Add():
                return self._sum(node)
            case Pow(base, exponent) if exponent == HALF:
                return self.call("sqrt", [self.text(base)])
            case Pow(base, exponent) if not as_quotient(node).bottom:
                return f"{self._atom(base)}{self.power}{self._atom(exponent)}"
            case Mul() | Pow():
                return self._quotient(node)
            case Text(words):
                return excerpt(words)
            case Named(label, _):
                return self.text(label)
            case Label(template, _, arguments):
                texts = cycle(map(self.text, arguments))  # A template may use them twice.
                return re.sub("#", lambda _: next(texts), _lettered(template))
            case Call(_, (Symbol(head), *rest)) if is_unknown(node):
                return self.unknown(head, [*map(self.text, rest)])
            case Call(name, arguments):
                parts = function_of(node).grouped([*map(self.text, arguments)], arguments)
                return self.call(
                    name, [self.listing(x) if isinstance(x, list) else x for x in parts]
                )
            case Mention(name):
                return self.symbol(name)
            case Infinity(sign):
                return "-" * (sign < 0) + "oo"
            case Provided() | Worked():
                return self._factor(node.children[0])
            case Entry(computation):
                _, name, indices, *_ = node.description()
                values = (self.text(spelled_out(v)) for v in computation.parameters.children)
                return self.call(name, [*map(str, indices), *values])
            case Iterated():
                # Read back, a subscript that has the index would run with it.
                is_hidden = node.index.name in mentioned(node.symbols)
                whole = cast(Iterated, with_clear_index(node)) if is_hidden else node
                limits = [self.text(part) for part in (whole.index, *whole.children[1:])]
                return self.iterated(whole, self.text(whole.body), limits)
            case Operation("Limit" | "Subs" as kind, body, variable, (point, *side)):
                sides = [f"'{'+' if x == ONE else '-'}'" for x in side if x != ZERO]
                return self.call(kind, [*map(self.text, (body, variable, point)), *sides])
            case Operation(kind, body, variable, given):
                limits = [
                    self.text(x) for x in (variable, *given) if kind == "Integral" or x != ONE
                ]
                over = f"({', '.join(limits)})" if limits[1:] else limits[0]
                return self.call(kind, [self.text(body), over])
            case OverRoots(polynomial, index, body):
                return self.over_roots(*map(self.text, (polynomial, index, body)))
            case Matrix(rows):
                return self.listing([self.listing([*map(self.text, row)]) for row in rows])
            case Determinant(rows):
                return self.determinant([", ".join(map(self.text, row)) for row in rows])
            case Piecewise(pieces, otherwise):
                cases = [(self.text(piece.value), self.guard(piece.guard)) for piece in pieces]
                return self.piecewise(cases, self.text(otherwise))
        raise TypeError(f"{type(node).__name__} cannot be printed")

    def _sum(self, node: Add) -> str:
        terms = [
            (" - " if negative else " + ") + self._factor(term)
            for negative, term in signed_terms(node)
        ]
        if (run := self.longest_run) is None or len(terms) <= run:
            return _joined(terms)
        return " + ".join(f"({_joined(terms[k : k + run])})" for k in range(0, len(terms), run))

    def _quotient(self, node: Node) -> str:
        negative, top, bottom = as_quotient(node)
        text = "-" * negative + "*".join(map(self._factor, top))
        if len(bottom) > 1 or any(isinstance(b, Mul) or as_quotient(b).bottom for b in bottom):
            return f"{text}/({'*'.join(map(self._factor, bottom))})"
        return f"{text}/{self._factor(bottom[0])}" if bottom else text

    def _factor(self, node: Node) -> str:
        return f"({self.text(node)})" if isinstance(node, Add) else self.text(node)

    def _atom(self, node: Node) -> str:
        bare = isinstance(node, Symbol | Mention | Call | Named | Label) or is_natural(node)
        return self.text(node) if bare else f"({self.text(node)})"


class ForSympy(Printer):
    # Python's compiler recurses once per operator, so a longer sum is bracketed in runs.
    longest_run = 200

    def symbol(self, name: str) -> str:
        """SymPy would take N, E or beta for its own objects, and an odd name for code."""
        import sympy

        taken = hasattr(sympy, name) or hasattr(builtins, name) or keyword.iskeyword(name)
        return name if name.isascii() and name.isidentifier() and not taken else f"Symbol({name!a})"

    def unknown(self, head: str, arguments: Sequence[str]) -> str:
        return self.call(f"Function({function_name(head)!a})", arguments)


def _joined(terms: list[str]) -> str:
    text = "".join(terms)
    return ("-" if text.startswith(" - ") else "") + text[3:]
