"""Symbols whose names have an index, such as lambda_k, as functions of that index."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from typing import TypeAlias

from exactq.algebra.trees.nodes import Node, Symbol, symbols_of
from exactq.algebra.trees.unknowns import (
    SLOT,
    Head,
    applied,
    head_of,
    heads_in,
    is_quantity,
    is_unknown,
    numbers_in,
    parts_of_head,
)
from exactq.errors import InputError
from exactq.formats.reading.latex.symbols import Letter, letter_of
from exactq.formats.reading.latex.tokens import Stream, Token
from exactq.formats.reading.latex.usage import is_index, letter_in
from exactq.formats.reading.notation import INDEX_LETTERS, Notation, reading_with

#: Whether the letter of that name is to become a function of the letters of its subscript.
Wanted: TypeAlias = Callable[[str, set[str]], bool]


def indices_of(subscript: Sequence[Token], read: Callable[[Stream], Node]) -> list[Node]:
    """p_{ij} and p_{0j} have two indices. a_{2k} could have one or two."""
    parts = Stream(subscript, subscript[-1].position + 1).split(",")
    is_run = all(letter_of(token) or token.is_digit for token in subscript)
    if is_run and subscript[1:] and not all(token.is_digit for token in subscript):
        if subscript[0].text in "23456789" and len(subscript) == 2:
            return [read(parts[0])]
        parts = [Stream([token], token.position + 1) for token in subscript]
    return [read(part) for part in parts]


def head_for(letter: Letter, indices: int, arity: int = 0) -> Head:
    primes = letter.mark.count("'") if arity else 0
    bare = letter._replace(mark=letter.mark.strip("'") if arity else letter.mark)
    return Head((bare._replace(subscript=()) if indices else bare).name, indices, primes, arity)


def depending_on(tree: Node, name: str, subscripts: bool = True) -> Node:
    """For a variable that is bound: no name may hide it, as lambda_k or P(X > K) would."""

    def change(own: str, arguments: Sequence[Node]) -> Node | None:
        if is_quantity(own):
            return _opened(own, arguments, name)
        return _indexed(own, arguments, lambda _, letters: subscripts and name in letters)

    return _changed(tree, change)


def with_families(trees: Sequence[Node], more: Collection[str] = ()) -> list[Node]:
    """Beside a sum of lambda_k, the symbol lambda_n is a term of the same family."""
    heads = filter(None, map(parts_of_head, [*heads_in(trees), *more]))
    if not (letters := {head.letter for head in heads if head.indices}):
        return list(trees)
    usual = INDEX_LETTERS | symbols_of(trees).keys()

    def change(own: str, arguments: Sequence[Node]) -> Node | None:
        return _indexed(own, arguments, lambda x, inner: x in letters and inner <= usual)

    return [_changed(tree, change) for tree in trees]


def _changed(tree: Node, change: Callable[[str, Sequence[Node]], Node | None]) -> Node:
    if all(name.isalnum() for name in tree.symbols):
        return tree
    if isinstance(tree, Symbol):
        return change(tree.name, ()) or tree
    parts = [_changed(child, change) for child in tree.children[is_unknown(tree) :]]
    if is_unknown(tree):
        return change(head_of(tree), parts) or applied(head_of(tree), parts)
    is_same = all(new is old for new, old in zip(parts, tree.children, strict=True))
    return tree if is_same else tree.rebuilt(parts)


def _indexed(own: str, arguments: Sequence[Node], wanted: Wanted) -> Node | None:
    from exactq.formats.reading.latex.expressions import Reader, Scope

    head = parts_of_head(own) or Head(own)
    if head.indices or (letter := letter_in(head.letter)) is None:
        return None
    letters = {letter_of(token) for token in letter.subscript} - {""}
    is_run = len(letters) > 1 and all(map(letter_of, letter.subscript))
    fits = is_index(letter.subscript, INDEX_LETTERS if is_run else frozenset(letters))
    if letters and fits and wanted(letter._replace(subscript=()).name, letters):
        with suppress(InputError), reading_with(Notation()):
            indices = indices_of(letter.subscript, lambda part: Reader(part, Scope()).whole())
            family = head_for(letter, len(indices))._replace(primes=head.primes, arity=head.arity)
            return applied(family, [*indices, *arguments])
    return None


def _opened(own: str, arguments: Sequence[Node], name: str) -> Node | None:
    """A quantity with that word as one more argument."""
    spelled = re.compile(rf'"[^"]*"|{SLOT}|(?<![A-Za-z0-9]){re.escape(name)}(?![A-Za-z0-9_(])')
    rest, found = iter(arguments), list[Node]()

    def slot(word: re.Match[str]) -> str:
        if word[0].startswith('"') or not word.start():
            return word[0]
        found.append(next(rest) if word[0] == SLOT else Symbol(name))
        return SLOT

    head = spelled.sub(slot, own)
    return applied(head, found) if len(found) > len(arguments) else None


def mentioned(names: Iterable[str]) -> set[str]:
    """The letters that stand inside those names, such as the k of lambda_k."""
    inside = (re.sub(r"^\\?[A-Za-z]+", "", name) for name in names)
    return {word for text in inside for word in re.findall("[A-Za-z]+", text)}


def has_strays(trees: Sequence[Node]) -> bool:
    """Whether a symbol such as p_11 may be a value of a family, and is not read as one."""
    heads = heads_in(trees)
    families = [head for head in map(parts_of_head, heads) if head and head.indices]
    letters = {head.letter for head in families}
    if len({head[:2] for head in families}) > len(letters):
        return True
    names = (name for name in symbols_of(trees) if letters and SLOT not in name)
    loose = (letter_in(name) for name in names if all(numbers_in(name, x) is None for x in heads))
    return any(x and x.subscript and x._replace(subscript=()).name in letters for x in loose)
