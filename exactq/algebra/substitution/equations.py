"""Solving an equation for one of its symbols, so that it can be put into a formula."""

from collections.abc import Iterator
from typing import TypeAlias

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
    opaque_in,
)
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import Comparison, Junction, indicated
from exactq.algebra.trees.nodes import Node, Symbol, as_node, symbols_of
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.errors import LimitError, passing_over

#: One symbol, and what it equals.
Fixed: TypeAlias = dict[str, Node]


def solutions(equation: Node, known: Assumptions) -> list[Fixed] | None:
    """Cases that together cover the zeros of a tree, or None if some cannot be solved for."""
    value = exact_value(equation)
    if not isinstance(value, RationalFunction):
        return None if value == 0 else []
    order = list(equation.symbols)
    if (alone := next(_linear(value, order, None), None)) is not None:
        return [alone]
    cases = []
    for factor, _ in factors_of(value):
        if (found := next(_linear(factor, order, known), None)) is not None:
            cases.append(found)
        elif not known.implies(factor, "!="):
            there = known.including(Comparison(factored(factor), "=="))
            values = ((s.name, there.only_value(s)) for s in factored(factor).symbols.values())
            if not (found := {name: as_node(x) for name, x in values if x is not None}):
                return None
            cases.append(found)
    return cases


def joint_solutions(known: Assumptions) -> list[Fixed] | None:
    """The same for all the assumed equalities that can be solved, or None if none can.

    They must be put in together, since limits that are taken in turn depend on their order.
    """
    for equations in filter(None, map(_alternatives, known.requirements)):
        with passing_over(LimitError):
            if None not in (found := [solutions(equation, known) for equation in equations]):
                cases = (case for own in found for case in own or ())
                return [whole for case in cases for whole in _completed(case, known)]
    return None


def _alternatives(required: Comparison) -> list[Node]:
    """The values of which it says that one is 0."""
    guard = indicated(required.value) if required.relation == ">" else required
    members = guard.members if isinstance(guard, Junction) and not guard.every else (guard,)
    equal = [x.value for x in members if isinstance(x, Comparison) and x.relation == "=="]
    return equal if len(equal) == len(members) else []


def _completed(case: Fixed, known: Assumptions) -> list[Fixed]:
    with passing_over(LimitError):
        if rest := joint_solutions(known.renamed(case)):
            return [{x: plain(replaced(v, more)) for x, v in case.items()} | more for more in rest]
    return [case]


def solved_for_each(definition: Node, new: Symbol) -> list[Fixed]:
    """Each symbol in which new = definition is linear, in terms of the new one and the others."""
    gap = exact_value(definition - new)
    if not isinstance(gap, RationalFunction):
        return []
    top, hidden = gap.parts()[0], symbols_of(opaque_in(gap))
    lines = ((x, coefficients(top, x)) for x in definition.symbols.values() if x.name not in hidden)
    return [
        {x.name: factored(-terms.get(0, fmpq(0)) / terms[1])}
        for x, terms in lines
        if max(terms) == 1
    ]


def assumed_solution(known: Assumptions) -> Fixed | None:
    """A symbol that an assumed equality fixes."""
    for required in (r for r in known.requirements if r.relation == "=="):
        with passing_over(LimitError):
            if len(cases := solutions(required.value, known) or []) == 1:
                return cases[0]
    return None


def _linear(
    value: RationalFunction, order: list[str], known: Assumptions | None
) -> Iterator[Fixed]:
    """The solution for each symbol whose slope is a number, and then is ``known`` not to be 0."""
    top, bottom = value.parts()
    hidden = symbols_of([*opaque_in(value), *generators_in(bottom)])
    symbols = [g for g in generators_in(top) if isinstance(g, Symbol) and g.name not in hidden]
    lines = [
        (s.name, coefficients(top, s)) for s in sorted(symbols, key=lambda s: order.index(s.name))
    ]
    for is_plain in (True, False):
        for name, terms in lines:
            slope = terms[1] / bottom if max(terms) == 1 else None
            if slope is not None and (
                isinstance(slope, fmpq) if is_plain else known and known.implies(slope, "!=")
            ):
                yield {name: factored(-terms.get(0, fmpq(0)) / terms[1])}
