"""One station: k_t(q, q') in Bessel functions (section 5), with the exponential it lacks there."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.fields.generating import GeneratingField
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.rings.tails import poisson_above, poisson_reach, tolerance, up_to
from exactq.algebra.series.field import SeriesField
from exactq.algebra.trees.computation import Arguments, Computation, Description
from exactq.algebra.trees.constructs import fresh_symbol, summed
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    ZERO,
    Call,
    Label,
    Node,
    Number,
    Operand,
    add,
    as_node,
    mul,
)
from exactq.algebra.values.digits import sign
from exactq.formats.reading.values import read_integer
from exactq.limits import check_limit
from exactq.models.tandem.network import Network
from exactq.models.tandem.queue_laws import mean_queue, transition, upstream
from exactq.models.tandem.w_series import order_in_time
from exactq.progress import track


def _load(network: Network) -> Node:
    return network.rates[0] / network.rates[1]


def _term(network: Network, twice_exponent: Operand, order: Operand) -> Node:
    """rho^(twice_exponent / 2) I_order(2 sqrt(nu_0 nu_1) t)"""
    load, exponent = _load(network), as_node(twice_exponent) * fmpq(1, 2)
    if isinstance(load, Number) and 0 < load.value < 1:  # The exponents are mostly negative.
        load, exponent = 1 / load, -exponent
    product = network.rates[0] * network.rates[1]
    argument = mul(2, ONE if product == ONE else product**HALF, network.time)
    weight = ONE if exponent == ZERO or load == ONE else load**exponent
    return weight * Call("besseli", (as_node(order), argument))


def tail_sum(network: Network, first: Operand) -> Node:
    index = fresh_symbol("l", {*network.symbols, *as_node(first).symbols})
    return summed(_term(network, -index, index), index, first)


def bessel_terms(network: Network, start: Any, end: Any, written: bool = False) -> Node:
    """The bracket as the paper prints it. If ``written``, its tail is only for display.

    The queue lengths may then be trees.
    """
    load, first = _load(network), start + end + 2
    gap = end - start
    terms = [
        _term(network, gap, Call("Abs", (gap,)) if isinstance(gap, Node) else abs(gap)),
        _term(network, gap - 1, first - 1),
    ]
    if load != ONE:
        rest = (
            tail_sum(network, first)
            if written
            else Computation(_tail, network, (first,), _describe_tail)[0]
        )
        terms.append(mul(1 - load, load**end if end else 1, rest))
    return add(*terms)


def for_symbols(network: Network, start: Node, end: Node) -> Node:
    """k_t(q, q') where a queue length has a symbol. Once both have values it is the usual one."""
    return Computation(_transition, Arguments((network, start, end)), written=_written)[0]


def _written(given: Arguments) -> Node | None:
    network, start, end = given.values
    assert isinstance(network, Network)
    if not (start.symbols or end.symbols):
        return None
    return network.no_events() * bessel_terms(network, start, end, written=True)


def first_mean_queue(network: Network, start: int) -> Node:
    """The first station is an M/M/1 queue, whose mean is written in Bessel functions."""
    return Computation(_mean, upstream(network, 1), (start,), written=_written_mean)[0]


def _mean(field: Field[Scalar], network: Network, start: int) -> Sequence[Scalar]:
    return [field(mean_queue(network, (start,)))]


def _written_mean(network: Network, start: int) -> Node | None:
    """With X the free walk, P(Q >= n) is P(X >= n - start) + rho^n P(X < -n - start)."""
    if 0 in (sign(network.rates[0]), sign(network.time)):
        return None
    k, n = (fresh_symbol(name, network.symbols) for name in "kn")
    load, rounds = _load(network), k - start - 1
    reflected = rounds if load == ONE else summed(load**n, n, 1, rounds)
    free = summed((k + start) * _term(network, k, k), k, 1 - start)
    return network.no_events() * (free + summed(_term(network, -k, k) * reflected, k, start + 2))


def _transition(field: Field[Scalar], given: Arguments) -> Sequence[Scalar]:
    network, *lengths = given.values
    assert isinstance(network, Network)
    if (tree := _written(given)) is None:
        tree = transition(network, *((read_integer(length, "a queue"),) for length in lengths))
    return [field(tree)]


def _tail(field: Field[Scalar], network: Network, first: int) -> Sequence[Scalar] | None:
    """Term l is at most exp(nu_0 t) (nu_1 t)^l / l!, by the series of I_l."""
    if sign(network.time) == 0:
        return [0]
    if isinstance(field, GeneratingField):
        up, down = (field(rate) * field.y(k) for k, rate in enumerate(network.rates))
        return [field.at_time(network.time, down**first / ((1 - down) * (1 - up * down)))]
    if isinstance(field, SeriesField):
        last, omitted = order_in_time(field, network), field.unknown_from(field.precision)
    elif isinstance(field, BallField):
        mean = field(network.rates[1] * network.time)
        last = max(poisson_reach(mean, tolerance(field.precision)), first)
        check_limit("exponent", last, "this sum of Bessel functions", "use the default method")
        omitted = up_to(poisson_above(mean, last) / field(network.no_events()))
    else:
        return None
    orders = range(first, last + 1)
    terms = [field(_term(network, -n, n)) for n in track(orders, len(orders), "Bessel functions")]
    return [total(terms) + omitted]


def _describe_tail(network: Network, position: int, first: int) -> Description:
    label = Label(f"B_{first}(#, #, #)", f"B_{{{first}}}(#,#,#)", network.children)
    return Description(label, "bessel_tail", (first,), tail_sum(network, first))
