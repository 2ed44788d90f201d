"""Comparing two formulas: a few balls, exact algebra, then series and more balls.

A failure of any step is never evidence. It only passes the question on to the next.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import open_switches
from exactq.algebra.conditions.needs import needed_by
from exactq.algebra.functions import with_definitions
from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.rational_functions import Exact, opaque_in
from exactq.algebra.simplify.binomials import doubtful_binomials, likely_exceptions
from exactq.algebra.simplify.normal_form import is_decided, normal_form
from exactq.algebra.trees.computation import Arguments, Entry, has_quantity
from exactq.algebra.trees.constructs import Iterated, Provided, has_infinite_sum
from exactq.algebra.trees.logic import Piecewise
from exactq.algebra.trees.nodes import (
    Call,
    Node,
    Pow,
    Symbol,
    is_arithmetic,
    symbols_of,
    walk,
    whole_number,
)
from exactq.algebra.values.enforced import Condition
from exactq.algebra.values.exact import exact_difference, exact_value
from exactq.algebra.values.zero import Zero, has_digits, zero_test
from exactq.errors import (
    LimitError,
    UndecidedError,
    passing_over,
)
from exactq.formats.export.presentation import spelled_out
from exactq.limits import borrowed_limits, limit
from exactq.methods.summation.closed_forms import closed_form
from exactq.proof.arguing import argue
from exactq.proof.case_splitting import Decision
from exactq.proof.evidence import (
    Effort,
    Ordering,
    compare_at_points,
    compare_series,
    find_counterexample,
    screened,
    violation,
)
from exactq.proof.points import (
    Point,
    at,
    known_of,
    meets_assumptions,
    sample_points,
    samples_at,
    special_points,
)
from exactq.proof.proofs import Established, proof_of
from exactq.proof.verdict import PROVED, PROVED_WITH_PROVISO, Verdict
from exactq.results.claims import Claim
from exactq.results.formula import Formula, formula, inside, tree_of

PROVED_BY_CASES = Verdict("proved", "it holds in every case, by exact algebra and the solver")
ARGUED = "by certificates that were checked in exact arithmetic"
_MOST_CASES = 200


def compare(left: Formula, right: Formula, effort: Effort) -> Verdict:
    both = Arguments((tree_of(left), tree_of(right)))
    for symbol in both.symbols.values():
        if _may_be_complex(symbol) and not _is_rational(both):
            return Verdict("undecided", f"symbols are real here, and {symbol.name} need not be")
    costly = effort.wants_evidence and _is_written_out(both) and not _is_rational(both)
    if costly and (refuted := screened(sample_points((left, right), 2))) is not None:
        return refuted
    known = known_of((left, right))
    gap: Node = tree_of(left) - tree_of(right)
    try:
        plain = exact_difference(tree_of(left), tree_of(right))
        if (verdict := _by_algebra(left, right, plain, known, effort)) is not None:
            return verdict
        gap, why = Worked(plain), "exact algebra could not decide"
        if (found := _by_argument(left, right, plain, known, effort)) is not None:
            if isinstance(found, Verdict):
                return found
            why = found
        if (verdict := _by_pieces(left, right, plain, known)) is not None:
            return verdict
        with passing_over():
            gap = Worked(normal_form(plain, known))
    except (LimitError, UndecidedError) as error:
        why = f"no exact proof was tried: {error}"
    if not effort.wants_evidence:
        return Verdict("undecided", why)
    if has_digits(both) and (refuted := screened(special_points((left, right)))) is not None:
        return refuted
    series = compare_series(left, right, known, effort)
    agreeing = series is not None and series.status != "refuted"
    count = effort.points_after_series if agreeing else effort.points
    # Once the series have spoken, points are only a second opinion, and get a small share of work.
    share = {} if series is None else {"ball_steps": max(limit("ball_steps") // 50, 1)}
    with borrowed_limits(share):
        numeric = compare_at_points(left, right, gap, effort.digits, count, why)
    return series if series is not None and numeric.status != "refuted" else numeric


def _by_algebra(
    left: Formula, right: Formula, plain: Exact, known: Assumptions, effort: Effort
) -> Verdict | None:
    if plain == 0:
        return PROVED
    with passing_over():
        difference = normal_form(plain, known)
        if difference == 0 or _equal_when_spelled_out(plain, known):
            return PROVED
        if is_decided(difference):
            found = find_counterexample(left, right, Worked(difference))
            thin = found.status != "refuted" and not known.are_signs_only
            decided = by_cases(left, right, Ordering(), known) if thin else None
            return found if decided is None else decided
        parts = _written_parts(plain)
        binomials = doubtful_binomials(parts.children, known)
        roots = not parts.symbols and all(isinstance(g, Pow) for g in opaque_in(plain))
        if (binomials or roots) and zero_test(plain, known) is Zero.YES:
            return PROVED
        if binomials and normal_form(plain, known, generic=True) == 0:
            points = islice(likely_exceptions(binomials, parts.symbols), _MOST_CASES)
            cases = ({name: formula(x) for name, x in point.items()} for point in points)
            refuted = _first_refutation(left, right, cases, effort)
            return PROVED_WITH_PROVISO if refuted is None else refuted
    return None


def _by_argument(
    left: Formula, right: Formula, plain: Exact, known: Assumptions, effort: Effort
) -> Verdict | str | None:
    """Or else what stood in the way."""
    if not effort.argues or not any(
        isinstance(g, Iterated | Entry | Call) for g in opaque_in(plain)
    ):
        return None
    found = argue(tree_of(left), tree_of(right), known)
    if found.argument is not None:
        claim = Claim(inside(left), "=", inside(right))
        part = Established(claim, ARGUED, found.argument, found.needs)
        return Verdict("proved", ARGUED, proof=proof_of(part))
    if found.seems_false:
        return screened(sample_points((left, right), 2))
    points = (
        {n: formula(x) for n, x in point.items() if not x.symbols} for point in found.suspects
    )
    refuted = _first_refutation(left, right, filter(None, points), effort)
    if refuted is None and not found.obstacle:
        refuted = _by_closed_forms(left, right, known)
    return (found.obstacle or None) if refuted is None else refuted


def _by_closed_forms(left: Formula, right: Formula, known: Assumptions) -> Verdict | None:
    """A refutation by the closed forms of infinite sums, which may have no digits of their own."""
    trees = tree_of(left), tree_of(right)
    if any(map(has_quantity, trees)) or not any(map(has_infinite_sum, trees)):
        return None
    with passing_over(LimitError):
        closed = [closed_form(tree, known) for tree in trees]
        domain = (*inside(left).full_domain(), *inside(right).full_domain())
        sides = [formula(x.tree, domain=(*domain, *x.conditions)) for x in closed]
        return screened(sample_points(sides, 4))
    return None


def _by_pieces(left: Formula, right: Formula, plain: Exact, known: Assumptions) -> Verdict | None:
    with passing_over():
        parts = _written_parts(plain)
        # To the solver a model's quantity is any number, so only cases can make it cancel.
        hopeless = len(parts.children) < len(opaque_in(plain)) and not any(open_switches(parts))
        if not hopeless and _has_cases(parts, known):
            return by_cases(left, right, Ordering(), known)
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
        is_arithmetic(node) or isinstance(node, Arguments | Provided | Condition)
        for node in walk(tree)
    )


def _is_written_out(tree: Node) -> bool:
    return not any(isinstance(node, Entry | Worked) for node in walk(tree))


def by_cases(left: Formula, right: Formula, claim: Ordering, known: Assumptions) -> Verdict | None:
    refutations: list[Verdict] = []

    def refutes(point: dict[str, fmpq]) -> bool:
        found = (violation(p, a, b, claim) for p, (a, b) in samples_at((left, right), point))
        refutations.extend(verdict for verdict in found if verdict is not None)
        return bool(refutations)

    trees = tree_of(left), tree_of(right)
    # A model's quantity is regular where its exact form is.
    sides = [*trees, *(Worked(exact_value(tree)) for tree in trees if not _is_written_out(tree))]
    gap = Worked(claim.side * exact_difference(*trees))
    if not Decision(claim.relation, sides, refutes).proves(gap, known):
        return refutations[0] if refutations else None
    needs = [list(needed_by(tree)) for tree in trees]
    if all(known.shows(need) for own in needs for need in own):
        return PROVED_BY_CASES
    # One who writes sqrt(x y) = sqrt(x) sqrt(y) must hear of negative x and y.
    one_domain = all(
        known.including(*other).shows(need)
        for own, other in zip(needs, needs[::-1], strict=True)
        for need in own
    )
    where_real = replace(PROVED_BY_CASES, detail=f"{PROVED_BY_CASES.detail}, where both are real")
    return where_real if one_domain or claim.relation != "==" else None


def _has_cases(parts: Node, known: Assumptions) -> bool:
    """Whether the solver could add anything to the normal form."""
    if any(required.relation == "==" for required in known.requirements):
        return True
    return any(
        isinstance(node, Piecewise)
        or (isinstance(node, Pow) and whole_number(node.exponent) is None and bool(node.symbols))
        or (isinstance(node, Call) and bool(node.symbols))
        for node in with_definitions(parts)
    ) and bool(parts.symbols)


def _first_refutation(
    left: Formula, right: Formula, points: Iterable[Point], effort: Effort
) -> Verdict | None:
    """With some symbols fixed. A point that leaves the domain is passed over."""
    symbols = symbols_of((tree_of(left), tree_of(right)))
    for given in points:
        point = {name: x for name, x in given.items() if name in symbols}
        if not point or not all(
            meets_assumptions(symbols[k], x.as_fraction()) for k, x in point.items()
        ):
            continue
        with passing_over():
            verdict = compare(at(left, point), at(right, point), effort)
            if (found := verdict.counterexample) is not None and verdict.detail == str(found):
                placed = replace(found, point={**point, **found.point})
                return Verdict("refuted", str(placed), placed)
    return None


def _written_parts(value: Exact) -> Node:
    """The opaque parts as one tree, without the quantities that a model computes."""
    return Arguments(tuple(g for g in opaque_in(value) if not isinstance(g, Entry)))


def _equal_when_spelled_out(difference: Exact, known: Assumptions) -> bool:
    """A model's quantity may face its own infinite sum, as it comes back from SymPy."""
    kinds = {isinstance(generator, Entry) for generator in opaque_in(difference)}
    if kinds == {True, False}:
        with passing_over(LimitError):
            return bool(normal_form(exact_value(spelled_out(Worked(difference))), known) == 0)
    return False
