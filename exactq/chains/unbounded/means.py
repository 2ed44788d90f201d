"""The kernel for long-run means of an infinite chain, and the conditions that they carry."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from flint import arb

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.rational_functions import as_exact
from exactq.algebra.trees.computation import Computation, Indexed
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, Node, add, as_node
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import enforce
from exactq.chains.graph import State
from exactq.chains.rules.program import Program
from exactq.chains.rules.reading import Starts
from exactq.chains.unbounded.long_run import Analysis, analysed
from exactq.chains.unbounded.questions import Question, described
from exactq.chains.unbounded.regions import NoStructureError
from exactq.chains.unbounded.spectral_factors import Undetermined
from exactq.chains.unbounded.tails import Law
from exactq.chains.unbounded.thresholds import Threshold
from exactq.errors import NotApplicableError, NoValueError

SEVERAL_CLASSES = "the target lies in several closed classes"
_HOPELESS_BITS = 20_000


class _NotFixedError(Exception):
    pass


def posed(program: Program, starts: Starts, trees: Sequence[Node]) -> Question:
    """Refuses at once what is unstable, or has no structure."""
    return Question.about(program, starts, trees).requiring(_needs)


def _needs(question: Question) -> Iterator[Comparison]:
    yield from (analysis := _analysed(question)).requirements
    for tree in map(question.put, question.trees):
        threshold = Threshold.within(tree, question.chain.names)
        yield from analysis.convergence(tree) if threshold is None else threshold.needs(analysis)


def _analysed(question: Question) -> Analysis:
    """A target with a symbol needs a tail that rises in steps of 1."""
    trees, names = map(question.put, question.trees), question.chain.names
    return analysed(question, any(Threshold.within(tree, names) for tree in trees))


def computed(question: Question) -> Computation:
    return Computation(means, question, (), described)


def means(field: Field[Any], question: Question) -> Indexed | None:
    def mean(analysis: Analysis, own: Field[Any], law: Law, tree: Node) -> Any:
        if (
            threshold := Threshold.within(tree := question.put(tree), question.chain.names)
        ) is not None:
            if isinstance(law.numbers, Undetermined):
                raise _NotFixedError
            return own(threshold.chance(analysis, law))
        enforce(analysis.convergence(tree))
        return analysis.mean(own, law, tree)

    return _answered(field, question, mean, question.trees)


def visits(field: Field[Any], question: Question) -> Indexed | None:
    """The mean of a rate of visits, in the one closed class in which it is not 0."""
    if len(classes := _analysed(question).closed_classes) == 1:
        return means(field, question)
    starts = [((tuple(map(as_node, members[0])), ONE),) for members in classes]
    trees = list(map(question.put, question.trees))
    rates = [computed(posed(question.chain, start, trees))[0] for start in starts]
    if len(rates := [rate for rate in rates if sign(rate) != 0]) > 1:
        raise NoValueError(SEVERAL_CLASSES)
    return [field(add(*rates))]


def probabilities(field: Field[Any], question: Question, states: Sequence[State]) -> Any:
    def probability(analysis: Analysis, _: Field[Any], law: Law, state: State) -> Any:
        if (cell := analysis.layout.fold(state)) not in law.tails:
            return law.core.get(state, 0)
        ((p, step),) = analysis.layout.rays(cell).items()
        return law.tails[cell].term((state[p] - cell[p]) // step)

    return _answered(field, question, probability, states)


def _answered(
    field: Field[Any], question: Question, answer: Callable[..., Any], asked: Sequence[Any]
) -> Indexed | None:
    analysis = _analysed(question)
    own = field if isinstance(field, BallField) else ExactField()
    law = analysis.law(own)
    if law is not None and isinstance(law.numbers, Undetermined):
        fixed = {}
        for place, each in enumerate(asked):
            with suppress(_NotFixedError):
                if Undetermined.is_fixed(value := as_exact(answer(analysis, own, law, each))):
                    fixed[place] = field(Worked(value))
        if isinstance(field, ExactField) or len(fixed) == len(asked):
            return fixed
    elif law is not None:
        values = [answer(analysis, own, law, each) for each in asked]
        return values if own is field else [field(Worked(as_exact(value))) for value in values]
    if isinstance(field, ExactField):
        return None
    if not isinstance(field, BallField):
        raise NotApplicableError("this law has digits, but no closed form to take a series of")
    if field.surplus > _HOPELESS_BITS:
        raise NoStructureError("its equations leave more than one solution")
    return [arb.nan()] * len(asked)
