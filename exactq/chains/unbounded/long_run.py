"""Means under the long-run law of an infinite chain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.polynomials import by_monomials, substituted, top_and_bottom
from exactq.algebra.rings.rational_functions import RationalFunction, opaque_in
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import Comparison, comparisons, indicator
from exactq.algebra.trees.nodes import ONE, ZERO, Call, Node, Pow
from exactq.algebra.values.enforced import enforce
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.caching import kept, remembered
from exactq.chains.finite import Finite
from exactq.chains.graph import State
from exactq.chains.reachability import closed_classes
from exactq.chains.rules.program import Program
from exactq.chains.solving.dispatch import Solver
from exactq.chains.unbounded import spectral_factors
from exactq.chains.unbounded.auditing import require_balanced
from exactq.chains.unbounded.birth_death import J, Line, lines_of
from exactq.chains.unbounded.cells import Layout, floors_in, index_of, laid_out
from exactq.chains.unbounded.descent import has_one_closed_class
from exactq.chains.unbounded.logarithmic_reduction import is_for_matrices, matrix_law
from exactq.chains.unbounded.quasi_birth_death import Phases, drifts
from exactq.chains.unbounded.questions import MAY_ESCAPE, UNSTABLE, Question, positive
from exactq.chains.unbounded.regions import FurtherError, NoStructureError
from exactq.chains.unbounded.tails import Law, LineTail, RationalTail, Tail
from exactq.limits import check_limit, limit

_INFINITE_MEAN = "this mean is infinite, or its sum is not known to converge"
_PHASES_AT_ONE_SECOND = 24


Start: TypeAlias = tuple[tuple[State, Node], ...]


class Analysis:
    """A chain's layout, the kind of tail that it has, and what stability asks of its symbols."""

    def __init__(
        self, program: Program, start: Start, floors: tuple[Node, ...], is_coarse: bool
    ) -> None:
        self.start = dict(start)
        self.layout = laid_out(program, tuple(self.start), floors, is_coarse, False)
        self.lines = lines_of(self.layout)
        self.phases = Phases(self.layout) if self.lines is None else None
        weights = tuple(dict.fromkeys(self.layout.requirements()))
        signs = Assumptions().including(*weights)
        falls = (
            drifts(self.phases.jumps)
            if self.phases
            else map(Line.drift, (self.lines or {}).values())
        )
        far = {cell for cell in self.layout.moves if self.layout.rays(cell)}
        classes = self.closed_classes
        refusal = UNSTABLE if len(classes) == 1 and far <= set(classes[0]) else MAY_ESCAPE
        self.requirements = (*weights, *(positive(drift, signs, refusal) for drift in falls))
        enforce(self.requirements)
        if self.phases and not has_one_closed_class(self.layout):
            raise NoStructureError("it may have several closed classes")
        self.known = Assumptions().including(*self.requirements)
        self._exact: list[Law | None] = []

    def law(self, field: Field[Any]) -> Law | None:
        """In the exact field or among balls. None where the one has no form, or the other fails."""
        if isinstance(field, BallField):
            return self._law(field, partial(spectral_factors.as_balls, field))
        if self._is_too_large():
            return None
        self._exact = self._exact or [
            self._law(field, partial(spectral_factors.exactly, self.known))
        ]
        return self._exact[0]

    def mean(self, field: Field[Any], law: Law, tree: Node) -> Any:
        def weighed(state: State, chance: Any) -> Iterator[Any]:
            if (value := plain(self.layout.at(tree, state))) != ZERO:
                yield field(value) * chance()

        terms = [x for state, p in law.core.items() for x in weighed(state, lambda p=p: p)]
        for cell, tail in law.tails.items():
            start, weight = self._eventually(tree, cell)
            for j in range(start):
                terms += weighed(self.layout.along(cell, j), partial(tail.term, j))
            if (parts := geometric_parts(weight)) is None:
                terms.append(tail.weighted(start, factored(weight)))
            for factor, power, base in parts or ():
                terms.append(field(Worked(factor)) * tail.moment(start, power, base))
        return total(terms) if law.numbers is None else law.numbers.tidy(total(terms))

    def convergence(self, tree: Node) -> Iterator[Comparison]:
        """A power in the tree must not outgrow the fall of a tail."""
        for cell in filter(self.layout.rays, self.layout.moves):
            for _, _, base in geometric_parts(self._eventually(tree, cell)[1]) or ():
                if base != 1 and self.lines is None:
                    yield from (
                        Comparison(factored(1 + s * base), ">=", _INFINITE_MEAN) for s in (1, -1)
                    )
                elif base != 1 and self.lines is not None:
                    ratio = base * self.lines[cell].terms.limit
                    yield from (
                        positive(1 + s * ratio, self.known, _INFINITE_MEAN) for s in (1, -1)
                    )

    def _eventually(self, tree: Node, cell: State) -> tuple[int, Any]:
        """From which step into the tail the tree has one form, and that form in ``J``."""
        start, rays = 0, self.layout.rays(cell)
        while True:
            region = self.layout.region(self.layout.along(cell, start), rays)
            try:
                settled = region.settled(tree)
                # A pole of the function moves the start past it, and is then met on the way.
                region.keeps_its_sign(top_and_bottom(region.exact(indicator(settled)))[1])
                break
            except FurtherError as error:
                check_limit("listed_terms", start := start + error.count, "this target")
        if any(not c.symbols.keys().isdisjoint(region.moving) for c in comparisons(settled)):
            raise NoStructureError("a comparison in this question never settles")
        value = factored(region.exact(settled))
        return start, exact_value(replaced(value, {index_of(*rays).name: J}))

    @kept
    def closed_classes(self) -> list[list[State]]:
        cells, links = list(self.layout.moves), self.layout.links()
        return [[cells[k] for k in members] for members in closed_classes(links, range(len(cells)))]

    def _is_too_large(self) -> bool:
        """For an exact form, where the matrices give digits quickly. More work allows more."""
        if self.phases is None or self.layout.program.symbols or not is_for_matrices(self.phases):
            return False
        return len(self.phases.cells) ** 4 > _PHASES_AT_ONE_SECOND**4 * limit("work") / 10

    def _law(self, field: Field[Any], split: spectral_factors.Split) -> Law | None:
        law = self._solved(field, split)
        if law is not None and not isinstance(law.numbers, spectral_factors.Undetermined):
            require_balanced(self.layout, self.start, law, field)
        return law

    def _solved(self, field: Field[Any], split: spectral_factors.Split) -> Law | None:
        cells = list(self.layout.moves)
        if self.phases is None:
            return self._with_lines(field, cells, self.lines or {})
        (recurrent,) = self.closed_classes
        if not any(map(self.layout.rays, recurrent)):
            chain = finite_part(field, self.layout, recurrent, {recurrent[0]: ONE}, {})
            law = chain.long_run()
            return Law({cell: law[k] for k, cell in enumerate(recurrent)}, {})
        if isinstance(field, BallField) and is_for_matrices(self.phases):
            return matrix_law(field, self.layout, self.phases, recurrent)
        if (found := self.phases.solved(recurrent, split)) is None:
            return None
        core, above, below, arithmetic = found
        whole = total([*core.values(), *(total(top) / total(below) for top in above.values())])
        scale = arithmetic.tidy(1 / whole)
        tails = {
            c: RationalTail(arithmetic, arithmetic.combined([scale], [top]), below)
            for c, top in above.items()
        }
        return Law(
            {state: arithmetic.tidy(x * scale) for state, x in core.items()}, {**tails}, arithmetic
        )

    def _with_lines(self, field: Field[Any], cells: list[State], lines: dict[State, Line]) -> Law:
        """Each tail becomes one state, which is left after the mean time of a visit."""
        returns = {cell: {line.neighbour: 1 / line.mean_return()} for cell, line in lines.items()}
        law = finite_part(field, self.layout, cells, self.start, returns).long_run()
        masses = {cell: law[k] for k, cell in enumerate(cells)}
        tails: dict[State, Tail] = {
            cell: LineTail(field, line.terms, masses.pop(cell) / field(line.terms.moment(0)))
            for cell, line in lines.items()
        }
        return Law(masses, tails)


