"""How the tandem's infinite sums and large determinants are printed."""

from collections.abc import Sequence
from dataclasses import replace

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.symmetric import elementary
from exactq.algebra.trees.computation import Description
from exactq.algebra.trees.constructs import Iterated, displayed_determinant, fresh_symbol, summed
from exactq.algebra.trees.nodes import (
    ONE,
    ZERO,
    Call,
    Label,
    Meaning,
    Named,
    Node,
    Operand,
    Symbol,
    add,
    as_node,
    mul,
)
from exactq.algebra.values.digits import sign
from exactq.models.tandem.bessel_form import bessel_terms
from exactq.models.tandem.departures import first_departure_count
from exactq.models.tandem.network import Network, Processes, Vector, departures_for

# A larger determinant, with a definition for each entry, is more than anyone would read.
_WRITTEN_STATIONS = 4
_CROSSING = Meaning(
    "$T$ is the first time at which one of several independent Poisson processes overtakes the one "
    "before it. Their rates, in that order, are listed with the probability."
)


def _listed(vector: Sequence[int]) -> str:
    return ",".join(map(str, vector))


def _with_rates(text: str, latex: str, processes: Processes, *before: Node) -> Label:
    """``@`` in the templates stands for the list of rates, which comes after ``before``."""
    slots = ",".join("#" * len(processes.rates))
    later = [] if before else [processes.time]
    arguments = (*before, *processes.rates, *later)
    return Label(text.replace("@", slots), latex.replace("@", slots), arguments)


def crossing_label(processes: Processes, start: Vector) -> Label:
    at = _listed(start) if any(start) else ""
    latex = r"\mathbb{P}" + (at and f"_{{({at})}}") + "^{(@)}(T > #)"
    label = _with_rates("P" + (at and f"_({at})") + "[@](T > #)", latex, processes)
    return replace(label, meaning=_CROSSING)


def _raised(base: Node, exponent: Operand) -> Node:
    return ONE if base == ONE or as_node(exponent) == ZERO else base**exponent


def _plain(index: Node, time: Node) -> Node:
    """t^n / n!, which SymPy too takes as 0 for a negative n."""
    if not index.symbols and sign(index) in (-1, 0):
        return ONE if index == ZERO else ZERO
    return _raised(time, index) / Call("factorial", (index,))


def _w(network: Processes, i: int, j: int, index: Node) -> Node:
    if j <= i:
        field = ExactField()
        signed = elementary([-field(rate) for rate in network.rates[j + 1 : i + 1]])
        terms = (
            factored(e + field(ZERO)) * _plain(index + k, network.time)
            for k, e in enumerate(signed)
        )
        value = add(*terms)
    else:
        rates = network.rates[i + 1 : j + 1]
        counts = [fresh_symbol(f"k_{m}", network.symbols) for m in range(i + 1, j + 1)]
        value = mul(*map(_raised, rates, counts), _plain(add(*counts, index), network.time))
        for count in reversed(counts):
            value = summed(value, count, 0)
    name = f"w[{i},{j}](#, #)", f"w^{{({i},{j})}}_{{#}}(#)"
    return Named(Label(*name, (index, network.time), _every_w(network)), value)


def _every_w(network: Processes) -> Meaning:
    """One definition for both orders of i and j. The rates have another letter if they need it."""
    usual = network.rates == tuple(Symbol(f"nu_{m}") for m in range(len(network.rates)))
    text, latex = ("nu", r"\nu") if usual else ("r", "r")
    i, j, k, m, n, t, x = map(Symbol, "ijkmntx")
    above, below = (
        Iterated("Product", 1 - Label(f"{text}_m", f"{latex}_{{m}}") * x, m, ZERO, last)
        for last in (i, j)
    )
    label = Label("[x**k](#)", r"[x^{k}]\, #", (above / below,))
    weight = Named(label, label, explained=False)
    words = (
        f"$[x^k]$ takes the coefficient of $x^k$, ${latex}_0$ is the arrival rate, ${latex}_m$ is "
        "the rate of station $m$, and $1/n!$ is 0 for $n < 0$."
    )
    left = Label("w[i,j](#, #)", "w^{(i,j)}_{#}(#)", (n, t))
    return Meaning(words, (left, summed(_plain(n + k, t) * weight, k, 0)))


