"""Queue: checks the input, picks the formulas, and names the result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED, Assumptions
from exactq.algebra.fields.evaluation import Field
from exactq.algebra.rings.rational_functions import opaque_in
from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.constructs import Iterated, has_sums
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import Call, Label, Node, Symbol, symbols_of, whole_number
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Valuation, counting
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.chains.chain import Chain, called
from exactq.errors import InputError, OutsideDomainError
from exactq.formats.export.caption import Caption
from exactq.formats.export.constant_folding import neat
from exactq.formats.export.plain_formats import parameter_line
from exactq.formats.export.presentation import unnamed
from exactq.formats.reading.values import Value, Values, read_or_symbol
from exactq.models.queues.chains import chain_of
from exactq.models.queues.formulas import Formulas
from exactq.models.queues.general import Deterministic, ErlangService, General
from exactq.models.queues.kendall import Parameters, S, read_parameters
from exactq.models.queues.markovian import Ample, Bounded, Delay, Impatient
from exactq.models.queues.renewal import ErlangArrivals
from exactq.results.formula import Formula, formula

_BY_LAWS: dict[str, type[Formulas]] = {
    "ME": ErlangService,
    "MD": Deterministic,
    "MG": General,
    "EM": ErlangArrivals,
}

_WITH_A_SERVER = {"wait_cdf": 1} | dict.fromkeys(
    ("loss_probability", "wait_probability", "mean_wait", "mean_in_queue"), -1
)
#: With symbols, a sum over more servers or places than this is printed as a sum.
_LONGEST_WRITTEN_OUT = 200


class Queue:
    """A single queue in the long run, served in order of arrival. What is left out is a symbol.

    Waits and sojourns are those of the customers who join, and count those who later abandon.

    :param kind: Kendall's notation: M/M/1, M/M/c, M/M/c/K, M/M/inf, M/M/c//N for a finite source,
        M/M/c+M for Erlang A, M/Ek/1, Ek/M/1, M/D/1 or M/G/1. Numbers may stand for the letters.
    :param arrival: the rate of arrivals, or in a finite source that of each customer outside.
    :param service: one over the mean service time.
    :param servers: c, the number of servers.
    :param capacity: K, the room for customers, with those in service.
    :param population: N, the size of a finite source.
    :param abandonment: the rate at which each customer who waits gives up.
    :param stages: k, the number of stages of an Erlang time.
    :param transform: E[exp(-s S)] for the service time S of M/G/1, in the symbol s.
    :param moments: E[S] and E[S^2], which are enough for the means of M/G/1.

    >>> Queue("M/M/1").mean_in_system()
    lamda/(mu - lamda)
    >>> Queue("M/M/3", arrival=2, service=1).wait_probability()
    4/9
    """

    def __init__(
        self,
        kind: str,
        arrival: Value | None = None,
        service: Value | None = None,
        *,
        servers: Value | None = None,
        capacity: Value | None = None,
        population: Value | None = None,
        abandonment: Value | None = None,
        stages: Value | None = None,
        transform: Value | None = None,
        moments: Values | None = None,
    ) -> None:
        counts = {
            "servers": servers,
            "capacity": capacity,
            "population": population,
            "stages": stages,
        }
        rates = {"arrival": arrival, "service": service, "abandonment": abandonment}
        self._queue = read_parameters(
            kind, counts | rates | {"transform": transform, "moments": moments}
        )
        self._kind = " ".join(kind.split())
        Valuation.of((), self._queue.requirements())

    def __repr__(self) -> str:
        return f"<Queue {self._kind}: {parameter_line(self._caption('', ''))}>"

    def probability(self, n: Value | None = None) -> Formula:
        """P(N = n), the share of time with ``n`` in the system. By default that is a symbol.

        :param n: the number in the system.

        >>> Queue("M/M/inf", arrival="a", service=1).probability()
        a**n*exp(-a)/factorial(n)
        """
        count = self._point(n, "n")
        needs = [need for part in counting(count, "n") for need in part.stated()]
        if (top := self._queue.capacity or self._queue.population) is not None:
            needs.append(Comparison(top - count, ">="))
        name = "X" if "N" in symbols_of([count, *self._queue.given().values()]) else "N"
        label = Label(f"P({name} = #)", rf"\mathbb{{P}}({name} = #)", (count,))
        return self._quantity(
            "probability", "The law of the number in the system", label, needs, n=count
        )

    def mean_in_system(self) -> Formula:
        """L, the mean number of customers, with those in service.

        >>> Queue("M/M/1/K", arrival=1, service=1).mean_in_system()
        K/2
        """
        return self._quantity("mean_in_system", "The mean number in the system", Label("L", "L"))

    def mean_in_queue(self) -> Formula:
        """L_q, the mean number of customers who wait.

        >>> Queue("M/D/1", arrival="rho", service=1).mean_in_queue()
        rho**2/(2*(1 - rho))
        """
        return self._quantity("mean_in_queue", "The mean number who wait", Label("L_q", "L_{q}"))

    def mean_wait(self) -> Formula:
        """E[W], the mean time before service.

        >>> Queue("M/G/1", arrival="1/2", moments=[1, 3]).mean_wait()
        3/2
        """
        return self._quantity("mean_wait", "The mean wait", Label("E[W]", r"\mathbb{E}[W]"))

    def mean_sojourn(self) -> Formula:
        """E[T], the mean time in the system.

        >>> Queue("M/M/1").mean_sojourn()
        1/(mu - lamda)
        """
        label = Label("E[T]", r"\mathbb{E}[T]")
        return self._quantity("mean_sojourn", "The mean time in the system", label)

    def wait_probability(self) -> Formula:
        """P(W > 0), the chance of finding every server busy. For M/M/c it is Erlang C.

        >>> Queue("M/M/144", arrival=143, service=1).wait_probability().decimal(10)
        Decimal('0.9012833014')
        """
        label = Label("P(W > 0)", r"\mathbb{P}(W > 0)")
        return self._quantity("wait_probability", "The probability of waiting", label)

    def loss_probability(self) -> Formula:
        """The share of arrivals who find no room, or abandon. For M/M/c/c it is Erlang B.

        >>> Queue("M/M/2/2", arrival="a", service=1).loss_probability()
        a**2/(a**2 + 2*a + 2)
        """
        label = Label("P(loss)", r"\mathbb{P}(\mathrm{loss})")
        return self._quantity("loss_probability", "The probability of being lost", label)

    def wait_cdf(self, t: Value | None = None, *, time: Value | None = None) -> Formula:
        """P(W <= t), where the time is the symbol t by default.

        :param t: the time.
        :param time: the same, by the keyword that every model has.

        >>> Queue("M/M/1", arrival=1, service=2).wait_cdf()
        1 - exp(-t)/2
        """
        return self._cdf("wait_cdf", "The law of the wait", "W", t, time)

    def sojourn_cdf(self, t: Value | None = None, *, time: Value | None = None) -> Formula:
        """P(T <= t), for the time T in the system.

        :param t: the time.
        :param time: the same, by the keyword that every model has.

        >>> Queue("M/M/1", arrival=1, service=3).sojourn_cdf()
        1 - exp(-2*t)
        """
        return self._cdf("sojourn_cdf", "The law of the time in the system", "T", t, time)

    def chain(self) -> Chain:
        """The Markov chain, from empty. Its variables are n and, with an Erlang time, phase.

        >>> Queue("M/M/1").chain().stationary("n > 1")
        lamda**2/mu**2
        """
        return called(chain_of(self._queue), f"of the queue {self._kind}")

    def _point(self, given: object, name: str) -> Node:
        if given is None and name in symbols_of(self._queue.given().values()):
            raise InputError(f"this queue has a parameter {name}; pass another symbol for {name}")
        return read_or_symbol(given, name, name)

    def _cdf(self, quantity: str, title: str, letter: str, t: object, named: object) -> Formula:
        if t is not None and named is not None:
            raise InputError("give the time once, as time or as t")
        time = self._point(t if named is None else named, "t")
        label = Label(f"P({letter} <= #)", rf"\mathbb{{P}}({letter} \le #)", (time,))
        needs = [Comparison(time, ">=", "t must be 0 or more, not {}")]
        return self._quantity(quantity, title, label, needs, t=time)

    def _quantity(
        self,
        quantity: str,
        title: str,
        label: Node,
        needs: Sequence[Comparison] = (),
        **point: Node,
    ) -> Formula:
        queue, at = self._queue, tuple(point.values())
        own = _formulas(queue, NOTHING_ASSUMED, at).requirements()
        symbols = symbols_of([*queue.given().values(), *at])
        symbols.pop(S.name, None)
        values = Valuation.of(symbols.values(), [*queue.requirements(), *own, *needs])
        _tree(values, queue, quantity, at)  # What cannot be answered is refused now.
        caption = self._caption(quantity.replace("_", "-"), title).having(**point)
        value = Computation(
            _evaluated,
            values,
            (queue, quantity, at),
            written=_written,
            textbook=_tree,
            trend=_trend,
        )[0]
        return formula(value, replace(caption, label=label))

    def _caption(self, quantity: str, title: str) -> Caption:
        given = self._queue.given()
        given.pop("transform", None)
        source, naturals = f"The queue {self._kind}", self._queue.naturals()
        return Caption(quantity, title, source, naturals=naturals).having(**given)


def _formulas(queue: Parameters, known: Assumptions, at: Sequence[Node]) -> Formulas:
    kind = _BY_LAWS.get(queue.laws, Delay)
    if queue.capacity or queue.population:
        kind = Bounded
    elif queue.servers is None:
        kind = Ample
    elif queue.abandonment and sign(queue.arrival) != 0:
        kind = Impatient
    return kind(queue, known, *at)


def _tree(values: Valuation, queue: Parameters, quantity: str, at: Sequence[Node]) -> Node:
    def put(tree: Node) -> Node:
        return plain(values.put(tree))

    points = list(map(put, at))
    formulas = _formulas(queue.mapped(put), Assumptions.of([values]), points)
    given = Assumptions().including(*formulas.queue.requirements())
    for required in formulas.requirements():
        value, relation, refusal = required.value, required.relation, required.refusal
        # Symbols may leave no stable case, as an arrival rate of 2 mu does.
        if refusal and relation == ">" and given.implies(exact_value(-value), ">=", solver=False):
            raise OutsideDomainError(refusal)
    tree: Node = getattr(formulas, quantity)(*points)
    return tree


def _evaluated(field: Field[Any], values: Valuation, *options: Any) -> list[Any]:
    return [field(_tree(values, *options))]


def _trend(
    values: Valuation, name: str, queue: Parameters, quantity: str, at: Sequence[Node]
) -> int:
    """By coupling, another server lessens waits and losses, and another place lessens losses."""
    given = {key: values.put(x) for key, x in queue.given().items()}
    moving = {key for key, x in given.items() if name in x.symbols}
    is_plain = all(given[key] == Symbol(name) for key in moving) and not queue.population
    if not is_plain or any(name in values.put(x).symbols for x in at):
        return 0
    if moving == {"servers"} and not queue.capacity:
        return _WITH_A_SERVER.get(quantity, 0)
    return -1 if quantity == "loss_probability" and moving <= {"servers", "capacity"} else 0


def _written(
    values: Valuation, queue: Parameters, quantity: str, at: Sequence[Node]
) -> Node | None:
    """Multiplied out, a formula with a symbolic or large count would repeat its sums and powers."""
    counts = [values.put(x) for x in (queue.servers, queue.capacity, queue.population) if x]
    is_long = bool(values.symbols) and any(
        (whole_number(x) or 0) > _LONGEST_WRITTEN_OUT for x in counts
    )
    if not (queue.abandonment or is_long or any(count.symbols for count in counts)):
        return None
    tree = unnamed(_tree(values, queue, quantity, at))
    if is_long and has_sums(tree):
        return tree
    parts = opaque_in(exact_value(tree)) if tree.symbols else ()
    return neat(tree) if any(isinstance(g, Iterated | Piecewise | Call) for g in parts) else None
