"""From an explored part of a chain to the Formulas and Tables that users get."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flint import fmpq

from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.rational_functions import generators_in
from exactq.algebra.trees.computation import Arguments, Computation
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import TRUE, Piece, compared, comparisons, indicator, piecewise
from exactq.algebra.trees.nodes import ONE, ZERO, Node, as_node, symbols_of
from exactq.algebra.values.enforced import condition
from exactq.algebra.values.exact import exact_value
from exactq.chains import finite
from exactq.chains.graph import Explored, State
from exactq.chains.targets import Target
from exactq.formats.export.caption import Caption, index_label, index_parts
from exactq.limits import check_limit


def connected(part: Explored) -> tuple[Node, ...]:
    """A weight of 0 may cut the chain in two, and then the formula may fail."""
    return tuple(condition(weight) for weight in part.weights.values if weight.symbols)


def numbers_of(part: Explored, target: Target) -> tuple[int, ...]:
    return tuple(i for i, state in enumerate(part.states) if target(state))


def listed(
    states: Sequence[State],
    values: Any,
    text: str,
    latex: str,
    numbers: Iterable[int] | None = None,
) -> Iterator[tuple[State, Node, Node]]:
    order = list(range(len(states)) if numbers is None else numbers)
    with suppress(TypeError):  # States that have no order stay nearest first.
        order = sorted(order, key=states.__getitem__)
    for i in order:
        yield states[i], index_label(text, latex, index_parts(states[i])), values[i]


def at_state(caption: Caption, states: Any, text: str, latex: str) -> Caption:
    """Labelled as the entry of a table, if the question is about a single state."""
    if not isinstance(states, frozenset | Mapping) or len(states) != 1:
        return replace(caption, label=None)
    index = index_parts(next(iter(states)))
    return caption.at(index_label(text, latex, index), *index)


def summed_over(
    kernel: Callable[..., Any], values: Computation, factors: Mapping[int, Node]
) -> Node:
    nodes, places = finite.gathered({i: x for i, x in factors.items() if x is not ZERO})
    return Computation(kernel, Arguments((values, nodes)), (places,))[0]


def with_symbol(law: Computation, guards: Mapping[int, Node]) -> tuple[Node, tuple[Node, ...]]:
    """The mass of a target such as n = k, with a case for each k, and what that asks of k."""
    (k, *others), roots = symbols_of(guards.values()).values(), set[Any]()
    for value in (exact_value(c.value) for guard in guards.values() for c in comparisons(guard)):
        terms = dense(value, k) if generators_in(value) == [k] else []
        roots.add(-terms[0] / terms[1] if len(terms) == 2 and isinstance(terms[1], fmpq) else None)
    if others or any(root is None or root.q != 1 for root in roots):
        pieces = {i: indicator(guard) for i, guard in guards.items()}
        return summed_over(finite.weighted_sum, law, pieces), ()
    counts = range(int(min(roots)), int(max(roots)) + 2)
    check_limit("series_order", len(counts), "a case for each value")
    masses = [
        summed_over(
            finite.weighted_sum,
            law,
            {i: ONE for i, g in guards.items() if replaced(g, {k.name: as_node(count)}) == TRUE},
        )
        for count in counts
    ]
    cases = [
        Piece(mass, compared(k, "<=", count))
        for count, mass in zip(counts[:-1], masses, strict=False)
    ]
    return piecewise(cases, masses[-1]), (
        condition(k, f"{k.name} must be a whole number", "whole"),
        condition(k - counts[0], f"{k.name} must be at least {counts[0]}", ">="),
    )
