"""What a Chain knows beyond its transitions, when it was given as rules."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import Any

from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.trees.logic import Guard, all_of, any_of, compared, comparisons, indicator
from exactq.algebra.trees.nodes import (
    Node,
    Symbol,
    as_node,
    is_arithmetic,
    symbols_of,
    walk,
    whole_number,
)
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import has_cases
from exactq.caching import kept
from exactq.chains.graph import FIRST_LOOK, SECOND_LOOK, Explored, Graph, State, Structure, Weights
from exactq.chains.rules.functions import StateFunction
from exactq.chains.rules.program import Program
from exactq.chains.rules.reading import Starts, require_variables
from exactq.chains.rules.stepper import Stepper, written
from exactq.chains.targets import Target, either, is_function, read_target
from exactq.chains.unbounded.pumping import Pump, pump_in
from exactq.errors import InputError, LimitError, passing_over
from exactq.formats.reading.guards import read_with_guards
from exactq.formats.reading.tracing import require_tuple_function, traced
from exactq.formats.reading.values import is_sympy, read_symbol, read_value
from exactq.limits import check_limit, limit

_OUTWARD_STEPS = 40
ONLY_SOME = (
    "with the symbolic size {} a chain has only its stationary probabilities and means, its "
    "hitting probabilities and its mean hitting times; give the size a number for this question"
)


@dataclass(frozen=True)
class Ruled:
    program: Program
    starts: Starts
    #: The symbols that may stand in guards and targets, from the smallest up.
    sizes: tuple[str, ...] = field(default=(), kw_only=True)

    def read(self, text: object, name: str) -> Node:
        return read_with_guards(text, name)

    @kept
    def stepper(self) -> Stepper:
        return Stepper(self.program)

    @kept
    def has_sizes(self) -> bool:
        """Whether one stands in a guard, in an update, or in a comparison in a weight."""
        for guard, branches, *_ in self.program.commands() if self.sizes else ():
            for weight, updates in branches:
                parts = [guard, *(x for _, x in updates), *[weight] * has_cases(weight)]
                if not symbols_of(parts).keys().isdisjoint(self.sizes):
                    return True
        return False

    def graph(self) -> Graph | None:
        """None while a variable starts at a symbol, or a size decides the moves."""
        if self.has_sizes:
            return None
        weights: dict[State, Node] = {}
        for values, weight in self.starts:
            if None in (whole := [whole_number(x) for x in values]):
                return None
            kinds = zip(self.program.variables, whole, strict=True)
            state = tuple(bool(x) if variable.is_truth else x for variable, x in kinds)
            weights[state] = weights[state] + weight if state in weights else weight
        return Graph(weights, self.stepper, self.program.continuous, checked=True)

    def look_ahead(self, graph: Graph) -> None:
        """Bad rules show in the states near the start, or far along a path that repeats."""
        graph.row(graph.start)
        if not self.program.is_bounded and not self._is_plain():
            pump = self.pump(graph)
            with suppress(LimitError):  # A weight such as 2^n soon outgrows any number.
                for state in pump.far_states() if pump else ():
                    self.stepper(state)

    def pump(self, graph: Graph, *stops: Target) -> Pump | None:
        """A proof that infinitely many states come before the ``stops``, if one is found."""
        found = self._pump(graph, stops, FIRST_LOOK)
        if found is None and not self.may_be_endless(graph, *stops):
            return self._from_nearer(graph, stops) or self._pump(graph, stops, SECOND_LOOK)
        return found

    def _from_nearer(self, graph: Graph, stops: Sequence[Target]) -> Pump | None:
        """From a start that lies far out, the paths that repeat may first have to come back."""
        if self.program.is_bounded or not graph.explore(either(stops), room=FIRST_LOOK).frontier:
            return None
        waiting, seen = [(sum(map(abs, graph.start)), graph.start)], {graph.start}
        nearest = waiting[0]
        while waiting and len(seen) < SECOND_LOOK and waiting[0][0] <= nearest[0] + 2:
            nearest = min(nearest, (here := heappop(waiting)))
            for state in () if any(stop(here[1]) for stop in stops) else graph.row(here[1]):
                if state not in seen:
                    seen.add(state)
                    heappush(waiting, (sum(map(abs, state)), state))
        if nearest[1] == graph.start:
            return None
        return self._pump(Graph(nearest[1], graph.row, graph.continuous, True), stops, FIRST_LOOK)

    def require_few_states(self, graph: Graph, *stops: Target) -> None:
        """A path that repeats more often than there may be states need not be walked."""
        if self._pump(graph, stops, FIRST_LOOK, times=(most := limit("chain_states"))):
            check_limit("chain_states", most + 1, "this question", at_least=True)

    def may_be_endless(self, graph: Graph, *stops: Target) -> bool:
        """A weight such as N - n is never 0 for a symbol N, so exploring would not end."""
        names = set(self.program.names)
        used = (b.weight.symbols.keys() for c in self.program.commands() for b in c.branches)
        is_mixed = any(symbols & names and symbols - names for symbols in used)
        return is_mixed and self._pump(graph, stops, FIRST_LOOK, sure=False) is not None

    def _pump(
        self,
        graph: Graph,
        stops: Sequence[Target],
        room: int,
        sure: bool = True,
        times: int | None = None,
    ) -> Pump | None:
        if (times or not self.program.is_bounded) and (
            part := graph.explore(either(stops), room=room)
        ).frontier:
            with passing_over():
                guard = any_of(*(self.guard(target, graph) for target in stops))
                found = pump_in(part, self.program, guard, sure, times)
                if found is None and times is None:
                    return pump_in(_outward(graph, stops), self.program, guard, sure)
                return found
        return None

    def written_target(self, given: object) -> Node | None:
        """The guard, if the target is text, a relation, or values for some variables."""
        names = self.program.names
        if isinstance(given, Mapping):
            pairs = ((read_symbol(k, "a variable"), v) for k, v in given.items())
            values = {k: read_value(int(v) if isinstance(v, bool) else v, k.name) for k, v in pairs}
            for variable in values:
                require_variables(variable, names, "the target")
            return all_of(*(compared(variable, "=", x) for variable, x in values.items()))
        if not (isinstance(given, str) or is_sympy(given)):
            return None
        if not isinstance(guard := self.read(given, "the target"), Guard):
            if len(names) == 1 and not guard.symbols.keys() & set(names):
                return compared(Symbol(names[0]), "=", guard)
            raise InputError(f"a target in text must be true or false, as '{names[0]} > 0' is")
        for comparison in comparisons(guard):
            if comparison.symbols.keys().isdisjoint(names):
                require_variables(comparison, names, "the target", self.sizes)
        return guard

    def target(self, given: object, graph: Graph | None, beside: object = None) -> Target:
        if (guard := self.written_target(given)) is not None:
            if sizes := [name for name in self.sizes if name in guard.symbols]:
                raise InputError(ONLY_SOME.format(written(sizes[0])))
            require_variables(guard, self.program.names, "the target", ())
            return Target(StateFunction(self.program.names, guard))
        self.check_function(given, graph)
        if len(self.program.names) == 1:
            if isinstance(given, int):
                given = (given,)
            elif isinstance(given, set | frozenset | list | range) and len(given) < SECOND_LOOK:
                given = [(x,) if isinstance(x, int) else x for x in given]
        return read_target(
            given, graph or self._stand_in(), beside if is_function(beside) else None
        )

    def check_function(self, given: Any, graph: Graph | None) -> None:
        if is_function(given) and len(self.program.names) == 1:
            require_tuple_function(given, (graph or self._stand_in()).start)

    def guard(self, target: Target, graph: Graph | None) -> Node:
        names, members = self.program.names, target.members
        if isinstance(members, StateFunction):
            return members.tree
        if not isinstance(members, frozenset):
            return compared(self.traced(lambda state: bool(members(state)), graph), "!=", 0)
        check_limit("series_order", len(members), "a target that lists states", "write a guard")
        states = (s for s in members if isinstance(s, tuple) and len(s) == len(names))
        equal = (
            [compared(Symbol(n), "=", read_value(x + 0, n)) for n, x in zip(names, s, strict=True)]
            for s in states
        )
        return any_of(*(all_of(*parts) for parts in equal))

    def amount(self, given: object, name: str) -> Node:
        return indicator(self.read(given, name))

    def as_tree(self, given: Any, graph: Graph | None, name: str) -> Node:
        """A function of the state, or an expression in the variables."""
        return self.traced(given, graph) if is_function(given) else self.amount(given, name)

    def traced(self, function: Callable[[State], object], graph: Graph | None) -> Node:
        self.check_function(function, graph)
        near = (graph or self._stand_in()).explore(room=60).states
        return traced(function, self.program.names, near)

    def _stand_in(self) -> Graph:
        """With a number for each size and each symbol of the start, to see what states are like."""
        start = tuple(1 if x.symbols else whole_number(x) for x in self.starts[0][0])
        sizes = {name: as_node(3 * k) for k, name in enumerate(self.sizes, 1)}
        stepper = Stepper(self.program.given(sizes)) if self.has_sizes else self.stepper
        return Graph(start, stepper, self.program.continuous, checked=True)

    def _is_plain(self) -> bool:
        """Whether no weight depends on the state, and every update is an integer polynomial."""
        branches = [branch for command in self.program.commands() for branch in command.branches]
        updates = [tree for branch in branches for _, tree in branch.updates]
        return (
            self.program.continuous
            and all(b.weight.symbols.keys().isdisjoint(self.program.names) for b in branches)
            and all(is_arithmetic(part) for tree in updates for part in walk(tree))
            and all(top_and_bottom(exact_value(tree))[1] == 1 for tree in updates)
        )


def _outward(graph: Graph, stops: Sequence[Target]) -> Explored:
    """One path that always takes the step that leads furthest out."""
    path = [graph.start]
    while len(path) < _OUTWARD_STEPS and not any(stop(path[-1]) for stop in stops):
        if not (new := [state for state in graph.row(path[-1]) if state not in path]):
            break
        path.append(max(new, key=lambda state: sum(map(abs, state))))
    rows = [{k: 0} for k in range(1, len(path))]
    return Explored(path, Structure([*rows, {}], {0: 0}), Weights(()), range(len(rows), len(path)))
