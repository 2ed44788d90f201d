"""The small changes that would undo a slip: one sign, number, index, exponent or factor."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from exactq.errors import InputError
from exactq.formats.reading.latex.symbols import letter_of
from exactq.formats.reading.latex.tokens import OPENING, Token, closing, scanned
from exactq.formats.reading.notation import INDEX_LETTERS

_LONGEST = 250
_SHIFTED = INDEX_LETTERS | set("cKMN")


class Edit(NamedTuple):
    """The text from ``first`` up to ``last`` becomes ``new``."""

    kind: str
    first: int
    last: int
    new: str

    def applied(self, text: str) -> str:
        gap = " " * bool(re.search(r"\\[A-Za-z]+$", text[: self.first]))
        rest = self.new + " " * bool(re.search(r"\\[A-Za-z]+$", self.new)) + text[self.last :]
        return (text[: self.first] + gap * rest[:1].isalpha() + rest).strip()


def edits_of(text: str, other: str) -> Iterator[Edit]:
    """The likelier slips come first. ``other`` is the other side."""
    tokens = scanned(text)
    if len(tokens) <= (_LONGEST // 8 if r"\begin" in text else _LONGEST):
        shared = {letter_of(token) for token in scanned(other)}
        for kind in (_signs, _numbers, _scripts, _indices):
            yield from kind(tokens, text)
        yield from _factors(tokens, text, shared)


def swaps_of(text: str, other: str) -> Iterator[Edit]:
    """One letter for another. That such a change mends a step is no sign of a slip by itself."""
    tokens = scanned(text)
    letters = sorted({t.text for t in (*tokens, *scanned(other)) if letter_of(t)})
    for token in tokens if len(tokens) <= _LONGEST // 3 else ():
        if letter_of(token):
            yield from (_at(token, "letter", new) for new in letters if new != token.text)


def _at(token: Token, kind: str, new: str, last: Token | None = None) -> Edit:
    return Edit(kind, token.position - 1, (last or token).end, new)


def _before(token: Token, kind: str, new: str) -> Edit:
    return Edit(kind, token.position - 1, token.position - 1, new)


def _text(tokens: Sequence[Token], place: int) -> str:
    return tokens[place].text if 0 <= place < len(tokens) else ""


def _signs(tokens: Sequence[Token], _: str) -> Iterator[Edit]:
    for place, token in enumerate(tokens):
        is_first = not place or _text(tokens, place - 1) in (*OPENING, ",")
        if token.text in ("+", "-"):
            yield _at(token, "sign", "-" if token.text == "+" else "" if is_first else "+")
        elif not place:
            yield Edit("sign", 0, 0, "-")
        elif is_first and _text(tokens, place - 2) != "_":
            yield Edit("sign", tokens[place - 1].end, tokens[place - 1].end, "-")


def _numbers(tokens: Sequence[Token], _: str) -> Iterator[Edit]:
    for place, token in enumerate(tokens):
        before, after = _text(tokens, place - 1), _text(tokens, place + 1)
        if not token.is_digit:
            continue
        kind = "exponent" if "^" in (before, _text(tokens, place - 2)) else "number"
        if before in ("+", "-") and token.text == "1" and not after.isdigit():
            yield _at(tokens[place - 1], "index", "", token)
        if before == "^" and token.text == "2":
            yield _at(tokens[place - 1], "exponent", "", token)
        elif not before.isdigit() and after not in ("", "+", "-", *OPENING.values()):
            yield _at(token, "factor", "")
        near = (int(token.text) + step for step in (-1, 1, -2, 2))
        yield from (_at(token, kind, str(x)) for x in near if 0 <= x <= 9)


def _scripts(tokens: Sequence[Token], text: str) -> Iterator[Edit]:
    for place, token in enumerate(tokens):
        after = _text(tokens, place + 1)
        if token.text == "^" and after and after != r"\infty":
            with suppress(InputError):
                last = tokens[closing(tokens, place + 1) if after == "{" else place + 1]
                inner = text[token.end : last.end].strip().removeprefix("{").removesuffix("}")
                for new in (
                    f"^{{{inner}-1}}",
                    f"^{{{inner}+1}}",
                    "",
                    *[f"^{{-{inner}}}"] * (after != "{"),
                ):
                    yield _at(token, "exponent", new, last)
        elif letter_of(token) or token.is_digit or token.text in (")", "]", "}"):
            is_script = _text(tokens, place - 1) in ("^", "_")
            if after == "{" and (is_script or letter_of(token)):
                yield from (
                    _before(tokens[place + 1], *kind)
                    for kind in (("subscript", "_"), ("exponent", "^"))
                )
            if not (is_script or token.is_digit or token.text == "}" or after in ("^", "_")):
                yield Edit("exponent", token.end, token.end, "^2")


def _indices(tokens: Sequence[Token], _: str) -> Iterator[Edit]:
    for place, token in enumerate(tokens):
        before, after = _text(tokens, place - 1), _text(tokens, place + 1)
        is_argument = before in ("(", ",", "=", ">", "<", "<=", ">=") and not after.isalpha()
        if not (letter_of(token) in _SHIFTED or (is_argument and letter_of(token))) or after == "=":
            continue
        is_alone = before in (*OPENING, ",", "=", "+") and after in (
            *OPENING.values(),
            ",",
            "+",
            "-",
        )
        form = "{{{}}}" if before in ("^", "_") else "{}" if is_alone else "({})"
        yield from (_at(token, "index", form.format(token.text + step)) for step in ("-1", "+1"))


def _factors(tokens: Sequence[Token], text: str, shared: set[str]) -> Iterator[Edit]:
    starts = [k + 1 for k, token in enumerate(tokens[:-1]) if token.text in ("+", "-", "(")]
    starts += (
        k + 1 for k, x in enumerate(tokens[:-1]) if x.text == "{" and _text(tokens, k - 1) != "_"
    )
    for place in dict.fromkeys([0, *starts]):
        if not tokens[place].is_digit and tokens[place].text != "-":
            start = tokens[place - 1].end if place else 0
            yield Edit(
                "factor", start, start, r"2 \cdot " if tokens[place].text == r"\frac" else "2"
            )
    letters = sorted({token.text for token in tokens if letter_of(token) in shared - {""}})
    for factor in ("2", r"\frac{1}{2}", *(rf"{letter} \cdot" for letter in letters[:4])):
        yield Edit("factor", 0, len(text), rf"{factor} \left({text}\right)")
    for place, token in enumerate(tokens):
        is_free = _text(tokens, place - 1) not in ("^", "_") and _text(tokens, place + 1) not in (
            "^",
            "_",
        )
        if letter_of(token) in shared - {""} and is_free:
            yield _at(token, "factor", "")
