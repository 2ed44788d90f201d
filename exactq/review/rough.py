"""Rough values in doubles, to choose among many claims the few that are worth an exact check.

Nothing here decides a status on its own: a proof is the prover's, and a failing point is certified.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from operator import mul
from zlib import crc32

from flint import arb

from exactq.algebra.fields.evaluation import BallField
from exactq.algebra.trees.constructs import Determinant, Infinity, Iterated, Operation
from exactq.algebra.trees.logic import COMPARE, Comparison, Junction, Piecewise, comparisons
from exactq.algebra.trees.nodes import Add, Call, Mul, Node, Number, Pow, Symbol, symbols_of, walk
from exactq.algebra.trees.unknowns import (
    as_call,
    head_of,
    heads_in,
    is_unknown,
    numbers_in,
    parts_of_head,
)
from exactq.algebra.values.sampling import counts_in
from exactq.errors import ExactqError
from exactq.limits import limit

Values = dict[str, float]
Rough = Callable[[Values], float]

#: The attempts whose points have simple numbers, usual ones, larger ones, and both signs.
SIMPLE, USUAL, LARGER, SIGNED = range(-12, 0), range(40), range(40, 70), range(70, 120)

_COUNTS = set("ijklmnKMNc")
_FRACTIONS = [
    Fraction(p, q) for q in (7, 9, 11, 13) for p in range(2, q - 1) if math.gcd(p, q) == 1
]
_PLAIN: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("exp", "log", "sin", "cos", "floor", "gamma")},
    "Min": min,
    "Max": max,
    "Abs": abs,
    "factorial": lambda x: math.inf if x < 0 and x == round(x) else math.gamma(x + 1),
}
_MOST_TERMS, _MOST_STEPS = 160, 200_000


def values_at(names: Iterable[str], whole: set[str], attempt: int) -> dict[str, Fraction]:
    """A point that an author may have in mind: positive, with counts whole and loads low."""
    point = {}
    for name in names:
        draw = crc32(f"{attempt * 7919}{name}{attempt}".encode()) >> 3
        if attempt < 0:
            point[name] = _simple(name, name in whole, draw)
        elif name in whole:
            point[name] = Fraction(2 + draw % 3 + 3 * (name in "nKMN") + attempt // 8 * (draw % 5))
        else:
            is_large = name.startswith("mu") != (attempt > 7 and draw % 3 == 0)
            size = Fraction(1, 3) if attempt % 4 == 3 else 1 if attempt in USUAL else 1 + draw % 7
            point[name] = _FRACTIONS[draw % len(_FRACTIONS)] * size + is_large
        if attempt in SIGNED and draw % 5 < 2:
            point[name] = -point[name]
    return point


def _simple(name: str, is_whole: bool, draw: int) -> Fraction:
    if is_whole or name.startswith("mu"):
        return Fraction(2 + draw % 2 + (name in ("n", "K", "M", "N")))
    is_small = name.partition("_")[0] in ("rho", "p", "q", "z", "s", "alpha", "beta", "sigma")
    return (
        Fraction(1, 2 + draw % 3)
        if is_small or draw % 5 == 0
        else Fraction(1 + draw % 3 * (name != "lamda"))
    )


def counts_among(trees: Sequence[Node]) -> set[str]:
    tests = (x for tree in trees for x in comparisons(tree) if x.relation == "==")
    matched = (test for test in tests if not _COUNTS.isdisjoint(test.symbols))
    return counts_in(trees) | _COUNTS | symbols_of(matched).keys()


def tolerance(trees: Sequence[Node]) -> float:
    return 3e-4 if any(isinstance(x, Operation) for tree in trees for x in walk(tree)) else 1e-8


class Budget:
    """What one step may still take: nodes of rough values, and steps before its last search."""

    def __init__(self) -> None:
        self.renew()

    def renew(self) -> None:
        """Each stage of judging has its own, so that a long search does not starve the next."""
        self.left, self.searches = limit("proof_steps") * 15, limit("proof_steps") // 5


class Compiler:
    """Turns those trees, and parts of them, into functions."""

    def __init__(self, trees: Sequence[Node], budget: Budget) -> None:
        self._heads, self._budget, self._steps = heads_in(trees), budget, 0
        parts = [x for tree in trees for x in walk(tree)] if self._heads else []
        has_limit = any(isinstance(x, Operation) and x.kind == "Limit" for x in parts)
        has_choice = any(isinstance(x, Call) and x.name in ("Min", "Max") for x in parts)
        self._unknown = _linear if has_limit else _wavy if has_choice else _decaying

    def value(self, function: Rough, point: Values) -> float | None:
        self._steps = 0
        try:
            found = function(dict(point))
            return found if isinstance(found, int | float) and math.isfinite(found) else None
        except (ArithmeticError, ValueError, TypeError, KeyError, ExactqError):
            return None

    def __call__(self, node: Node) -> Rough:
        match node:
            case Number(value):
                number = int(value.p) / int(value.q) if value.height_bits() < 900 else math.nan
                return lambda _: number
            case Symbol(name):
                return self._symbol(node) or (lambda at: at[name])
            case Iterated():
                return self._iterated(node)
            case Operation():
                return self._operation(node)
            case Infinity(sign):
                return lambda _: sign * math.inf
        if node.stands_for is not None:
            return self(node.stands_for)
        return self._of_parts(node, [self(x) for x in node.children[is_unknown(node) :]])

    def _of_parts(self, node: Node, parts: list[Rough]) -> Rough:
        match node:
            case Add():
                return lambda at: _total([part(at) for part in parts])
            case Mul():
                return lambda at: math.prod([part(at) for part in parts])
            case Pow():
                base, exponent = parts
                return lambda at: math.pow(base(at), exponent(at))
            case Call(name):
                function = self._unknown(head_of(node)) if is_unknown(node) else _function(name)
                return lambda at: function(*[part(at) for part in parts])
            case Comparison(_, "whole"):
                return lambda at: (parts[1](at) - parts[0](at)) % 1 == 0
            case Comparison(_, relation):
                return lambda at: COMPARE[relation](round(parts[1](at) - parts[0](at), 11), 0)
            case Junction(every):
                return lambda at: (all if every else any)(part(at) for part in parts)
            case Piecewise():
                pieces = list(zip(parts[::2], parts[1::2], strict=False))
                return lambda at: next((x for x, guard in pieces if guard(at)), parts[-1])(at)
            case Determinant(rows) if len(rows) == 2:
                return lambda at: parts[0](at) * parts[3](at) - parts[1](at) * parts[2](at)
        return lambda _: math.nan

    def _symbol(self, symbol: Symbol) -> Rough | None:
        """A value of one of the functions, such as p(0)."""
        calls = [as_call(symbol), *((head, numbers_in(symbol.name, head)) for head in self._heads)]
        for head, numbers in filter(None, calls if not symbol.name.isalpha() else ()):
            if numbers is not None and (head in self._heads or ("'" in head and self._heads)):
                value = self._unknown(head)(*(self(x)({}) for x in numbers))
                return lambda _: value
        return None

    def _with(self, body: Node, name: str) -> Callable[[Values, float], float]:
        function, cost = self(body), body.node_count

        def there(at: Values, x: float) -> float:
            self._steps += cost
            self._budget.left -= cost
            if self._steps > _MOST_STEPS or self._budget.left < 0:
                raise OverflowError
            return function({**at, name: x})

        return there

    def _iterated(self, node: Iterated) -> Rough:
        term, first = self._with(node.body, node.index.name), self(node.first)
        last, is_sum = self(node.last or Infinity(1)), node.kind == "Sum"

        def whole(at: Values) -> float:
            low, high, total, quiet = first(at), last(at), float(not is_sum), 0
            if (
                low % 1
                or high < low - 1
                or (node.last is not None and (high % 1 or high > low + 2_000))
            ):
                raise ValueError
            for k in range(int(low), int(low + _MOST_TERMS if node.last is None else high + 1)):
                before, total = total, total + term(at, k) if is_sum else total * term(at, k)
                quiet = quiet + 1 if abs(total - before) <= 1e-13 * abs(total) else 0
                if node.last is None and quiet > (3 if total else 25) and k > low + 10:
                    return total
            return math.nan if node.last is None else total

        return whole

    def _operation(self, node: Operation) -> Rough:
        body, given = self._with(node.body, node.variable.name), [*map(self, node.given)]
        name = node.variable.name

        def integral(at: Values) -> float:
            ends = [end(at) for end in given] or [0.3, at[name]]
            return sum(w * body(at, x) for x, w in _nodes(*ends))

        def derivative(at: Values) -> float:
            n = round(given[0](at))
            step, weights = (
                10 ** (-4 / max(n, 1) ** 0.4),
                [(-1) ** k * math.comb(n, k) for k in range(min(n, 4) + 1)],
            )
            values = (body(at, at[name] + (n / 2 - k) * step) for k in range(n + 1))
            return float(sum(map(mul, weights, values)) / step**n)

        def at_the_end(at: Values) -> float:
            point, side = given[0](at), given[1](at) or 1
            places = (
                math.copysign(x, point) if math.isinf(point) else point + side / x
                for x in (2e5, 4e5)
            )
            far, near = (body(at, x) for x in places)
            return 2 * near - far if abs(near - far) < 1e-3 * (1 + abs(near)) else math.nan

        if node.kind == "Subs":
            return lambda at: body(at, given[0](at))
        ways = {"Integral": integral, "Derivative": derivative, "Limit": at_the_end}
        return ways[node.kind]


def _total(terms: list[float]) -> float:
    """What is left of a cancellation is 0."""
    total = sum(terms)
    return total if abs(total) > 1e-13 * max(map(abs, terms)) or math.isinf(total) else total * 0


def _nodes(low: float, high: float) -> Iterator[tuple[float, float]]:
    """Gauss's rule, with an infinite range brought to a finite one."""
    if math.isinf(low):
        ranges = [(0.0, low), (0.0, high)]
        yield from (
            (x, s * w) for s, ends in zip((-1, 1), ranges, strict=True) for x, w in _nodes(*ends)
        )
    elif math.isinf(high):
        side = math.copysign(3, high)
        yield from (
            (low + side * u / (1 - u), side * w / (1 - u) ** 2) for u, w in _gauss() if u < 0.99
        )
    else:
        yield from ((low + (high - low) * u, (high - low) * w) for u, w in _gauss())


