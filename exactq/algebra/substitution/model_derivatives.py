"""Derivatives of the models' quantities that have no closed form."""

from collections.abc import Sequence
from itertools import product
from math import comb, factorial, prod
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import Exact, as_exact, opaque_in
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.rings.series import valuation
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.series.field import SeriesField
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.computation import Computation, Description, Entry
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import Label, Node, Symbol, add, symbols_of, walk
from exactq.algebra.values.checked import CheckedField
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.infinite_sums import enclosure
from exactq.errors import NotApplicableError, passing_over
from exactq.precision import working_precision

_MOST_ORDERS = 12


class _Source(NamedTuple):
    """A computation without its parameters, and the position of one value in it."""

    kernel: Any
    options: tuple[Any, ...]
    describe: Any
    growth: Any
    position: int

    def at(self, parameters: Node) -> Entry:
        whole = Computation(self.kernel, parameters, self.options, self.describe, self.growth)
        return Entry(whole, self.position)

    def __repr__(self) -> str:
        return f"{self.kernel.__name__}{self.options}[{self.position}]"


class ModelDerivation(Derivation):
    def of_generator(self, node: Node) -> Any:
        if not isinstance(node, Entry):
            return super().of_generator(node)
        values = enumerate(node.computation.parameters.children)
        moving = [(place, value) for place, value in values if self.name in value.symbols]
        return total(
            [self.field(partial(node, place)) * self.of_tree(value) for place, value in moving]
        )


def partial(entry: Entry, place: int) -> Entry:
    """Its derivative in the parameter at that place."""
    whole = entry.computation
    source = _Source(whole.kernel, whole.options, whole.describe, whole.growth, entry.position)
    orders = (0,) * len(whole.parameters.children)
    if whole.kernel is _derivative:
        source, orders = whole.options
    raised = tuple(order + (k == place) for k, order in enumerate(orders))
    if sum(raised) > _MOST_ORDERS:
        raise NotApplicableError(
            f"a quantity with no closed form has derivatives up to order {_MOST_ORDERS}"
        )
    return Entry(Computation(_derivative, whole.parameters, (source, raised), _describe), 0)


def _derivative(
    field: Field[Scalar], parameters: Node, source: _Source, orders: tuple[int, ...]
) -> Sequence[Scalar] | None:
    if isinstance(field, BallField):
        return [_by_differences(field, parameters, source, orders)]
    values = parameters.children
    free = {k: Symbol(f"(parameter {k})") for k, order in enumerate(orders) if order}
    general = source.at(parameters.rebuilt([free.get(k, x) for k, x in enumerate(values)]))

    def differentiated(value: Exact) -> Node:
        for place, symbol in free.items():
            for _ in range(orders[place]):
                value = (derivation := Derivation(symbol.name))(value)
                if any(sign(replaced(kink, back)) == 0 for kink in derivation.kinks):
                    raise NotApplicableError(
                        "no derivative is known at a point where the pieces meet"
                    )
        return Substitution(back)(factored(value))

    def polynomial(variable: Symbol, degree: int) -> Exact:
        terms = taylor_coefficients(general, variable, degree).items()
        return exact_value(add(*(factored(c) * variable**k for k, c in terms)))

    back = {symbol.name: values[place] for place, symbol in free.items()}
    if isinstance(field, SeriesField):
        small = next((k for k in free if valuation(field(values[k])) > 0), None)
        variable, more = (field.variable, 0) if small is None else (free[small], orders[small])
        known = differentiated(polynomial(variable, field.precision + more))
        return [field(known) + field.unknown_from(field.precision)]
    closed = exact_value(general)
    if not any(isinstance(n, Entry) for part in opaque_in(closed) for n in walk(part)):
        return [field(differentiated(closed))]
    for place in (k for k in free if sign(values[k]) == 0):
        with passing_over():
            return [field(differentiated(polynomial(free[place], orders[place])))]
    return None


def _by_differences(
    field: BallField, parameters: Node, source: _Source, orders: tuple[int, ...]
) -> arb:
    """A forward difference is a mean of the derivative over its box, and Cauchy's estimate bounds
    how far that moves from the corner.
    """
    if source.growth is None:
        if (exact := _derivative(CheckedField(), parameters, source, orders)) is not None:
            return field(factored(as_exact(exact[0])))
        raise NotApplicableError(
            "this derivative has no certified digits, since no bound on its error is known; "
            "series() gives its expansion"
        )
    size = sum((abs(field(value)) for value in parameters.children), arb(1))
    radius_bits, count = int(size.upper().fmpq().ceil()).bit_length() + 4, sum(orders)
    step_bits = field.precision + (count + 2) * (radius_bits + count.bit_length())
    step, bits = fmpq(1, 2**step_bits), field.precision + count * (step_bits + 1)
    terms = []
    for steps in product(*(range(order + 1) for order in orders)):
        moved = [x + k * step for x, k in zip(parameters.children, steps, strict=True)]
        weight = prod(comb(n, k) * (-1) ** (n - k) for n, k in zip(orders, steps, strict=True))
        terms.append(weight * source.at(parameters.rebuilt(moved)))
    with working_precision(bits):
        difference = enclosure(add(*terms), bits) / arb(step) ** count
    radius = arb(2) ** -radius_bits
    bound = source.growth(field, parameters, 2 * radius, *source.options)
    error = count * arb(step) * factorial(count + 1) * bound / radius ** (count + 1)
    ball: arb = difference + arb(0, error.upper())
    return ball


def derivative_label(label: Node, variable: Node, order: int) -> Label:
    text, latex = ("", "") if order == 1 else (f"^{order}", f"^{{{order}}}")
    return Label(f"(d/d#){text} #", rf"\partial_{{#}}{latex} #", (variable, label))


def _describe(parameters: Node, _: int, source: _Source, orders: tuple[int, ...]) -> Description:
    inner, values = source.at(parameters).description(), parameters.children
    label, name = inner.label, inner.name
    for place, order in enumerate(orders):
        others = symbols_of(x for k, x in enumerate(values) if k != place)
        alone = isinstance(values[place], Symbol) and values[place].symbols.keys().isdisjoint(
            others
        )
        number = len(inner.indices) + place + 1
        power = f"^{{{order}}}" * (order > 1)
        if order and alone:
            label = derivative_label(label, values[place], order)
        elif order:
            label = Label(f"D{number}" * order + "(#)", rf"D_{{{number}}}{power} #", (label,))
        name += f"_d{number}" * order
    return Description(label, name, inner.indices)
