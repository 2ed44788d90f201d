"""Reaching a target, where the chain may first go arbitrarily far.

A tail of births and deaths becomes one state, which returns as a visit to the tail does. With
phases, a restart at the target turns the question into one about the long run.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import factorial
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import ExactField, Field
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.logic import (
    FALSE,
    TRUE,
    Comparison,
    all_of,
    any_of,
    chosen,
    compared,
    indicator,
    negation,
)
from exactq.algebra.trees.nodes import HALF, ONE, ZERO, Node, Symbol, add, whole_number
from exactq.algebra.trees.shapes import sides
from exactq.algebra.values.enforced import enforce
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.chains import finite
from exactq.chains.graph import State
from exactq.chains.reachability import leading_to, reached
from exactq.chains.rules.program import Action, Branch, Command, Program
from exactq.chains.rules.reading import Starts
from exactq.chains.unbounded import means
from exactq.chains.unbounded.birth_death import Line, Terms, lines_of
from exactq.chains.unbounded.cells import Layout
from exactq.chains.unbounded.long_run import finite_part
from exactq.chains.unbounded.questions import Question, positive
from exactq.chains.unbounded.regions import NoStructureError
from exactq.chains.unbounded.thresholds import by_cases
from exactq.errors import NotApplicableError, NoValueError, OutsideDomainError

_SLOW = "the mean time is infinite: the chain may go far, and does not drift back"
_FIRST_ONLY = "where only the chance and the mean time are known"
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
    question = Question.about(program, starts, (target, avoid, rate))
    walk = _Walk(question)
    if walk.lines is not None:
        return Computation(hitting, question.requiring(walk.needs(order)), (order,))[0]
    if walk.symbol is not None:
        raise NoStructureError("phases or long jumps, so its start must be a number")
    if rate != ZERO or order not in (None, 1):
        raise NoStructureError(f"phases or long jumps, {_FIRST_ONLY}")
    if order:
        return earned(program, starts, target, ONE)
    stop = any_of(target, avoid)
    with suppress(OutsideDomainError):
        trees = [indicator(target), indicator(stop)]
        shares = means.computed(means.posed(_restarted(program, starts, stop), starts, trees))
        if walk.may_always_stop():
            return shares[0] / shares[1]
    raise NoStructureError("phases or long jumps, and it may never come to an end")


def earned(program: Program, starts: Starts, target: Node, running: Node) -> Node:
    """Until the target, at that rate: the mean of a cycle, which ends with a stay of mean 1."""
    trees = [chosen(target, ZERO, running), indicator(target)]
    try:
        shares = means.computed(means.posed(_restarted(program, starts, target), starts, trees))
    except OutsideDomainError:
        raise NoValueError(_SLOW) from None
    if not _Walk(Question.about(program, starts, (target, FALSE, ZERO))).may_always_stop():
        raise NoValueError(finite.NEVER)
    return shares[0] / shares[1]


def hitting(field: Field[Any], question: Question, order: int | None) -> Sequence[Any]:
    walk = _Walk(question)
    if walk.lines is None:
        raise NoStructureError("at these values it is no chain of births and deaths")
    enforce(walk.needs(order))
    if order is None:
        return [field(walk.chance(list(walk.lines.items()), {}))]
    return [field(walk.mean() if order == 1 else walk.moment(order))]


class _Walk:
    """Its values are exact, and come as trees."""

    def __init__(self, question: Question) -> None:
        target, avoid, self._rate = map(question.put, question.trees)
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
        stop = any_of(target, avoid)
        self.layout = layout = Layout(question.chain, self._start, stop, [target], self._position)
        self.stopped = frozenset(c for c in layout.moves if layout.at(stop, c) == TRUE)
        self._cells = [*layout.moves, _LOST]
        self._ends = {
            k: fmpq(1) for k, c in enumerate(layout.moves) if layout.at(target, c) == TRUE
        }
        self.lines = lines_of(layout, self.stopped)
        self._known = Assumptions().including(*layout.requirements())

    def needs(self, order: int | None) -> Iterator[Comparison]:
        yield from self.layout.requirements()
        if self.symbol is not None:
            yield Comparison(self.symbol, "whole", "the start must be a whole number")
            yield Comparison(self.symbol, ">=", "a start that was a symbol must be 0 or more")
        for line in (self.lines or {}).values():
            if order:
                yield positive(line.drift(), self._known, _SLOW)
            plain_chance = order is None and self._rate == ZERO
            if not line.is_constant and not (plain_chance or order == 1):
                raise NoStructureError(f"rates that never settle, {_FIRST_ONLY}")

    def may_always_stop(self) -> bool:
        numbers = {cell: k for k, cell in enumerate(self.layout.moves)}
        links = [[numbers[c] for c in self.layout.successors(cell)] for cell in numbers]
        return len(leading_to(links, map(numbers.__getitem__, self.stopped))) == len(numbers)

    def chance(self, lines: list[tuple[State, Line]], returns: dict[State, Node]) -> Node:
        """A case for each tail that may or may not lose the chain."""
        if not lines:
            return self._chance(returns, self._rate)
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
        return chosen(compared(large, "<=", small), case(False), case(True))

    def mean(self) -> Node:
        lines = self.lines or {}
        returns = {cell: {line.neighbour: 1 / line.mean_return()} for cell, line in lines.items()}
        chain = finite_part(ExactField(), self.layout, self._cells, self._start, returns)
        within = range(len(self._cells) - 1) if self.symbol else reached(chain.rows, chain.start)
        states = finite.before(chain.rows, self._ends, within)
        times = chain.rewards(states, dict.fromkeys(states, fmpq(1)))
        return self._from_start(
            times, lambda cell, near, steps: near + lines[cell].mean_descent(steps)
        )

    def moment(self, order: int) -> Node:
        """From the series of the transform. For steps of length 1 the clock's rate is e^s - 1."""
        self.mean()
        rate = _S if self._continuous else add(*(_S**k / factorial(k) for k in range(1, order + 1)))
        returns = {}
        for cell, line in (self.lines or {}).items():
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
        terms = taylor_coefficients(self._chance(returns, rate), _S, order)
        return factored(terms.get(order, fmpq(0)) * (-1) ** order * factorial(order))

    def _chance(self, returns: dict[State, Node], rate: Node) -> Node:
        lines, field = self.lines or {}, ExactField()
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

        return self._from_start(chances, further)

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
