"""Certified digits of a definite integral of numbers, for which no antiderivative was found.

Arb integrates the tree in complex balls. The tail of an infinite range is bounded by its growth.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from flint import acb, arb, fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.needs import needed_by
from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.substitution.replacement import Replacement
from exactq.algebra.trees.computation import Arguments, Computation, Description
from exactq.algebra.trees.constructs import Infinity, Operation, replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import HALF, ZERO, Label, Node, Number
from exactq.algebra.values.digits import floor, sign
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.guards import may_jump
from exactq.algebra.values.zero import Zero
from exactq.audit.evaluation import OutOfSteps
from exactq.audit.functions import CannotTell, NoValue, is_real
from exactq.errors import LimitError, NotEstablishedError, passing_over
from exactq.formats.export.presentation import Form, present
from exactq.limits import check_work
from exactq.methods.calculus.derived import Derived, simplest
from exactq.precision import working_precision
from exactq.results.solving.ranges import ball_over, point

_TRIAL_BITS, _HIGHEST_ORDER = 40, 4


def by_quadrature(integral: Operation, obstacle: NotEstablishedError) -> Derived:
    """Raises the ``obstacle`` unless a trial shows that there are digits to be had."""
    if integral.symbols or not integral.is_definite or not _is_real(integral):
        raise obstacle
    for form in _forms(integral):
        with working_precision(2 * _TRIAL_BITS):
            ball = _ball(form, _TRIAL_BITS)
            if ball.is_finite() and ball.rad() < (1 + abs(ball)) / 2 ** (_TRIAL_BITS - 10):
                return Derived(Computation(_digits, Arguments(()), (integral, form), _described)[0])
    raise obstacle


def _is_real(integral: Operation) -> bool:
    """A ball would pass over a tiny stretch on which the integrand has no value."""
    x, ends = integral.variable, integral.given
    for low, high in (ends, ends[::-1]):
        if low == Infinity(1) or high == Infinity(-1):
            continue
        gaps = [side * (x - e) for side, e in ((1, low), (-1, high)) if not isinstance(e, Infinity)]
        inside = Assumptions().including(*(Comparison(gap, ">") for gap in gaps))
        if not inside.shows(*(Comparison(r.value, ">=") for r in needed_by(integral.body))):
            return False
    return True


def _forms(integral: Operation) -> Iterator[tuple[Operation, ...]]:
    """Sums of integrals with its value. A square takes a root from an end, and 1/x a slow tail."""
    yield (integral,)
    x, (low, high) = integral.variable, integral.given
    positive = Assumptions().including(Comparison(x, ">"))
    if not isinstance(low, Infinity) and _rises(low, high):
        with passing_over(LimitError):
            body = simplest(2 * x * replaced(integral.body, {x.name: low + x**2}), positive)
            end = high if isinstance(high, Infinity) else (high - low) ** HALF
            yield (Operation("Integral", factored(body), x, (ZERO, end)),)
    if not (low == Infinity(-1) or high == Infinity(1)) or low == high:
        return
    finite = [abs(floor(end) or 0) + 1 for end in (low, high) if not isinstance(end, Infinity)]
    edge, parts = Number(fmpq(max(finite, default=1))), []
    with passing_over(LimitError):
        for end, side in ((low, -1), (high, 1)):
            if isinstance(end, Infinity):
                turned = factored(
                    simplest(replaced(integral.body, {x.name: side / x}) / x**2, positive)
                )
                parts.append(Operation("Integral", turned, x, (ZERO, 1 / edge)))
        ends = tuple(end.sign * edge if isinstance(end, Infinity) else end for end in (low, high))
        yield (Operation("Integral", integral.body, x, ends), *parts)


def _digits(
    field: Field[Any], _: Node, integral: Operation, form: Sequence[Operation]
) -> Sequence[arb] | None:
    if not isinstance(field, BallField):
        return None
    seconds = field.precision**2.5 * 2e-7 * integral.node_count
    check_work(seconds, "this integral", "ask for fewer digits")
    with working_precision(3 * field.precision):
        return [_ball(form, field.precision)]


def _ball(form: Sequence[Operation], bits: int) -> arb:
    total = arb(0)
    for part in form:
        ends, step = list(part.given), fmpq(1, 2 ** (bits // 2 + 1))
        if isinstance(ends[0], Number) and _rises(*ends):
            sliver = _beside_a_gap(part, ends[0].value, step)
            if sliver.is_finite():
                total, ends[0] = total + sliver * step, ends[0] + step
        try:
            value = point({}, 10**9, bits).value(
                Operation("Integral", part.body, part.variable, (*ends,))
            )
        except (CannotTell, NoValue, OutOfSteps):
            return arb.nan()
        total += acb(value).real if is_real(value) else arb.nan()
    return total


def _rises(low: Node, high: Node) -> bool:
    return high == Infinity(1) or (
        not isinstance(high, Infinity) and sign(high - low - fmpq(1, 2**20)) == 1
    )


def _beside_a_gap(part: Operation, end: fmpq, step: fmpq) -> arb:
    """The values next to an end at which the integrand is 0/0, as sin(x)/x is at 0.

    By Cauchy's mean value theorem they are quotients of the first derivatives that are not 0 there.
    """
    name, there = part.variable.name, Replacement({part.variable.name: Number(end)})
    with passing_over(LimitError):
        pair, slope = top_and_bottom(exact_value(part.body)), Derivation(name)
        for order in range(_HIGHEST_ORDER) if not may_jump(part.body) else ():
            top, bottom = (ball_over(factored(x), name, end, end + step) for x in pair)
            if not (top.is_finite() and bottom.is_finite()):
                break
            if not bottom.contains(0):
                return top / bottom if order else arb.nan()
            if any(is_zero(there(factored(x))) is not Zero.YES for x in pair):
                break
            pair = slope(pair[0]), slope(pair[1])
    return arb.nan()


def _described(_: Node, __: int, integral: Operation, ___: object) -> Description:
    shown = integral.rebuilt([present(integral.body, Form()), *integral.children[1:]])
    return Description(Label("#", "#", (shown,)), "integral", (), shown)
