"""Named functions, and the notations of Bessel, Pochhammer and the hypergeometric series."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from exactq.algebra.functions import FUNCTIONS, call, flat_call
from exactq.algebra.trees.nodes import ONE, Node, Number, as_node, mul, power
from exactq.formats.reading.latex.symbols import starts_symbol
from exactq.formats.reading.latex.tokens import OPENING, ROW, TEXT, UPRIGHT, Stream, Token, closing
from exactq.formats.reading.notation import in_force
from exactq.limits import check_limit

if TYPE_CHECKING:
    from exactq.formats.reading.latex.expressions import Reader

_QUOTIENTS = {"tan": ("sin", "cos"), "tanh": ("sinh", "cosh"), "cot": ("cos", "sin")}
_BY_WORD = {
    word: name
    for name, function in FUNCTIONS.items()
    for word in (name, *function.aliases)
    if not function.lists and function.arity != range(1)
} | {name: name for name in _QUOTIENTS}
_COMMANDS = {
    rf"\{word}": _BY_WORD[word]
    for word in (
        "exp",
        "log",
        "ln",
        "sin",
        "cos",
        "sinh",
        "cosh",
        "arctan",
        "max",
        "min",
        *_QUOTIENTS,
    )
}
#: Letters that are symbols unless a bracket follows, with the function for each count of arguments.
_LETTERS = {r"\Gamma": {1: "gamma", 2: "uppergamma"}, r"\gamma": {2: "lowergamma"}}
_BESSEL = {"I": "besseli", "J": "besselj"}


def read_call(reader: Reader) -> Node | None:
    stream, token = reader.stream, reader.stream.next
    word = token.words if token.text in (UPRIGHT, TEXT) else ""
    if token.text in _COMMANDS or (word in _BY_WORD and token.text == UPRIGHT):
        return _operator(reader, _COMMANDS.get(token.text) or _BY_WORD[word])
    if word in ("H", "C") and stream.ahead(1).text == "_":
        return _numbered(reader)
    if token.text == "_" or [stream.ahead(k).text for k in range(3)] == ["{", "}", "_"]:
        return _hypergeometric(reader)
    start, notation = stream.place, _lettered(word or token.text)
    if notation is None or (node := notation(reader)) is None:
        stream.place = start
        return None
    return node


def read_pochhammer(reader: Reader, inside: Stream) -> Node:
    """(x)_k is the rising factorial. (a; q)_n has a semicolon, and perhaps several a."""
    sign = reader.stream.pop()
    count, parts = reader.stream.script(), inside.split(";")
    endless = [token.text for token in count.rest] == [r"\infty"]
    if [token.text for token in inside.rest] == ["q"]:
        sign.refuse("(q)_n could be (q; q)_n or a rising factorial", "write (q; q)_n")
    if len(parts) == 1 and not endless:
        return call("RisingFactorial", reader.of(inside).whole(), reader.of(count).whole())
    if len(parts) != 2:
        sign.refuse("this subscript is not understood", "write (a; q)_n or (x)_k")
    rest = [reader.of(part).whole() for part in (parts[1], count)[: 2 - endless]]
    return mul(*(call("qpochhammer", a, *rest) for a in reader.listed(parts[0])))


def _lettered(letter: str) -> Callable[[Reader], Node | None] | None:
    if letter.lstrip("\\") in in_force().ordinary:
        return None
    if letter in _BESSEL:
        return _bessel
    return _polygamma if letter == r"\psi" else _gamma if letter in _LETTERS else None


def _has_arguments(stream: Stream) -> bool:
    """SymPy puts braces round the brackets."""
    return stream.next.text == "(" or (stream.next.text, stream.ahead(1).text) == ("{", "(")


def _arguments(reader: Reader) -> list[Node]:
    inner = reader.bracketed()
    while inner.next.text == "(" and closing(inner.tokens, 0) == len(inner.rest) - 1:
        inner = reader.of(inner).bracketed()
    return reader.listed(inner)


def _raised(reader: Reader) -> Stream | None:
    """The power in Gamma^2(x)."""
    stream = reader.stream
    return stream.argument() if stream.next.text == "^" and stream.pop() else None


def _to_power(reader: Reader, node: Node, raised: Stream | None) -> Node:
    if raised is not None and not all(token.is_digit for token in raised.rest):
        raised.next.refuse("this could be a power, an inverse or a derivative", "put it last")
    return node if raised is None else power(node, reader.power_in(raised))


def _gamma(reader: Reader) -> Node | None:
    by_count = _LETTERS[reader.stream.pop().text]
    raised = _raised(reader)
    if not _has_arguments(reader.stream):
        return None
    start = reader.stream.place
    if len(reader.bracketed().split(",")) not in by_count:
        return None
    reader.stream.place = start
    arguments = _arguments(reader)
    if len(arguments) not in by_count:
        return None
    return _to_power(reader, call(by_count[len(arguments)], *arguments), raised)


def _bessel(reader: Reader) -> Node | None:
    stream, letter = reader.stream, reader.stream.pop()
    if not stream.take("_"):
        return None
    order, raised = stream.script(), _raised(reader)
    if not _has_arguments(stream):
        return None
    arguments = [reader.of(order).whole(), *_arguments(reader)]
    return _to_power(
        reader, _applied(letter, _BESSEL[letter.words or letter.text], arguments), raised
    )


def _polygamma(reader: Reader) -> Node | None:
    stream, letter, primes = reader.stream, reader.stream.pop(), 0
    while stream.take("'"):
        primes += 1
    order = stream.script() if not primes and stream.take("^") else None
    if not _has_arguments(stream) or (order is not None and order.next.text != "("):
        return None
    count = as_node(primes) if order is None else reader.of(order).whole()
    return _applied(letter, "polygamma", [count, *_arguments(reader)])


def _numbered(reader: Reader) -> Node:
    """Upright H and C are the harmonic and Catalan numbers."""
    stream, letter = reader.stream, reader.stream.pop()
    stream.pop()
    arguments = [reader.of(stream.script()).whole()]
    if letter.words == "H" and [stream.ahead(k).text for k in range(3)] == ["^", "{", "("]:
        stream.pop()
        arguments.append(reader.of(stream.script()).whole())
    return call("harmonic" if letter.words == "H" else "catalan", *arguments)


def _hypergeometric(reader: Reader) -> Node:
    stream, first = reader.stream, reader.stream.next
    head = "".join(stream.ahead(k).words or stream.ahead(k).text or " " for k in range(12))
    if not (found := re.match(r"(?:\{\})?_\{?(\d)\}?F_(?:(\d)|\{(\d)\})(?=\()", head)):
        first.unexpected()
    stream.place += found.end()
    inner = reader.bracketed()
    parts = inner.split(";", "|")
    if len(parts) == 2 and parts[0].next.text == r"\begin{matrix}":
        parts[:1] = reader.of(parts[0]).stream.part(1, len(parts[0].rest) - 1).split(ROW)
    if len(parts) != 3:
        first.refuse("this series is not understood", "write {}_2F_1(a, b; c; z)")
    upper, lower = (
        [] if [token.text for token in part.rest] in ([], ["-"]) else reader.listed(part)
        for part in parts[:2]
    )
    if (len(upper), len(lower)) != (int(found[1]), int(found[2] or found[3])):
        first.refuse("the subscripts do not count the parameters of this series")
    return flat_call("hyper", [upper, lower, reader.of(parts[2]).whole()])


def _operator(reader: Reader, name: str) -> Node:
    stream, sign = reader.stream, reader.stream.pop()
    base = reader.of(stream.script()).whole() if name == "log" and stream.take("_") else None
    exponent = ONE
    if stream.take("^"):
        if (script := stream.script()).next.text == "(":
            sign.refuse("this could mean a power, an iterate or a derivative of the function")
        exponent = reader.power_in(script)
    if isinstance(exponent, Number) and exponent.value < 0:
        sign.refuse("a negative power of a function could mean its inverse")
    if (bracket := stream.next.text) in OPENING:
        arguments = _arguments(reader)
        if (
            stream.next.text in ("^", "!")
            and bracket != "{"
            and sign.text != UPRIGHT
            and not arguments[1:]
        ):
            stream.next.refuse(
                "this could apply to the function or to its argument", "add brackets"
            )
    else:
        arguments = [_bare_argument(reader)]
    node = _applied(sign, name, arguments)
    return power(node if base is None else node / call("log", base), exponent)


def _bare_argument(reader: Reader) -> Node:
    """One factor, or a number and a symbol as in sin 2x."""
    stream, is_number = reader.stream, reader.stream.next.is_digit
    node = reader.signed()
    if is_number and starts_symbol(stream.next) and not stream.next.spaced:
        node *= reader.signed()
    if reader.continues() and stream.next.text not in (r"\cdot", *_COMMANDS):
        stream.next.refuse("the argument of the function could end here or go on", "add brackets")
    return node


def _applied(sign: Token, name: str, arguments: list[Node]) -> Node:
    if len(arguments) not in (FUNCTIONS[name].arity if name in FUNCTIONS else [1]):
        sign.refuse(f"{name} is given {len(arguments)} argument(s)")
    check_limit("nesting", len(arguments), f"this list of {name}")
    if name in _QUOTIENTS:
        return call(_QUOTIENTS[name][0], *arguments) / call(_QUOTIENTS[name][1], *arguments)
    return call(name, *arguments)
