"""A user's transition function, read and checked one state at a time."""

from __future__ import annotations

import hashlib
import pickle
import secrets
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from exactq.algebra.rings.balls import round_rational
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import Exact
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Symbol, add
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Checked
from exactq.algebra.values.exact import normal_value
from exactq.errors import InputError, LimitError, NoValueError, excerpt
from exactq.formats.export.presentation import Form, present
from exactq.formats.export.text import decimal_text, to_text
from exactq.formats.reading.values import Value, read_value
from exactq.limits import check_limit, limit
from exactq.progress import track

State: TypeAlias = Any
Transitions: TypeAlias = Callable[[State], Mapping[State, Value]]

# This many states are read at once, to learn the symbols and whether the chain ends there.
FIRST_LOOK = 300
# And this many, to find a symbol or a state that the first look missed.
SECOND_LOOK = 10_000
NEGATIVE = "this makes a probability or rate negative: {}"


_PLAIN = (int, str, float, Fraction, fmpq)


def shown(state: State) -> str:
    return excerpt(repr(state), 40)


@dataclass(frozen=True)
class Weights(Checked):
    """The distinct probabilities or rates of a chain."""

    values: tuple[Node, ...]

    def stated(self) -> Iterator[Comparison]:
        return (Comparison(value, ">=", NEGATIVE) for value in self.values)

    @property
    def children(self) -> tuple[Node, ...]:
        return self.values

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, values=tuple(children))


