"""The q-Pochhammer symbol (a; q)_n = (1 - a)(1 - a q)...(1 - a q^(n-1)). No n means infinity."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from flint import arb, ctx, fmpq

from exactq.algebra.functions._base import (
    Evaluator,
    Function,
    Logic,
    Normaliser,
    Region,
    Typesetter,
    call,
)
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.rings.series import PowerSeries, valuation
from exactq.algebra.rings.tails import least, tolerance
from exactq.algebra.trees.constructs import Iterated, fresh_symbol
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, ZERO, Node, symbols_of
from exactq.algebra.trees.numbers import digits_in
from exactq.errors import DivisionByZeroError, NotApplicableError, NoValueError
from exactq.limits import check_limit

# How many powers of q apart two symbols may start, and still be related.
_REACH = 40
_BOUNDING_FACTORS = 4


class QPochhammer(Function):
    name = mathematica = maple = "qpochhammer"
    meaning = r"$(a; q)_n$ is the product of $1 - a q^j$ over $0 \le j < n$."
    arity = range(2, 4)
    reserved = True
    examples = ("1/3, 1/2", "-2, 1/5", "3, 2, 4")

    def check(self, *arguments: Any) -> None:
        _check(*arguments[1:])

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        return exact(*arguments)

    def ball(self, *arguments: arb) -> arb:
        return ball(ctx.prec, *arguments)

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        return _related(field, *arguments)

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        return _series(*arguments)

    def derivative(self, place: int, *arguments: Node) -> Node | None:
        """Term by term of its logarithm, which converges uniformly."""
        a, q, *count = arguments
        k = fresh_symbol("k", symbols_of(arguments))
        term = (k * a * q ** (k - 1) if place else q**k) / (1 - a * q**k)
        first, last = (ONE if place else ZERO), count[0] - 1 if count else None
        logarithmic = Iterated("Sum", term, k, first if last is None else ZERO, last)
        return None if place == 2 else -call(self.name, *arguments) * logarithmic

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        _, q, *count = arguments
        return [[Comparison(count[0], ">=") if count else Comparison(1 - q**2, ">")]]

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        """Every factor lies on the same side of 1."""
        a, q, *count = arguments
        if count:
            return
        base, partial, step = [q >= 0, q < 1], 1 - a, a
        yield logic.implies([*base, a <= 0], value >= partial)
        yield logic.implies([*base, a >= 0, a < 1], value > 0)
        for _ in range(_BOUNDING_FACTORS):
            yield logic.implies([*base, a >= 0, a < 1], value <= partial)
            partial = partial * (1 - (step := step * q))

    def counts(self, *arguments: Node) -> Sequence[Node]:
        return arguments[2:]

    def portable(self, *arguments: Node) -> Node:
        a, q, *count = arguments
        k = fresh_symbol("k", symbols_of(arguments))
        return Iterated("Product", 1 - a * q**k, k, ZERO, count[0] - 1 if count else None)

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        a, q, *count = map(page.box, arguments)
        pair = page.bracketed(page.joined(a, page.literal(";", 4.5), q))
        return page.joined(
            pair, page.subscript(count[0] if count else page.literal(r"\infty", 10.8))
        )


def finite(a: Any, q: Any, count: int) -> Any:
    check_limit("exponent", abs(count), "this q-Pochhammer symbol")
    if isinstance(q, fmpq):
        check_limit("number_digits", digits_in(count**2 * q.height_bits() // 2), "this product")
    if isinstance(q, RationalFunction):
        check_limit("exponent", count**2 // 2, "this q-Pochhammer symbol")
    if count < 0:
        if q == 0 or (inverse := finite(a / q, 1 / q, -count)) == 0:
            raise DivisionByZeroError
        return 1 / inverse
    value: Any = fmpq(1)
    for _ in range(count):
        value, a = value * (1 - a), a * q
    return value


def _check(q: Any, count: Any = None) -> None:
    if isinstance(count, fmpq):
        _whole(count)
    if count is None and isinstance(q, fmpq) and abs(q) >= 1:
        raise _diverges()


def exact(a: Any, q: Any, count: Any = None) -> Any:
    if isinstance(count, fmpq):
        return finite(a, q, _whole(count))
    if count is not None:
        return None
    if a == 0 or q == 0 or a == 1:
        return 1 - a
    if isinstance(a, fmpq) and isinstance(q, fmpq):
        for _ in range(a.height_bits()):  # a = q**-k takes at least k bits to write.
            if (a := a * q) == 1:
                return fmpq(0)
            if abs(a) < 1:
                break
    return None


def ball(bits: int, a: arb, q: arb, count: arb | None = None) -> arb:
    if count is not None:
        whole = count.unique_fmpz()
        if whole is None or not count.is_exact():
            raise NoValueError("a q-Pochhammer symbol needs a whole number of factors")
        return arb(finite(a, q, int(whole)))
    if abs(q) >= 1:
        raise _diverges()
    if not (abs(q) < 1 and a.is_finite()):
        return arb.nan()
    size, modulus = a.abs_upper(), q.abs_upper()
    factors = least(
        lambda k: size * modulus**k <= 0.25,
        "poisson_terms",
        "a q-Pochhammer symbol with q this near 1",
        "take q further from 1",
    )
    value = arb(1)
    for _ in range(factors):
        value, a = value * (1 - a), a * q
    # log (a; q) = -sum of a**n / (n (1 - q**n)), whose terms now fall at least fourfold.
    logarithm, a_power, q_power, n = arb(0), a, q, 1
    while not (rest := 2 * a_power.abs_upper() / (1 - modulus)) <= tolerance(bits):
        if not (rest.is_finite() and a.abs_upper() <= 0.5):
            return arb.nan()
        logarithm -= a_power / (n * (1 - q_power))
        a_power, q_power, n = a_power * a, q_power * q, n + 1
    return value * (logarithm + arb(0, rest.upper())).exp()


def _series(a: Any, q: Any, count: Any = None) -> Any:
    """By Euler's sum of (-a)**k q**C(k, 2) / (q; q)_k, whose terms rise in order."""
    if isinstance(count, fmpq):
        return finite(a, q, _whole(count))
    orders = valuation(a), valuation(q)
    if count is not None or min(orders) < 0 or max(orders) == 0 or valuation(1 - q) > 0:
        raise NotApplicableError("(a; q) has a series only where a or q goes to 0")
    a, q = (x.settled() if isinstance(x, PowerSeries) else x for x in (a, q))
    like = a if isinstance(a, PowerSeries) else q
    value, term, power, k = like.unknown_from(like.length), fmpq(1), fmpq(1), 0
    while k * orders[0] + k * (k - 1) // 2 * orders[1] < like.length:
        value, term = value + term, -term * a * power / (1 - power * q)
        power, k = power * q, k + 1
    return value


