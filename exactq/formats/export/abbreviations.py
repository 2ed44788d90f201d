"""A long part that a page would repeat, such as a normalising constant, gets a name."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from exactq.algebra.trees.constructs import Iterated, OverRoots
from exactq.algebra.trees.nodes import (
    Add,
    Call,
    Label,
    Named,
    Node,
    Pow,
    Symbol,
    is_arithmetic,
    walk,
)
from exactq.formats.export.caption import subscripted
from exactq.formats.export.notation import as_quotient, size

#: The least size of a part, and the least that its repeats must add to the page.
_LONG, _SAVING = 9, 22
_NORMALISING, _OTHERS = "GZ", "ABCDHMUV"


def abbreviated(trees: Sequence[Node], beside: Iterable[Node], is_law: bool) -> list[Node]:
    """``beside`` is what else the page shows, whose letters are not free."""
    counts = Counter(part for tree in trees for part in _candidates(tree, frozenset()))
    divisors = Counter(f for tree in trees for f in set(as_quotient(tree).bottom))
    chosen: list[Node] = []
    normalising = None
    for part in sorted((p for p, count in counts.items() if count > 1), key=size, reverse=True):
        count = counts[part]
        divides_all = is_law and divisors[part] == len(trees) and len(part.children) > 2
        if count > 1 and (
            divides_all or (size(part) >= _LONG and size(part) * (count - 1) >= _SAVING)
        ):
            chosen.append(part)
            normalising = normalising or (part if divides_all else None)
            for inner in chain.from_iterable(_candidates(x, frozenset()) for x in part.children):
                counts[inner] -= count - 1
    if not chosen:
        return list(trees)
    taken = {letter for node in (*trees, *beside) for letter in _letters(node)}
    labels: dict[Node, Label] = {}
    for parts, letters in (
        ([part for part in chosen if part is normalising], _NORMALISING),
        ([part for part in counts if part in chosen and part != normalising], _OTHERS),
    ):
        if letter := next((x for x in letters if x not in taken), None):
            for k, part in enumerate(parts, 1):
                labels[part] = (
                    subscripted(letter, letter, k) if parts[1:] else Label(letter, letter)
                )
    return [_renamed(tree, labels, frozenset()) for tree in trees]


def _can_be_named(node: Node, bound: frozenset[str]) -> bool:
    is_whole = isinstance(node, Add | Iterated | Call) or (
        isinstance(node, Pow) and not is_arithmetic(node)
    )
    return is_whole and bool(node.symbols) and bound.isdisjoint(node.symbols)


def _inside(node: Node, bound: frozenset[str]) -> frozenset[str]:
    return bound | {node.index.name} if isinstance(node, Iterated) else bound


def _candidates(node: Node, bound: frozenset[str]) -> Iterator[Node]:
    if _can_be_named(node, bound):
        yield node
    if not isinstance(node, Named | Label | OverRoots):
        for child in node.children:
            if child.children:
                yield from _candidates(child, _inside(node, bound))


def _renamed(node: Node, labels: dict[Node, Label], bound: frozenset[str]) -> Node:
    if not node.children or isinstance(node, Named | Label | OverRoots):
        return node
    parts = [_renamed(child, labels, _inside(node, bound)) for child in node.children]
    same = all(new is old for new, old in zip(parts, node.children, strict=True))
    value = node if same else node.rebuilt(parts)
    return Named(labels[node], value) if _can_be_named(node, bound) and node in labels else value


def _letters(tree: Node) -> Iterator[str]:
    for node in walk(tree):
        if isinstance(node, Symbol | Label):
            yield from re.findall("[A-Z]", node.name if isinstance(node, Symbol) else node.text)