def _kernel_term(network: Network, start: Vector, end: Sequence[Node], shift: int = 0) -> Node:
    """Proposition 1 without its exponential. A shift of 1 gives P(D_N >= m)."""
    rows = [
        [_w(network, i - shift, j, b + (j - a - i)) for j, a in enumerate(start)]
        for i, b in enumerate(end)
    ]
    powers = (_raised(r, b - a) for r, a, b in zip(network.rates, start, end, strict=True))
    return mul(*powers, displayed_determinant(rows))


def _is_written(network: Network) -> bool:
    return network.stations <= _WRITTEN_STATIONS and sign(network.rates[0]) != 0


def transition(network: Network, position: int, start: Vector, end: Vector) -> Description:
    states = f"({_listed(start)}; {_listed(end)})"
    label = _with_rates(f"k_#[@]{states}", f"k_{{#}}^{{(@)}}{states}", network, network.time)
    closed = None
    if _is_written(network) and network.stations == 1:
        closed = network.no_events() * bessel_terms(network, start[0], end[0], written=True)
    elif _is_written(network):
        l = fresh_symbol("l", network.symbols)
        term = _kernel_term(network, departures_for(start), [l + d for d in departures_for(end)])
        closed = network.no_events() * summed(term, l, first_departure_count(start, end))
    return Description(label, "tandem_transition", (*start, *end), closed)


def departure_kernel(network: Network, position: int, start: Vector, end: Vector) -> Description:
    states = f"({_listed(start)}; {_listed(end)})"
    label = _with_rates(f"phi_#[@]{states}", rf"\phi_{{#}}^{{(@)}}{states}", network, network.time)
    closed = None
    if _is_written(network):
        closed = network.no_events() * _kernel_term(network, start, list(map(as_node, end)))
    return Description(label, "tandem_departure_kernel", (*start, *end), closed)


def departure_tail(network: Network, position: int, start: Vector, counts: range) -> Description:
    n, at = counts[position], _listed(start)
    label = _with_rates(
        f"P_({at})[@](D(#) >= {n})", rf"\mathbb{{P}}_{{({at})}}^{{(@)}}(D(#) \ge {n})", network
    )
    closed = None
    if _is_written(network):
        closed = network.no_events() * _kernel_term(network, start, [as_node(n)] * len(start), 1)
    return Description(label, "tandem_departure_tail", (n, *start), closed)


def departure_moment(network: Network, position: int, start: Vector, power: int) -> Description:
    at, raised = _listed(start), f"^{power}" if power > 1 else ""
    latex = rf"\mathbb{{E}}_{{({at})}}^{{(@)}}[D(#)" + (raised and f"^{{{power}}}") + "]"
    closed = None
    if _is_written(network):
        m = fresh_symbol("m", network.symbols)
        term = _kernel_term(network, start, [m] * len(start), 1)
        closed = network.no_events() * summed(
            (m**power - (m - 1) ** power) * term if raised else term, m, 1
        )
    label = _with_rates(f"E_({at})[@](D(#){raised})", latex, network)
    return Description(label, "tandem_departure_moment", (power, *start), closed)


def non_crossing(processes: Processes, position: int, start: Vector) -> Description:
    closed = None
    if len(start) <= _WRITTEN_STATIONS + 1:
        ends = [fresh_symbol(f"z_{i}", processes.symbols) for i in range(len(start))]
        rows = [
            [_plain(z + (j - x - i), processes.time) for j, x in enumerate(start)]
            for i, z in enumerate(ends)
        ]
        powers = (_raised(r, z - x) for r, z, x in zip(processes.rates, ends, start, strict=True))
        closed = mul(*powers, displayed_determinant(rows))
        for i in reversed(range(len(start))):
            closed = summed(closed, ends[i], start[i], ends[i - 1] if i else None)
        closed = processes.no_events() * closed
    return Description(crossing_label(processes, start), "non_crossing", start, closed)


def killed_then_lambda(
    network: Network, position: int, start: Vector, end: Vector, of_queues: bool
) -> Description:
    name, states = "Lambda_Q" if of_queues else "Lambda", f"({_listed(start)}; {_listed(end)})"
    latex = rf"(P_{{#}}\{name})^{{(@)}}{states}"
    label = _with_rates(f"(P_# {name})[@]{states}", latex, network, network.time)
    return Description(label, f"killed_then_{name}", (*start, *end))
