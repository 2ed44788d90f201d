"""The chains of relations in a manuscript, with their sides read and their conditions."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from exactq.algebra.trees.constructs import Provided
from exactq.algebra.trees.logic import Guard, all_of, compared, requirements_of
from exactq.algebra.trees.nodes import Node
from exactq.errors import ExactqError
from exactq.formats.reading.latex.expressions import Reader, Scope
from exactq.formats.reading.latex.layout import on_one_line
from exactq.formats.reading.latex.relations import read_condition
from exactq.formats.reading.latex.tokens import Token, in_one_shape, scanned
from exactq.formats.reading.latex.usage import usage_of
from exactq.formats.reading.notation import INDEX_LETTERS, Notation, reading_with
from exactq.limits import check_limit
from exactq.progress import track
from exactq.review.displays import Clause, clauses_in
from exactq.review.notation import Usage, usage_by_section
from exactq.review.passages import Passage
from exactq.review.tidying import tidied
from exactq.review.words import Place

_FOR = re.compile(r"[\s,]*(for( all| any| every)?|if|when(ever)?)\s*")
_SUPPOSED = re.compile(r"\b(if(?! we)|when(ever)?|unless|case|otherwise)\b(?!.*\bthen\b)", re.I)
_DENIED = re.compile(r"\b(not|n?either|n?or|unless|except|cannot|whether)\b[^,:;]*$", re.I)
_IN_PART = re.compile(
    r"\s*(or\b|for\b[^.]{0,20}\b(even|odd|large|small|some)\b)"
    r"|[\s,]*(only )?(iff?|when|whenever|provided|in case)\b"
)
_OPENS_WITH_IF = re.compile(r"\b(if|when|for|case)\s*$", re.I)
_OPENS_WITH_FOR = re.compile(r"\b(For( all| any| every)?|If|When)\s*$")


class Side(NamedTuple):
    text: str
    tree: Node | None
    #: Why it has no tree.
    problem: str = ""


class Range(NamedTuple):
    guard: Node
    text: str
    place: Place
    #: Whether it stands after a word such as "if".
    is_supposed: bool = False


@dataclass(eq=False)
class Chain:
    passage: Passage
    #: Of its passage among all.
    order: int
    clause: Clause
    usage: Usage
    sides: list[Side] = field(default_factory=list)
    conditions: list[Range] = field(default_factory=list)
    #: Of one that is itself a range, such as 0 < rho < 1.
    range: Range | None = None
    #: Whether it is said of a special case, as after "if p = q".
    is_a_case: bool = False

    @property
    def has_steps(self) -> bool:
        return self.passage.kind != "inline" and self.clause.role in ("main", "aside")

    def place(self, link: int) -> Place:
        return self.passage.place_of(self.clause.signs[link].position)


def read_side(tokens: Sequence[Token], notation: Notation) -> Node:
    check_limit("text_length", 10 * len(tokens), "this side")
    with reading_with(notation):
        stream, scope = (
            on_one_line(in_one_shape(tokens), tokens[-1].end + 1 if tokens else 1),
            Scope(),
        )
        tree = Reader(stream, scope).whole()
    return Provided(tree, tuple(scope.conditions)) if scope.conditions else tree


def chains_in(passages: Sequence[Passage], prose: set[str]) -> list[Chain]:
    texts = [tidied(passage.text, passage.kind) for passage in passages]
    tokens = [*map(scanned, texts)]
    usages = usage_by_section([*zip(passages, tokens, strict=True)], prose)
    found: list[list[Chain]] = []
    for order in track(range(len(passages)), len(passages), "formulas"):
        passage, usage = passages[order], usages[passages[order].section]
        clauses = [x for x in clauses_in(tokens[order], passage.kind) if x.signs]
        own = [Chain(passage, order, clause, _with_integrals(usage, clause)) for clause in clauses]
        for chain in own:
            _read(chain, texts[order])
        if own and found and found[-1] and not own[0].sides[0].text and _goes_on(passages, order):
            own[0].sides[0] = next(
                (x.sides[-1] for x in found[-1][::-1] if x.has_steps), own[0].sides[0]
            )
        for chain in own:
            beside = (x for x in own if x.clause.role == "condition")
            for other in (
                x for x in beside if x is not chain and x.clause.rows & chain.clause.rows
            ):
                _limit(chain, other)
        found.append(own)
    for before, after in pairwise(found):
        _join(before, after)
    return [chain for own in found for chain in own]


def _goes_on(passages: Sequence[Passage], order: int) -> bool:
    """Whether a display that starts with a sign takes up the last side of the one before."""
    kinds = {passage.kind for passage in passages[order - 1 : order + 1]}
    return "inline" not in kinds and len(passages[order].before.split()) < 8


def _with_integrals(usage: Usage, clause: Clause) -> Usage:
    """The variable of a bar is that of an integral in the same chain."""
    integrated = frozenset[str]()
    for side in clause.sides:
        with suppress(ExactqError):
            if any(token.text == r"\int" for token in side):
                integrated |= usage_of([on_one_line(side, 0).rest]).integrated
    return usage._replace(notation=usage.notation._replace(integrated=integrated))


def _read(chain: Chain, text: str) -> None:
    clause, notation = chain.clause, chain.usage.notation
    starts = [clause.start, *(sign.end for sign in clause.signs)]
    for tokens, start in zip(clause.sides, starts, strict=True):
        chain.sides.append(_side(chain, text, tokens, start))
    signs, guard = [sign.text for sign in clause.signs], None
    is_listed = (
        any(token.text == r"\dots" for token in clause.sides[-1]) and len(clause.sides[0]) == 1
    )
    trees = [side.tree for side in chain.sides if side.tree is not None]
    with suppress(ExactqError), reading_with(notation):
        if clause.role == "condition" or is_listed or "=" not in signs:
            stream = on_one_line(in_one_shape(clause.tokens), 0)
            guard = read_condition(Reader(stream, Scope()), stream)
        elif signs[:1] == ["="] and signs[1:] in (["<"], ["<="], [">"], [">="]) and trees[2:]:
            guard = all_of(*(compared(tree, signs[1], trees[2]) for tree in trees[:2]))
    is_inline = chain.passage.kind == "inline"
    clause.is_hedged |= is_inline and bool(_DENIED.search(chain.passage.lead))
    clause.is_hedged |= is_inline and bool(_IN_PART.match(chain.passage.after))
    is_denied = _DENIED.search(clause.words) or (is_inline and clause.is_hedged)
    if isinstance(guard, Guard) and guard.symbols and not is_denied:
        written, is_supposed = shown(text, clause.tokens, clause.start), supposes(chain.passage)
        chain.range = Range(guard, written, chain.place(0), is_supposed)


def supposes(passage: Passage) -> bool:
    return bool(_SUPPOSED.search(passage.lead))


def _side(chain: Chain, text: str, tokens: Sequence[Token], start: int) -> Side:
    written, end = shown(text, tokens, start), tokens[-1].end if tokens else start
    problems = chain.passage.problems
    if problem := next((x for place, x in problems.items() if start < place <= end + 2), ""):
        return Side(written, None, problem)
    try:
        return Side(written, read_side(tokens, chain.usage.notation))
    except ExactqError as error:
        reason = re.sub(r",? at character \d+", "", str(error))
        reason = reason.replace("no macro is expanded", "it is neither known nor defined")
        return Side(written, None, reason.replace("name it in functions, or ", ""))


def shown(text: str, tokens: Sequence[Token], start: int) -> str:
    """As it was written, with its macros expanded, on one line."""
    if not tokens:
        return ""
    first = tokens[0].position - 1
    lead = re.search(
        r"\\(?:left|[bB]igg?l?|operatorname|mathop)\s*$", text[max(start, first - 16) : first]
    )
    text = text[first - len(lead[0] if lead else "") : tokens[-1].end]
    if not any(token.text.startswith(r"\begin{") for token in tokens):
        text = re.sub(r"\\\\(?:\[[^]]*\])?|(?<!\\)&|\\q?quad\b", " ", text)
    return " ".join(re.sub(r"(?<!\\)\\[,;!]|\\nonumber|\\notag", " ", text).split())


def _limit(chain: Chain, condition: Chain) -> None:
    if condition.range is None:
        chain.clause.is_hedged = True
    else:
        chain.conditions.append(condition.range)
        tests = requirements_of(condition.range.guard)
        chain.is_a_case |= any(
            x.relation in ("==", "!=") and INDEX_LETTERS.isdisjoint(x.symbols) for x in tests
        )


def _join(before: Sequence[Chain], after: Sequence[Chain]) -> None:
    """Words may tie a range to its neighbour: "x for $n > 0$", and "For $n > 0$, x"."""
    if not (before and after):
        return
    first, second = before[0], after[0]
    is_supposed = first.passage.kind == "inline" and _OPENS_WITH_IF.search(first.passage.lead)
    if (
        is_supposed
        and first.clause.signs[0].text in ("=", "!=")
        and not re.search(r"\.\s", second.passage.before)
    ):
        for chain in after:
            chain.is_a_case = True
    if second.passage.kind == "inline" and _FOR.fullmatch(second.passage.before):
        if second.range is not None or second.sides[1].text[:1].isdigit():
            for chain in before:
                _limit(chain, second)
    elif first.range is not None and _OPENS_WITH_FOR.search(first.passage.before):
        for chain in () if re.search(r"\.\s", second.passage.before) else after:
            _limit(chain, first)
