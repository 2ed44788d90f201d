"""The stationary law by levels, with everything that is left out accounted for.

docs/late-arrivals.md proves the bounds.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import comb
from typing import NamedTuple

from flint import arb, fmpq

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.functions import qpochhammer
from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.rings.tails import geometric_tail, tolerance, up_to
from exactq.algebra.series.field import SeriesField
from exactq.algebra.values.infinite_sums import SummingBallField
from exactq.errors import NotApplicableError
from exactq.limits import check_limit
from exactq.models.late import chain
from exactq.models.late.delays import (
    FURTHER_FROM_ONE,
    BinomialMoments,
    Delays,
    last_level_in_series,
)
from exactq.models.late.levels import level_visits
from exactq.precision import working_precision

# Operations on balls for each pair of levels.
_STEPS = 10
_FEWER = "ask for fewer digits, unless the value is exactly 0, which no digits can show"


class Question(NamedTuple):
    """``ask(a, moments)`` lists sums of f(l) times the weight of l, each with |f| <= ``size(a)``.

    ``size(a + 1) / size(a)`` must not rise. Answers up to ``level`` keep their significant digits.
    """

    ask: Callable[[int, Sequence[Scalar]], Sequence[Scalar]]
    level: int = 0
    size: Callable[[int], Scalar] = lambda _: 1


class Solution(NamedTuple):
    #: For each level that was solved, its answers under the stationary law.
    answers: list[list[Scalar]]
    #: Encloses the sum of an answer over all later levels.
    beyond: Scalar


class _Level(NamedTuple):
    answers: Sequence[Scalar]
    visits: Scalar
    at_corner: Scalar


def solve(
    field: Field[Scalar], delays: Delays, question: Question, method: str = "auto"
) -> Solution | None:
    """None where the answer is no rational function."""
    beyond: Scalar
    if delays.nobody_is_late():
        top, beyond = 1, 0
    elif isinstance(field, SeriesField):
        top, beyond = last_level_in_series(field, delays), field.unknown_from(field.precision)
        check_limit("late_series" if len(delays.symbols) > 1 else "late_exact", top, "this series")
    elif not isinstance(field, BallField):
        return None
    elif method == "chain":
        raise NotApplicableError(
            "the chain has infinitely many states, and gives series but no digits"
        )
    else:
        return _certified(field, delays, question)
    if method == "chain":
        answers = _from_chain(field, delays, top, question)
    else:
        answers = truncated(field, delays, top, question)
    return Solution([[value + beyond for value in level] for level in answers], beyond)


def truncated(
    field: Field[Scalar], delays: Delays, top: int, question: Question
) -> list[list[Scalar]]:
    """The answers under the solution of (4.1)."""
    rho, order = field(delays.rho), field.precision if isinstance(field, SeriesField) else None
    visits = level_visits(rho, field(delays.q), top, True, order)
    levels = (_Level(question.ask(a, h), h[0], h[-1]) for a, h in visits)
    return _normalised(rho, levels, question, 1)


def _normalised(
    rho: Scalar, falling: Iterable[_Level], question: Question, mass: Scalar
) -> list[list[Scalar]]:
    """Upward: level a is entered at the rate rho P(0, a - 1)."""
    levels = [_Level(question.ask(0, [fmpq(1)]), 1, 1), *reversed(list(falling))]
    entries: list[Scalar] = [fmpq(1)]
    for level in levels[:-1]:
        entries.append(rho * entries[-1] * level.at_corner)
    scale = mass / total([rate * level.visits for rate, level in zip(entries, levels, strict=True)])
    rates = (rate * scale for rate in entries)
    return [[rate * x for x in level.answers] for rate, level in zip(rates, levels, strict=True)]


def _from_chain(
    field: Field[Scalar], delays: Delays, top: int, question: Question
) -> list[list[Scalar]]:
    check_limit("late_symbolic", top, "the chain, to this order,", "use the default method")
    law = chain.truncated_law(delays, top)
    answers = []
    for a in range(top + 1):
        weights = [field(law[a - l, l]) for l in range(a + 1)]
        moments = [total([comb(l, k) * w for l, w in enumerate(weights)]) for k in range(a + 1)]
        answers.append(list(question.ask(a, moments)))
    return answers


def _certified(field: BallField, delays: Delays, question: Question) -> Solution:
    rho, q = field(delays.rho), field(delays.q)
    if not (rho < 1 and q < 1):
        return Solution([], arb.nan())  # More precision will tell them from 1.
    moments = BinomialMoments(rho, q)

    def beyond(top: int, size: Callable[[int], Scalar]) -> arb:
        """By (3.12), p_a <= m_a + rho m_(a-1) / (1 - rho)."""
        first = (moments[top + 1] + rho * moments[top] / (1 - rho)) * size(top + 1)
        return geometric_tail(
            as_ball(first), as_ball(moments.ratio(top) * size(top + 2) / size(top + 1))
        )

    top = _enough_levels(lambda level: beyond(level, lambda _: 1).is_finite(), question.level + 1)
    # These guesses of the bits that small entries and cancellation cost affect only the speed.
    rarity = max(0, -int((qpochhammer.ball(20, rho * q, q).mid().log() * 3 / 2).mid().fmpq()))
    small = tolerance(field.precision + rarity) * min(
        tolerance(5 * rarity // 2), as_ball(moments[question.level]).mid()
    )
    top = _enough_levels(lambda level: beyond(level, question.size) <= small, top)
    bits = field.precision + 5 * rarity + 2 * top
    # The guard bits above cover what cancels here, so a large surplus is most likely spent on an
    # exact zero or tie. It counts for more, to have that refused soon.
    steps = _STEPS * top**2 * (1 + bits // 1000) * (1 + field.surplus // 100)
    check_limit("ball_steps", steps, "the joint law", _FEWER)
    with working_precision(bits):
        inner = SummingBallField(bits)
        levels = list(
            _with_lost_paths(inner(delays.rho), inner(delays.q), top, question, field.precision)
        )
    mass = 1 - up_to(beyond(top, lambda _: 1))
    return Solution(_normalised(rho, levels, question, mass), arb(0, beyond(top, question.size)))


def _enough_levels(enough: Callable[[int], bool], top: int) -> int:
    while True:
        check_limit("late_levels", top, "the joint law", FURTHER_FROM_ONE, at_least=True)
        if enough(top):
            return top
        top += 1


def _with_lost_paths(
    rho: arb, q: arb, top: int, question: Question, kept_bits: int
) -> Iterator[_Level]:
    """``lost`` is the chance that a path which enters this level passes ``top`` before leaving."""
    lost = arb(1)
    for a, visits in level_visits(rho, q, top, False):
        lost *= rho * as_ball(visits[-1])
        extra = up_to(2 * lost / ((1 - rho) * (1 - q**a)))
        error = arb(0, (extra * as_ball(question.size(a))).abs_upper())
        answers = question.ask(a, visits)
        with working_precision(kept_bits):
            level = _Level([x + error for x in answers], visits[0] + extra, visits[-1] + extra)
        yield level
