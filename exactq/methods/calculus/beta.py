"""Euler's beta integral, which has no antiderivative among our functions."""

from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import call
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import generators_where, top_and_bottom
from exactq.algebra.rings.rational_functions import coefficients, factors_of
from exactq.algebra.trees.constructs import Infinity, replaced
from exactq.algebra.trees.nodes import Node, Pow, Symbol, add
from exactq.algebra.values.exact import exact_value


def beta_integral(
    tree: Node, t: Symbol, lower: Node, upper: Node, known: Assumptions
) -> Node | None:
    """Of a polynomial times powers of t - lower and upper - t, for a lower end below the upper."""
    if isinstance(lower, Infinity) or isinstance(upper, Infinity):
        return None
    rest: Any = exact_value(tree)
    gaps = [exact_value(t - lower), exact_value(upper - t)]
    exponents: list[Any] = [fmpq(0), fmpq(0)]
    for part, side in zip(top_and_bottom(rest), (1, -1), strict=True):
        for factor, count in factors_of(part):
            power = factored(factor)
            if isinstance(power, Pow) and t.name not in power.exponent.symbols:
                for place in (k for k in (0, 1) if exact_value(power.base) == gaps[k]):
                    exponents[place] += side * count * exact_value(power.exponent)
                    rest /= factor ** (side * count)
    top, bottom = top_and_bottom(rest)
    moving = generators_where(top, lambda g: g != t and t.name in g.symbols)
    if moving or t.name in factored(bottom).symbols or 0 in exponents:
        return None
    if not all(known.implies(exponent + 1, ">") for exponent in exponents):
        return None
    p, q = (factored(exponent + 1) for exponent in exponents)
    from_lower = coefficients(exact_value(replaced(factored(rest), {t.name: t + lower})), t)
    return add(
        *(
            factored(c)
            * (upper - lower) ** (p + q + (k - 1))
            * call("gamma", p + k)
            * call("gamma", q)
            / call("gamma", p + q + k)
            for k, c in from_lower.items()
        )
    )
