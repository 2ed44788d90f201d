"""The mean of a function of the state at a time, or its integral, on a finite chain."""

from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpq

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.trees.computation import (
    Arguments,
    Computation,
    Description,
    Indexed,
    fingerprinted,
)
from exactq.algebra.trees.domains import requirements_in
from exactq.algebra.trees.nodes import ZERO, Label, Meaning, Node
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Valuation
from exactq.chains.finite import Finite, Places, placed
from exactq.chains.graph import Structure
from exactq.chains.reachability import leading_to
from exactq.chains.solving.systems import Row, Rows, distinct
from exactq.chains.transient import closed_forms
from exactq.chains.uniformization import means_at
from exactq.errors import NotApplicableError

_LARGEST_CLOSED_FORM, _FEW_STARTS, _WORTH_LUMPING = 300, 8, 100
NO_SERIES = "this value has digits, but no closed form to take a series of"
_VALUE = "$v$ is a value of the chain with no closed form here, but with certified digits."


def at_time(
    field: Field[Any], given: Arguments, structure: Structure, places: Places, accumulated: bool
) -> Indexed | None:
    """From each start, the mean of a function of the state at a time, or its integral."""
    weights, nodes, timed = given.values
    starts, time = list(structure.start), timed.children[0]
    own = field if isinstance(field, BallField) else ExactField()
    chain, values = Finite.of(own, weights, structure), placed(own, nodes, places)
    # From the other states the function never changes.
    changing = _changing(chain.rows, places) if sign(time) != 0 else set()
    trees = dict.fromkeys(starts, ZERO) | {i: nodes.children[place] for i, place in places}
    known = {
        k: field(trees[i] * time if accumulated else trees[i])
        for k, i in enumerate(starts)
        if i not in changing
    }
    if len(known) == len(starts) or not values:
        return known if values else [0] * len(starts)
    if isinstance(field, BallField):
        means = lumped_means(field, chain.rows, values, time, accumulated)
        return [known.get(k, means[i]) for k, i in enumerate(starts)]
    if len(starts) <= _FEW_STARTS and len(structure.rows) <= _LARGEST_CLOSED_FORM:
        each = (chain._replace(start={i: fmpq(1)}) for i in starts)
        if all(found := [closed_forms(x, [values], time, given, accumulated) for x in each]):
            return [field(trees[0]) for trees in found if trees]
    if not isinstance(field, ExactField):
        raise NotApplicableError(NO_SERIES)
    return known


def _changing(rows: Rows, places: Places) -> set[int]:
    kinds = dict(places)
    edges = (i for i, row in enumerate(rows) if any(kinds.get(j) != kinds.get(i) for j in row))
    return leading_to(rows, edges)


def lumped_means(
    field: BallField, rows: Rows, values: Row, time: Node, accumulated: bool = False
) -> list[Any]:
    """States that have the same future are merged first."""
    blocks: Sequence[int] = range(len(rows))
    is_rational = all(isinstance(x, fmpq) for x in distinct([*rows, values]).values())
    if len(rows) > _WORTH_LUMPING and is_rational:
        from exactq.chains.solving.lumping import lumped

        rows, values, blocks = lumped(rows, values) or (rows, values, blocks)
    means = means_at(rows, values, field(time), field.precision, accumulated, field.spare)
    return [means[block] for block in blocks]


def named(kernel: Callable[..., Any], given: Arguments, *options: Any) -> Computation:
    """The values of a kernel that may have no closed form, as functions of its symbols."""
    values = Valuation.of(given.symbols.values(), requirements_in([given]))
    return Computation(_with_values, values, (kernel, given, *options), _described)


def _with_values(
    field: Field[Any], values: Valuation, kernel: Callable[..., Any], given: Node, *options: Any
) -> Any:
    return kernel(field, values.put(given), *options)


def _described(values: Valuation, position: int, _: Any, *options: Any) -> Description:
    return as_a_value(values.values, (position, options))


def as_a_value(arguments: Sequence[Node], identity: object) -> Description:
    name = fingerprinted("property", identity)
    slots = f"({', '.join('#' * len(arguments))})" * bool(arguments)
    return Description(Label(f"v{slots}", f"v{slots}", tuple(arguments), Meaning(_VALUE)), name)
