"""Evaluating a tree as a Laurent series about 0."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED, Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.fields.evaluation import Field
from exactq.algebra.functions import FUNCTIONS, centre_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import Exact, generators_in, opaque_in
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.rings.series import Expansion, PowerSeries, TooFewTermsError
from exactq.algebra.rings.symmetric import binomial
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.series.infinite_sums import series_of_sum
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, Remainder, replaced
from exactq.algebra.trees.logic import Piecewise, indicator, piecewise
from exactq.algebra.trees.nodes import Call, Node, Symbol, symbols_of
from exactq.algebra.values.checked import CheckedField
from exactq.errors import LimitError, NotApplicableError
from exactq.limits import check_limit

_ARGUMENT = Symbol("(argument)")


class SeriesField(Field[Any]):
    """Series in one symbol. Whatever is free of that symbol stays an exact value."""

    def __init__(self, variable: Symbol, length: int, known: Assumptions = NOTHING_ASSUMED) -> None:
        super().__init__()
        self.variable, self.precision, self.kind = variable, length, variable
        self.exact = CheckedField(known)

    def _evaluate(self, node: Node) -> Any:
        if isinstance(node, Remainder):
            return self.unknown_from(0) * self(node.size)
        if self.variable.name not in node.symbols:
            return self._tidy(self.exact.value(node))
        return super()._evaluate(node)

    def is_zero(self, lead: Exact) -> bool:
        known = self.exact.known
        if not known.isolated.isdisjoint(symbols_of(generators_in(lead))):
            plain = self.exact(settled(factored(lead), known))
            if plain == 0 or (not opaque_in(plain) and known.implies(plain, "==")):
                return True
        return self.exact.is_zero(lead)

    def symbol(self, symbol: Symbol) -> PowerSeries:
        return PowerSeries.variable(Expansion(symbol, self.precision, self.is_zero))

    def power(self, base: Any, exponent: Node) -> Any:
        degree = self(exponent)
        if isinstance(degree, PowerSeries):
            return self.call("exp", [degree * self.call("log", [base])])
        if not isinstance(base, PowerSeries):
            return self.exact.power(base, factored(degree))
        if isinstance(degree, fmpq) and degree.q == 1:
            check_limit("exponent", abs(int(degree.p)), "this power")
            return base ** int(degree.p)
        centre, step = self.centred(base, "a fractional power", nonzero=True)
        outer = [binomial(degree, k) for k in range(self.precision)]
        return (step / centre).composed(outer) * self._tidy(
            self.exact.power(centre, factored(degree))
        )

    def call(self, name: str, arguments: Sequence[Any]) -> Any:
        if not any(isinstance(argument, PowerSeries) for argument in arguments):
            return self._tidy(self.exact.call(name, arguments))
        function = FUNCTIONS[name]
        self._require_no_pole(name, arguments)
        if (series := function.series(self, *arguments)) is not None:
            return series
        if (series := self.defined(function, arguments)) is not None:
            return series
        place, *others = (k for k, x in enumerate(arguments) if isinstance(x, PowerSeries))
        centre, step = self.centred(arguments[place], name, function.needs_positive_argument)
        if others:
            raise NotApplicableError(f"no series of {name} in two of its arguments is available")
        terms = function.taylor(self, centre, self.precision)
        return step.composed(terms or self._by_derivatives(name, arguments, place, centre))

    def _require_no_pole(self, name: str, arguments: Sequence[Any]) -> None:
        """At a centre that moves with a whole symbol, a pole is no rare accident."""
        known, last = self.exact.known, arguments[-1]
        if not known.isolated or not isinstance(last, PowerSeries):
            return
        if None in (centres := [centre_of(x) for x in arguments]):
            return
        there = [factored(centre) for centre in centres]
        if there[-1].symbols and there[-1].symbols.keys() <= known.isolated:
            regions = FUNCTIONS[name].continuous_on(*there)
            if not any(known.shows(*each) for each in regions):
                symbols = ", ".join(sorted(there[-1].symbols))
                raise NotApplicableError(
                    f"{name} may be singular there for some {symbols}; give assume"
                )

    def _by_derivatives(
        self, name: str, arguments: Sequence[Any], place: int, centre: Exact
    ) -> list[Any]:
        nodes = [_ARGUMENT if k == place else factored(x) for k, x in enumerate(arguments)]
        there = {_ARGUMENT.name: factored(centre)}
        for rough in FUNCTIONS[name].rough(*nodes):
            if self.is_zero(self.exact(replaced(rough, there))):
                raise NotApplicableError(f"found no Taylor series: {name} may be singular there")
        derivation, value, terms = (
            Derivation(_ARGUMENT.name),
            self.exact(Call(name, tuple(nodes))),
            [],
        )
        for k in range(self.precision):
            value = derivation(value) / k if k else value
            terms.append(self._tidy(self.exact(replaced(factored(value), there))))
        return terms

    def whole_part(self, value: Any) -> Any:
        return self.exact.whole_part(value)

    def order(self, node: Node) -> int | None:
        return self.sign(self(node))

    def sign(self, value: Any) -> int | None:
        """The sign near 0, if it is the same on both sides."""
        if not isinstance(value, PowerSeries):
            return self.exact.order(factored(value))
        value = value.settled(below=1)
        return self.exact.order(factored(value.lead)) if value.start == 0 < value.end else None

    def undecided(self, node: Piecewise) -> Any:
        """A condition on other symbols becomes a step from 1 to 0 in the coefficients."""
        first, *rest = node.pieces
        if self.variable.name in first.guard.symbols:
            return super().undecided(node)
        step = self.exact(indicator(first.guard))
        return step * self(first.value) + (1 - step) * self(piecewise(rest, node.otherwise))

    def unlisted(self, node: Iterated) -> Any:
        if (series := series_of_sum(self, node, self.unknown_from(self.precision))) is not None:
            return series
        raise NotApplicableError(
            f"no series of this {node.kind} in {self.variable.name} is available"
        )

    def unknown_from(self, end: int) -> Scalar:
        """O(x**end), to be added to a sum that is cut short."""
        return self.symbol(self.variable).unknown_from(end)

    def centred(
        self, argument: PowerSeries, function: str, nonzero: bool
    ) -> tuple[Any, PowerSeries]:
        """The value of a function's argument at 0, and the rest of it."""
        argument = argument.settled(below=int(nonzero))
        if argument.end <= 0:
            raise TooFewTermsError
        if argument.start < 0 or (nonzero and argument.start > 0):
            name = self.variable.name
            raise NotApplicableError(
                f"found no Taylor series in {name}: {function} is singular at 0"
            )
        centre = argument.lead if argument.start == 0 else fmpq(0)
        return centre, argument - centre

    def _tidy(self, value: Exact) -> Exact:
        """Numbers that are equal should be written alike, or the coefficients swell."""
        parts = opaque_in(value)
        if parts and not any(part.symbols or isinstance(part, Entry) for part in parts):
            with suppress(LimitError):
                normal = normal_form(value)
                return normal if len(opaque_in(normal)) <= len(parts) else value
        return value
