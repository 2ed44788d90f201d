"""From the tokens of a display to those of one line: no wrappers, no breaks, no final stop."""

import re
from collections.abc import Iterator, Sequence

from exactq.errors import InputError
from exactq.formats.reading.latex.operators import with_differentials
from exactq.formats.reading.latex.points import with_bars
from exactq.formats.reading.latex.tokens import (
    QUAD,
    ROW,
    WIDE,
    Stream,
    Token,
    closing,
    depths,
    tokens_of,
)
from exactq.limits import check_limit

_DISPLAYS = "equation|align|aligned|gather|gathered|split|multline|displaymath|math|eqnarray"
_LAYOUT = re.compile(rf"\\(begin|end)\{{({_DISPLAYS})\}}")
_DELIMITERS = {"$": "$", r"\[": r"\]", r"\(": r"\)"}
_JOINING = ("+", "-", "=", r"\cdot", "*", "/", ",")


def stream_of(text: str, ampersand: str = "&") -> Stream:
    """``ampersand`` is what that sign stands for: in a guard it joins, and does not align."""
    return on_one_line(tokens_of(text), len(text) + 1, ampersand)


def on_one_line(given: Sequence[Token], end: int, ampersand: str = "&") -> Stream:
    tokens = [token for token in given if not _LAYOUT.fullmatch(token.text)]
    # A fraction or an exponent takes a level with each brace, and an array two.
    check_limit("nesting", max(depths(tokens), default=0) // 3, "this text")
    tokens = without_ending(list(_with_cases(tokens)))
    while len(tokens) > 1 and _is_wrapped(tokens):
        tokens = without_ending(tokens[1:-1])
    tokens = list(_unbroken(_unbracketed(tokens), ampersand))
    if not tokens:
        raise InputError("there is no formula at character 1")
    tokens = with_bars(with_differentials(without_ending(_subscripts_first(tokens))))
    return Stream([token for token in tokens if token.text != r"\left."], end)


def _is_wrapped(tokens: Sequence[Token]) -> bool:
    if tokens[0].text == "{":
        return closing(tokens, 0) == len(tokens) - 1
    return _DELIMITERS.get(tokens[0].text) == tokens[-1].text


def _unbracketed(tokens: list[Token]) -> list[Token]:
    r"""Conditions may stand in brackets, as in \quad (n \ge 0)."""
    for place, token in enumerate(tokens[1:], 1):
        if token.text == "(" and tokens[place - 1].text in (QUAD, ",") and tokens[-1].text == ")":
            inner = Stream(tokens[place + 1 : -1], tokens[-1].position)
            if min(depths(inner.rest), default=0) >= 0 and inner.relations:
                return [*tokens[:place], *inner.rest]
            break
    return tokens


def _subscripts_first(tokens: list[Token]) -> list[Token]:
    """x^2_1 is x_1^2."""

    def after(sign: int) -> int:
        is_group = sign + 1 < len(tokens) and tokens[sign + 1].text == "{"
        return closing(tokens, sign + 1) + 1 if is_group else sign + 2

    for place in range(len(tokens)):
        middle = after(place) if tokens[place].text == "^" else len(tokens)
        if middle + 1 < len(tokens) and tokens[middle].text == "_":
            tokens[place : after(middle)] = tokens[middle : after(middle)] + tokens[place:middle]
    return tokens


def without_ending(tokens: list[Token]) -> list[Token]:
    """A final stop, and an equation's number that is set apart."""
    last = len(tokens)
    while last:
        tail = "".join(
            "Q" if t.text == QUAD else t.text[:1] for t in tokens[max(last - 12, 0) : last]
        )
        number = re.search(r"(?<=[Q.,;])\([A-Z]?[0-9.]+[a-z]?\)$", tail)
        if not number and tokens[last - 1].text not in (".", ",", ";", QUAD, ROW):
            break
        last -= len(number[0]) if number else 1
    return tokens[:last]


def _with_cases(tokens: Sequence[Token]) -> Iterator[Token]:
    r"""\left\{ with an array and \right. is a cases environment. Other empty brackets go."""
    skipped: set[int] = set()
    renamed: dict[int, str] = {}
    has_bars = any(token.text in ("|", r"\rvert") for token in tokens)
    for place, token in enumerate(tokens):
        if token.text == r"\{" and (array := tokens[place + 1 : place + 3])[1:]:
            is_array = array[0].text in (r"\begin{array}", r"\begin{matrix}")
            end = _end_of_array(tokens, place + 1) if is_array else len(tokens)
            if [t.text for t in tokens[end + 1 : end + 2]] == [r"\right."]:
                renamed |= {place + 1: r"\begin{cases}", end: r"\end{cases}"}
                columns = closing(tokens, place + 2) if array[0].text == r"\begin{array}" else 0
                skipped |= {place, *range(place + 2, columns + 1)}
        is_idle = token.text == r"\right." or (token.text == r"\left." and not has_bars)
        if place not in skipped and not is_idle:
            yield token._replace(text=renamed.get(place, token.text))


def _end_of_array(tokens: Sequence[Token], first: int) -> int:
    """Brackets do not count, since that of an array inside it is never closed."""
    level = 0
    for place in range(first, len(tokens)):
        if not (level := level + _grids(tokens[place])):
            return place
    return len(tokens)


def _grids(token: Token) -> int:
    return token.text.startswith(r"\begin{") - token.text.startswith(r"\end{")


def _unbroken(tokens: Sequence[Token], ampersand: str) -> Iterator[Token]:
    """Outside arrays, a line may end only where an operator joins it to the next."""
    grids, before, broken, spaced, skip = 0, "", None, 0, False
    for place, token in enumerate(tokens):
        texts = [each.text for each in tokens[place : place + 3]]
        grids += _grids(token)
        token = token._replace(text=ampersand) if token.text == "&" and not grids else token
        is_empty = texts[:2] == ["{", "}"] and texts[2:] != ["_"] and before not in ("^", "_")
        if skip or is_empty or (not grids and token.text in ("&", ROW)):
            broken, spaced, skip = token if token.text == ROW else broken, 1, is_empty
        elif token.text == QUAD and (broken or grids or before in ("", "+", "-", "=")):
            spaced = WIDE
        else:
            if broken and before not in _JOINING and token.text not in _JOINING:
                broken.refuse("a second formula starts", "give one at a time")
            if broken and before == token.text == "-":
                broken.refuse("a minus sign is repeated, or doubled, where the line ends")
            if not (broken and before == token.text == r"\cdot"):
                yield token._replace(spaced=max(token.spaced, spaced))
            before, broken, spaced = token.text, None, 0
