"""Our own reader for expressions such as "3/2", "1e-3", "2λ" and "mu/(mu + 3*lambda)"."""

import re
from typing import Literal, NamedTuple, NoReturn

from flint import fmpq, fmpz

from exactq.errors import InputError, excerpt
from exactq.functions import FUNCTIONS
from exactq.limits import check_limit
from exactq.reading.names import LETTERS, SUBSCRIPT_DIGITS, canonical_name
from exactq.trees.constructs import Iterated
from exactq.trees.nodes import HALF, Call, Node, Number, Symbol, add, mul, power, whole_number
from exactq.trees.numbers import check_size

_NUMBER = r"(?P<whole>[0-9]*)\.?(?P<decimals>[0-9]*)(?:[eE](?P<scale>[+-]?[0-9]+))?"
_SUBSCRIPT = rf"(?:_\{{[A-Za-z0-9]+\}}|[{SUBSCRIPT_DIGITS}]+)"
_TOKEN = re.compile(
    rf"""
    (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<quoted>Symbol\('[A-Za-z][A-Za-z0-9_]*'\))
    | (?P<name>[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*{_SUBSCRIPT}?)
    | (?P<letter>[{"".join(LETTERS)}](?:{_SUBSCRIPT}|_[A-Za-z0-9]+|[0-9]+)?)
    | (?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
    | (?P<operator>\*\*|[-+*/^(),!])
    """,
    re.VERBOSE,
)
_SPACE = re.compile(r"\s*")
_TYPOGRAPHY = str.maketrans("−–×·⋅÷⁄", "--***//")
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_NOT_FINITE = {"nan", "snan", "inf", "infinity", "oo", "zoo"}
_ALIASES = {"sum": "Sum", "product": "Product"} | {
    alias: name for name, function in FUNCTIONS.items() for alias in function.aliases
}
_CONSTANTS = {name for name, function in FUNCTIONS.items() if function.arity == range(1)}
_ARITY = {"sqrt": range(1, 2)} | {n: f.arity for n, f in FUNCTIONS.items() if n not in _CONSTANTS}
_RESERVED = {"sqrt", "ln"} | {name for name, function in FUNCTIONS.items() if function.reserved}


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def read_text(text: str) -> Node:
    check_limit("text_length", len(text), "this text")
    return _Parser(_tokens(text.translate(_TYPOGRAPHY))).whole_text()


def read_decimal(text: str) -> fmpq:
    """The exact value of a decimal numeral, such as the ``str`` of a float."""
    parts = re.fullmatch("(?P<sign>[+-]?)" + _NUMBER, text)
    if parts is None:
        raise InputError(f"{excerpt(text)} is not a finite number")
    scale = int(fmpz((parts["scale"] or "0").lstrip("+")))
    check_limit("exponent", abs(scale), "this number")
    digits = fmpz(parts["whole"] + parts["decimals"])
    value = check_size(digits * fmpq(10) ** (scale - len(parts["decimals"])))
    return -value if parts["sign"] == "-" else value


def _tokens(text: str) -> list[_Token]:
    tokens, position = [], 0
    while (space := _SPACE.match(text, position)) and (position := space.end()) < len(text):
        found = _TOKEN.match(text, position)
        if found is None:
            raise InputError(f"unexpected '{excerpt(text[position])}' at character {position + 1}")
        tokens.append(_Token(found.lastgroup or "", found[0], position + 1))
        position = found.end()
    return [*tokens, _Token("end", "", len(text) + 1)]


