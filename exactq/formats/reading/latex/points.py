"""Limits, and the bars that evaluate a formula at a point or between two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from exactq.algebra.trees.constructs import Infinity, Operation, evaluated_at
from exactq.algebra.trees.nodes import Node, Symbol, as_node, mul
from exactq.algebra.trees.unknowns import SLOT
from exactq.formats.reading.latex.families import depending_on
from exactq.formats.reading.latex.operators import read_end, read_index, read_scripts
from exactq.formats.reading.latex.symbols import letter_of
from exactq.formats.reading.latex.tokens import END_OF_INTEGRAND, OPENING, Stream, Token
from exactq.formats.reading.latex.usage import is_index
from exactq.formats.reading.notation import in_force

if TYPE_CHECKING:
    from exactq.formats.reading.latex.expressions import Reader

#: Stands before a group that a bar ends. Its words are the letters of the earlier terms, if any.
EVALUATED = "(evaluated)"
_SIDES = {r"\to": 0, r"\uparrow": -1, r"\nearrow": -1, r"\downarrow": 1, r"\searrow": 1}


def with_bars(tokens: Sequence[Token]) -> list[Token]:
    """Each bar that has a subscript, and closes no absolute value, gets braces round its term."""
    done: list[Token] = []
    for place, token in enumerate(tokens):
        has_script = [t.text for t in tokens[place + 1 : place + 2]] == ["_"]
        found = _term_before(done) if token.text in ("|", r"\rvert") and has_script else None
        if found is None:
            done.append(token)
            continue
        first, earlier = found
        body = [each for each in done[first:] if each.text != r"\left."]
        opening, end = (token._replace(text=brace) for brace in "{}")
        done[first:] = [token._replace(text=EVALUATED, words=earlier), opening, *body, end]
    return done


def _term_before(tokens: Sequence[Token]) -> tuple[int, str] | None:
    level, depth, start = list[int](), 0, 0
    for place in reversed(range(len(tokens))):
        text = tokens[place].text
        depth += (text in OPENING.values()) - (text in OPENING)
        if depth < 0 or (not depth and (tokens[place].is_relation or text == ",")):
            start = place + 1
            break
        if not depth:
            level.append(place)
            if text == r"\left.":
                start = place
                break
    texts = [tokens[place].text for place in level]
    if texts.count("|") % 2 or texts.count(r"\lvert") > texts.count(r"\rvert"):
        return None
    signs = [k for k in level if tokens[k].text in "+-" and k > start]
    cuts = [k for k in signs if tokens[k - 1].text not in ("^", "_")]
    if texts[-1:] == [r"\left."] or not cuts:
        return start, ""
    earlier = tokens[start : cuts[0]]
    last_term = tokens[cuts[1] if cuts[1:] else start : cuts[0]]
    if any(token.text in (EVALUATED, END_OF_INTEGRAND) for token in last_term):
        return cuts[0] + 1, ""
    return cuts[0] + 1, " ".join(["+", *map(letter_of, earlier)])


def read_at_a_point(reader: Reader) -> Node | None:
    stream = reader.stream
    if stream.next.text == EVALUATED:
        sign = stream.pop()
        return read_bar(reader, sign, reader.argument())
    return _limit(reader) if stream.next.text == r"\lim" else None


def read_bar(reader: Reader, sign: Token, body: Node) -> Node:
    """After the body, at its subscript."""
    given = [script.split("=") for script in read_scripts(reader) if script is not None]
    names = {read_index(reader, parts[0]).name for parts in given if parts[1:]}
    lower = given[0][-1].rest
    is_label = any(map(letter_of, lower)) and (not given[1:] or is_index(lower))
    if not names and (is_label or (sign.text == "_" and not given[1:])):
        sign.refuse("this subscript could be a point or a label", "write it as in |_{x = 0}")
    free = {name for name in body.symbols if SLOT not in name}
    names = names or (free if len(free) == 1 else free & in_force().integrated)
    if len(names) != 1 or any(parts[2:] for parts in given):
        sign.refuse("the variable of this bar is not clear", "write it as in |_{x = 0}")
    x = Symbol(names.pop())
    if sign.words and (given[1:] or x.name in sign.words.split()):
        sign.refuse("the bar could reach over the earlier terms", r"start it with \left.")
    if x.name not in (body := depending_on(body, x.name)).symbols:
        sign.refuse(f"what stands before this bar does not show how it depends on {x.name}")
    first, *upper = (evaluated_at(body, x, read_end(reader, parts[-1])) for parts in given)
    return upper[0] - first if upper else first


def _limit(reader: Reader) -> Node:
    sign = reader.stream.pop()
    below, above = read_scripts(reader)
    parts = below.split(*_SIDES) if below is not None and above is None else []
    if below is None or len(parts) != 2:
        sign.refuse("this limit is not understood", r"write \lim_{x \to a}")
    x, side = read_index(reader, parts[0]), _SIDES[below.tokens[parts[0].place].text]
    tokens = parts[1].rest
    ending = "".join(token.text for token in tokens[-4:])
    if mark := next((m for m in ("^{+}", "^{-}", "^+", "^-", "+", "-") if ending.endswith(m)), ""):
        if side == (-1 if "+" in mark else 1):
            sign.refuse("this limit is from both sides at once")
        tokens, side = tokens[: -len(mark)], 1 if "+" in mark else -1
    point = read_end(reader, Stream(tokens, parts[1].tokens[-1].position))
    with reader.scope.indices.running(x.name):
        body = mul(*reader.factors(until=r"\lim"))
    if x.name not in body.symbols or x.name in point.symbols:
        sign.refuse(f"this limit does not show what depends on {x.name}")
    reader.loose.add(x.name)
    return Operation("Limit", body, x, (point, as_node(0 if isinstance(point, Infinity) else side)))
