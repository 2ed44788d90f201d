"""The value of a tree at a point, as it is written: nothing is simplified, and nothing cancels."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import comb, factorial, prod

from flint import acb, acb_mat, arb, ctx, fmpq

from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import (
    Determinant,
    Infinity,
    Iterated,
    Operation,
    Provided,
    replaced,
)
from exactq.algebra.trees.logic import COMPARE, Comparison, Junction, Piecewise
from exactq.algebra.trees.nodes import Add, Call, Continued, Mul, Node, Number, Pow, Symbol
from exactq.audit.functions import (
    CannotTell,
    NoValue,
    Value,
    call,
    checked,
    is_real,
    power,
    sign,
    whole,
)
from exactq.audit.tails import Tail, as_product

#: What the ball of a model's quantity costs, in steps.
_QUANTITY_STEPS = 1_000


class OutOfSteps(Exception):
    """This point has had its share of work."""


class Evaluator:
    """``quantity`` gives the ball of a model's quantity at rational values of its symbols."""

    def __init__(
        self, quantity: Callable[[Entry, Mapping[str, fmpq]], arb], steps: int, bits: int = 24
    ) -> None:
        """The tail of a sum and the error of an integral should be below 2^-bits."""
        self.quantity, self.steps, self.bits = quantity, steps, bits

    def spend(self, steps: int) -> None:
        if self.steps <= 0:
            raise OutOfSteps
        self.steps -= steps


