"""The value of a guard or an expression when its variables are rational numbers."""

from collections.abc import Callable, Mapping
from math import prod
from typing import Any

from flint import fmpq

from exactq.algebra.functions import defined_tree, function_of, with_definitions
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import (
    COMPARE,
    FALSE,
    TRUE,
    Comparison,
    Decide,
    Guard,
    Junction,
    Piece,
    Piecewise,
    piecewise,
)
from exactq.algebra.trees.nodes import Add, Call, Mul, Node, Number, Pow, Symbol, as_node, walk
from exactq.algebra.trees.numbers import check_size, rational_power
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value, normal_value

_OF_NUMBERS: dict[str, Callable[..., Any]] = {
    "Min": min,
    "Max": max,
    "Abs": abs,
    "floor": lambda x: int(fmpq(x).floor()),
    "ceiling": lambda x: int(fmpq(x).ceil()),
}


def value_at(tree: Node, values: Mapping[str, Any], decide: Decide | None = None) -> Any:
    """A truth value, an ``int`` or an ``fmpq`` where that is known at once, and else a tree.

    A branch that is not taken is not looked at, so it need not have a value.
    """
    if isinstance(tree, Symbol):
        return values.get(tree.name, tree)
    if isinstance(tree, Number):
        return int(tree.value.p) if tree.value.q == 1 else tree.value
    if isinstance(tree, Junction):
        return _junction(tree, values, decide)
    if isinstance(tree, Piecewise):
        return _pieces(tree, values, decide)
    if not isinstance(tree, Comparison | Add | Mul | Pow | Call):
        return replaced(tree, {name: as_node(x) for name, x in values.items()})
    parts = [value_at(child, values, decide) for child in tree.children]
    parts = [int(part) if isinstance(part, bool) else part for part in parts]
    are_numbers = not any(isinstance(part, Node) for part in parts)
    if are_numbers and (number := _of_numbers(tree, parts)) is not None:
        return number
    node = tree.rebuilt(list(map(as_node, parts)))
    if isinstance(node, Comparison):
        if not node.symbols:
            return node.given_sign(sign(node.value) or 0)
        return node if decide is None else decide(node)
    if decide is not None and isinstance(node, Call) and node.symbols:
        pieces = function_of(node).pieces(*node.arguments) or _by_cases(node)
        return node if pieces is None else value_at(pieces, values, decide)
    return node == TRUE if isinstance(node, Guard) else node


def tree_at(tree: Node, values: Mapping[str, Any], decide: Decide | None = None) -> Node:
    found = value_at(tree, values, decide)
    if isinstance(tree, Guard) and isinstance(found, bool):
        return TRUE if found else FALSE
    return as_node(int(found) if isinstance(found, bool) else found)


def plain(value: Any) -> Node:
    """As a ``Number`` if it is rational, and otherwise in one standard form."""
    if not isinstance(value, Node):
        return Number(check_size(fmpq(int(value) if isinstance(value, bool) else value)))
    if isinstance(value, Number | Symbol):
        return value
    if any(isinstance(part, Entry | Worked | Piecewise) for part in walk(value)):
        return value  # A model's quantity stays lazy.
    return factored(exact_value(value) if value.symbols else normal_value(value))


def has_cases(tree: Node) -> bool:
    return any(
        isinstance(part, Piecewise) or function_of(part).pieces(*part.children)
        for part in with_definitions(tree)
    )


def may_jump(tree: Node) -> bool:
    """Whether it has cases or steps, and so may be 0 on a whole interval and not beyond it."""
    calls = (part for part in with_definitions(tree) if isinstance(part, Call))
    return has_cases(tree) or any(any(function_of(x).jumps(*x.arguments)) for x in calls)


def _pieces(tree: Piecewise, values: Mapping[str, Any], decide: Decide | None) -> Any:
    undecided, last = [], tree.otherwise
    for value, guard in tree.pieces:
        if not isinstance(found := value_at(guard, values, decide), bool):
            undecided.append(Piece(tree_at(value, values, decide), found))
        elif found:
            last = value
            break
    if undecided:
        return piecewise(undecided, tree_at(last, values, decide))
    return value_at(last, values, decide)


def _junction(tree: Junction, values: Mapping[str, Any], decide: Decide | None) -> Any:
    undecided = []
    for member in tree.members:
        if not isinstance(found := value_at(member, values, decide), bool):
            undecided.append(found)
        elif found != tree.every:
            return found
    return tree.rebuilt(undecided) if undecided else tree.every


def _of_numbers(tree: Node, parts: list[Any]) -> Any:
    if isinstance(tree, Comparison):
        return COMPARE[tree.relation](parts[1], parts[0])
    if isinstance(tree, Add):
        return sum(parts)
    if isinstance(tree, Mul):
        return prod(parts)
    if isinstance(tree, Pow) and (exponent := fmpq(parts[1])).q == 1:
        return rational_power(fmpq(parts[0]), int(exponent))
    if isinstance(tree, Call) and tree.name in _OF_NUMBERS:
        return _OF_NUMBERS[tree.name](*parts) if parts[1:] or tree.name[0] != "M" else parts[0]
    return None


def _by_cases(node: Call) -> Node | None:
    """Its definition, if that is by a function that has pieces."""
    defined = defined_tree(node)
    return defined if defined and function_of(defined).pieces(*defined.children) else None
