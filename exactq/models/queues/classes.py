"""One server for several classes with Poisson arrivals: Priorities and Polling."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ZERO, Label, Node, add, as_node, symbols_of
from exactq.algebra.values.enforced import Valuation, enforce
from exactq.algebra.values.exact import exact_value
from exactq.caching import kept
from exactq.errors import InputError
from exactq.formats.export.caption import Caption, index_parts
from exactq.formats.export.plain_formats import parameter_line
from exactq.formats.reading.values import (
    Value,
    Values,
    read_choice,
    read_integer,
    read_items,
    read_values,
)
from exactq.models.queues.formulas import UNSTABLE
from exactq.models.queues.polling_times import mean_waits
from exactq.models.times.laws import Law, not_negative, positive
from exactq.models.times.objects import Time
from exactq.models.times.phase_types import MarkovArrivals
from exactq.models.times.reading import read_law
from exactq.results.formula import formula
from exactq.results.table import Table, assembled

Times = str | Iterable[Value | Time]

_QUANTITIES = {
    "mean-wait": ("The mean wait", "E[W_#]", r"\mathbb{E}[W_{#}]"),
    "mean-sojourn": ("The mean time in the system", "E[T_#]", r"\mathbb{E}[T_{#}]"),
    "mean-in-queue": ("The mean number who wait", "E[Q_#]", r"\mathbb{E}[Q_{#}]"),
    "mean-in-system": ("The mean number in the system", "E[N_#]", r"\mathbb{E}[N_{#}]"),
}


class _Classes:
    """Classes count from 1. Without a class, a quantity is a Table of them all."""

    def __init__(self, source: str, arrivals: Values, **times: Times) -> None:
        self._source, self._arrivals = source, read_values(arrivals, "arrivals", "series_order")
        if not self._arrivals:
            raise InputError("arrivals must list a rate for each class")
        self._times = {name: self._read_laws(given, name) for name, given in times.items()}
        self._services = self._times["services"]
        self._loads = [
            x * law.moment(1) for x, law in zip(self._arrivals, self._services, strict=True)
        ]
        enforce(self._requirements())

    def __repr__(self) -> str:
        return f"<{self._source}: {parameter_line(self._caption('mean-wait'))}>"

    def mean_wait(self, k: Value | None = None) -> Any:
        """The mean time that a customer of class k is in the system and not served.

        :param k: the class. Without it the answer is a Table by class.

        >>> Priorities([1, 1], [3, 3]).mean_wait(2)
        1
        """
        return self._answer("mean-wait", k)

    def mean_sojourn(self, k: Value | None = None) -> Any:
        """The mean time that a customer of class k is in the system.

        :param k: the class. Without it the answer is a Table by class.

        >>> Priorities([1, 1], [3, 3], preemptive=True).mean_sojourn(1)
        1/2
        """
        return self._answer("mean-sojourn", k)

    def mean_in_queue(self, k: Value | None = None) -> Any:
        """The mean number of class k who are not being served.

        :param k: the class. Without it the answer is a Table by class.

        >>> Priorities([1, 1], [3, 3]).mean_in_queue(1)
        1/3
        """
        return self._answer("mean-in-queue", k)

    def mean_in_system(self, k: Value | None = None) -> Any:
        """The mean number of class k, with one in service.

        :param k: the class. Without it the answer is a Table by class.

        >>> sum(Priorities([1, 1], [3, 3]).mean_in_system().values())
        2
        """
        return self._answer("mean-in-system", k)

    def _wait(self, k: int) -> Node:
        raise NotImplementedError

    def _felt(self, k: int) -> int:
        """How many classes bear on that one."""
        return len(self._loads)

    def _requirements(self) -> Iterator[Comparison]:
        yield from (not_negative(x, "an arrival rate") for x in self._arrivals)
        yield from (
            need for laws in self._times.values() for x in laws for need in x.requirements()
        )
        yield from (positive(law.moment(1), "a mean service time") for law in self._services)

    def _read_laws(self, given: Times, name: str) -> list[Law]:
        items = enumerate(read_items(given, name, "series_order"), 1)
        laws = [read_law(item, f"entry {k} of {name}") for k, item in items]
        if len(laws) != len(self._arrivals):
            raise InputError(
                f"there are {len(self._arrivals)} arrival rates and {len(laws)} {name}"
            )
        if any(isinstance(law, MarkovArrivals) for law in laws):
            raise InputError(f"{name} must be times that are independent, unlike MarkovArrivals")
        return laws

    def _caption(self, quantity: str) -> Caption:
        means = {f"mean_{name}": [x.moment(1) for x in laws] for name, laws in self._times.items()}
        caption = Caption(
            quantity, _QUANTITIES[quantity][0], f"The {self._source}", index_names=("class",)
        )
        return caption.having(arrival_rates=self._arrivals, **means)

    def _answer(self, quantity: str, given: object) -> Any:
        count = len(self._loads)
        if given is None:
            rows = [(k, self._answer(quantity, k)) for k in range(1, count + 1)]
            return assembled(Table, self._caption(quantity), rows)
        k = read_integer(given, "the class", 1, count) - 1
        stable = Comparison(1 - add(*self._loads[: self._felt(k)]), ">", UNSTABLE)
        enforce([stable])
        tree = self._wait(k) + (
            self._services[k].moment(1) if quantity.endswith(("sojourn", "system")) else 0
        )
        tree = tree * self._arrivals[k] if quantity.startswith("mean-in") else tree
        further = (
            x for laws in self._times.values() for law in laws for x in law.assumed(tree.symbols)
        )
        needs = [*self._requirements(), stable, *further]
        label = Label(*_QUANTITIES[quantity][1:], (as_node(k + 1),))
        caption = self._caption(quantity).at(label, *index_parts(k + 1))
        return formula(tree, caption, domain=(Valuation.of(symbols_of(needs).values(), needs),))


class Priorities(_Classes):
    """One server that takes the most urgent class first, which is class 1.

    :param arrivals: the rate of each class.
    :param services: the service time of each, from ``times``, or the rate of an exponential one.
    :param preemptive: whether an urgent arrival interrupts a service, which later resumes.

    >>> Priorities(["l1", "l2"], [1, 1]).mean_wait(1)
    (l1 + l2)/(1 - l1)
    """

    def __init__(self, arrivals: Values, services: Times, preemptive: bool = False) -> None:
        self._is_preemptive = bool(preemptive)
        kind = "preemptive" if preemptive else "non-preemptive"
        super().__init__(f"{kind} priority queue", arrivals, services=services)

    def _felt(self, k: int) -> int:
        return k + 1 if self._is_preemptive else len(self._loads)

    def _wait(self, k: int) -> Node:
        """Cobham's (1954) formula."""
        pairs = list(zip(self._arrivals, self._services, strict=True))[: self._felt(k)]
        residual = add(*(x * law.moment(2) for x, law in pairs if x != ZERO)) / 2
        above, own = 1 - add(*self._loads[:k]), 1 - add(*self._loads[: k + 1])
        interrupted = (
            self._services[k].moment(1) * (1 - above) / above if self._is_preemptive else 0
        )
        return residual / (above * own) + interrupted


class Polling(_Classes):
    """One server that visits its queues in turn, and keeps moving while they are empty.

    :param arrivals: the rate at each queue.
    :param services: the service time at each, from ``times``, or the rate of an exponential one.
    :param switchovers: likewise the time to move on from each. ``Deterministic(0)`` is none.
    :param discipline: "exhaustive" empties a queue, and "gated" serves those found on arrival.

    >>> Polling([1, 2], [5, 7], [9, 4]).mean_in_system(1)
    119341/162162
    """

    def __init__(
        self, arrivals: Values, services: Times, switchovers: Times, discipline: str = "exhaustive"
    ) -> None:
        self._is_gated = read_choice(discipline, "discipline", ("exhaustive", "gated")) == "gated"
        source = f"{discipline} polling system"
        super().__init__(source, arrivals, services=services, switchovers=switchovers)

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if name != "_waits"}

    @kept
    def _waits(self) -> list[Any]:
        arrivals = list(map(exact_value, self._arrivals))
        return mean_waits(arrivals, self._services, self._times["switchovers"], self._is_gated)

    def _wait(self, k: int) -> Node:
        return factored(self._waits[k])
