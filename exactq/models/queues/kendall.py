"""From Kendall's notation and keywords to the parameters of a queue."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

from exactq.algebra.trees.constructs import Infinity
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, Label, Node, Symbol, as_node
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import enforce
from exactq.algebra.values.guards import plain
from exactq.errors import InputError, excerpt
from exactq.formats.export.caption import Natural
from exactq.formats.reading.values import (
    read_choice,
    read_end,
    read_or_symbol,
)
from exactq.models.queues.batches import Batch, read_batch
from exactq.models.times.laws import (
    Deterministic,
    Erlang,
    Exponential,
    Law,
    Moments,
    Uniform,
    positive,
)
from exactq.models.times.objects import Time, from_moments, from_transform, law_of
from exactq.models.times.phase_types import Hyperexponential, MarkovArrivals
from exactq.models.times.reading import as_time, read_law

KINDS = (
    "M/M/1, M/M/c, M/M/c/K, M/M/inf, M/M/c//N, M/M/c/K/N, M/M/c+M, M/Ek/1, Ek/M/1, M/D/1, M/G/1, "
    "M/G/inf, G/M/1 and G/G/c"
)
#: Each under its name, and under others.
_DISCIPLINES = {
    "FCFS": ("FIFO",),
    "LCFS": ("LIFO", "LCFSNP"),
    "LCFS-PR": ("LCFSPR", "LIFOPR", "PLCFS", "LCFSP", "LCFSPREEMPTIVE", "PREEMPTIVELCFS"),
    "PS": (),
    "SJF": ("SPT",),
    "SRPT": (),
}
_NAMED = {
    "erlanga": "M/M/c+M",
    "erlangb": "M/M/c/c",
    "erlangc": "M/M/c",
    "finitesource": "M/M/c//N",
    "engset": "M/M/c/c/N",
}
_LAW, _COUNT = (
    r"(M(?:\^?[\[{(]?X[\]})]?)?|MAP|PH|D|U|GI?|[EH]_?\{?(?:[0-9]{1,9}|[a-z])\}?)",
    r"([0-9]{1,18}|[A-Za-z]|inf(?:inity|ty)?|oo|∞)",
)
_NOTATION = re.compile(rf"{_LAW}/{_LAW}/{_COUNT}(?:/{_COUNT}?(?:/{_COUNT})?)?(\+M)?")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₖ", "0123456789k")


@dataclass(frozen=True)
class Parameters:
    """A count that is None is infinite. ``arrival`` and ``service`` are one over the mean times.

    ``laws`` says which formulas serve: "MM", "MG", "GM", or "PP" for phases on both sides.
    """

    laws: str
    arrival: Node
    service: Node
    arrivals: Law
    services: Law
    servers: Node | None = ONE
    capacity: Node | None = None
    population: Node | None = None
    abandonment: Node | None = None
    stages: Node | None = None
    second_moment: Node | None = None
    vacation: Law | None = None
    setup: Law | None = None
    batch: Batch | None = None
    discipline: str = "FCFS"
    #: The times that were given as laws, and not by a letter and a rate.
    objects: tuple[str, ...] = ()

    @property
    def is_plain(self) -> bool:
        return not (self.vacation or self.setup or self.batch)

    def naturals(self) -> tuple[Natural, ...]:
        """The load is rho for one server, and a for several."""
        load = self.arrival / self.service * (self.batch.mean() if self.batch else 1)
        found = [Natural("rho" if self.servers == ONE else "a", load)]
        if isinstance(self.second_moment, Symbol):
            label = Label("E[S^2]", r"\mathbb{E}[S^{2}]")
            found.append(Natural("(second moment)", self.second_moment, label))
        return tuple(x for x in found if x.label or not isinstance(x.value, Symbol))

    def given(self) -> dict[str, Node]:
        return {name: value for name, value in vars(self).items() if isinstance(value, Node)}

    def times(self) -> dict[str, Law]:
        return {name: value for name, value in vars(self).items() if isinstance(value, Law)}

    def shown(self) -> dict[str, Any]:
        """The parameters as the user gave them."""
        values: dict[str, Any] = {
            k: x for k, x in self.given().items() if f"{k}s" not in self.objects
        }
        for name in self.objects:
            own = self.times()[name].given() or {"parameters": tuple(self.times()[name].trees())}
            values |= {f"{name.removesuffix('s')}_{k}": x for k, x in own.items() if x != ()}
        return values | ({"mean_batch": self.batch.mean()} if self.batch else {})

    def trees(self) -> list[Node]:
        of_times = (tree for law in self.times().values() for tree in law.trees())
        return [*self.given().values(), *of_times, *(self.batch.symbols() if self.batch else ())]

    def mapped(self, change: Callable[[Node], Node]) -> Parameters:
        changed: dict[str, Any] = {name: change(value) for name, value in self.given().items()}
        changed |= {name: law.mapped(change) for name, law in self.times().items()}
        return replace(self, **changed, batch=self.batch and self.batch.mapped(change))

    def requirements(self) -> Iterator[Comparison]:
        given = self.given()
        yield from (need for name in self.objects for need in self.times()[name].requirements())
        yield from self.batch.requirements() if self.batch else ()
        if self.vacation:
            yield positive(self.vacation.moment(1), "the mean of a vacation")
        if self.second_moment:
            yield from islice(self.services.requirements(), 1, 2)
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
    if found is None:
        raise InputError(f"'{excerpt(str(kind))}' is no queue that is known; the kinds are {KINDS}")
    times = {side: as_time(given[side], side) for side in ("arrival", "service")}
    times["service"] = _from_keywords(given, found[2]) or times["service"]
    letters = dict(zip(("servers", "capacity", "population"), found.groups()[2:5], strict=True))
    kinds = dict(zip(times, found.groups(), strict=False))
    staged = [x for side, x in kinds.items() if x[0] == "E" and times[side] is None]
    if len(staged) == 1:
        letters["stages"] = staged[0][1:].strip("_{}")
    elif given["stages"] is not None:
        raise InputError("stages belongs to a queue with one E in its kind")
    counts: dict[str, Any] = _counts(letters, given)
    if staged[:1] == staged != [] and counts["stages"] is None:
        raise InputError("stages must be finite")
    if found[6] or given["abandonment"] is not None:
        counts["abandonment"] = read_or_symbol(given["abandonment"], "abandonment", "theta")
    (arrival, arrivals), (service, services) = (
        _side(side, kinds[side], times[side], given[side], counts.get("stages")) for side in times
    )
    if "X" in found[2] or ("X" in found[1] and given["batch"] is None):
        raise InputError("X stands for batches of arrivals, and needs batch")
    absences: dict[str, Any] = {
        x: read_law(given[x], x) for x in ("vacation", "setup") if given[x] is not None
    }
    objects = [f"{side}s" for side in times if as_time(given[side], side)]
    is_general = found[2][0] == "G" and "services" not in objects
    queue = Parameters(
        "",
        arrival,
        service,
        arrivals,
        services,
        second_moment=_second_moment(services) if is_general else None,
        batch=None if given["batch"] is None else read_batch(given["batch"]),
        discipline=_read_discipline(given["discipline"]),
        objects=(*objects, *absences),
        **counts,
        **absences,
    )
    if queue.servers is None:
        queue = replace(queue, servers=queue.capacity or queue.population)
    return replace(queue, laws=_method(queue))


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


def _from_keywords(given: Mapping[str, Any], letter: str) -> Time | None:
    if sum(given[name] is not None for name in ("service", "transform", "moments")) > 1:
        raise InputError(
            "give only one of service, transform and moments, since each sets the mean"
        )
    for name, read in (("transform", from_transform), ("moments", from_moments)):
        if given[name] is not None and letter[0] != "G":
            raise InputError(f"{name} belongs to a queue with G in its kind")
        if given[name] is not None:
            return read(given[name])
    return None


def _second_moment(law: Law) -> Node | None:
    with suppress(InputError):
        return law.moment(2)
    return None


def _side(
    side: str, letter: str, time: Time | None, given: object, stages: Node | None
) -> tuple[Node, Law]:
    """The rate and the law."""
    if time is not None:
        if not _fits(law := law_of(time), letter):
            raise InputError(
                f"{side} is {law.name}, which the {letter} in the kind is not; write G"
            )
        if sign(mean := law.moment(1)) == 0:
            raise InputError(f"the mean of {side} must be positive")
        return plain(1 / mean), law
    rate = read_or_symbol(given, side, "lamda" if side == "arrival" else "mu")
    if letter[0] == "E":
        count = stages or read_end(letter[1:].strip("_{}"), "stages")
        return rate, Erlang(count, count * rate)
    if letter in ("MAP", "PH", "U") or letter[0] == "H":
        raise InputError(f"for {letter}, {side} must be a time, such as Hyperexponential(...)")
    if letter[0] == "M":
        return rate, Exponential(ONE, rate)
    enforce([positive(rate, side)])
    if letter == "D":
        return rate, Deterministic(1 / rate)
    return rate, Moments((1 / rate, *[Symbol("b_2")] * (side == "service")), "b_#")


def _fits(law: Law, letter: str) -> bool:
    count = letter[1:].strip("_{}")
    if letter[0] in "EH":
        own = law.shape if isinstance(law, Erlang) else as_node(len(law.trees()) // 2)
        is_kind = isinstance(law, Erlang if letter[0] == "E" else Hyperexponential)
        return is_kind and (not count.isdigit() or own == as_node(int(count)))
    if letter in ("MAP", "PH"):
        return law.phases() is not None and (letter == "MAP" or not isinstance(law, MarkovArrivals))
    return isinstance(
        law, {"M": Exponential, "D": Deterministic, "U": Uniform, "G": Law}[letter[0]]
    )


def _read_discipline(given: object) -> str:
    word = re.sub(r"[-_ /]", "", given).upper() if isinstance(given, str) else None
    names = (name for name, others in _DISCIPLINES.items() if word in (name, *others))
    return next(names, None) or read_choice(given, "discipline", _DISCIPLINES)


def _method(queue: Parameters) -> str:
    """Refuses what has no formulas."""
    poisson, memoryless = (isinstance(x, Exponential) for x in (queue.arrivals, queue.services))
    paired, markovian = (isinstance(x, MarkovArrivals) for x in (queue.services, queue.arrivals))
    bounded, is_first_come = queue.capacity or queue.population, queue.discipline == "FCFS"
    is_single = queue.servers == ONE and not (bounded or queue.abandonment or paired)
    if queue.vacation and queue.setup:
        raise InputError("give vacation or setup, and not both")
    if any(isinstance(x, MarkovArrivals) for x in (queue.vacation, queue.setup)):
        raise InputError("a vacation or a setup must be a time, and not MarkovArrivals")
    if not (queue.is_plain or is_first_come):
        raise InputError("batches, vacations and setups are known only for FCFS")
    if not (queue.is_plain and is_first_come):
        if not (poisson and is_single):
            raise InputError("batches, vacations, setups and disciplines are known only for M/G/1")
        return "MG"
    if queue.abandonment and (bounded or queue.servers is None):
        raise InputError(
            "abandonment is known only for M/M/c+M; write any other with Chain.from_rules"
        )
    if poisson and memoryless:
        return "MM"
    if poisson and not paired and (is_single or queue.servers is None):
        return "MG"
    if memoryless and is_single and not markovian:
        return "GM"
    has_phases = queue.arrivals.phases() and queue.services.phases()
    if bounded or queue.abandonment or queue.servers is None or not has_phases:
        raise InputError(
            "this is no queue that is known: only M/M queues can have a bound, and several servers "
            f"or two general times need phase types; the kinds are {KINDS}"
        )
    if queue.servers.symbols or (paired and queue.servers != ONE):
        raise InputError(
            "phases need a number of servers, which is 1 for MarkovArrivals as services"
        )
    return "PP"
