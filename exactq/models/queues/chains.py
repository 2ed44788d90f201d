"""The rules of each queue that is a Markov chain, with no formula in them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import comb
from typing import Any, TypeAlias

from exactq.algebra.functions import call
from exactq.algebra.trees.logic import TRUE, all_of, any_of, compared
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Symbol, symbols_of, whole_number
from exactq.chains.chain import Chain
from exactq.errors import InputError
from exactq.limits import check_limit
from exactq.models.queues.kendall import Parameters
from exactq.models.times.laws import Law, Phases

N, PHASE = Symbol("n"), Symbol("phase")
#: What the servers do: the phases of the services in rising order, or a word and one phase.
Mode: TypeAlias = tuple[Any, ...]
_AWAY, _PAUSED = "away", "paused"


def chain_of(queue: Parameters) -> Chain:
    if queue.discipline != "FCFS":
        raise InputError("the chain is for service in order of arrival; write another with rules")
    for name in ("servers", "capacity", "population", "stages"):
        if name in queue.given() and queue.given()[name].symbols:
            raise InputError(f"the chain needs a number for {name}")
    if clash := symbols_of(queue.trees()).keys() & {N.name, PHASE.name}:
        raise InputError(
            f"{clash.pop()} is a variable of the chain, so a rate needs another symbol"
        )
    return _markovian(queue) if queue.laws == "MM" else Levels(queue).chain()


def _markovian(queue: Parameters) -> Chain:
    up, down = {N: N + 1}, {N: N - 1}
    top, serving = queue.capacity or queue.population, call("Min", N, queue.servers or N)
    arrival = queue.arrival * (queue.population - N if queue.population else 1)
    rules = [
        (compared(N, "<", top) if top else TRUE, arrival, up),
        (compared(N, ">", 0), queue.service * (serving if queue.servers else N), down),
    ]
    if queue.abandonment and queue.servers:
        rules.append(
            (compared(N, ">", queue.servers), queue.abandonment * (N - queue.servers), down)
        )
    return Chain.from_rules({N: 0}, rules, continuous=True)


def _phases(law: Law) -> Phases:
    if (phases := law.phases()) is None:
        raise InputError("only exponential or phase-type times make this queue a Markov chain")
    return phases


class Levels:
    """The moves of a queue with phases. A phase counts through the modes, and then the arrivals."""

    def __init__(self, queue: Parameters) -> None:
        self.arrivals, self.services = _phases(queue.arrivals), _phases(queue.services)
        self._is_vacation, absence = bool(queue.vacation), queue.vacation or queue.setup
        self._absence = None if absence is None else _phases(absence)
        sizes = queue.batch.sizes() if queue.batch else {1: ONE}
        if sizes is None or queue.servers is None:
            raise InputError("a chain with phases needs a largest batch, and a number of servers")
        self._sizes, self.servers = sizes, whole_number(queue.servers) or 1
        count = comb(len(self.services.exits) + self.servers, self.servers) * len(
            self.arrivals.exits
        )
        check_limit("series_order", count // 4, "a chain with these phases", "take fewer servers")
        self.modes = [self._modes(n) for n in range(self.servers + 1)]

    def count(self, n: int) -> int:
        return len(self.arrivals.exits) * len(self._modes_at(n))

    def moves(self, n: int, phase: int) -> Iterator[tuple[int, int, Node]]:
        """Each with the change of n, the next phase, and the rate."""
        r, place = divmod(phase, len(modes := self._modes_at(n)))
        mode = list(modes)[place]
        found = [(0, j, mode, rate) for j, rate in self.arrivals.moves[r].items()]
        for j, rate in self.arrivals.events(r).items():
            for size, chance in self._sizes.items():
                joined = self._joined(n, mode) if size else [(mode, ONE)]
                found += [(size, j, new, rate * chance * share) for new, share in joined]
        found += [(change, r, new, rate) for change, new, rate in self._work(n, mode)]
        for change, j, new, rate in found:
            there = self._modes_at(n + change)
            if rate != ZERO and (change, j, new) != (0, r, mode):
                yield change, j * len(there) + there[new], rate

    def joining(self) -> list[Node]:
        """The rate of arrivals in each phase, while every server is busy."""
        return [rate for rate in self.arrivals.exits for _ in self.modes[-1]]

    def services_at_work(self) -> Iterator[tuple[int, bool, int, Node]]:
        """While others wait: a mode, whether a service ends, the next mode, and the rate."""
        for mode, k in (modes := self.modes[-1]).items():
            for change, new, rate in self._work(self.servers + 1, mode):
                yield k, change < 0, modes[new], rate

    def chain(self) -> Chain:
        levels = defaultdict[Any, list[int]](list)
        for n in range(last := self.servers + 2):
            for phase in range(self.count(n)):
                rates: dict[Any, Node] = {}
                for change, following, rate in self.moves(n, phase):
                    rates[change, following] = rates.get((change, following), ZERO) + rate
                for move, rate in rates.items():
                    levels[phase, *move, rate].append(n)
        rules = []
        for (phase, change, following, rate), own in levels.items():
            tests = [compared(N, ">=" if n == last - 1 else "=", n) for n in own]
            if own == list(range(own[0], last)):
                tests = [compared(N, ">=", own[0]) if own[0] else TRUE]
            updates = {N: N + change} | ({PHASE: following} if following != phase else {})
            rules.append((all_of(compared(PHASE, "=", phase), any_of(*tests)), rate, updates))
        return Chain.from_rules({N: 0, PHASE: 0}, rules, continuous=True)

    def _modes_at(self, n: int) -> dict[Mode, int]:
        return self.modes[min(n, self.servers)]

    def _modes(self, n: int) -> dict[Mode, int]:
        phases = range(len(self.services.exits))
        modes: list[Mode] = list(combinations_with_replacement(phases, n))
        if not n and self.services.marked is not None:
            modes = [(_PAUSED, i) for i in phases]
        if self._absence is not None and (n or self._is_vacation):
            modes = modes * n + [(_AWAY, i) for i in range(len(self._absence.exits))]
        return {mode: k for k, mode in enumerate(modes)}

    def _started(self, others: Mode) -> list[tuple[Mode, Node]]:
        return [(tuple(sorted((*others, i))), x) for i, x in self.services.start.items()]

    def _leaving(self) -> list[tuple[Mode, Node]]:
        return [((_AWAY, i), x) for i, x in self._absence.start.items()] if self._absence else []

    def _joined(self, n: int, mode: Mode) -> list[tuple[Mode, Node]]:
        if n >= self.servers or mode[:1] == (_AWAY,):
            return [(mode, ONE)]
        if mode[:1] == (_PAUSED,):
            return [(mode[1:], ONE)]
        return self._leaving() or self._started(mode)

    def _work(self, n: int, mode: Mode) -> Iterator[tuple[int, Mode, Node]]:
        if mode[:1] == (_AWAY,) and self._absence:
            yield from ((0, (_AWAY, j), x) for j, x in self._absence.moves[mode[1]].items())
            for new, share in self._started(()) if n else self._leaving():
                yield 0, new, self._absence.exits[mode[1]] * share
            return
        for i, count in Counter(mode if n else ()).items():
            others = mode[: mode.index(i)] + mode[mode.index(i) + 1 :]
            for j, rate in self.services.moves[i].items():
                yield 0, tuple(sorted((*others, j))), count * rate
            if n > self.servers or self.services.marked is not None:
                for j, rate in self.services.events(i).items():
                    new = tuple(sorted((*others, j)))
                    yield -1, new if n > self.servers else (_PAUSED, j), count * rate
            else:
                for new, share in self._leaving() if self._is_vacation else [(others, ONE)]:
                    yield -1, new, count * self.services.exits[i] * share
