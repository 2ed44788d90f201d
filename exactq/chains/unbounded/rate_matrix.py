"""Neuts's matrix R, which takes the probabilities of one level of a tail to those of the next."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from flint import arb

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.trees.computation import Computation, Description, Indexed, has_quantity
from exactq.algebra.trees.logic import all_of, compared, indicator
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Symbol, as_node
from exactq.algebra.values.exact import exact_value
from exactq.chains.graph import State
from exactq.chains.rules.program import Action, Branch, Command, Program, Variable
from exactq.chains.rules.reading import Starts
from exactq.chains.unbounded import means
from exactq.chains.unbounded.logarithmic_reduction import Blocks, guarded
from exactq.chains.unbounded.long_run import analysed
from exactq.chains.unbounded.quasi_birth_death import Phases
from exactq.chains.unbounded.questions import Question, named
from exactq.errors import InputError, LimitError, NotApplicableError, NoValueError
from exactq.formats.export.caption import index_label, index_parts
from exactq.limits import briefly
from exactq.precision import working_precision

_MOST_EXACT_PHASES = 8
_LEVEL, _PHASE = Symbol("(level)"), Symbol("(phase)")


def posed(program: Program, starts: Starts) -> tuple[list[State], Computation]:
    """The phases in order, and the entries row by row."""
    question = means.posed(program, starts, ())
    if not any(map((layout := analysed(question).layout).rays, layout.moves)):
        raise InputError("a rate matrix needs a chain with infinitely many states")
    phases = Phases(layout)
    if any(jump.rise not in (-1, 0, 1) for jumps in phases.jumps.values() for jump in jumps):
        raise InputError("a rate matrix needs a tail that moves by at most one level at a time")
    cells = sorted(phases.cells)
    return cells, Computation(entries, question, (tuple(cells),), _described)


def label_of(i: int, j: int) -> Node:
    return index_label("R(#)", "R_{#}", index_parts((i, j)))


def entries(field: Field[Any], question: Question, cells: Sequence[State]) -> Indexed | None:
    layout = analysed(question).layout
    if not all(cell in layout.moves and layout.rays(cell) for cell in cells):
        raise NoValueError("a rate of 0 changes the phases; build the chain with it")
    phases = Phases(layout)
    if isinstance(field, BallField):
        with working_precision((own := guarded(field)).precision):
            blocks = Blocks.of(own, phases.jumps, cells, 1)
            with suppress(ZeroDivisionError):
                return list(blocks.rate_matrix(blocks.censored(field.precision)).entries())
        return [arb.nan()] * len(cells) ** 2
    known: dict[int, Any] = {}
    with suppress(LimitError), briefly(10):
        for i in range(len(cells)):
            known |= {i * len(cells) + j: field(Worked(x)) for j, x in _row(phases, cells, i)}
    if not isinstance(field, ExactField) and len(known) < len(cells) ** 2:
        raise NotApplicableError("this matrix has digits, but no closed form to take a series of")
    return known


def _row(phases: Phases, cells: Sequence[State], i: int) -> Iterator[tuple[int, Any]]:
    """Its closed forms. Let one state stand for level 0, and let it rise as the phase i does.

    The row is then the law on level 1, over the probability of that state.
    """
    rising = [jump for jump in phases.jumps[cells[i]] if jump.rise == 1]
    if not rising or len(cells) > _MOST_EXACT_PHASES:
        yield from ((j, exact_value(ZERO)) for j in range(len(cells)) if not rising)
        return

    def command(guard: Node, rate: Any, level: Node, phase: int) -> Command:
        return Command(guard, (Branch(factored(rate), ((0, level), (1, as_node(phase)))),), "R")

    empty = compared(_LEVEL, "=", 0)
    commands = [command(empty, rate, ONE, cells.index(end)) for end, _, rate in rising]
    for k, cell in enumerate(cells):
        for end, rise, rate in phases.jumps[cell]:
            here, least = compared(_PHASE, "=", k), 2 if rise == -1 else 1
            guard = all_of(here, compared(_LEVEL, ">=", least))
            commands.append(command(guard, rate, _LEVEL + (rise or 0), cells.index(end)))
            if rise == -1:
                commands.append(command(all_of(here, compared(_LEVEL, "=", 1)), rate, ZERO, 0))
    variables = Variable(_LEVEL.name), Variable(_PHASE.name)
    program = Program(variables, (Action("", (tuple(commands),)),), continuous=True)
    first = (all_of(compared(_LEVEL, "=", 1), compared(_PHASE, "=", j)) for j in range(len(cells)))
    trees = [indicator(guard) for guard in (empty, *first)]
    law = means.computed(means.posed(program, (((ZERO, ZERO), ONE),), trees))
    for j in range(len(cells)):
        if not has_quantity(factored(value := exact_value(law[j + 1] / law[0]))):
            yield j, value


def _described(question: Question, position: int, cells: Sequence[State]) -> Description:
    return named(question, label_of(*divmod(position, len(cells))), "rate_matrix", position)
