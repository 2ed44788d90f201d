"""Trees as input for Mathematica and Maple."""

import re
from collections.abc import Iterator, Sequence
from typing import ClassVar

from exactq.algebra.functions import FUNCTIONS
from exactq.algebra.rings.rational_functions import is_plainly_nonnegative
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import Add, Call, Mul, Node, Pow, Symbol, walk, whole_number
from exactq.algebra.trees.unknowns import function_name
from exactq.algebra.values.exact import exact_value
from exactq.errors import InputError, excerpt
from exactq.formats.export.notation import as_quotient
from exactq.formats.export.text import Printer


class _Dialect(Printer):
    power = "^"

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}

    def symbol(self, name: str) -> str:
        spelled = self.safe(name.replace("lamda", "lambda"))
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or (
            self._spellings.setdefault(spelled, name) != name
        ):
            raise InputError(
                f"rename the symbol '{excerpt(name)}' with names= or subs, to export it"
            )
        return spelled

    def unknown(self, head: str, arguments: Sequence[str]) -> str:
        return self.call(self.symbol(function_name(head)), arguments)

    def safe(self, name: str) -> str:
        raise NotImplementedError


class Mathematica(_Dialect):
    signs: ClassVar = Printer.signs | {
        "==": "{large} == {small}",
        "!=": "{large} != {small}",
        "and": " && ",
        "or": " || ",
    }

    def safe(self, name: str) -> str:
        # An underscore would make a pattern, and capitals belong to the system.
        return ("sym" if name[0].isupper() else "") + name.replace("_", "")

    def call(self, name: str, arguments: Sequence[str]) -> str:
        if name in FUNCTIONS and "{" in (name := FUNCTIONS[name].mathematica):
            return name.format(*arguments)
        name = "Sqrt" if name == "sqrt" else name.replace("_", "")
        return f"{name}[{', '.join(arguments)}]" if arguments else name

    def listing(self, items: Sequence[str]) -> str:
        return f"{{{', '.join(items)}}}"

    def iterated(self, node: Iterated, body: str, limits: list[str]) -> str:
        return f"{node.kind}[{body}, {{{', '.join([*limits, 'Infinity'][:3])}}}]"

    def over_roots(self, polynomial: str, index: str, body: str) -> str:
        return f"RootSum[Function[{index}, {polynomial}], Function[{index}, {body}]]"

    def determinant(self, rows: list[str]) -> str:
        return "Det[{" + ", ".join(f"{{{row}}}" for row in rows) + "}]"

    def piecewise(self, pieces: list[tuple[str, str]], otherwise: str) -> str:
        return "Piecewise[{" + ", ".join(f"{{{v}, {c}}}" for v, c in pieces) + f"}}, {otherwise}]"


class Maple(_Dialect):
    signs: ClassVar = Printer.signs | {
        "==": "{large} = {small}",
        "!=": "{large} <> {small}",
        "and": " and ",
        "or": " or ",
    }

    _KEYWORDS = """and assuming break by catch description do done elif else end error export fi
    finally for from global if implies in intersect local minus mod module next not od option
    options or proc quit read return save stop subset then to try union until use uses while xor"""
    _PROTECTED = """abs add args binomial ceil cos cosh degree diff erf eval exp factorial false
    floor frac gamma harmonic infinity int length limit list ln log map max min mul nargs nops op
    order piecewise product round seq series set sign sin sinh sqrt subs sum table tan time true
    type undefined"""
    _NAMES = tuple(function.maple for function in FUNCTIONS.values() if function.maple.isalpha())
    _RESERVED = re.compile(
        "|".join(["[DIO]", "[A-Z][A-Za-z]+", *_NAMES, *f"{_KEYWORDS} {_PROTECTED}".split()])
    )

    def __init__(self) -> None:
        super().__init__()
        #: The indices now in scope, and whether each is known not to be negative.
        self._indices: dict[str, bool] = {}

    def text(self, node: Node) -> str:
        if isinstance(node, Iterated):
            outer = self._indices
            self._indices = {**outer, node.index.name: self._is_nonnegative(node.first)}
            printed, self._indices = super().text(node), outer
            return printed
        printed = super().text(node)
        if isinstance(node, Mul | Pow):
            # Sums count on 1/n! being 0 for a negative n, where Maple raises an error.
            for argument in dict.fromkeys(self._factorials_below(node)):
                n = self.text(argument)
                whole = "" if self._is_whole(argument) else f" and {n} = floor({n})"
                printed = f"piecewise({n} < 0{whole}, 0, {printed})"
        return printed

    def _factorials_below(self, node: Node) -> Iterator[Node]:
        for factor in as_quotient(node).bottom:
            for part in factor.children if isinstance(factor, Mul | Pow) else (factor,):
                if isinstance(part, Call) and part.name == "factorial":
                    (argument,) = part.arguments
                    in_sum = not self._indices.keys().isdisjoint(argument.symbols)
                    if in_sum and not self._is_nonnegative(argument):
                        yield argument

    def _is_nonnegative(self, node: Node) -> bool:
        known = [name for name, nonnegative in self._indices.items() if nonnegative]
        return is_plainly_nonnegative(exact_value(node), known)

    def _is_whole(self, node: Node) -> bool:
        return all(
            isinstance(part, Add | Mul)
            or whole_number(part) is not None
            or (isinstance(part, Symbol) and part.name in self._indices)
            for part in walk(node)
        )

    def safe(self, name: str) -> str:
        return f"sym{name}" if self._RESERVED.fullmatch(name) else name

    def call(self, name: str, arguments: Sequence[str]) -> str:
        if name in FUNCTIONS and "{" in (name := FUNCTIONS[name].maple):
            return name.format(*arguments)
        return super().call(name, arguments)

    def iterated(self, node: Iterated, body: str, limits: list[str]) -> str:
        index, first, last = [*limits, "infinity"][:3]
        return f"{node.kind}({body}, {index} = {first} .. {last})"

    def over_roots(self, polynomial: str, index: str, body: str) -> str:
        return f"sum({body}, {index} = RootOf({polynomial}, {index}))"

    def determinant(self, rows: list[str]) -> str:
        return "LinearAlgebra:-" + super().determinant(rows)

    def piecewise(self, pieces: list[tuple[str, str]], otherwise: str) -> str:
        return f"piecewise({', '.join(f'{c}, {v}' for v, c in pieces)}, {otherwise})"


def to_mathematica(node: Node) -> str:
    return Mathematica().text(node)


def to_maple(node: Node) -> str:
    return Maple().text(node)
