"""A formula as it is pasted: in a display, after its name, and before its conditions."""

import re
from bisect import bisect
from collections.abc import Iterator
from itertools import dropwhile, pairwise

from exactq.algebra.trees.constructs import Provided
from exactq.algebra.trees.logic import FALSE
from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.enforced import Assumption, assumptions_of
from exactq.formats.reading.latex.definitions import Definition, spelled
from exactq.formats.reading.latex.expressions import Reader, Scope
from exactq.formats.reading.latex.families import with_families
from exactq.formats.reading.latex.layout import stream_of, without_ending
from exactq.formats.reading.latex.operators import read_end
from exactq.formats.reading.latex.relations import LEADING_WORDS, describes, read_condition
from exactq.formats.reading.latex.symbols import starts_symbol
from exactq.formats.reading.latex.tokens import (
    DEFINES,
    OPENING,
    QUAD,
    Stream,
    Token,
    closing,
    outside,
)
from exactq.formats.reading.latex.usage import usage_of
from exactq.formats.reading.notation import Notation, in_force, reading_with

_PRIMED = re.compile(r"^[^']*\w'")
_HEADS = (r"\mathbb", r"\Pr")


def is_latex(text: str) -> bool:
    return (
        any(sign in text for sign in "\\{}")
        or text.lstrip().startswith("$")
        or bool(_PRIMED.search(text))
    )


def read_latex(text: str) -> Node:
    formula, definitions, conditions = _parts(text)
    reader = Reader(formula, scope := Scope())
    for definition in definitions:
        scope.definitions.add(definition)
    with reading_with(in_force().with_usage(_usage(formula, definitions))):
        node = reader.whole()
        for clause in conditions:
            scope.conditions += _conditions(reader, clause, text)
    scope.definitions.require_all_used()
    node, *stated = with_families([node, *scope.conditions])
    return Provided(node, tuple(stated)) if stated else node


def usage_in(text: str) -> Notation:
    """What a formula shows of its letters, for reading others that stand beside it."""
    return _usage(*_parts(text)[:2])


def _usage(formula: Stream, definitions: list[Definition]) -> Notation:
    """A function that has a "where" is read by that, and only as it is spelled there."""
    usage = usage_of(part.rest for part in (formula, *(each.value for each in definitions)))
    defined = usage_of(each.name for each in definitions).applied
    return usage._replace(applied={x: y for x, y in usage.applied.items() if x not in defined})


def _parts(text: str) -> tuple[Stream, list[Definition], list[Stream]]:
    """The formula without its name, its definitions and its conditions."""
    formula, *clauses = _clauses(stream_of(text))
    definitions, conditions = [], []
    for clause in clauses:
        if clause.relations != ["="] or clause.split(",")[1:]:
            conditions.append(clause)
            continue
        name, value = _named_value(_unspaced(clause))
        definitions.append(Definition(name or clause.rest, value))
    return _named_value(_unspaced(formula))[1], definitions, conditions


def read_latex_end(text: str) -> Node:
    """A value, or infinity with either sign."""
    stream = stream_of(text)
    is_infinite = any(token.text == r"\infty" for token in stream.rest[:2])
    return read_end(Reader(stream, Scope()), stream) if is_infinite else read_latex(text)


def read_latex_guard(text: str) -> Node:
    """A condition if it has a comparison, and else a value."""
    stream = stream_of(text, ampersand=";")
    if stream.relations or any(map(describes, stream.rest[-1:])):
        return read_condition(Reader(stream, Scope()), stream)
    return read_latex(text)


def read_latex_conditions(text: str) -> list[Assumption]:
    stream = stream_of(text, ampersand=";")
    return list(_conditions(Reader(stream, Scope()), stream, text))


def _conditions(reader: Reader, clause: Stream, text: str) -> Iterator[Assumption]:
    first, end = clause.next, clause.tokens[-1]
    words = " ".join(text[first.position - 1 : end.position - 1].split())[:60].replace("{}", "")
    with reading_with(in_force().with_usage(usage_of([clause.rest]))):
        guard = read_condition(reader, clause)
    if guard == FALSE:
        first.refuse("these conditions never hold")
    return assumptions_of(guard, words)


