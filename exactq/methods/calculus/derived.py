"""What every operation of calculus starts from, and what it gives back."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.conditions.needs import needed_by
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
    opaque_in,
    partial_derivative,
)
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Add, Call, Mul, Node, Pow, Symbol, mul
from exactq.algebra.values.enforced import Condition, condition
from exactq.algebra.values.exact import exact_value
from exactq.errors import LimitError, passing_over
from exactq.formats.export.presentation import Form, present
from exactq.formats.export.text import to_text

TRY_SYMPY = "SymPy may find it, unchecked, from expr"


class Derived(NamedTuple):
    """A value, and what it needs of its symbols beyond what was known."""

    tree: Node
    conditions: tuple[Node, ...] = ()


def simplest(tree: Node, known: Assumptions) -> Exact:
    """With the cases settled, and in normal form where that is plainer."""
    value = exact_value(settled(factored(exact_value(tree)), known))
    if opaque_in(value):
        with passing_over(LimitError):
            return min(value, normal_form(value, known), key=_size)
    return value


def as_powers(tree: Node) -> Node:
    """Undoes the writing of u^k as exp(k log(u))."""
    if isinstance(tree, Add | Mul | Pow):
        return tree.rebuilt([as_powers(child) for child in tree.children])
    if not (isinstance(tree, Call) and tree.name == "exp"):
        return tree
    exponent: Any = exact_value(tree.arguments[0])
    powers = []
    for log in (g for g in opaque_in(exponent) if isinstance(g, Call) and g.name == "log"):
        if log not in opaque_in(degree := partial_derivative(exponent, log)):
            powers.append(log.arguments[0] ** factored(degree))
            exponent -= degree * RationalFunction.generator(log)
    return mul(*powers, Call("exp", (factored(exponent),)))


def enforced(
    requirements: Iterable[Comparison], subject: str, kind: type[Condition] = Condition
) -> tuple[Node, ...]:
    refusal = f"{subject} does not hold at these values: see its conditions"
    return tuple(
        dict.fromkeys(kind(Comparison(r.value, r.relation, refusal)) for r in requirements)
    )


def words(tree: Node) -> str:
    """For a message."""
    text = to_text(present(tree, Form()))
    return text if len(text) < 50 else f"{text[:45]}..."


def _size(value: Exact) -> tuple[int, int]:
    return len(opaque_in(value)), len(repr(factored(value)))


def listed_divisors(value: Exact, known: Assumptions) -> tuple[Node, ...]:
    """That no divisor is 0. This is listed and not enforced, since there may be a limit."""
    factors = (factor for factor, _ in factors_of(top_and_bottom(value)[1]))
    trees = (factored(f) for f in factors if not known.implies(f, "!="))
    return tuple(condition(tree, "", "!=") for tree in trees if tree.symbols)


def line_in(tree: Node, t: Symbol) -> tuple[Any, Any] | None:
    """The constant and the slope, if the tree is linear in t."""
    value: Any = exact_value(tree)
    others = [g for g in generators_in(value) if g != t]
    if t not in generators_in(value) or t in generators_in(value.parts()[1]):
        return None
    terms = coefficients(value, t)
    linear = max(terms) == 1 and not any(t.name in g.symbols for g in others)
    return (terms.get(0, fmpq(0)), terms[1]) if linear else None


def lost_needs(tree: Node, value: Exact, known: Assumptions) -> list[Comparison]:
    """What the tree needs to have a value, and what was worked out from it does not show."""
    if not (needs := list(needed_by(tree))):
        return []
    shown = known.including(*(need for g in opaque_in(value) for need in needed_by(g)))
    return [r for r in needs if r.value.symbols and not shown.implies(r.value, ">=")]
