"""A claim for all x: it obeys a linear differential equation, and its series begins with zeros."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from typing import Any

from flint import fmpq, fmpz

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED
from exactq.algebra.conditions.cases import settled
from exactq.algebra.conditions.needs import needs_of
from exactq.algebra.functions import call, function_of, with_definitions
from exactq.algebra.rings.forms import expanded, factored
from exactq.algebra.rings.polynomials import substituted, top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    generators_in,
    opaque_in,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.series.taylor import laurent_series
from exactq.algebra.trees.constructs import fresh_symbol, replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ZERO, Add, Call, Label, Mul, Node, Number, Pow, Symbol, add
from exactq.algebra.trees.shapes import terms_in
from exactq.errors import passing_over
from exactq.formats.export.arguments import Line, Shown, said
from exactq.methods.certificates.induction import cleared
from exactq.methods.certificates.setting import Setting, exact, require
from exactq.methods.certificates.steps import Step, tidy

_MOST_SHOWN = 12


def near_zero(setting: Setting, x: Symbol) -> Setting:
    """What is known as x approaches 0 from the domain."""
    signs = [Comparison(x, ">")] * setting.known.implies(x, ">=")
    return setting.without(x.name).including(*signs)


def in_root(claim: Exact, setting: Setting, x: Symbol, root: int) -> Node:
    """With x for a root of itself."""
    tree = replaced(cleared(claim), {x.name: x**root})
    return tidy(settled(tree, near_zero(setting, x).known))


def derivatives(tree: Node, x: Symbol) -> Iterator[Any]:
    """From the order 0 on, with each pFq kept within its own differential equation."""
    derivation, value = Derivation(x.name), exact(tree)
    series = [g for g in opaque_in(value) if isinstance(g, Call) and g.name == "hyper"]
    rules = dict(_highest_derivative(g) for g in series if x.name in g.symbols)
    while True:
        yield value
        value = derivation(value)
        for generator in (g for g in generators_in(value) if g in rules):
            value = substituted(value, generator, rules[generator])


def _highest_derivative(series: Call) -> tuple[Node, Exact]:
    """By theta (theta + b - 1)... F = z (theta + a)... F, where theta is z d/dz."""
    upper, lower, z = function_of(series).grouped([*map(exact, series.arguments)], series.arguments)
    theta = RationalFunction.generator(name := Symbol("(theta)"))
    operator = theta * prod(theta + b - 1 for b in lower) - z * prod(theta + a for a in upper)
    powers, terms, scale = coefficients(operator, name), [], fmpq(1)
    for i in range(max(powers) + 1):
        raised = call(
            "hyper", len(upper), *(factored(p + i) for p in (*upper, *lower)), factored(z)
        )
        weight = total([c * fmpz(j).stirling_s2(j, i) for j, c in powers.items()])
        terms.append((raised, weight * z**i * scale))
        scale *= prod((a + i for a in upper), start=fmpq(1)) / prod(b + i for b in lower)
    *others, (highest, lead) = terms
    return tidy(highest), -total([exact(f) * weight for f, weight in others]) / lead


def indicial(operator: tuple[Node, ...], x: Symbol, s: Symbol) -> Exact:
    """The operator takes x^s to a series that begins with this multiple of a power of x."""
    lowest = []
    for order, tree in enumerate(operator):
        value = exact(tree)
        inside = (*opaque_in(value), *generators_in(top_and_bottom(value)[1]))
        require(all(x.name not in g.symbols for g in inside), "a weight is no polynomial")
        for power, c in list(coefficients(value, x).items())[:1]:
            lowest.append((power - order, c * prod(exact(s) - j for j in range(order))))
    require(lowest, "the equation is empty")
    least = min(shift for shift, _ in lowest)
    value = total([c for shift, c in lowest if shift == least])
    return fmpq(value) if isinstance(value, int) else value


@dataclass(frozen=True)
class Differential(Step):
    variable: Symbol
    #: 2 if the claim is read as a function of the square root of the variable.
    root: int
    #: The coefficients of D, D', and so on.
    operator: tuple[Node, ...]
    #: The last power whose coefficient is computed.
    terms: int
    #: D, for the reader.
    difference: Node

    def applied(self, claim: Exact, setting: Setting) -> Exact:
        x, near = self.variable, near_zero(setting, self.variable)
        require(x.name in setting.loose, "the claim may not be continuous")
        require(self.root == 1 or (self.root == 2 and near.is_positive(x)), "there is no root")
        require(in_root(claim, setting, x, self.root) == self.difference, "it is another claim")
        require(is_analytic_up_to(cleared(claim), x, setting), "it may be singular on the way")
        require(near.is_regular(self.difference), "the claim may be singular")
        pairs = zip(self.operator, derivatives(self.difference, x), strict=False)
        rest = total([exact(c) * derivative for c, derivative in pairs])
        require(near.is_zero(factored(rest)), "the differential equation does not hold")
        require(self.has_no_later_start(near), "a solution may begin with a later power")
        series = laurent_series(self.difference, x, self.terms, near.known)
        first = (c for power, c in series.terms().items() if power <= self.terms)
        require(all(near.is_zero(factored(c)) for c in first), "a first coefficient is not 0")
        return fmpq(0)

    def has_no_later_start(self, near: Setting) -> bool:
        s = near.fresh("s", self.difference)
        later = near.within(s, Number(fmpq(self.terms + 1)), None)
        return later.is_nonzero(indicial(self.operator, self.variable, s))

    def told(self) -> Iterator[Line]:
        x = self.variable
        yield said("Write $#$ for its own square root. Let", x) if self.root > 1 else said("Let")
        yield Shown(Label("D(#)", "D(#)", (x,)), self.difference)
        yield said("be the difference of the sides, without its divisors. By differentiating,")
        marks = [("'" * k,) * 2 if k < 4 else (f"^({k})", f"^{{({k})}}") for k in range(20)]
        names = (Label(f"D{text}(#)", f"D{latex}(#)", (x,)) for text, latex in marks)
        terms = [c * name for c, name in zip(self.operator, names, strict=False) if c != ZERO]
        yield Shown(add(*terms[::-1]), ZERO)
        s = fresh_symbol("s", self.difference.symbols)
        yield said("If a solution begins with $#$, its lowest term gives", x**s)
        yield Shown(factored(indicial(self.operator, x, s)), ZERO)
        yield said(f"So none but 0 begins after $#^{{{self.terms}}}$.", x)
        yield from self._first_terms()
        yield said(
            "The series of $D$ is 0 up to there. So $D = 0$ near 0, and hence throughout, as it is "
            "analytic on the way."
        )

    def _first_terms(self) -> Iterator[Line]:
        x, lines = self.variable, list[Line]()
        with passing_over():
            for part in terms_in(expanded(exact(self.difference)))[:_MOST_SHOWN]:
                series = laurent_series(part, x, self.terms, NOTHING_ASSUMED).terms().items()
                head = [tidy(factored(c) * x**k) for k, c in series if k <= self.terms]
                rest = Label("O(#)", "O(#)", (x ** (self.terms + 1) if self.terms else x,))
                if tidy(add(*head)) != tidy(part):
                    lines.append(Shown(part, add(*head, rest)))
            yield from [said("The terms of $D$ begin"), *lines] if lines else ()

    def theorems(self) -> Iterator[str]:
        yield "the identity theorem for analytic functions"


def is_analytic_up_to(tree: Node, x: Symbol, setting: Setting) -> bool:
    """Between 0 and each x of the domain other than 0."""
    share = setting.fresh("theta", tree)
    between = [Comparison(share, ">"), Comparison(1 - share, ">="), Comparison(x, "!=")]
    path = setting.including(*between)
    for node in with_definitions(replaced(tree, {x.name: share * x})):
        if x.name not in node.symbols or isinstance(node, Symbol | Add | Mul):
            continue
        function, parts = function_of(node), node.children
        if not isinstance(node, Pow | Call) or function.pieces(*parts) is not None:
            return False
        needs = [
            Comparison(need.value, ">") if need.relation == ">=" else need
            for need in needs_of(node)
        ]
        if isinstance(node, Pow) and not isinstance(node.exponent, Number):
            needs.append(Comparison(node.base, ">"))
        needs += (Comparison(value, "!=") for value in function.rough(*parts))
        if not (path.holds(needs) and any(map(path.holds, function.continuous_on(*parts)))):
            return False
    return True
