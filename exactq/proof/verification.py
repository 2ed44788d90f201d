"""``verify``: exact algebra first, then a search for a counterexample, then digits."""

from collections.abc import Iterable

from flint import fmpq

from exactq.algebra.balls import bits_for
from exactq.algebra.evaluation import enclosure, exact_value, known_rational
from exactq.algebra.rational_functions import generators_in
from exactq.algebra.tree import Symbol
from exactq.errors import InputError, LimitError
from exactq.proof.points import sample_points
from exactq.proof.verdict import STRENGTH, Counterexample, Verdict
from exactq.reading.values import Value, read_value
from exactq.results.exporting import read_digits
from exactq.results.formula import Formula, formula
from exactq.results.table import Table

DEFAULT_DIGITS = 100

_EVIDENCE_POINTS = 8
_SEARCH_POINTS = 60
_PROVED = Verdict("proved", "the difference is identically zero in exact arithmetic")


def verify(left: Value, right: Value, *, digits: int = DEFAULT_DIGITS) -> Verdict:
    """Decide whether two values, or two Tables, are equal.

    Where exact algebra cannot decide, the sides are compared to ``digits`` digits.

    >>> verify("(1 - x^2)/(1 - x)", "1 + x")
    proved: the difference is identically zero in exact arithmetic
    >>> verify("(1 + x)^2", "1 + x^2")
    refuted: at x = 1 the left is 4 and the right is 2
    """
    digits = read_digits(digits)
    if isinstance(left, Table) or isinstance(right, Table):
        return _verify_tables(left, right, digits)
    return _verify_formulas(_side(left, "left"), _side(right, "right"), digits)


def weakest(verdicts: Iterable[tuple[str, Verdict]]) -> Verdict:
    """The verdict on a list of cases: that of the first weakest, with its case named."""
    worst = _PROVED
    for case, verdict in verdicts:
        if STRENGTH.index(verdict.status) > STRENGTH.index(worst.status):
            worst = Verdict(verdict.status, f"{case}: {verdict.detail}", verdict.counterexample)
        if worst.status == "refuted":
            break
    return worst


def _side(value: Value, name: str) -> Formula:
    return value if isinstance(value, Formula) else formula(read_value(value, name))


def _verify_tables(left: Value, right: Value, digits: int) -> Verdict:
    if not (isinstance(left, Table) and isinstance(right, Table)):
        raise InputError("a Table can only be compared with another Table")
    if unmatched := [k for k in (*left, *right) if k not in left or k not in right]:
        raise InputError(f"only one of the two Tables has the index {unmatched[0]}")
    return weakest((f"index {k}", _verify_formulas(left[k], right[k], digits)) for k in left)


def _verify_formulas(left: Formula, right: Formula, digits: int) -> Verdict:
    try:
        difference = exact_value(left._node) - exact_value(right._node)
    except LimitError as error:
        return _compare_at_points(left, right, digits, f"no exact proof was tried: {error}")
    if difference == 0:
        return _PROVED
    if all(isinstance(generator, Symbol) for generator in generators_in(difference)):
        return _find_counterexample(left, right)
    return _compare_at_points(left, right, digits, "exact algebra could not decide")


def _find_counterexample(left: Formula, right: Formula) -> Verdict:
    """For sides that are known to differ as rational functions."""
    for point, (here, there) in sample_points((left, right), _SEARCH_POINTS):
        gap = known_rational(here._node - there._node)
        if isinstance(gap, fmpq) and gap != 0:
            return _refuted(Counterexample(point, here, there))
    return Verdict(
        "undecided", "the sides differ as rational functions, but at no point tried in their domain"
    )


def _compare_at_points(left: Formula, right: Formula, digits: int, why: str) -> Verdict:
    agreed = []
    for point, (here, there) in sample_points((left, right), _EVIDENCE_POINTS):
        try:
            equal = _overlap(here, there, digits)
        except (InputError, LimitError):
            continue  # Outside the domain of a logarithm or a root, or too much work.
        if equal is False:
            return _refuted(Counterexample(point, here, there))
        if equal:
            agreed.append(", ".join(f"{name} = {value}" for name, value in point.items()))
    if not agreed:
        return Verdict("undecided", f"{why}, and the sides could not be evaluated at any point")
    where = " at " + "; ".join(agreed) if agreed[0] else ""
    return Verdict(
        "agrees-to-digits", f"the sides agree to {digits} digits{where}, which is no proof ({why})"
    )


def _overlap(left: Formula, right: Formula, digits: int) -> bool | None:
    """Whether tight enclosures overlap, or None if they stay too wide to tell."""
    bits = bits_for(digits)
    for precision in (bits + 32, 2 * bits + 128, 8 * bits + 1024):
        balls = [enclosure(side._node, precision) for side in (left, right)]
        if not all(ball.is_finite() for ball in balls):
            continue
        if not balls[0].overlaps(balls[1]):
            return False
        if all(ball.rel_accuracy_bits() >= bits for ball in balls):
            return True
    # Around 0 there are no significant digits, so the digits are decimal places.
    tiny = all(b.is_finite() and b.abs_upper() < fmpq(1, 10**digits) for b in balls)
    return True if tiny else None


def _refuted(counterexample: Counterexample) -> Verdict:
    return Verdict("refuted", str(counterexample), counterexample)
