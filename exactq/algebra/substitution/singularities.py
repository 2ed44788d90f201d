"""The limit of a tree at a singular point, in any number of symbols.

In several symbols a limit is accepted only by an argument that covers every way of approach.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from itertools import combinations, islice
from typing import Any, NamedTuple

from flint import fmpq, fmpz_poly

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import function_of, with_definitions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
    opaque_in,
)
from exactq.algebra.series.one_sided_limits import NoSuchSideError, one_sided_limit
from exactq.algebra.series.taylor import laurent_series, tidied
from exactq.algebra.substitution.replacement import Replacement, singular_parts
from exactq.algebra.trees.constructs import STEP, Provided, replaced
from exactq.algebra.trees.logic import Comparison, Guard
from exactq.algebra.trees.nodes import (
    ZERO,
    Add,
    Call,
    Mul,
    Node,
    Number,
    Pow,
    Symbol,
    mul,
    symbols_of,
    walk,
    whole_number,
)
from exactq.algebra.values.checked import CheckedField
from exactq.algebra.values.enforced import condition
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.zero import Zero, zero_test
from exactq.caching import kept
from exactq.errors import (
    NO_ANSWER,
    DivisionByZeroError,
    LimitError,
    NotApplicableError,
    NoValueError,
    passing_over,
)

_MOST_SURFACES = 24
_MOST_PARTS = 16
_SLOPES = (2, 7, 19, 43, 97, 211, 449, 929)
_NEEDS_A_SIGN = "a limit that was taken does not hold at these values: see the conditions"
_UNBOUNDED, _DIRECTION = "it is unbounded", "the value depends on the direction of approach"


class NoLimitError(NoValueError):
    """It has been shown that there is no finite limit."""


class _Surface(NamedTuple):
    """A smooth surface through the point, on which the symbol ``name`` equals ``root``."""

    name: str
    root: Node

    def beside(self, tree: Node, side: int = 1) -> Node:
        return replaced(tree, {self.name: self.root + side * STEP})


class Singularity:
    def __init__(self, tree: Node, values: Mapping[str, Node], known: Assumptions) -> None:
        self._tree, self._values, self._assumed = tree, values, known
        self._at_point = Replacement(values, as_limit=True)
        self._field = CheckedField(known)

    def limit(self) -> Node:
        """Raises ``NoLimitError``, or ``NotApplicableError`` if the question is left open."""
        if len(self._values) == 1:
            return self._across(_Surface(*next(iter(self._values.items()))), uniformly=False)
        for method in (self._across_one_surface, self._by_continuation, self._at_isolated_zero):
            if (found := _attempt(method)) is not None:
                return found
        self._compare_lines()
        raise NotApplicableError(
            "it may depend on the direction, so give the symbols values one at a time"
        )

    def _across(self, surface: _Surface, uniformly: bool) -> Node:
        """From both sides, where the formula has both."""
        at_edge = surface.root == ZERO and surface.name in self._assumed.nonnegative
        known, limits, signs = self._assumed, [], list[Comparison]()
        for side in (1,) if at_edge else (1, -1):
            with suppress(NoSuchSideError):
                target = self._at_point if uniformly else None
                found = one_sided_limit(surface.beside(self._tree, side), known, target)
                if found.value is None:
                    raise NoLimitError(_UNBOUNDED)
                limits.append(found.value)
                signs += (r for r in found.generic if r.relation == ">" and not known.shows(r))
                if found.two_sided:
                    break
        if not limits:
            raise NoValueError("it has no real value on either side")
        there = [exact_value(self._at_point(factored(value))) for value in limits]
        if (agree := self._are_equal(there[0], there[-1])) is not Zero.YES:
            raise (
                NoLimitError(_DIRECTION)
                if agree is Zero.NO
                else NotApplicableError("the sides may differ")
            )
        free = (r.value for r in signs if not self._moves(r.value))
        needs = tuple(condition(x, _NEEDS_A_SIGN) for x in dict.fromkeys(free))
        value = factored(tidied(there[0], known))
        return Provided(value, needs) if needs else value

    def _across_one_surface(self) -> Node | None:
        """A series in the distance from a surface holds near the point if no leading term is 0."""
        surfaces = filter(self._holds_every_pole, self._surfaces)
        found = (_attempt(self._across, surface, True) for surface in surfaces)
        return next((value for value in found if value is not None), None)

    def _holds_every_pole(self, surface: _Surface) -> bool:
        """A function that is singular at the point, but not all along it, has a pole across it."""
        along = Replacement({surface.name: surface.root}, as_limit=True)
        calls = (node for node in with_definitions(self._tree) if isinstance(node, Call))
        return not any(
            _is_singular(c, self._at_point) and not _is_singular(c, along) for c in calls
        )

    def _by_continuation(self) -> Node | None:
        """By Riemann's extension theorem a quotient of analytic functions is itself analytic, if it
        has no pole along any surface on which the divisor is 0. Then any line gives the limit.
        """
        orders = [(s, self._order(s.beside(self._divisor))) for s in self._surfaces]
        orders = [(surface, order) for surface, order in orders if order]
        names = {n for s, _ in orders for n in (s.name, *s.root.symbols) if n in self._values}
        line = self._line(dict(zip(sorted(names), _SLOPES, strict=False)))
        if not self._is_analytic(names):
            return None
        # Along a line, the surfaces account for the whole order just when there are no others.
        covered = sum(k * self._order(replaced(Symbol(s.name) - s.root, line)) for s, k in orders)
        if self._order(replaced(self._divisor, line)) != covered:
            return None
        if any(self._order(s.beside(self._tree), below=0) < 0 for s, _ in orders):
            raise NoLimitError(_UNBOUNDED)
        value = one_sided_limit(replaced(self._tree, line), self._assumed).value
        return None if value is None else factored(tidied(value, self._assumed))

    def _at_isolated_zero(self) -> Node | None:
        """If the divisor begins with a definite form, the lines through the point settle it."""
        names = sorted(self._divisor.symbols.keys() & self._values.keys())
        slopes = {name: Symbol(f"(slope of {name})") for name in names}
        lines = {name: self._values[name] + slope * STEP for name, slope in slopes.items()}
        if not (names and self._is_analytic(names)):
            return None
        divisor = replaced(self._divisor, lines)
        form = laurent_series(divisor, STEP, self._order(divisor), self._assumed).settled().lead
        if not _is_definite(form, list(slopes.values())):
            return None
        value = one_sided_limit(replaced(self._tree, lines), self._assumed).value
        if value is None or symbols_of(generators_in(value)).keys() & symbols_of(slopes.values()):
            return None
        return self._at_point(factored(tidied(value, self._assumed)))

    def _compare_lines(self) -> None:
        names, limits = sorted(self._values), []
        for shift in range(4):
            slopes = {
                name: _SLOPES[(place * (shift + 1) + shift) % 8]
                * (1 if name in self._assumed.nonnegative or not (shift >> place % 2) % 2 else -1)
                for place, name in enumerate(names)
            }
            with passing_over(LimitError):
                tree = replaced(self._tree, self._line(slopes))
                limits.append(one_sided_limit(tree, self._assumed).value)
        finite = [value for value in limits if value is not None]
        if len(finite) < len(limits):
            raise NoLimitError(_UNBOUNDED)
        if any(self._are_equal(a, b) is Zero.NO for a, b in combinations(finite, 2)):
            raise NoLimitError(_DIRECTION)

    def _line(self, slopes: Mapping[str, int]) -> dict[str, Node]:
        values = self._values.items()
        return {name: x + slopes[name] * STEP if name in slopes else x for name, x in values}

    @kept
    def _divisor(self) -> Node:
        """The factors of the denominator that are 0 at the point."""
        value = self._field(self._tree)
        below = factors_of(value.parts()[1]) if isinstance(value, RationalFunction) else []
        return mul(*(factored(f) ** k for f, k in below if self._is_zero_there(factored(f))))

    @kept
    def _surfaces(self) -> list[_Surface]:
        """Guesses at where the singularity lies. A wrong one costs only time."""
        found: dict[Node, _Surface] = {}
        for gap in self._gaps():
            for factor, _ in factors_of(gap):
                with passing_over():
                    if (surface := self._solved(factor)) is not None:
                        found.setdefault(factored(factor), surface)
        return list(islice(found.values(), _MOST_SURFACES))

    def _gaps(self) -> Iterator[Exact]:
        """Each rational part of what vanishes, less its own value or another part."""
        parts: dict[Node, None] = {}
        for singular in singular_parts(self._tree):
            with passing_over():
                if not self._is_zero_there(singular):
                    continue
            parts |= dict.fromkeys(
                n for n in walk(singular) if self._moves(n) and not isinstance(n, Guard)
            )
        values = [v for v in map(self._field, parts) if not any(map(self._moves, opaque_in(v)))]
        for value in values[:_MOST_PARTS]:
            with passing_over():
                yield value - self._field(self._at_point(factored(value)))
        yield from (a - b for a, b in combinations(values[:_MOST_PARTS], 2))

    def _solved(self, factor: Exact) -> _Surface | None:
        if not self._is_zero_there(factored(factor)):
            return None
        for symbol in generators_in(factor):
            terms = coefficients(factor, symbol)
            linear = isinstance(symbol, Symbol) and self._moves(symbol) and max(terms) == 1
            if linear and not self._is_zero_there(factored(terms[1])):
                return _Surface(
                    next(iter(symbol.symbols)), factored(-terms.get(0, fmpq(0)) / terms[1])
                )
        return None

    def _is_analytic(self, names: Collection[str]) -> bool:
        """Whether the numerator and the denominator are, in these symbols, near the point."""
        parts = opaque_in(self._field(self._tree))
        for part in parts:
            self._at_point(part)
        for node in (
            n for part in parts for n in with_definitions(part) if n.symbols.keys() & names
        ):
            match node:
                case Pow(base, exponent) if whole_number(exponent) is None:
                    if self._is_zero_there(base):
                        return False
                case Call(_, arguments):
                    function = function_of(node)
                    rough = any(map(self._is_zero_there, function.rough(*arguments)))
                    if rough or function.pieces(*arguments) is not None:
                        return False
                case _ if not isinstance(node, Symbol | Number | Add | Mul | Pow):
                    return False
        return True

    def _order(self, tree: Node, below: int | None = None) -> int:
        """The power of the step with which the tree begins, or ``below`` if it is no less."""
        for last in (0, 2, 6, 14, 30):
            series = laurent_series(tree, STEP, last, self._assumed).settled(below)
            if series.body != 0 or below is not None:
                return series.start
        raise NotApplicableError("too many terms of its series cancel")

    def _moves(self, node: Node) -> bool:
        return not self._values.keys().isdisjoint(node.symbols)

    def _is_zero_there(self, node: Node) -> bool:
        return self._field.is_zero(self._field(self._at_point(node)))

    def _are_equal(self, first: Any, second: Any) -> Zero:
        return zero_test(first - second, self._assumed)


def _attempt(method: Any, *arguments: Any) -> Node | None:
    """A method that fails shows nothing."""
    try:
        found: Node | None = method(*arguments)
    except NoLimitError:
        raise
    except (*NO_ANSWER, LimitError):
        return None
    return found


def _is_definite(form: Exact, slopes: list[Symbol]) -> bool:
    """Whether a homogeneous polynomial in these symbols is 0 only where all of them are."""
    for factor, _ in factors_of(form):
        used = generators_in(factor)
        if not any(g.symbols for g in used):
            continue
        if set(used) != set(slopes):
            return False
        terms = factor.numerator.to_dict()
        places = [factor.generators.index(slope) for slope in slopes]
        degree = int(factor.numerator.total_degree())
        if not all(any(powers[place] == degree for powers in terms) for place in places):
            return False
        if len(slopes) == 2:
            by_power = {powers[places[0]]: c for powers, c in terms.items()}
            roots: Any = fmpz_poly([by_power.get(k, 0) for k in range(degree + 1)]).complex_roots()
            if any(root.imag.contains(0) for root, _ in roots):
                return False
        elif any(c < 0 or any(p % 2 for p in powers) for powers, c in terms.items()):
            return False
    return True


def _is_singular(tree: Node, replacement: Replacement) -> bool:
    try:
        replacement(tree)
    except DivisionByZeroError:
        return True
    return False
