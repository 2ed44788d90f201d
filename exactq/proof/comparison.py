"""Comparing two formulas: exact algebra, then series, then balls."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from flint import arb, fmpq

from exactq.algebra.balls import bits_for
from exactq.algebra.computation import Entry, nonnegative_symbols
from exactq.algebra.evaluation import enclosure, exact_value, sign, taylor_coefficients
from exactq.algebra.forms import Worked
from exactq.algebra.normal_form import is_decided, normal_form
from exactq.algebra.rational_functions import Exact, opaque_in
from exactq.algebra.tree import Node, Symbol, symbols_of
from exactq.errors import InputError, LimitError
from exactq.proof.points import Point, at, sample_points
from exactq.proof.verdict import Counterexample, Verdict
from exactq.results.formula import Formula, formula
from exactq.results.presentation import spelled_out

DEFAULT_DIGITS = 100
DEFAULT_ORDER = 10
PROVED = Verdict("proved", "the difference is identically zero in exact arithmetic")

_SEARCH_POINTS = 60
_USUAL_VARIABLES = ("t", "q", "rho", "z", "x")


class Effort(NamedTuple):
    digits: int = DEFAULT_DIGITS
    order: int = DEFAULT_ORDER
    #: The symbol to expand in. By default the usual ones are tried first.
    variable: str | None = None
    #: How many points to try, in case series that agree so far differ later.
    points_after_series: int = 8
    points: int = 8


def compare(left: Formula, right: Formula, effort: Effort) -> Verdict:
    nonnegative = nonnegative_symbols((left._node, right._node, *left._domain, *right._domain))
    gap: Node = left._node - right._node
    try:
        difference = normal_form(exact_value(gap), nonnegative)
        if difference == 0 or _equal_when_spelled_out(difference, nonnegative):
            return PROVED
        if is_decided(difference):
            return _find_counterexample(left, right, Worked(difference))
        gap, why = Worked(difference), "exact algebra could not decide"
    except LimitError as error:
        why = f"no exact proof was tried: {error}"
    series = _compare_series(left, right, nonnegative, effort)
    agreeing = series is not None and series.status != "refuted"
    count = effort.points_after_series if agreeing else effort.points
    numeric = _compare_at_points(left, right, gap, effort.digits, count, why)
    return series if series is not None and numeric.status != "refuted" else numeric


def _equal_when_spelled_out(difference: Exact, nonnegative: set[str]) -> bool:
    """A model's quantity may face its own infinite sum, as it comes back from SymPy."""
    kinds = {isinstance(generator, Entry) for generator in opaque_in(difference)}
    if kinds == {True, False}:
        with suppress(InputError, LimitError):
            return bool(normal_form(exact_value(spelled_out(Worked(difference))), nonnegative) == 0)
    return False


def _find_counterexample(left: Formula, right: Formula, gap: Node) -> Verdict:
    """For sides that are known to differ somewhere."""
    for point, (here, there) in sample_points((left, right), _SEARCH_POINTS):
        with suppress(InputError, LimitError):
            if sign((difference := at(formula(gap), point))._node) and _defined(here, there):
                return _refuted(Counterexample(point, here, there, difference))
    return Verdict(
        "undecided", "the sides differ as expressions, but at no point tried in their domain"
    )


def _defined(*sides: Formula) -> bool:
    return all(
        any(enclosure(side._node, bits).is_finite() for bits in (64, 1024, 16384)) for side in sides
    )


def _variables(left: Formula, right: Formula, effort: Effort) -> list[Symbol]:
    symbols = symbols_of((left._node, right._node))
    if effort.variable is not None:
        return [symbols[effort.variable]] if effort.variable in symbols else []
    names = dict.fromkeys((*_USUAL_VARIABLES, *sorted(symbols)))
    return [symbols[name] for name in names if name in symbols][: len(_USUAL_VARIABLES)]


def _compare_series(
    left: Formula, right: Formula, nonnegative: set[str], effort: Effort
) -> Verdict | None:
    for variable in _variables(left, right, effort):
        try:
            sides = [taylor_coefficients(s._node, variable, effort.order) for s in (left, right)]
        except (InputError, LimitError) as error:
            if effort.variable is not None and isinstance(error, LimitError):
                raise
            continue
        pairs = [[side.get(k, fmpq(0)) for side in sides] for k in range(effort.order + 1)]
        gaps = [normal_form(a - b, nonnegative) for a, b in pairs]
        if all(difference == 0 for difference in gaps):
            return Verdict(
                "proved-to-order",
                f"the Taylor coefficients in {variable.name} agree exactly to order {effort.order}",
            )
        for power, (pair, difference) in enumerate(zip(pairs, gaps, strict=True)):
            if difference != 0 and is_decided(difference):
                domain = (*left._full_domain(), *right._full_domain())
                here, there = (formula(Worked(c), domain=domain) for c in pair)
                if found := _find_counterexample(here, there, Worked(difference)).counterexample:
                    point = {name: x for name, x in found.point.items() if name != variable.name}
                    found = replace(found, point=point)
                    where = f"in the coefficient of {variable.name}^{power}"
                    return Verdict("refuted", f"{where}, {found}", found)
    return None


def _compare_at_points(
    left: Formula, right: Formula, gap: Node, digits: int, count: int, why: str
) -> Verdict:
    agreed, obstacle = [], ""
    for point, (here, there) in sample_points((left, right), count) if count else ():
        try:
            difference = _gap_at(gap, point, here, there)
            equal = _overlap(here, there, difference, digits)
        except InputError as error:
            obstacle = f": {error}"
            continue
        except LimitError as error:
            obstacle = f": {error}"
            break  # Later points are larger, and would only take longer to refuse.
        if equal is False:
            return _refuted(Counterexample(point, here, there, difference))
        if equal:
            agreed.append(", ".join(f"{name} = {value}" for name, value in point.items()))
    if not agreed:
        return Verdict("undecided", f"{why}, and no point tried could be evaluated{obstacle}")
    where = " at " + "; ".join(agreed) if agreed[0] else ""
    return Verdict(
        "agrees-to-digits", f"the sides agree to {digits} digits{where}, which is no proof ({why})"
    )


def _gap_at(gap: Node, point: Point, here: Formula, there: Formula) -> Formula:
    """What exact algebra has left of the difference shows a tiny one that the sides would hide."""
    if isinstance(gap, Worked) and not any(isinstance(g, Entry) for g in opaque_in(gap.value)):
        return at(formula(gap), point)
    return formula(here._node - there._node)


def _overlap(left: Formula, right: Formula, gap: Formula, digits: int) -> bool | None:
    """Whether tight enclosures overlap, or None if they stay too wide to tell."""
    bits = bits_for(digits)
    balls: list[arb] = []
    for precision in (bits + 32, 2 * bits + 128, 8 * bits + 1024):
        balls = [enclosure(side._node, precision) for side in (left, right)]
        if not all(ball.is_finite() for ball in balls):
            continue
        if not (balls[0].overlaps(balls[1]) and enclosure(gap._node, precision).contains(0)):
            return False
        if all(ball.rel_accuracy_bits() >= bits for ball in balls):
            return True
    # Around 0 there are no significant digits, so the digits are decimal places.
    tiny = all(b.is_finite() and b.abs_upper() < fmpq(1, 10**digits) for b in balls)
    return True if tiny else None


def _refuted(counterexample: Counterexample) -> Verdict:
    return Verdict("refuted", str(counterexample), counterexample)
