"""Refutations at single points of a claim as it was written."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, cast

from flint import acb, fmpq

from exactq.algebra.trees.computation import has_quantity
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.enclosed import Enclosed
from exactq.algebra.trees.logic import RELATIONS
from exactq.algebra.trees.nodes import Node, Number
from exactq.errors import LimitError, passing_over
from exactq.formats.export.presentation import Form
from exactq.precision import working_precision
from exactq.proof.evidence import Ordering, violation
from exactq.proof.points import sides_of
from exactq.proof.verdict import Counterexample, Verdict
from exactq.results.auditing import Failure, Point, failure_of, points_of, tried
from exactq.results.claims import Claim
from exactq.results.formula import formula
from exactq.results.formula_parts import Inside
from exactq.results.instances import has_unknowns

_MOST_TIES = 12


def refutation_at(claim: Claim, point: Point) -> Verdict | None:
    """By the prover's own arithmetic, with the integrals carried out anew at that point."""
    with passing_over(LimitError):
        here, there = sides_of(claim.at(point))
        named = {name: formula(x) for name, x in point.items()}
        return violation(named, here, there, Ordering(*RELATIONS[claim.sign]))
    return None


def refutation_at_edges(claim: Claim) -> Verdict | None:
    """For a claim that is still open. The audit's evaluator is quick to find a point that fails."""
    if any(map(has_quantity, claim.written)):
        return None
    if (failure := failure_of(claim)) is not None:
        return refutation_by_the_audit(claim, failure)
    if has_unknowns(claim):
        return None
    # Balls cannot show a tie, which is how a strict inequality fails at an edge.
    trees = [*claim.written, *(side.node for side in claim.sides)]
    points = points_of(trees, claim.known) if claim.sign in ("<", ">", "!=") else ()
    ties = (x for x in islice(points, _MOST_TIES) if _may_tie(tried(claim, x).values))
    return next((v for x in ties if (v := refutation_at(claim, x)) is not None), None)


def _may_tie(values: Sequence[Any]) -> bool:
    return bool(values) and acb(values[0]).overlaps(acb(values[1]))


def refutation_by_the_audit(claim: Claim, failure: Failure) -> Verdict:
    """With exact values of the sides where the prover has them, and else with the audit's balls."""
    if failure.instance is not None:
        plain = refutation_by_the_audit(failure.instance.claim, failure._replace(instance=None))
        return for_functions(plain, failure.instance.functions)
    if (refuted := refutation_at(claim, failure.point)) is not None:
        return refuted
    values = [
        _value(side, failure.point, x) for side, x in zip(claim.sides, failure.values, strict=True)
    ]
    here, there = map(formula, values)
    point = {name: formula(x) for name, x in failure.point.items()}
    sentence = "the left is {} and the right is {}".format(*map(_roughly, failure.values))
    example = Counterexample(point, here, there, formula(values[0] - values[1]))
    return Verdict("refuted", example._placed(sentence), example)


def for_functions(refuted: Verdict, functions: Point) -> Verdict:
    """With the functions that were put in, at the head of its point."""
    if (example := refuted.counterexample) is None or not functions:
        return refuted
    given = {name: formula(x, form=Form("typed")) for name, x in functions.items()}
    listed = ", ".join(f"{name} = {x}" for name, x in given.items())
    whole = replace(example, point={**given, **example.point})
    return Verdict("refuted", f"for {listed}, {refuted.detail}", whole)


def _value(side: Inside, point: Point, found: object) -> Node:
    if isinstance(found, fmpq):
        return Number(found)
    assert isinstance(found, acb)
    tree = side.written
    with passing_over(LimitError):
        tree = replaced(tree, point)
    return Enclosed.of(tree, found.real)


def _roughly(value: object) -> str:
    if isinstance(value, fmpq) and value.height_bits() < 64:
        return str(value)
    with working_precision(64):
        return "in " + acb(cast(Any, value)).real.str(10, more=True)