class Structure:
    """By the numbers of the states, the place of each weight among the ``Weights``."""

    def __init__(self, rows: list[dict[int, int]], start: dict[int, int]) -> None:
        self.rows, self.start = rows, start

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Structure) and vars(self) == vars(other))

    def __hash__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return hashlib.blake2b(repr(vars(self)).encode(), digest_size=12).hexdigest()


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
    """Equal weights become one object, so that later work can be shared by ``id``."""

    def __init__(
        self, start: object, transitions: Transitions, continuous: bool, checked: bool = False
    ) -> None:
        """A ``checked`` function gives rows that are fit for use as they are."""
        if not callable(transitions):
            raise InputError("transitions must be a function from a state to {next state: weight}")
        self.starts = _read_start(start)
        self.start, self.continuous = next(iter(self.starts)), continuous
        self._transitions: Transitions | None = transitions
        self._checked = checked
        self._rows: dict[State, Any] = {}
        self._forget()
        #: States that a row names with the weight 0, so that they may never be reached.
        self.mentioned: set[State] = set()
        self.token = secrets.token_hex(8)

    def _forget(self) -> None:
        self._weights: dict[object, Node] = {}
        self._totals: set[tuple[int, ...]] = set()
        self._whole: Explored | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Once every row has been read the function is not needed."""
        complete = self._rows and all(t in self._rows for r in self._rows.values() for t in r)
        light = object.__new__(Graph)
        light._forget()
        kept = (
            None
            if complete and self._rows.keys() >= self.starts.keys()
            else ByValue(self._transitions)
        )
        return {**vars(self), **vars(light), "_transitions": kept}

    @property
    def rules(self) -> object:
        """The transition function, which may be data that a proof can read."""
        return self._transitions

    def transitions(self) -> Transitions:
        """The transition function, which pickling drops once every row has been read."""
        return self._transitions or self._known_row

    def _known_row(self, state: State) -> Any:
        if state not in self._rows:
            raise InputError(f"this stored chain has no state {shown(state)}")
        return self._rows[state]

    def row(self, state: State) -> dict[State, Node]:
        if (row := self._rows.get(state)) is None:
            assert self._transitions is not None
            given = self._transitions(state)
            row = self._rows[state] = given if self._checked else self._read_row(state, given)
        return row  # type: ignore[return-value]

    def explore(
        self,
        stop: Callable[[State], object] | None = None,
        depth: int | None = None,
        room: int | None = None,
        starts: Mapping[State, Node] | None = None,
    ) -> Explored:
        """All that can be reached in ``depth`` steps, or until about ``room`` states are found."""
        plain = stop is None and depth is None and starts is None
        most, starts = limit("chain_states"), starts or self.starts
        if plain and self._whole and len(self._whole.states) <= min(most, room or most):
            return self._whole
        states, numbers = list(starts), {state: i for i, state in enumerate(starts)}
        places: dict[int, int] = {}
        weights: list[Node] = []
        rows: list[dict[int, int]] = []

        def numbered(row: Mapping[State, Node]) -> dict[int, int]:
            result = {}
            for target, weight in row.items():
                if (j := numbers.get(target)) is None:
                    j = numbers[target] = len(states)
                    states.append(target)
                if (place := places.get(id(weight))) is None:
                    place = places[id(weight)] = len(weights)
                    weights.append(weight)
                result[j] = place
            return result

        start, layer, layer_end = numbered(starts), 0, len(states)
        for state in track(states, 0, "states found"):
            if len(rows) == layer_end:
                layer, layer_end = layer + 1, len(states)
            if layer == depth or (room is not None and len(states) > room):
                break
            rows.append({} if stop is not None and stop(state) else numbered(self.row(state)))
            if len(states) > most + 1:
                cheaper = "write an infinite chain with Chain.from_rules"
                check_limit("chain_states", len(states) - 1, "this question", cheaper, True)
        frontier = range(len(rows), len(states))
        structure = Structure(rows + [{} for _ in frontier], start)
        part = Explored(states, structure, Weights(tuple(weights)), frontier)
        self._whole = part if plain and not frontier else self._whole
        return part

    def far_symbols(self) -> tuple[dict[str, Symbol], int]:
        """Those of all the states of a second look, and the room that they take."""
        room = min(limit("chain_states"), SECOND_LOOK)
        while True:
            with suppress(LimitError):
                return self.explore(room=(room := room * 9 // 10)).weights.symbols, room

    def _read_row(self, state: State, given: object) -> dict[State, Node]:
        if not isinstance(given, Mapping):
            raise InputError(
                f"transitions({shown(state)}) must give a mapping such as {{next state: weight}}, "
                f"not this {type(given).__name__}"
            )
        row = {}
        for target, value in given.items():
            key = (type(value), value) if isinstance(value, _PLAIN) else None
            if (weight := self._weights.get(key)) is None:
                kind = "rate" if self.continuous else "probability"
                weight = read_weight(value, f"the {kind} from {shown(state)} to {shown(target)}")
                weight = ZERO if weight == ZERO else self._weights.setdefault(weight, weight)
                self._weights.update({key: weight} if key else {})
            if weight is not ZERO and not (self.continuous and target == state):
                row[target] = weight
            else:
                self.mentioned.add(target)
        if (
            given
            and not self.continuous
            and (ids := tuple(map(id, row.values()))) not in self._totals
        ):
            if (whole := normal_value(add(*row.values()))) != 1:
                raise NoValueError(wrong_total(state, given, whole))
            self._totals.add(ids)
        return row


def read_weight(value: object, name: str) -> Node:
    if sign(weight := read_value(value, name)) == -1:
        raise NoValueError(f"{name} is negative: {in_words(weight)}")
    return weight


def _read_start(start: object) -> dict[State, Node]:
    if isinstance(start, Hashable) and hashes(start):
        return {start: ONE}
    if not isinstance(start, Mapping):
        raise InputError(f"start must be hashable, such as a tuple, unlike {shown(start)}")
    read: dict[object, Node] = {}
    weights: dict[State, Node] = {}
    for state, value in start.items():
        weight = read_weight(value, f"the weight of the start {shown(state)}")
        weights |= {} if weight == ZERO else {state: read.setdefault(weight, weight)}
    if (whole := normal_value(add(*weights.values()))) != 1:
        raise NoValueError(f"the weights of the start sum to {in_words(factored(whole))}, not to 1")
    return weights


def wrong_total(state: State, given: Mapping[State, Value], whole: Exact) -> str:
    start = f"the probabilities from {shown(state)} sum to"
    decimals = [v for v in given.values() if not isinstance(v, Rational) and "." in str(v)]
    if decimals and isinstance(whole, fmpq) and abs(whole - 1) < fmpq(len(decimals), 100):
        total = f"1 {'-' if whole < 1 else '+'} {decimal_text(round_rational(abs(whole - 1), 1))}"
        return (
            f"{start} {total}, not to 1: {excerpt(str(decimals[0]))} is read exactly, so rounding "
            "counts; write fractions such as '1/3'"
        )
    hint = "" if state in given else "; pass continuous=True if they are rates"
    return f"{start} {in_words(factored(whole))}, not to 1{hint}"


def hashes(state: State) -> bool:
    try:
        hash(state)
    except TypeError:
        return False
    return True


def in_words(node: Node) -> str:
    return excerpt(to_text(present(node, Form())))