@cache
def _gauss(count: int = 40) -> list[tuple[float, float]]:
    roots = (arb.legendre_p_root(count, k, weight=True) for k in range(count))
    return [((1 + float(x)) / 2, float(w) / 2) for x, w in roots]


def _function(name: str) -> Callable[..., float]:
    return _PLAIN.get(name) or (lambda *xs: float(BallField(53).call(name, [*map(arb, xs)])))


def _rates(head: str) -> tuple[int, list[float]]:
    """The order of a derivative, and numbers that belong to its function."""
    parts = parts_of_head(head)
    order, base = (parts.primes, str(parts._replace(primes=0))) if parts else (0, head)
    return order, [0.7 + crc32(f"{k}{base}{k}".encode()) % 997 / 1_500 for k in range(80)]


@lru_cache(maxsize=4096)
def _linear(head: str) -> Callable[..., float]:
    """Its ratios have limits, at 0 and at infinity."""
    order, rates = _rates(head)
    return lambda *xs: rates[len(xs) - 1] * (order == 1) if order else sum(map(mul, rates, xs))


@lru_cache(maxsize=4096)
def _wavy(head: str) -> Callable[..., float]:
    """Any of its values may be the largest."""
    (order, rates), plain = _rates(head), _decaying(head)
    return lambda *xs: (
        math.nan if order else plain(*xs) * 9 ** math.sin(9 * sum(map(mul, rates, xs)))
    )


@lru_cache(maxsize=4096)
def _decaying(head: str) -> Callable[..., float]:
    """A sum of two exponentials, so that its sums and integrals converge."""
    order, rates = _rates(head)
    first, second = rates[::2], rates[1::2]

    def function(*xs: float) -> float:
        one, other = (math.exp(-sum(map(mul, own, xs))) for own in (first, second))
        return (-first[len(xs) - 1]) ** order * one + (-second[len(xs) - 1]) ** order * other

    return function
