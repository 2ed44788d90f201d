"""Identities for all t, between quantities that are images of rational functions of y_0, y_1, ...

The map does not see the order of the y, so only the symmetrised difference matters.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.fields.generating import Image, image_of, is_unknown, unknown
from exactq.algebra.functions import call
from exactq.algebra.rings.divided_differences import Factored
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.polynomials import (
    by_monomials,
    coefficient,
    degree,
    generators_where,
    substituted,
    top_and_bottom,
)
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
    opaque_in,
    over_common_denominator,
    partial_derivative,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import Call, Label, Node, Pow, Symbol, whole_number
from exactq.formats.export.arguments import Line, Shown, said
from exactq.methods.certificates.setting import Setting, exact, require
from exactq.methods.certificates.steps import Step

_MOST_SHOWN = 6


class _Group(NamedTuple):
    """The terms of a claim that have one time, and equally many y."""

    time: Node
    terms: list[Any]


@dataclass(frozen=True)
class Symmetrised(Step):
    #: The claim without its divisors.
    difference: Node
    #: For each group of its terms, a function with the same image whose divisors have one y each.
    results: tuple[Node, ...]
    #: What the images of the chains rest on.
    support: tuple[Any, ...]

    def applied(self, claim: Exact, setting: Setting) -> Exact:
        step, rest = symmetrised(claim, setting)
        given, found = ([*map(exact, (s.difference, *s.results))] for s in (self, step))
        require(given == found, "the symmetrised form is another")
        require(self.support == step.support, "a chain has another certificate")
        return rest

    def told(self) -> Iterator[Line]:
        yield said(
            "We turn functions of $t$ into rational functions. Expand a rational function of $y_0, "
            "y_1, \\ldots$ in powers of each $y_i$, and replace $y_i^n$ by $t^n/n!$, or by 0 if "
            "$n < 0$. Call the result its image. So $1/(1 - a y_0)$ has the image $e^{a t}$, and "
            "$y_0/(1 - a y_0 y_1)$ has the image $\\sum_k a^k t^{2k+1}/(k! (k+1)!)$."
        )
        yield said(
            "\nThree facts follow term by term. The map is linear, and a product of functions of "
            "different $y_i$ goes to the product of their images. Dividing by $y_i$ differentiates "
            "the factor that belongs to $y_i$. And the image stays the same if the $y_i$ change "
            "places, so a function may be replaced by its mean over all orders of the $y_i$."
        )
        for certificate in self.support[:1]:
            yield from certificate.told()
        if self.support[1:]:
            yield said("The laws of the other chains are found in the same way.")
        images = images_in(exact(self.difference))
        yield said(
            "\nEach quantity in the claim is a sum of such determinants over ordered counts $x_0 "
            "\\ge x_1 \\ge \\ldots$. The counts stand only in the powers $(\\nu_i y_j)^{x_i}$, so "
            "each sum is geometric. It leaves a rational function $F$, beside an exponential that "
            "the map does not touch, whose image is the quantity:"
        )
        for quantity, image in list(images.items())[:_MOST_SHOWN]:
            name = quantity.description().label if isinstance(quantity, Entry) else quantity
            label = Label("F[#]", r"F\bigl[#\bigr]", (name,))
            yield Shown(label, _readable(factored(image.value)))
        if len(images) > _MOST_SHOWN:
            yield said(f"and likewise for the other {len(images) - _MOST_SHOWN}.")
        for result in self.results:
            if exact(result) == 0:
                yield said(
                    "Put these into $L - R$, and add that up over all orders of the $y_i$. Over "
                    "a common denominator the sum is 0, apart from terms with a negative power of "
                    "some $y_i$, which have the image 0."
                )
                continue
            yield said(
                "Take their terms in the difference of the sides, without its divisors. Up to the "
                "order of the $y_i$ and to negative powers, these are"
            )
            yield Shown(Label("F", "F"), _readable(factored(exact(result))))
            yield said(
                "Each factor below the bar has one $y_i$, so partial fractions map this back to "
                "polynomials times exponentials."
            )

    def theorems(self) -> Iterator[str]:
        for certificate in self.support:
            yield from certificate.theorems()


def symmetrised(claim: Exact, setting: Setting) -> tuple[Symmetrised, Exact]:
    """The step, and what it leaves of the claim. It is a calculation, with nothing to choose."""
    top = top_and_bottom(claim)[0]
    images, groups, rest = _grouped(top, setting)
    support = tuple(dict.fromkeys(each for image in images.values() for each in image.support))
    results = [separated(group.terms) for group in groups]
    for certificate in support:
        certificate.check()
    rest += total([function_of_time(x, g.time) for x, g in zip(results, groups, strict=True)])
    require(rest == 0 or setting.is_regular(Worked(rest)), "what remains may be singular")
    return Symmetrised(Worked(top), tuple(map(Worked, results)), support), rest


def images_in(value: Exact) -> dict[Node, Image]:
    entries = [g for g in generators_in(value) if isinstance(g, Entry)]
    images: dict[Node, Image] = {g: image for g in entries if (image := image_of(g)) is not None}
    for generator in generators_in(value) if images else ():
        match generator:
            case Call("besseli", (order, x)) if (n := whole_number(order)) is not None:
                time = next(iter(images.values())).time
                w, first, second = x / (2 * time), unknown(0), unknown(1)
                image = exact((w * first) ** abs(n) / (1 - w * w * first * second))
                images[generator] = Image(image, time, ())
    return images


def _grouped(polynomial: Exact, setting: Setting) -> tuple[dict[Node, Image], list[_Group], Any]:
    """The images, their combinations, and the terms that have none."""
    images = images_in(polynomial)
    require(images, "no quantity here is an image")
    terms: dict[tuple[Node, int], list[Any]] = defaultdict(list)
    rest: Any = fmpq(0)
    for powers, weight in by_monomials(polynomial, list(images)).items():
        require(sum(powers) < 2, "the quantities are multiplied together")
        if any(powers):
            value, time, _ = list(images.values())[powers.index(1)]
            terms[time, len(generators_where(value, is_unknown))].append(weight * value)
        else:
            rest = weight
    groups = [_Group(time, values) for (time, _), values in terms.items()]
    if any(isinstance(g, Pow) for _, values in groups for x in values for g in opaque_in(x)):
        groups = [_Group(time, [setting.normal(Worked(total(values)))]) for time, values in groups]
    return images, groups, rest


def separated(terms: Sequence[Any]) -> Any:
    """A function with the image of their sum, whose divisors have one y each if they can."""
    if not all(isinstance(term, RationalFunction) for term in terms):
        return total(terms)
    value = Factored.sum_of(terms)
    if all(map(_has_one_unknown, value.divisors())):
        return value.exact()
    value = value.mean_over_orders([name for name in value.generators if is_unknown(name)])
    is_done = all(map(_has_one_unknown, value.divisors()))
    return value.exact() if is_done else _without_negative_powers(value.exact())


def _has_one_unknown(divisor: Exact) -> bool:
    moving = generators_where(divisor, is_unknown)
    return not moving or not (moving[1:] or degree(divisor, moving[0]) > 1 or opaque_in(divisor))


def _without_negative_powers(value: Any) -> Any:
    for name in generators_where(value, is_unknown):
        y = RationalFunction.generator(name)
        while pole := min(coefficients(top_and_bottom(value)[1], name)):
            value -= substituted(value * y**pole, name, fmpq(0)) / y**pole
    return value


def function_of_time(value: Any, time: Node) -> Any:
    names = generators_where(value, is_unknown)
    top, bottom = top_and_bottom(value)
    divisors: dict[Node, Any] = dict.fromkeys(names, fmpq(1))
    for factor, count in factors_of(bottom):
        require(_has_one_unknown(factor), "the symmetrised difference does not separate")
        for name in generators_where(factor, is_unknown):
            divisors[name] *= factor**count
            bottom /= factor**count

    singles = {}
    for name in names:
        powers = (RationalFunction.generator(name) ** k for k in range(degree(top, name) + 1))
        values = [_inverse(power / divisors[name], name, time) for power in powers]
        # Over one denominator, the products below need no gcd.
        (*scaled, common), read = over_common_denominator([fmpq(0) + x for x in values])
        singles[name], bottom = [*map(read, scaled)], bottom * read(common)

    def mapped(polynomial: Any, left: Sequence[Node]) -> Any:
        if not left:
            return polynomial
        terms = coefficients(polynomial, left[0]).items()
        return total([singles[left[0]][k] * mapped(c, left[1:]) for k, c in terms])

    return mapped(top, names) / bottom


def _inverse(value: Any, name: Node, time: Node) -> Any:
    """The sum of the residues of exp(s t) f(1/s)/s, where the name now stands for s."""
    s, t = RationalFunction.generator(name), exact(time)
    transform, terms = substituted(value, name, 1 / s) / s, []
    for factor, count in factors_of(top_and_bottom(transform)[1]):
        if degree(factor, name) == 1:
            pole = -coefficient(factor, name, 0) / coefficient(factor, name, 1)
            rest = transform * (s - pole) ** count
            for k in range(1, count):
                slope = partial_derivative(rest, name) if name in generators_in(rest) else 0
                rest = (slope + t * rest) / k
            terms.append(substituted(rest, name, pole) * exact(call("exp", factored(pole * t))))
    return total(terms)


def _readable(tree: Node) -> Node:
    names = {name: Symbol(name.replace("(y)", "y")) for name in tree.symbols if "(y)" in name}
    return replaced(tree, names)
