"""What the rules of a chain are, whether they came from Python or from a PRISM file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import inf, prod
from typing import NamedTuple

from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import all_of, indicator
from exactq.algebra.trees.nodes import Node, Symbol, add, mul, symbols_of
from exactq.caching import kept
from exactq.chains.graph import State
from exactq.chains.rules.guards import Guards, bits_of
from exactq.limits import check_limit


class Variable(NamedTuple):
    name: str
    #: The values that it may take, if they are bounded.
    span: range | None = None
    is_truth: bool = False


class Branch(NamedTuple):
    weight: Node
    #: The position of each variable that changes, and its new value.
    updates: tuple[tuple[int, Node], ...]


class Command(NamedTuple):
    guard: Node
    branches: tuple[Branch, ...]
    #: Where the user wrote it, such as "rule 2" or "line 14".
    place: str
    action: str = ""


class Action(NamedTuple):
    """It takes one enabled command from each group at once, and their weights multiply."""

    name: str
    groups: tuple[tuple[Command, ...], ...]


@dataclass(frozen=True)
class Program:
    variables: tuple[Variable, ...]
    actions: tuple[Action, ...]
    continuous: bool
    #: Whether each command has probabilities of its own, and those enabled are equally likely.
    chooses: bool = False

    @kept
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @kept
    def symbols(self) -> dict[str, Symbol]:
        branches = [branch for command in self.commands() for branch in command.branches]
        guards = (command.guard for command in self.commands())
        updates = (tree for branch in branches for _, tree in branch.updates)
        found = symbols_of([*(branch.weight for branch in branches), *guards, *updates])
        return {name: symbol for name, symbol in found.items() if name not in self.names}

    @property
    def is_bounded(self) -> bool:
        return all(variable.span is not None for variable in self.variables)

    def commands(self) -> Iterator[Command]:
        return (c for action in self.actions for group in action.groups for c in group)

    def guards(self, commands: Iterable[Command]) -> Guards:
        counts = {x.name: x.span.stop - x.span.start if x.span else inf for x in self.variables}
        return Guards(counts, [command.guard for command in commands])

    def enabled(self, state: State) -> Iterator[Command]:
        """Those of the ``rules`` whose guards hold there."""
        return (self.rules[k] for k in bits_of(self._guards_of_rules.holding(state)))

    @kept
    def _guards_of_rules(self) -> Guards:
        return self.guards(self.rules)

    def __reduce__(self) -> tuple[object, ...]:
        return Program, (self.variables, self.actions, self.continuous, self.chooses)

    @kept
    def rules(self) -> tuple[Command, ...]:
        """The same chain as commands that each stand alone, and have one branch."""
        sizes = (prod(sum(len(c.branches) for c in g) for g in a.groups) for a in self.actions)
        check_limit("listed_terms", sum(sizes), "writing these rules out")
        choices = [choice for action in self.actions for choice in product(*action.groups)]
        guards = [all_of(*(command.guard for command in choice)) for choice in choices]
        share = add(*map(indicator, guards)) ** -1 if self.chooses and guards else 1
        return tuple(
            Command(guard, (_together(branches, share),), choice[0].place, choice[0].action)
            for guard, choice in zip(guards, choices, strict=True)
            for branches in product(*(command.branches for command in choice))
        )

    def given(self, values: Mapping[str, Node]) -> Program:
        """With values for its symbols, and its variables under names that those cannot hold."""
        put = {**values, **hidden(self.names)}

        def changed(command: Command) -> Command:
            branches = tuple(
                Branch(replaced(weight, put), tuple((p, replaced(x, put)) for p, x in updates))
                for weight, updates in command.branches
            )
            return command._replace(guard=replaced(command.guard, put), branches=branches)

        actions = tuple(
            Action(name, tuple(tuple(map(changed, group)) for group in groups))
            for name, groups in self.actions
        )
        variables = tuple(v._replace(name=f"({v.name})") for v in self.variables)
        return replace(self, variables=variables, actions=actions)


def hidden(names: tuple[str, ...]) -> dict[str, Node]:
    return {name: Symbol(f"({name})") for name in names}


def _together(branches: tuple[Branch, ...], share: Node | int) -> Branch:
    updates = tuple(update for branch in branches for update in branch.updates)
    return Branch(mul(*(branch.weight for branch in branches), share), updates)
