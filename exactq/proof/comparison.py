"""Comparing two formulas: a few balls, exact algebra, then series and more balls.

A failure of any step is never evidence. It only passes the question on to the next.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, product

from exactq.errors import (
    DivisionByZeroError,
    InputError,
    LimitError,
    OutsideDomainError,
    UndecidedError,
)
from exactq.evaluating.binomials import doubtful_binomials, likely_exceptions
from exactq.evaluating.evaluation import exact_difference, exact_value
from exactq.evaluating.normal_form import is_decided, normal_form
from exactq.evaluating.zero import Zero, has_digits, zero_test
from exactq.export.presentation import spelled_out
from exactq.limits import borrowed_limits, limit
from exactq.proof.evidence import (
    Effort,
    compare_at_points,
    compare_series,
    find_counterexample,
    screened,
)
from exactq.proof.pieces import breakpoints, intervals, switches, value_within
from exactq.proof.points import Point, at, meets_assumptions, sample_points, special_points
from exactq.proof.verdict import Verdict
from exactq.results.formula import Formula, formula, inside, tree_of
from exactq.rings.forms import Worked, factored
from exactq.rings.rational_functions import Exact, opaque_in
from exactq.trees.computation import Arguments, Entry
from exactq.trees.constructs import Iterated
from exactq.trees.domains import nonnegative_symbols
from exactq.trees.nodes import Add, Mul, Node, Number, Pow, Symbol, symbols_of, walk, whole_number

PROVED = Verdict("proved", "the difference is identically zero in exact arithmetic")
PROVED_WITH_PROVISO = Verdict(
    "proved", f"{PROVED.detail}, wherever no binomial has a negative integer on top"
)
_MOST_CASES = 200


def compare(left: Formula, right: Formula, effort: Effort) -> Verdict:
    both = Arguments((tree_of(left), tree_of(right)))
    for symbol in both.symbols.values():
        if _may_be_complex(symbol) and not _is_rational(both):
            return Verdict("undecided", f"symbols are real here, and {symbol.name} need not be")
    costly = _is_written_out(both) and not _is_rational(both)
    if costly and (refuted := screened(sample_points((left, right), 2))) is not None:
        return refuted
    nonnegative = nonnegative_symbols((both, *inside(left).domain, *inside(right).domain))
    gap: Node = tree_of(left) - tree_of(right)
    try:
        plain = exact_difference(tree_of(left), tree_of(right))
        if (verdict := _by_algebra(left, right, plain, nonnegative, effort)) is not None:
            return verdict
        gap, why = Worked(plain), "exact algebra could not decide"
        with suppress(InputError):
            gap = Worked(normal_form(plain, nonnegative))
    except (LimitError, UndecidedError) as error:
        why = f"no exact proof was tried: {error}"
    if has_digits(both) and (refuted := screened(special_points((left, right)))) is not None:
        return refuted
    series = compare_series(left, right, nonnegative, effort)
    agreeing = series is not None and series.status != "refuted"
    count = effort.points_after_series if agreeing else effort.points
    # Once the series have spoken, points are only a second opinion, and get a small share of work.
    share = {} if series is None else {"ball_steps": max(limit("ball_steps") // 50, 1)}
    with borrowed_limits(share):
        numeric = compare_at_points(left, right, gap, effort.digits, count, why)
    return series if series is not None and numeric.status != "refuted" else numeric


def _by_algebra(
    left: Formula, right: Formula, plain: Exact, nonnegative: set[str], effort: Effort
) -> Verdict | None:
    if plain == 0:
        return PROVED
    with suppress(InputError):
        difference = normal_form(plain, nonnegative)
        if difference == 0 or _equal_when_spelled_out(plain, nonnegative):
            return PROVED
        if is_decided(difference):
            return find_counterexample(left, right, Worked(difference))
        parts = _written_parts(plain)
        binomials = doubtful_binomials(parts.children, nonnegative)
        roots = not parts.symbols and all(isinstance(g, Pow) for g in opaque_in(plain))
        if (binomials or roots) and zero_test(plain, nonnegative) is Zero.YES:
            return PROVED
        if binomials and normal_form(plain, nonnegative, generic=True) == 0:
            points = islice(likely_exceptions(binomials, parts.symbols), _MOST_CASES)
            cases = ({name: formula(x) for name, x in point.items()} for point in points)
            refuted = _first_refutation(left, right, cases, effort)
            return PROVED_WITH_PROVISO if refuted is None else refuted
        return _compare_pieces(left, right, plain, nonnegative, effort)
    return None


def _may_be_complex(symbol: Symbol) -> bool:
    """A SymPy symbol that assumes nothing is read as real, unlike one declared complex."""
    origin = symbol.origin
    return (
        origin is not None
        and not origin.is_real
        and bool(origin.is_real is False or origin.is_complex)
    )


def _is_rational(tree: Node) -> bool:
    """Whether it has only the four operations."""
    return all(
        isinstance(node, Arguments | Add | Mul | Number | Symbol)
        or (isinstance(node, Pow) and whole_number(node.exponent) is not None)
        for node in walk(tree)
    )


def _is_written_out(tree: Node) -> bool:
    return not any(isinstance(node, Entry | Worked) for node in walk(tree))


def _compare_at(left: Formula, right: Formula, point: Point, effort: Effort) -> Verdict | None:
    """With some symbols fixed. None if that is known to leave the domain for all the others."""
    both = Arguments((tree_of(left), tree_of(right)))
    numbers = {name: n.value for name, x in point.items() if isinstance(n := tree_of(x), Number)}
    symbols = both.symbols
    if not all(meets_assumptions(symbols[n], x) for n, x in numbers.items() if n in symbols):
        return None
    try:
        verdict = compare(at(left, point), at(right, point), effort)
    except InputError as error:
        # The fault may lie in a piece that does not apply, or in a sum that is empty.
        local = any(isinstance(n, Iterated) for n in walk(both)) or _other_switches(both, point)
        known = isinstance(error, DivisionByZeroError | OutsideDomainError) and not local
        return None if known else Verdict("undecided", str(error))
    if (found := verdict.counterexample) is None or not verdict.detail.endswith(str(found)):
        return verdict
    placed = replace(found, point={**point, **found.point})
    return Verdict("refuted", verdict.detail.removesuffix(str(found)) + str(placed), placed)


def _other_switches(tree: Node, point: Point) -> list[Symbol]:
    """The symbols that still choose between pieces at this point."""
    names = symbols_of(switches(tree, of_values=False)).keys() & tree.symbols.keys()
    return [tree.symbols[name] for name in sorted(names - point.keys())]


def _first_refutation(
    left: Formula, right: Formula, points: Iterable[Point], effort: Effort
) -> Verdict | None:
    verdicts = (_compare_at(left, right, point, effort) for point in points)
    return next((v for v in verdicts if v is not None and v.status == "refuted"), None)


def _written_parts(value: Exact) -> Node:
    """The opaque parts as one tree, without the quantities that a model computes."""
    return Arguments(tuple(g for g in opaque_in(value) if not isinstance(g, Entry)))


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
    tree, proved = factored(plain), True
    for interval in intervals(probes):
        if symbol.name in nonnegative and interval.high is not None and interval.high <= 0:
            continue
        with suppress(InputError):
            if normal_form(value_within(tree, symbol, interval), nonnegative) == 0:
                continue
        proved, probes = False, [*probes, *interval.inner_points()]
    for value in probes:
        point = {symbol.name: Formula(value)}
        verdict = _compare_at(left, right, point, effort)
        if verdict is None or verdict is PROVED:
            continue
        if verdict.status == "refuted":
            return verdict
        narrower = islice(
            _in_each_piece(Arguments((tree_of(left), tree_of(right))), point), _MOST_CASES
        )
        if (refuted := _first_refutation(left, right, narrower, effort)) is not None:
            return refuted
        proved = False
    return PROVED if proved else None


def _in_each_piece(tree: Node, point: Point) -> Iterator[Point]:
    options = {}
    for symbol in _other_switches(tree, point):
        if cuts := breakpoints(tree, symbol):
            inner = (interval.inner_points()[0] for interval in intervals(cuts))
            options[symbol.name] = list(map(Formula, chain(cuts, inner)))
    for values in product(*options.values()) if options else ():
        yield point | dict(zip(options, values, strict=True))


def _equal_when_spelled_out(difference: Exact, nonnegative: set[str]) -> bool:
    """A model's quantity may face its own infinite sum, as it comes back from SymPy."""
    kinds = {isinstance(generator, Entry) for generator in opaque_in(difference)}
    if kinds == {True, False}:
        with suppress(InputError, LimitError):
            return bool(normal_form(exact_value(spelled_out(Worked(difference))), nonnegative) == 0)
    return False
