"""Derivatives of exact values, by the chain rule over their generators."""

from collections.abc import Iterator
from typing import Any

from flint import fmpq

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import defined_tree, function_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import degree
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    factors_of,
    generators_in,
    partial_derivative,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.logic import Piecewise, piecewise
from exactq.algebra.trees.nodes import Call, Node, Number, Pow, Symbol
from exactq.algebra.values.ratio_test import Eventually, convergence_needs
from exactq.errors import NotApplicableError, NotEstablishedError


class Derivation:
    """The derivative in the symbol of this name. It need not exist at a zero of the ``kinks``."""

    def __init__(self, name: str) -> None:
        self.name, self.field = name, ExactField()
        self.kinks: list[Node] = []
        self._known: dict[Node, Exact] = {}

    def __call__(self, value: Exact) -> Exact:
        if not isinstance(value, RationalFunction):
            return fmpq(0)
        moving = [g for g in generators_in(value) if self.name in g.symbols]
        for generator in moving:
            if generator not in self._known:
                self._known[generator] = self.of_generator(generator)
        return total([partial_derivative(value, g) * self._known[g] for g in moving])

    def of_tree(self, tree: Node) -> Any:
        return self(self.field(tree))

    def of_generator(self, node: Node) -> Any:
        value = RationalFunction.generator(node)
        match node:
            case Symbol():
                return fmpq(1)
            case Pow(base, Number(exponent)):
                self._add_kinks(*_folds(self.field(base), self.name))
                return value * exponent * self.of_tree(base) / self.field(base)
            case Pow(base, exponent):
                self._add_kinks(*_folds(self.field(base), self.name))
                slope = self.field(exponent * base ** (exponent - 1)) * self.of_tree(base)
                if self.name not in exponent.symbols:
                    return slope
                return slope + value * self.field(Call("log", (base,))) * self.of_tree(exponent)
            case Piecewise(pieces, otherwise):
                self._add_kinks(*(test.value for test in node.tests))
                slopes = (p._replace(value=factored(self.of_tree(p.value))) for p in pieces)
                return self.field(piecewise(slopes, factored(self.of_tree(otherwise))))
            case Call():
                return self._of_call(node)
            case Iterated():
                return self._of_iterated(node)
        raise NotEstablishedError(f"no derivative of this quantity in {self.name} is available")

    def _add_kinks(self, *values: Node) -> None:
        self.kinks += (value for value in values if self.name in value.symbols)

    def _of_call(self, node: Call) -> Any:
        function, arguments = function_of(node), node.arguments
        places = [k for k, argument in enumerate(arguments) if self.name in argument.symbols]
        outer = [function.derivative(place, *arguments) for place in places]
        if None in outer:
            if (same := function.pieces(*arguments) or defined_tree(node)) is None:
                raise NotEstablishedError(
                    f"no derivative of {node.name} in this argument is available"
                )
            return self.of_tree(same)
        self._add_kinks(*function.jumps(*arguments))
        pairs = zip(places, filter(None, outer), strict=True)
        return total([self.field(slope) * self.of_tree(arguments[k]) for k, slope in pairs])

    def _of_iterated(self, node: Iterated) -> Any:
        if any(self.name in end.symbols for end in node.children[1:]):
            raise NotApplicableError(
                f"{self.name} counts the terms of a {node.kind}, so it has no derivative"
            )
        term, before = self.field(node.body), len(self.kinks)
        slope = self(term)
        if any(node.index.name in kink.symbols for kink in self.kinks[before:]):
            raise NotEstablishedError(f"each term of this {node.kind} has a kink of its own")
        if node.last is None:
            self._require_uniform(node, factored(term if node.kind == "Sum" else slope / term))
        body = factored(slope if node.kind == "Sum" else slope / term)
        summed = self.field(Iterated("Sum", body, node.index, node.first, node.last))
        return summed if node.kind == "Sum" else summed * RationalFunction.generator(node)

    def _require_uniform(self, node: Iterated, term: Node) -> None:
        """Inside the region of the ratio test the terms converge uniformly. Its edge is a kink."""
        needs = convergence_needs(term, node.index, Eventually(node.index))
        if needs is None:
            raise NotEstablishedError(
                f"could not show that this {node.kind} may be differentiated term by term"
            )
        self._add_kinks(*(need.value for need in needs))


def _folds(base: Exact, name: str) -> Iterator[Node]:
    """The factors that may touch 0 and keep their sign, as x^2 does under a root."""
    for factor, count in factors_of(base):
        moving = [g for g in generators_in(factor) if name in g.symbols]
        crosses = moving == [Symbol(name)] and degree(factor, moving[0]) == 1 and count == 1
        if moving and not crosses:
            yield factored(factor)
