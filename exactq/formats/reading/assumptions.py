"""Assumptions as users write them: "0 < rho < 1, n integer", a list of such, or SymPy relations."""

import re
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from typing import Any, NoReturn, TypeAlias

from exactq.algebra.trees.logic import RELATIONS, Guard, conjuncts
from exactq.algebra.trees.nodes import Node, symbols_of
from exactq.algebra.values.enforced import Assumption, assumptions_of
from exactq.errors import InputError, NoValueError, excerpt
from exactq.formats.reading.escapes import require_raw
from exactq.formats.reading.guards import read_guard
from exactq.formats.reading.latex.statement import read_latex_conditions, read_latex_guard
from exactq.formats.reading.properties import DESCRIPTION
from exactq.formats.reading.text import TYPOGRAPHY, Parser, either_way
from exactq.formats.reading.values import is_sympy, read_choice, read_items, reading

#: Text with commas between its clauses, a SymPy relation, or a list of either.
Assume: TypeAlias = str | Iterable[Any] | Any

# Without these, LaTeX stands only in the sides of a comparison, and words may describe it.
_LATEX_RELATION = re.compile(r"\\(?:[lgn]eq?(?:slant)?|[lg]t|in|text|q?quad|\(|\[)(?![A-Za-z])|\$")
_NAME = re.compile(r"\\?[^\W\d][\w{}]*")
_PREDICATE = re.compile(rf"\s*(?:[<>=!]=?[^<>=]+|\s{DESCRIPTION})$")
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
    if isinstance(item, str):
        require_raw(item)
    if isinstance(item, str) and _LATEX_RELATION.search(item):
        with reading("the assumption", item):
            yield from read_latex_conditions(item)
    elif isinstance(item, str):
        for clause in _clauses(item.translate(TYPOGRAPHY)):
            yield from _read_clause(clause)
    elif isinstance(item, bool) or is_sympy(item):
        for part in item.args if type(item).__name__ == "And" else [item]:
            yield from assumptions_of(read_guard(part, "the assumption"), str(part))
    else:
        raise InputError(
            f"an assumption must be text or a SymPy relation, not this {type(item).__name__}"
        )


def _clauses(text: str) -> Iterator[str]:
    """Each a condition in full. A name on its own shares the clause after it, as in "a, b > 0"."""
    waiting: list[str] = []
    for item in read_items(re.sub(r"(?<!\\);", ",", text), "assume"):
        is_list = not re.search(r"[(|!]|\b(or|not)\b", item.replace("!=", ""))
        for clause in map(str.strip, re.split(r"\band\b|&&?", item) if is_list else [item]):
            if _NAME.fullmatch(clause):
                waiting.append(clause)
            elif clause:
                shared = _PREDICATE.search(clause)
                if waiting and (shared is None or re.search("[<>=]", clause[: shared.start()])):
                    _refuse(", ".join([*waiting, clause]))
                yield from (name + shared[0] for name in waiting if shared)
                yield clause
                waiting = []
    if waiting:
        _refuse(waiting[-1])


def _read_clause(clause: str) -> Iterator[Assumption]:
    words: dict[Node, str] = {}

    def plainly(text: str) -> Node:
        guard = (parser := Parser(text, is_condition=True)).whole_text()
        words.update(parser.words)
        return guard

    def as_latex(text: str) -> Node:
        return read_latex_guard(re.sub(rf"\s{DESCRIPTION}$", r"\\text{\g<0>}", text))

    try:
        guard = either_way(clause, plainly, as_latex)
    except NoValueError:
        raise
    except InputError as error:
        _refuse(clause, f"{error}; {_HOW}")
    if not isinstance(guard, Guard):
        _refuse(clause)
    for part in conjuncts(guard):
        yield from assumptions_of(part, words.get(part, clause))


def _refuse(text: str, cause: str = _HOW) -> NoReturn:
    raise InputError(f"cannot read the assumption '{excerpt(text)}': {cause}") from None


def read_relation(given: object) -> str:
    spelled = given.strip().translate(TYPOGRAPHY) if isinstance(given, str) else given
    return read_choice(spelled, "relation", RELATIONS).replace("==", "=")
