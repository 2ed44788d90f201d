"""Definite integrals, by the fundamental theorem on each stretch where the integrand is smooth."""

from collections.abc import Callable, Iterator
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import open_switches, settled
from exactq.algebra.functions import function_of, with_definitions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import (
    coefficients,
    factors_of,
    generators_in,
    opaque_in,
)
from exactq.algebra.substitution.replacement import singular_parts
from exactq.algebra.trees.constructs import Infinity, Iterated, replaced
from exactq.algebra.trees.logic import Comparison, Piece, Piecewise, opposite
from exactq.algebra.trees.nodes import HALF, ZERO, Node, Symbol, as_node, walk
from exactq.algebra.values.digits import floor
from exactq.algebra.values.enforced import Proviso
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import may_jump
from exactq.errors import (
    NO_ANSWER,
    DivergenceError,
    NotApplicableError,
    NotEstablishedError,
    NoValueError,
)
from exactq.limits import check_limit
from exactq.methods.calculus.antiderivatives import antiderivative
from exactq.methods.calculus.beta import beta_integral
from exactq.methods.calculus.continuity import is_continuous
from exactq.methods.calculus.derived import (
    TRY_SYMPY,
    Derived,
    enforced,
    line_in,
    lost_needs,
    simplest,
    words,
)
from exactq.methods.calculus.limiting import limit_from

_MOST_STRETCHES = 400


def indefinite_integral(tree: Node, t: Symbol, known: Assumptions) -> Derived:
    value = simplest(tree, known)
    if any(t.name in gap.value.symbols for gap in open_switches(factored(value))):
        raise NotApplicableError("a formula in pieces needs the ends of its integral")
    if (found := antiderivative(value, t, known, continuous=False)) is None:
        raise NotEstablishedError(f"found no antiderivative that could be checked; {TRY_SYMPY}")
    return Derived(found)


def integral(
    tree: Node, t: Symbol, lower: Node, upper: Node, known: Assumptions, shown: str = ""
) -> Derived:
    inner = Symbol(f"({t.name})")  # The ends may have a symbol of the same name.
    lost = lost_needs(tree, exact_value(tree), known.without(t.name))
    needs = [r for r in (*known.requirements, *lost) if t.name in r.value.symbols]
    in_ends = t.name in lower.symbols or t.name in upper.symbols
    outer = known if in_ends else known.without(t.name)
    shown = shown or t.name
    carried = [c for r in needs for c in _over_the_range(r, t, lower, upper, outer, shown)]
    carried += (r for r in lost if t.name not in r.value.symbols)
    _require_nothing_hidden(tree, t, outer.including(*_inside(t, lower, upper)))
    integration = _Integration(inner, shown)
    integrand = replaced(factored(exact_value(tree)), {t.name: inner})
    value = integration.between(integrand, lower, upper, outer.including(*carried))
    provisos = enforced(integration.generic, "this integral", Proviso)
    return Derived(value, (*enforced(carried, "this integral"), *provisos))


def _require_nothing_hidden(tree: Node, t: Symbol, within: Assumptions) -> None:
    """A part that cancels must not be one that may have no value on a whole stretch."""
    kept = {part for g in opaque_in(exact_value(tree)) for part in walk(g)}
    sums = (x for x in walk(tree) if isinstance(x, Iterated) and x.last is None)
    divisors = (x for x in singular_parts(tree) if may_jump(x) and not within.implies(x, "!="))
    for part in (x for x in (*sums, *divisors) if t.name in x.symbols):
        if not kept.issuperset(opaque_in(exact_value(part))):
            kind = "a sum that may diverge" if isinstance(part, Iterated) else "a divisor in pieces"
            raise NotEstablishedError(
                f"could not show that the integrand has a value: {kind} cancels"
            )


