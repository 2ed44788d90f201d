"""The number of late customers, by the series (3.5) and (3.6) and the product (3.2)."""

from collections.abc import Callable, Sequence
from itertools import count
from math import comb

from flint import arb, fmpq

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.functions import qpochhammer
from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.rings.series import valuation
from exactq.algebra.rings.tails import least, tolerance
from exactq.algebra.series.field import SeriesField
from exactq.algebra.trees.computation import Description
from exactq.algebra.trees.constructs import fresh_symbol, summed
from exactq.algebra.trees.nodes import Call, Label, Node, add, as_node, mul
from exactq.errors import NotApplicableError
from exactq.limits import check_limit
from exactq.models.late.delays import (
    FURTHER_FROM_ONE,
    BinomialMoments,
    Delays,
    last_level_in_series,
)
from exactq.progress import track


def _weighted_moments(
    field: Field[Scalar],
    delays: Delays,
    moments: BinomialMoments,
    first: int,
    step: Callable[[int], Scalar],
) -> Scalar:
    """The sum of m_k c_k from ``first``, where c starts at 1 and the ratio ``step(k)`` shrinks."""
    if delays.nobody_is_late():
        return int(first == 0)
    if isinstance(field, SeriesField):
        series = field.unknown_from(field.precision)
        weight: Scalar = fmpq(1)
        for k in range(first, last_level_in_series(field, delays) + 1):
            series, weight = series + moments[k] * weight, weight * step(k)
        return series
    mean = as_ball(moments[1]).lower().max(0).min(arb(10) ** 30).mid()
    check_limit("late_mean", int(mean.fmpq()), "the series (3.6)", FURTHER_FROM_ONE)
    value, term, largest, small = (
        arb(0),
        as_ball(moments[first]),
        arb(0),
        tolerance(field.precision),
    )
    for k in count(first):
        check_limit("poisson_terms", k, "the series (3.6)", at_least=True)
        size, ratio = term.abs_upper(), as_ball(moments.ratio(k) * step(k))
        if not term.is_finite() or (size <= largest * small and abs(ratio) <= 0.5):
            break
        value, term, largest = value + term, term * ratio, max(largest, size)
    return value + arb(0, 2 * size)


def _is_opaque(field: Field[Scalar], delays: Delays) -> bool:
    return not (isinstance(field, BallField | SeriesField) or delays.nobody_is_late())


def by_series(
    field: Field[Scalar], delays: Delays, counts: range, tails: bool
) -> Sequence[Scalar] | None:
    """P_l by (3.6), or with ``tails`` its sum over all greater l."""
    if _is_opaque(field, delays):
        return None
    moments = BinomialMoments(field(delays.rho), field(delays.q))

    def one(l: int) -> Scalar:
        return _weighted_moments(
            field, delays, moments, l + tails, lambda k: -fmpq(k + 1 - tails, k + 1 - tails - l)
        )

    return [one(l) for l in track(counts, len(counts), "probabilities")]


def by_product(field: Field[Scalar], delays: Delays, counts: range) -> Sequence[Scalar] | None:
    """By (3.2), the number late is a sum of independent Bernoulli(rho q^k) for k >= 1."""
    if _is_opaque(field, delays):
        return None
    rho, q = field(delays.rho), field(delays.q)
    omitted: Scalar = 0
    if delays.nobody_is_late():
        factors = 0
    elif isinstance(field, SeriesField):
        if valuation(q) <= 0 or valuation(rho) < 0:
            raise NotApplicableError("the product has a series only where q goes to 0")
        factors, omitted = field.precision, field.unknown_from(field.precision)
    else:
        small = tolerance(field.precision)
        factors = least(
            lambda k: not as_ball(q**k / (1 - q)) > small,
            "poisson_terms",
            "(3.2)",
            FURTHER_FROM_ONE,
        )
        omitted = arb(
            0, as_ball(q**factors / (1 - q)).abs_upper()
        )  # That any later customer is late.
    check_limit("ball_steps", factors * counts.stop, "the product (3.2)", "use the default method")
    law: list[Scalar] = [1, *[0] * counts[-1]]
    chance = rho
    for _ in track(range(factors), factors, "factors"):
        chance = chance * q
        law = [
            same * (1 - chance) + fewer * chance
            for same, fewer in zip(law, [0, *law], strict=False)
        ]
    return [law[l] + omitted for l in counts]


def generating_series(field: Field[Scalar], delays: Delays) -> Sequence[Scalar] | None:
    """Equation (3.5)."""
    if _is_opaque(field, delays):
        return rational_generating_value(*(field(value) for value in delays.children))
    moments, step = BinomialMoments(field(delays.rho), field(delays.q)), field(delays.points[0]) - 1
    return [_weighted_moments(field, delays, moments, 0, lambda _: step)]


def rational_generating_value(rho: Scalar, q: Scalar, y: Scalar) -> list[Scalar] | None:
    """P(1, y), if (3.2) shows it to be 0 or 1."""
    value = qpochhammer.exact(rho * q * (1 - y), q)
    return None if value is None else [value]


def moment(delays: Delays, power: int) -> Node:
    """By Newton's series for l^power."""
    if delays.symbols:
        check_limit("late_series", power, "this moment")
    check_limit("series_order", power, "this moment")
    differences = (
        (j, sum((-1) ** (j - l) * comb(j, l) * l**power for l in range(j + 1)))
        for j in range(1, power + 1)
    )
    return add(*(d * delays.binomial_moment(as_node(j)) for j, d in differences))


def series_terms(delays: Delays, late: int, tail: bool = False, last: int | None = None) -> Node:
    """The sum (3.6), up to k = ``last``."""
    k = fresh_symbol("k", delays.symbols)
    top = k - int(tail)
    ways = Call("binomial", (top, as_node(late))) if late > 1 else top if late else 1
    term = mul(as_node(-1) ** (k - late - int(tail)), delays.binomial_moment(k), ways)
    return summed(term, k, late + tail, last)


def series_at(delays: Delays, late: Node) -> Node:
    """The same for a symbolic count, with an index from 0."""
    k = fresh_symbol("k", {*delays.symbols, *late.symbols})
    ways = Call("binomial", (k + late, k))
    return summed(mul(as_node(-1) ** k, delays.binomial_moment(k + late), ways), k, 0)


def describe(delays: Delays, position: int, counts: range, tails: bool = False) -> Description:
    late = counts[position]
    event = f"[l {'>' if tails else '='} {late}](#, #)"
    label = Label("P" + event, r"\mathbb{P}" + event, delays.children)
    return Description(label, "late_marginal", (late,), series_terms(delays, late, tails))


def describe_generating_series(delays: Delays, position: int) -> Description:
    k, (y,) = fresh_symbol("k", delays.symbols), delays.points
    label = Label("P(1, #; #, #)", "P(1,#;#,#)", (y, delays.rho, delays.q))
    return Description(
        label, "late_series", (), summed(delays.binomial_moment(k) * (y - 1) ** k, k, 0)
    )
