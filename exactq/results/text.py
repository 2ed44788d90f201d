"""Trees as plain text, in Python's syntax."""

import builtins
import keyword
from collections.abc import Callable
from decimal import Decimal

from exactq.algebra.tree import HALF, Add, Call, Label, Mul, Named, Node, Number, Pow, Symbol
from exactq.errors import excerpt
from exactq.results.notation import as_quotient, is_natural, signed_terms

# Python's compiler recurses once per operator, so a longer sum is bracketed in runs.
_LONGEST_RUN = 200


def to_text(node: Node) -> str:
    """For people to read."""
    return _Printer(lambda name: excerpt(name, 100), bracket_runs=False).text(node)


def to_sympy_text(node: Node) -> str:
    """For ``sympy.sympify`` to read back."""
    return _Printer(_unmistakable, bracket_runs=True).text(node)


def decimal_text(value: Decimal) -> str:
    return str(value).replace("E", "e")


def _unmistakable(name: str) -> str:
    """SymPy would take N, E or beta for its own objects, and an odd name for code."""
    import sympy

    taken = hasattr(sympy, name) or hasattr(builtins, name) or keyword.iskeyword(name)
    return name if name.isascii() and name.isidentifier() and not taken else f"Symbol({name!a})"


class _Printer:
    def __init__(self, spell: Callable[[str], str], bracket_runs: bool) -> None:
        self._spell, self._bracket_runs = spell, bracket_runs

    def text(self, node: Node) -> str:
        match node:
            case Number(value):
                return str(value)
            case Symbol(name):
                return self._spell(name)
            case Named(label, _):
                return self.text(label)
            case Label(template, _, arguments):
                return template.replace("#", "{}").format(*map(self.text, arguments))
            case Call(name, arguments):
                return f"{name}({', '.join(map(self.text, arguments))})" if arguments else name
            case Add():
                return self._sum(node)
            case Pow(base, exponent) if exponent == HALF:
                return f"sqrt({self.text(base)})"
            case Pow(base, exponent) if not as_quotient(node).bottom:
                return f"{self._atom(base)}**{self._atom(exponent)}"
            case Mul() | Pow():
                return self._quotient(node)
        raise TypeError(f"{type(node).__name__} cannot be printed")

    def _sum(self, node: Add) -> str:
        terms = [
            (" - " if negative else " + ") + self._factor(term)
            for negative, term in signed_terms(node)
        ]
        if not self._bracket_runs or len(terms) <= _LONGEST_RUN:
            return _joined(terms)
        runs = range(0, len(terms), _LONGEST_RUN)
        return " + ".join(f"({_joined(terms[k : k + _LONGEST_RUN])})" for k in runs)

    def _quotient(self, node: Node) -> str:
        negative, top, bottom = as_quotient(node)
        text = "-" * negative + "*".join(map(self._factor, top))
        if len(bottom) > 1 or any(isinstance(b, Mul) or as_quotient(b).bottom for b in bottom):
            return f"{text}/({'*'.join(map(self._factor, bottom))})"
        return f"{text}/{self._factor(bottom[0])}" if bottom else text

    def _factor(self, node: Node) -> str:
        return f"({self.text(node)})" if isinstance(node, Add) else self.text(node)

    def _atom(self, node: Node) -> str:
        bare = isinstance(node, Symbol | Call | Named | Label) or is_natural(node)
        return self.text(node) if bare else f"({self.text(node)})"


def _joined(terms: list[str]) -> str:
    text = "".join(terms)
    return ("-" if text.startswith(" - ") else "") + text[3:]
