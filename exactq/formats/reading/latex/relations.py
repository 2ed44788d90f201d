"""Conditions such as 0 < t \\le 1, n \\in \\mathbb{N} or i = 1, 2, \\dots, r, as guards."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import TYPE_CHECKING

from exactq.algebra.trees.constructs import Infinity
from exactq.algebra.trees.logic import TRUE, all_of, any_of, compared, is_whole
from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.exact import exact_value
from exactq.formats.reading.latex.definitions import spelled
from exactq.formats.reading.latex.operators import read_end
from exactq.formats.reading.latex.symbols import starts_symbol
from exactq.formats.reading.latex.tokens import END, QUAD, WIDE, Stream, Token
from exactq.formats.reading.properties import DESCRIPTION, described_as

if TYPE_CHECKING:
    from exactq.formats.reading.latex.expressions import Reader

LEADING_WORDS = ("if", "for", "when", "for all", "provided that", "and")
_CONNECTIVES = {"and": ";", "or": r"\vee"}
_HOW = r"write comparisons such as 0 < t \le 1"


def read_condition(reader: Reader, stream: Stream) -> Node:
    tokens = [
        token._replace(text=_CONNECTIVES[token.words.strip().lower()], words="")
        if token.words.strip().lower() in _CONNECTIVES
        else token
        for token in stream.rest
        if not token.says(*LEADING_WORDS[:-1])
    ]
    options = _joined_by(Stream(tokens, stream.tokens[-1].position), r"\vee")
    return any_of(*(_conjunction(reader, option) for option in options))


def describes(token: Token) -> bool:
    """Whether it is text such as "is even"."""
    return bool(re.fullmatch(DESCRIPTION, token.words.strip(" .,;:")))


def _joined_by(stream: Stream, sign: str) -> list[Stream]:
    """Between comparisons the sign is "and" or "or". Between values it is min or max."""
    parts = stream.split(sign)
    return (
        parts
        if all(part.relations or (part.rest[-1:] and part.rest[-1].words) for part in parts)
        else [stream]
    )


def _check_commas(parts: list[Stream]) -> None:
    for left, right in pairwise(parts):
        if (
            len(left.relations) == len(right.relations) == 1
            and left.relations[0][0] == right.relations[0][0] in "<>"
        ):
            before, after = (
                left.split(*left.relations)[1].rest,
                right.split(*right.relations)[0].rest,
            )
            is_bound = not any(map(starts_symbol, left.split(*left.relations)[0].rest))
            if is_bound and after and starts_symbol(after[0]) and spelled(before) != spelled(after):
                right.next.refuse(
                    "this could be one range for two symbols, or two conditions",
                    "write each in full",
                )


def _conjunction(reader: Reader, stream: Stream) -> Node:
    """In "x, y > 0" the comparison is shared, and in "i = 1, ..., r" the list goes on."""
    parts = []
    for group in (x for part in stream.split(";", QUAD) for x in _joined_by(part, r"\wedge")):
        _check_commas(listed := [part for part in group.split(",") if part.rest])
        parts += listed
    guards, waiting = list[Node](), list[Stream]()
    if not parts:
        stream.next.refuse("a condition is missing", _HOW)
    while parts:
        part = parts.pop(0)
        if describes(part.rest[-1]):
            value = reader.of(part.part(0, len(part.rest) - 1)).whole()
            subjects = [*(reader.of(each).whole() for each in waiting), value]
            guards += (described_as(x, part.rest[-1].words.strip(" .,;:")) for x in subjects)
            waiting = []
        elif not (signs := part.relations):
            waiting.append(part)
        else:
            listed = []
            while signs == ["="] and parts and not parts[0].relations:
                listed.append(parts.pop(0))
            subject, *others = part.split(*signs)
            if waiting and len(signs) > 1:
                waiting[0].next.refuse("this condition is not understood", _HOW)
            guards += (
                _stated(reader, [first, *others], signs, listed) for first in (*waiting, subject)
            )
            waiting = []
    if waiting:
        waiting[0].next.refuse("this condition is not understood", _HOW)
    return all_of(*guards)


def _stated(reader: Reader, sides: list[Stream], signs: list[str], listed: list[Stream]) -> Node:
    for side in (*sides, *listed):
        side.place = 0  # A shared side is read once for each subject.
    if signs == [r"\in"]:
        return _member(reader, reader.of(sides[0]).whole(), sides[1])
    if r"\in" in signs:
        sides[0].next.refuse("this condition is not understood", _HOW)
    is_chain = set(signs) <= {"<", "<=", "="} or set(signs) <= {">", ">=", "="}
    if signs[1:] and (
        not is_chain or any(t.spaced == WIDE for x in sides[1:-1] for t in x.rest[1:])
    ):
        sides[1].next.refuse("two conditions run together", "put a comma between them")
    if listed:
        return _among(reader, reader.of(sides[0]).whole(), [sides[1], *listed])
    values = [read_end(reader, side) for side in sides]
    guards: list[Node] = []
    for (left, right), sign in zip(pairwise(values), signs, strict=True):
        small, large = (left, right) if sign[0] == "<" else (right, left)
        if sign[0] in "<>" and (small == Infinity(-1)) != (large == Infinity(1)):
            guards.append(TRUE)
        else:
            guards.append(_compared(left, sign, right, sides[0].next))
    return all_of(*guards)


def _compared(left: Node, sign: str, right: Node, first: Token) -> Node:
    if isinstance(left, Infinity) or isinstance(right, Infinity):
        first.refuse("this condition is not understood", _HOW)
    return compared(left, sign, right)


def _among(reader: Reader, value: Node, items: list[Stream]) -> Node:
    dots = [k for k, item in enumerate(items) if item.next.text == r"\dots" and len(item.rest) == 1]
    values = [reader.of(item).whole() for k, item in enumerate(items) if k not in dots]
    if not dots:
        return any_of(*(compared(value, "=", each) for each in values))
    by_ones = all(exact_value(b - a) == 1 for a, b in pairwise(values[: dots[0]]))
    if not by_ones or dots[1:] or dots[0] == 0 or len(values) > dots[0] + 1:
        items[dots[0]].next.refuse("this list is not understood", r"write 1, 2, \dots, n")
    ends = [compared(value, "<=", last) for last in values[dots[0] :]]
    return all_of(
        is_whole(value - values[0] if values[0].symbols else value),
        compared(value, ">=", values[0]),
        *ends,
    )


def _member(reader: Reader, value: Node, stream: Stream) -> Node:
    """Authors differ on whether 0 is in N and in R_+, so those are taken without it."""
    first, last = stream.next, stream.tokens[len(stream.rest) - 1]
    items = stream.part(1, len(stream.rest) - 1).split(",") if stream.rest[1:] else []
    if (first.text, last.text) == (r"\{", r"\}"):
        return _among(reader, value, items)
    if first.text in ("(", "[") and last.text in (")", "]") and len(items) == 2:
        low, high = (read_end(reader, item) for item in items)
        return all_of(
            TRUE
            if low == Infinity(-1)
            else _compared(low, "<" + "=" * (first.text == "["), value, first),
            TRUE
            if high == Infinity(1)
            else _compared(value, "<" + "=" * (last.text == "]"), high, first),
        )
    name = "".join(
        token.text for token in stream.rest if token.text not in "{}_^" or token.text == END
    )
    kind, mark = name.removeprefix(r"\mathbb")[:1], name.removeprefix(r"\mathbb")[1:]
    if (
        not name.startswith(r"\mathbb")
        or kind not in ("N", "Z", "R")
        or mark not in ("", "0", "+", ">=0", ">0")
    ):
        first.refuse("this set is not known", "symbols are real" if kind == "C" else _HOW)
    guards = [is_whole(value)] * (kind in "NZ")
    if mark or kind == "N":
        guards.append(compared(value, ">=" if mark in ("0", ">=0") else ">", 0))
    return all_of(*guards)
