"""A claim at one point: whether it is in the scope, and whether the claim holds there."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import Enum
from typing import NamedTuple

from flint import arb, fmpq

from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.logic import COMPARE, RELATIONS
from exactq.algebra.trees.nodes import Node
from exactq.audit.evaluation import Evaluator, OutOfSteps, Point
from exactq.audit.functions import CannotTell, NoValue, Value, checked, sign
from exactq.precision import working_precision

BITS = 128


class Finding(Enum):
    #: The point breaks a condition, or a side has no value there.
    OUTSIDE = "outside the scope"
    UNKNOWN = "cannot tell"
    #: Both sides have values, and those do not contradict the claim.
    PASSES = "passes"
    FAILS = "fails"


class Trial(NamedTuple):
    finding: Finding
    steps: int
    #: The values of the sides, if both were found.
    values: tuple[Value, ...] = ()


class Statement(NamedTuple):
    """That ``left`` stands in the relation ``sign`` to ``right``, where the conditions hold."""

    left: Node
    sign: str
    right: Node
    conditions: tuple[Node, ...]

    def at(
        self,
        point: Mapping[str, Node],
        quantity: Callable[[Entry, Mapping[str, fmpq]], arb],
        steps: int,
    ) -> Trial:
        evaluator = Evaluator(quantity, steps)
        with working_precision(BITS):
            try:
                nowhere = Point(evaluator, {})
                here = Point(evaluator, {name: nowhere.value(x) for name, x in point.items()})
                finding, values = self._judged(here)
            except NoValue:
                finding, values = Finding.OUTSIDE, ()
            except (CannotTell, OutOfSteps):
                finding, values = Finding.UNKNOWN, ()
        return Trial(finding, steps - evaluator.steps, values)

    def _judged(self, here: Point) -> tuple[Finding, tuple[Value, ...]]:
        is_inside = True
        for condition in self.conditions:
            if (holds := here.truth(condition)) is False:
                raise NoValue
            is_inside &= bool(holds)
        try:
            left = here.value(self.left)
        except CannotTell:
            here.value(self.right)  # It may have none, which says more.
            raise
        values, (relation, side) = (left, here.value(self.right)), RELATIONS[self.sign]
        found = sign(checked(side * (values[0] - values[1])))
        if not is_inside:
            return Finding.UNKNOWN, values
        fails = found is not None and not COMPARE[relation](found, 0)
        return Finding.FAILS if fails else Finding.PASSES, values
