"""The methods of Tandem for the kernels of sections 2 and 5, from which the theorems are built."""

from exactq.algebra.computation import Computation
from exactq.algebra.conditions import Condition
from exactq.algebra.tree import Label, Node, add
from exactq.reading.values import Value, read_choice, read_integer
from exactq.results.caption import index_label
from exactq.results.formula import Formula, formula
from exactq.tandem import chain, crossing, departures, descriptions, intertwining
from exactq.tandem.base import TandemBase, between
from exactq.tandem.network import Network, Processes, Vector, departures_for


class BuildingBlocks(TandemBase):
    """Here a start or an end is a point x_0 >= ... >= x_N of the Weyl chamber, by default 0."""

    def w(self, n: Value, i: Value, j: Value, time: Value = None) -> Formula:
        """w_n^(ij)(t) of equation (2), with e and h over nu_(i+1), ..., nu_j."""
        network, index = self._at(time), read_integer(n, "n", least=None)
        row, column = (read_integer(k, s, 0, network.stations) for k, s in ((i, "i"), (j, "j")))
        label = Label(
            f"w[{row},{column}]({index}, #)",
            f"w^{{({row},{column})}}_{{{index}}}(#)",
            (network.time,),
        )
        caption = self._caption("w", "The function w", "equation (2)", "n", "i", "j")
        value = Computation(departures.w_function, network, (row, column, index))[0]
        return formula(value, caption.having(time=network.time).at(label, index, row, column))

    def departure_kernel(
        self, time: Value = None, start: Value = None, end: Value = None, method: str = "auto"
    ) -> Formula:
        """phi_t(d, d'): by Proposition 1, as "intertwining" by Proposition 2, or by the "chain"."""
        network, d, goal = self._at(time), self._point(start, "start"), self._point(end, "end")
        method = read_choice(method, "method", ("auto", "intertwining", "chain"))
        value = _departure_kernel(network, d, goal)
        domain: list[Node] = [network]
        if method == "chain":
            value = chain.departure_chain(network.rates, d).transient(goal, network.time)._node
        if method == "intertwining":
            domain.append(network.arriving("Proposition 2"))
            value = through_shapes(network, d, goal, of_queues=False)
        caption = self._caption("departure-kernel", "The kernel of the departures", "Proposition 1")
        caption = caption.having(time=network.time, start=d, end=goal)
        label = between("phi_#", r"\phi_{#}", d, goal, network.time)
        return formula(value, caption.at(label), domain=tuple(domain))

    def karlin_mcgregor(
        self, time: Value = None, start: Value = None, end: Value = None, method: str = "auto"
    ) -> Formula:
        """P_t(z, z'), the chance of going from z to z' uncrossed: by (3), or the "chain"."""
        network, z, goal = self._at(time), self._point(start, "start"), self._point(end, "end")
        if read_choice(method, "method", ("auto", "chain")) == "chain":
            value = chain.killed_chain(network.rates, z).transient(goal, network.time)._node
        else:
            value = crossing.karlin_mcgregor(network, z, goal)
        caption = self._caption("karlin-mcgregor", "The Karlin-McGregor kernel", "equation (3)")
        caption = caption.having(time=network.time, start=z, end=goal)
        label = between("P_#", "P_{#}", z, goal, network.time)
        return formula(value, caption.at(label), domain=(network,))

    def lambda_kernel(self, shape: Value, end: Value, method: str = "auto") -> Formula:
        """Lambda(z, d): by its determinant, or by the "patterns" of Lemma 3."""
        z, d = self._point(shape, "shape"), self._point(end, "end")
        method = read_choice(method, "method", ("auto", "patterns"))
        value = Computation(intertwining.lambda_kernel, self._network, (z, d, method))[0]
        return self._link("lambda-kernel", "Lambda", value, z, d)

    def pi_kernel(self, start: Value, shape: Value) -> Formula:
        """Pi(d, z), the inverse of Lambda."""
        d, z = self._point(start, "start"), self._point(shape, "shape")
        value = Computation(intertwining.pi_kernel, self._network, (d, z))[0]
        return self._link("pi-kernel", "Pi", value, d, z)

    def queue_lambda(self, shape: Value, queues: Value) -> Formula:
        """Lambda_Q(z, q) of section 5."""
        z, q = self._point(shape, "shape"), self._queues(queues, "queues")
        value = self.lambda_kernel(z, departures_for(q, z[-1]))._node
        return self._link("queue-lambda", "Lambda_Q", value, z, q)

    def queue_pi(self, queues: Value, shape: Value) -> Formula:
        """Pi_Q(q, z) of section 5."""
        q, z = self._queues(queues, "queues"), self._point(shape, "shape")
        return self._link("queue-pi", "Pi_Q", self.pi_kernel(departures_for(q), z)._node, q, z)

    def intertwining(
        self, time: Value = None, shape: Value = None, end: Value = None, side: str = "left"
    ) -> Formula:
        """A side of P_t Lambda = Lambda phi_t, at (z, d)."""
        network, z, goal = self._at(time), self._point(shape, "shape"), self._point(end, "end")
        arriving = network.arriving("the intertwining")
        if read_choice(side, "side", ("left", "right")) == "left":
            value = _killed_then_lambda(network, z, goal, of_queues=False)
            label = between("(P_# Lambda)", r"(P_{#}\Lambda)", z, goal, network.time)
        else:
            value = add(
                *(
                    self.lambda_kernel(z, d)._node * _departure_kernel(network, d, goal)
                    for d in intertwining.lambda_support(z)
                )
            )
            label = between("(Lambda phi_#)", r"(\Lambda\phi_{#})", z, goal, network.time)
        caption = self._caption("intertwining", f"The {side} side of the intertwining", "section 2")
        caption = caption.having(time=network.time, shape=z, end=goal)
        return formula(value, caption.at(label), domain=(arriving,))

    def non_crossing(
        self, time: Value = None, start: Value = None, method: str = "auto"
    ) -> Formula:
        """P(T > t): processes of rates nu_0, ..., nu_N keep their order up to time t."""
        network, x = self._at(time), self._point(start, "start")
        processes, lowered = Processes(network.rates, network.time), tuple(k - x[-1] for k in x)
        if read_choice(method, "method", ("auto", "chain")) == "chain":
            value = chain.killed_chain(network.rates, x).transient(len, network.time)._node
        else:
            value = Computation(
                crossing.non_crossing, processes, (lowered,), descriptions.non_crossing
            )[0]
        caption = self._caption("non-crossing", "The probability of no crossing", "section 2")
        label = Label("P(T > #)", r"\mathbf{P}(T > #)", (network.time,))
        return formula(
            value, caption.having(time=network.time, start=x).at(label), domain=(network,)
        )

    def omega(self, start: Value = None) -> Formula:
        """omega(x), the probability of never crossing, for rates that do not rise."""
        rates, x = self._network.rates, self._point(start, "start")
        falling = tuple(
            Condition(
                rates[j - 1] - rates[j],
                f"omega needs rates that do not rise; as nu_{j} > nu_{j - 1} a crossing is certain",
                strict=False,
            )
            for j in range(1, len(rates))
        )
        caption = self._caption("omega", "The probability of never crossing", "section 3")
        caption = caption.having(start=x).at(index_label("omega(#)", r"\omega(#)", x))
        return formula(crossing.omega(rates, x), caption, domain=(self._network, *falling))

    def _link(self, quantity: str, name: str, value: Node, row: Vector, column: Vector) -> Formula:
        caption = self._caption(quantity, f"The kernel {name}", "sections 2 and 5")
        caption = caption.having(row=row, column=column).at(between(name, "\\" + name, row, column))
        return formula(value, caption, domain=(self._network.arriving(name),))


def _departure_kernel(network: Network, start: Vector, end: Vector) -> Node:
    options = tuple(d - start[-1] for d in start), tuple(d - start[-1] for d in end)
    return Computation(
        departures.departure_kernel, network, options, descriptions.departure_kernel
    )[0]


def _killed_then_lambda(network: Network, shape: Vector, end: Vector, of_queues: bool) -> Node:
    options = shape, end, of_queues
    return Computation(
        intertwining.killed_then_lambda, network, options, descriptions.killed_then_lambda
    )[0]


def through_shapes(network: Network, start: Vector, end: Vector, of_queues: bool) -> Node:
    """Pi P_t Lambda: Proposition 2, or with queues at the end Proposition 8."""
    return add(
        *(
            Computation(intertwining.pi_kernel, network, (start, z))[0]
            * _killed_then_lambda(network, z, end, of_queues)
            for z in intertwining.pi_support(start)
        )
    )
