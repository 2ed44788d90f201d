"""What a Chain is made of: its transitions, and its rules if it has any."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.nodes import ONE, Label, Node, Symbol
from exactq.algebra.values.guards import plain, tree_at
from exactq.chains import finite
from exactq.chains.graph import FIRST_LOOK, SECOND_LOOK, Explored, Graph, State, shown
from exactq.chains.rules.functions import StateFunction
from exactq.chains.rules.labels import event_label, move_labels
from exactq.chains.rules.ruled import ONLY_SOME, Ruled
from exactq.chains.rules.stepper import described, written
from exactq.chains.targets import Target, either, is_function, read_target
from exactq.errors import InputError
from exactq.formats.export.caption import Caption, Natural
from exactq.formats.export.text import to_text
from exactq.formats.reading.guards import read_amount
from exactq.formats.reading.values import read_or_symbol

_FEW_STATES = 3
_LOAD = Natural("rho", Symbol("lamda") / Symbol("mu"))


class Source:
    def __init__(self, graph: Graph | None, rules: Ruled | None = None) -> None:
        """There is no graph while a variable starts at a symbol, or a size decides the moves."""
        self.known_graph, self.rules = graph, rules
        #: What the chain is called, such as the name of its file.
        self.title = ""
        self._law: tuple[Explored, Computation] | None = None

    @property
    def graph(self) -> Graph:
        self._require_no_size()
        if self.known_graph is None:
            raise InputError(
                "a chain that starts at a symbol has only its hitting probability and times; "
                "start it at a number for this question"
            )
        return self.known_graph

    @property
    def continuous(self) -> bool:
        return self.rules.program.continuous if self.rules else self.graph.continuous

    def summary(self) -> str:
        kind = "continuous" if self.continuous else "discrete"
        if self.rules and self.rules.has_sizes and not self.rules.starts[1:]:
            values = map(to_text, self.rules.starts[0][0])
            return f"{kind} time from {described(self.rules.program, tuple(values))}"
        if self.known_graph is None or len(self.graph.starts) > 1:
            return f"{kind} time from {'a distribution' if self.known_graph else 'a symbol'}"
        return f"{kind} time from {self.name(self.graph.start)}"

    def name(self, state: State) -> str:
        return described(self.rules.program, state) if self.rules else shown(state)

    def caption(self, quantity: str, title: str, *targets: Target) -> Caption:
        """The ``targets`` stand in the title, in place of "the target" and then after "before"."""
        names = self.rules.program.names if self.rules else ("state",)
        if targets and all(words := list(map(self._in_words, targets))):
            title = title.replace("the target", " before ".join(words))
        source = f"The Markov chain {self.title and self.title + ' '}in {self.summary()}"
        moves = move_labels(self.rules.program) if self.rules else ()
        return Caption(
            quantity,
            title,
            source,
            (),
            Label("X", "X"),
            (),
            names,
            naturals=self._naturals(),
            moves=moves,
        )

    def _require_no_size(self) -> None:
        if self.rules and self.rules.has_sizes:
            raise InputError(ONLY_SOME.format(written(self.rules.sizes[0])))

    def _naturals(self) -> tuple[Natural, ...]:
        own = (
            self.rules.program.symbols
            if self.rules
            else self.graph.explore(room=20).weights.symbols
        )
        return (_LOAD,) * (_LOAD.value.symbols.keys() <= own.keys())

    def event(self, target: Target, time: Node | None = None) -> Node | None:
        """A target that was given as a guard, such as n(t) = 0."""
        members = target.members
        if self.rules is None or not isinstance(members, StateFunction):
            return None
        return event_label(members.tree, self.rules.program.names, time)

    def _in_words(self, target: Target) -> str:
        if (event := self.event(target)) is not None:
            return to_text(event)
        states = target.members if isinstance(target.members, frozenset) else ()
        return " or ".join(sorted(map(shown, states))) if len(states) <= _FEW_STATES else ""

    def value_or_symbol(self, given: object, name: str, symbol: str) -> Node:
        """The symbol that stands in for what is left out must be no parameter of the chain."""
        if given is None:
            weights = (
                self.rules.program if self.rules else self.graph.explore(room=FIRST_LOOK).weights
            )
            if symbol in weights.symbols:
                raise InputError(f"this chain has a parameter {symbol}; give {name} another symbol")
        return read_or_symbol(given, name, symbol)

    def target(self, given: object, beside: object = None) -> Target:
        if isinstance(given, Target):
            return given
        if self.rules is not None:
            return self.rules.target(given, self.known_graph, beside)
        return read_target(given, self.graph, beside)

    def endless(self, *stops: Target) -> Ruled | None:
        """The rules, if they show that infinitely many states come before the ``stops``."""
        self._require_no_size()
        if self.rules and (self.known_graph is None or self.rules.pump(self.graph, *stops)):
            return self.rules
        if self.rules and self.rules.may_be_endless(self.graph, *stops):
            raise InputError(
                "whether this chain ends depends on a symbol in a weight that may fall to 0; give "
                "it a number, or bound the chain with a guard"
            )
        if self.rules:
            self.rules.require_few_states(self.graph, *stops)
        return None

    def whole(self, subject: str, *stops: Target, instead: str = "") -> Explored:
        """All the states up to the ``stops``, which must be finitely many."""
        graph = self.graph
        if self.endless(*stops):
            before = " before the target" * bool(stops)
            advice = f"ask for {instead}, or " if instead else ""
            raise InputError(
                f"this chain has infinitely many states{before}, so there is no {subject}; "
                f"{advice}bound the chain with a guard"
            )
        return graph.explore(either(stops))

    def beyond(self, part: Explored, *stops: Target) -> Explored | None:
        """The same from the states that only a path through the ``stops`` reaches, if those end."""
        room = (
            None if self.rules and self.rules.program.is_bounded else SECOND_LOOK + len(part.states)
        )
        # A user's function need not be defined past the target, and may raise anything there.
        with suppress(Exception):
            if not self.endless() and not (whole := self.graph.explore(room=room)).frontier:
                near = set(part.states)
                others = {state: ONE for state in whole.states if state not in near}
                return self.graph.explore(either(stops), starts=others) if others else None
        return None

    def long_run(self) -> tuple[Explored, Computation]:
        """It is kept, so that further questions need no new solve."""
        part = self.graph.explore()
        if self._law is None or self._law[0] is not part:
            self._law = part, Computation(finite.long_run, part.weights, (part.structure,))
        return self._law

    def function(self, given: Any, name: str) -> Callable[[State], Node]:
        """Without rules, an expression calls a state that is a number by its one symbol."""
        if is_function(given):
            read: dict[Any, Node] = {}
            if self.rules is not None:
                self.rules.check_function(given, self.graph)

            def value(state: State) -> Node:
                if not isinstance(found := given(state), int | str):
                    return read_amount(found, name)
                if found not in read:
                    read[found] = read_amount(found, name)
                return read[found]

            return value
        if self.rules is not None:
            return StateFunction(self.rules.program.names, self.rules.amount(given, name))
        tree = read_amount(given, name)
        free = sorted(tree.symbols.keys() - self.graph.explore().weights.symbols.keys())
        free = [symbol for symbol in free if len(free) == 1 or symbol in ("n", "k", "state")]
        if len(free) > 1 or not all(
            isinstance(state, int) for state in self.graph.explore().states
        ):
            raise InputError(
                f"{name} must be a function of the state, since this chain has no variables"
            )
        return lambda state: plain(tree_at(tree, dict.fromkeys(free, int(state))))
