"""Exact arithmetic that never divides by a zero, or steps on a pole, that is not written as one."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from flint import arb, fmpq

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED, Assumptions
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import FUNCTIONS, Function
from exactq.algebra.rings.forms import expanded, factored
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    factors_of,
    generators_in,
    opaque_in,
)
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.nodes import Node, symbols_of, walk
from exactq.algebra.values.infinite_sums import enclosure
from exactq.algebra.values.zero import Zero, has_digits, zero_test
from exactq.errors import DivisionByZeroError, LimitError, NoValueError, UndecidedError

_DOUBTFUL_DIVISOR = "could not tell whether a divisor is exactly 0"


class CheckedField(ExactField):
    """A divisor that is not known to be 0 or not may stay in a formula, but may not cancel."""

    def __init__(self, known: Assumptions = NOTHING_ASSUMED) -> None:
        super().__init__()
        self.known = known
        self._untested: list[RationalFunction] = []

    def value(self, node: Node) -> Exact:
        value: Exact = self(node)
        untested, self._untested = self._untested, []
        require_kept(untested, value, self.known)
        return value

    def is_zero(self, value: Exact) -> bool:
        if (found := zero_test(value, self.known, throughout=True)) is Zero.UNKNOWN:
            raise UndecidedError("could not tell whether a leading term is exactly 0")
        return found is Zero.YES

    def enclosure(self, node: Node, precision: int) -> arb:
        return enclosure(node, precision)

    def order(self, node: Node) -> int | None:
        if node.symbols and self.known is not NOTHING_ASSUMED:
            return self.known.sign(self(node))
        if (found := super().order(node)) is None and opaque_in(value := self(node)):
            return 0 if not node.symbols and zero_test(value) is Zero.YES else None
        return found

    def open_sign(self, value: Exact) -> int | None:
        return None if self.known is NOTHING_ASSUMED else self.known.sign(value)

    def whole_part(self, value: Exact) -> fmpq | None:
        plain = self.plainest(value) if not symbols_of(generators_in(value)) else value
        return fmpq(plain.floor()) if isinstance(plain, fmpq) else super().whole_part(value)

    def power(self, base: Exact, exponent: Node) -> Any:
        degree = self(exponent)
        if isinstance(base, RationalFunction) and not opaque_in(base):
            return super().power(base, exponent)
        if (degree < 0) if isinstance(degree, fmpq) else self._constant_sign(degree) == -1:
            self._divide_by(base)
        if isinstance(degree, fmpq) and degree.q != 1 and self._constant_sign(base) == -1:
            raise NoValueError("a negative number has no real fractional power")
        return super().power(base, exponent)

    def call(self, name: str, arguments: Sequence[Exact]) -> Any:
        function = FUNCTIONS[name]
        if type(function).check is not Function.check and any(map(opaque_in, arguments)):
            function.check(*map(self.plainest, arguments))
        if (
            function.needs_positive_argument
            and (found := self._constant_sign(arguments[0])) is not None
        ):
            function.check(fmpq(found))
        return super().call(name, arguments)

    def plainest(self, value: Exact) -> Exact:
        """The rational number that the value is, if its normal form shows one."""
        with suppress(LimitError):
            if isinstance(normal := normal_form(value, self.known), fmpq):
                return normal
        return value

    def _constant_sign(self, value: Exact) -> int | None:
        parts = opaque_in(value)
        if not parts or symbols_of(parts) or not all(map(has_digits, parts)):
            return None
        return self.order(factored(value))

    def _divide_by(self, divisor: Exact) -> None:
        if divisor == 0:
            raise DivisionByZeroError
        if not isinstance(divisor, RationalFunction) or not opaque_in(divisor):
            return
        # A model's quantity is costly to test, so that waits until it is seen to have cancelled.
        lazy = any(isinstance(n, Entry) for g in opaque_in(divisor) for n in walk(g))
        if lazy or not is_safe_divisor(divisor, self.known):
            self._untested.append(divisor)


def is_safe_divisor(
    divisor: Exact, known: Assumptions = NOTHING_ASSUMED, throughout: bool = False
) -> bool:
    """False if it may be 0. A zero is refused, and so is a number that digits leave in doubt."""
    found = zero_test(divisor, known, throughout)
    if found is Zero.YES:
        raise DivisionByZeroError
    if found is Zero.UNKNOWN and not (tree := expanded(divisor)).symbols and has_digits(tree):
        raise UndecidedError(_DOUBTFUL_DIVISOR)
    return found is Zero.NO


def require_kept(
    divisors: Iterable[Exact],
    value: Exact,
    known: Assumptions,
    throughout: bool = False,
) -> None:
    """Refuse a value that has lost a divisor which may be 0, since that would claim it is not."""
    below = value.parts()[1] if isinstance(value, RationalFunction) else fmpq(1)
    for divisor in divisors:
        for part, _ in factors_of(divisor):
            ratio = below / part
            kept = not isinstance(ratio, RationalFunction) or ratio.denominator.is_constant()
            if not (kept or is_safe_divisor(part, known, throughout)):
                raise UndecidedError(_DOUBTFUL_DIVISOR)
