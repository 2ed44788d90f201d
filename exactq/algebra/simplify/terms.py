"""The terms of sums and products, in the few functions whose shifts the normal form knows."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

from flint import fmpq

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import call, defined_tree
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.polynomials import generators_where, top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
)
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.logic import Piecewise
from exactq.algebra.trees.nodes import ONE, Add, Call, Mul, Node, Number, Pow, Symbol, add, mul

_NEGATIVE = Number(fmpq(-1))


class Facts(Protocol):
    """False means only that nothing was shown."""

    def is_whole(self, value: Node) -> bool: ...

    def is_positive(self, value: Node) -> bool: ...

    def has_factorial(self, value: Node) -> bool:
        """Whether it is no negative integer."""


def in_factorials(tree: Node, facts: Facts) -> Node:
    """The same value. Sums stay as they are, and so does whatever the facts do not cover."""
    if isinstance(tree, Iterated) and tree.kind == "Product":
        in_order = tree.last is None or facts.has_factorial(tree.last - tree.first + 1)
        closed = product_in_closed_form(tree) if in_order else None
        return tree if closed is None else in_factorials(closed, facts)
    if not tree.symbols or isinstance(tree, Iterated | Entry | Piecewise | Symbol):
        return tree
    if isinstance(tree, Worked) and all(in_factorials(part, facts) == part for part in tree.parts):
        return tree
    tree = tree.rebuilt([in_factorials(child, facts) for child in tree.children])
    match tree:
        case Call("binomial", (top, count)) if count.symbols:
            falling = _falling(top, count, facts)
            return tree if falling is None else falling / call("factorial", count)
        case Call("RisingFactorial", (x, count)) if count.symbols:
            return _falling(x + count - 1, count, facts) or tree
        case Call("catalan" | "gamma" | "harmonic"):
            return in_factorials(defined_tree(tree) or tree, facts)
        case Pow(base, exponent) if base.symbols and exponent.symbols and facts.is_whole(exponent):
            return mul(*(part ** (k * exponent) for part, k in _signed_factors(base, facts)))
    return tree


def _falling(top: Node, count: Node, facts: Facts) -> Node | None:
    """top (top - 1) ... (top - count + 1), with no factorial above the bar that is infinite."""
    if facts.has_factorial(top):
        return call("factorial", top) / call("factorial", top - count)
    if facts.is_whole(count) and facts.has_factorial(count - top - 1):
        return _NEGATIVE**count * call("factorial", count - top - 1) / call("factorial", -top - 1)
    return None


def _signed_factors(base: Node, facts: Facts) -> Iterator[tuple[Node, int]]:
    rest: Any = ExactField()(base)
    for part, side in zip(top_and_bottom(rest), (1, -1), strict=True):
        for factor, count in factors_of(part):
            turned = len(factor.numerator) > 1 and facts.is_positive(factored(-factor))
            factor = -factor if turned else factor
            rest /= factor ** (side * count)
            yield factored(factor), side * count
    yield factored(rest), 1


def with_plain_bases(
    tree: Node, index: str, is_large: Callable[[Node], bool] = lambda _: False
) -> tuple[Node, dict[str, Node]]:
    """With a symbol for each base that is raised to the index, and what the symbols stand for.

    The symbol of a large base stands for its reciprocal.
    """
    symbols: dict[Node, Symbol] = {}

    def plain(base: Node) -> Node:
        large = is_large(base)
        value = factored(ExactField()(1 / base if large else base))
        symbol = symbols.setdefault(value, Symbol(f"(base {len(symbols)})"))
        return 1 / symbol if large else symbol

    def rewritten(node: Node, moving: set[str]) -> Node:
        if moving.isdisjoint(node.symbols):
            return node
        match node:
            case Pow(base, exponent) if moving.isdisjoint(base.symbols):
                named = plain(base)
                return named**exponent if isinstance(named, Symbol) else (1 / named) ** -exponent
            case Call("qpochhammer", (a, q, *count)) if moving.isdisjoint(q.symbols):
                return node.rebuilt([rewritten(a, moving), plain(q), *count])
            case Iterated("Product"):
                body = rewritten(node.body, moving | {node.index.name})
                return node.rebuilt([body, *node.children[1:]])
            case Add() | Mul() | Pow():
                return node.rebuilt([rewritten(child, moving) for child in node.children])
        return node

    tree = rewritten(tree, {index})
    return tree, {symbol.name: base for base, symbol in symbols.items()}


def product_in_closed_form(node: Iterated) -> Node | None:
    """By the definitions of powers, rising factorials and q-Pochhammer symbols."""
    k, field = node.index, ExactField()
    body, bases = with_plain_bases(node.body, k.name)
    if any(name in node.symbols for name in bases):  # They stand for something else already.
        body, bases = node.body, {}
    rest: Any = normal_form(field(body))
    count = None if node.last is None else node.last - node.first + 1
    parts: list[Node] = []
    for polynomial, side in zip(top_and_bottom(rest), (1, -1), strict=True):
        for factor, times in _factors_in(polynomial, k.name):
            if (found := _factor_multiplied(factor, node, count)) is None:
                return None
            rest /= (factor / found[1]) ** (side * times)
            parts.append(found[0] ** (side * times))
    if count is None and rest != 1:
        return None
    return replaced(mul(factored(rest) ** (count or ONE), *parts), bases)


def _factors_in(polynomial: Exact, index: str) -> list[tuple[Any, int]]:
    """1 - q^(2k) stays whole, since that is how its product is written."""
    moving = generators_where(polynomial, lambda g: index in g.symbols)
    if len(moving) == 1 and isinstance(moving[0], Pow):
        powers = coefficients(polynomial, moving[0])
        if len(powers) == 2 and 0 in powers:
            return [(polynomial, 1)]
    return [(f, k) for f, k in factors_of(polynomial) if index in factored(f).symbols]


def _factor_multiplied(
    factor: RationalFunction, node: Iterated, count: Node | None
) -> tuple[Node, Exact] | None:
    """The product of the factor over a constant, and that constant."""
    k, first = node.index, node.first
    moving, *others = (g for g in generators_in(factor) if k.name in g.symbols)
    terms: dict[int, Any] = coefficients(factor, moving)
    if others:
        return None
    if moving == k and max(terms) == 1 and count is not None:
        start = first + factored(terms.get(0, fmpq(0)) / terms[1])
        return call("RisingFactorial", start, count), terms[1]
    if not (isinstance(moving, Pow) and moving.exponent == k) or k.name in moving.base.symbols:
        return None
    if list(terms) == [1] and count is not None:
        return moving.base ** (count * add(2 * first, count, -1) / 2), terms[1]
    if len(terms) == 2 and 0 in terms:
        q = moving.base ** max(terms)
        a = factored(-terms[max(terms)] / terms[0]) * moving.base ** (max(terms) * first)
        return call("qpochhammer", a, q, *filter(None, [count])), terms[0]
    return None
