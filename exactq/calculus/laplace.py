"""The inverse Laplace transform of a rational function, term by term of its partial fractions."""

from math import factorial
from typing import Any

from flint import fmpq

from exactq.calculus.derived import TRY_SYMPY, Derived, simplest, words
from exactq.errors import InputError
from exactq.evaluating.assumptions import Assumptions
from exactq.evaluating.conditions import Condition
from exactq.evaluating.derivatives import Derivation
from exactq.evaluating.evaluation import exact_value
from exactq.evaluating.partial_fractions import pole_parts
from exactq.rings.forms import factored
from exactq.rings.rational_functions import coefficients, factors_of, opaque_in
from exactq.trees.constructs import replaced
from exactq.trees.nodes import HALF, Call, Node, Symbol, add

_SQUARE = Symbol("(square)")


def inverse_laplace(tree: Node, s: Symbol, t: Symbol, known: Assumptions) -> Derived:
    value = simplest(tree, known)
    if any(s.name in part.symbols for part in opaque_in(value)):
        raise InputError(f"only a rational function of {s.name} can be inverted; {TRY_SYMPY}")
    polynomial, parts = pole_parts(value, s)
    if polynomial != 0:
        raise InputError(
            f"this transform does not tend to 0 for a large {s.name}, so no function has it; "
            "subtract the atom at 0 first"
        )
    terms = []
    for top, pole, order in parts:
        degree, lead = coefficients(pole, s).popitem()
        above, below = coefficients(top / lead**order, s), coefficients(pole / lead, s)
        if degree > 2:
            raise InputError(
                f"the denominator has an irreducible factor of degree {degree}; {TRY_SYMPY}"
            )
        if degree == 1:
            shape = t ** (order - 1) * fmpq(1, factorial(order - 1)) * factored(above[0])
            terms.append(shape * Call("exp", (factored(-below.get(0, fmpq(0))) * t,)))
        else:
            terms.append(_of_quadratic(above, below, order, t, known))
    time = Condition(t, "an inverse transform is for times from 0 on", ">=")
    return Derived(factored(exact_value(add(*terms))), (time,))


def _of_quadratic(above: Any, below: Any, order: int, t: Symbol, known: Assumptions) -> Node:
    """Of (b u + c) / (u^2 + D)^order, where u = s + shift. Derivatives in D raise the order."""
    shift = below.get(1, fmpq(0)) / 2
    square = below.get(0, fmpq(0)) - shift**2
    b = above.get(1, fmpq(0))
    c = above.get(0, fmpq(0)) - b * shift
    side = next((side for side in (1, -1) if known.holds(side * square, ">=")), None)
    if side is None:
        raise InputError(
            f"whether it oscillates depends on the sign of {words(factored(square))}; give assume"
        )
    root = _SQUARE**HALF
    wave = Call("sin", (root * t,)) if side == 1 else Call("sinh", (root * t,))
    shape: Any = exact_value(wave / root)
    for k in range(1, order):
        shape = -side * Derivation(_SQUARE.name)(shape) / k
    whole = factored(b * Derivation(t.name)(shape) + c * shape)
    # The result is even in the root, so a square factor comes out of it whatever its sign.
    outside: Any = fmpq(1)
    for part, power in (
        zip(square.parts(), (1, -1), strict=True)
        if opaque_in(square) or factored(square).symbols
        else ()
    ):
        for factor, count in factors_of(part):
            outside *= factor ** (power * (count // 2))
    frequency = factored(outside) * factored(side * square / outside**2) ** HALF
    values = {_SQUARE.name: factored(side * square)}
    return _with_root(whole, root, frequency, values) * Call("exp", (factored(-shift) * t,))


def _with_root(tree: Node, root: Node, value: Node, values: dict[str, Node]) -> Node:
    if tree == root:
        return value
    if not tree.children:
        return replaced(tree, values)
    return tree.rebuilt([_with_root(child, root, value, values) for child in tree.children])