def _over_the_range(
    required: Comparison, t: Symbol, lower: Node, upper: Node, known: Assumptions, shown: str
) -> Iterator[Comparison]:
    """What makes a condition on the variable hold between the ends."""
    if required.relation == "!=":  # Single points do not count.
        return
    if required.relation[0] != ">":
        raise NoValueError(f"its conditions keep {shown} to single values, so it has no integral")
    line = line_in(required.value, t)
    if line is None:
        orders = (_inside(t, lower, upper), _inside(t, upper, lower))
        if not all(known.including(*order).shows(required) for order in orders):
            raise NotEstablishedError(
                f"could not show that the conditions on {shown} hold between the ends"
            )
        return
    for end in (lower, upper):
        there = (
            line[1] * end.sign
            if isinstance(end, Infinity)
            else line[0] + line[1] * exact_value(end)
        )
        if known.sign(there) == -1:
            raise NoValueError(
                f"the conditions on {shown} do not hold all the way between the ends"
            )
        if not known.implies(there, ">="):
            yield Comparison(factored(there), ">=")


def _inside(t: Symbol, lower: Node, upper: Node) -> list[Comparison]:
    gaps = [
        as_node(-side * end.sign) if isinstance(end, Infinity) else side * (t - end)
        for side, end in ((1, lower), (-1, upper))
    ]
    return [Comparison(gap, ">") for gap in gaps if gap.symbols or gap != as_node(1)]


def _gap(small: Node, large: Node) -> Node:
    ends = [end.sign if isinstance(end, Infinity) else 0 for end in (small, large)]
    return as_node(ends[1] - ends[0]) if any(ends) else large - small


