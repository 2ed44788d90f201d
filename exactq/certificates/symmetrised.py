"""Identities for all t, between quantities that are images of rational functions of y_0, y_1, ...

The map does not see the order of the y, so only the symmetrised difference matters.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations
from math import factorial, prod
from typing import Any, NamedTuple

from flint import fmpq

from exactq.certificates.setting import Setting, exact, require
from exactq.certificates.steps import Step
from exactq.evaluating.generating import Image, image_of, is_unknown, unknown
from exactq.export.arguments import Line, Shown, said
from exactq.functions import call
from exactq.limits import check_limit
from exactq.rings.forms import Worked, factored
from exactq.rings.polynomials import (
    by_monomials,
    coefficient,
    degree,
    generators_where,
    substituted,
    top_and_bottom,
)
from exactq.rings.rational_functions import (
    Exact,
    RationalFunction,
    aligned,
    coefficients,
    coprime_quotient,
    factors_of,
    generators_in,
    opaque_in,
    partial_derivative,
)
from exactq.rings.scalars import total
from exactq.trees.computation import Entry
from exactq.trees.constructs import replaced
from exactq.trees.nodes import ZERO, Call, Label, Node, Pow, Symbol, whole_number

_MOST_SHOWN = 6


class _Group(NamedTuple):
    """The terms of a claim that have one time, and equally many y."""

    time: Node
    value: Any


@dataclass(frozen=True)
class Symmetrised(Step):
    #: The claim without its divisors.
    difference: Node
    #: For each group of its terms, a function with the same image whose divisors have one y each.
    results: tuple[Node, ...]
    #: What the images of the chains rest on.
    support: tuple[Any, ...]

    def applied(self, claim: Exact, setting: Setting) -> Exact:
        top = top_and_bottom(claim)[0]
        require(exact(self.difference) == top, "it is about another claim")
        images, groups, rest = grouped(top, setting)
        require(self.support == support_of(images), "a chain has another certificate")
        for certificate in self.support:
            certificate.check()
        require(len(groups) == len(self.results), "a group of terms is missing")
        for (time, value), result in zip(groups, self.results, strict=True):
            require(separated(value) == exact(result), "the symmetrised form is another")
            rest += function_of_time(exact(result), time)
        require(rest == 0 or setting.is_regular(Worked(rest)), "what remains may be singular")
        return fmpq(rest) if isinstance(rest, int) else rest

    def told(self) -> Iterator[Line]:
        yield said(
            "Map each $y_i^n$ to $t^n/n!$, and to 0 for $n < 0$. This is linear, multiplies over "
            "different $y_i$, and does not see their order. Sums over the chamber and over the "
            "number that have left become geometric series."
        )
        for certificate in self.support[:1]:
            yield from certificate.told()
        if self.support[1:]:
            yield said("The laws of the other chains are found in the same way.")
        images = images_in(exact(self.difference))
        yield said("Summing the formulas term by term, each quantity is the image of a function:")
        for quantity, image in list(images.items())[:_MOST_SHOWN]:
            name = quantity.description().label if isinstance(quantity, Entry) else quantity
            label = Label("F[#]", r"F\bigl[#\bigr]", (name,))
            yield Shown(label, _readable(factored(image.value)))
        if len(images) > _MOST_SHOWN:
            yield said(f"and likewise for the other {len(images) - _MOST_SHOWN}.")
        for result in self.results:
            if result == ZERO:
                yield said(
                    "In the difference of the sides, their mean over the orders of the $y_i$ is 0."
                )
                continue
            yield said(
                "Take their terms in the difference of the sides, without its divisors. Up to the "
                "order of the $y_i$ and to negative powers, these are"
            )
            yield Shown(Label("F", "F"), _readable(result))
            yield said(
                "Each factor below the bar has one $y_i$, so partial fractions map this back to "
                "polynomials times exponentials."
            )

    def theorems(self) -> Iterator[str]:
        for certificate in self.support:
            yield from certificate.theorems()


def images_in(value: Exact) -> dict[Node, Image]:
    entries = (g for g in generators_in(value) if isinstance(g, Entry))
    images: dict[Node, Image] = {g: image for g in entries if (image := image_of(g)) is not None}
    for generator in generators_in(value) if images else ():
        match generator:
            case Call("besseli", (order, x)) if (n := whole_number(order)) is not None:
                time = next(iter(images.values())).time
                w, first, second = x / (2 * time), unknown(0), unknown(1)
                image = exact((w * first) ** abs(n) / (1 - w * w * first * second))
                images[generator] = Image(image, time, ())
    return images


def support_of(images: dict[Node, Image]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(each for image in images.values() for each in image.support))


def grouped(polynomial: Exact, setting: Setting) -> tuple[dict[Node, Image], list[_Group], Any]:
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
    groups = [_Group(time, total(aligned(values))) for (time, _), values in terms.items()]
    if any(isinstance(g, Pow) for group in groups for g in opaque_in(group.value)):
        groups = [_Group(time, setting.normal(Worked(value))) for time, value in groups]
    return images, groups, rest


def separated(value: Any) -> Any:
    """A function with the same image, whose factors below the bar have one y each if they can."""
    return _separated(_Key(value))


class _Key:
    """The search and the checker ask the same costly question in turn."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return hash(frozenset(generators_in(self.value)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and bool(self.value == other.value)


