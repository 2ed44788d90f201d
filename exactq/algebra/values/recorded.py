"""Values that a stored file gives by their digits or by a name, and that nothing can recompute."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from flint import arb

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.rings.balls import bits_for
from exactq.algebra.trees.computation import (
    Arguments,
    Computation,
    Description,
    Entry,
    fingerprinted,
)
from exactq.algebra.trees.nodes import Label, Node
from exactq.errors import InputError, LimitError

#: A comparison that this many more bits have not settled will never be settled.
_SPARE_BITS = 300


def recorded(digits: Decimal, shown: Node | None, identity: object) -> Node:
    """Equal digits do not make equal values, so only an equal ``identity`` does."""
    options = digits, shown, fingerprinted("recorded", identity)
    return Computation(_within_rounding, Arguments(()), options, _described)[0]


def only_named(name: str, arguments: Sequence[Node]) -> Node:
    return Computation(_unknown, Arguments(tuple(arguments)), (name,), _named)[0]


def recorded_digits(node: Node) -> Decimal | None:
    is_recorded = isinstance(node, Entry) and node.computation.kernel is _within_rounding
    return node.computation.options[0] if isinstance(node, Entry) and is_recorded else None


def is_only_digits(node: Node) -> bool:
    return isinstance(node, Entry) and bool(recorded_digits(node)) and not node.description()[3]


def is_only_named(node: Node) -> bool:
    return isinstance(node, Entry) and node.computation.kernel is _unknown


def digit_count(digits: Decimal) -> int:
    return len(digits.as_tuple().digits)


def _within_rounding(field: Field[Any], _: Node, digits: Decimal, *__: Any) -> list[arb] | None:
    if not isinstance(field, BallField):
        return None
    if field.precision > bits_for(count := digit_count(digits)) + _SPARE_BITS:
        raise LimitError(
            f"the file has only {count} digits of this value; compute it again for more"
        )
    return [arb(f"{digits} +/- 5e{digits.adjusted() - count}")]


def _described(_: Node, __: int, digits: Decimal, shown: Node | None, name: str) -> Description:
    if shown is None:
        return Description(Label(f"{digits}...", rf"\text{{{digits}}}\ldots"), name)
    return Description(Label("#", "#", (shown,)), name, (), shown)


def _unknown(field: Field[Any], _: Node, name: str) -> None:
    if field.precision:
        raise InputError(f"the file has only the name {name}; ask its chain or model for digits")


def _named(given: Arguments, _: int, name: str) -> Description:
    slots = f"({', '.join('#' * len(given.values))})" * bool(given.values)
    latex = r"\operatorname{" + name.replace("_", r"\_") + "}"
    return Description(Label(name + slots, latex + slots, given.values), name)
