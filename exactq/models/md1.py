"""Erlang's law for the wait in the M/D/1 queue."""

from math import factorial

from flint import fmpq

from exactq.algebra.rings.symmetric import monomial
from exactq.algebra.trees.nodes import Call, Node, add, as_node, mul
from exactq.algebra.values.digits import sign
from exactq.limits import check_limit


def erlang(load: Node, wait: Node, whole: int) -> Node:
    """P(W <= wait), in units of the service time. ``whole`` is the whole part of ``wait``."""
    check_limit("scheduled_erlang", whole, "this sum")
    terms = []
    for v in range(whole + 1):
        rest = wait - v
        if sign(rest) == 0:
            terms.append(as_node(int(v == 0)))
        else:
            weight = mul(fmpq((-1) ** v, factorial(v)), monomial([rest, load], [v, v]))
            terms.append(weight * Call("exp", (rest * load,)))
    return (1 - load) * add(*terms)
