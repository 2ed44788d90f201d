"""The law of the queues at a time: of them all, or of one station."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import comb, prod
from typing import Any

from flint import arb

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.scalars import total
from exactq.algebra.rings.series import valuation
from exactq.algebra.rings.tails import poisson_above, poisson_reach, tolerance, up_to
from exactq.algebra.series.field import SeriesField
from exactq.algebra.trees.computation import Computation, Description
from exactq.algebra.trees.nodes import Label, Node, add
from exactq.algebra.values.infinite_sums import enclosure
from exactq.chains.over_time import transient_chances
from exactq.chains.targets import Target
from exactq.errors import NotApplicableError
from exactq.formats.export.caption import Caption, index_label
from exactq.limits import check_limit
from exactq.models.tandem import chain, departures, descriptions
from exactq.models.tandem.network import Network, Vector, departures_for, growth, growth_of_moment
from exactq.results.distribution import Distribution, Unlisted, distribution


def transition(network: Network, start: Vector, end: Vector) -> Node:
    options = start, end
    return Computation(departures.transition, network, options, descriptions.transition, growth)[0]


def departure_moment(network: Network, power: int, queues: Vector) -> Node:
    """Of the number that leave the last of the stations whose ``queues`` are given."""
    return Computation(
        departures.departure_moment,
        upstream(network, len(queues)),
        (departures_for(queues), power),
        descriptions.departure_moment,
        growth_of_moment,
    )[0]


def mean_queue(network: Network, queues: Vector) -> Node:
    """Likewise at the last of those stations: what was there and has come, less what has left."""
    come = (
        departure_moment(network, 1, queues[:-1]) if queues[1:] else network.rates[0] * network.time
    )
    return queues[-1] + come - departure_moment(network, 1, queues)


def upstream(network: Network, station: int) -> Network:
    return replace(network, rates=network.rates[: station + 1])


def likely_total(network: Network, queues: Vector) -> int:
    """More are there with a chance below 1e-15."""
    if network.symbols:
        return max(sum(queues), 3)
    return sum(queues) + poisson_reach(
        enclosure(network.rates[0] * network.time, 64), tolerance(50)
    )


def station_chances(network: Network, queues: Vector, lengths: Sequence[int]) -> list[Node]:
    """Beyond the first station no formula of the paper sums out the others, so the chain does."""
    network = upstream(network, len(queues))
    if len(queues) == 1:
        return [transition(network, queues, (n,)) for n in lengths]
    targets = [Target(_LastIs(n)) for n in lengths]
    values = transient_chances(
        chain.queue_chain(network.rates, queues)._source, network.time, targets
    )
    return [values[k] for k in range(len(lengths))]


def station_law(network: Network, queues: Vector, top: int, caption: Caption) -> Distribution:
    check_limit("listed_terms", top, "this law")
    k, time = len(queues), (network.time,)
    rows = (
        (n, Label(f"P(Q_{k}(#) = {n})", rf"\mathbb{{P}}(Q_{{{k}}}(#) = {n})", time), value)
        for n, value in enumerate(station_chances(network, queues, range(top + 1)))
    )
    caption = caption.having(station=k).at(Label(f"Q_{k}(#)", f"Q_{{{k}}}(#)", time))
    return distribution(caption, rows, (network,), _StationRest(network, queues))


def joint_law(network: Network, queues: Vector, top: int, caption: Caption) -> Distribution:
    check_limit("listed_terms", comb(top + len(queues), top), "this law", "give up_to or a station")
    rows = (
        (
            end,
            index_label("P(Q = (#))", r"\mathbb{P}(Q = (#))", end),
            transition(network, queues, end),
        )
        for end in _with_total(len(queues), top)
    )
    rest = _JointRest(network, queues, top, caption)
    return distribution(caption.at(Label("Q", "Q")), rows, (network,), rest)


def _with_total(size: int, top: int) -> list[Vector]:
    if not size:
        return [()]
    return [(n, *rest) for n in range(top + 1) for rest in _with_total(size - 1, top - n)]


@dataclass(frozen=True)
class _LastIs:
    length: int

    def __call__(self, queues: Vector) -> bool:
        return queues[-1] == self.length


@dataclass(frozen=True)
class _StationRest(Unlisted):
    parameters: Network
    queues: Vector

    def moment(self, k: int) -> Node:
        if k == 1:
            return mean_queue(self.parameters, self.queues)
        return Computation(_moment, self.parameters, (self.queues, k), _describe_moment)[0]

    def above(self, count: int) -> Node:
        check_limit("listed_terms", count, "this value")
        return 1 - add(*station_chances(self.parameters, self.queues, range(count + 1)))


@dataclass(frozen=True)
class _JointRest(Unlisted):
    parameters: Network
    queues: Vector
    top: int
    caption: Caption

    def marginal(self, position: int) -> Distribution:
        return station_law(self.parameters, self.queues[: position + 1], self.top, self.caption)

    def moment(self, k: int) -> Node:
        alone = _StationRest(self.parameters, self.queues)
        return super().moment(k) if self.queues[1:] else alone.moment(k)

    def at_most(self, bounds: Sequence[int], names: Sequence[str]) -> Node:
        check_limit("listed_terms", prod(max(x + 1, 0) for x in bounds), "this value")
        ends = product(*(range(x + 1) for x in bounds))
        return add(*(transition(self.parameters, self.queues, end) for end in ends))


def _moment(field: Field[Any], network: Network, queues: Vector, power: int) -> list[Any] | None:
    """No more are there than were there at first or have come."""
    if isinstance(field, ExactField):
        return None
    if isinstance(field, BallField):
        mean = field(network.rates[0] * network.time)
        come = poisson_reach(mean, tolerance(field.precision), power)
        omitted: Any = up_to(poisson_above(mean, come, power) * arb(sum(queues) + 1) ** power)
    elif isinstance(field, SeriesField) and valuation(field(network.rates[0] * network.time)) > 0:
        come, omitted = field.precision, field.unknown_from(field.precision)
    else:
        raise NotApplicableError(
            "this moment has a series only where the number of arrivals goes to 0"
        )
    lengths = range(1, sum(queues) + come + 1)
    chances = station_chances(network, queues, lengths)
    return [total([n**power * field(p) for n, p in zip(lengths, chances, strict=True)]) + omitted]


def _describe_moment(network: Network, position: int, queues: Vector, power: int) -> Description:
    k = len(queues)
    label = Label(
        f"E[Q_{k}(#)^{power}]", rf"\mathbb{{E}}[Q_{{{k}}}(#)^{{{power}}}]", (network.time,)
    )
    return Description(label, "tandem_queue_moment", (power, *queues))
