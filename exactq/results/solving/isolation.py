"""All the real zeros of a tree in one symbol, each in an interval where the tree is monotone.

The rest of the range is covered by balls that exclude 0, and its far ends by the tree's growth.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.rings.forms import factored
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.trees.computation import Arguments, Computation, Description, fingerprinted
from exactq.algebra.trees.constructs import Mention, replaced
from exactq.algebra.trees.nodes import Call, Label, Meaning, Node, Number, Symbol
from exactq.algebra.trees.numbers import to_fraction
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.guards import may_jump
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.zero import Zero
from exactq.audit.evaluation import OutOfSteps
from exactq.audit.functions import CannotTell, NoValue
from exactq.audit.tails import Tail
from exactq.errors import NotEstablishedError, passing_over
from exactq.formats.export.plain_formats import exact_text
from exactq.formats.export.presentation import Form, present
from exactq.limits import check_work
from exactq.methods.calculus.derived import simplest, words
from exactq.precision import working_precision
from exactq.results.solving.ranges import End, Range, ball_over, point

_BITS, _MOST_INTERVALS, _FINEST = 192, 6_000, fmpq(1, 2**100)
#: A cut that no simple number falls on.
_CUT = fmpq(63, 128)
_MEANING = "zero(f, a, b) is the one zero of f between a and b."


def isolated_zeros(tree: Node, x: Symbol, span: Range) -> list[Node]:
    """It may give a few just outside the range too."""
    if may_jump(tree):
        raise NotEstablishedError(f"cannot search for the zeros of {words(tree)}, which has steps")
    slope = factored(Derivation(x.name)(exact_value(tree)))
    with working_precision(_BITS):
        low, high = (_end(tree, x, end, side) for end, side in ((span.low, 1), (span.high, -1)))
        intervals = list(_monotone(tree, slope, x.name, low, high)) if low < high else []
    zeros: dict[Node, None] = {}
    for ends in intervals:
        signs = [sign(replaced(tree, {x.name: Number(end)})) or 0 for end in ends]
        zeros |= {Number(end): None for end, side in zip(ends, signs, strict=True) if not side}
        if signs[0] * signs[1] < 0:
            zero = zero_between(tree, x.name, *map(Number, _rounder(tree, x, ends)))
            zeros[_at_an_end(tree, x, span, ends) or _plainest(tree, x, zero)] = None
    return list(zeros)


def zero_between(tree: Node, name: str, low: Node, high: Node) -> Node:
    """The tree must be monotone between the ends, and have a different sign at each."""
    return Computation(_bisected, Arguments((low, high)), (tree, name), _described)[0]


def _end(tree: Node, x: Symbol, end: End | None, side: int) -> fmpq:
    """A rational beyond which there is no zero in the range. ``side`` points into the range."""
    if end is None:
        outward, place = replaced(tree, {x.name: -side * x}), "oo" if side < 0 else "-oo"
        with suppress(NotEstablishedError):
            return -side * _far(outward, x, place)
        # A logarithm is easier to bound as a power.
        slowed = simplest(replaced(outward, {x.name: Call("exp", (x,))}), Assumptions())
        return -side * fmpq(3 ** int(_far(factored(slowed), x, place, most=60)))
    near = enclosure(end.at, _BITS)
    edge = end.at.value if isinstance(end.at, Number) else (near - side * near.rad()).mid().fmpq()
    if isinstance(end.at, Number) and not end.is_closed:
        beside = ball_over(tree, x.name, edge, edge + side * _FINEST)
        if not beside.is_finite():
            closing = replaced(tree, {x.name: end.at + side * Call("exp", (-x,))})
            steps = _far(factored(simplest(closing, Assumptions())), x, str(edge), most=60)
            return edge + side * fmpq(1, 3 ** int(steps))
    return edge if isinstance(end.at, Number) else edge - side * _FINEST


def _far(tree: Node, x: Symbol, place: str, most: int = 10**12) -> fmpq:
    start = 1
    while start < most:
        tail = Tail(x.name, start, lambda node, k: point({x.name: k}).value(node), is_whole=False)
        with suppress(CannotTell, NoValue, OutOfSteps):
            if tail.is_never_zero(tree):
                return fmpq(start)
        start *= 2
    raise NotEstablishedError(
        f"could not rule out more solutions as {x.name} tends to {place}; bound it with assume"
    )


def _monotone(
    tree: Node, slope: Node, name: str, low: fmpq, high: fmpq
) -> Iterator[tuple[fmpq, fmpq]]:
    waiting = [(low, high)]
    for _ in range(_MOST_INTERVALS):
        if not waiting:
            return
        a, b = waiting.pop()
        values, middle = ball_over(tree, name, a, b), a + (b - a) * _CUT
        if values.is_finite() and values.contains(0):
            if (slopes := ball_over(slope, name, a, b)).is_finite() and not slopes.contains(0):
                yield a, b
                continue
            if slopes.is_finite():  # By the mean value theorem, which is tighter.
                values = ball_over(tree, name, middle, middle) + slopes * arb(0, b - a)
        if values.is_finite() and not values.contains(0):
            continue
        if b - a < _FINEST:
            break
        waiting += [(middle, b), (a, middle)]
    raise NotEstablishedError(
        f"could not tell how many solutions lie near {name} = {float(a):.6g}, where there may be a "
        "double one or no value; bound it with assume"
    )


def _rounder(tree: Node, x: Symbol, ends: tuple[fmpq, fmpq]) -> tuple[fmpq, fmpq]:
    """Short decimals between the ends that still have the zero between them."""
    ball = enclosure(zero_between(tree, x.name, *map(Number, ends)), 64)
    for scale in (10**places for places in range(12)):
        low, high = (ball.lower().fmpq() * scale).floor(), (ball.upper().fmpq() * scale).ceil()
        pair = fmpq(low - ball.is_exact(), scale), fmpq(high + ball.is_exact(), scale)
        if ends[0] <= pair[0] and pair[1] <= ends[1]:
            signs = [sign(replaced(tree, {x.name: Number(end)})) or 0 for end in pair]
            return pair if signs[0] * signs[1] < 0 else ends
    return ends


def _at_an_end(tree: Node, x: Symbol, span: Range, ends: tuple[fmpq, fmpq]) -> Node | None:
    """An end of the range that is the one zero between these numbers."""
    for place in (end.at for end in (span.low, span.high) if end):
        with passing_over():
            is_inside = sign((place - ends[0]) * (ends[1] - place)) == 1
            if is_inside and is_zero(replaced(tree, {x.name: place})) is Zero.YES:
                return place
    return None


def _plainest(tree: Node, x: Symbol, zero: Node) -> Node:
    ball = enclosure(zero, 96)
    near: Fraction = to_fraction(ball.mid().fmpq()).limit_denominator(10**6)
    simple = Number(fmpq(near.numerator, near.denominator))
    with passing_over(), working_precision(_BITS):
        is_near = ball.contains(arb(simple.value))
        if is_near and is_zero(replaced(tree, {x.name: simple})) is Zero.YES:
            return simple
    return zero


def _bisected(field: Field[Any], ends: Arguments, tree: Node, name: str) -> Sequence[arb] | None:
    if not isinstance(field, BallField):
        return None
    check_work(field.precision**2.5 * 1e-11 * tree.node_count, "this root", "ask for fewer digits")
    low, high = (end.value for end in ends.values if isinstance(end, Number))

    def at(x: fmpq) -> arb:
        return enclosure(replaced(tree, {name: Number(x)}), field.precision)

    rising = sign(replaced(tree, {name: Number(high)})) or 0
    for _ in range(field.precision + (high - low).ceil().bit_length()):
        if (value := rising * at(middle := (low + high) / 2)).contains(0) or not value.is_finite():
            # The zero is near, and each side is closed in on by itself.
            width = (high - low) / 4
            low = middle - width if rising * at(middle - width) < 0 else low
            high = middle + width if rising * at(middle + width) > 0 else high
            if high - low == 4 * width:
                break
        else:
            low, high = (low, middle) if value > 0 else (middle, high)
    return [arb(low).union(arb(high))]


def _described(ends: Arguments, _: int, tree: Node, name: str) -> Description:
    shown = present(tree, Form())
    parts = replaced(shown, {name: Mention(name)}), *ends.values
    label = Label("zero(#, #, #)", r"\operatorname{zero}(#;\ #, #)", parts, Meaning(_MEANING))
    recipe = {"kind": "zero", "of": exact_text(shown), "symbol": name}
    return Description(label, fingerprinted("zero", recipe), recipe=recipe)