class _Integration:
    def __init__(self, t: Symbol, shown_name: str) -> None:
        self._t, self._name, self._stretches = t, shown_name, 0
        self.generic: list[Comparison] = []

    def between(self, tree: Node, lower: Node, upper: Node, known: Assumptions) -> Node:
        if exact_value(gap := _gap(lower, upper)) == 0:
            return ZERO
        if known.implies(gap, ">="):
            return self._rising(tree, lower, upper, known)
        if known.implies(-gap, ">="):
            return -self._rising(tree, upper, lower, known)
        return self._either_way(gap, known, lambda case: self.between(tree, lower, upper, case))

    def _either_way(
        self, gap: Node, known: Assumptions, solve: Callable[[Assumptions], Node]
    ) -> Node:
        test, results, errors = Comparison(gap, ">="), [], []
        for case in (test, opposite(test)):
            try:
                results.append(exact_value(solve(known.including(case))))
            except DivergenceError as error:
                errors.append(error)
        if len(errors) == 2:
            raise errors[0]
        if errors:
            raise NotEstablishedError(
                f"whether it converges depends on the sign of {words(gap)}; give assume"
            )
        first, second = map(factored, results)
        return first if first == second else Piecewise((Piece(first, test),), second)

    def _rising(self, tree: Node, lower: Node, upper: Node, known: Assumptions) -> Node:
        if known.implies(_gap(lower, upper), "=="):
            return ZERO
        self._stretches += 1
        if self._stretches > _MOST_STRETCHES:
            raise NotEstablishedError(
                f"the integral has over {_MOST_STRETCHES} cases; give assume, or values"
            )
        within = known.including(*_inside(self._t, lower, upper))
        tree = factored(exact_value(settled(tree, within)))
        for cut in self._cuts(tree, lower, upper, within):
            gaps = _gap(lower, cut), _gap(cut, upper)
            if any(known.implies(-gap, ">=") for gap in gaps):
                continue
            if (unsure := next((g for g in gaps if not known.implies(g, ">=")), None)) is not None:
                return self._either_way(
                    unsure, known, lambda case: self._rising(tree, lower, upper, case)
                )
            return self._rising(tree, lower, cut, known) + self._rising(tree, cut, upper, known)
        if switch := next(
            (s for s in open_switches(tree) if self._t.name not in s.value.symbols), None
        ):
            gap = switch.value if switch.relation == ">=" else -switch.value
            if not (known.implies(gap, ">=") or known.implies(-gap, ">")):
                return self._either_way(
                    gap, known, lambda case: self._rising(tree, lower, upper, case)
                )
        return self._smooth(tree, lower, upper, within)

    def _smooth(self, tree: Node, lower: Node, upper: Node, within: Assumptions) -> Node:
        t = self._t
        if not is_continuous(tree, t.name, within):
            raise NotEstablishedError(
                "could not show that the integrand is real and continuous between the ends; "
                f"give assume, or {TRY_SYMPY}"
            )
        if (beta := beta_integral(tree, t, lower, upper, within)) is not None:
            return factored(simplest(beta, within))
        if (primitive := antiderivative(exact_value(tree), t, within)) is None:
            raise NotEstablishedError(f"found no antiderivative that could be checked; {TRY_SYMPY}")
        for divisor in (divisors := list(self._divisors(primitive, within))):
            # At its zero the integral is a limit, which a symbol kept to single values lacks.
            if divisor.symbols.keys() & within.isolated:
                raise NotEstablishedError(
                    f"this integral depends on whether {words(divisor)} is 0; give assume"
                )
        ends = []
        for end, side in ((upper, -1), (lower, 1)):
            far = isinstance(end, Infinity) and "-" * (end.sign < 0) + "oo"
            place = f"{self._name} = {far or words(end)}"
            try:
                found = limit_from(primitive, t.name, end, side, within)
            except NO_ANSWER as error:
                raise NotEstablishedError(
                    f"could not show that the integral converges at {place}: {error}; "
                    f"give assume, or {TRY_SYMPY}"
                ) from None
            if found.value is None:
                raise DivergenceError(f"the integral diverges at {place}")
            self.generic += (r for r in found.generic if not within.shows(r))
            ends.append(factored(found.value))
        result = factored(simplest(ends[0] - ends[1], within))
        # Where a divisor of the result is 0, its limit is the integral if all is continuous.
        finite = not any(isinstance(end, Infinity) for end in (lower, upper))
        closed = (Comparison(r.value, ">=") for r in _inside(t, lower, upper))
        is_tame = finite and is_continuous(tree, t.name, within.without(t.name).including(*closed))
        harmless = {
            *self._divisors(tree, within),
            *(self._divisors(result, within) if is_tame else ()),
        }
        known = within.including(*self.generic)
        doubtful = (x for x in divisors if x not in harmless or may_jump(x))
        self.generic += (Comparison(x, "!=") for x in doubtful if not known.implies(x, "!="))
        return result

    def _divisors(self, tree: Node, known: Assumptions) -> Iterator[Node]:
        """The factors that are free of the variable, and may be 0."""
        for part in singular_parts(tree):
            for factor in (factored(f) for f, _ in factors_of(exact_value(part))):
                is_fixed = bool(factor.symbols) and self._t.name not in factor.symbols
                if is_fixed and not known.implies(factor, "!="):
                    yield factor

    def _cuts(self, tree: Node, lower: Node, upper: Node, within: Assumptions) -> Iterator[Node]:
        """Points at which a piece may end, or the integrand be singular."""
        t = self._t
        gaps = [*(switch.value for switch in open_switches(tree)), *singular_parts(tree)]
        for gap in (gap for gap in gaps if t.name in gap.symbols):
            for factor, _ in factors_of(exact_value(gap)):
                if t.name in factored(factor).symbols and not within.implies(factor, "!="):
                    yield from _roots(factor, t, within)
        for node in with_definitions(tree):
            if t.name in node.symbols and any(function_of(node).jumps(*node.children)):
                yield from self._whole_values(node.children[-1], lower, upper)

    def _whole_values(self, argument: Node, lower: Node, upper: Node) -> Iterator[Node]:
        line = line_in(argument, self._t)
        if line is None or isinstance(lower, Infinity) or isinstance(upper, Infinity):
            return
        ends = [floor(replaced(argument, {self._t.name: end})) for end in (lower, upper)]
        if ends[0] is not None and ends[1] is not None:
            check_limit(
                "series_order", 3 * abs(ends[0] - ends[1]), "an integral over this many steps"
            )
            middle = (ends[0] + ends[1]) // 2
            yield from (factored((k - line[0]) / line[1]) for k in (middle, middle + 1))


def _roots(factor: Any, t: Symbol, known: Assumptions) -> Iterator[Node]:
    """The real ones, of a linear or quadratic polynomial."""
    if any(g != t and t.name in g.symbols for g in generators_in(factor)):
        return
    terms = coefficients(factor, t)
    c, b, a = (terms.get(k, fmpq(0)) for k in range(3))
    if max(terms) == 1 and known.implies(b, "!="):
        yield factored(-c / b)
    elif (
        max(terms) == 2
        and known.implies(a, "!=")
        and known.without(t.name).implies(b * b - 4 * a * c, ">=")
    ):
        root = factored(b * b - 4 * a * c) ** HALF
        yield from ((factored(-b) + side * root) / factored(2 * a) for side in (-1, 1))
