"""From Kendall's notation and keywords to the parameters of a queue."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.trees.constructs import Infinity, replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, Label, Node, Symbol
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import is_zero
from exactq.algebra.values.zero import Zero
from exactq.errors import InputError, excerpt
from exactq.formats.export.caption import Natural
from exactq.formats.reading.values import read_end, read_or_symbol, read_value, read_values

#: The variable of a transform, under a name that no value can hold.
S = Symbol("(frequency)")
KINDS = (
    "M/M/1, M/M/c, M/M/c/K, M/M/inf, M/M/c//N, M/M/c/K/N, M/M/c+M, M/Ek/1, Ek/M/1, M/D/1 and M/G/1"
)
_NAMED = {
    "erlanga": "M/M/c+M",
    "erlangb": "M/M/c/c",
    "erlangc": "M/M/c",
    "finitesource": "M/M/c//N",
    "engset": "M/M/c/c/N",
}
_LAW, _COUNT = (
    r"(M|D|GI?|E_?\{?(?:[0-9]{1,9}|[a-z])\}?)",
    r"([0-9]{1,18}|[A-Za-z]|inf(?:inity|ty)?|oo|∞)",
)
_NOTATION = re.compile(rf"{_LAW}/{_LAW}/{_COUNT}(?:/{_COUNT}?(?:/{_COUNT})?)?(\+M)?")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₖ", "0123456789k")


@dataclass(frozen=True)
class Parameters:
    """A count that is None is infinite. ``laws`` has the letters for arrivals and services."""

    laws: str
    arrival: Node
    service: Node
    servers: Node | None = ONE
    capacity: Node | None = None
    population: Node | None = None
    abandonment: Node | None = None
    stages: Node | None = None
    transform: Node | None = None
    second_moment: Node | None = None

    def naturals(self) -> tuple[Natural, ...]:
        """The load is rho for one server, and a for several."""
        load = self.arrival / self.service
        found = [Natural("rho" if self.servers == ONE else "a", load)]
        if isinstance(self.second_moment, Symbol):
            label = Label("E[S^2]", r"\mathbb{E}[S^{2}]")
            found.append(Natural("(second moment)", self.second_moment, label))
        return tuple(x for x in found if x.label or not isinstance(x.value, Symbol))

    def given(self) -> dict[str, Node]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, Node)}

    def mapped(self, change: Callable[[Node], Node]) -> Parameters:
        changed: dict[str, Any] = {name: change(value) for name, value in self.given().items()}
        return replace(self, **changed)

    def requirements(self) -> Iterator[Comparison]:
        given = self.given()
        yield Comparison(self.arrival, ">=", "arrival must be 0 or more, not {}")
        for name in sorted(given.keys() & {"service", "abandonment"}):
            yield Comparison(given[name], ">", f"{name} must be positive, not {{}}")
        for name in sorted(given.keys() & {"servers", "capacity", "population", "stages"}):
            refusal = f"{name} must be a whole number of at least 1, not {{}}"
            yield Comparison(given[name], "whole", refusal)
            yield Comparison(given[name] - 1, ">=", refusal, given[name])
        counts = [name for name in ("servers", "capacity", "population") if name in given]
        for small, large in pairwise(counts):
            yield Comparison(given[large] - given[small], ">=", f"{large} must be at least {small}")


def read_parameters(kind: object, given: Mapping[str, Any]) -> Parameters:
    text = re.sub(r"\s", "", kind).translate(_SUBSCRIPTS) if isinstance(kind, str) else ""
    found = _NOTATION.fullmatch(_NAMED.get(re.sub("[-_]", "", text.lower()), text))
    laws = found[1][0] + found[2][0] if found else ""
    if found is None or laws not in ("MM", "ME", "EM", "MD", "MG"):
        raise InputError(f"'{excerpt(str(kind))}' is no queue that is known; the kinds are {KINDS}")
    letters = dict(zip(("servers", "capacity", "population"), found.groups()[2:5], strict=True))
    if "E" in laws:
        letters["stages"] = found[1 + laws.index("E")][1:].strip("_{}")
    counts: dict[str, Any] = _counts(letters, given)
    if found[6] or given["abandonment"] is not None:
        counts["abandonment"] = read_or_symbol(given["abandonment"], "abandonment", "theta")
    arrival = read_or_symbol(given["arrival"], "arrival", "lamda")
    parameters = Parameters(
        laws, arrival, read_or_symbol(given["service"], "service", "mu"), **counts
    )
    _require_known(parameters, given)
    if parameters.servers is None:
        parameters = replace(parameters, servers=parameters.capacity or parameters.population)
    return _with_service_law(parameters, given) if laws == "MG" else parameters


def _counts(letters: Mapping[str, str | None], given: Mapping[str, Any]) -> dict[str, Node | None]:
    """A letter that comes twice, as in M/M/c/c, stands for one value."""
    values: dict[str, Node] = {}
    for name, letter in letters.items():
        if given[name] is not None:
            value = read_end(given[name], name)
            written = read_end(letter, name) if letter else Symbol(name)
            if values.setdefault(letter or name, value if written.symbols else written) != value:
                raise InputError(f"{name} disagrees with the {letter} in the kind of queue")
    found = {
        name: values.get(letter or name)
        or (read_end(letter.replace("infty", "inf"), name) if letter else None)
        for name, letter in letters.items()
    }
    return {name: None if value == Infinity(1) else value for name, value in found.items()}


def _require_known(queue: Parameters, given: Mapping[str, Any]) -> None:
    bounded = queue.capacity or queue.population
    if queue.laws != "MM" and (queue.servers != ONE or bounded or queue.abandonment):
        raise InputError(
            f"only M/M queues can have several servers or a bound; the kinds are {KINDS}"
        )
    if queue.abandonment and (bounded or queue.servers is None):
        raise InputError(
            "abandonment is known only for M/M/c+M; write any other with Chain.from_rules"
        )
    if "E" in queue.laws and queue.stages is None:
        raise InputError("stages must be finite")
    for name, law in (("stages", "E"), ("transform", "G"), ("moments", "G")):
        if given[name] is not None and law not in queue.laws:
            raise InputError(f"{name} belongs to a queue with {law} in its kind")


def _with_service_law(queue: Parameters, given: Mapping[str, Any]) -> Parameters:
    if sum(given[name] is not None for name in ("service", "transform", "moments")) > 1:
        raise InputError(
            "give only one of service, transform and moments, since each sets the mean"
        )
    if given["transform"] is not None:
        transform = read_value(given["transform"], "transform")
        if "s" not in transform.symbols:
            raise InputError(
                "transform must be E[exp(-s S)] for the service time S, in the symbol s"
            )
        transform = replaced(transform, {"s": S})
        try:
            terms = taylor_coefficients(transform, S, 2)
        except InputError:
            raise InputError(
                "transform must have a Taylor series at s = 0, for its moments"
            ) from None
        whole, slope, curve = (factored(terms.get(k, fmpq(0))) for k in range(3))
        if is_zero(whole - 1) is not Zero.YES or sign(slope) in (0, 1):
            raise InputError("transform must be 1 at s = 0, and fall from there")
        return replace(queue, service=-1 / slope, transform=transform, second_moment=2 * curve)
    if given["moments"] is None:
        return replace(queue, second_moment=Symbol("b_2"))
    if len(moments := read_values(given["moments"], "moments")) < 2 or sign(moments[0]) in (0, -1):
        raise InputError("moments must list E[S] > 0 and E[S^2] for the service time S")
    return replace(queue, service=1 / moments[0], second_moment=moments[1])