def _clauses(stream: Stream) -> list[Stream]:
    """The formula, and then each of its conditions and definitions."""
    tokens = stream.rest
    level = list(outside(tokens))
    signs = [k for k in level if tokens[k].is_relation or describes(tokens[k])]
    gaps = [k for k in level if _is_filler(tokens[k])]
    cuts = [k for k in gaps if signs and k < signs[-1]][:1]
    # After i = 1, 2, ..., r the last gap ends the clause, and before x, y > 0 the first one does.
    for before, after in pairwise(signs):
        between = gaps[bisect(gaps, before) : bisect(gaps, after)]
        if between and cuts[0] < before and "=" in (tokens[before].text, tokens[after].text):
            cuts.append(between[-1] if tokens[before].text == "=" else between[0])
    parts: list[Stream] = []
    for first, last in pairwise([0, *cuts, len(tokens)]):
        own = list(dropwhile(_is_filler, tokens[first:last])) if parts else tokens[first:last]
        while own and _is_filler(own[-1]):
            own = without_ending(own[:-1])
        parts.append(Stream(own, stream.tokens[last].position))
    return parts


def _unspaced(stream: Stream) -> Stream:
    own = stream.rest
    spaced = (t._replace(spaced=t.spaced or own[k - 1].text == QUAD) for k, t in enumerate(own))
    return Stream([token for token in spaced if token.text != QUAD], stream.tokens[-1].position)


def _is_filler(token: Token) -> bool:
    return token.text in (",", ";", QUAD) or token.says("where", "with", *LEADING_WORDS)


def _count(name: list[tuple[str, str]], within: list[tuple[str, str]]) -> int:
    """How often it stands there, and not as part of another name."""
    texts = ["", "", *(text for text, _ in within), ""]
    return sum(
        within[k : k + len(name)] == name
        and texts[k + 2 + len(name)] not in ("_", "'")
        and texts[k + 1] != "_"
        and texts[k : k + 2] != ["_", "{"]
        for k in range(len(within) - len(name) + 1)
    )


def _named_value(stream: Stream) -> tuple[list[Token], Stream]:
    """The left side counts as a name only if it has no arithmetic, and the right side lacks it."""
    sides = stream.split("=")
    if len(sides) != 2:
        return [], stream
    name = sides[0].rest
    is_defined = stream.tokens[len(name)].words == DEFINES
    if name and not (
        (is_defined or _is_name(sides[0])) and not _count(spelled(name), spelled(sides[1].rest))
    ):
        return [], stream
    return name, sides[1]


def _is_name(side: Stream) -> bool:
    """Such as L_q, P_n(z) or E[W]. In a power, a product or a known function it is a formula."""
    tokens, place = side.tokens, 1
    if not (starts_symbol(first := tokens[0]) or first.text in _HEADS) or first.text in (
        "e",
        r"\Gamma",
    ):
        return False
    if tokens[1].text == "{":
        place = closing(tokens, 1) + 1
    is_power = False
    while (sign := tokens[place].text) in ("_", "^", "'"):
        end = closing(tokens, place + 1) if tokens[place + 1].text == "{" else place + 1
        marks = {token.text for token in tokens[place + 1 : end + 1]}
        is_power |= sign == "^" and not marks & {"(", "*", r"\prime", r"\star"}
        place = min(place + 1 if sign == "'" else end + 1, len(tokens) - 1)
    if tokens[place].text in OPENING:
        inner = side.part(place + 1, closing(tokens, place))
        is_list = len(inner.split(",", ";", "=", ">", "<", "<=")) > 1
        is_bessel = first.text in ("I", "J") and place > 1
        if is_bessel or not (is_list or len(inner.split("+", "-")) == 1):
            return False
        is_power &= not is_list
        place = closing(tokens, place) + 1
    return place == len(side.rest) and not is_power
