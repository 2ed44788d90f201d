"""LateArrivals: its laws, and the paper's kernel, equations, bounds and truncation."""

from dataclasses import replace
from math import comb

from flint import fmpq

from exactq.algebra.computation import Computation
from exactq.algebra.conditions import Condition
from exactq.algebra.evaluation import nearest_double, sign
from exactq.algebra.symmetric import monomial
from exactq.algebra.tree import Call, Label, Node, add, as_node, mul
from exactq.chains.chain import Chain
from exactq.errors import InputError
from exactq.late import chain, joint, truncation
from exactq.late.laws import OR_CHAIN, StationaryLaws
from exactq.limits import check_limit
from exactq.reading.values import (
    Value,
    read_choice,
    read_integer,
    read_integers,
    read_or_symbol,
    read_value,
)
from exactq.results.caption import Caption, index_label, subscripted
from exactq.results.estimate import Estimate
from exactq.results.formula import Formula, formula
from exactq.results.presentation import Form
from exactq.results.table import Distribution, Table, distribution, table


class LateArrivals(StationaryLaws):
    """One customer is due in each slot, turns up with probability ``rho``, and comes late.

    A late customer stays late for another slot with probability ``q = exp(-beta)``. One is served
    in each slot. A parameter left out is a symbol. Equation numbers are those of Lancia et al.

    >>> LateArrivals(rho="0.95", q="0.95").joint(4, 18).decimal(20)
    Decimal('0.022525268078660696796')
    >>> LateArrivals().mean_queue().series("q", 2)
    rho + rho**2*q/(1 - rho) - rho**2*q**2/(1 - rho)**2
    """

    def chain(self) -> Chain:
        """The chain of (queue, late) from (0, 0), by (2.5) and (2.6)."""
        delays = self._delays
        return Chain((0, 0), lambda state: chain.transitions(delays, state))

    def arrivals(self, late: Value) -> Distribution:
        """The law (2.4) of the number who arrive in a slot that starts with that many late."""
        l, (rho, q) = _read_level(late, "late"), self._delays.children
        rows = (
            (
                j,
                Label(f"P(m = {j})", rf"\mathbb{{P}}(m = {j})"),
                (1 - rho) * chain.arriving(q, j, l) + rho * chain.arriving(q, j, l + 1),
            )
            for j in range(l + 2)
        )
        caption = self._caption("arrivals", "The arrivals in one slot", "equation (2.4)", "count")
        return distribution(caption.having(late=l).at(Label("m", "m")), rows, (self._delays,))

    def transitions(self, start: Value) -> Distribution:
        """The law of the next state, from ``start`` = (queue, late)."""
        state = read_integers(start, "start")
        if len(state) != 2:
            raise InputError(f"start must have 2 entries, the queue and the late, not {len(state)}")
        row = chain.transitions(self._delays, (state[0], _read_level(state[1], "late")))
        caption = self._caption(
            "transitions", "The transition kernel", "(2.5) and (2.6)", "queue", "late"
        )
        rows = ((s, index_label("P(#)", r"\mathcal{P}(#)", s), row[s]) for s in sorted(row))
        return distribution(caption.having(start=state), rows, (self._delays,))

    def is_ergodic(self) -> bool:
        """Whether (queue, late) has a stationary law (Lemma 2). The number late always has."""
        if (room := sign(1 - self._delays.rho)) is None:
            raise InputError("the chain is ergodic if and only if rho < 1, so give rho a value")
        return room == 1

    def drift(self, late: Value = None) -> Formula:
        """The mean change (2.7) of the number late in one slot."""
        l, (rho, q) = read_or_symbol(late, "late", "L"), self._delays.children
        counted = Condition(l, "late must be 0 or more", strict=False)
        caption = self._caption("drift", "The drift of the number late", "equation (2.7)").having(
            late=l
        )
        return formula(rho * q - l * (1 - q), caption, domain=(self._delays, counted))

    def foster_drift(self, queue: Value, late: Value = None) -> Formula:
        """The mean change of Lemma 2's function 2 (n + l) / (1 - rho) + l + 1."""
        n, drift, rho = read_integer(queue, "queue"), self.drift(late), self._with_queue().rho
        caption = replace(drift._caption, quantity="foster-drift", title="The drift in Lemma 2")
        value = drift._node + (-2 if n else 2 * rho / (1 - rho))
        return formula(value, caption.having(queue=n), domain=(*drift._domain, self._with_queue()))

    def balance(self, queue: Value, late: Value, method: str = "auto") -> Formula:
        """The right side of the balance equation (2.16) of that state."""
        n, l, (rho, q) = (
            _read_level(queue, "queue"),
            _read_level(late, "late"),
            self._delays.children,
        )
        levels = range(max(n + l - 1, 0), n + l + 2)
        law = self._joint(levels, method)
        known = {state: law[k] for k, state in enumerate(joint.states_of(levels))}
        terms = [
            chance * chain.arriving(q, n - j, l + n - j) * known[source]
            for chance, new in ((1 - rho, 0), (rho, 1))
            for j, waiting in [(0, 0), *((j, j + 1) for j in range(n + 1))]
            if (source := (waiting, l + n - j - new)) in known
        ]
        caption = self._caption("balance", "A balance equation", "equation (2.16)", "queue", "late")
        return formula(add(*terms), caption.at(subscripted("P", "P", n, l), n, l), Form("written"))

    def functional_equation(
        self, z: Value = None, y: Value = None, method: str = "auto"
    ) -> Formula:
        """The right side of (2.15), which equals ``generating_function(z, y)``."""
        left = self.generating_function(z, y, method)
        x, (rho, q) = read_or_symbol(z, "z", "z"), self._delays.children
        v = x + q * (read_or_symbol(y, "y", "y") - x)
        if sign(x) == 0:
            raise InputError("(2.15) divides by z, so z must not be 0")
        empty, whole = (self.generating_function(k, v, method)._node for k in (0, x))
        caption = replace(
            left._caption, quantity="functional-equation", title="The functional equation (2.15)"
        )
        return formula(
            (1 + rho * (v - 1)) / x * ((x - 1) * empty + whole), caption, Form("written")
        )

    def marginal_bound(self, late: Value, simple: bool = False) -> Formula:
        """The bound (3.8) on P_l, or the ``simple`` one (3.9), which needs rho q^l (l + 1) <= 1."""
        delays, l = self._delays, _read_level(late, "late")
        growth = as_node((l + 1) * delays.rho * monomial([delays.q], [l]))
        domain: tuple[Node, ...] = (delays,)
        if simple:
            domain += (
                Condition(
                    1 - growth, "(3.9) needs rho q^l (l + 1) <= 1; (3.8) does not", strict=False
                ),
            )
        ratio = delays.pochhammer(-delays.q if simple else -growth * delays.q) / delays.pochhammer(
            delays.q
        )
        caption = self._caption(
            "marginal-bound",
            "A bound on the law of the number late",
            f"equation ({'3.9' if simple else '3.8'})",
        )
        return formula(self.decay_rate(l)._node * ratio, caption.having(late=l), domain=domain)

    def decay_rate(self, late: Value = None, queue: Value = None) -> Formula:
        """The order of P_(n,l): for every n by Theorem 3, or with ``queue`` by Theorem 4."""
        l, (rho, q) = read_or_symbol(late, "late", "l"), self._delays.children
        a = l if queue is None else l + read_value(queue, "queue")
        counted = [
            Condition(k, "late and queue must be 0 or more", strict=False) for k in (l, a - l)
        ]
        value = rho**a * q ** (a * (a + (1 if queue is None else -1)) / 2)
        caption = self._caption(
            "decay-rate", "The order of decay", f"Theorem {3 if queue is None else 4}"
        )
        return formula(value, caption.having(late=l), domain=(self._delays, *counted))

    def level_tail_bound(self, level: Value) -> Formula:
        """A closed bound on ``level_tail``, in place of (B.3), which does not hold."""
        delays, a = self._with_queue(), _read_level(level, "level")
        here, above = (delays.binomial_moment(as_node(k)) for k in (a, a + 1))
        caption = self._caption(
            "level-tail-bound", "A bound on the mass beyond a level", ""
        ).having(level=a)
        return formula(above + delays.rho / (1 - delays.rho) * here, caption, domain=(delays,))

    def truncated_distribution(self, alpha: Value, method: str = "auto") -> Distribution:
        """The solution of the truncated system (4.1), by (queue, late) with sum at most alpha."""
        top = _read_level(alpha, "alpha")
        law = Computation(
            truncation.law, self._with_queue(), (top, read_choice(method, "method", OR_CHAIN))
        )
        states = joint.states_of(range(top + 1))
        rows = ((s, subscripted("P~", r"\tilde{P}", *s), law[k]) for k, s in enumerate(states))
        caption = self._caption(
            "truncated", "The truncated system", "equation (4.1)", "queue", "late"
        )
        return distribution(caption.having(alpha=top), rows)

    def truncated_matrix(self, alpha: Value) -> Table:
        """The matrix A of that system, by (row, column) from 0 in the order of ``state_index``."""
        top = _read_level(alpha, "alpha")
        check_limit("listed_terms", self.state_count(top) ** 2, "this matrix")
        caption = self._caption(
            "truncated-matrix", "The matrix A", "equation (4.3)", "row", "column"
        )
        rows = (
            ((i, j), subscripted("A", "A", i, j), entry)
            for i, row in enumerate(truncation.matrix(self._delays, top))
            for j, entry in enumerate(row)
        )
        caption = replace(caption.having(alpha=top), label=Label("A", "A"), is_matrix=True)
        return table(caption, rows, (self._delays,))

    def condition_number(self, alpha: Value) -> Formula:
        """The exact condition number of A in the 1-norm, for a small alpha."""
        top = _read_level(alpha, "alpha")
        check_limit("late_dense", top, "the exact condition number", "ask for condition_estimate")
        value = Computation(
            truncation.condition_number,
            self._with_queue(),
            (top,),
            truncation.describe_condition_number,
        )[0]
        return formula(value, self._condition_caption("condition-number", top))

    def condition_estimate(self, alpha: Value = 100) -> Estimate:
        """The same in doubles, with no guarantee. It needs SciPy, from the extra ``estimate``."""
        top, (rho, q) = (
            _read_level(alpha, "alpha"),
            map(nearest_double, self._with_queue().children),
        )
        check_limit("late_sparse", top, "this estimate")
        value = truncation.estimated_condition_number(rho, q, top)
        return Estimate(value, self._condition_caption("condition-estimate", top))

    def truncation_bound(self, alpha: Value = 100, uniform: bool = True) -> Formula:
        """The last expression of (4.4), or if not ``uniform`` in rho the one before it."""
        delays, top = self._delays, _read_level(alpha, "alpha")
        value = _bound(delays.q, top, delays.q) * (1 if uniform else delays.rho ** (top + 1))
        caption = self._caption(
            "truncation-bound", "The paper's bound on the truncation", "equation (4.4)"
        )
        return formula(value, caption.having(alpha=top), Form("written"), (delays,))

    @staticmethod
    def table_1(as_printed: bool = False) -> Table:
        """(4.4) at alpha = 100, by 100 q. ``as_printed`` has (-q; -q) for (-q; q), as the paper."""
        title = "Table 1, " + ("as printed" if as_printed else "corrected")
        caption = Caption("table-1", title, "Lancia et al., equation (4.4)", index_names=("100 q",))
        values = ((k, as_node(fmpq(k, 100))) for k in range(90, 100))
        return table(
            caption,
            (
                (k, subscripted("B", "B", k), _bound(q, 100, -q if as_printed else q))
                for k, q in values
            ),
            form=Form("written"),
        )

    @staticmethod
    def state_index(queue: Value, late: Value) -> int:
        """F of appendix A, which counts the states level by level."""
        return truncation.index_of(read_integer(queue, "queue"), read_integer(late, "late"))

    @staticmethod
    def state_at(index: Value) -> tuple[int, int]:
        """G, the inverse of ``state_index``."""
        return truncation.state_at(read_integer(index, "index"))

    @staticmethod
    def state_count(alpha: Value) -> int:
        """The number of states with queue + late at most alpha."""
        return comb(read_integer(alpha, "alpha") + 2, 2)

    def _condition_caption(self, quantity: str, top: int) -> Caption:
        caption = self._caption(
            quantity, "The condition number of the truncated system", "section 4"
        )
        return caption.having(alpha=top).at(Label("kappa(A)", r"\kappa(A)"))


def _read_level(value: Value, name: str) -> int:
    level = read_integer(value, name)
    check_limit("late_levels", level, name)
    return level


def _bound(q: Node, top: int, base: Node) -> Node:
    ratio = Call("qpochhammer", (-q, base)) / Call("qpochhammer", (q, q))
    # As a binomial, the exponent keeps a rational q from being multiplied out.
    return mul(2 * top, q ** Call("binomial", (as_node(top + 1), as_node(2))), ratio)
