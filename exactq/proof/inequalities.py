"""Claims that one side is below the other, or differs from it everywhere."""

from itertools import chain

from exactq.algebra.trees.computation import Arguments
from exactq.algebra.values.digits import sign
from exactq.algebra.values.zero import has_digits
from exactq.errors import LimitError, passing_over
from exactq.methods.calculus.derived import enforced
from exactq.methods.certificates.setting import Setting
from exactq.methods.summation.closed_forms import closed_form
from exactq.methods.summation.domains import needs_of_sums, outer_sums
from exactq.proof.comparison import by_cases, compare
from exactq.proof.evidence import Effort, Ordering, violation
from exactq.proof.points import known_of, sample_points, special_points
from exactq.proof.verdict import Verdict
from exactq.results.formula import Formula, formula, tree_of

_BY_DIGITS = Verdict("proved", "the sign of the difference is certified")
_UNCONFIRMED = Verdict("undecided", "the claim seems to fail, but a side could not be evaluated")


def compare_in_order(left: Formula, right: Formula, claim: Ordering, effort: Effort) -> Verdict:
    sides, gap = (left, right), claim.gap(tree_of(left), tree_of(right))
    if not gap.symbols:
        try:
            holds = claim.allows(sign(gap))
        except LimitError as error:
            return Verdict("undecided", str(error))
        refuted = None if holds else violation({}, left, right, claim)
        return _BY_DIGITS if holds else _UNCONFIRMED if refuted is None else refuted
    for point, (here, there) in sample_points(sides, 4):
        if (refuted := violation(point, here, there, claim)) is not None:
            return refuted
    why = "the solver found no proof"
    try:
        if (closed := _in_closed_form(left, right)) and (
            verdict := by_cases(*closed, claim, known_of(closed))
        ):
            return verdict
        if (verdict := by_cases(left, right, claim, known_of(sides))) is not None:
            return verdict
    except LimitError as error:
        why = f"no exact proof was tried: {error}"
    cheap = has_digits(Arguments(tuple(map(tree_of, sides))))
    more = chain(
        sample_points(sides, 24 if cheap else effort.points), special_points(sides) if cheap else ()
    )
    for point, (here, there) in more:
        if (refuted := violation(point, here, there, claim)) is not None:
            return refuted
    with passing_over():
        if claim.relation == ">=" and (equal := compare(left, right, effort._replace(points=0))):
            return equal
    return Verdict("undecided", f"{why}, and no point tried contradicts the claim")


def _in_closed_form(left: Formula, right: Formula) -> tuple[Formula, Formula] | None:
    """Only if they have a value throughout, since a strict claim needs each point."""
    trees, known = (tree_of(left), tree_of(right)), known_of((left, right))
    if not any(whole.symbols for tree in trees for whole in outer_sums(tree)):
        return None
    with passing_over():
        needs = needs_of_sums(trees, known)
        known = known.including(*needs)
        closed = [closed_form(tree, known).tree for tree in trees]
        if all(map(Setting(known, frozenset()).is_regular, closed)):
            domain = enforced(known.requirements, "this claim")
            return formula(closed[0], domain=domain), formula(closed[1], domain=domain)
    return None
