"""Reaching a target, where the chain may first go arbitrarily far.

A tail of births and deaths becomes one state, which returns as a visit to the tail does. With
phases, a restart at the target turns the question into one about the long run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import factorial
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import ExactField, Field
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.trees.computation import Computation, Description, has_quantity
from exactq.algebra.trees.logic import (
    FALSE,
    TRUE,
    Comparison,
    Piecewise,
    all_of,
    any_of,
    chosen,
    compared,
    indicator,
    negation,
    piecewise,
)
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    ZERO,
    Label,
    Node,
    Symbol,
    add,
    as_node,
    whole_number,
)
from exactq.algebra.trees.shapes import sides
from exactq.algebra.values.enforced import enforce
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.chains import finite
from exactq.chains.graph import FIRST_LOOK, Graph, State
from exactq.chains.reachability import leading_to, reached
from exactq.chains.rules.program import Action, Branch, Command, Program
from exactq.chains.rules.reading import Starts
from exactq.chains.rules.stepper import Stepper
from exactq.chains.unbounded import means
from exactq.chains.unbounded.auditing import require_first_steps
from exactq.chains.unbounded.birth_death import Line, Terms, lines_of
from exactq.chains.unbounded.cells import Layout
from exactq.chains.unbounded.descent import always_leads_to
from exactq.chains.unbounded.long_run import finite_part
from exactq.chains.unbounded.questions import MAY_ESCAPE, UNSTABLE, Question, named, positive
from exactq.chains.unbounded.regions import NoStructureError
from exactq.errors import NotApplicableError, NoValueError, OutsideDomainError
from exactq.methods.calculus.counts import by_cases

_SLOW = "the mean time is infinite: the chain may go far, and does not drift back"
_FIRST_ONLY = "where only the chance and the mean time are known"
_MAY_NOT_END = "phases or long jumps, and it may never come to an end"
_LOST, _S = "lost", Symbol("(frequency)")


def posed(
    program: Program,
    starts: Starts,
    target: Node,
    avoid: Node,
    order: int | None,
    rate: Node = ZERO,
) -> Node:
    """A moment of the time, or without an ``order`` the chance to be there before a clock rings."""
    question = Question.about(program, starts, (target, avoid, rate, ONE))
    return Computation(hitting, question.requiring(_needs, order), (order,), _described)[0]


def earned(program: Program, starts: Starts, target: Node, running: Node) -> Node:
    """The mean of what is earned at that rate until the target."""
    question = Question.about(program, starts, (target, FALSE, ZERO, running))
    return Computation(hitting, question.requiring(_needs, 1), (1,), _described)[0]


def hitting(field: Field[Any], question: Question, order: int | None) -> Sequence[Any] | None:
    walk = _Walk(question)
    enforce(walk.needs(order))
    if walk.is_hopeless and order is None:
        return [field(ZERO)]
    if not walk.is_direct:
        gained, cycles = (field(walk.cycle(order)[k]) for k in range(2))
        is_open = isinstance(field, ExactField) and has_quantity(factored(gained / cycles))
        return None if is_open else [gained / cycles]
    if order is None:
        return [field(walk.chance(list(walk.lines.items()), {}))]
    return [field(walk.mean() if order == 1 else walk.moment(order))]


def _needs(question: Question, order: int | None) -> Iterator[Comparison]:
    return _Walk(question).needs(order)


def _described(question: Question, _: int, order: int | None) -> Description:
    letter = "h" if order is None else "m"
    return named(question, Label(letter, letter), "hitting", order)


class _Walk:
    """Its values are exact, and come as trees."""

    def __init__(self, question: Question) -> None:
        self._target, avoid, self._rate, self._running = map(question.put, question.trees)
        self._continuous, self.symbol, self._position = question.chain.continuous, None, None
        values = [plain(question.put(x)) for x in question.starts[0][0]]
        self._start: dict[State, Node]
        if open_places := [p for p, x in enumerate(values) if x.symbols]:
            (self._position, *others) = open_places
            if others or question.starts[1:] or not isinstance(values[open_places[0]], Symbol):
                raise NotApplicableError("only one variable of one start may be a symbol")
            self.symbol = values[open_places[0]]
            self._start = {tuple(whole_number(x) or 0 for x in values): ONE}
        else:
            self._start = dict(question.start())
        self._stop = stop = any_of(target := self._target, avoid)
        self.layout = layout = Layout(question.chain, self._start, stop, [target], self._position)
        self.stopped = frozenset(c for c in layout.moves if layout.at(stop, c) == TRUE)
        self._cells = [*layout.moves, _LOST]
        self._ends = {
            k: fmpq(1) for k, c in enumerate(layout.moves) if layout.at(target, c) == TRUE
        }
        self.is_hopeless = not self._ends
        lines = lines_of(layout, self.stopped) if self._running == ONE else None
        self.is_direct, self.lines = lines is not None, lines or {}
        self._known = Assumptions().including(*layout.requirements())

    def needs(self, order: int | None) -> Iterator[Comparison]:
        yield from self.layout.requirements()
        if self.symbol is not None:
            yield Comparison(self.symbol, "whole", "the start must be a whole number")
            yield Comparison(self.symbol, ">=", "a start that was a symbol must be 0 or more")
        if self.is_hopeless and order:
            raise NoValueError(finite.NEVER)
        if self.is_hopeless:
            return
        if not self.is_direct:
            cycle = self.cycle(order).parameters
            assert isinstance(cycle, Question)
            yield from (_reworded(required, order) for required in cycle.stated())
        for line in self.lines.values():
            if order:
                yield positive(line.drift(), self._known, _SLOW)
            plain_chance = order is None and self._rate == ZERO
            if not line.is_constant and not (plain_chance or order == 1):
                raise NoStructureError(f"rates that never settle, {_FIRST_ONLY}")

    def cycle(self, order: int | None) -> Computation:
        """Two long-run means of the chain that restarts at the end, whose ratio is the answer."""
        if self.symbol is not None:
            raise NoStructureError("phases or long jumps, so its start must be a number")
        if self._rate != ZERO or order not in (None, 1):
            raise NoStructureError(f"phases or long jumps, {_FIRST_ONLY}")
        if not always_leads_to(self.layout, self.stopped):
            is_certain = order and self._has_dead_end()
            raise NoValueError(finite.NEVER) if is_certain else NoStructureError(_MAY_NOT_END)
        starts = tuple((tuple(map(as_node, s)), weight) for s, weight in self._start.items())
        gain = chosen(self._target, ZERO, self._running) if order else indicator(self._target)
        restarted = _restarted(self.layout.program, starts, self._stop)
        try:
            return means.computed(means.posed(restarted, starts, [gain, indicator(self._stop)]))
        except OutsideDomainError as error:
            if str(error) not in (UNSTABLE, MAY_ESCAPE):
                raise
            raise NoValueError(_SLOW) if order else NoStructureError(_MAY_NOT_END) from None

    def _has_dead_end(self) -> bool:
        """Whether a state is reached from which not even the cells lead to the target."""
        cells, program = list(self.layout.moves), self.layout.program
        hopeful = {cells[k] for k in leading_to(self.layout.links(), self._ends)}
        graph = Graph(self._start, Stepper(program), program.continuous, checked=True)
        part = graph.explore(lambda s: self.layout.fold(s) in self.stopped, room=FIRST_LOOK)
        return not hopeful.issuperset(map(self.layout.fold, part.states))

    def chance(self, lines: list[tuple[State, Line]], returns: dict[State, Node]) -> Node:
        """A case for each tail that may or may not lose the chain."""
        if not lines:
            return self._chance(returns, self._rate, is_exact=True)
        (cell, line), *rest = lines
        if line.up == 0 or line.down == 0 or self._rate != ZERO:
            return self.chance(rest, {**returns, cell: _return_transform(line, self._rate)})
        odds = Terms(line.down / line.up)
        gap = fmpq(-1) if odds.limit is None else _gap(odds)

        def case(may_be_lost: bool) -> Node:
            return self.chance(
                rest, {**returns, cell: 1 - 1 / odds.moment(0) if may_be_lost else ONE}
            )

        if (side := self._known.sign(gap)) is not None:
            return case(side > 0)
        _gap(Terms(odds.ratio / odds.limit))  # Refuses if the boundary is not a case of certainty.
        bound = positive(gap, self._known, "").value
        small, large = sides(bound)
        return _either(compared(large, "<=", small), case(False), case(True))

    def mean(self) -> Node:
        lines = self.lines
        returns = {cell: {line.neighbour: 1 / line.mean_return()} for cell, line in lines.items()}
        chain = finite_part(ExactField(), self.layout, self._cells, self._start, returns)
        within = range(len(self._cells) - 1) if self.symbol else reached(chain.rows, chain.start)
        states = finite.before(chain.rows, self._ends, within)
        times = chain.rewards(states, dict.fromkeys(states, fmpq(1)))

        def further(cell: State, near: Node, steps: Node) -> Node:
            return near + lines[cell].mean_descent(steps)

        self._audit(times, further, lambda _: ONE)
        return self._from_start(times, further)

    def moment(self, order: int) -> Node:
        """From the series of the transform. For steps of length 1 the clock's rate is e^s - 1."""
        self.mean()
        rate = _S if self._continuous else add(*(_S**k / factorial(k) for k in range(1, order + 1)))
        returns = {}
        for cell, line in self.lines.items():
            up, down, chance = factored(line.up), factored(line.down), ONE
            for k in range(1, order + 1):
                # The chance of a return solves up x^2 - (up + down + rate) x + down = 0.
                excess = up * chance**2 - (up + down + rate) * chance + down
                chance += (
                    factored(taylor_coefficients(excess, _S, k).get(k, fmpq(0)))
                    / (down - up)
                    * _S**k
                )
            returns[cell] = chance
        terms = taylor_coefficients(self._chance(returns, rate, is_exact=False), _S, order)
        return factored(terms.get(order, fmpq(0)) * (-1) ** order * factorial(order))

    def _chance(self, returns: dict[State, Node], rate: Node, is_exact: bool) -> Node:
        """Unless it ``is_exact``, the ``returns`` are the first terms of their series."""
        lines, field = self.lines, ExactField()
        rows = {c: {lines[c].neighbour: x, _LOST: 1 - x} for c, x in returns.items()}
        chain = finite_part(field, self.layout, self._cells, self._start, rows)
        if rate != ZERO:
            lost, clock = len(self._cells) - 1, field(rate)
            timed = [k for k, cell in enumerate(self.layout.moves) if cell not in returns]
            chain = chain._replace(
                rows=[{**r, lost: clock} if k in timed else r for k, r in enumerate(chain.rows)]
            )
        before = leading_to(chain.rows, self._ends).difference(self._ends)
        found = chain.rewards(before, chain.flows_into(self._ends))
        chances = [self._ends.get(k) or found[k] for k in range(len(self._cells))]

        def further(cell: State, near: Node, steps: Node) -> Node:
            if lines[cell].is_constant or returns[cell] in (ZERO, ONE):
                return near * (returns[cell] ** steps if returns[cell] != ONE else ONE)
            odds = Terms(lines[cell].down / lines[cell].up)
            beyond = odds.term(steps) * odds.shifted(exact_value(steps)).moment(0)
            return near * beyond / odds.moment(0)

        if is_exact:
            self._audit(chances, further, lambda chance: -rate * chance)
        return self._from_start(chances, further)

    def _audit(self, values: Any, further: Any, earned: Callable[[Node], Node]) -> None:
        """In each state before the tails, and in the first of a tail whose rates are constant."""
        layout, near = self.layout, {c: Worked(values[k]) for k, c in enumerate(self.layout.moves)}
        steady = [cell for cell, line in self.lines.items() if line.is_constant]
        for cell in steady:
            before = near[self.lines[cell].neighbour]
            near[layout.along(cell, 1)] = further(cell, before, as_node(2))

        def value(state: State) -> Node:
            return near[state if state in near else layout.fold(state)]

        states = (c for c in layout.moves if c not in self.stopped and c not in self.lines)
        require_first_steps(layout.program, [*states, *steady], value, lambda s: earned(value(s)))

    def _from_start(self, values: Any, further: Any) -> Node:
        """``further`` gives the value some steps beyond the neighbour of a tail."""

        def at(state: State) -> Node:
            return Worked(values[self._cells.index(state)])

        if self.symbol is None or self._position is None:
            return add(*(weight * at(state) for state, weight in self._start.items()))
        p, (first,), cut = self._position, self._start, self.layout.cuts[self._position]
        states = [(*first[:p], x, *first[p + 1 :]) for x in range(cut.high + 1)]
        if cut.step != 1:
            raise NoStructureError("it moves by more than 1, so its start must be a number")
        rest = at(states[-1])
        if states[-1] not in self.stopped:
            rest = further(states[-1], at(states[-2]), self.symbol - cut.high + 1)
        assert isinstance(self.symbol, Symbol)
        return by_cases(self.symbol, range(cut.high), lambda x: at(states[x]), rest)


