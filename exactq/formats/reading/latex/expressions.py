"""Arithmetic in LaTeX: a sum of products of powers. What could be read in two ways is refused."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

from exactq.algebra.functions import call
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    Node,
    Number,
    Symbol,
    add_as_typed,
    mul,
    power,
    whole_number,
)
from exactq.algebra.trees.unknowns import applied, has_unknown, head_of, is_unknown, parts_of_head
from exactq.formats.reading.latex import calls, cases, operators, points
from exactq.formats.reading.latex.definitions import Definition, Definitions
from exactq.formats.reading.latex.dots import Item, without_dots
from exactq.formats.reading.latex.families import head_for, indices_of, mentioned
from exactq.formats.reading.latex.indices import Indices
from exactq.formats.reading.latex.lookalikes import check_is_a_factor, check_run
from exactq.formats.reading.latex.quantities import read_quantity
from exactq.formats.reading.latex.symbols import (
    INCREMENT,
    Letter,
    letter_of,
    read_letter,
    starts_symbol,
)
from exactq.formats.reading.latex.tokens import (
    END,
    END_OF_INTEGRAND,
    OPENING,
    UPRIGHT,
    Stream,
    Token,
    closing,
)
from exactq.formats.reading.latex.usage import is_function, is_index
from exactq.formats.reading.names import canonical_name
from exactq.formats.reading.notation import INDEX_LETTERS, in_force
from exactq.formats.reading.numerals import read_decimal
from exactq.limits import check_limit

_EULER = call("exp", ONE)
_PI = call("pi")
_AROUND = {
    "|": ("|", "Abs"),
    r"\lvert": (r"\rvert", "Abs"),
    r"\lfloor": (r"\rfloor", "floor"),
    r"\lceil": (r"\rceil", "ceiling"),
}
_NUMERAL = r"(\{[0-9]+\}|[0-9])"
_FRACTION_OF_NUMBERS = re.compile(rf"\{{*\\frac{_NUMERAL}{{2}}|\{{+{_NUMERAL}+\\over{_NUMERAL}+\}}")
_AFTER_A_PRODUCT = {
    *OPENING.values(),
    *(end for end, _ in _AROUND.values() if end != "|"),
    *"+-,;:&",
    END,
    END_OF_INTEGRAND,
    r"\over",
    r"\choose",
    r"\wedge",
    r"\vee",
}


_SPECIAL = (
    operators.read_operator,
    points.read_at_a_point,
    calls.read_call,
    cases.read_grid,
    read_quantity,
)


@dataclass
class Scope:
    """What every part of one formula shares."""

    indices: Indices = field(default_factory=Indices)
    definitions: Definitions = field(default_factory=Definitions)
    conditions: list[Node] = field(default_factory=list)
    depth: int = 0


class Reader:
    def __init__(self, stream: Stream, scope: Scope) -> None:
        self.stream, self.scope = stream, scope
        #: The indices of the sums in the current term that no bracket ends.
        self.loose: set[str] = set()
        self._in_bars = False

    def of(self, stream: Stream) -> Reader:
        return Reader(stream, self.scope)

    def whole(self) -> Node:
        """All that is left of the stream, as one expression."""
        node = self.sum()
        if kind := self.stream.take(r"\over", r"\choose"):
            other = self.sum()
            node = node / other if kind == r"\over" else call("binomial", node, other)
        self.stream.finish()
        return node

    def argument(self) -> Node:
        return self.of(self.stream.argument()).whole()

    def bracketed(self) -> Stream:
        """What stands in the bracket that comes next."""
        stream, first = self.stream, self.stream.place
        if stream.next.text not in OPENING:
            stream.next.unexpected()
        stream.place = closing(stream.tokens, first) + 1
        return stream.part(first + 1, stream.place - 1)

    def listed(self, stream: Stream) -> list[Node]:
        return [self.of(part).whole() for part in stream.split(",")]

    def sum(self) -> Node:
        stream, outer, self.loose = self.stream, self.loose, set()
        terms = [self._term()]
        if (sign := stream.take(r"\wedge", r"\vee")) and (first := terms[0].value):
            terms = [Item(call("Min" if sign == r"\wedge" else "Max", first, self.product()), ())]
            if stream.next.text in "+-" and stream.next.text:
                stream.next.refuse(f"the reach of {sign} is not clear", "add brackets")
        while stream.next.text in ("+", "-"):
            sign_token, ended = stream.next, set(self.loose)
            terms.append(term := self._term(is_signed=True))
            names = set(term.value.symbols if term.value else ())
            if ended and any(x.value and has_unknown(x.value) for x in terms[-2:-1]):
                names |= mentioned(names)
            if escaped := ended & names:
                sign_token.refuse(
                    f"the index {min(escaped)} is used after its sum or product has ended",
                    "put brackets round the terms",
                )
        self.loose = outer
        return add_as_typed(*without_dots(self, "Sum", terms))

    def _term(self, is_signed: bool = False) -> Item:
        stream, first = self.stream, self.stream.place
        is_negative = is_signed and stream.pop().text == "-"
        value = None if is_signed and stream.take(r"\dots") else self.product()
        return Item(-value if value and is_negative else value, stream.tokens[first : stream.place])

    def product(self) -> Node:
        return mul(*self.factors())

    def factors(self, until: str = END) -> list[Node]:
        stream, first = self.stream, self.stream.place
        factors, divides = [Item(self.signed(), stream.tokens[first : stream.place])], False
        while self.continues() and stream.next.text != until:
            token = stream.next
            if written := stream.take(r"\cdot", "*", "/"):
                divides = written == "/"
            elif divides:
                token.refuse("a/b c could mean (a/b) c or a/(b c)", r"use \frac or brackets")
            else:
                self._check_numbers(token)
            first = stream.place - divides
            factor = None if not divides and stream.take(r"\dots") else self.signed()
            value = power(factor, -1) if factor and divides else factor
            factors.append(Item(value, stream.tokens[first : stream.place]))
        return without_dots(self, "Product", factors)

    def continues(self) -> bool:
        """Whether the product goes on."""
        token = self.stream.next
        if token.text == "|":
            return not self._in_bars
        return token.text not in _AFTER_A_PRODUCT and not token.is_relation

    def signed(self) -> Node:
        with self.nested():
            if sign := self.stream.take("+", "-"):
                return self.signed() if sign == "+" else -self.signed()
            first, atom = self.stream.next, self._atom()
            node = self._scripted(atom)
            name = atom.name if isinstance(atom, Symbol) else "pi" * (atom == _PI)
            if is_unknown(atom) and (head := parts_of_head(head_of(atom))) and not head.arity:
                name = f"{head.letter}_k" * head.letter.isalpha()
            if name and starts_symbol(first) and not name.endswith((")", "]")):
                check_is_a_factor(self, first, name, is_raised=node is not atom)
            return node

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.scope.depth += 1
        try:
            check_limit("nesting", self.scope.depth, "this text")
            yield
        finally:
            self.scope.depth -= 1

    def exponent(self) -> Node:
        """After the caret."""
        return self.power_in(self.stream.script())

    def power_in(self, script: Stream) -> Node:
        first, value = script.next, self.of(script).whole()
        if first.text in ("(", r"\bar") and isinstance(value, Symbol):
            first.refuse("this could be a power or a rising factorial", "write (x)_k for that")
        check_limit("exponent", abs(whole_number(value) or 0), "this power")
        return value

    def symbol(self) -> Symbol:
        first = self.stream.next
        letter = read_letter(
            self.stream, lambda tokens: self.scope.indices.put(tokens, self._whole)
        )
        name = canonical_name(letter.name) if first.words else letter.name
        return Symbol(name, spelling=first.spelling)

    def _whole(self, stream: Stream) -> Node:
        return self.of(stream).whole()

    def _scripted(self, base: Node) -> Node:
        stream = self.stream
        if stream.take("!"):
            if stream.next.text == "!":
                stream.next.refuse("a double factorial is not known")
            base = call("factorial", base)
        if stream.take("^"):
            if base is _EULER:
                return call("exp", self.of(stream.script()).whole())
            base = power(base, self.exponent())
        return base

    def _atom(self) -> Node:
        stream, token = self.stream, self.stream.next
        if token.is_digit or (token.text == "." and stream.ahead(1).is_digit):
            return self._number()
        if definition := self.scope.definitions.take(stream):
            return self._defined(definition)
        for special in _SPECIAL:
            if (node := special(self)) is not None:
                return node
        if token.text in OPENING:
            return self._in_brackets()
        if token.text in _AROUND:
            return self._between(*_AROUND[stream.pop().text])
        if stream.take(r"\frac"):
            return self.argument() / self.argument()
        if stream.take(r"\binom"):
            return call("binomial", self.argument(), self.argument())
        if stream.take(r"\sqrt"):
            degree = self.of(self.bracketed()).whole() if stream.next.text == "[" else None
            return power(self.argument(), HALF if degree is None else 1 / degree)
        return self._named()

    def _defined(self, definition: Definition) -> Node:
        with definition.opened() as value:
            self.scope.indices.count_rereading(len(value.tokens))
            return self.of(value).whole()

    def _number(self) -> Node:
        stream, digits = self.stream, ""
        first = stream.next
        while stream.next.is_digit or (stream.next.text == "." and stream.ahead(1).is_digit):
            if digits and stream.next.spaced:
                group = [stream.ahead(k) for k in range(4)]
                goes_on = group[3].is_digit and not group[3].spaced
                if goes_on or not all(t.is_digit and not t.spaced for t in group[1:3]):
                    stream.next.refuse(
                        "two numbers stand side by side", r"write \cdot between them"
                    )
            digits += stream.pop().text
        if digits.count(".") > 1:
            first.refuse("a number has two points")
        tail = "".join(" " * t.spaced + t.text for t in map(stream.ahead, range(3)))
        if re.match("[eE][-+]?[0-9]", tail):
            stream.next.refuse("this could be a power of ten or a factor", r"write \times 10^{k}")
        return Number(read_decimal(digits))

    def _check_numbers(self, token: Token) -> None:
        """Before a factor that has no sign of multiplication."""
        stream = self.stream
        before = stream.tokens[max(stream.place - 2, 0) : stream.place]
        ahead = "".join(t.text for t in stream.tokens[stream.place : stream.place + 40])
        is_whole_part = before[-1].is_digit and before[0].text not in ("^", "_")
        if is_whole_part and _FRACTION_OF_NUMBERS.match(ahead):
            token.refuse("this could be a mixed number or a product", r"write + or \cdot")

    def _in_brackets(self) -> Node:
        stream, kind = self.stream, self.stream.next.text
        inner = self.bracketed()
        if kind == "(" and stream.next.text == "_":
            return calls.read_pochhammer(self, inner)
        if kind == "[" and stream.next.text == "_":
            return points.read_bar(self, stream.next._replace(words=""), self.of(inner).whole())
        if kind == "{" and stream.next.text in ("_", "'"):
            # In {\mu}_1 the braces only group.
            opening = stream.place - len(inner.rest) - 2
            self.stream = Stream([*inner.rest, *stream.rest], stream.tokens[-1].position)
            try:
                node = self._named()
            finally:
                used, self.stream = self.stream.place, stream
            if used <= len(inner.rest):
                stream.next.unexpected()
            stream.place = opening + used + 2
            return node
        is_power = len(inner.split("^")) == 2 and len(inner.split("+", "-")) == 1
        if (
            kind == "["
            and is_power
            and inner.ahead(1).text == "^"
            and self.continues()
            and stream.next.text not in ("^", r"\cdot", "/")
        ):
            inner.next.refuse(
                "this could ask for a coefficient", "call coefficient, or use round brackets"
            )
        if kind == "{" and in_force().is_a_manuscript:
            self._check_group(inner)
        inside = self.of(inner)
        node = inside.whole()
        marks = "".join(stream.ahead(k).text for k in range(4))
        if kind != "{" and (positive := re.match(r"\^(\+|\{\+\})", marks)):
            stream.place += positive.end()
            return call("Max", node, 0)
        return node

    def _check_group(self, inner: Stream) -> None:
        """Braces are not printed, so 2{a + b} shows as 2a + b."""
        stream = self.stream
        first = stream.place - len(inner.rest) - 2
        is_alone = (not first or stream.tokens[first - 1].text == "+") and not self.continues()
        is_a_sum = any(part.rest for part in inner.split("+", "-")[:-1])
        if is_a_sum and not is_alone and not inner.split(r"\over", r"\choose")[1:]:
            inner.next.refuse("braces round a sum are not printed", "use brackets")

    def _between(self, end: str, function: str) -> Node:
        before, self._in_bars = self._in_bars, end == "|"
        node = self.sum()
        self._in_bars = before
        self.stream.expect(end)
        return call(function, node)

    def _unknown(self) -> Node | None:
        """A function with its arguments, or a symbol whose subscript is a running index."""
        stream, start, indices = self.stream, self.stream.place, self.scope.indices
        if stream.next.text == "e" and stream.ahead(1).text != "_":
            return None
        letter = read_letter(stream)
        arguments, after = self._arguments(letter), stream.place
        if letter.dress[:1] == (INCREMENT,) and letter.core in indices.bound:
            stream.tokens[start].refuse(f"this could be a difference in {letter.core}")
        usual = INDEX_LETTERS if arguments else in_force().indices
        has_letter = arguments or any(map(letter_of, letter.subscript))
        is_family = indices.runs_in(letter.subscript) or (
            has_letter and is_index(letter.subscript, usual)
        )
        stream.place = start
        if not (arguments or is_family):
            return None
        keeps = partial(self._kept_or_put, letter.subscript if is_family else ())
        letter, stream.place = read_letter(stream, keeps), after
        places = indices_of(letter.subscript, self._whole) if is_family else []
        return applied(head_for(letter, len(places), len(arguments)), [*places, *arguments])

    def _kept_or_put(self, kept: Sequence[Token], tokens: list[Token]) -> list[Token]:
        return tokens if tokens == list(kept) else self.scope.indices.put(tokens, self._whole)

    def _arguments(self, letter: Letter) -> list[Node]:
        stream, first = self.stream, self.stream.place
        is_braced = (stream.next.text, stream.ahead(1).text) == ("{", "(")  # As SymPy prints it.
        if stream.next.text == "(" or is_braced:
            outer = self.of(self.bracketed()) if is_braced else self
            inner = outer.bracketed()
            is_whole = stream.next.text != "_" and not (is_braced and outer.stream.rest)
            if is_whole and is_function(letter, inner):
                if letter.name in ("o", "O") and not inner.split(",")[1:]:
                    inner.next.refuse(f"{letter.name}(...) stands for no one value")
                return [self._whole(part) for part in inner.split(",", ";")]
        stream.place = first
        return []

    def _named(self) -> Node:
        stream, first = self.stream, self.stream.next
        if not starts_symbol(first):
            first.unexpected()
        check_run(stream)
        if (unknown := self._unknown()) is not None:
            return unknown
        is_power_of_e = first.text == "e" and [stream.ahead(k).text for k in (1, 2, 3)] == list(
            "^{("
        )
        symbol = Symbol(stream.pop().text) if is_power_of_e else self.symbol()
        is_bare = first.text in ("e", r"\pi") or (first.text, first.words) == (UPRIGHT, "e")
        if is_bare and symbol.name in ("e", "pi") and symbol.name not in self.scope.indices.bound:
            return _EULER if symbol.name == "e" else _PI
        if (first.text, first.words) == (UPRIGHT, "i"):
            first.refuse("there is no imaginary unit")
        if self.scope.indices.bound and re.match(r"\\delta_\{\d+,\d+\}", symbol.name):
            first.refuse("this could be Kronecker's delta", r"write \mathbb{1}_{\{i = j\}}")
        if definition := self.scope.definitions.of_symbol(symbol.name):
            return self._defined(definition)
        return self.scope.indices.bound.get(symbol.name) or symbol
