"""Proofs of what exact algebra alone leaves open: sums, and the quantities of the models."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.rational_functions import Exact, generators_in
from exactq.algebra.simplify.normal_form import is_decided
from exactq.algebra.substitution.feasibility import is_satisfiable
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.domains import Parameters
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.exact import exact_difference
from exactq.errors import LimitError, passing_over
from exactq.methods.certificates.setting import Setting, require
from exactq.methods.certificates.steps import Argument, Step
from exactq.methods.certificates.symmetrised import symmetrised
from exactq.methods.summation.budget import attempt, searching
from exactq.methods.summation.domains import NO_CONVERGENCE, is_possible, needs_of_sums
from exactq.methods.summation.search import Search

_MOST_FACTS = 200


class Outcome(NamedTuple):
    argument: Argument | None
    #: What the sums ask of their symbols, beyond what was known.
    needs: tuple[Comparison, ...] = ()
    #: Points at which the claim is worth testing.
    suspects: Sequence[dict[str, Node]] = ()
    obstacle: str = ""
    #: Whether the models' quantities have cancelled, and left something that is not 0.
    seems_false: bool = False


def argue(left: Node, right: Node, known: Assumptions) -> Outcome:
    search = Search()
    try:
        with passing_over():
            needs = tuple(needs_of_sums((left, right), known))
            if not is_possible(known, needs):
                return Outcome(None, obstacle=NO_CONVERGENCE)
            setting = Setting.of((left, right), known.including(*needs))
            steps, claim = _by_the_models(exact_difference(left, right), setting)
            with searching():
                rest = search.argument(claim, setting)
            if rest is not None:
                rest.check(claim, setting)  # The models' steps were checked as they were applied.
                return Outcome(Argument((*steps, *rest.steps)), needs)
            if steps and is_decided(claim):
                return Outcome(None, seems_false=True)
    except LimitError as error:
        return Outcome(None, obstacle=f"the search for a proof stopped: {error}")
    return Outcome(None, suspects=search.suspects)


def check(argument: Argument, left: Node, right: Node, known: Assumptions) -> None:
    require(is_satisfiable(known), "no point meets the conditions")
    argument.check(exact_difference(left, right), Setting.of((left, right), known))


def _by_the_models(claim: Exact, setting: Setting) -> tuple[list[Step], Exact]:
    steps: list[Step] = []
    while len(steps) < _MOST_FACTS and (lemma := _next_fact(claim)) is not None:
        claim = lemma.applied(claim, setting)
        steps.append(lemma)
    if _entries(claim):
        with attempt():
            step, rest = symmetrised(claim, setting)
            return [*steps, step], rest
    return steps, claim


def _entries(claim: Exact) -> list[Entry]:
    return [g for g in generators_in(claim) if isinstance(g, Entry)]


def _next_fact(claim: Exact) -> Any:
    entries = _entries(claim)
    for entry in reversed(entries):
        if isinstance(model := entry.computation.parameters, Parameters):
            for lemma in model.lemmas(entry, entries):
                return lemma
    return None
