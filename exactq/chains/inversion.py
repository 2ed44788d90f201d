"""Closed forms for a finite chain, in the time or in the number of steps, from its transforms."""

from collections.abc import Sequence
from typing import Any

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.rational_functions import RationalFunction, generators_in
from exactq.algebra.trees.nodes import Node, Symbol
from exactq.chains.finite import Finite
from exactq.chains.reachability import components, leading_to
from exactq.chains.solving.ordering import CHEAPER
from exactq.chains.solving.systems import Row, distinct
from exactq.limits import check_work
from exactq.methods.calculus.laplace import at_step, at_time

_S = Symbol("(frequency)")


def in_time(
    chain: Finite, means: Sequence[Row], time: Node, known: Assumptions, accumulated: bool
) -> list[Node]:
    """The mean of each of these functions of the state at that time, or its integral until then."""
    s = RationalFunction.generator(_S)
    return [
        at_time(x / s if accumulated else x, _S, time, known) for x in _transforms(chain, means, s)
    ]


def in_steps(chain: Finite, means: Sequence[Row], steps: Node, known: Assumptions) -> list[Node]:
    """(s - P)^-1 is what a clock of rate s - 1 makes of the generator P - 1."""
    transforms = _transforms(chain, means, RationalFunction.generator(_S) - 1)
    return [at_step(transform, _S, steps, known) for transform in transforms]


def largest_cycle(chain: Finite) -> int:
    """No polynomial in the closed form has a higher degree."""
    return max(map(len, components(chain.rows, chain.start)))


def _transforms(chain: Finite, means: Sequence[Row], rate: Any) -> list[Any]:
    symbols = {g for weight in distinct(chain.rows).values() for g in generators_in(weight)}
    # Factoring, and Euclid's algorithm on the factors, soon cost more than the transform.
    size = largest_cycle(chain)
    check_work(len(means) * 1e-6 * size ** (3 + min(len(symbols), 4)), "this closed form", CHEAPER)
    killed, states = chain.killed(rate), range(len(chain.rows))
    if len(means) == 1:
        return [killed.reward(leading_to(chain.rows, means[0]), means[0])]
    return list(map(killed.occupation(states).dot, means))
