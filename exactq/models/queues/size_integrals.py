"""Integrals over the size of a job, which keep their symbols and have certified digits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import acb, arb, fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.functions import call
from exactq.algebra.rings.rational_functions import opaque_in
from exactq.algebra.rings.tails import tolerance
from exactq.algebra.trees.computation import Computation, Description, fingerprinted
from exactq.algebra.trees.constructs import Infinity, Operation, fresh_symbol, replaced
from exactq.algebra.trees.nodes import (
    ZERO,
    Call,
    Label,
    Node,
    Number,
    Symbol,
    add,
    symbols_of,
    walk,
)
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Valuation
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.infinite_sums import enclosure
from exactq.audit.evaluation import OutOfSteps
from exactq.audit.functions import CannotTell, NoValue
from exactq.errors import LimitError, NotApplicableError, passing_over
from exactq.formats.export.presentation import Form, present
from exactq.limits import briefly, check_limit, check_work
from exactq.methods.calculus.operations import carried_out
from exactq.precision import working_precision
from exactq.results.solving.ranges import point

SIZE = Symbol("(size)")


def over_sizes(
    body: Node, low: Node, high: Node | None, before: Node, beyond: Node, known: Assumptions
) -> Node:
    """The body is not negative. Its integrals below and above ``SIZE`` are at most those trees."""
    if high is not None and sign(high - low) == 0:
        return ZERO
    trees = body, low, high or Infinity(1), before, beyond
    symbols = [x for x in symbols_of(trees).values() if x != SIZE]
    if not symbols and not any(SIZE.name in x.symbols for x in opaque_in(exact_value(body))):
        with passing_over(LimitError), briefly(20):
            return carried_out(Operation("Integral", body, SIZE, trees[1:3]), known).tree
    return Computation(_integral, Valuation.of(symbols, ()), trees, _described)[0]


def _integral(field: Field[Any], values: Valuation, *trees: Node) -> Sequence[Any] | None:
    body, low, high, before, beyond = map(values.put, trees)
    if not isinstance(high, Infinity) and sign(high - low) == 0:
        return [0]
    if isinstance(field, ExactField):
        return None
    if not isinstance(field, BallField):
        raise NotApplicableError("this integral has digits, but no series")
    bits, error = field.precision, arb(0)
    check_work(bits**2.5 * 2e-8 * body.node_count, "this integral", "ask for fewer digits")

    def cut(bound: Node, step: fmpq) -> tuple[Node, arb]:
        end = fmpq(1)
        while not (
            rest := enclosure(replaced(bound, {SIZE.name: Number(end)}), 2 * bits)
        ) < tolerance(bits):
            check_limit("exponent", (end := end * step).height_bits(), "this integral")
        return Number(end), rest.abs_upper()

    if isinstance(high, Infinity):
        high, error = cut(beyond, fmpq(2))
    parts = [(body, low, high)]
    if low == ZERO and any(isinstance(x, Call) and x.name == "lowergamma" for x in walk(body)):
        # A power of the size is not analytic at 0, so there its logarithm is the variable.
        (low, rest), middle = cut(before, fmpq(1, 256)), high / 64
        near = replaced(body * SIZE, {SIZE.name: call("exp", SIZE)})
        parts = [(near, call("log", low), call("log", middle)), (body, middle, high)]
        error += rest
    whole = add(*(Operation("Integral", part, SIZE, tuple(ends)) for part, *ends in parts))
    with working_precision(2 * bits):
        try:
            value = point({}, 10**9, bits).value(whole)
        except (CannotTell, NoValue, OutOfSteps):
            raise NotApplicableError("no digits were found for this integral") from None
    return [acb(value).real + arb(0, 1) * error]


def _described(values: Valuation, _: int, *trees: Node) -> Description:
    body, low, high = map(values.put, trees[:3])
    y = fresh_symbol("y", values.symbols)
    shown = Operation("Integral", present(replaced(body, {SIZE.name: y}), Form()), y, (low, high))
    return Description(Label("#", "#", (shown,)), fingerprinted("integral", trees), (), shown)