@lru_cache(maxsize=4)
def _separated(key: _Key) -> Any:
    value = key.value
    for change in (_symmetrised, _without_negative_powers):
        if not is_separate(value):
            value = change(value)
    return value


def is_separate(value: Exact) -> bool:
    for factor, _ in factors_of(top_and_bottom(value)[1]):
        moving = generators_where(factor, is_unknown)
        if moving and (moving[1:] or degree(factor, moving[0]) > 1 or opaque_in(factor)):
            return False
    return True


def _symmetrised(value: Any) -> Any:
    """The mean over the orders, by divided differences, which cancel as they go."""
    names = generators_where(value, is_unknown)
    check_limit("tandem_permutations", 30 * factorial(len(names)), "this proof")
    y = [RationalFunction.generator(name) for name in names]
    vandermonde = prod(a - b for a, b in combinations(y, 2))
    divisible = top_and_bottom(value / vandermonde)[1] in (
        bottom := top_and_bottom(value)[1],
        -bottom,
    )
    value = value / vandermonde if divisible else value * vandermonde
    for last in range(1, len(y)):
        for i in reversed(range(last)):
            value = (value - _swapped(value, names[i], names[i + 1])) / (y[i] - y[i + 1])
    return value * (vandermonde**2 if divisible else 1) / factorial(len(y))


def _swapped(value: Any, first: Node, second: Node) -> Any:
    if not isinstance(value, RationalFunction):
        return value
    value = aligned([value, *map(RationalFunction.generator, (first, second))])[0]
    i, j = value.generators.index(first), value.generators.index(second)
    ring = value.numerator.context()
    places: dict[Any, Any] = {k: k for k in range(len(value.generators))} | {i: j, j: i}
    top, bottom = (p.project_to_context(ring, places) for p in (value.numerator, value.denominator))
    return coprime_quotient(value.generators, top, bottom)


def _without_negative_powers(value: Any) -> Any:
    for name in generators_where(value, is_unknown):
        y = RationalFunction.generator(name)
        while pole := min(coefficients(top_and_bottom(value)[1], name)):
            value -= substituted(value * y**pole, name, fmpq(0)) / y**pole
    return value


def function_of_time(value: Any, time: Node) -> Any:
    require(is_separate(value), "the symmetrised difference does not separate")
    names = generators_where(value, is_unknown)
    top, bottom = top_and_bottom(value)
    divisors: dict[Node, Any] = dict.fromkeys(names, fmpq(1))
    for factor, count in factors_of(bottom):
        for name in generators_where(factor, is_unknown):
            divisors[name] *= factor**count
            bottom /= factor**count

    @cache
    def single(name: Node, power: int) -> Any:
        return _inverse(RationalFunction.generator(name) ** power / divisors[name], name, time)

    def mapped(polynomial: Any, left: Sequence[Node]) -> Any:
        if not left:
            return polynomial
        terms = coefficients(polynomial, left[0]).items()
        return total([single(left[0], k) * mapped(c, left[1:]) for k, c in terms])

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
