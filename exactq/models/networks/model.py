"""Network: checks the input, and names the results."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from exactq.algebra.fields.evaluation import Field
from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.constructs import Text
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Label, Node, Symbol, symbols_of
from exactq.algebra.values.enforced import Valuation, counting, enforce, fails
from exactq.algebra.values.guards import plain
from exactq.caching import kept, remembered
from exactq.chains.chain import Chain, called
from exactq.errors import InputError, excerpt
from exactq.formats.export.caption import Caption, index_parts
from exactq.formats.export.exporting import read_path
from exactq.formats.export.plain_formats import parameter_line
from exactq.formats.reading.values import Value, read_value
from exactq.models.networks import jmva
from exactq.models.networks.chains import chain_of
from exactq.models.networks.measures import Count, Measures
from exactq.models.networks.parameters import (
    Parameters,
    by_name,
    from_demands,
    place_of,
    with_servers,
)
from exactq.models.networks.poles import with_small_sizes_first
from exactq.models.networks.routing import routed
from exactq.results.formula import Formula, formula
from exactq.results.table import Table, assembled

ByName = Mapping[Any, Any]

#: In a summary, the whole network or all the classes.
ALL = "(all)"
_QUANTITIES = {
    "throughput": ("The throughput", "X"),
    "utilisation": ("The utilisation", "U"),
    "mean_in_system": ("The mean number of jobs", "L"),
    "mean_sojourn": ("The mean time in one pass", "T"),
}


class Network:
    """An open, closed or mixed network of queues with a product form, in the long run.

    Where a quantity takes no station it is that of the network, and with no class that of all.

    :param demands: for each station, the service time that one pass through the network needs
        there. That is one value, or a mapping from each class to its own.
    :param servers: for some stations, their number or "inf". A list gives the speed with 1, 2, ...
        jobs, and its last entry holds for more. By default a station has one server.
    :param population: the number of jobs, or a mapping from each closed class to its own. With one
        closed class it may be a symbol, which is N by default.
    :param arrivals: the arrival rate, or a mapping from each open class to its own.
    :param visits: like ``demands``, the visits of one pass. By default each demand is one visit.
    :param disciplines: for some stations PS, LCFS-PR, FCFS, LCFS or RANDOM. The default is PS.

    >>> Network({"cpu": "a", "disk": "b"}, population=2).throughput()
    (a + b)/(a**2 + a*b + b**2)
    """

    def __init__(
        self,
        demands: ByName,
        servers: ByName | None = None,
        *,
        population: ByName | Value | None = None,
        arrivals: ByName | Value | None = None,
        visits: ByName | None = None,
        disciplines: ByName | None = None,
    ) -> None:
        network = from_demands(demands, visits, population, arrivals)
        self._hold(with_servers(network, servers, disciplines))

    @classmethod
    def from_routing(
        cls,
        rates: ByName,
        routing: ByName,
        servers: ByName | None = None,
        *,
        population: ByName | Value | None = None,
        arrivals: ByName | None = None,
        disciplines: ByName | None = None,
    ) -> Network:
        """From service rates and routing. Each value may be a mapping from a class to its own.

        A pass of a closed class is one visit to the first station on its way.

        :param rates: for each station its service rate, or a time from ``times``.
        :param routing: for each station, the chance of each next one. The rest leaves.
        :param servers: as for ``Network``.
        :param population: as for ``Network``.
        :param arrivals: for some stations, the rate of arrivals from outside.
        :param disciplines: as for ``Network``. A time that is not exponential needs PS or LCFS-PR.

        >>> loop = Network.from_routing({"a": "mu"}, {"a": {"a": "p"}}, arrivals={"a": "lambda"})
        >>> loop.throughput("a")
        lamda/(1 - p)
        """
        network, needs, general = routed(rates, routing, population, arrivals)
        (made := object.__new__(cls))._hold(
            with_servers(network, servers, disciplines, general), needs
        )
        made._is_exponential = not general
        return made

    @classmethod
    def from_jmva(cls, path: str | os.PathLike[str]) -> Network:
        """The model in a file of JMVA. Its decimals are exact, and a what-if range is not applied.

        :param path: the file.

        >>> text = '''
        ... <model><parameters><classes><openclass name="web" rate="0.5"/></classes>
        ... <stations><listation name="cpu">
        ... <servicetimes><servicetime customerclass="web">1.5</servicetime></servicetimes>
        ... <visits><visit customerclass="web">1</visit></visits>
        ... </listation></stations></parameters></model>'''
        >>> with open("model.jmva", "w") as file:
        ...     print(text.strip(), file=file)
        >>> Network.from_jmva("model.jmva").mean_sojourn()
        6
        """
        name = read_path(path)
        try:
            return cls(**jmva.arguments_of(jmva.read_document(name)))
        except InputError as error:
            raise type(error)(f"{excerpt(name.name)}: {error}") from None

    def _hold(self, network: Parameters, needs: Sequence[Comparison] = ()) -> None:
        """The ``needs`` of rates and routing imply those of the demands."""
        requirements = [*(needs or network.of_demands()), *network.requirements()]
        enforce(requirements)
        self._network, self._is_exponential = network.mapped(plain), True
        self._requirements = [need for need in requirements if need.value.symbols]

    def __repr__(self) -> str:
        names = excerpt(", ".join(self.stations))
        return f"<Network of {names}: {parameter_line(self._caption('', ''))}>"

    @property
    def stations(self) -> list[str]:
        """Their names.

        >>> Network({"cpu": 1, "disk": 2}).stations
        ['cpu', 'disk']
        """
        return [station.name for station in self._network.stations]

    @property
    def classes(self) -> list[str]:
        """Their names.

        >>> Network({"cpu": 1}, population={"batch": 2}, arrivals={"web": "1/2"}).classes
        ['batch', 'web']
        """
        return [own.name for own in self._network.classes]

    def throughput(self, station: object = None, *, of: object = None) -> Formula:
        """The rate of passes through the network, or that of visits to a station.

        :param station: its name.
        :param of: a class.

        >>> Network({"cpu": 1, "disk": 1}).throughput()
        N/(N + 1)
        """
        return self._measure("throughput", station, of)

    def mean_in_system(self, station: object = None, *, of: object = None) -> Formula:
        """The mean number of jobs, with those in service.

        :param station: its name.
        :param of: a class.

        >>> Network({"cpu": 1, "disk": 2}, population=2).mean_in_system("disk")
        10/7
        """
        return self._measure("mean_in_system", station, of)

    def mean_sojourn(self, station: object = None, *, of: object = None) -> Formula:
        """The mean time of one pass, or the part of it at a station, over all visits there.

        :param station: its name.
        :param of: a class.

        >>> Network({"cpu": "D"}, arrivals="lambda").mean_sojourn("cpu")
        D/(1 - D*lamda)
        """
        return self._measure("mean_sojourn", station, of)

    def utilisation(self, station: object, *, of: object = None) -> Formula:
        """The share of time for which a server serves. At a delay it is the mean number of jobs.

        Where the speed depends on the load, it is the share of time with some job there.

        :param station: its name.
        :param of: a class.

        >>> Network({"cpu": 3}, {"cpu": 2}, arrivals="1/2").utilisation("cpu")
        3/4
        """
        place_of(station, self.stations, "the station")
        return self._measure("utilisation", station, of)

    def probability(self, counts: ByName, *, of: object = None) -> Formula:
        """The chance that these stations have these numbers of jobs, whatever the others have.

        :param counts: for some stations a count, or a mapping from some classes to theirs.
        :param of: the class that plain counts are of.

        >>> Network({"cpu": "rho"}, arrivals=1).probability({"cpu": "n"})
        (1 - rho)*rho**n
        """
        fixed, parts = list[Count](), list[Node]()
        for name, entry in by_name(counts, "counts", self.stations).items():
            own = by_name(entry, "counts") if isinstance(entry, Mapping) else {of: entry}
            for r, given in own.items():
                k, place = self._places(name, r)
                fixed.append((k or 0, place, n := read_value(given, "a count")))
                parts.append(Label("# = #", "# = #", (_label("n", name, r), n)))
        slots = ", ".join("#" * len(parts))
        label = Label(f"P({slots})", rf"\mathbb{{P}}({slots})", tuple(parts))
        caption = replace(self._caption("probability", "A marginal probability"), label=label)
        needs = [x.required for _, _, n in fixed for x in counting(n, "a count")]
        return self._result(caption, "probability", tuple(fixed), needs=needs)

    def normalising_constant(self) -> Formula:
        """G, the sum of the weights of all states, where the weights are made of the demands.

        >>> Network({"cpu": "a", "disk": "b"}, population=2).normalising_constant()
        a**2 + a*b + b**2
        """
        caption = self._caption("normalising-constant", "The normalising constant")
        return self._result(replace(caption, label=Label("G", "G")), "normalising_constant")

    def summary(self) -> Table:
        """The four measures of each station, and those of the network under the name "(all)".

        The index is the station, the class if there are several, and the name of the measure.

        >>> Network({"cpu": 1, "disk": 2}, population=2).summary()["disk", "utilisation"]
        6/7
        """
        several, entries = len(self.classes) > 1, []
        names = ("station", *["class"] * several, "measure")
        caption = replace(self._caption("summary", "Summary"), index_names=names, is_grid=True)
        for station in (*self.stations, None):
            for r, name in [*enumerate(self.classes if several else ()), (None, None)]:
                place = (
                    ALL if station is None else station,
                    *[ALL if name is None else name] * several,
                )
                for quantity, (_, letter) in _QUANTITIES.items():
                    needs = self._network.with_jobs(r) if letter == "T" else []
                    if (letter == "U" and station is None) or any(map(fails, needs)):
                        continue
                    own = caption.at(
                        _label(letter, station, name), *index_parts((*place, quantity))
                    )
                    value = self._result(own, quantity, *self._places(station, name), needs=needs)
                    entries.append(((*place, quantity), value))
        if len(dict(entries)) < len(entries):
            raise InputError(f"in a summary no station or class may have the name {ALL}")
        return assembled(Table, caption, entries)

    def chain(self) -> Chain:
        """The Markov chain, with a variable such as cpu, or cpu_web if there are several classes.

        Given only demands, a job visits its stations in order. If a name will not do for a
        variable, they are n_1, n_2 and so on.

        >>> Network({"cpu": 1, "disk": 2}, population=2).chain().stationary_mean("disk")
        10/7
        """
        if not self._is_exponential:
            raise InputError("the chain of a network needs exponential times")
        return called(chain_of(self._network), "of the network")

    @kept
    def _domain(self) -> Valuation:
        needs = [*self._requirements, *self._network.stability(self._requirements)]
        enforce(needs)
        symbols = symbols_of([*self._network.trees(), *needs])
        return Valuation.of(symbols.values(), dict.fromkeys(x for x in needs if x.value.symbols))

    def _places(self, station: object, of: object) -> tuple[int | None, int | None]:
        k = None if station is None else place_of(station, self.stations, "the station")
        return k, None if of is None else place_of(of, self.classes, "the class")

    def _measure(self, quantity: str, station: object, of: object) -> Formula:
        title, letter = _QUANTITIES[quantity]
        caption = self._caption(quantity.replace("_", "-"), title)
        places = self._places(station, of)
        needs = self._network.with_jobs(places[1]) if letter == "T" else []
        caption = replace(caption, label=_label(letter, station, of))
        return self._result(caption, quantity, *places, needs=needs)

    def _result(
        self, caption: Caption, quantity: str, *at: Any, needs: Sequence[Comparison] = ()
    ) -> Formula:
        values = self._domain
        enforce(needs)
        if needs := [x for x in needs if x.value.symbols]:
            symbols = symbols_of([*values.values, *needs]).values()
            values = Valuation.of(symbols, [*values.requirements, *needs])
        has_symbolic_size = any(
            x.population and x.population.symbols for x in self._network.classes
        )
        shown = _tree if has_symbolic_size or (needs and values.names) else None
        options = self._network, quantity, at
        return formula(Computation(_evaluated, values, options, textbook=shown)[0], caption)

    def _caption(self, quantity: str, title: str) -> Caption:
        classes = self._network.classes
        given = {
            "population": [x.population for x in classes if x.population],
            "arrival": [x.arrival for x in classes if not x.population],
        }
        kinds = ("closed", "open", "mixed")[
            bool(given["arrival"]) * (1 + bool(given["population"]))
        ]
        shown: dict[str, Any] = {k: x if x[1:] else x[0] for k, x in given.items() if x}
        return Caption(quantity, title, f"The {kinds} network").having(**shown)


def parameters_of(network: Network) -> Parameters:
    enforce(network._network.stability([]))
    return network._network


def _label(letter: str, *names: object) -> Label:
    parts = tuple(Text(str(name)) for name in names if name is not None)
    slots = ", ".join("#" * len(parts))
    return (
        Label(f"{letter}[{slots}]", f"{letter}_{{{slots}}}", parts)
        if parts
        else Label(letter, letter)
    )


_measures = remembered(4)(Measures)


def _tree(values: Valuation, network: Parameters, quantity: str, at: Sequence[Any]) -> Node:
    def put(tree: Node) -> Node:
        return plain(values.put(tree))

    if quantity == "probability":
        at = [[(k, r, put(n)) for k, r, n in at[0]]]
    network = network.mapped(put) if values.names else network
    tree: Node = getattr(_measures(network), quantity)(*at)
    sizes = [x.population for x in network.classes if isinstance(x.population, Symbol)]
    return with_small_sizes_first(tree, sizes[0]) if sizes else tree


def _evaluated(field: Field[Any], values: Valuation, *options: Any) -> list[Any]:
    return [field(_tree(values, *options))]
