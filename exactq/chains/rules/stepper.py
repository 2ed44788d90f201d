"""The transitions of a program, one state at a time.

No code is generated. Each expression reads few variables, so its values are remembered by those,
and most of the work for a state is looking things up.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from itertools import count, product
from math import prod
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import ZERO, Node, Number, add, mul, walk, whole_number
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value, normal_value
from exactq.algebra.values.guards import plain, value_at
from exactq.chains.graph import State, in_words
from exactq.chains.rules.functions import Memo
from exactq.chains.rules.guards import bits_of
from exactq.chains.rules.program import Command, Program, Variable
from exactq.errors import InputError, NoValueError, excerpt
from exactq.limits import check_limit

#: An action, and the number of one command from each of its groups.
Choice: TypeAlias = tuple[str, tuple[int, ...]]
_MOST_APART = 100


class Move(NamedTuple):
    weight: Node
    fixed: tuple[tuple[int, Any], ...]
    computed: tuple[tuple[int, Callable[[State], Any], Memo], ...]
    action: str


class Stepper:
    """A transition function whose rows need no further check."""

    def __init__(self, program: Program) -> None:
        self.program, self._continuous = program, program.continuous
        self._commands = list(program.commands())
        self._interned: dict[Node, Node] = {ZERO: ZERO}
        self._combined: dict[tuple[Any, ...], Node] = {}
        self._plans: dict[int, list[tuple[Callable[[State], Any], Memo]]] = {}
        self._choices: dict[tuple[Choice, ...], Memo] = {}
        self._weights: dict[int, Memo] = {}
        self._updates: dict[tuple[int, int], tuple[Any, Any]] = {}
        numbers = count()
        self._actions = [
            (name, [sum(1 << next(numbers) for _ in group) for group in groups])
            for name, groups in program.actions
        ]
        self._holding = program.guards(self._commands).holding

    def __reduce__(self) -> tuple[Any, ...]:
        return Stepper, (self.program,)

    def __call__(self, state: State) -> dict[State, Node]:
        moves = self.moves(state)
        row = {target: move[0] for target, move in moves}
        if len(row) < len(moves):
            row = {}
            for target, (weight, *_) in moves:
                row[target] = self.joined(add, row[target], weight) if target in row else weight
        if self._continuous:
            row.pop(state, None)
        return row

    def moves(self, state: State) -> list[tuple[State, Move]]:
        found = []
        try:
            if (plan := self._plans.get(enabled := self._holding(state))) is None:
                plan = self._plans[enabled] = self._plan(enabled)
            for part, moves in plan:
                for move in moves[part(state)]:
                    following = [*state]
                    for position, value in move[1]:
                        following[position] = value
                    for position, key, memo in move[2]:
                        following[position] = memo[key(state)]
                    found.append((tuple(following), move))
        except InputError as error:
            raise type(error)(f"{error}, in the state {described(self.program, state)}") from None
        return found

    def interned(self, value: Any) -> Node:
        node = plain(value)
        return self._interned.setdefault(node, node)

    def joined(self, combine: Callable[..., Node], *weights: Node) -> Node:
        """The sum or product of interned weights. Any others could die and leave their ids."""
        if (key := (combine, *sorted(map(id, weights)))) not in self._combined:
            self._combined[key] = self.interned(combine(*weights))
        return self._combined[key]

    def _plan(self, enabled: int) -> list[tuple[Callable[[State], Any], Memo]]:
        counts = (
            prod((enabled & mask).bit_count() for mask in masks) for _, masks in self._actions
        )
        _require_few(sum(counts))
        choices = [
            (name, choice)
            for name, masks in self._actions
            if all(enabled & mask for mask in masks)
            for choice in product(*(bits_of(enabled & mask) for mask in masks))
        ]
        # Rates stand alone, so each choice is remembered by its own few variables.
        is_apart = self._continuous and len(choices) <= _MOST_APART
        groups = [(choice,) for choice in choices] if is_apart else [tuple(choices)]
        return [(memo.key, memo) for memo in map(self._together, groups)]

    def _together(self, choices: tuple[Choice, ...]) -> Memo:
        if choices not in self._choices:
            used = {k for _, choice in choices for k in choice}
            trees = (branch.weight for k in used for branch in self._commands[k].branches)
            self._choices[choices] = Memo(
                self.program.names, trees, partial(self._expanded, choices)
            )
        return self._choices[choices]

    def _expanded(self, choices: tuple[Choice, ...], values: dict[str, Any]) -> Any:
        moves, program = [], self.program
        share = [self.interned(fmpq(1, len(choices)))] if program.chooses and choices[1:] else []
        sizes = (prod(len(self._branches(k).given(values)) for k in ks) for _, ks in choices)
        _require_few(sum(sizes))
        for name, choice in choices:
            for branches in product(*(self._branches(k).given(values) for k in choice)):
                weights, fixed, computed = zip(*branches, strict=True)
                weight = self.joined(mul, *weights, *share)
                moves.append(Move(weight, sum(fixed, ()), sum(computed, ()), name))
        if choices and not (program.continuous or program.chooses):
            whole = self.joined(add, *(move.weight for move in moves))
            _require_one(
                whole,
                "the probabilities of the rules that apply",
                "; if they are rates, pass continuous=True",
            )
        return moves

    def _branches(self, number: int) -> Memo:
        if number not in self._weights:
            trees = (branch.weight for branch in self._commands[number].branches)
            self._weights[number] = Memo(self.program.names, trees, partial(self._weighed, number))
        return self._weights[number]

    def _weighed(self, number: int, values: dict[str, Any]) -> list[tuple[Any, ...]]:
        command, found = self._commands[number], []
        for k, branch in enumerate(command.branches):
            weight = self.interned(value_at(branch.weight, values))
            require_weight(weight, command.place)
            if weight is not ZERO:
                if (number, k) not in self._updates:
                    self._updates[number, k] = self._assignments(command, branch.updates)
                found.append((weight, *self._updates[number, k]))
        if self.program.chooses:
            whole = self.joined(add, *(weight for weight, *_ in found))
            _require_one(whole, f"{command.place}: the probabilities")
        return found

    def _assignments(self, command: Command, updates: Iterable[tuple[int, Node]]) -> Any:
        fixed, computed = [], []
        for position, tree in updates:
            new = partial(_new_value, tree, self.program.variables[position], command.place)
            if (memo := Memo(self.program.names, [tree], new)).names:
                computed.append((position, memo.key, memo))
            else:
                fixed.append((position, new({})))
        return tuple(fixed), tuple(computed)


def _require_few(moves: int) -> None:
    check_limit("chain_states", moves, "the synchronised step from one state")


def described(program: Program, state: State) -> str:
    pairs = zip(program.names, state, strict=True)
    return excerpt(", ".join(f"{written(n)} = {_shown(x)}" for n, x in pairs), 150)


def _shown(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def written(name: str) -> str:
    return name.strip("()").replace("lamda", "lambda")


def require_weight(weight: Node, place: str) -> None:
    """A symbol counts as positive here, so that -lambda is caught."""
    if any(isinstance(part, Piecewise) for part in walk(weight)):
        raise InputError(f"{place}: a symbol cannot stand in a comparison; give it a value")
    if not weight.symbols:
        negative = sign(weight) == -1
    else:
        known = Assumptions(tuple(Comparison(s, ">") for s in weight.symbols.values()))
        negative = known.sign(exact_value(weight), solver=False) == -1
    if negative:
        raise NoValueError(f"{place}: the weight is negative: {in_words(weight)}")


def _require_one(whole: Node, subject: str, hint: str = "") -> None:
    if whole_number(whole) != 1 and (value := normal_value(whole)) != 1:
        raise NoValueError(f"{subject} sum to {in_words(factored(value))}, not to 1{hint}")


def _new_value(tree: Node, variable: Variable, place: str, values: dict[str, Any]) -> Any:
    value = value_at(tree, values)
    if not isinstance(value, int):
        if (whole := whole_number(number := plain(value))) is None:
            name = written(variable.name)
            raise InputError(f"{place}: {name} becomes {in_words(number)}, which is not whole")
        value = whole
    if variable.span is not None and int(value) not in variable.span:
        raise InputError(
            f"{place}: {written(variable.name)} becomes {in_words(Number(fmpq(value)))}, outside "
            f"its range {variable.span.start}..{variable.span.stop - 1}"
        )
    if value.bit_length() > 64:
        check_limit("exponent", value.bit_length(), "a variable this large")
    return bool(value) if variable.is_truth else int(value)
