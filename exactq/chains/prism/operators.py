"""The values of PRISM's operators P, S and R, from each of some states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.trees.computation import Arguments, Computation
from exactq.algebra.trees.constructs import Infinity, Provided
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.logic import Comparison, chosen
from exactq.algebra.trees.nodes import ONE, ZERO, Node, add, mul, symbols_of
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Condition, condition
from exactq.algebra.values.exact import exact_value
from exactq.chains import finite, first_passage, in_the_long_run, over_time, steps, timed_means
from exactq.chains.answers import connected, numbers_of
from exactq.chains.graph import NEGATIVE, Explored, Graph, State
from exactq.chains.prism import kernels
from exactq.chains.prism.model import Rewards
from exactq.chains.reachability import closed_classes, leading_to
from exactq.chains.rules.functions import StateFunction
from exactq.chains.rules.ruled import Ruled
from exactq.chains.source import Source
from exactq.chains.targets import Target, either
from exactq.chains.unbounded import hitting
from exactq.errors import InputError, NotApplicableError, NoValueError
from exactq.formats.reading.values import read_integer
from exactq.limits import check_limit
from exactq.results.formula import inside

States: TypeAlias = Sequence[State]
Amount: TypeAlias = Callable[[State], Node]

_FEW_STATES = 8
_STUCK = "this leaves a state without a move; give the value as a constant of the model"


class Bounds(NamedTuple):
    """The window of time, in which an end that is None is infinite."""

    first: Node = ZERO
    last: Node | None = None


class Operators:
    def __init__(self, source: Source, rules: Ruled) -> None:
        self._source, self._rules, self._graph = source, rules, source.graph

    def next(self, wanted: Target, states: States) -> list[Node]:
        """A command that changes nothing is a step too."""

        def chance(state: State) -> Node:
            moves = self._rules.stepper.moves(state)
            if not moves:
                return ONE if wanted(state) else ZERO
            whole = add(*(move.weight for _, move in moves))
            share = add(*(move.weight for target, move in moves if wanted(target))) / whole
            needs = [condition(m.weight, NEGATIVE, ">=") for _, m in moves if m.weight.symbols]
            return Provided(share, (*needs, condition(whole, _STUCK))) if needs else share

        return list(map(chance, states))

    def until(
        self, barred: Target | None, wanted: Target, bounds: Bounds, states: States
    ) -> list[Node]:
        """``barred`` holds the states in which the left side fails."""
        stops = [wanted] if barred is None else [wanted, barred]
        if barred is None and bounds.last is not None and sign(bounds.last - bounds.first) == 0:
            return self._timed(_indicator(wanted), [], bounds.first, False, states)
        if sign(bounds.first) != 0:
            groups = [states] if self._source.continuous else [[s] for s in self._few(states)]
            return [x for group in groups for x in self._in_window(barred, wanted, bounds, group)]
        if bounds.last is not None and self._source.continuous and self._source.endless(*stops):
            return [self._without_end(stops, bounds.last, s) for s in self._few(states)]
        if bounds.last is not None:
            return self._timed(_indicator(wanted), stops, bounds.last, False, states)
        if self._is_start(states):
            return [inside(first_passage.probability(self._source, wanted, barred)).carried()]
        part = self._from(states, stops)
        options = part.structure, numbers_of(part, wanted)
        values = Computation(finite.hitting_probabilities, part.weights, options)
        return [_given(values[k], part) for k in range(len(states))]

    def long_run(self, amount: Amount, tree: Node | None, states: States) -> list[Node]:
        """``tree`` is the amount in the variables, for a chain that is infinite."""
        if self._is_start(states) and tree is not None and self._source.endless():
            return [inside(in_the_long_run.mean(self._source, tree)).carried()]
        if self._is_start(states):
            self._source.whole("such long-run value")
            part, law = self._source.long_run()
            return [_given(in_the_long_run.finite_mean(law, list(map(amount, part.states))), part)]
        part = self._from(states, [])
        nodes, places = _gathered(part, amount)
        values = Computation(
            kernels.long_run_from_each, Arguments((part.weights, nodes)), (part.structure, places)
        )
        return [_given(values[k], part) for k in range(len(states))]

    def reaching(self, rewards: Rewards, wanted: Target, states: States) -> list[Node]:
        """Where the target may be missed, the reward is infinite."""
        if self._is_start(states) and self._source.endless(wanted):
            guard, running = self._rules.guard(wanted, self._graph), self.rate_tree(rewards) or ZERO
            return [hitting.earned(self._rules.program, self._rules.starts, guard, running)]
        part = self._from(states, [wanted])
        ends, rows = numbers_of(part, wanted), part.structure.rows
        missing = leading_to(rows, set(range(len(rows))) - leading_to(rows, ends))
        return self._earned(part, self.rate(rewards), missing, ends)

    def in_all(self, rewards: Rewards, states: States) -> list[Node]:
        part, amount = self._from(states, []), self.rate(rewards)
        rows, classes = (
            part.structure.rows,
            closed_classes(part.structure.rows, part.structure.start),
        )
        signs: dict[int, set[int]] = {1: set(), -1: set()}
        for members in classes:
            if side := self._sign_of_mean(amount, part.states[members[0]]):
                signs[side] |= leading_to(rows, members)
        if not (signs[1] & signs[-1]).isdisjoint(part.structure.start):
            raise NoValueError("this total reward may be oo or -oo, so it has no mean")
        ends = [i for members in classes for i in members]
        values = self._earned(part, amount, signs[1] | signs[-1], ends)
        pairs = zip(part.structure.start, values, strict=True)
        return [Infinity(-1) if k in signs[-1] else value for k, value in pairs]

    def over_time(
        self, amount: Amount, time: Node, accumulated: bool, states: States
    ) -> list[Node]:
        is_plain = self._source.continuous and not accumulated and self._is_start(states)
        if is_plain and isinstance(amount, StateFunction) and self._source.endless():
            return [inside(over_time.mean(self._source, amount.tree, time)).carried()]
        return self._timed(amount, [], time, accumulated, states)

    def of_states(self, tree: Node) -> Amount:
        return StateFunction(self._rules.program.names, tree)

    def rate(self, rewards: Rewards) -> Amount:
        """The mean reward for each unit of time in a state, with those of its moves."""
        own, stepper = self.of_states(rewards.of_states), self._rules.stepper
        by_action = {name: self.of_states(tree) for name, tree in rewards.of_actions.items()}

        def amount(state: State) -> Node:
            moves = (move for _, move in stepper.moves(state) if move.action in by_action)
            gains = ((m.weight, stepper.interned(by_action[m.action](state))) for m in moves)
            terms = (stepper.joined(mul, *gain) for gain in gains)
            return stepper.joined(add, stepper.interned(own(state)), *terms)

        return amount if by_action else own

    def rate_tree(self, rewards: Rewards) -> Node | None:
        if self._rules.program.is_bounded:
            return None
        rules = (rule for rule in self._rules.program.rules if rule.action in rewards.of_actions)
        earned = (
            chosen(r.guard, r.branches[0].weight * rewards.of_actions[r.action], ZERO)
            for r in rules
        )
        return add(rewards.of_states, *earned)

    def _sign_of_mean(self, amount: Amount, state: State) -> int:
        """Of what is earned in the closed class of that state. A symbol counts as positive."""
        part = self._graph.explore(starts={state: ONE})
        amounts = list(map(amount, part.states))
        known = Assumptions().including(*(Comparison(s, ">") for s in symbols_of(amounts).values()))
        signs = {known.sign(exact_value(x)) for x in set(amounts)} - {0}
        if signs <= {1} or signs <= {-1}:
            return next(iter(signs), 0) or 0
        law = Computation(finite.long_run, part.weights, (part.structure,))
        mean = exact_value(in_the_long_run.finite_mean(law, amounts))
        if not (side := known.including(*requirements_in(connected(part))).sign(mean)):
            raise NotApplicableError(
                "rewards of both signs are earned for ever, and their total has no known limit"
            )
        return side

    def _earned(
        self, part: Explored, amount: Amount, infinite: set[int], ends: Sequence[int]
    ) -> list[Node]:
        before = frozenset(range(len(part.states))).difference(infinite, ends)
        nodes, places = finite.gathered({i: amount(part.states[i]) for i in before})
        values = Computation(
            kernels.earned, Arguments((part.weights, nodes)), (part.structure, places, before)
        )
        return [
            Infinity(1) if k in infinite else _given(values[k], part) for k in part.structure.start
        ]

    def _without_end(self, stops: list[Target], time: Node, state: State) -> Node:
        source = Source(Graph(state, _Stopped(self._graph, stops), continuous=True, checked=True))
        return over_time.transient_chances(source, time, stops[:1])[0]

    def _timed(
        self, amount: Amount, stops: list[Target], time: Node, accumulated: bool, states: States
    ) -> list[Node]:
        """A few states may each have a closed form. Many are solved together."""
        continuous = self._source.continuous
        if states[1:] and (len(states) <= _FEW_STATES or (time.symbols and not continuous)):
            return [
                self._timed(amount, stops, time, accumulated, [s])[0] for s in self._few(states)
            ]
        if continuous or time.symbols:
            part = self._from(states, stops)
        else:
            depth = read_integer(time, "a bound on the steps")
            part = self._graph.explore(either(stops), depth, starts=dict.fromkeys(states, ONE))
        nodes, places = _gathered(part, amount)
        if continuous:
            given = Arguments((part.weights, nodes, _duration(time)))
            values = timed_means.named(
                timed_means.at_time, given, part.structure, places, accumulated
            )
        elif states[1:]:
            options = part.structure, places, depth, accumulated
            values = Computation(steps.from_each_start, Arguments((part.weights, nodes)), options)
        else:
            values = over_time.after_steps(self._source, part, time, [places], nodes, accumulated)
        return [values[k] for k in range(len(states))]

    def _in_window(
        self, barred: Target | None, wanted: Target, bounds: Bounds, states: States
    ) -> list[Node]:
        part = self._from(states, [] if barred is None else [barred])
        staying = frozenset(range(len(part.states))).difference(
            numbers_of(part, barred) if barred else ()
        )
        window = kernels.Window(staying, frozenset(numbers_of(part, wanted)))
        times = [condition(bounds.first, "a window that starts at a symbol must start after 0")]
        times += [] if bounds.last is None else [_duration(bounds.last - bounds.first)]
        given = Arguments((part.weights, *times))
        kernel = kernels.in_window if self._source.continuous else kernels.in_window_of_steps
        values = timed_means.named(kernel, given, part.structure, window)
        return [values[k] for k in range(len(states))]

    def _from(self, states: States, stops: list[Target]) -> Explored:
        if self._is_start(states):
            return self._source.whole("value of this property", *stops)
        if self._source.endless(*stops):
            raise InputError("on an infinite chain, a property has a value only from the one start")
        return self._graph.explore(either(stops), starts=dict.fromkeys(states, ONE))

    def _is_start(self, states: States) -> bool:
        return len(states) == len(self._graph.starts) == 1 and states[0] == self._graph.start

    def _few(self, states: States) -> States:
        check_limit("series_order", len(states), "a bound on the time, from each of these states,")
        return states


@dataclass(frozen=True)
class _Stopped:
    graph: Graph
    stops: list[Target]

    def __call__(self, state: State) -> Any:
        return {} if any(stop(state) for stop in self.stops) else self.graph.row(state)


def _indicator(wanted: Target) -> Amount:
    return lambda state: ONE if wanted(state) else ZERO


def _duration(time: Node) -> Condition:
    return condition(time, "a bound on the time must be 0 or more, and in order", ">=")


def _gathered(part: Explored, amount: Amount) -> tuple[Arguments, finite.Places]:
    values = enumerate(map(amount, part.states))
    return finite.gathered({i: x for i, x in values if x is not ZERO})


def _given(value: Node, part: Explored) -> Node:
    return Provided(value, conditions) if (conditions := connected(part)) else value