class _Parser:
    """Recursive descent: a sum of products of signed powers of atoms."""

    def __init__(self, tokens: list[_Token]) -> None:
        self._tokens = tokens[::-1]
        self._depth = 0

    def whole_text(self) -> Node:
        node = self._sum()
        if self._next.kind != "end":
            self._unexpected()
        return node

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _take(self, *texts: str) -> str:
        return self._tokens.pop().text if self._next.text in texts else ""

    def _unexpected(self) -> NoReturn:
        if self._next.kind == "end":
            raise InputError("the text ends too early")
        hint = "; write decimals with a point" if self._next.text == "," else ""
        raise InputError(
            f"unexpected '{excerpt(self._next.text)}' at character {self._next.position}{hint}"
        )

    def _sum(self) -> Node:
        terms = [self._product()]
        while operator := self._take("+", "-"):
            term = self._product()
            terms.append(term if operator == "+" else -term)
        return add(*terms)

    def _product(self) -> Node:
        factors, operator = [self._signed()], "*"
        while True:
            if written := self._take("*", "/"):
                operator = written
            elif self._next.kind not in ("name", "letter", "quoted") and self._next.text != "(":
                return mul(*factors)
            elif operator == "/":
                raise InputError("a/b c could mean (a/b)*c or a/(b*c); add * or parentheses")
            factor = self._signed()
            factors.append(factor if operator == "*" else power(factor, -1))

    def _signed(self) -> Node:
        self._depth += 1
        check_limit("nesting", self._depth, "this text")
        if sign := self._take("+", "-"):
            node = self._signed() if sign == "+" else -self._signed()
        else:
            node = self._power()
        self._depth -= 1
        return node

    def _power(self) -> Node:
        base = self._atom()
        if self._take("!"):
            base = Call("factorial", (base,))
        if self._next.kind == "superscript":
            exponent: Node = Number(read_decimal(self._tokens.pop().text.translate(_SUPERSCRIPTS)))
        elif self._take("^", "**"):
            exponent = self._signed()
        else:
            return base
        check_limit("exponent", abs(whole_number(exponent) or 0), "this power")
        return power(base, exponent)

    def _atom(self) -> Node:
        if self._take("("):
            return self._closed(self._sum())
        if self._next.kind not in ("number", "name", "letter", "quoted"):
            self._unexpected()
        kind, text, _ = self._tokens.pop()
        if kind == "number":
            if text == "0" and self._next.kind == "name":
                self._unexpected()  # Or 0x10 would be 0 times x10.
            return Number(read_decimal(text))
        if kind == "quoted":
            return Symbol(canonical_name(text[len("Symbol('") : -len("')")]))
        if text.lower() in _NOT_FINITE:
            raise InputError(f"{text} is not a finite number")
        if kind == "name" and text not in _CONSTANTS and self._take("("):
            return self._call(_ALIASES.get(text, text))
        if text in _RESERVED:
            raise InputError(f"{text} is a function: write {text}(...)")
        name = canonical_name(text)
        return Call(name) if name in _CONSTANTS else Symbol(name)

    def _call(self, name: str) -> Node:
        if name in ("Sum", "Product"):
            return self._closed(self._iterated("Sum" if name == "Sum" else "Product"))
        if name not in _ARITY:
            raise InputError(
                f"text has no function {excerpt(name)}, only {', '.join(_ARITY)}, Sum and Product; "
                "if a product is meant, write * before the bracket"
            )
        arguments = [self._sum()]
        while self._take(","):
            arguments.append(self._sum())
        if len(arguments) not in (arity := _ARITY[name]):
            allowed = arity[0] if len(arity) == 1 else f"{arity[0]} to {arity[-1]}"
            raise InputError(f"{name} takes {allowed} argument(s), not {len(arguments)}")
        if name == "sqrt":
            return self._closed(power(arguments[0], HALF))
        return self._closed(Call(name, tuple(arguments)))

    def _iterated(self, kind: Literal["Sum", "Product"]) -> Node:
        """As SymPy writes it, with or without the inner brackets."""
        body = self._sum()
        separated, bracketed = self._take(","), self._take("(")
        index = self._sum() if separated else None
        first = self._sum() if self._take(",") else None
        if not isinstance(index, Symbol) or first is None or not self._take(","):
            raise InputError(f"write {kind}(term, (k, first, last))")
        node = Iterated(kind, body, index, first, None if self._take("oo") else self._sum())
        return self._closed(node) if bracketed else node

    def _closed(self, node: Node) -> Node:
        if not self._take(")"):
            self._unexpected()
        return node
