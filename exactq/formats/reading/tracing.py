"""A user's function of a state as a tree, for a question about infinitely many states.

The function is called on stand-ins that record arithmetic and comparisons, once for each way
through its branches. A stand-in refuses whatever it cannot record.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Number
from typing import Any

from exactq.algebra.functions import call
from exactq.algebra.trees.logic import (
    FALSE,
    TRUE,
    Guard,
    all_of,
    any_of,
    chosen,
    compared,
    indicator,
    negation,
)
from exactq.algebra.trees.nodes import Node, Symbol, power, whole_number
from exactq.algebra.values.exact import is_zero
from exactq.algebra.values.guards import tree_at
from exactq.algebra.values.zero import Zero
from exactq.errors import InputError
from exactq.formats.reading.guards import read_amount
from exactq.formats.reading.text import remainder

_MOST_PATHS = 200
_WRITE_TEXT = "this function cannot be followed through infinitely many states; write it as text"


class _Path:
    """The answers to give to ``bool``. Beyond them the answer is True."""

    def __init__(self, answers: Sequence[bool]) -> None:
        self.answers = answers
        self.asked: list[Node] = []
        #: Each time that a stand-in was hashed, where that is allowed.
        self.hashed: list[_StandIn] | None = None

    def answer(self, guard: Node) -> bool:
        if guard in (TRUE, FALSE):
            return guard == TRUE
        self.asked.append(guard)
        if len(self.asked) > _MOST_PATHS:
            raise InputError(_WRITE_TEXT)
        return len(self.asked) > len(self.answers) or self.answers[len(self.asked) - 1]


def _operator(build: Callable[[Node, Node], Node], turned: bool = False) -> Any:
    def apply(self: _StandIn, other: object) -> _StandIn:
        pair = indicator(self.tree), _tree(other)
        return _StandIn(build(*(pair[::-1] if turned else pair)), self.path)

    return apply


def _pair(build: Callable[[Node, Node], Node]) -> tuple[Any, Any]:
    return _operator(build), _operator(build, turned=True)


def _comparison(sign: str) -> Any:
    return _operator(lambda a, b: compared(a, sign, b))


class _StandIn:
    __array_ufunc__ = None

    def __init__(self, tree: Node, path: _Path) -> None:
        self.tree, self.path = tree, path

    __add__, __radd__ = _pair(lambda a, b: a + b)
    __sub__, __rsub__ = _pair(lambda a, b: a - b)
    __mul__, __rmul__ = _pair(lambda a, b: a * b)
    __truediv__, __rtruediv__ = _pair(lambda a, b: a / b)
    __floordiv__, __rfloordiv__ = _pair(lambda a, b: call("floor", a / b))
    __mod__, __rmod__ = _pair(remainder)
    __pow__, __rpow__ = _pair(power)
    __lt__, __le__, __gt__, __ge__, __eq__, __ne__ = map(
        _comparison, ("<", "<=", ">", ">=", "=", "!=")
    )

    def __hash__(self) -> int:
        if self.path.hashed is None:
            raise TypeError
        self.path.hashed.append(self)
        return id(self)

    def __neg__(self) -> _StandIn:
        return _StandIn(-indicator(self.tree), self.path)

    def __abs__(self) -> _StandIn:
        return _StandIn(call("Abs", indicator(self.tree)), self.path)

    def __and__(self, other: _StandIn) -> _StandIn:
        return _StandIn(all_of(*_guards(self, other)), self.path)

    def __or__(self, other: _StandIn) -> _StandIn:
        return _StandIn(any_of(*_guards(self, other)), self.path)

    def __bool__(self) -> bool:
        tree = self.tree
        return self.path.answer(tree if isinstance(tree, Guard) else compared(tree, "!=", 0))

    def __repr__(self) -> str:
        raise InputError(_WRITE_TEXT)


def _guards(*operands: _StandIn) -> list[Node]:
    if not all(isinstance(operand.tree, Guard) for operand in operands):
        raise InputError(_WRITE_TEXT)
    return [operand.tree for operand in operands]


def _tree(value: object) -> Node:
    return indicator(value.tree) if isinstance(value, _StandIn) else read_amount(value, "its value")


class _Probe(tuple[Any, ...]):
    """Python would say that a tuple is never 0, and so a slip would give a wrong answer."""

    def _refuse(self, *_: object) -> Any:
        raise InputError(
            f"this function takes a state for a number, but it is a tuple such as {tuple(self)}; "
            "write state[0], or give text in the variables"
        )

    def __eq__(self, other: object) -> bool:
        return bool(self._refuse() if isinstance(other, Number) else tuple(self) == other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __bool__(self) -> bool:
        return bool(self._refuse())

    __hash__ = tuple.__hash__
    __mul__ = __rmul__ = _refuse


def require_tuple_function(function: Callable[[Any], object], state: tuple[Any, ...]) -> None:
    try:
        function(probe := _Probe(state))
    except TypeError as error:
        if _Probe.__name__ not in str(error):
            raise
        probe._refuse()


def traced(function: Callable[[Any], object], names: Sequence[str], samples: Iterable[Any]) -> Node:
    """In these variables. The ``samples`` are tuples, or numbers, on which the tree is tested."""
    samples = list(samples)
    paths = 0

    def follow(answers: list[bool]) -> Node:
        nonlocal paths
        if (paths := paths + 1) > _MOST_PATHS:
            raise InputError(_WRITE_TEXT)
        path = _Path(answers)
        state = tuple(_StandIn(Symbol(name), path) for name in names)
        tree = _tree(function(state if isinstance(samples[0], tuple) else state[0]))
        for k in reversed(range(len(answers), len(path.asked))):
            tree = chosen(
                path.asked[k], tree, follow([*answers, *[True] * (k - len(answers)), False])
            )
        return tree

    expected = [read_amount(function(sample), "the value of the function") for sample in samples]
    try:
        tree = follow([])
    except (TypeError, AttributeError, ValueError, LookupError, ZeroDivisionError):
        raise InputError(_WRITE_TEXT) from None
    for sample, value in zip(samples, expected, strict=True):
        point = dict(zip(names, sample if isinstance(sample, tuple) else [sample], strict=True))
        if is_zero(tree_at(tree, point) - value) is not Zero.YES:
            raise InputError(f"{_WRITE_TEXT}, or use exact numbers in it")
    return tree


def traced_moves(
    function: Any, names: Sequence[str], samples: Mapping[Any, Iterable[Any]]
) -> list[tuple[Node, tuple[Node, ...]]]:
    """A guard and a next state for each key that a transition function may give.

    They are tested on the ``samples``, which are some states with those that follow each.
    """
    is_tuple, moves, waiting = isinstance(next(iter(samples)), tuple), [], [list[bool]()]
    for answers in waiting:
        path = _Path(answers)
        path.hashed = []
        state = tuple(_StandIn(Symbol(name), path) for name in names)
        try:
            keys = [k if is_tuple else (k,) for k in function(state if is_tuple else state[0])]
            parts = [x for key in keys for x in key if isinstance(x, _StandIn)]
        except Exception:  # The function was written for numbers, and may raise anything.
            raise InputError(_WRITE_TEXT) from None
        # A stand-in that was hashed for more than a key was looked up, and wrongly not found.
        is_followed = sorted(map(id, parts)) == sorted(map(id, path.hashed))
        if not is_followed or len(waiting) > _MOST_PATHS or {*map(len, keys)} - {len(names)}:
            raise InputError(_WRITE_TEXT)
        given = [*answers, *[True] * (len(path.asked) - len(answers))]
        waiting += ([*given[:k], False] for k in range(len(answers), len(given)))
        tests = (x if truth else negation(x) for x, truth in zip(path.asked, given, strict=True))
        guard = all_of(*tests)
        moves += [(guard, tuple(map(_tree, key))) for key in keys]
    for sample, following in samples.items():
        point = dict(zip(names, sample if is_tuple else [sample], strict=True))
        enabled = (to for guard, to in moves if tree_at(guard, point) == TRUE)
        found = {tuple(whole_number(tree_at(x, point)) for x in to) for to in enabled}
        if not found.issuperset(x if is_tuple else (x,) for x in following):
            raise InputError(_WRITE_TEXT)
    return moves
