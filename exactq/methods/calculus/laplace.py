"""Where a Laplace transform converges, and the inverse of a rational one in a time or in steps."""

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions._roots import Signs, in_steps, in_time
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.poles import simple_parts
from exactq.algebra.rings.polynomials import coefficient, degree, leading, top_and_bottom
from exactq.algebra.rings.rational_functions import Exact, RationalFunction, opaque_in
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.simplify.exponentials import by_exponent
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.logic import Piece, Piecewise, compared, piecewise
from exactq.algebra.trees.nodes import ZERO, Node, Symbol, add
from exactq.algebra.values.enforced import condition
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.partial_fractions import by_poles
from exactq.errors import NotApplicableError
from exactq.methods.calculus.derived import TRY_SYMPY, Derived, listed_divisors, simplest


def inverse_laplace(tree: Node, s: Symbol, t: Symbol, known: Assumptions) -> Derived:
    value = simplest(tree, known)
    if any(s.name in part.symbols for part in opaque_in(value)):
        raise NotApplicableError(
            f"only a rational function of {s.name} can be inverted; {TRY_SYMPY}"
        )
    time = condition(t, "an inverse transform is for times from 0 on", ">=")
    result = exact_value(at_time(value, s, t, known))
    return Derived(factored(result), (time, *listed_divisors(result, known)))


def growth_rates(tree: Node, t: Symbol, known: Assumptions) -> list[Node]:
    """The rate of each exponential in the tree, or 0 for a term that has none."""
    rates: dict[Node, None] = {}
    whole = factored(normal_form(exact_value(tree), known))
    for piece in whole.values[-1:] if isinstance(whole, Piecewise) else [whole]:
        top, bottom = (by_exponent(x, ExactField()) for x in top_and_bottom(exact_value(piece)))
        for exponent, _ in top:
            rate = factored(Derivation(t.name)(exponent - (0 if bottom[1:] else bottom[0][0])))
            rates[ZERO if t.name in rate.symbols else rate] = None
    return list(rates)


def at_time(transform: Exact, s: Symbol, time: Node, known: Assumptions) -> Node:
    """The sum of the residues of exp(s time) times the transform."""
    polynomial, parts = by_poles(simple_parts, transform, s)
    if polynomial != 0:
        raise NotApplicableError(
            f"this transform does not tend to 0 for a large {s.name}, so no function has it; "
            "subtract the atom at 0 first"
        )
    return add(*(in_time(part, s, time, _signs(known)) for part in parts))


def at_step(transform: Exact, s: Symbol, steps: Node, known: Assumptions) -> Node:
    """The coefficient of s^-(steps + 1), which is the sum of the residues of s^steps times it."""
    polynomial, parts = by_poles(simple_parts, transform, s)
    lasting = [part for part in parts if part.pole != RationalFunction.generator(s)]
    later = add(*(in_steps(part, s, steps, _signs(known)) for part in lasting))
    # A pole at 0 changes only the first terms, which long division gives.
    early = max((part.order + 1 for part in parts if part not in lasting), default=0)
    top, bottom = top_and_bottom(transform - polynomial)
    cases = []
    for count in range(early):
        top *= RationalFunction.generator(s)
        value = coefficient(top, s, degree(bottom, s)) / leading(bottom, s)
        cases.append(Piece(factored(value), compared(steps, "<=", count)))
        top -= value * bottom
    return piecewise(cases, later)


def _signs(known: Assumptions) -> Signs:
    return lambda value: 1 if value == 0 else known.sign(value, strictly=False)
