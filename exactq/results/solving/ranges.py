"""The interval that assumptions leave to one symbol, and balls of a tree over a part of it."""

from collections.abc import Mapping
from typing import NamedTuple

from flint import acb, arb, ctx, fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node, Symbol
from exactq.algebra.values.digits import floor
from exactq.algebra.values.infinite_sums import enclosure
from exactq.audit.evaluation import Evaluator, OutOfSteps, Point
from exactq.audit.functions import CannotTell, NoValue, Value, is_real
from exactq.methods.calculus.derived import line_in

_STEPS = 20_000


class End(NamedTuple):
    at: Node
    is_closed: bool


class Range(NamedTuple):
    """An end that is None is infinite."""

    low: End | None
    high: End | None
    #: What else is asked of the symbol, apart from being whole.
    others: tuple[Comparison, ...]
    is_whole: bool
    #: What is known of the other symbols.
    outer: Assumptions

    def counts(self) -> tuple[int | None, int | None] | None:
        """The first whole number in it and the last, or None if an end has symbols."""
        ends: list[int | None] = []
        for end, side in ((self.low, 1), (self.high, -1)):
            whole = end and floor((-side if end.is_closed else side) * end.at)
            if end and whole is None:
                return None
            ends.append(end and side * (-(whole or 0) if end.is_closed else (whole or 0) + 1))
        return ends[0], ends[1]


def range_of(x: Symbol, known: Assumptions) -> Range:
    outer, others, is_whole = known.without(x.name), [], known.implies(x, "whole", solver=False)
    ends: dict[int, End] = {}
    for required in (r for r in known.requirements if x.name in r.symbols):
        line = line_in(required.value, x)
        if required.relation == "whole" and is_whole and line and line[1] in (1, -1):
            continue
        if required.relation[0] != ">" or not line or not (side := known.sign(line[1])):
            others.append(required)
            continue
        new = End(factored(-line[0] / line[1]), required.relation == ">=")
        old = ends.setdefault(side, new)
        if outer.implies(side * (new.at - old.at), ">" if new.is_closed else ">="):
            ends[side] = new
        elif not outer.implies(
            side * (old.at - new.at), ">" if old.is_closed > new.is_closed else ">="
        ):
            others.append(required)
    if len(ends) == 2 and (gap := ends[-1].at - ends[1].at).symbols:
        is_closed = ends[1].is_closed and ends[-1].is_closed
        outer = outer.including(Comparison(gap, ">=" if is_closed else ">"))
    return Range(ends.get(1), ends.get(-1), tuple(others), is_whole, outer)


def point(values: Mapping[str, Value], steps: int = _STEPS, bits: int = 24) -> Point:
    """Where the evaluator of the audit takes a tree, in which no model's quantity may move."""
    return Point(Evaluator(_no_quantity, steps, bits), values)


def ball_over(tree: Node, name: str, low: fmpq, high: fmpq) -> arb:
    """It holds the values between those ends, and is not finite if there may be a gap."""
    try:
        value = point({name: acb(arb(low).union(arb(high)))}).value(tree)
    except (CannotTell, NoValue, OutOfSteps):
        return arb.nan()
    return acb(value).real if is_real(value) else arb.nan()


def _no_quantity(entry: Entry, _: Mapping[str, fmpq]) -> arb:
    if entry.symbols:
        raise CannotTell
    return enclosure(entry, ctx.prec)
