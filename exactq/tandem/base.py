"""What every method of Tandem shares: reading its input, and naming its result."""

from dataclasses import replace

from exactq.algebra.tree import Label, Node
from exactq.reading.values import (
    Value,
    read_integer,
    read_or_symbol,
    read_rates,
    read_vector,
)
from exactq.results.caption import Caption
from exactq.results.plain_formats import parameter_line
from exactq.tandem.network import Network, Vector
from exactq.tandem.polynomials import read_chamber


class TandemBase:
    def __init__(
        self, arrival: Value = None, services: Value = None, *, stations: Value = None
    ) -> None:
        rates = read_rates(services, stations, "nu")
        self._network = Network((read_or_symbol(arrival, "arrival", "nu_0"), *rates))

    def __repr__(self) -> str:
        return f"<Tandem: {parameter_line(self._caption('', '', ''))}>"

    def _at(self, time: Value) -> Network:
        return replace(self._network, time=read_or_symbol(time, "time", "t"))

    def _queues(self, value: Value, name: str) -> Vector:
        size = self._network.stations
        return (0,) * size if value is None else read_vector(value, name, size)

    def _point(self, value: Value, name: str) -> Vector:
        size = self._network.stations + 1
        return (0,) * size if value is None else read_chamber(value, name, size)

    def _station(self, station: Value) -> int:
        return read_integer(station, "station", 1, self._network.stations)

    def _caption(self, quantity: str, title: str, where: str, *index_names: str) -> Caption:
        source = "The tandem queue of Dieker and Warren" + (where and f", {where}")
        arrival, *services = self._network.rates
        caption = Caption(quantity, title, source, index_names=index_names)
        return caption.having(arrival=arrival, services=services)


def between(text: str, latex: str, start: Vector, end: Vector, *time: Node) -> Label:
    """A label such as k_t(0,0; 1,2)."""
    states = f"({','.join(map(str, start))}; {','.join(map(str, end))})"
    return Label(text + states, latex + states, time)
