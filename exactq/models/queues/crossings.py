"""Where a function that is positive at first turns negative for good: sigma, and quantiles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from flint import arb, fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.polynomials import substituted
from exactq.algebra.rings.rational_functions import factors_of, generators_in, opaque_in
from exactq.algebra.trees.computation import Computation, Description
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import HALF, Node, Number, Symbol, symbols_of
from exactq.algebra.values.enforced import Valuation
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.infinite_sums import enclosure
from exactq.errors import NotApplicableError
from exactq.limits import check_limit, check_work
from exactq.models.times.inversion import named
from exactq.precision import working_precision

X = Symbol("(unknown value)")


def fixed_point(image: Node, known: Assumptions, letter: str, words: str) -> Node:
    """The x in [0, 1) that is its own image. That is convex in ``X``, and crosses x only there."""
    closed = in_radicals(image, known)
    return crossing(image - X, letter, words, is_below_one=True) if closed is None else closed


def in_radicals(image: Node, known: Assumptions) -> Node | None:
    gap = exact_value(image - X)
    if any(X.name in part.symbols for part in opaque_in(gap)):
        return None
    factors = (f for f, _ in factors_of(gap) if X in generators_in(f))
    own = [dense(f, X) for f in factors if substituted(f, X, fmpq(1)) != 0]
    if len(own) != 1 or len(own[0]) > 3 or (side := known.sign(own[0][0], strictly=False)) is None:
        return None
    c, b, *square = (x * (side or 1) for x in own[0])
    if not square:
        return factored(-c / b)
    # The least root that is not negative.
    return (factored(-b) - factored(b**2 - 4 * square[0] * c) ** HALF) / factored(2 * square[0])


def crossing(gap: Node, letter: str, words: str, is_below_one: bool = False) -> Node:
    """For an ``X`` from 0 up."""
    values = Valuation.of((x for x in symbols_of([gap]).values() if x != X), ())
    return Computation(_crossing, values, (gap, is_below_one, letter, words), _described)[0]


def _crossing(
    field: Field[Any], values: Valuation, gap: Node, is_below_one: bool, *_: str
) -> Sequence[Any] | None:
    return crossed(field, values.put(gap), is_below_one)


def crossed(field: Field[Any], gap: Node, is_below_one: bool) -> Sequence[Any] | None:
    if isinstance(field, ExactField):
        return None
    if not isinstance(field, BallField):
        raise NotApplicableError("this root has digits, but no series")
    check_work(field.precision**2 * 1e-7, "this root", "ask for fewer digits")

    def at(x: fmpq) -> arb:
        return enclosure(replaced(gap, {X.name: Number(x)}), field.precision + 30, field.surplus)

    low, high = fmpq(0), fmpq(1)
    while not is_below_one and not (value := at(high)) < 0:
        check_limit("series_order", high.p.bit_length(), "the search for this value")
        low, high = high if value > 0 else low, 4 * high
    with working_precision(field.precision + 30):
        return [_narrowed(at, low, high, field.precision)]


def _narrowed(gap: Callable[[fmpq], arb], low: fmpq, high: fmpq, bits: int) -> arb:
    """Each round tries two points around a secant's guess. Only sure signs move the ends."""
    guess, spread = (low + high) / 2, (high - low) / 7
    for _ in range(4 * bits):
        width, points = high - low, [guess - spread, guess + spread]
        values = list(map(gap, points))
        for x, value in zip(points, values, strict=True):
            low, high = max(low, x) if value > 0 else low, min(high, x) if value < 0 else high
        is_blind = not any(value > 0 or value < 0 for value in values)
        if high - low < high / 2**bits or is_blind:
            break
        secant = arb(points[0]) - values[0] * 2 * spread / (values[1] - values[0])
        step = abs(secant.mid().fmpq() - guess) if secant.is_finite() else width
        if secant.is_finite() and low < secant.mid().fmpq() < high and step < width / 2:
            guess = secant.mid().fmpq()
            spread = max(step * min(8 * step / guess, fmpq(1, 2)), guess / 2 ** (bits + 2))
            spread = arb(min(spread, (guess - low) / 2 + (high - guess) / 2)).mid().fmpq()
        else:
            guess, spread = arb((low + high) / 2).mid().fmpq(), arb((high - low) / 7).mid().fmpq()
        spread = min(spread, guess / 2, (1 - guess) / 2 if high == 1 else spread)
    return arb(low).union(arb(high))


def _described(
    values: Valuation, _: int, gap: Node, __: bool, letter: str, words: str
) -> Description:
    return named(letter, words, values.values, gap)
