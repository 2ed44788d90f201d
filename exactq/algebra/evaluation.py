"""Questions about a tree: its exact value, its Taylor coefficients, its certified digits."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import TypeVar

from flint import arb, fmpq

from exactq.algebra.balls import (
    ball_to_double,
    bits_for,
    rational_to_double,
    round_ball,
    round_rational,
    working_precision,
)
from exactq.algebra.computation import nonnegative_symbols
from exactq.algebra.exponentials import merge_exponentials
from exactq.algebra.fields import BallField, ExactField, SeriesField
from exactq.algebra.forms import Worked, factored
from exactq.algebra.normal_form import normal_form
from exactq.algebra.rational_functions import Exact, opaque_in
from exactq.algebra.series import PowerSeries, TooFewTermsError
from exactq.algebra.tree import Node, Number, Symbol
from exactq.errors import InputError, LimitError
from exactq.limits import check_limit, limit
from exactq.progress import track

Answer = TypeVar("Answer")

_GUARD_BITS = 24
# A ball that still holds 0 after this much extra precision is probably an exact zero.
_SUSPICIOUS_BITS = 1000


def exact_value(node: Node) -> Exact:
    field = ExactField()
    return merge_exponentials(field(node), field)


def normal_value(node: Node, domain: Iterable[Node] = ()) -> Exact:
    """The exact value, after every known relation between its opaque parts has been used."""
    value = ExactField()(node)
    return normal_form(value, nonnegative_symbols((node, *domain))) if opaque_in(value) else value


def known_rational(node: Node) -> fmpq | None:
    """The value if it is a rational number that can be computed within the limits."""
    try:
        value = normal_value(node)
    except LimitError:
        return None
    return value if isinstance(value, fmpq) else None


def taylor_coefficients(node: Node, variable: Symbol, order: int) -> dict[int, Exact]:
    """The non-zero coefficients of the powers 0 to ``order``."""
    check_limit("series_order", order, "this series")
    length = order + 1
    while True:
        # Divisions lose terms to cancellation, so ask again until enough are known.
        with suppress(TooFewTermsError):
            series = SeriesField(variable, length)(node)
            if not isinstance(series, PowerSeries):
                return {} if series == 0 else {0: series}
            if series.start < min(series.end, 0):
                raise InputError(f"there is no Taylor series: {variable.name} = 0 is a pole")
            if series.end > order:
                terms = {k: _tidied(c, node) for k, c in series.terms().items() if k <= order}
                return {k: c for k, c in terms.items() if c != 0}
        length += max(2, length // 2)
        check_limit("series_order", length // 2, "the cancellation in this series")


def _tidied(coefficient: Exact, source: Node) -> Exact:
    """Series arithmetic uses no relations, so roots and exponentials may yet cancel."""
    if not opaque_in(coefficient):
        return coefficient
    plain = exact_value(factored(coefficient))
    normal = normal_form(plain, nonnegative_symbols([source]))
    return normal if len(opaque_in(normal)) < len(opaque_in(plain)) else plain


def enclosure(node: Node, precision: int) -> arb:
    with working_precision(precision):
        ball: arb = BallField(precision)(node)
    return ball


def certified_decimal(node: Node, digits: int) -> Decimal:
    return _refine(
        node,
        bits_for(digits),
        lambda ball: round_ball(ball, digits),
        lambda value: round_rational(value, digits),
    )


def certified_decimals(nodes: Sequence[Node], digits: int) -> list[Decimal]:
    """Many at once. Those that the first precision does not settle are refined one by one."""
    field, decimals = BallField(bits_for(digits) + _GUARD_BITS), []
    with working_precision(field.precision):
        for node in track(nodes, len(nodes), "rows"):
            plain = node.symbols or isinstance(node, Number)
            rounded = None if plain else round_ball(field(node), digits)
            decimals.append(certified_decimal(node, digits) if rounded is None else rounded)
    return decimals


def nearest_double(node: Node) -> float:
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
    from_ball: Callable[[arb], Answer | None],
    from_rational: Callable[[fmpq], Answer],
) -> Answer:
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
            ball = enclosure(node, bits + extra)
            if (answer := from_ball(ball)) is not None:
                return answer
        near_a_tie = extra > _GUARD_BITS and _is_tight(ball, bits + _GUARD_BITS)
        near_zero = extra > _SUSPICIOUS_BITS and not 1 < ball.rad() < arb.pos_inf()
        if not tried_exact and (near_a_tie or near_zero or extra >= limit("extra_bits")):
            tried_exact = True
            if (value := known_rational(node)) is not None:
                node = Number(value)
                continue
        if extra >= limit("extra_bits"):
            subject = "this value, which may be exactly 0, a tie or undefined,"
            check_limit("extra_bits", 2 * extra, subject)
        extra = min(2 * extra + 64, limit("extra_bits"))
