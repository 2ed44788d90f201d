"""Certified digits, signs and whole parts, by raising the precision until a ball settles them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import TypeVar

from flint import arb, fmpq, fmpz

from exactq.algebra.rings.balls import (
    ball_to_double,
    bits_for,
    rational_to_double,
    round_ball,
    round_rational,
)
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.trees.nodes import ZERO, Node, Number, Symbol
from exactq.algebra.values.exact import known_rational, normal_value
from exactq.algebra.values.infinite_sums import SummingBallField, enclosure
from exactq.algebra.values.recorded import digit_count, recorded_digits
from exactq.algebra.values.zero import Zero, has_digits, zero_test
from exactq.errors import InputError, LimitError
from exactq.limits import check_limit, limit
from exactq.precision import working_precision
from exactq.progress import track

Found = TypeVar("Found")


_GUARD_BITS = 24


# A ball that still holds 0 after this much extra precision is probably an exact zero.
_SUSPICIOUS_BITS = 1000


def certified_decimal(node: Node, digits: int) -> Decimal:
    if (stored := recorded_digits(node)) is not None and digit_count(stored) == digits:
        return stored
    return _refine(
        node,
        bits_for(digits),
        lambda ball: round_ball(ball, digits),
        lambda value: round_rational(value, digits),
    )


def certified_decimals(nodes: Sequence[Node], digits: int) -> list[Decimal]:
    """Many at once. Those that the first precision does not settle are refined one by one."""
    field, decimals = SummingBallField(bits_for(digits) + _GUARD_BITS), []
    with working_precision(field.precision):
        for node in track(nodes, len(nodes), "rows"):
            plain = node.symbols or isinstance(node, Number)
            rounded = None if plain else round_ball(field(node), digits)
            decimals.append(certified_decimal(node, digits) if rounded is None else rounded)
    return decimals


def rounded_to_places(node: Node, places: int) -> Decimal:
    """To that many places after the point, with ties to even."""
    check_limit("digits", abs(places), "this rounding")

    def from_ball(ball: arb) -> int | None:
        return None if (ball := ball + 0.5).contains_integer() else _ball_floor(ball)

    def from_rational(value: fmpq) -> int:
        whole = int((value + fmpq(1, 2)).floor())
        return whole - (value.q == 2 and whole % 2)

    whole = _refine(node * fmpq(10) ** places, bits_for(max(places, 1)), from_ball, from_rational)
    return Decimal(f"{fmpz(whole)}e{-places}")


def nearest_double(node: Node) -> float:
    if (stored := recorded_digits(node)) is not None:
        return float(stored)
    return _refine(node, 53, ball_to_double, rational_to_double)


def tight_ball(node: Node, digits: int) -> arb:
    bits = bits_for(digits)
    return _refine(node, bits, lambda ball: ball if _is_tight(ball, bits) else None, arb)


def sign(node: Node) -> int | None:
    """-1, 0 or 1, or None if that depends on a symbol."""
    if isinstance(node, Symbol):
        return None
    if isinstance(node, Number):
        return (node.value > 0) - (node.value < 0)
    if node.symbols:
        if (value := known_rational(node)) is None:
            return None
        node = Number(value)
    return _refine(node, 1, _ball_sign, lambda value: (value > 0) - (value < 0))


def floor(node: Node) -> int | None:
    """The whole part, or None if that depends on a symbol."""
    if sign(node) is None:
        return None
    return _refine(node, 64, _ball_floor, lambda value: int(value.floor()))


def _ball_floor(ball: arb) -> int | None:
    whole = ball.floor().unique_fmpz() if ball.is_finite() else None
    return None if whole is None else int(whole)


def _ball_sign(ball: arb) -> int | None:
    return 1 if ball > 0 else -1 if ball < 0 else 0 if ball.is_zero() else None


def _is_tight(ball: arb, bits: int) -> bool:
    return ball.is_finite() and ball.rel_accuracy_bits() >= bits


def _refine(
    node: Node,
    bits: int,
    from_ball: Callable[[arb], Found | None],
    from_rational: Callable[[fmpq], Found],
) -> Found:
    """Raise the precision until a ball settles the answer.

    No ball settles an exact zero or an exact tie, so those are looked for in exact arithmetic,
    once the balls suggest one.
    """
    if node.symbols:
        names = ", ".join(sorted(node.symbols))
        with suppress(LimitError):
            node = Worked(normal_value(node))
        if node.symbols:
            raise InputError(f"there are no digits until these symbols have values: {names}")
        node = node.children[0]
    extra, tried_exact = _GUARD_BITS, False
    while True:
        with working_precision(bits + extra):
            if isinstance(node, Number):
                return from_rational(node.value)
            ball = enclosure(node, bits + extra, extra)
            if (answer := from_ball(ball)) is not None:
                return answer
        near_a_tie = extra > _GUARD_BITS and _is_tight(ball, bits + _GUARD_BITS)
        near_zero = extra > _SUSPICIOUS_BITS and not 1 < ball.rad() < arb.pos_inf()
        if not tried_exact and (near_a_tie or near_zero or extra >= limit("extra_bits")):
            tried_exact = True
            if (plainer := _plainer(node, near_zero)) is not node:
                node = plainer
                continue
        if extra >= limit("extra_bits"):
            subject = "this value, which may be exactly 0, a tie or undefined,"
            check_limit("extra_bits", 2 * extra, subject)
        extra = min(2 * extra + 64, limit("extra_bits"))


def _plainer(node: Node, near_zero: bool) -> Node:
    """The number that it is, or else a form without the parts that cancel."""
    with suppress(LimitError):
        value = normal_value(node)
        if isinstance(value, fmpq) or has_digits(node):
            return ZERO if near_zero and zero_test(value) is Zero.YES else factored(value)
    return node
