"""A display in a model's natural quantities: its load, the roots of its tail, and its constant."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.polynomials import by_monomials, top_and_bottom
from exactq.algebra.rings.rational_functions import factors_of, opaque_in
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, Mention, has_sums, replaced
from exactq.algebra.trees.logic import Guard, Piecewise
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    Add,
    Call,
    Named,
    Node,
    Pow,
    Symbol,
    add,
    mul,
    walk,
)
from exactq.algebra.trees.shapes import factors_in, is_plain
from exactq.algebra.values.exact import exact_value
from exactq.formats.export.caption import Natural, subscripted
from exactq.formats.export.notation import as_quotient, length
from exactq.formats.export.presentation import Form, present, unnamed

_MOST_ROOTS, _SHORT = 4, 5


def in_new_symbol(tree: Node, fixed: Mapping[str, Node], known: Assumptions) -> Node:
    """With that put in. Guards stay as they are, and positive squares leave their roots."""
    if isinstance(tree, Guard) or fixed.keys().isdisjoint(tree.symbols):
        return tree
    if isinstance(tree, Symbol | Entry | Iterated) or not tree.children:
        return replaced(tree, fixed)
    tree = tree.rebuilt([in_new_symbol(child, fixed, known) for child in tree.children])
    if not (isinstance(tree, Pow) and tree.exponent in (HALF, -HALF) and is_plain(tree.base)):
        return tree
    value, outside = exact_value(tree.base), ONE
    for part, side in zip(top_and_bottom(value), (1, -1), strict=True):
        for factor, count in factors_of(part):
            if count > 1 and known.implies(factor, ">", solver=False):
                value /= factor ** (2 * side * (count // 2))
                outside *= factored(factor) ** (side * (count // 2))
    return outside ** (2 * tree.exponent) * factored(value) ** tree.exponent


def with_names(tree: Node, naturals: Sequence[Natural]) -> Node:
    """The tree is in the symbols of the ``naturals``, which become labels with definitions."""
    for natural in (x for x in naturals if x.label is None):
        tree = _restored(tree, natural)
    named = {x.name: Named(x.label or Mention(x.name), present(x.value, Form())) for x in naturals}
    return replaced(tree, named)


def _restored(tree: Node, natural: Natural) -> Node:
    """A product such as rho mu is lambda again."""
    if natural.name not in tree.symbols or isinstance(tree, Symbol | Entry):
        return tree
    tree = tree.rebuilt([_restored(child, natural) for child in tree.children])
    factors = factors_in(tree)
    own = [x for x in factors if is_plain(x) and not any(isinstance(y, Add) for y in walk(x))]
    back = factored(exact_value(replaced(mul(*own), {natural.name: natural.value})))
    if length(back) < length(mul(*own)):
        return mul(back, *(x for x in factors if x not in own))
    return tree


def power_bases(tree: Node) -> Iterator[Natural]:
    """The one ratio that is raised to a symbolic power, as in gambler's ruin."""
    powers = (x for x in walk(tree) if isinstance(x, Pow) and x.exponent.symbols)
    bases = {x.base for x in powers if is_plain(x.base) and as_quotient(x.base).bottom}
    yield from (Natural("r", base) for base in bases if len(bases) == 1 and base.symbols)


def without_lone_names(tree: Node) -> Node:
    """A name is worth its definition only if it stands twice."""

    def labels(node: Node) -> Iterator[Node]:
        yield from [node.label] if isinstance(node, Named) else ()
        yield from (label for child in node.children for label in labels(child))

    return unnamed(tree, [label for label, count in Counter(labels(tree)).items() if count > 1])


def with_named_roots(tree: Node, tidied: Callable[[Node], Node]) -> Node:
    """As c_1 x_1^n + c_2 x_2^n, or with exp(-r_1 t), where the x or the r have square roots."""
    if not any(_has_root(x) for part in walk(tree) if (x := _mode(part)) is not None):
        return tree
    value: Any = exact_value(tree)
    modes = [g for g in opaque_in(value) if (x := _mode(g)) is not None and _has_root(x)]
    top, bottom = top_and_bottom(value)
    is_free = {"c", "x", "r"}.isdisjoint(name.partition("_")[0] for name in tree.symbols)
    if not (is_free and 1 < len(modes) <= _MOST_ROOTS) or set(modes) & set(opaque_in(bottom)):
        return tree
    terms: list[Node] = []
    number = 0
    for powers, weight in sorted(by_monomials(top, modes).items(), key=lambda x: (any(x[0]), x[0])):
        if sum(powers) > 1:
            return tree
        weight, mode = (
            tidied(Worked(weight / bottom)),
            modes[powers.index(1)] if any(powers) else None,
        )
        if mode is None:
            terms.append(weight)
            continue
        number += 1
        if length(weight) > _SHORT:
            weight = Named(subscripted("c", "c", number), weight)
        terms.append(weight * _named_mode(mode, number, tidied))
    return add(*terms)


def _mode(node: Node) -> Node | None:
    """The base of a symbolic power, or the exponent of an exponential."""
    if isinstance(node, Pow) and node.exponent.symbols:
        return node.base
    return node.arguments[0] if isinstance(node, Call) and node.name == "exp" else None


def _has_root(tree: Node) -> bool:
    return any(isinstance(x, Pow) and x.exponent in (HALF, -HALF) for x in walk(tree))


def _named_mode(mode: Node, number: int, tidied: Callable[[Node], Node]) -> Node:
    if isinstance(mode, Pow):
        return Named(subscripted("x", "x", number), tidied(mode.base)) ** mode.exponent
    time = Symbol("t")
    if time not in factors_in(factored(exact_value(mode.children[0]))):
        return mode
    rate = Named(subscripted("r", "r", number), tidied(-mode.children[0] / time))
    return Call("exp", (mul(-1, rate, time),))


def with_constant(tree: Node) -> Node:
    """The sum that a law is divided by is called G, once for all its cases."""
    parts = tree.values if isinstance(tree, Piecewise) else (tree,)
    divisors = {x for part in parts for x in as_quotient(part).bottom if has_sums(x)}
    if len(divisors) != 1 or "G" in tree.symbols:
        return tree
    (whole,) = divisors

    def named(node: Node) -> Node:
        if node == whole:
            return Named(Mention("G"), whole)
        return node.rebuilt([*map(named, node.children)]) if has_sums(node) else node

    return named(tree)