@remembered(16)
def _analysed(
    program: Program, start: Start, floors: tuple[Node, ...], is_coarse: bool
) -> Analysis:
    return Analysis(program, start, floors, is_coarse)


def analysed(question: Question, is_coarse: bool = False) -> Analysis:
    floors = floors_in(map(question.put, question.trees))
    return _analysed(question.chain, question.start(), floors, is_coarse)


def finite_part(
    field: Field[Any],
    layout: Layout,
    cells: Sequence[State],
    start: dict[State, Node],
    rows: dict[State, dict[State, Node]],
) -> Finite:
    """The cells as single states. Those in ``rows`` have these moves in place of their own."""
    numbers = {cell: k for k, cell in enumerate(cells)}

    def numbered(pairs: Any) -> dict[int, Any]:
        row: dict[int, Any] = {}
        for target, weight in pairs:
            if weight != ZERO:
                k = numbers[target if target in numbers else layout.fold(target)]
                row[k] = row[k] + field(weight) if k in row else field(weight)
        return row

    moves = (
        rows[cell].items()
        if cell in rows
        else [(m.target, m.weight) for m in layout.moves.get(cell, ())]
        for cell in cells
    )
    bits = field.precision if isinstance(field, BallField) else None
    return Finite(list(map(numbered, moves)), numbered(start.items()), Solver(bits))


def geometric_parts(weight: Any) -> list[tuple[Any, int, Any]] | None:
    """A value as a sum of terms factor J^power base^J, if it is one."""
    moving, bases = [g for g in opaque_in(weight) if J.name in g.symbols], list[Any]()
    for g in moving:
        if isinstance(g, Pow) and J.name not in g.base.symbols:
            base, exponent = g.base, g.exponent
        elif isinstance(g, Call) and g.name == "exp":
            base, exponent = None, g.arguments[0]
        else:
            return None
        value = exact_value(exponent)
        slope = substituted(value, J, fmpq(1)) - substituted(value, J, fmpq(0))
        if J.name in factored(value - slope * RationalFunction.generator(J)).symbols:
            return None
        step = Call("exp", (factored(slope),)) if base is None else base ** factored(slope)
        bases.append((exact_value(replaced(g, {J.name: ZERO})), exact_value(step)))
    top, bottom = (by_monomials(part, [J, *moving]) for part in top_and_bottom(weight))
    if len(bottom) > 1 or next(iter(bottom))[0]:
        return None
    ((lower, divisor),), parts = bottom.items(), []
    for (power, *counts), factor in top.items():
        ratio: Any = fmpq(1)
        for (first, step), up, down in zip(bases, counts, lower[1:], strict=True):
            factor, ratio = factor * first ** (up - down), ratio * step ** (up - down)
        parts.append((factor / divisor, power, ratio))
    return parts
