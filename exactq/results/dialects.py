"""Trees as input for Mathematica and Maple."""

import re
from collections.abc import Sequence
from typing import ClassVar

from exactq.algebra.constructs import Iterated
from exactq.algebra.tree import Node
from exactq.errors import InputError, excerpt
from exactq.results.text import Printer


class _Dialect(Printer):
    power = "^"
    functions: ClassVar[dict[str, str]]

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}

    def symbol(self, name: str) -> str:
        spelled = self.safe(name.replace("lamda", "lambda"))
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or (
            self._spellings.setdefault(spelled, name) != name
        ):
            raise InputError(f"rename the symbol '{excerpt(name)}' with subs, to export it")
        return spelled

    def safe(self, name: str) -> str:
        raise NotImplementedError


class Mathematica(_Dialect):
    functions: ClassVar = {"besseli": "BesselI", "besselj": "BesselJ"} | {
        name.lower(): name for name in ("Exp", "Log", "Sqrt", "Factorial", "Binomial", "Pi")
    }

    def safe(self, name: str) -> str:
        # An underscore would make a pattern, and capitals belong to the system.
        return ("sym" if name[0].isupper() else "") + name.replace("_", "")

    def call(self, name: str, arguments: Sequence[str]) -> str:
        name = self.functions.get(name, name).replace("_", "")
        return f"{name}[{', '.join(arguments)}]" if arguments else name

    def iterated(self, node: Iterated, body: str, limits: list[str]) -> str:
        return f"{node.kind}[{body}, {{{', '.join([*limits, 'Infinity'][:3])}}}]"

    def determinant(self, rows: list[str]) -> str:
        return "Det[{" + ", ".join(f"{{{row}}}" for row in rows) + "}]"

    def piecewise(self, pieces: list[tuple[str, str]], otherwise: str) -> str:
        return "Piecewise[{" + ", ".join(f"{{{v}, {c}}}" for v, c in pieces) + f"}}, {otherwise}]"


class Maple(_Dialect):
    functions: ClassVar = {"besseli": "BesselI", "besselj": "BesselJ", "log": "ln", "pi": "Pi"} | {
        "Min": "min",
        "Max": "max",
    }
    _RESERVED = re.compile(
        r"[DIO]|[A-Z][A-Za-z]+|gamma|and|by|do|done|elif|else|end|fi|for|from|if|in|local|mod|next"
        r"|not|od|or|proc|quit|read|save|stop|then|to|try|use|while|xor|true|false|sum|min|max"
    )

    def safe(self, name: str) -> str:
        return f"sym{name}" if self._RESERVED.fullmatch(name) else name

    def call(self, name: str, arguments: Sequence[str]) -> str:
        return super().call(self.functions.get(name, name), arguments)

    def iterated(self, node: Iterated, body: str, limits: list[str]) -> str:
        index, first, last = [*limits, "infinity"][:3]
        return f"{node.kind}({body}, {index} = {first} .. {last})"

    def determinant(self, rows: list[str]) -> str:
        return "LinearAlgebra:-" + super().determinant(rows)

    def piecewise(self, pieces: list[tuple[str, str]], otherwise: str) -> str:
        return f"piecewise({', '.join(f'{c}, {v}' for v, c in pieces)}, {otherwise})"


def to_mathematica(node: Node) -> str:
    return Mathematica().text(node)


def to_maple(node: Node) -> str:
    return Maple().text(node)
