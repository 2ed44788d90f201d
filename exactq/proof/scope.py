"""The verdict on a claim over the whole of its scope, with a witness, and after the audit.

The provers work on worked-out forms, which hold at most points. The rest is dealt with here:
assumed equalities are put in, small ranges are listed, and what a proof leaves out is examined.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, product
from math import prod

from exactq.algebra.conditions.assumptions import Answer, Assumptions
from exactq.algebra.functions import with_definitions
from exactq.algebra.substitution.edges import Edges
from exactq.algebra.substitution.equations import (
    Fixed,
    assumed_solution,
    joint_solutions,
    solutions,
)
from exactq.algebra.substitution.feasibility import (
    UNSATISFIABLE,
    is_satisfiable,
    meets,
    require_satisfiable,
)
from exactq.algebra.substitution.with_limits import LimitNotFoundError
from exactq.algebra.trees.computation import has_quantity
from exactq.algebra.trees.constructs import has_sums, outside_sums
from exactq.algebra.trees.logic import RELATIONS, Comparison, Piecewise, opposite
from exactq.algebra.trees.nodes import Call, Node, Symbol, as_node, symbols_of
from exactq.algebra.trees.unknowns import is_quantity
from exactq.audit.trial import Finding
from exactq.errors import (
    InputError,
    LimitError,
    NotApplicableError,
    NoValueError,
    OutsideDomainError,
    passing_over,
)
from exactq.formats.export.arguments import conditions_in_words
from exactq.formats.export.hypotheses import hypotheses
from exactq.formats.reading.latex.families import has_strays
from exactq.limits import budgets_spent
from exactq.methods.calculus.operations import has_operations
from exactq.methods.summation.domains import NO_CONVERGENCE, is_possible, needs_of_sums, outer_sums
from exactq.proof.any_function import (
    NOT_FOR_ANY,
    apart_from_functions,
    needs_for_any_function,
)
from exactq.proof.comparison import PROVED_BY_CASES, compare
from exactq.proof.evidence import Effort, Ordering
from exactq.proof.inequalities import compare_in_order
from exactq.proof.points import known_of, sides_of
from exactq.proof.proofs import Established, claims_of, proof_of
from exactq.proof.refuting import refutation_at, refutation_at_edges, refutation_by_the_audit
from exactq.proof.verdict import PROVED_WITH_PROVISO, Verdict, placed, weakest
from exactq.results.auditing import caught, points_of, tried, witness_of
from exactq.results.claims import Claim
from exactq.results.formula import formula, tree_of
from exactq.results.instances import are_unrelated, has_unknowns

NO_WITNESS = "found no point at which both sides have values and all conditions hold"
_OUTSIDE = "the sides differ at a point, but it is outside the scope"
_CLOCK = "the clock ended a search, so a faster machine or a larger proof_seconds may say more"
_BY_A_LAW = (
    "it fails if its expectations and probabilities may be any numbers, and no law of probability "
    "is used; give what ties them together in define"
)
_MOST_LISTED, _MOST_LEFT_OUT = 400, 12


def decide(claim: Claim, effort: Effort) -> Verdict:
    timeouts = budgets_spent(by_clock=True)
    verdict = _decided(claim, effort)
    if verdict.detail == NO_WITNESS and not has_unknowns(claim) and (fixed := _pinned(claim)):
        verdict = _by_equalities(claim, [fixed], effort)
    if verdict:
        return audited(claim, verdict)
    refuted = verdict if verdict.status == "refuted" else refutation_at_edges(claim)
    if refuted is not None:
        point = refuted.counterexample.point if refuted.counterexample else {}
        is_inside = claim.admits({name: tree_of(x) for name, x in point.items()})
        if is_inside and (doubt := _hidden_tie(claim)):
            return Verdict("undecided", doubt)
        return refuted if is_inside else Verdict("undecided", _OUTSIDE)
    if budgets_spent(by_clock=True) > timeouts and "the clock" not in verdict.detail:
        return replace(verdict, detail=f"{verdict.detail} ({_CLOCK})")
    return verdict


def _hidden_tie(claim: Claim) -> str:
    """Why values that were chosen freely for its symbols may not refute it, or nothing."""
    if has_unknowns(claim) and has_strays(claim.written):
        return "it fails unless two of its subscripts mean the same; write them alike, with commas"
    has_quantities = any(map(is_quantity, symbols_of(claim.written)))
    return _BY_A_LAW * (has_quantities and not (claim.sign == "=" and are_unrelated(claim.written)))


def decide_unworked(claim: Claim, effort: Effort, obstacle: str) -> Verdict:
    """For a claim whose integrals could not be carried out in general."""
    with passing_over(LimitError):
        ranges = _small_ranges(claim)
        if assumed_solution(claim.stated) is not None:
            found = decide(claim, effort)
            return replace(found, detail=obstacle) if found.status == "undecided" else found
        if ranges and (listed := _by_listing(claim, ranges, effort)) is not None:
            return audited(claim, listed) if listed else listed
        if not ranges and (by_terms := _for_any_function(claim, effort)):
            return audited(claim, by_terms)
    refuted = refutation_at_edges(claim)
    return (
        refuted
        if refuted is not None and not _hidden_tie(claim)
        else Verdict("undecided", obstacle)
    )


def audited(claim: Claim, verdict: Verdict) -> Verdict:
    """A verdict of "proved", unless the audit finds that the claim fails, or has no witness."""
    for part in claims_of(verdict.proof):
        if not part.has_witness():
            return Verdict("undecided", NO_WITNESS)
        if (failure := part.failure()) is not None:
            return placed(refutation_by_the_audit(part.claim, failure), part.fixed)
    # The limits that were taken are not audited, but the points that need none are.
    if any(part.fixed for part in claims_of(verdict.proof)) and (failure := caught(claim)):
        return refutation_by_the_audit(claim, failure)
    return verdict


def _decided(claim: Claim, effort: Effort) -> Verdict:
    is_unknown = has_unknowns(claim)
    stated = apart_from_functions(claim) if is_unknown else claim.stated
    if (cases := joint_solutions(stated)) is not None:
        return _by_equalities(claim, cases, effort)
    require_satisfiable(claim.stated)
    if is_unknown or any(has_operations(side.node) for side in claim.sides):
        return _for_any_function(claim, effort)
    ranges = _small_ranges(claim)
    is_finite = bool(ranges) and ranges.keys() >= claim.symbols.keys()
    # The solver is slow on whole numbers, so an inequality is listed if that settles it.
    lists_first = is_finite and claim.sign != "="
    if lists_first and (listed := _by_listing(claim, ranges, effort)) is not None:
        return listed
    if is_finite and (refuted := refutation_at_edges(claim)) is not None:
        return refuted
    verdict = _in_general(claim, effort)
    if verdict or (verdict.status == "refuted" and not is_finite):
        return verdict
    found = _by_listing(claim, ranges, effort) if ranges and not lists_first else None
    if found is None and verdict.status != "refuted":
        found = _by_pieces(claim, effort)
    return verdict if found is None else found


def _for_any_function(claim: Claim, effort: Effort) -> Verdict:
    quick = effort._replace(wants_evidence=False)
    how = "it holds term by term" + ", for any functions" * has_unknowns(claim)
    if (needs := needs_for_any_function(claim, partial(_decided, effort=quick))) is not None:
        return _examined(Established(claim, how, None, needs), effort)
    ranges = _small_ranges(claim)
    listed = _by_listing(claim, ranges, effort) if ranges else None
    return Verdict("undecided", NOT_FOR_ANY) if listed is None else listed


def _pinned(claim: Claim) -> Fixed:
    """The symbols that inequalities leave one value, as 1 <= x <= 1 does."""
    values = {name: claim.stated.only_value(symbol) for name, symbol in claim.symbols.items()}
    return {name: as_node(x) for name, x in values.items() if x is not None}


def _solved(equation: Node, known: Assumptions) -> list[Fixed] | None:
    with passing_over(LimitError):
        return solutions(equation, known)
    return None


def _by_pieces(claim: Claim, effort: Effort) -> Verdict | None:
    """A sum that faces a formula in cases is proved case by case. None if a case stays open."""
    trees = [side.node for side in claim.sides]
    if claim.sign != "=" or not any(map(has_sums, trees)):
        return None
    cuts = (x for tree in trees for x in outside_sums(tree) if isinstance(x, Piecewise))
    tests = (test for cut in cuts for test in cut.tests)
    if (test := next((x for x in tests if claim.known.follows(x) is Answer.UNKNOWN), None)) is None:
        return None
    verdicts: list[Verdict | None] = []
    for case in (test, opposite(test)):
        if case.relation != "==":
            verdicts.append(_decided(claim.assuming(case), effort))
        elif (parts := _solved(case.value, claim.known)) is None:
            return None
        else:
            verdicts += (_on_a_part(claim, fixed, effort) for fixed in parts)
    found = weakest(("", verdict) for verdict in verdicts if verdict is not None)
    if not found:
        return found if found.status == "refuted" else None
    cases = claims_of(found.proof)
    needs = tuple(dict.fromkeys(need for case in cases for need in case.provisos))
    return _witnessed(Established(claim, "it holds in each of its cases", None, needs, cases=cases))


def _by_equalities(claim: Claim, cases: Sequence[Fixed], effort: Effort) -> Verdict:
    """Each solution is put in as ``subs`` would, with the limit at a removable singularity."""
    verdicts, without_value = [], []
    for fixed in cases:
        place = "for " + ", ".join(f"{name} = {formula(x)}" for name, x in fixed.items())
        try:
            there = claim.at(fixed, with_limits=True)
        except OutsideDomainError:
            continue
        except (NotApplicableError, LimitNotFoundError) as error:
            verdicts.append(Verdict("undecided", f"{place}, {error}"))
        except NoValueError as error:
            without_value.append(Verdict("undecided", f"{place}, a side has no value: {error}"))
        else:
            if is_satisfiable(there.stated) is not False:
                verdicts.append(placed(_decided(there, effort), fixed))
    if not (verdicts or without_value):
        raise InputError(UNSATISFIABLE)
    found = weakest(("", verdict) for verdict in verdicts or without_value)
    if not (found and verdicts[1:]):
        return found
    parts = (x._replace(one_of=claim.stated.requirements) for x in claims_of(found.proof))
    return replace(found, proof=proof_of(*parts))


def _small_ranges(claim: Claim) -> dict[str, range]:
    ranges: dict[str, range] = {}
    for x in (r.value for r in claim.known.requirements if r.relation == "whole"):
        values = Edges((), claim.known).range_of(x.name) if isinstance(x, Symbol) else None
        if values and prod(map(len, [values, *ranges.values()])) <= _MOST_LISTED:
            ranges.update(dict.fromkeys(x.symbols, values))
    return ranges


def _by_listing(claim: Claim, ranges: dict[str, range], effort: Effort) -> Verdict | None:
    """A proof or a refutation from the cases one by one, or None if a case stays open."""
    verdicts = []
    for values in product(*ranges.values()):
        fixed = dict(zip(ranges, map(as_node, values), strict=True))
        if (verdict := _on_a_part(claim, fixed, effort)) is None:
            continue
        if not verdict:
            return verdict if verdict.status == "refuted" else None
        verdicts.append(verdict)
    if not verdicts:
        return Verdict("undecided", NO_WITNESS)
    count = f"each of the {len(verdicts)} values" if verdicts[1:] else "the one value"
    how = f"it holds at {count} of {', '.join(ranges)} in its scope"
    needs = (need for verdict in verdicts for x in claims_of(verdict.proof) for need in x.provisos)
    return _witnessed(Established(claim, how, None, tuple(dict.fromkeys(needs))))


def _on_a_part(claim: Claim, fixed: Fixed, effort: Effort) -> Verdict | None:
    """The verdict where those symbols have those values, or None if that is outside the scope."""
    try:
        there = claim.at(fixed)
        if is_satisfiable(there.known) is False:
            return None
        return placed(_decided(there, effort), fixed)
    except NoValueError:
        return None
    except (NotApplicableError, LimitError) as error:
        return Verdict("undecided", str(error))


def _in_general(claim: Claim, effort: Effort) -> Verdict:
    left, right = sides_of(claim)
    if claim.sign == "=":
        verdict = compare(left, right, effort)
    else:
        verdict = compare_in_order(left, right, Ordering(*RELATIONS[claim.sign]), effort)
    if verdict.status == "refuted":
        return _in_scope(claim, verdict)
    if not verdict:
        return verdict
    argued = next(iter(claims_of(verdict.proof)), None)
    needs = _needs_of_algebra(claim, verdict) if argued is None else argued.needs
    if needs and not is_possible(known_of((left, right)), needs):
        return Verdict("undecided", NO_CONVERGENCE)
    needs = tuple(dict.fromkeys((*needs, *claim.provisos)))
    # An identity of a model's exact form holds where that is singular too, by continuity.
    is_identity = claim.sign == "=" and PROVED_BY_CASES.detail not in verdict.detail
    divisors = (Comparison(x, "!=") for x in claim.lost_divisors(of_models=not is_identity))
    needs += tuple(_left_out(claim, list(dict.fromkeys(divisors))))
    argument = None if argued is None else argued.argument
    return _examined(Established(claim, verdict.detail, argument, needs), effort)


def _in_scope(claim: Claim, refutation: Verdict) -> Verdict:
    """The worked-out sides may differ at a point where a written one has no value."""
    example = refutation.counterexample
    point = {} if example is None else {name: tree_of(x) for name, x in example.point.items()}
    is_whole = point.keys() >= claim.symbols.keys() and not any(map(has_quantity, claim.written))
    if is_whole and tried(claim, point).finding is Finding.OUTSIDE:
        return Verdict("undecided", _OUTSIDE)
    return refutation


def _needs_of_algebra(claim: Claim, verdict: Verdict) -> tuple[Comparison, ...]:
    """Algebra may cancel an infinite sum, which must converge for that to mean anything."""
    sides = sides_of(claim)
    trees, known = [*map(tree_of, sides)], known_of(sides)
    sums = [whole for tree in trees for whole in outer_sums(tree)]
    used = any(whole.last is None or claim.sign != "=" for whole in sums)
    needs = tuple(needs_of_sums(trees, known)) if used else ()
    return (*needs, *_no_negative_tops(trees, known)) if verdict == PROVED_WITH_PROVISO else needs


def _no_negative_tops(trees: Sequence[Node], known: Assumptions) -> Iterator[Comparison]:
    free = symbols_of(trees).keys()
    for node in (node for tree in trees for node in with_definitions(tree)):
        match node:
            case Call("binomial", (top, count)) if count.symbols and top.symbols:
                if top.symbols.keys() <= free and not known.implies(top + 1, ">"):
                    yield Comparison(top + 1, ">")


def _left_out(claim: Claim, needs: Sequence[Comparison]) -> list[Comparison]:
    return [need for need in needs if not claim.known.shows(need)]


def _examined(part: Established, effort: Effort) -> Verdict:
    """The verdict once the edges of what a proof has left out are tried, and points beyond them."""
    claim, quick = part.claim, effort._replace(order=0, points=0, points_after_series=0)
    left_out, closed, cases = _left_out(claim, part.needs), set(), list[Established]()

    def failing(refuted: Verdict) -> Verdict:
        stated = hypotheses(claim.known.requirements)
        news = [x for x in hypotheses([*claim.known.requirements, *left_out]) if x not in stated]
        holds = f"; it holds {conditions_in_words(news)}" if news else ""
        if holds and part.how == PROVED_WITH_PROVISO.detail:
            holds += ", so that no binomial has a negative integer on top"
        return replace(refuted, detail=refuted.detail + holds)

    for need in (r for r in left_out if r.relation in (">", "!=")):
        edges = _solved(need.value, claim.known)
        found = [v for x in edges or () if (v := _on_a_part(claim, x, quick)) is not None]
        if refuted := [verdict for verdict in found if verdict.status == "refuted"]:
            return failing(refuted[0])
        if edges is not None and all(map(_is_outright, found)) and (found or need.relation == "!="):
            closed.add(need)
            cases += (case for verdict in found for case in claims_of(verdict.proof))
    part = part._replace(cases=tuple(cases), closed=frozenset(closed))
    if (remaining := _left_out(claim, part.provisos)) and not has_unknowns(claim):
        covered = Assumptions().including(*remaining)
        points = points_of([*claim.written, *(r.value for r in remaining)], claim.known)
        for point in islice((p for p in points if not meets(covered, p)), _MOST_LEFT_OUT):
            if (verdict := refutation_at(claim, point)) is not None:
                return failing(verdict)
    return _witnessed(part)


def _is_outright(verdict: Verdict) -> bool:
    return bool(verdict) and not any(
        _left_out(x.claim, x.provisos) for x in claims_of(verdict.proof)
    )


def _witnessed(part: Established) -> Verdict:
    if (witness := witness_of(part.claim, part.provisos, part.convergent_sums())) is None:
        return Verdict("undecided", NO_WITNESS)
    return Verdict(
        "proved",
        part.how,
        proof=proof_of(part._replace(witness=witness)),
        witness={name: formula(x) for name, x in witness.items()},
    )
