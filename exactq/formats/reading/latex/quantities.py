"""Expectations, probabilities and variances, each under one name however it is typeset.

Capitals inside are random variables, and belong to the name. Numbers and small letters are its
arguments, so that P(X = k) moves with k. A name is plain text, from which its LaTeX is rebuilt.
"""

from __future__ import annotations

import re
from contextlib import suppress
from typing import TYPE_CHECKING

from exactq.algebra.trees.letters import COMMANDS, LETTERS
from exactq.algebra.trees.nodes import Node
from exactq.algebra.trees.unknowns import SLOT, applied
from exactq.errors import InputError, excerpt
from exactq.formats.reading.latex.symbols import ACCENTS, FONTS, letter_of, starts_symbol
from exactq.formats.reading.latex.tokens import (
    ITALIC,
    OPENING,
    QUAD,
    TEXT,
    UPRIGHT,
    Stream,
    Token,
    closing,
    depths,
)
from exactq.formats.reading.latex.usage import is_index
from exactq.formats.reading.notation import INDEX_LETTERS, in_force
from exactq.limits import check_limit

if TYPE_CHECKING:
    from exactq.formats.reading.latex.expressions import Reader

_KINDS = {"E": "E", "P": "P", "Pr": "P", "Prob": "P", "V": "Var", "Var": "Var", "Cov": "Cov"}
_KINDS |= {"var": "Var", "cov": "Cov"}
_HEADS = {"E": r"\mathbb{E}", "P": r"\mathbb{P}"}
_SIGNS = {
    "<=": r"\le ",
    ">=": r"\ge ",
    "!=": r"\ne ",
    "==": "=",
    "|": r"\mid ",
    "**": "^",
    "&": ",",
}
_WORDS = "min max exp log ln sum prod int in notin cap cup wedge vee infty dots setminus forall"
_OPERATORS = {rf"\{word}": word for word in _WORDS.split()}
_DRESSES = {command[1:] for command in (*ACCENTS, *FONTS, r"\sqrt", r"\mathbb")}
_SEPARATORS = ("<", ">", "<=", ">=", "=", "!=", ",", ";", r"\mid", r"\in", r"\cap", r"\cup")
_OF_LISTS = (r"\min", r"\max", r"\exp")
_PROSE = r"[A-Za-z0-9][A-Za-z0-9 .,'-]*"
_PART = re.compile(rf'"{_PROSE}"|[A-Za-z][A-Za-z0-9]*|[0-9.]+|[<>!=]=|\*\*|.', re.DOTALL)
_SMALL = set("stxz") | INDEX_LETTERS
_LONGEST = 200


def read_quantity(reader: Reader) -> Node | None:
    stream, start = reader.stream, reader.stream.place
    inner = None
    with suppress(InputError):
        kind, font = _operator(stream)
        scripts = stream.place
        while kind and stream.take("_", "^"):
            stream.argument()
        marks = stream.part(scripts, stream.place) if kind else stream
        inner = _operand(reader, kind, font) if kind else None
    if inner is None:
        stream.place = start
        return None
    return _named(reader, kind, marks, inner)


def _named(reader: Reader, kind: str, marks: Stream, inner: Stream) -> Node:
    if re.search(r"\^\{?[-0-9]", "".join(token.text for token in marks.rest)):
        marks.next.refuse("this could be a power or a label", "put a power after the bracket")
    speller, first = _Speller(reader, inner), inner.next
    front, text = speller.run(marks), speller.spelled(inner)
    check_limit("nesting", len(speller.arguments), "this quantity")
    if len(text) > _LONGEST or not text:
        first.refuse(f"a quantity takes 1 to {_LONGEST} characters")
    return applied(kind + front + (f"[{text}]" if kind == "E" else f"({text})"), speller.arguments)


def _operator(stream: Stream) -> tuple[str, str]:
    """Its kind, or nothing, and the font that it is set in."""
    if stream.next.text == "{":
        found = _operator(inner := stream.argument())
        return ("", "") if inner.rest else found
    first = stream.pop()
    if first.text == r"\Pr" or first.text in (UPRIGHT, TEXT):
        return _KINDS.get(first.words.strip() or "Pr", ""), UPRIGHT
    if first.text in (r"\mathbb", r"\mathbf", r"\mathsf"):
        word = "".join(token.words or token.text for token in stream.argument().rest)
        return _KINDS.get(word, ""), first.text
    for size in (2, 1, 0):
        later = [stream.ahead(k) for k in range(size)]
        word = first.text + "".join(token.text for token in later if not token.spaced)
        if word in _KINDS and len(word) == size + 1 and word[0].isupper():
            stream.place += size
            return _KINDS[word], ITALIC * bool(size)
    return "", ""


