"""Limits from one side, by series in a small positive step with powers of its logarithm."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    generators_in,
)
from exactq.algebra.rings.series import PowerSeries, TooFewTermsError
from exactq.algebra.series.field import SeriesField
from exactq.algebra.trees.constructs import STEP, replaced
from exactq.algebra.trees.logic import Comparison, Piecewise, Relation
from exactq.algebra.trees.nodes import ZERO, Node, Pow, Symbol, symbols_of, walk, whole_number
from exactq.algebra.values.infinite_sums import enclosure
from exactq.errors import NotApplicableError, NoValueError
from exactq.limits import limit

_LOG = Symbol("(log)")
Found = TypeVar("Found")

_MOST_TERMS = 40
_FINEST_ROOT = 720


class OneSided(NamedTuple):
    """A limit, or None if the size of the value grows without bound."""

    value: Exact | None
    #: Whether the same series holds for a negative step.
    two_sided: bool = False
    #: If there is no bound, the sign, where it is known.
    sign: int | None = None
    #: What had to be true of the other symbols, beyond what was assumed.
    generic: tuple[Comparison, ...] = ()


class NoSuchSideError(NoValueError):
    """The formula has no real value on this side."""


class _RootOfStepError(ArithmeticError):
    """The series has powers of this root of the step."""


def one_sided_limit(
    tree: Node,
    known: Assumptions,
    at_target: Callable[[Node], Node] | None = None,
    exponent: Node = ZERO,
) -> OneSided:
    """Of exp(exponent) times the tree, as ``STEP`` falls to 0.

    A ``NotApplicableError`` says only that the limit was not found. With ``at_target``, which gives
    other symbols their values, the limit is uniform near those.
    """
    return _with_enough_terms((tree, exponent), known, at_target, GermField.limit)


def leading_coefficient(tree: Node, known: Assumptions) -> Exact:
    """It has the sign that the tree has for a small step, unless it is 0."""
    return _with_enough_terms((tree,), known, None, GermField.lead)


def _with_enough_terms(
    trees: Sequence[Node],
    known: Assumptions,
    at_target: Callable[[Node], Node] | None,
    question: Callable[..., Found],
) -> Found:
    powers = (node for tree in trees for node in walk(tree) if isinstance(node, Pow))
    degree = max((abs(whole_number(power.exponent) or 0) for power in powers), default=0)
    length, root, most = 2, 1, min(_MOST_TERMS + degree, limit("series_order"))
    while length <= most and root <= _FINEST_ROOT:
        field = GermField(length, known, at_target)
        field.two_sided = root == 1
        try:
            with suppress(TooFewTermsError):
                return question(
                    field, *(field(replaced(t, {STEP.name: STEP**root})) for t in trees)
                )
            length += max(2, length // 2)
        except _RootOfStepError as error:
            root *= error.args[0]
    raise NotApplicableError("it may oscillate, or too many terms of its series cancel")


class GermField(SeriesField):
    """The logarithm of the step is one more symbol, smaller than every negative power."""

    def __init__(
        self, length: int, known: Assumptions, at_target: Callable[[Node], Node] | None
    ) -> None:
        super().__init__(STEP, length, known)
        self.kind, self.two_sided, self._at_target = object(), True, at_target
        self._generic: list[Comparison] = []

    def limit(self, value: Any, exponent: Any) -> OneSided:
        if (direction := self._growth(exponent, value)) is None:
            value = value * self.call("exp", [exponent])
        self._at_target = None  # A pole counts even if its coefficient vanishes at the target.
        found: Exact | None = fmpq(0) if direction == -1 else None
        if direction is None:
            found = self._finite_part(value)
        elif direction == 1 and self.lead(value) == 0:
            found = fmpq(0)
        side = None if found is not None else self.sign(value)
        return OneSided(found, self.two_sided, side, tuple(dict.fromkeys(self._generic)))

    def lead(self, value: Any) -> Exact:
        if isinstance(value, PowerSeries):
            if (value := value.settled()).body == 0:
                raise TooFewTermsError
            self.two_sided &= value.start == 0
            value = value.lead
        degree, coefficient = self._largest_part(value)
        lead: Exact = coefficient * (-1) ** (degree % 2)
        return lead

    def _growth(self, exponent: Any, value: Any) -> int | None:
        """1 or -1 if the exponential takes the product to infinity or to 0, whatever its series."""
        if not isinstance(exponent, PowerSeries):
            return None
        exponent = exponent.settled(below=0)
        if exponent.end <= 0 and exponent.body == 0:
            raise TooFewTermsError
        degree, slope = self._largest_part(exponent.lead) if exponent.start == 0 else (0, 0)
        if exponent.start < 0 or degree > 1:
            direction = self.sign(exponent)
        elif degree == 1 and not isinstance(slope, fmpq):
            direction = self.sign(
                -slope - (value.settled().start if isinstance(value, PowerSeries) else 0)
            )
        else:
            return None
        if not direction:
            names = ", ".join(sorted(factored(self.lead(exponent)).symbols))
            raise NotApplicableError(f"an exponent may have either sign, depending on {names}")
        self.two_sided = False
        return direction

    def _finite_part(self, value: Any) -> Exact | None:
        if not isinstance(value, PowerSeries):
            finite: Exact = value
            return finite
        value = value.settled(below=0)
        if value.end <= 0 and value.body == 0:
            raise TooFewTermsError
        if value.start != 0:
            return None if value.start < 0 else fmpq(0)
        degree, coefficient = self._largest_part(value.lead)
        return None if degree > 0 else coefficient if degree == 0 else fmpq(0)

    def _evaluate(self, node: Node) -> Any:
        value = super()._evaluate(node)
        if self._at_target is not None and not isinstance(value, PowerSeries):
            self._at_target(factored(value))  # It refuses what is singular there.
        return value

    def is_zero(self, lead: Exact) -> bool:
        if self._at_target is None:
            if not (zero := super().is_zero(lead)):
                self._relied_on(_top_term(_parts(lead)[0])[1], "!=")
            return zero
        tops = [_top_term(part)[1] for part in _parts(lead)]
        if not any(self.exact.is_zero(self._there(top)) for top in tops):
            return False
        if super().is_zero(lead):
            return True
        raise NotApplicableError("a leading term vanishes at the target")

    def sign(self, value: Any) -> int | None:
        if not isinstance(value, PowerSeries) and self._at_target and self.is_zero(value):
            return 0
        there = self._there(self.lead(value))
        if (found := self.exact.sign(there)) is not None:
            return found
        side = self.exact.known.sign(there, strictly=False)
        if side is not None:
            self._relied_on(side * there, ">")
        return side

    def _relied_on(self, value: Exact, relation: Relation) -> None:
        if (tree := factored(value)).symbols:
            self._generic.append(Comparison(tree, relation))

    def order(self, node: Node) -> int | None:
        return self.sign(self(node)) if STEP.name in node.symbols else self.exact.order(node)

    def undecided(self, node: Piecewise) -> Any:
        try:
            return super().undecided(node)
        except NoSuchSideError as error:  # That goes for one piece, and not for the whole.
            raise NotApplicableError(str(error)) from None

    def power(self, base: Any, exponent: Node) -> Any:
        degree = self(exponent)
        whole = isinstance(degree, fmpq) and degree.q == 1
        if whole or isinstance(degree, PowerSeries) or not isinstance(base, PowerSeries):
            return super().power(base, exponent)
        tree = factored(degree)
        fractional = not tree.symbols and not enclosure(tree, 256).contains_integer()
        order, unit = self._split(base, fractional)
        return self._step_to(order * degree) * super().power(unit, exponent)

    def call(self, name: str, arguments: Sequence[Any]) -> Any:
        if name == "log" and isinstance(arguments[0], PowerSeries):
            order, unit = self._split(arguments[0], True)
            return super().call(name, [unit]) + order * RationalFunction.generator(_LOG)
        if name == "exp" and isinstance(arguments[0], PowerSeries):
            return self._exponential(arguments[0].settled(below=0))
        return super().call(name, arguments)

    def centred(
        self, argument: PowerSeries, function: str, nonzero: bool
    ) -> tuple[Any, PowerSeries]:
        centre, rest = super().centred(argument, function, nonzero)
        if _LOG in generators_in(centre):
            raise NotApplicableError(f"{function} of a logarithm has no such series")
        return centre, rest

    def _exponential(self, argument: PowerSeries) -> Any:
        if argument.start < 0 and argument.body != 0:
            self.two_sided = False
            if (side := self.sign(argument)) != -1:
                cause = "grows faster than every power" if side else "may grow or decay"
                raise NotApplicableError(f"an exponential {cause}")
            return self.unknown_from(self.precision)
        centre = argument.lead if argument.start == 0 else fmpq(0)
        if _LOG not in generators_in(centre) or _LOG in generators_in(_parts(centre)[1]):
            return super().call("exp", [argument])
        order = coefficients(centre, _LOG).get(1, fmpq(0))
        rest = argument - order * RationalFunction.generator(_LOG)
        return self._step_to(order) * super().call("exp", [rest])

    def _split(self, value: PowerSeries, must_be_positive: bool) -> tuple[int, PowerSeries]:
        """The power of the step that divides it, and what is left."""
        if self.sign(value) == -1:
            raise (NoSuchSideError if must_be_positive else NotApplicableError)(
                "a value is negative"
            )
        value = value.settled()
        return value.start, value.shifted(-value.start)

    def _step_to(self, exponent: Any) -> Any:
        if isinstance(exponent := self.exact.plainest(exponent), fmpq):
            if exponent.q != 1:
                raise _RootOfStepError(int(exponent.q))
            return self.symbol(STEP) ** int(exponent.p)
        self.two_sided = False
        there = factored(self._there(exponent))
        if there.symbols or not (size := enclosure(there, 64)) > 0:
            raise NotApplicableError("the sign of an exponent is not known")
        if not size > 1:
            raise _RootOfStepError(2)
        return self.unknown_from(int(size.lower().fmpq().ceil()) - 1)

    def _largest_part(self, value: Exact) -> tuple[int, Any]:
        """The highest power of the logarithm in it, and the coefficient of that."""
        if _LOG.name not in symbols_of(generators_in(value)):
            return 0, value
        found = []
        for part in _parts(value):
            terms = coefficients(part, _LOG)
            degree = next((k for k in sorted(terms)[::-1] if not self.is_zero(terms[k])), 0)
            found.append((degree, terms.get(degree, fmpq(0))))
        return found[0][0] - found[1][0], found[0][1] / found[1][1]

    def _there(self, value: Exact) -> Any:
        return value if self._at_target is None else self.exact(self._at_target(factored(value)))


def _parts(value: Exact) -> tuple[Exact, Exact]:
    return value.parts() if isinstance(value, RationalFunction) else (value, fmpq(1))


def _top_term(polynomial: Exact) -> tuple[int, Exact]:
    return max(
        coefficients(polynomial, _LOG).items(), key=lambda term: term[0], default=(0, polynomial)
    )
