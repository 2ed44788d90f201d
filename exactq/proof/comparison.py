"""Comparing two formulas: exact algebra, then series, then balls."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from exactq.algebra.computation import Arguments, Entry, nonnegative_symbols
from exactq.algebra.evaluation import exact_value
from exactq.algebra.forms import Worked, factored
from exactq.algebra.normal_form import is_decided, is_plainly_nonnegative, normal_form
from exactq.algebra.rational_functions import Exact, opaque_in
from exactq.algebra.tree import Node, Number, symbols_of
from exactq.errors import InputError, LimitError
from exactq.proof.evidence import Effort, compare_at_points, compare_series, find_counterexample
from exactq.proof.pieces import breakpoints, intervals, switches, value_within
from exactq.proof.points import (
    Point,
    at,
    binomial_corners,
    binomials_in,
    meets_assumptions,
    sample_points,
)
from exactq.proof.verdict import Verdict
from exactq.results.formula import Formula
from exactq.results.presentation import spelled_out

PROVED = Verdict("proved", "the difference is identically zero in exact arithmetic")
PROVED_WITH_PROVISO = Verdict(
    "proved", f"{PROVED.detail}, wherever no binomial has a negative integer on top"
)


def compare(left: Formula, right: Formula, effort: Effort) -> Verdict:
    nonnegative = nonnegative_symbols((left._node, right._node, *left._domain, *right._domain))
    symbols = symbols_of((left._node, right._node)).values()
    nonnegative |= {s.name for s in symbols if s.origin is not None and s.origin.is_nonnegative}
    gap: Node = left._node - right._node
    try:
        if (plain := exact_value(gap)) == 0:
            return PROVED
        difference = normal_form(plain, nonnegative)
        if difference == 0 or _equal_when_spelled_out(plain, nonnegative):
            return _with_binomials_minded(left, right, plain, nonnegative, effort)
        if is_decided(difference):
            return find_counterexample(left, right, Worked(difference))
        if (by_pieces := _compare_pieces(left, right, plain, nonnegative, effort)) is not None:
            return by_pieces
        gap, why = Worked(difference), "exact algebra could not decide"
    except LimitError as error:
        why = f"no exact proof was tried: {error}"
    series = compare_series(left, right, nonnegative, effort)
    agreeing = series is not None and series.status != "refuted"
    count = effort.points_after_series if agreeing else effort.points
    numeric = compare_at_points(left, right, gap, effort.digits, count, why)
    return series if series is not None and numeric.status != "refuted" else numeric


def _compare_at(left: Formula, right: Formula, point: Point, effort: Effort) -> Verdict | None:
    """With some symbols fixed. None if that leaves the domain."""
    symbols = symbols_of((left._node, right._node))
    numbers = {name: x._node.value for name, x in point.items() if isinstance(x._node, Number)}
    if not all(meets_assumptions(symbols[n], x) for n, x in numbers.items() if n in symbols):
        return None
    try:
        verdict = compare(at(left, point), at(right, point), effort)
    except InputError:
        return None
    if (found := verdict.counterexample) is None or not verdict.detail.endswith(str(found)):
        return verdict
    placed = replace(found, point={**point, **found.point})
    return Verdict("refuted", verdict.detail.removesuffix(str(found)) + str(placed), placed)


def _first_refutation(
    left: Formula, right: Formula, points: Iterable[Point], effort: Effort
) -> Verdict | None:
    verdicts = (_compare_at(left, right, point, effort) for point in points)
    return next((v for v in verdicts if v is not None and v.status == "refuted"), None)


def _written_parts(value: Exact) -> Node:
    """The opaque parts as one tree, without the quantities that a model computes."""
    return Arguments(tuple(g for g in opaque_in(value) if not isinstance(g, Entry)))


def _with_binomials_minded(
    left: Formula, right: Formula, plain: Exact, nonnegative: set[str], effort: Effort
) -> Verdict:
    """The proof may have used factorials, which differ from a binomial with a negative top."""
    parts = _written_parts(plain)
    tops = (binomial.arguments[0] for binomial in binomials_in(parts))
    # A top with the index of a sum in it is rewritten only where that has no exceptions.
    free = (top for top in tops if top.symbols and top.symbols.keys() <= parts.symbols.keys())
    if all(is_plainly_nonnegative(exact_value(top), nonnegative) for top in free):
        return PROVED
    refutation = _first_refutation(left, right, binomial_corners(parts), effort)
    return PROVED_WITH_PROVISO if refutation is None else refutation


def _compare_pieces(
    left: Formula, right: Formula, plain: Exact, nonnegative: set[str], effort: Effort
) -> Verdict | None:
    """On each interval between the breakpoints of one symbol, and at each breakpoint."""
    parts = _written_parts(plain)
    involved = symbols_of(switches(parts)).keys() & parts.symbols.keys()
    symbols = [parts.symbols[name] for name in sorted(involved, key=lambda n: (n != "t", n))]
    for symbol in symbols:
        if probes := breakpoints(parts, symbol):
            break
    else:
        # The breakpoints move with other symbols, so fixing those can refute but not prove.
        samples = sample_points((left, right), 2) if len(symbols) > 1 else ()
        points = ({s.name: point[s.name] for s in symbols[1:]} for point, _ in samples)
        return _first_refutation(left, right, points, effort)
    tree, proved = factored(plain), not binomials_in(parts)
    for interval in intervals(probes):
        outside = symbol.name in nonnegative and interval.high is not None and interval.high <= 0
        if not outside and normal_form(value_within(tree, symbol, interval), nonnegative) != 0:
            proved, probes = False, [*probes, *interval.inner_points()]
    for value in probes:
        verdict = _compare_at(left, right, {symbol.name: Formula(value)}, effort)
        if verdict is not None and verdict.status == "refuted":
            return verdict
        proved = proved and (verdict is None or bool(verdict))
    return PROVED if proved else None


def _equal_when_spelled_out(difference: Exact, nonnegative: set[str]) -> bool:
    """A model's quantity may face its own infinite sum, as it comes back from SymPy."""
    kinds = {isinstance(generator, Entry) for generator in opaque_in(difference)}
    if kinds == {True, False}:
        with suppress(InputError, LimitError):
            return bool(normal_form(exact_value(spelled_out(Worked(difference))), nonnegative) == 0)
    return False