def _operand(reader: Reader, kind: str, font: str) -> Stream | None:
    stream, first = reader.stream, reader.stream.next
    if first.text not in OPENING:
        return _bare_operand(stream) if font in (UPRIGHT, r"\mathbb") and kind != "P" else None
    inner = reader.bracketed()
    while first.text == "{" and inner.next.text in OPENING:
        if closing(inner.tokens, 0) != len(inner.rest) - 1:
            break
        inner = reader.of(inner).bracketed()
    if font:
        return inner
    # A plain letter may be a factor or a function too.
    is_event = kind == "P" and bool(inner.relations or inner.split("|", r"\mid")[1:])
    if first.spaced or first.text == "{" or is_event:
        return inner if is_event else None
    letters = [letter_of(token) for token in inner.rest]
    if first.text != "(":
        return None if kind[0] in letters and inner.split("+", "-")[1:] else inner
    is_declared = kind[0] in in_force().functions or kind[0] in letters or kind == "Var"
    is_random = any(x[:1].isupper() and x not in reader.scope.indices.bound for x in letters)
    is_usual = not _SMALL.isdisjoint(in_force().applied.get(kind, ()))
    is_value = kind == "P" and (bool(inner.split("+", "-")[1:]) or is_usual)
    return inner if is_random and not (is_declared or is_value) else None


def _bare_operand(stream: Stream) -> Stream | None:
    """The X of E X. In E X^2 and E X Y it could be more."""
    first = stream.place
    if not letter_of(stream.pop()):
        return None
    if stream.take("_"):
        stream.argument()
    goes_on = stream.next.text in ("^", "(", "'") or letter_of(stream.next)[:1].isupper()
    return None if goes_on else stream.part(first, stream.place)


class _Speller:
    def __init__(self, reader: Reader, inner: Stream) -> None:
        self._reader, self._bound = reader, reader.scope.indices.bound
        self.arguments: list[Node] = []
        tokens = inner.rest
        own = (b for a, b, c in zip(tokens[1:], tokens[2:], tokens[3:], strict=False)
               if a.text == "{" and c.text == "=")  # fmt: skip
        has_sum = any(token.text in (r"\sum", r"\prod") for token in tokens)
        self._literal = {letter_of(token) for token in own if has_sum} - self._bound.keys()
        if not any(map(self._is_random, tokens)):
            letters = (x for x in map(letter_of, tokens) if x not in ("", "e", "Delta"))
            self._literal.add(next((x for x in letters if x not in self._bound), ""))

    def _is_random(self, token: Token) -> bool:
        name = letter_of(token) or token.words * (token.text == ITALIC)
        if name in self._bound or name == "Delta":
            return False
        return name[:1].isupper() or name in self._literal - {""} or token.text == TEXT

    def spelled(self, stream: Stream) -> str:
        with self._reader.nested():
            signs = [*_SEPARATORS, *["|"] * (len(stream.split("|")) == 2)]
            parts, text = stream.split(*signs), ""
            for part in parts:
                text += self._value(part) or self.run(part)
                stream.place += len(part.tokens)
                if part is not parts[-1]:
                    sign = stream.tokens[stream.place - 1].text.replace("mid", "|").lstrip("\\")
                    text += " " * (sign not in ",;") + sign + " "
            return text

    def _value(self, stream: Stream) -> str:
        """A slot, if it is all one value with nothing random in it."""
        if stream.rest and not any(map(self._is_random, stream.rest)):
            with suppress(InputError):
                self.arguments.append(self._reader.of(stream.part(0, len(stream.rest))).whole())
                return SLOT
        return ""

    def run(self, stream: Stream) -> str:
        text = ""
        while stream.rest:
            word = self._next(stream, is_first=not text)
            touches = re.match(r'["\w□]', word) and word[0] != "_" and re.search(r'[])"\w□]$', text)
            text += " " * bool(touches) + word
        return text

    def _next(self, stream: Stream, is_first: bool) -> str:
        first, token = stream.place, stream.next
        if token.text == "{":
            text = self.spelled(stream.argument())
            return _enclosed(text) if "/" in text or stream.next.text in ("^", "!") else text
        if token.text in OPENING:
            size = next((k for k, d in enumerate(depths(stream.rest)) if not d), None)
            stream.place += 1 + (size or token.unexpected())
            ends = (token.text + stream.tokens[stream.place - 1].text).replace(r"\{", "(")
            inside = self.spelled(stream.part(first + 1, stream.place - 1))
            is_set = token.text == r"\{" and stream.tokens[first - 1].text not in _OF_LISTS
            return "set" * is_set + ends[0] + inside + ends[1:].replace(r"\}", ")")
        stream.pop()
        if token.text in ("^", "_"):
            return token.text + _enclosed(self._script(token.text, stream.argument()))
        if token.text == r"\frac":
            top, bottom = (_enclosed(self.spelled(stream.argument())) for _ in range(2))
            return f"{top}/{bottom}" if is_first and not stream.rest else f"({top}/{bottom})"
        if token.text[1:] in _DRESSES:
            return f"{token.text[1:]}({self._script('', stream.argument())})"
        if token.is_digit:
            while stream.next.is_digit or stream.next.text == ".":
                stream.pop()
            return self._value(stream.part(first, stream.place)) or token.unexpected()
        if starts_symbol(token) and token.text not in (TEXT, UPRIGHT):
            return self._symbol(stream, first)
        if token.text in (r"\cdot", "*"):
            # It may be left out only where it ends no divisor and no argument.
            is_needed = any(x.text == "/" or x.text in _OPERATORS for x in stream.tokens[:first])
            return " * " * (is_needed or stream.next.text in ("+", "-", "("))
        return _sign(token, is_first)

    def _symbol(self, stream: Stream, first: int) -> str:
        token = stream.tokens[first]
        name = letter_of(token) or token.words
        is_applied = stream.next.text == "(" and name not in self._bound
        if not (self._is_random(token) or name == "e" or is_applied):
            stream.place += name == "Delta" and bool(letter_of(stream.next))
            if stream.take("_"):
                stream.argument()
            if slot := self._value(stream.part(first, stream.place)):
                return slot
            stream.place = first + 1
        return name

    def _script(self, sign: str, script: Stream) -> str:
        """Small letters in a subscript or under an accent are labels, unless they are indices."""
        tokens, indices = script.rest, INDEX_LETTERS | self._bound.keys()
        is_word = all(letter_of(t) or t.is_digit for t in tokens)
        has_bound = any(letter_of(t) in self._bound for t in tokens)
        if sign != "^" and is_word and not has_bound and not (sign and is_index(tokens, indices)):
            return " ".join(letter_of(t) or t.text for t in tokens)
        if [token.text for token in tokens] in (["*"], ["+"], ["-"]):
            return tokens[0].text
        return self.spelled(script)


