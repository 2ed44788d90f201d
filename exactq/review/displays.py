"""A display as chains of relations, apart from their conditions and the remarks beside them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from exactq.formats.reading.latex.tokens import OPENING, QUAD, ROW, TEXT, UPRIGHT, Token
from exactq.formats.reading.notation import INDEX_LETTERS

#: Relations that say less than an equation, or something else.
LOOSE = {
    *(r"\approx", r"\sim", r"\simeq", r"\cong", r"\asymp", r"\propto", r"\to", r"\in", r"\notin"),
    *(r"\ll", r"\gg", r"\lesssim", r"\gtrsim", r"\subset", r"\subseteq", r"\supset", r"\supseteq"),
    *(r"\mapsto", r"\uparrow", r"\downarrow", r"\nless", r"\ngtr", r"\nleq", r"\ngeq", "≈", "∼"),
}
_IMPLIES = {
    *(r"\implies", r"\iff", r"\Rightarrow", r"\Longrightarrow", r"\therefore"),
    *(r"\Leftrightarrow", r"\Longleftrightarrow"),
}
_OPERATORS = ("+", "-", r"\cdot", "*", "/", r"\pm")
_REASON = re.compile(r"\b(as|since|because|using|by|from|where|with|recall|here|use|[Ll]et)\b")
_CONDITION = re.compile(r"\b(if|for|when|whenever|provided|unless|except)\b")
_HEDGE = re.compile(
    r"\b(most|least|up to|large|small|almost|roughly|approx\w*|some|terms|even|odd|prime)\b"
)
_CONNECTIVE = re.compile(rf"{_REASON.pattern}|{_CONDITION.pattern}|\b(and|or|so|hence|thus|then)\b")
_LONGEST_BOUND = 9

Role = Literal["main", "aside", "remark", "condition"]


@dataclass(eq=False)
class Clause:
    """Sides with signs between them."""

    role: Role
    #: The position after which its text starts.
    start: int
    sides: list[list[Token]] = field(default_factory=lambda: [[]])
    signs: list[Token] = field(default_factory=list)
    rows: set[int] = field(default_factory=set)
    #: Whether it is drawn from the clause before it, and whether the next is drawn from it.
    is_consequence: bool = False
    is_premise: bool = False
    #: Whether words beside it may limit what it says.
    is_hedged: bool = False
    #: The words that it stands after.
    words: str = ""

    @property
    def tokens(self) -> list[Token]:
        pairs = zip(self.sides[1:], self.signs, strict=True)
        return [*self.sides[0], *(token for side, sign in pairs for token in (sign, *side))]

    @property
    def is_complete(self) -> bool:
        return bool(self.sides[-1]) and self.sides[-1][-1].text not in (*_OPERATORS, ROW)


def is_sign(token: Token) -> bool:
    return token.is_relation or token.text in LOOSE


def clauses_in(tokens: Sequence[Token], kind: str) -> list[Clause]:
    splitter = _Splitter(kind)
    units = list(_units(tokens))
    for place, unit in enumerate(units):
        splitter.read(unit, units[place + 1 : place + 400])
    return _classified([each for each in splitter.clauses if each.tokens])


def _units(tokens: Sequence[Token]) -> Iterator[list[Token]]:
    """Single tokens, and whole brackets. One that is left open ends at the next aligned sign."""
    unit: list[Token] = []
    opened: list[str] = []
    for place, token in enumerate(tokens):
        text = token.text
        is_aligned = text == "&" and any(map(is_sign, tokens[place + 1 : place + 2]))
        is_in_grid = any(x.startswith(r"\begin{") for x in opened)
        if opened and is_aligned and not is_in_grid:
            cut = max((k for k, x in enumerate(unit) if x.text == ROW), default=len(unit))
            yield from filter(None, [unit[:cut], *([x] for x in unit[cut:])])
            unit, opened = [], []
        unit.append(token)
        if text in OPENING or text.startswith(r"\begin{"):
            opened.append(text)
        elif text in OPENING.values() or text.startswith(r"\end{"):
            del opened[-1:]
        elif text == r"\right." and opened[-1:] == [r"\{"] and unit[-2].text.startswith(r"\end{"):
            opened.pop()
        if not opened:
            yield unit
            unit = []
    # With a bracket that is never closed, the signs after it still count.
    yield from ([token] for token in unit)


class _Splitter:
    def __init__(self, kind: str) -> None:
        self._kind, self._row, self._marks = kind, 0, 0
        self.clauses = [Clause("main", 0)]
        #: For each column, the chain that a sign with nothing before it goes on with.
        self._chains = {0: self.clauses[0]}
        self._current = self.clauses[0]

    def read(self, unit: list[Token], ahead: Sequence[list[Token]]) -> None:
        token, clause = unit[0], self._current
        following = ahead[0][0] if ahead else token._replace(text="")
        if [x.text for x in unit] == ["{", "}"] and following.text not in ("^", "_"):
            return
        is_in_a_number = following.is_digit and not following.spaced and _ends_in_a_digit(clause)
        if token.text == "," and is_in_a_number and clause.role == "main":
            clause.sides[-1] += unit
        elif is_sign(token):
            self._sign(token)
        elif token.text in _IMPLIES:
            next((x for x in reversed(self.clauses) if x.signs), clause).is_premise = True
            self._start(
                "remark" if clause.role == "remark" else "main", token
            ).is_consequence = True
        elif token.text == ROW:
            self._new_row(token, ahead)
        elif token.text == "&":
            self._marks += 1
            is_next_column = following.text == "&" and any(is_sign(x[0]) for x in ahead[1:2])
            if clause.signs and clause.is_complete and (is_next_column or not self._goes_on(ahead)):
                is_remark = following.text == "&" and not _aligns(ahead)
                self._start("remark" if is_remark else "main", token)
        elif token.text in (",", ";", QUAD, r"\forall") or _is_a_stop(token, ahead):
            is_space = token.text == QUAD and (not clause.is_complete or self._goes_on(ahead))
            if not is_space and (clause.tokens or token.text == r"\forall"):
                role = "aside" if clause.role == "main" else clause.role
                self._start("condition" if token.text == r"\forall" else role, token)
        elif clause.role != "main" and not clause.tokens and _is_a_bracketed_bound(unit, following):
            clause.role, clause.start = "condition", token.end
            for inner in _units(unit[1:-1]):
                self.read(inner, [])
        elif self._is_prose(token, ahead):
            self._prose(token)
        else:
            clause.sides[-1] += unit
            clause.rows.add(self._row)

    def _start(self, role: Role, after: Token) -> Clause:
        if not self._current.tokens and role == "main" and self._current.role == "remark":
            role = "remark" if after.text == "&" else role
        self._current = Clause(role, after.end)
        self.clauses.append(self._current)
        return self._current

    def _sign(self, token: Token) -> None:
        column = max(self._marks - 1, 0) // 2
        if not self._current.tokens and not self._current.is_consequence:
            self._current = self._chains.get(column) or self._chains[0]
        clause = self._current
        if clause.sides[-1] or not clause.signs:
            clause.signs.append(token)
            clause.sides.append([])
        clause.rows.add(self._row)
        if clause.role == "main":
            self._chains[column] = clause

    def _new_row(self, token: Token, ahead: Sequence[list[Token]]) -> None:
        self._row, self._marks = self._row + 1, 0
        row = _row(ahead)
        firsts = [x for x in row if x.text not in ("&", QUAD)]
        if not firsts:
            return
        chain = self._chains[0] if self._current.role != "main" else self._current
        has_sign = any(map(is_sign, firsts))
        is_aligned = self._kind != "multline" and not (row[0].text in ("&", QUAD) or not has_sign)
        adds = firsts[0].text in _OPERATORS and not (
            firsts[0].text == "-" and is_aligned and chain.signs
        )
        is_open = chain is self._current and chain.tokens and not chain.is_complete
        if adds or is_open or (not has_sign and chain is self._current and chain.tokens):
            self._current = chain
            chain.sides[-1] += [token] * bool(chain.sides[-1])
        elif is_sign(firsts[0]) and chain.tokens and not chain.signs:
            self._current = chain
        else:
            self._start("main", token)

    def _goes_on(self, ahead: Sequence[list[Token]]) -> bool:
        following = next((x for x in _row(ahead) if x.text not in ("&", QUAD)), None)
        if following is None or following.text not in _OPERATORS:
            return following is not None and is_sign(following)
        return following.text != "-" or not any(map(is_sign, _row(ahead)))

    def _is_prose(self, token: Token, ahead: Sequence[list[Token]]) -> bool:
        if token.text not in (TEXT, UPRIGHT):
            return False
        clause, words = self._current, token.words.strip()
        is_connective = bool(_CONNECTIVE.fullmatch(words))
        if token.text == UPRIGHT or (words.isalnum() and not is_connective):
            return is_connective and (clause.is_complete or not clause.tokens)
        is_a_name = clause.role == "main" and not is_connective and self._goes_on(ahead)
        return clause.is_complete or not (clause.tokens or is_a_name)

    def _prose(self, token: Token) -> None:
        is_condition = bool(_CONDITION.search(token.words))
        if _HEDGE.search(token.words) or (is_condition and len(token.words.split()) > 2):
            self._chains[0].is_hedged = True
        role = self._current.role
        if is_condition or _REASON.search(token.words):
            role = "condition" if is_condition else "remark"
        self._start("aside" if role == "main" and self._current.tokens else role, token)
        self._current.words = token.words


def _is_a_bracketed_bound(unit: Sequence[Token], following: Token) -> bool:
    is_whole = following.text in ("", ",", ".", ";", QUAD, ROW)
    return unit[0].text == "(" and is_whole and any(is_sign(x[0]) for x in _units(unit[1:-1]))


def _ends_in_a_digit(clause: Clause) -> bool:
    return any(token.is_digit for token in clause.sides[-1][-1:])


def _row(ahead: Sequence[list[Token]]) -> list[Token]:
    """The first token of each unit, up to the end of the row."""
    firsts = [unit[0] for unit in ahead]
    return firsts[: next((k for k, token in enumerate(firsts) if token.text == ROW), None)]


def _aligns(ahead: Sequence[list[Token]]) -> bool:
    row = _row(ahead)
    return any(a.text == "&" and is_sign(b) for a, b in pairwise(row))


def _is_a_stop(token: Token, ahead: Sequence[list[Token]]) -> bool:
    return token.text == "." and not (ahead and ahead[0][0].is_digit and not ahead[0][0].spaced)


def _classified(clauses: list[Clause]) -> list[Clause]:
    """A list such as n = 1, 2, ... or x, y > 0 is joined up, and short bounds are conditions."""
    joined: list[Clause] = []
    for clause in clauses:
        last = joined[-1] if joined and joined[-1].rows & clause.rows else None
        is_item = not clause.signs and not clause.words
        is_listed = last and is_item and [x.text for x in last.signs] == ["="]
        is_listed = is_listed and last and (last.role != "main" or _is_a_count(last, clause))
        if (
            last
            and clause.role != "main"
            and (is_listed or (last.role != "main" and not last.signs))
        ):
            comma = Token(",", clause.start, end=clause.start)
            last.sides[-1] += [comma, *clause.sides[0]]
            last.sides += clause.sides[1:]
            last.signs += clause.signs
            last.role = "condition" if is_listed and last.role != "remark" else last.role
        else:
            joined.append(clause)
    for clause in joined:
        is_equation = any(sign.text == "=" for sign in clause.signs) and len(clause.sides[0]) > 3
        if clause.role == "condition" and is_equation and not clause.words:
            clause.role = "aside"
        elif clause.role in ("aside", "remark") and _is_a_bound(clause):
            clause.role = "condition"
        elif clause.role == "main" and clause.rows and _is_a_bound(clause):
            beside = (x for x in joined[: joined.index(clause)] if x.rows & clause.rows)
            clause.role = "condition" if any(x.signs for x in beside) else "main"
    return joined


def _is_a_count(clause: Clause, item: Clause) -> bool:
    """Such as n = 1 before a further 2, or before dots."""
    is_item = item.tokens[0].is_digit or item.tokens[0].text == r"\dots"
    return len(clause.sides[0]) == 1 and _ends_in_a_digit(clause) and is_item


def _is_a_bound(clause: Clause) -> bool:
    signs = {sign.text for sign in clause.signs}
    if signs == {"="}:
        subject, *values = clause.sides
        is_index = len(subject) == 1 and subject[0].text in INDEX_LETTERS
        return is_index and all(token.is_digit for side in values for token in side)
    is_short = all(len(side) <= _LONGEST_BOUND for side in clause.sides)
    return bool(signs) and "=" not in signs and (is_short or signs <= LOOSE)