def _related(field: Normaliser, a: Any, q: Any, count: Any = None) -> Any:
    """Over the first infinite product seen of those that start a power of q apart."""
    if count is not None:
        if isinstance(q, fmpq) and not 0 < q < 1:
            return None
        shifted = a * field.power(q, factored(count))
        whole, tail = (field.call("qpochhammer", [x, q]) for x in (a, shifted))
        return None if whole == 0 or tail == 0 else whole / tail
    if (finer := _over_common_base(field, a, q)) is not None:
        return finer
    for known, base in (seen := field.seen("qpochhammer")):
        for k in range(-_REACH, _REACH + 1) if base == q else ():
            if a == known * q**k and (first := finite(known, q, k)) != 0:
                return field.plain("qpochhammer", [known, q]) / first
    seen.append((a, q))
    return None


def _over_common_base(field: Normaliser, a: Any, q: Any) -> Any:
    """By (a; q) = (a; q^2)(a q; q^2), where a symbol with a power of this base is present.

    There (-a; q) is (a^2; q^2)/(a; q), if a is a power of the base too, which keeps that from 0.
    """
    others = [given[1] for given in field.arguments_of("qpochhammer") if len(given) == 2]
    power = next((m for m in (2, 3, 5) for k in (1, 2, 3) if q ** (m * k) in others), None)
    if power is None or not isinstance(q, RationalFunction):
        return None
    if any(a == -(q**k) for k in range(1, _REACH)):
        return field.call("qpochhammer", [a * a, q * q]) / field.call("qpochhammer", [-a, q])
    return math.prod(field.call("qpochhammer", [a * q**k, q**power]) for k in range(power))


def _whole(count: fmpq) -> int:
    if count.q != 1:
        raise NoValueError("a q-Pochhammer symbol needs a whole number of factors")
    return int(count.p)


def _diverges() -> NoValueError:
    return NoValueError("an infinite q-Pochhammer symbol needs |q| < 1")


FUNCTION = QPochhammer()
