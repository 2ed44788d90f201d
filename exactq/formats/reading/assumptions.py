"""Assumptions as users write them: "0 < rho < 1, n integer", a list of such, or SymPy relations."""

import re
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from itertools import pairwise
from typing import Any, TypeAlias

from exactq.algebra.trees.domains import Relation
from exactq.algebra.trees.logic import RELATIONS
from exactq.algebra.trees.nodes import Node, symbols_of
from exactq.algebra.values.enforced import ASSUMED, Assumption
from exactq.errors import InputError, OutsideDomainError, excerpt
from exactq.formats.reading.latex.statement import read_latex_conditions
from exactq.formats.reading.values import is_sympy, read_items, read_value, reading

#: Text with commas between its clauses, a SymPy relation, or a list of either.
Assume: TypeAlias = str | Iterable[Any] | Any

TYPOGRAPHY = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "⩽": "<=", "⩾": ">="})
_COMPARISON = re.compile(f"({'|'.join(RELATIONS)})")
# Without these, LaTeX stands only in the sides of a comparison, and words may describe it.
_LATEX_RELATION = re.compile(r"\\(?:[lgn]eq?(?:slant)?|[lg]t|in|text|q?quad|\(|\[)(?![A-Za-z])|\$")
_PROPERTIES = {
    "integer": "whole",
    "whole": "whole",
    "whole number": "whole",
    "real": "",
    "positive": "> 0",
    "negative": "< 0",
    "nonnegative": ">= 0",
    "nonpositive": "<= 0",
    "nonzero": "!= 0",
    "even": "even",
    "odd": "odd",
}
_WORD = f"(?:{'|'.join(sorted(_PROPERTIES, key=len, reverse=True))})s?"
_DESCRIBED = re.compile(rf"(.+?)\s+(?:(?:is|are)\s+(?:an?\s+)?)?({_WORD}(?:\s+{_WORD})?)")
_HOW = "write a comparison such as 0 < rho < 1, or a property such as n integer"


def read_assumptions(assume: Assume | None, symbols: Collection[str]) -> tuple[Assumption, ...]:
    """Each must bear on ``symbols``, directly or through another, so that a typo is caught."""
    if assume is None:
        return ()
    single = isinstance(assume, str | bool) or is_sympy(assume)
    found = [
        each
        for item in ([assume] if single else read_items(assume, "assume"))
        for each in _read(item)
    ]
    reached, waiting = set(symbols), [each for each in found if each.symbols]
    while linked := [each for each in waiting if not reached.isdisjoint(each.symbols)]:
        reached.update(symbols_of(linked))
        waiting = [each for each in waiting if each not in linked]
    for name in sorted(symbols_of(found).keys() - set(symbols)):
        close = get_close_matches(name, symbols, 1, 0.75) if name.isalpha() else []
        if name not in reached or (close and len(name) > 2):
            present = f"its symbols are {', '.join(sorted(symbols))}" if symbols else "it has none"
            raise InputError(
                f"assume names {excerpt(name)}, which is not in the formula; {present}"
            )
    return tuple(each for each in found if each.symbols)


def _read(item: Any) -> Iterator[Assumption]:
    if isinstance(item, str) and _LATEX_RELATION.search(item):
        with reading("the assumption", item):
            yield from read_latex_conditions(item)
    elif isinstance(item, str):
        yield from _read_text(item)
    elif item is False or (is_sympy(item) and item == False):  # noqa: E712
        raise InputError("nothing satisfies the assumptions: one of them is False")
    elif is_sympy(item):
        yield from _read_sympy(item)
    elif item is not True:
        raise InputError(
            f"an assumption must be text or a SymPy relation, not this {type(item).__name__}"
        )


def _read_text(text: str) -> Iterator[Assumption]:
    """A name on its own shares the clause after it, as in "lambda, mu > 0"."""
    waiting: list[str] = []
    separated = re.sub(r"\band\b|&&?|(?<!\\);", ",", text.translate(TYPOGRAPHY))
    for clause in filter(None, map(str.strip, read_items(separated, "assume"))):
        first, *rest = _COMPARISON.split(clause)
        if described := not rest and _DESCRIBED.fullmatch(clause):
            for subject in (*waiting, described[1]):
                for word in re.findall(_WORD, described[2]):
                    yield from _with_property(subject, _PROPERTIES[word.removesuffix("s")])
        elif rest and all(map(str.strip, [first, *rest])) and (not waiting or len(rest) == 2):
            for subject in (*waiting, first):
                yield from _compared([subject, *rest])
        elif not rest and re.fullmatch(r"\\?[^\W\d][\w{}]*", clause):
            waiting.append(clause)
            continue
        else:
            raise InputError(
                f"cannot read the assumption '{excerpt(', '.join([*waiting, clause]))}': {_HOW}"
            )
        waiting = []
    if waiting:
        raise InputError(f"cannot read the assumption '{excerpt(waiting[-1])}': {_HOW}")


def _with_property(subject: str, meaning: str) -> Iterator[Assumption]:
    value = _side(subject)
    if meaning in ("whole", "even", "odd"):
        value = value if meaning == "whole" else (value + int(meaning == "odd")) / 2
        yield _assumed(value, "whole", f"{subject} is {meaning}")
    elif meaning:
        yield from _compared([subject, *meaning.split()])


def _compared(parts: list[str]) -> Iterator[Assumption]:
    for (left, right), sign in zip(pairwise(parts[::2]), parts[1::2], strict=True):
        relation, side = RELATIONS[sign]
        words = f"{left.strip()} {sign} {right.strip()}"
        yield _assumed(_difference(_side(left), _side(right), side), relation, words)


def _read_sympy(item: Any) -> Iterator[Assumption]:
    kind = type(item).__name__
    if kind == "And":
        for part in item.args:
            yield from _read(part)
    elif (
        item.is_Relational
        and item.rel_op == "=="
        and type(item.rhs).__name__ == "floor"
        and item.rhs.args == (item.lhs,)
    ):
        yield _assumed(_side(item.lhs), "whole", f"{item.lhs} is whole")
    elif item.is_Relational:
        relation, side = RELATIONS[item.rel_op]
        yield _assumed(_difference(_side(item.lhs), _side(item.rhs), side), relation, str(item))
    elif kind == "Contains" and str(item.args[1]) == "Integers":
        yield _assumed(_side(item.args[0]), "whole", f"{item.args[0]} is whole")
    elif kind == "AppliedPredicate" and str(item.function.name) in _PROPERTIES:
        yield from _with_property(item.arguments[0], _PROPERTIES[str(item.function.name)])
    elif item != True:  # noqa: E712
        raise InputError(
            f"SymPy's {excerpt(kind)} is not supported as an assumption; use relations and And"
        )


def _side(value: object) -> Node:
    return read_value(value.strip() if isinstance(value, str) else value, "the assumption")


def _difference(left: Node, right: Node, side: int) -> Node:
    return left - right if side == 1 else right - left


def _assumed(value: Node, relation: Relation, words: str) -> Assumption:
    try:
        return Assumption(value, ASSUMED + excerpt(words).replace("{}", ""), relation)
    except OutsideDomainError:
        raise InputError(f"nothing satisfies the assumption {excerpt(words)}") from None