def _reworded(required: Comparison, order: int | None) -> Comparison:
    """A condition for the restarted chain's stability, in the words of the question."""
    if required.refusal not in (UNSTABLE, MAY_ESCAPE):
        return required
    refusal = _SLOW if order else str(NoStructureError(_MAY_NOT_END))
    return Comparison(required.value, required.relation, refusal)


def _either(guard: Node, then: Node, otherwise: Node) -> Node:
    """The first cases that the two have in common come before the guard."""
    if isinstance(then, Piecewise) and isinstance(otherwise, Piecewise):
        (value, test), (other, twin) = then.pieces[0], otherwise.pieces[0]
        if test == twin and exact_value(value - other) == 0:
            rests = (piecewise(x.pieces[1:], x.otherwise) for x in (then, otherwise))
            return chosen(test, value, _either(guard, *rests))
    return then if then == otherwise else chosen(guard, then, otherwise)


def _gap(odds: Terms) -> Any:
    """Positive just where the sum of these products converges, and the chain may be lost."""
    return Line((), odds.ratio, fmpq(1)).drift()


def _return_transform(line: Line, rate: Node) -> Node:
    up, down = factored(line.up), factored(line.down)
    if line.up == 0 or line.down == 0:
        return ZERO if line.down == 0 else ONE if rate == ZERO else down / (down + rate)
    whole = up + down + rate
    return (whole - (whole**2 - 4 * up * down) ** HALF) / (2 * up)


def _restarted(program: Program, starts: Starts, stop: Node) -> Program:
    rules = [rule._replace(guard=all_of(negation(stop), rule.guard)) for rule in program.rules]
    restart = tuple(Branch(weight, tuple(enumerate(state))) for state, weight in starts)
    commands = (*rules, Command(stop, restart, "the restart"))
    return Program(program.variables, (Action("", (commands,)),), continuous=True)
