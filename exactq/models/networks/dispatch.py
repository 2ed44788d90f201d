"""Picks the method for a normalising constant, by its estimated cost."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.nodes import Node, Pow, mul, whole_number
from exactq.errors import InputError
from exactq.limits import check_work
from exactq.models.networks import convolution, recurrence
from exactq.models.networks.poles import Poles
from exactq.models.networks.products import Form, Method, Product, common_denominator

_FEW_JOBS = 200


class Constants:
    """Of one product. No population is 0, and no form of a pole is."""

    def __init__(self, product: Product, population: Sequence[Node]) -> None:
        is_symbolic = any(n.symbols for n in population)
        if is_symbolic and population[1:]:
            raise InputError("a population or a count may be a symbol only with one closed class")
        columns = zip(*product.forms(), strict=True)
        self._units = [fmpq(1) if is_symbolic else common_denominator(x) for x in columns]

        def whole(form: Form) -> Form:
            return tuple(x * unit for x, unit in zip(form, self._units, strict=True))

        polynomials = [(whole(form), x) for form, x in product.polynomials]
        product = Product(list(map(whole, product.poles)), whole(product.delay), polynomials)
        self._method = method_for(product, population) if population else None
        self._at_zero = mul(*(factored(x[0]) for _, x in polynomials))
        pairs = zip(self._units, population, strict=True)
        #: What ``relative`` leaves out.
        self.factor = mul(*(Pow(factored(1 / unit), n) for unit, n in pairs if unit != 1))

    def relative(self, doubled: int | None = None, fewer: int | None = None) -> Node:
        """The constant, perhaps with a pole twice and a job of a class less, over ``factor``."""
        if self._method is None:
            return self._at_zero
        value = self._method.constant(doubled, fewer)
        return value if fewer is None else value * factored(self._units[fewer])


def method_for(product: Product, population: Sequence[Node]) -> Method:
    counts = [whole_number(n) or 0 for n in population]
    values = [x for form in product.forms() for x in form]
    passes = len(product.poles) + sum(len(x) for _, x in product.polynomials)
    is_long = counts[0] > max(_FEW_JOBS, 4 * passes)
    if len(counts) == 1 and (population[0].symbols or is_long):
        return Poles(product, population[0])
    is_rational, jobs = all(isinstance(x, fmpq) for x in values), min(sum(counts), 10**30)
    bits = jobs * (jobs.bit_length() + (max(x.height_bits() for x in values) if is_rational else 0))
    plain = convolution.seconds(product, counts, bits)
    is_simple = is_rational and product.poles and counts[1:] and not product.polynomials
    if is_simple and (quick := recurrence.seconds(product, counts, bits)) < plain:
        check_work(quick, "this network", "take fewer classes or jobs")
        return recurrence.Recurrence(product, counts)
    check_work(plain, "this network", "take fewer jobs, servers or symbols")
    return convolution.Convolution(product, counts)
