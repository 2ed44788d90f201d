"""What stands under a formula so that each sign in it is defined, and a family only once."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from exactq.algebra.functions import FUNCTIONS, function_of
from exactq.algebra.rings.forms import expanded, factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.nodes import (
    Call,
    Label,
    Named,
    Node,
    Symbol,
    add,
    as_node,
    mul,
    symbols_of,
)
from exactq.algebra.trees.shapes import terms_in
from exactq.algebra.values.exact import exact_value
from exactq.errors import LimitError, passing_over
from exactq.formats.export.collecting import grouped_by
from exactq.formats.export.notation import as_quotient, definitions
from exactq.formats.export.prose import Prose, marked_up

_CONVENTION = "A term with the factorial of a negative number below the bar is 0."
_SMALLEST_FAMILY = 3


class Definition(NamedTuple):
    left: Node
    right: Node


def defined(trees: Sequence[Node]) -> list[Definition]:
    families: dict[object, list[Named]] = {}
    general: dict[Definition, None] = {}
    for named in definitions(trees):
        label = named.label
        if isinstance(label, Label) and label.meaning and label.meaning.general:
            general[Definition(*label.meaning.general)] = None
        else:
            member = isinstance(label, Label) and re.fullmatch(r"(\w+)_\d+", label.text)
            families.setdefault(member[1] if member else label, []).append(named)
    return [*(each for members in families.values() for each in _once(members)), *general]


def remarks(trees: Iterable[Node], typeset: bool = False) -> list[Prose]:
    """In text a function goes by its name, and so only its ``typeset`` sign needs a word."""
    signs = {function.meaning for function in FUNCTIONS.values()}
    found = dict.fromkeys(words for tree in trees for words in _meanings(tree, {}))
    return [marked_up("Here " * (w[0] == "$") + w) for w in found if typeset or w not in signs]


def _meanings(node: Node, firsts: Mapping[str, Node]) -> Iterator[str]:
    """``firsts`` has the first value of each index."""
    if isinstance(node, Label) and node.meaning:
        yield node.meaning.words
    if isinstance(node, Named):
        yield from _meanings(node.label, firsts)
        is_listed = node.explained and not (isinstance(node.label, Label) and node.label.meaning)
        yield from _meanings(node.value, firsts) if is_listed else ()
        return
    if words := function_of(node).meaning:
        yield words
    if isinstance(node, Call) and node.name == "factorial" and firsts:
        with passing_over(LimitError):
            least = exact_value(replaced(node.arguments[0], firsts))
            yield from [_CONVENTION] * (isinstance(least, fmpq) and least < 0)
    if isinstance(node, Iterated):
        firsts = {**firsts, node.index.name: replaced(node.first, firsts)}
    for child in node.children:
        if child.children or isinstance(child, Label):
            yield from _meanings(child, firsts)


def _once(members: Sequence[Named]) -> list[Definition]:
    """A rule is proposed from the last members, and stands only if it gives every one."""
    listed = [Definition(named.label, named.value) for named in members]
    taken = symbols_of(members)
    j = next((Symbol(letter) for letter in "jik" if letter not in taken), None)
    if (
        len(members) < _SMALLEST_FAMILY
        or j is None
        or not isinstance(first := listed[0].left, Label)
    ):
        return listed
    values = {int(re.findall(r"\d+$", m.label.text)[0]): m.value for m in members}  # type: ignore[attr-defined]
    for propose in (_by_subscript, _by_steps):
        with passing_over(LimitError):
            rule = propose(values, j)
            if taken.keys().isdisjoint(
                rule.symbols.keys() - values[max(values)].symbols.keys()
            ) and all(exact_value(_member(rule, j, k) - value) == 0 for k, value in values.items()):
                text, latex = (re.sub(r"\d+(?=\}?$)", j.name, x) for x in (first.text, first.latex))
                return [Definition(Label(text, latex), rule)]
    return listed


def _by_subscript(values: Mapping[int, Node], j: Symbol) -> Node:
    last = max(values)
    own = (name for name in values[last].symbols if name.endswith(f"_{last}"))
    return replaced(values[last], {x: Symbol(f"{x.rpartition('_')[0]}_{j.name}") for x in own})


def _by_steps(values: Mapping[int, Node], j: Symbol) -> Node:
    """Where the reciprocals go in equal steps, as those of mu / (mu + (N - j) lambda) do."""
    (a, first), (b, second) = list(values.items())[:2]
    top, bottom = top_and_bottom(
        exact_value(1 / (1 / first + (1 / second - 1 / first) * (j - a) / (b - a)))
    )
    sign = -1 if as_quotient(factored(top)).negative else 1
    counts = (j, Symbol("N"))
    groups = grouped_by(expanded(sign * bottom), lambda f: bool(f.symbols) and f not in counts)
    weights = (
        sorted(terms_in(add(*parts)), key=lambda term: as_quotient(term).negative)
        for parts in groups.values()
    )
    return factored(sign * top) / add(
        *(mul(add(*w), key) for w, key in zip(weights, groups, strict=True))
    )


def _member(rule: Node, j: Symbol, k: int) -> Node:
    own = (name for name in rule.symbols if name.endswith(f"_{j.name}"))
    values: dict[str, Node] = {name: Symbol(f"{name[:-1]}{k}") for name in own}
    return replaced(rule, values | {j.name: as_node(k)})
