"""The exact checks of a step: a proof by ``verify``, or a point at which it is certain to fail."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import coefficients, factors_of, generators_in
from exactq.algebra.substitution.feasibility import is_satisfiable
from exactq.algebra.trees.constructs import Provided
from exactq.algebra.trees.logic import Comparison, compared
from exactq.algebra.trees.nodes import Call, Node, Number, Symbol, symbols_of, walk
from exactq.algebra.trees.shapes import is_plain
from exactq.algebra.trees.unknowns import SLOT, is_unknown
from exactq.algebra.values.enforced import assumptions_of
from exactq.algebra.values.exact import exact_value
from exactq.audit.trial import Finding
from exactq.errors import ExactqError, LimitError, passing_over
from exactq.formats.export.presentation import Form, present
from exactq.formats.export.text import to_text
from exactq.limits import LIMITS, borrowed_limits, budgets_spent, limit, metered, steps_counted
from exactq.methods.calculus.operations import has_operations
from exactq.proof.evidence import Effort
from exactq.proof.proofs import conditions_of_proof
from exactq.proof.refuting import for_functions, refutation_by_the_audit
from exactq.proof.scope import decide
from exactq.proof.verdict import Verdict, placed
from exactq.proof.verification import verify_sides, with_provisos
from exactq.results.auditing import Failure, Point, tried
from exactq.results.claims import Claim
from exactq.results.formula_parts import Inside
from exactq.results.instances import instances_of
from exactq.results.operations import from_value
from exactq.review.chains import Range
from exactq.review.rough import SIMPLE, counts_among
from exactq.review.tasks import Task
from exactq.review.versions import Version, is_guarded

_EXACT_ONLY = Effort(wants_evidence=False)
#: The part of each limit that one search may use.
_SHARES = {"work": 20, "proof_steps": 50, "proof_seconds": 6, "solver_steps": 10}
_LEAST_STEPS = 300
_TOO_HARD = "the search for a proof used up a step's share of work; EXACTQ_WORK=1000 allows more"


def share_of_a_step() -> AbstractContextManager[None]:
    """Less work than one call may take, at the same sizes."""
    sizes = {name: limit(name) for name in LIMITS}
    return borrowed_limits(sizes | {x: max(sizes[x] // part, 1) for x, part in _SHARES.items()})


def verdict_on(version: Version, more: Sequence[Node] = ()) -> Verdict:
    """With its own conditions and ``more`` assumed."""
    if version.budget.searches <= 0:
        return Verdict("undecided", _TOO_HARD)
    spent = budgets_spent()
    with metered():
        verdict = _verdict(version, more)
    is_cut_short = not verdict and budgets_spent() > spent
    # The search for an antiderivative is not counted in steps.
    is_integral = not verdict and any(map(has_operations, version.trees))
    version.budget.searches -= steps_counted() + _LEAST_STEPS * (5 if is_integral else 1)
    return (
        Verdict("undecided", _TOO_HARD)
        if is_cut_short and verdict.status == "undecided"
        else verdict
    )


def _verdict(version: Version, more: Sequence[Node]) -> Verdict:
    try:
        guards = [*map(version.put, (*version.guards, *more)), *_ranges_of_equations(version)]
        assumed = tuple(x for guard in guards for x in assumptions_of(guard, "its conditions"))
        left, right = (Provided(tree, assumed) if assumed else tree for tree in version.trees)
        return with_provisos(verify_sides(left, right, _EXACT_ONLY, version.sign))
    except ExactqError as error:
        return Verdict("undecided", str(error).removeprefix("cannot read "))


def ruled_out(version: Version, proof: Verdict, task: Task) -> Range | None:
    """A range of the manuscript in which the conditions of a proof never hold."""
    needs = conditions_of_proof(proof.proof, only_added=True)
    firm = (x.rule for x in task.facts if not (x.is_weak or x.is_reused or x.is_solved))
    own = (x for x in firm if x.key in symbols_of(needs) and x.target is None and is_plain(x.body))
    ties = [compared(Symbol(rule.key), "=", rule.body) for rule in own][:1]
    for stated in (x for x in task.ranges if needs and not x.is_supposed):
        with passing_over(LimitError):
            guards = map(version.put, (*needs, *ties, stated.guard))
            if is_satisfiable(Assumptions().including(*guards)) is False:
                return stated
    return None


def holds_as_usual(version: Version) -> bool:
    return bool(
        verdict_on(version) or verdict_on(version, [*usual_ranges(version), *version.hints])
    )


def _ranges_of_equations(version: Version) -> list[Node]:
    """Where the equations that were put in hold, as far as that is about free symbols."""
    free = symbols_of(version.trees).keys()
    guards = (x.children[1] for tree in version.trees for x in walk(tree) if is_guarded(x))
    return list(dict.fromkeys(guard for guard in guards if guard.symbols.keys() <= free))


def counts_of(version: Version) -> dict[Node, str]:
    """That a letter such as n is whole, if a factorial or a binomial has it."""
    calls = (x for tree in version.trees for x in walk(tree) if isinstance(x, Call))
    counted = symbols_of(x for x in calls if x.name in ("factorial", "binomial"))
    names = sorted(counted.keys() & symbols_of(version.trees).keys() & counts_among([]))
    return {Comparison(counted[name], "whole"): f"{name} is whole" for name in names}


def usual_ranges(version: Version) -> dict[Node, str]:
    """What authors take for granted, each with its words."""
    found: dict[Node, str] = {}
    whole = counts_among(version.trees)
    stated = Assumptions().including(*version.guards, *version.hints)
    for name, symbol in sorted(symbols_of(version.trees).items()):
        is_free = SLOT not in name and not stated.implies(-symbol, ">=", solver=False)
        if is_free:
            found[Comparison(symbol, ">")] = f"{name} > 0"
        if name in whole:
            found[Comparison(symbol, "whole")] = f"{name} is whole"
    return found


def failure(version: Version) -> Verdict | None:
    """At one of the usual points where the rough values differ."""
    simple = replace(version, tries=(SIMPLE,), attempts={})
    points = chain(islice(_failing(simple), 2 * simple.meets_its_ranges), _failing(version))
    left, right = (Inside(tree, source=tree) for tree in version.trees)
    instances = list(islice(instances_of(Claim(left, version.sign, right)), 3))
    cases = [(instance, point) for point in islice(points, 4) for instance in instances]
    for certify, most in ((_by_the_audit, len(cases)), (_by_the_prover, 3)):
        for (claim, functions), rationals in cases[:most]:
            values = ((name, x) for name, x in sorted(rationals.items()) if name in claim.symbols)
            point: Point = {name: Number(fmpq(*x.as_integer_ratio())) for name, x in values}
            with passing_over(LimitError), metered():
                if (refuted := certify(claim, point)) is not None:
                    return for_functions(refuted, functions)
    return None


def _failing(version: Version) -> Iterator[dict[str, Fraction]]:
    points = dict(version.points(version.trees))
    return (points[attempt] for attempt, holds in islice(version.trials(), 12) if not holds)


def _by_the_audit(claim: Claim, point: Point) -> Verdict | None:
    if (trial := tried(claim, point, 20_000)).finding is not Finding.FAILS:
        return None
    return refutation_by_the_audit(claim, Failure(point, trial.values))


def _by_the_prover(claim: Claim, point: Point) -> Verdict | None:
    left, right = (from_value(tree, "a side") for tree in claim.written)
    verdict = decide(Claim(left, claim.sign, right).at(point), Effort(digits=10, order=0, points=1))
    return placed(verdict, point) if verdict.status == "refuted" else None


def conditions_for(version: Version) -> Iterator[str]:
    """Equations under which it would hold: the factors of its difference, solved for a name."""
    with passing_over(LimitError):
        left, right = version.trees
        lone = left.symbols.keys() ^ right.symbols.keys()
        factors = factors_of(top_and_bottom(exact_value(left - right))[0])
        for factor, _ in sorted(factors, key=lambda pair: len(pair[0].numerator)):
            options = []
            for name in (
                x for x in generators_in(factor) if isinstance(x, Symbol) or is_unknown(x)
            ):
                if max(terms := coefficients(factor, name)) == 1 and 0 in terms:
                    value = present(factored(-terms[0] / terms[1]), Form())
                    rank = lone.isdisjoint(name.symbols), _place(name, left), value.node_count
                    options.append((rank, f"{to_text(name)} = {to_text(value)}"))
            if options:
                yield min(options)[1]


def _place(name: Node, left: Node) -> bool:
    """A name on the left is more likely to be the one that is meant."""
    return not name.symbols.keys() <= left.symbols.keys()
