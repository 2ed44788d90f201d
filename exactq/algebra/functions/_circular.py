"""What sin and cos share: the addition theorem, and their values at simple angles."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from flint import fmpq

from exactq.algebra.functions._base import Evaluator, Function, Known, Logic, Normaliser, call
from exactq.algebra.rings.rational_functions import terms_of
from exactq.algebra.trees.constructs import Remainder
from exactq.algebra.trees.nodes import HALF, ONE, ZERO, Node

_MOST_TERMS = 60


class Circular(Function):
    #: 0 for cos and 1 for sin, as they stand in a pair.
    place: int
    stands_apart = is_bounded = True
    examples = ("0", "-2/3", "11")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        (x,) = arguments
        turn = x if x == 0 else x / field.call("pi", [])
        pair = _at_simple_angle(field, turn) if isinstance(turn, fmpq) else None
        return pair and pair[self.place]

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        """As a polynomial in the cosines and sines of the finest parts of each term."""
        cosine, sine = fmpq(1), fmpq(0)
        for count, unit in terms_of(arguments[0]):
            for c, s in _factors(field, count, unit):
                cosine, sine = cosine * c - sine * s, sine * c + cosine * s
        return (cosine, sine)[self.place]

    def taylor(self, field: Evaluator, centre: Any, count: int) -> Sequence[Any]:
        c, s = (field.call(name, [centre]) for name in ("cos", "sin"))
        return [(c, -s, -c, s)[(k - self.place) % 4] / math.factorial(k) for k in range(count)]

    def under(self, known: Known, *arguments: Node) -> Node | None:
        if not known.implies(turn := arguments[0] / call("pi"), "whole"):
            return None
        return ZERO if self.place else (-ONE) ** turn

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        return value >= -1, value <= 1

    def for_large(self, sign: int, *arguments: Node) -> Node:
        return Remainder(ONE)


def _factors(field: Normaliser, count: fmpq, unit: Any) -> list[tuple[Any, Any]]:
    if unit == field.call("pi", []) and (pair := _at_simple_angle(field, count)) is not None:
        return [pair]
    others = (c for (x,) in field.arguments_of("sin", "cos") for c, u in terms_of(x) if u == unit)
    finest = count
    for other in others:
        finest = finest.gcd(other)
    if count == 0:
        return []
    if abs(count / (finest := abs(finest))) > _MOST_TERMS:
        finest = abs(count)
    c, s = (field.plain(name, [finest * unit]) for name in ("cos", "sin"))
    return [(c, s if count > 0 else -s)] * int(abs(count / finest))


def _at_simple_angle(field: Evaluator, turn: fmpq) -> tuple[Any, Any] | None:
    """At that multiple of pi, if it is one of 30 or 45 degrees."""
    if turn.q not in (1, 2, 3, 4, 6):
        return None

    def cosine(twelfths: int) -> Any:
        folded = min(twelfths % 24, -twelfths % 24)
        square = {0: 4, 2: 3, 3: 2, 4: 1, 6: 0}[min(folded, 12 - folded)]
        return field.power(fmpq(square, 4), HALF) * (1 if folded <= 6 else -1)

    return cosine(int(12 * turn)), cosine(int(12 * turn) - 6)
