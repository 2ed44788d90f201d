"""Long-run means of any infinite chain: picks the method, and says what it needs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.forms import Worked
from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.logic import Comparison, comparisons
from exactq.algebra.trees.nodes import ONE, ZERO, Node, as_node
from exactq.algebra.values.enforced import enforce
from exactq.caching import remembered
from exactq.chains.lattice import lyapunov, poisson, stability
from exactq.chains.lattice.certificates import ByPoisson, ByProduct, Certificate
from exactq.chains.lattice.pieces import Piece, degree_of, has_numbers, pieces_of
from exactq.chains.lattice.product_form import stations_of
from exactq.chains.rules.program import Program
from exactq.chains.rules.reading import Starts
from exactq.chains.unbounded import means
from exactq.chains.unbounded.cells import Layout, floors_in, laid_out
from exactq.chains.unbounded.long_run import Start
from exactq.chains.unbounded.questions import Reposed, described
from exactq.chains.unbounded.regions import NoStructureError
from exactq.errors import LimitError, NotApplicableError
from exactq.limits import briefly

_NEAR = 3
_NUMBERS = "; with rational numbers for its symbols it may have certified digits"


class Answer(NamedTuple):
    """A closed form, or else what its digits need."""

    requirements: Sequence[Comparison]
    tree: Node | None = None
    certificate: Certificate | None = None
    for_digits: tuple[Layout, list[Piece], lyapunov.Foster] | None = None


@dataclass(frozen=True)
class _Question(Reposed):
    def certificates(self) -> Iterable[Certificate]:
        return filter(None, [_answer_to(self).certificate])


def long_run_mean(program: Program, starts: Starts, tree: Node) -> Node:
    """Refuses at once what is unstable, or has no structure."""
    question = _Question.about(program, starts, [tree])
    if not _has_several(question.chain, question.start(), question.put(tree)):
        with suppress(NoStructureError):
            return means.computed(means.posed(program, starts, [tree]))[0]
    return Computation(mean, question.requiring(_needs), (), described)[0]


def mean(field: Field[Any], question: _Question) -> Sequence[Any] | None:
    answer = _answer_to(question)
    if answer.tree is not None:
        return [field(answer.tree)]
    if isinstance(field, ExactField):
        return None
    if not isinstance(field, BallField) or answer.for_digits is None:
        raise NotApplicableError("this mean has digits, but no closed form to take a series of")
    from exactq.chains.lattice.truncation import enclosed

    spared = field.spare or field.surplus // 2  # Each bit widens the box.
    return [enclosed(*answer.for_digits, max(field.precision - spared, 1))]


def layout_of(program: Program, start: Start, watched: tuple[Node, ...]) -> Layout:
    states = tuple(state for state, _ in start)
    pairs = (pair for state in states for pair in zip(state, program.variables, strict=True))
    is_far = any(abs(x) > _NEAR and variable.span is None for x, variable in pairs)
    return laid_out(program, states, watched, False, is_far)


def _needs(question: Any) -> Sequence[Comparison]:
    return _answer_to(question).requirements


def _answer_to(question: _Question) -> Answer:
    return _answer(question.chain, question.start(), question.put(question.trees[0]))


def _has_several(program: Program, start: Start, tree: Node) -> bool:
    if sum(variable.span is None for variable in program.variables) < 2:
        return False
    # With no layout here, the method for one queue may still find its own.
    with suppress(NoStructureError):
        layout = layout_of(program, start, floors_in([tree]))
        return len({p for cell in layout.moves for p in layout.rays(cell)}) > 1
    return False


@remembered(32)
def _answer(program: Program, start: Start, tree: Node) -> Answer:
    if not _has_several(program, start, tree):  # A rate of 0 may have left one queue.
        with suppress(NoStructureError):
            starts = tuple((tuple(map(as_node, state)), weight) for state, weight in start)
            question = means.posed(program, starts, [tree])
            return Answer(list(question.stated()), means.computed(question)[0])
    layout = layout_of(program, start, floors_in([tree]))
    enforce(signs := stability.signs_of(layout))
    with suppress(NoStructureError):
        if (found := _as_a_product(layout, tree, signs)) is not None:
            return found
    pieces, solution = pieces_of(layout, tree), None
    has_digits = has_numbers(pieces)
    with suppress(*[LimitError] * has_digits), briefly(20 if has_digits else 1):
        is_cut = any(comparisons(tree))
        own = layout_of(program, start, (tree,)) if is_cut else layout
        solution = poisson.for_value(own, pieces_of(own, tree))
    if solution is not None:
        return _by_poisson(layout, solution, tree, signs)
    if not has_digits:
        raise NoStructureError("no closed form was found for this mean", _NUMBERS)
    power = max(1, *(piece.growth(piece.value) for piece in pieces))
    return Answer(signs, for_digits=(layout, pieces, lyapunov.foster(layout, power)))


def _as_a_product(layout: Layout, tree: Node, signs: tuple[Comparison, ...]) -> Answer | None:
    if (stations := stations_of(layout)) is None:
        return None
    known = stability.Signs(signs)
    totals = [stations.marginal(p, ONE) for p in range(len(layout.cuts))]
    value = stations.mean(tree)
    needs = [r for r in requirements_in([*totals, value]) if not known.implies(r)]
    return Answer([*signs, *needs], value, ByProduct(stations))


def _by_poisson(
    layout: Layout, solution: poisson.Solution, tree: Node, signs: tuple[Comparison, ...]
) -> Answer:
    stable: stability.Stability | lyapunov.Foster | None = stability.by_a_count(layout)
    conditions = stable.conditions if isinstance(stable, stability.Stability) else []
    if stable is None and not has_numbers(pieces_of(layout, ZERO)):
        raise NoStructureError("it was shown neither to be stable nor to be unstable", _NUMBERS)
    if stable is None:
        growths = [rate + degree_of(change) for rate, change in solution.changes()]
        values = [piece.growth(piece.value) for piece in solution.pieces]
        stable = lyapunov.foster(layout, max(1, *growths, *values))
    (certificate := ByPoisson(solution, tree, stable)).audit()
    return Answer([*signs, *conditions], Worked(solution.mean), certificate)