def _enclosed(text: str) -> str:
    return text if re.fullmatch("□|[A-Za-z0-9]+", text) else f"({text})"


def _sign(token: Token, is_first: bool) -> str:
    if token.text == QUAD:
        return ""
    if token.text in ("+", "-"):
        return token.text if is_first else f" {token.text} "
    if token.text in ("/", "!", "'", ":", "|", r"\lvert", r"\rvert"):
        return "|" if "vert" in token.text else token.text
    words = " ".join(token.words.split())
    if token.text == UPRIGHT or re.fullmatch("[A-Za-z]+", words):
        return words
    if token.text == TEXT and re.fullmatch(_PROSE, words):
        return f'"{words}"'
    return _OPERATORS.get(token.text) or token.unexpected()


def quantity_latex(name: str) -> str:
    """Of a name, or of a quantity in plain text. No command of a user's gets into it."""
    kind, *parts = _PART.findall(name.translate(str.maketrans(LETTERS)))
    latex = _HEADS.get(kind) or rf"\operatorname{{{kind}}}"
    closers: list[str] = []
    for before, part, after in zip(["", *parts], parts, [*parts[1:], ""], strict=False):
        is_script = before in ("^", "_", "**")
        if part in "([":
            is_group = part == "(" and (is_script or before in _DRESSES)
            closers.append("}" * is_group)
            latex += "{" if is_group else part
        elif part in ")]" and closers:
            latex += closers.pop() or part
        elif part == "-" and is_script:
            raise InputError("inside a quantity, write a negative exponent in brackets")
        else:
            word = _latex_of(part, after)
            latex += f"{{{word}}}" if is_script and part.strip() else word
    if closers or re.search(r"[_^]\s*(?:[]})_^]|$)|[_^] ", latex):
        raise InputError(f"the quantity {excerpt(name)} is not complete")
    return re.sub(r" +(?=[ _^{}()\[\],])", "", latex)


def _latex_of(part: str, after: str) -> str:
    if part in _SIGNS or part in ("*", "and"):
        return _SIGNS.get(part) or ("," if part == "and" else r"\ast ")
    if part.startswith('"') and part[1:]:
        return rf"\text{{{part[1:-1]}}}"
    if part[0].isascii() and part[0].isalpha():
        is_command = rf"\{part}" in _OPERATORS or (part in _DRESSES and after == "(")
        command = rf"\{part}" if is_command else COMMANDS.get(part.replace("lambda", "lamda"))
        return f"{command} " if command else rf"\mathit{{{part}}}" if part[1:] else part
    if not re.fullmatch(r"[0-9.]+|[-+/<>=,;:!'^_□ ]", part):
        raise InputError(f"unexpected '{excerpt(part)}' in a quantity")
    return part