class Point:
    """Values for symbols. Inside a sum it adds the index to the ``outer`` point."""

    def __init__(
        self, evaluator: Evaluator, values: Mapping[str, Value], outer: Point | None = None
    ) -> None:
        self._evaluator, self._values, self._outer = evaluator, values, outer
        self._known: dict[int, tuple[Node, Value]] = {}

    def value(self, node: Node) -> Value:
        """A rational or a ball. Raises ``NoValue`` or ``CannotTell``."""
        if isinstance(node, Number):
            return node.value
        if isinstance(node, Symbol) and node.name in self._values:
            return self._values[node.name]
        if self._outer is not None and self._values.keys().isdisjoint(node.symbols):
            return self._outer.value(node)
        if id(node) not in self._known:
            self._evaluator.spend(1)
            self._known[id(node)] = node, checked(self._worked_out(node))
        return self._known[id(node)][1]

    def truth(self, guard: Node) -> bool | None:
        """Whether a guard holds, or None if a ball is too wide to say."""
        if isinstance(guard, Junction):
            found = set()
            for member in guard.members:
                found.add(self.truth(member))
                if (not guard.every) in found:
                    return not guard.every
            return None if None in found else guard.every
        assert isinstance(guard, Comparison)
        gap = checked(self.value(guard.large) - self.value(guard.small))
        if guard.relation == "whole":
            return gap.q == 1 if isinstance(gap, fmpq) else gap.contains_integer() and None
        if (side := sign(gap)) is None and not is_real(gap):
            raise CannotTell
        return None if side is None else bool(COMPARE[guard.relation](side, 0))

    def _worked_out(self, node: Node) -> Value:
        match node:
            case Add(terms):
                return sum(map(self.value, terms))
            case Mul(factors):
                return prod(map(self.value, factors))
            case Pow(Call("factorial" | "gamma") as base, Number(exponent)) if exponent < 0:
                # In a sum 1/(-1)! is 0 by custom, so the audit says nothing of it.
                return power(self._or_cannot_tell(base), exponent)
            case Pow(base, exponent):
                return power(self.value(base), self.value(exponent))
            case Call("qpochhammer", arguments):
                return self._or_cannot_tell(as_product(*arguments))
            case Call(name, arguments):
                return call(name, *map(self.value, arguments))
            case Piecewise():
                return self._pieces(node)
            case Iterated():
                return self._iterated(node)
            case Operation("Integral", body, variable, (lower, upper)):
                return self._integral(body, variable.name, lower, upper)
            case Operation("Derivative", body, variable, (order,)):
                return self._derivative(body, variable, whole(self.value(order)) or 0)
            case Operation("Subs", body, variable, (point,)):
                return self._with(variable.name, self.value(point))._or_cannot_tell(body)
            case Operation("Limit", body, variable, (point, _)):
                # A limit lies among the values that are taken near the point.
                near = acb(self.value(point)) + acb(arb(0, fmpq(1, 2**60)))
                return self._with(variable.name, near)._or_cannot_tell(body)
            case Determinant(rows):
                return acb_mat([[*map(self.value, row)] for row in rows]).det()
            case Entry():
                return self._quantity(node)
            case Continued(form, limit):
                try:
                    return self.value(form)
                except (NoValue, CannotTell):
                    return self.value(limit)
            case Provided(_, conditions):
                stated = (x for part in conditions for x in getattr(part, "open_requirements", ()))
                if not all(self.truth(required) for required in stated):
                    raise CannotTell
        if (meaning := node.stands_for) is None:
            raise CannotTell
        return self.value(meaning)

    def _or_cannot_tell(self, node: Node) -> Value:
        try:
            return self.value(node)
        except NoValue:
            raise CannotTell from None

    def _with(self, name: str, value: Value) -> Point:
        return Point(self._evaluator, {name: value}, self)

    def _quantity(self, entry: Entry) -> Value:
        values = {name: self.value(symbol) for name, symbol in entry.symbols.items()}
        if not all(isinstance(value, fmpq) for value in values.values()):
            raise CannotTell
        is_new = id(entry.computation) not in self._known
        self._known[id(entry.computation)] = entry, None
        self._evaluator.spend(_QUANTITY_STEPS * is_new)
        return acb(self._evaluator.quantity(entry, values))

    def _pieces(self, node: Piecewise) -> Value:
        """Where a ball leaves the choice open, the result holds all the pieces that may apply."""
        open_pieces, last = [], node.otherwise
        for value, guard in node.pieces:
            if holds := self.truth(guard):
                last = value
                break
            if holds is None:
                open_pieces.append(value)
        result = self._or_cannot_tell(last) if open_pieces else self.value(last)
        for value in open_pieces:
            result = acb(result).union(acb(self._or_cannot_tell(value)))
        return result

    def _iterated(self, node: Iterated) -> Value:
        ends = [self.value(end) for end in node.children[1:]]
        if not all(isinstance(end, fmpq) for end in ends):
            raise CannotTell
        if any(end.q != 1 for end in ends) or (ends[1:] and ends[1] < ends[0] - 1):
            raise NoValue
        name, is_sum, first = node.index.name, node.kind == "Sum", int(ends[0])
        total: Value = fmpq(not is_sum)

        def up_to(stop: int) -> Value:
            nonlocal total, first
            for k in range(first, stop):
                self._evaluator.spend(1)
                term = self._with(name, fmpq(k)).value(node.body)
                total = total + term if is_sum else total * term
            first = stop
            return total

        if ends[1:]:
            return up_to(int(ends[1]) + 1)
        return self._to_infinity(node.body, name, max(first, 0), up_to, is_sum, is_whole=True)

    def _to_infinity(
        self,
        body: Node,
        name: str,
        first: int,
        up_to: Callable[[int], Value],
        is_sum: bool,
        is_whole: bool,
    ) -> Value:
        best = None
        for start in (first + 12 * 2**k for k in range(self._evaluator.bits.bit_length())):
            tail = Tail(name, start, lambda node, k: self._with(name, k).value(node), is_whole)
            self._evaluator.spend(20)
            try:
                bound = tail.of_sum(body) if is_sum else tail.of_product(body)
            except CannotTell:
                continue
            best = start, arb(0, bound.upper())
            if bound < arb(2) ** -self._evaluator.bits:
                break
        if best is None or not is_real(head := up_to(best[0])):
            raise CannotTell
        if best[1].is_zero():
            return head
        return head + acb(best[1]) if is_sum else head * acb(best[1]).exp()

    def _integral(self, body: Node, name: str, lower: Node, upper: Node) -> Value:
        if isinstance(lower, Infinity):
            if isinstance(upper, Infinity):
                middle = Number(fmpq(0))
                return sum(
                    self._integral(body, name, *ends) for ends in ((lower, middle), (middle, upper))
                )
            return -self._integral(body, name, upper, lower)
        if upper == Infinity(-1):
            return -self._integral(replaced(body, {name: -Symbol(name)}), name, -lower, Infinity(1))
        start = self.value(lower)
        if not isinstance(upper, Infinity):
            return self._between(body, name, start, self.value(upper))
        first = max(whole(checked(call("ceiling", acb(acb(start).abs_upper())))) or 0, 0)
        return self._to_infinity(
            body,
            name,
            first,
            lambda stop: self._between(body, name, start, fmpq(stop)),
            True,
            False,
        )

    def _between(self, body: Node, name: str, start: Value, stop: Value) -> Value:
        def integrand(x: acb, _: bool = False) -> Value:
            try:
                return self._with(name, x).value(body)
            except (NoValue, CannotTell, OutOfSteps):
                return acb("nan")

        if not (is_real(start) and is_real(stop)):
            raise CannotTell
        if isinstance(height := integrand(acb(start).union(acb(stop))), fmpq):
            return height * (stop - start)
        tolerance, most = arb(2) ** -(bits := self._evaluator.bits), bits**2 + 24
        found = acb.integral(
            lambda x, analytic: acb(integrand(x)),
            start,
            stop,
            tolerance,
            tolerance,
            eval_limit=most,
        )
        others = (self.value(x) for x in body.symbols.values() if x.name != name)
        return acb(found.real) if found.is_finite() and all(map(is_real, others)) else found

    def _derivative(self, body: Node, variable: Symbol, order: int) -> Value:
        """A forward difference, whose error Cauchy's estimate bounds."""
        x, name, radius = self.value(variable), variable.name, fmpq(1, 256)
        if not is_real(x) or not 0 < order < 20:
            raise CannotTell
        around = acb(x) + acb(arb(0, 2 * radius), arb(0, 2 * radius))
        bound = acb(self._with(name, around)._or_cannot_tell(body)).abs_upper()
        step = radius / order / 2 ** (ctx.prec // (order + 1))
        values = (self._with(name, x + k * step).value(body) for k in range(order + 1))
        difference = sum((-1) ** (order - k) * comb(order, k) * y for k, y in enumerate(values))
        error = bound * order * step * factorial(order + 1) / radius ** (order + 1)
        return acb(difference / step**order) + acb(arb(0, error.upper()))
