"""A user's transition function, read and checked one state at a time."""

from __future__ import annotations

import pickle
import secrets
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Rational
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from exactq.errors import InputError, LimitError, excerpt
from exactq.evaluating.conditions import Checked
from exactq.evaluating.evaluation import normal_value, sign
from exactq.export.presentation import Form, present
from exactq.export.text import decimal_text, to_text
from exactq.limits import check_limit, limit
from exactq.reading.values import Value, read_value
from exactq.rings.balls import round_rational
from exactq.rings.forms import factored
from exactq.rings.rational_functions import Exact
from exactq.trees.domains import Requirement
from exactq.trees.nodes import ZERO, Node, Symbol, add

State: TypeAlias = Any
Transitions: TypeAlias = Callable[[State], Mapping[State, Value]]
#: For each state by number, the number of each next state and the place of its weight.
Structure: TypeAlias = tuple[tuple[tuple[int, int], ...], ...]

# This many states are read at once, to learn the symbols and whether the chain ends there.
FIRST_LOOK = 300


def shown(state: State) -> str:
    return excerpt(repr(state), 40)


@dataclass(frozen=True)
class Weights(Checked):
    """The distinct probabilities or rates of a chain."""

    values: tuple[Node, ...]

    def stated(self) -> Iterator[Requirement]:
        refusal = "this makes a probability or rate negative: {}"
        return (Requirement(value, ">=", refusal) for value in self.values)

    @property
    def children(self) -> tuple[Node, ...]:
        return self.values

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, values=tuple(children))


class Explored(NamedTuple):
    """States nearest first. One at which the search stopped has no transitions here."""

    states: list[State]
    structure: Structure
    weights: Weights
    #: The numbers of the states whose transitions were left unread for lack of depth or room.
    frontier: range


class ByValue:
    """Unpickles as the user's function, which pickle alone refuses if it is a lambda or local."""

    def __init__(self, function: object) -> None:
        self._function = function

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return pickle.loads, (cloudpickle.dumps(self._function),)


class Graph:
    def __init__(self, start: State, transitions: Transitions, continuous: bool) -> None:
        if not isinstance(start, Hashable) or not hashes(start):
            raise InputError(f"start must be hashable, such as a tuple, unlike {shown(start)}")
        if not callable(transitions):
            raise InputError("transitions must be a function from a state to {next state: weight}")
        self.start, self.continuous = start, continuous
        self._transitions: Transitions | None = transitions
        self._rows: dict[State, dict[State, Node]] = {}
        self._texts: dict[str, Node] = {}
        #: States that a row names with the weight 0, so that they may never be reached.
        self.mentioned: set[State] = set()
        self.token = secrets.token_hex(8)

    def __getstate__(self) -> dict[str, Any]:
        """Once every row has been read the function is not needed."""
        complete = self._rows and all(t in self._rows for r in self._rows.values() for t in r)
        return {**vars(self), "_transitions": None if complete else ByValue(self._transitions)}

    @property
    def rules(self) -> object:
        """The transition function, which may be data that a proof can read."""
        return self._transitions

    def row(self, state: State) -> dict[State, Node]:
        if state not in self._rows:
            assert self._transitions is not None
            self._rows[state] = self._checked(state, self._transitions(state))
        return self._rows[state]

    def explore(
        self,
        stop: Callable[[State], bool] = lambda _: False,
        depth: int | None = None,
        room: int | None = None,
    ) -> Explored:
        """All that can be reached in ``depth`` steps, or until about ``room`` states are found."""
        states, numbers, depths = [self.start], {self.start: 0}, [0]
        places: dict[Node, int] = {}
        rows: list[tuple[tuple[int, int], ...]] = []
        for number, state in enumerate(states):
            if depths[number] == depth or (room is not None and len(states) > room):
                break
            row = {} if stop(state) else self.row(state)
            for target in row:
                if numbers.setdefault(target, len(states)) == len(states):
                    states.append(target)
                    depths.append(depths[number] + 1)
            rows.append(
                tuple((numbers[t], places.setdefault(w, len(places))) for t, w in row.items())
            )
            cheaper = "bound the state space if it is infinite"
            check_limit("chain_states", len(states) - 1, "this question", cheaper, at_least=True)
        frontier = range(len(rows), len(states))
        return Explored(states, (*rows, *(() for _ in frontier)), Weights(tuple(places)), frontier)

    def far_symbols(self) -> tuple[dict[str, Symbol], int]:
        """Those of all the states that the limit lets us read, and the room that they take."""
        room = limit("chain_states")
        while True:
            with suppress(LimitError):
                return self.explore(room=(room := room * 9 // 10)).weights.symbols, room

    def _checked(self, state: State, given: object) -> dict[State, Node]:
        if not isinstance(given, Mapping):
            raise InputError(
                f"transitions({shown(state)}) must give a mapping such as {{next state: weight}}, "
                f"not this {type(given).__name__}"
            )
        row = {}
        for target, value in given.items():
            kind = "rate" if self.continuous else "probability"
            name = f"the {kind} from {shown(state)} to {shown(target)}"
            if not isinstance(value, str):
                weight = read_value(value, name)
            elif (weight := self._texts.get(value, ZERO)) is ZERO:
                weight = self._texts[value] = read_value(value, name)
            if sign(weight) == -1:
                raise InputError(f"{name} is negative: {_text(weight)}")
            if weight != ZERO and not (self.continuous and target == state):
                row[target] = weight
            else:
                self.mentioned.add(target)
        if given and not self.continuous and (whole := normal_value(add(*row.values()))) != 1:
            raise InputError(_wrong_total(state, given, whole))
        return row


def _wrong_total(state: State, given: Mapping[State, Value], whole: Exact) -> str:
    start = f"the probabilities from {shown(state)} sum to"
    decimals = [v for v in given.values() if not isinstance(v, Rational) and "." in str(v)]
    if decimals and isinstance(whole, fmpq) and abs(whole - 1) < fmpq(len(decimals), 100):
        total = f"1 {'-' if whole < 1 else '+'} {decimal_text(round_rational(abs(whole - 1), 1))}"
        return (
            f"{start} {total}, not to 1: {excerpt(str(decimals[0]))} is read exactly, so rounding "
            "counts; write fractions such as '1/3'"
        )
    hint = "" if state in given else "; pass continuous=True if they are rates"
    return f"{start} {_text(factored(whole))}, not to 1{hint}"


def hashes(state: State) -> bool:
    try:
        hash(state)
    except TypeError:
        return False
    return True


def _text(node: Node) -> str:
    return excerpt(to_text(present(node, Form())))
