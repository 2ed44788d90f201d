"""The long-run law of an infinite chain as a Distribution, which lists its first states."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import any_of, compared, indicator
from exactq.algebra.trees.nodes import Node, Symbol, as_node
from exactq.algebra.values.digits import tight_ball
from exactq.chains.graph import State
from exactq.chains.unbounded import means
from exactq.chains.unbounded.long_run import Analysis, analysed
from exactq.chains.unbounded.questions import Question, described
from exactq.formats.export.caption import Caption
from exactq.limits import check_limit
from exactq.results.distribution import Distribution, Unlisted, marginal_of

_NEGLIGIBLE, _LONGEST_LIST = fmpq(1, 10**15), 1024


@dataclass(frozen=True)
class LongRunRest(Unlisted):
    parameters: Question
    caption: Caption
    #: The variables that the law is of, by position.
    positions: tuple[int, ...]
    #: The values that the listed states give to each variable.
    listed: tuple[tuple[int, ...], ...]

    def moment(self, k: int) -> Node:
        return self.mean(Symbol("x") ** k, ["x"]) if len(self.positions) == 1 else super().moment(k)

    def above(self, count: int) -> Node:
        return self.mean(indicator(compared(Symbol("x"), ">", count)), ["x"])

    def mean(self, tree: Node, names: Sequence[str]) -> Node:
        own = self.parameters.chain.names
        put: dict[str, Node] = {
            n: Symbol(own[p]) for n, p in zip(names, self.positions, strict=True)
        }
        return self._means([replaced(tree, put)])[0]

    def marginal(self, position: int) -> Distribution:
        question, p = self.parameters, self.positions[position]
        layout, x = (
            analysed(question).layout,
            Symbol(question.chain.names[p]),
        )
        values = self._means([indicator(compared(x, "=", k)) for k in self.listed[p]])
        is_bounded = not any(p in layout.rays(cell) for cell in layout.moves)
        rest = None if is_bounded else replace(self, positions=(p,))
        entries = {k: values[place] for place, k in enumerate(self.listed[p])}
        return marginal_of(self.caption, question.program.names[p], entries, (question,), rest)

    def _means(self, trees: Sequence[Node]) -> Computation:
        question = self.parameters
        starts = tuple((tuple(map(as_node, state)), weight) for state, weight in question.start())
        return means.computed(means.posed(question.chain, starts, trees))


def listed_law(
    question: Question, caption: Caption, up_to: int | None
) -> tuple[list[State], Computation, Unlisted]:
    """By default the list leaves out less than 1e-15, or stops soon if there are symbols."""
    analysis = analysed(question)
    positions = tuple(range(len(question.program.names)))
    rest = LongRunRest(question, caption, positions, ())
    top = _far_enough(rest, analysis) if up_to is None else up_to
    running = {p for cell in analysis.layout.moves for p in analysis.layout.rays(cell)}
    states: list[State] = []
    for cell in analysis.layout.moves:
        rays = analysis.layout.rays(cell)
        check_limit("listed_terms", len(states) + top * bool(rays), "this law")
        along = (analysis.layout.along(cell, j) for j in range(top + 1)) if rays else [cell]
        states += [s for s in along if all(abs(s[p]) <= top for p in running)]
    states = sorted(states) or [next(iter(analysis.layout.moves))]
    everything = [*states, *analysis.layout.moves]
    listed = tuple(
        tuple(sorted({int(s[p]) for s in (states if p in running else everything)}))
        for p in positions
    )
    values = Computation(means.probabilities, question, (tuple(states),), described)
    return states, values, replace(rest, listed=listed)


def _far_enough(rest: LongRunRest, analysis: Analysis) -> int:
    layout, question = analysis.layout, rest.parameters
    corners = {(p, cell[p]) for cell in layout.moves for p in layout.rays(cell)}
    top, names = max([3, *(abs(x) for _, x in corners)]), question.program.names

    def is_enough(size: int) -> Any:
        far = (compared(side * Symbol(names[p]), ">", size) for p, _ in corners for side in (1, -1))
        return not tight_ball(rest.mean(indicator(any_of(*far)), names), 1) > _NEGLIGIBLE

    if question.symbols:
        return top
    return top + bisect_left(range(top, _LONGEST_LIST), True, key=is_enough)
