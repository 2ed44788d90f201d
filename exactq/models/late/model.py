"""LateArrivals: checks the input, picks a method, and names the result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb

from flint import fmpq

from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.symmetric import monomial
from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.nodes import ONE, Call, Label, Node, add, as_node, mul
from exactq.algebra.values.digits import nearest_double, sign
from exactq.algebra.values.enforced import condition, counting
from exactq.algebra.values.infinite_sums import enclosure
from exactq.chains.chain import Chain
from exactq.errors import InputError
from exactq.formats.export.caption import Caption, index_label, subscripted
from exactq.formats.export.plain_formats import parameter_line
from exactq.formats.export.presentation import Form
from exactq.formats.reading.values import (
    Value,
    Values,
    read_choice,
    read_integer,
    read_integers,
    read_or_symbol,
    read_value,
)
from exactq.limits import check_limit
from exactq.models.late import chain, joint, marginal, truncation
from exactq.models.late.delays import FURTHER_FROM_ONE, BinomialMoments, Delays
from exactq.models.late.joint import LETTERS
from exactq.results.distribution import Distribution, Unlisted, distribution
from exactq.results.estimate import Estimate
from exactq.results.formula import Formula, formula, inside, tree_of
from exactq.results.old_names import with_old_keyword
from exactq.results.table import Table, table

OR_CHAIN = ("auto", "chain")
QUEUE_METHODS = ("auto", "levels", "chain")
MARGINAL_METHODS = ("auto", "product", "levels", "chain")
_TITLES = {"queue": "queue length", "late": "number of late customers", "level": "level n + l"}


class LateArrivals:
    """One customer is due in each slot, turns up with probability ``rho``, and comes late.

    A late customer stays late for another slot with probability ``q = exp(-beta)``. One is served
    in each slot. A parameter left out is a symbol. Equation numbers are those of Lancia et al.
    ``method="chain"`` gives the series of a quantity from the Markov chain alone.

    :param rho: the probability that a customer turns up at all.
    :param q: the probability of staying late for another slot.
    :param beta: the rate of the exponential delay, in place of ``q``.

    >>> LateArrivals(rho="0.95", q="0.95").joint(4, 18).decimal(20)
    Decimal('0.022525268078660696796')
    >>> LateArrivals().mean_in_system().series("q", 2)
    rho + rho**2*q/(1 - rho) - rho**2*q**2/(1 - rho)**2
    """

    def __init__(
        self, rho: Value | None = None, q: Value | None = None, *, beta: Value | None = None
    ) -> None:
        if q is not None and beta is not None:
            raise InputError("give only one of q and beta, since q = exp(-beta)")
        staying = read_or_symbol(q, "q", "q")
        if beta is not None:
            rate = condition(read_value(beta, "beta"), "beta must be positive").required.value
            staying = Call("exp", (-rate,))
        self._delays = Delays(read_or_symbol(rho, "rho", "rho"), staying)

    def __repr__(self) -> str:
        return f"<LateArrivals: {parameter_line(self._caption('', '', ''))}>"

    def joint(self, queue: Value, late: Value, method: str = "auto") -> Formula:
        """P_(n,l), the stationary probability of n in the queue and l late.

        :param queue: n, the number in the queue.
        :param late: l, the number who are late.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> LateArrivals("1/2", "1/2").joint(1, 1).decimal(10)
        Decimal('0.1234461500')
        """
        n, l = read_integer(queue, "queue"), read_integer(late, "late")
        check_limit("late_levels", n + l, "this state")
        label = subscripted("P", "P", n, l)
        value = self._joint(range(n + l, n + l + 1), method)[l]
        return formula(value, self._joint_caption().at(label, n, l))

    def joint_distribution(self, up_to: Value | None = None, method: str = "auto") -> Distribution:
        """P_(n,l) for n + l ``up_to`` a level. The entries are those of the untruncated chain.

        By default the list leaves out less than 1e-15, or stops at 3 if there are symbols.

        :param up_to: the last value to list.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> LateArrivals("1/2", "1/2").joint_distribution()[0, 0].decimal(10)
        Decimal('0.2431877300')
        """
        levels = self._listed(up_to, self._with_queue())
        values = self._joint(levels, method)
        rows = (
            (s, subscripted("P", "P", *s), values[k]) for k, s in enumerate(joint.states_of(levels))
        )
        rest = _JointRest(self._with_queue(), levels[-1], method)
        return distribution(self._joint_caption(), rows, unlisted=rest)

    def marginal(self, late: Value, method: str = "auto") -> Formula:
        """P_l, by the series (3.6), the "product" (3.2), or a sum of the joint law's "levels".

        With a symbol for ``late`` it is the series itself.

        :param late: l, the number who are late.
        :param method: "auto", "product", "levels" or "chain".

        >>> LateArrivals("1/2", "1/2").marginal(2).decimal(10)
        Decimal('0.06663504350')
        """
        if (l := read_value(late, "late")).symbols and method == "auto":
            caption = self._caption("marginal", f"The {_TITLES['late']}", "equation (3.6)")
            caption = caption.having(late=l).at(Label("P_#", "P_{#}", (l,)))
            domain = self._delays, *counting(l, "late")
            return formula(marginal.series_at(self._delays, l), caption, Form("written"), domain)
        return self._one("late", late, method)

    def marginal_distribution(
        self, up_to: Value | None = None, method: str = "auto"
    ) -> Distribution:
        """The law of the number late, listed as ``joint_distribution`` is. Moments count it all.

        :param up_to: the last value to list.
        :param method: as for ``marginal``.

        >>> LateArrivals().marginal_distribution().variance()
        q*rho*(1 + q - q*rho)/(1 - q**2)
        """
        return self._law("late", self._listed(up_to, self._delays), method)

    def marginal_tail(self, late: Value) -> Formula:
        """The probability that more than ``late`` customers are late.

        :param late: l, the number who are late.

        >>> LateArrivals("1/2", "1/2").marginal_tail(2).decimal(10)
        Decimal('0.005376091597')
        """
        return self._tail("late", late)

    def marginal_partial_sum(self, late: Value, terms: Value) -> Formula:
        """The first ``terms`` terms of (3.6), exactly.

        :param late: l, the number who are late.
        :param terms: how many terms.

        >>> LateArrivals().marginal_partial_sum(1, 1)
        q*rho/(1 - q)
        """
        l, count = read_integer(late, "late"), read_integer(terms, "terms", 1)
        check_limit("late_series" if self._delays.symbols else "late_levels", l + count, "this sum")
        caption = self._caption(
            "marginal-partial-sum", "A partial sum of the series", "equation (3.6)"
        )
        value = marginal.series_terms(self._delays, l, last=l + count - 1)
        return formula(value, caption.having(late=l, terms=count), domain=(self._delays,))

    def probability(self, n: Value, method: str = "auto") -> Formula:
        """The probability of that many in the queue, the one about to be served included.

        For 0 it is 1 - rho. The method "levels" sums the joint law even there, as a cross-check.

        :param n: a number of customers.
        :param method: "auto", "levels" or "chain".

        >>> LateArrivals().probability(0)
        1 - rho
        """
        return self._one("queue", n, method)

    def distribution(self, up_to: Value | None = None, method: str = "auto") -> Distribution:
        """The law of the queue length, listed as the joint law is. Moments count it all.

        :param up_to: the last value to list.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> LateArrivals("1/2", "1/2").distribution().variance().decimal(10)
        Decimal('0.5222765601')
        """
        return self._law("queue", self._listed(up_to, self._with_queue()), method)

    def queue_tail(self, length: Value) -> Formula:
        """The probability of a queue longer than that.

        :param length: a number of customers.

        >>> LateArrivals("1/2", "1/2").queue_tail(2).decimal(10)
        Decimal('0.01298422651')
        """
        return self._tail("queue", length)

    def level(self, level: Value, method: str = "auto") -> Formula:
        """p_a, the probability that the queue and the late customers number ``level`` together.

        :param level: a, a value of n + l.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> LateArrivals("1/2", "1/2").level(2).decimal(10)
        Decimal('0.2522516834')
        """
        return self._one("level", level, method)

    def level_distribution(self, up_to: Value | None = None, method: str = "auto") -> Distribution:
        """The law of n + l, listed as ``joint_distribution`` is. Moments count it all.

        :param up_to: the last value to list.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> LateArrivals("1/2", "1/2").level_distribution().mean().decimal(10)
        Decimal('1.130167685')
        """
        return self._law("level", self._listed(up_to, self._with_queue()), method)

    def level_tail(self, level: Value) -> Formula:
        """The probability that n + l exceeds ``level``: the mass that a cut there loses.

        :param level: a, a value of n + l.

        >>> LateArrivals("0.9", "0.9").level_tail(20).decimal(5)
        Decimal('0.0000042506')
        """
        return self._tail("level", level)

    def mean_late(self) -> Formula:
        """The mean number of late customers.

        >>> LateArrivals().mean_late()
        q*rho/(1 - q)
        """
        return self._mean("mean-late", self.marginal_distribution(0))

    def mean_in_system(self, method: str = "auto") -> Formula:
        """The mean queue length at whole times, the customer about to be served included.

        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> LateArrivals().mean_in_system().series("rho", 2)
        rho + q*rho**2/(1 + q)
        """
        return self._mean("mean-queue", self.distribution(0, method))

    def mean_sojourn(self) -> Formula:
        """By Little's law, the mean number of whole times at which a customer is in the queue.

        That is the wait from the end of the slot of arrival, plus one slot of service.

        >>> LateArrivals("1/2", "1/2").mean_sojourn().decimal(10)
        Decimal('1.260335371')
        """
        delays = self._with_queue()
        customers = condition(delays.rho, "the mean time needs customers, so rho must be positive")
        caption = self._caption("mean-time", "The mean time in the queue, service included", "")
        value = tree_of(self.mean_in_system()) / delays.rho
        return formula(value, caption.at(Label("E[W]", r"\mathbb{E}[W]")), domain=(customers,))

    def generating_function(
        self, z: Value | None = None, y: Value | None = None, method: str = "auto"
    ) -> Formula:
        """P(z, y) of equation (2.14).

        :param z: the argument that marks the queue.
        :param y: the argument that marks the number late.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> LateArrivals("1/2", "1/2").generating_function("1/2", "1/3").decimal(10)
        Decimal('0.4829183935')
        """
        points = read_or_symbol(z, "z", "z"), read_or_symbol(y, "y", "y")
        delays, options = (
            replace(self._with_queue(), points=points),
            (read_choice(method, "method", OR_CHAIN),),
        )
        value = Computation(
            joint.generating_function, delays, options, joint.describe_generating_function
        )[0]
        caption = self._caption("generating-function", "The generating function", "equation (2.14)")
        return formula(
            value, caption.having(z=points[0], y=points[1]).at(Label("P(#, #)", "P(#,#)", points))
        )

    def marginal_generating_function(
        self, y: Value | None = None, method: str = "product"
    ) -> Formula:
        """P(1, y): the "product" (3.2), or the "series" (3.5).

        :param y: the argument that marks the number late.
        :param method: "product" or "series".

        >>> LateArrivals().marginal_generating_function()
        qpochhammer(q*rho*(1 - y), q)
        """
        point = read_or_symbol(y, "y", "y")
        delays = replace(self._delays, points=(point,))
        if read_choice(method, "method", ("product", "series")) == "series":
            value = Computation(
                marginal.generating_series, delays, (), marginal.describe_generating_series
            )[0]
        else:
            value = delays.pochhammer(delays.rho * delays.q * (1 - point))
        caption = self._caption(
            "marginal-generating-function",
            "The generating function of the number late",
            "section 3",
        )
        label = Label("P(1, #)", "P(1,#)", (point,))
        return formula(value, caption.having(y=point).at(label), domain=(delays,))

    def chain(self) -> Chain:
        """The chain of (queue, late) from (0, 0), by (2.5) and (2.6).

        >>> LateArrivals().chain().step((0, 1), 1)
        q*rho
        """
        delays = self._delays
        return Chain((0, 0), lambda state: chain.transitions(delays, state))

    def arrivals(self, late: Value) -> Distribution:
        """The law (2.4) of the number who arrive in a slot that starts with that many late.

        :param late: l, the number who are late.

        >>> LateArrivals().arrivals(0).mean()
        rho*(1 - q)
        """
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

    def transitions(self, start: Values) -> Distribution:
        """The law of the next state, from ``start`` = (queue, late).

        :param start: the state (queue, late).

        >>> dict(LateArrivals("1/2", "1/2").transitions((0, 0)))
        {(0, 0): 1/2, (0, 1): 1/4, (1, 0): 1/4}
        """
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
        """Whether (queue, late) has a stationary law (Lemma 2). The number late always has.

        >>> LateArrivals(1, "1/2").is_ergodic()
        False
        """
        if (room := sign(1 - self._delays.rho)) is None:
            raise InputError("the chain is ergodic if and only if rho < 1, so give rho a value")
        return room == 1

    def drift(self, late: Value | None = None) -> Formula:
        """The mean change (2.7) of the number late in one slot.

        :param late: l, the number who are late.

        >>> LateArrivals().drift()
        L*q - L + q*rho
        """
        l, (rho, q) = read_or_symbol(late, "late", "L"), self._delays.children
        counted = condition(l, "late must be 0 or more", ">=")
        caption = self._caption("drift", "The drift of the number late", "equation (2.7)").having(
            late=l
        )
        return formula(rho * q - l * (1 - q), caption, domain=(self._delays, counted))

    def foster_drift(self, queue: Value, late: Value | None = None) -> Formula:
        """The mean change of Lemma 2's function 2 (n + l) / (1 - rho) + l + 1.

        :param queue: n, the number in the queue.
        :param late: l, the number who are late.

        >>> LateArrivals("1/2", "1/2").foster_drift(1, 2)
        -11/4
        """
        n, drift, rho = read_integer(queue, "queue"), self.drift(late), self._with_queue().rho
        caption = replace(
            inside(drift).caption, quantity="foster-drift", title="The drift in Lemma 2"
        )
        value = tree_of(drift) + (-2 if n else 2 * rho / (1 - rho))
        return formula(
            value, caption.having(queue=n), domain=(*inside(drift).domain, self._with_queue())
        )

    def balance(self, queue: Value, late: Value, method: str = "auto") -> Formula:
        """The right side of the balance equation (2.16) of that state.

        :param queue: n, the number in the queue.
        :param late: l, the number who are late.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> LateArrivals("1/2", "1/2").balance(1, 1).decimal(10)
        Decimal('0.1234461500')
        """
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
        self, z: Value | None = None, y: Value | None = None, method: str = "auto"
    ) -> Formula:
        """The right side of (2.15), which equals ``generating_function(z, y)``.

        :param z: the argument that marks the queue.
        :param y: the argument that marks the number late.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> LateArrivals("1/2", "1/2").functional_equation("1/2", "1/3").decimal(10)
        Decimal('0.4829183935')
        """
        left = self.generating_function(z, y, method)
        x, (rho, q) = read_or_symbol(z, "z", "z"), self._delays.children
        v = x + q * (read_or_symbol(y, "y", "y") - x)
        if sign(x) == 0:
            raise InputError("(2.15) divides by z, so z must not be 0")
        empty, whole = (tree_of(self.generating_function(k, v, method)) for k in (0, x))
        caption = replace(
            inside(left).caption,
            quantity="functional-equation",
            title="The functional equation (2.15)",
        )
        return formula(
            (1 + rho * (v - 1)) / x * ((x - 1) * empty + whole),
            caption,
            Form("written"),
            (condition(x, relation="!="),),
        )

    def marginal_bound(self, late: Value, simple: bool = False) -> Formula:
        """The bound (3.8) on P_l, or the ``simple`` one (3.9), which needs rho q^l (l + 1) <= 1.

        :param late: l, the number who are late.
        :param simple: whether to give (3.9).

        >>> LateArrivals("1/2", "1/2").marginal_bound(2).decimal(5)
        Decimal('0.15414')
        """
        delays, l = self._delays, _read_level(late, "late")
        growth = as_node((l + 1) * delays.rho * monomial([delays.q], [l]))
        domain: tuple[Node, ...] = (delays,)
        if simple:
            domain += (
                condition(1 - growth, "(3.9) needs rho q^l (l + 1) <= 1; (3.8) does not", ">="),
            )
        ratio = delays.pochhammer(-delays.q if simple else -growth * delays.q) / delays.pochhammer(
            delays.q
        )
        caption = self._caption(
            "marginal-bound",
            "A bound on the law of the number late",
            f"equation ({'3.9' if simple else '3.8'})",
        )
        return formula(tree_of(self.decay_rate(l)) * ratio, caption.having(late=l), domain=domain)

    def decay_rate(self, late: Value | None = None, queue: Value | None = None) -> Formula:
        """The order of P_(n,l): for every n by Theorem 3, or with ``queue`` by Theorem 4.

        :param late: l, the number who are late.
        :param queue: n, the number in the queue.

        >>> LateArrivals().decay_rate(3)
        q**6*rho**3
        """
        l, (rho, q) = read_or_symbol(late, "late", "l"), self._delays.children
        a = l if queue is None else l + read_value(queue, "queue")
        counted = [condition(k, "late and queue must be 0 or more", ">=") for k in (l, a - l)]
        counted += [condition(k, relation="whole") for k in (l, a - l)]
        value = rho**a * q ** (a * (a + (1 if queue is None else -1)) / 2)
        caption = self._caption(
            "decay-rate", "The order of decay", f"Theorem {3 if queue is None else 4}"
        )
        return formula(value, caption.having(late=l), domain=(self._delays, *counted))

    def level_tail_bound(self, level: Value) -> Formula:
        """A closed bound on ``level_tail``, in place of (B.3), which does not hold.

        :param level: a, a value of n + l.

        >>> LateArrivals("0.9", "0.9").level_tail_bound(30).decimal(5)
        Decimal('1.0699E-16')
        """
        delays, a = self._with_queue(), _read_level(level, "level")
        here, above = (delays.binomial_moment(as_node(k)) for k in (a, a + 1))
        caption = self._caption(
            "level-tail-bound", "A bound on the mass beyond a level", ""
        ).having(level=a)
        return formula(above + delays.rho / (1 - delays.rho) * here, caption, domain=(delays,))

    def truncated_distribution(self, alpha: Value, method: str = "auto") -> Distribution:
        """The solution of the truncated system (4.1), by (queue, late) with sum at most alpha.

        :param alpha: the last level that is kept.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> dict(LateArrivals("1/2", "1/2").truncated_distribution(1))
        {(0, 0): 1/4, (1, 0): 1/4, (0, 1): 1/2}
        """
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
        """The matrix A of that system, by (row, column) from 0 in the order of ``state_index``.

        :param alpha: the last level that is kept.

        >>> LateArrivals().truncated_matrix(1)[0, 0]
        rho
        """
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
        """The exact condition number of A in the 1-norm, for a small alpha.

        :param alpha: the last level that is kept.

        >>> LateArrivals("1/2", "1/2").condition_number(2)
        175/9
        """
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
        """The same in doubles, with no guarantee.

        :param alpha: the last level that is kept.

        >>> round(LateArrivals("1/2", "1/2").condition_estimate(2), 2)
        19.44
        """
        top, (rho, q) = (
            _read_level(alpha, "alpha"),
            map(nearest_double, self._with_queue().children),
        )
        check_limit("late_sparse", top, "this estimate")
        value = truncation.estimated_condition_number(rho, q, top)
        return Estimate(value, self._condition_caption("condition-estimate", top))

    def truncation_bound(self, alpha: Value = 100, uniform: bool = True) -> Formula:
        """The last expression of (4.4), or if not ``uniform`` in rho the one before it.

        :param alpha: the last level that is kept.
        :param uniform: whether the bound is to hold for every rho.

        >>> LateArrivals(q="0.9").truncation_bound().decimal(3)
        Decimal('2.28E-220')
        """
        delays, top = self._delays, _read_level(alpha, "alpha")
        value = _bound(delays.q, top, delays.q) * (1 if uniform else delays.rho ** (top + 1))
        caption = self._caption(
            "truncation-bound", "The paper's bound on the truncation", "equation (4.4)"
        )
        return formula(value, caption.having(alpha=top), Form("written"), (delays,))

    # Released names of the same.
    queue = with_old_keyword(probability, "queue", n="length")
    queue_distribution = distribution
    mean_queue, mean_time = mean_in_system, mean_sojourn

    @staticmethod
    def table_1(as_printed: bool = False) -> Table:
        """(4.4) at alpha = 100, by 100 q. ``as_printed`` has (-q; -q) for (-q; q), as the paper.

        :param as_printed: whether to repeat the paper's slip.

        >>> LateArrivals.table_1()[98].decimal(2)
        Decimal('4.3E+9')
        """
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
        """F of appendix A, which counts the states level by level.

        :param queue: n, the number in the queue.
        :param late: l, the number who are late.

        >>> LateArrivals.state_index(1, 1)
        4
        """
        return truncation.index_of(read_integer(queue, "queue"), read_integer(late, "late"))

    @staticmethod
    def state_at(index: Value) -> tuple[int, int]:
        """G, the inverse of ``state_index``.

        :param index: the number of a state, from 0.

        >>> LateArrivals.state_at(4)
        (1, 1)
        """
        return truncation.state_at(read_integer(index, "index"))

    @staticmethod
    def state_count(alpha: Value) -> int:
        """The number of states with queue + late at most alpha.

        :param alpha: the last level that is kept.

        >>> LateArrivals.state_count(100)
        5151
        """
        return comb(read_integer(alpha, "alpha") + 2, 2)

    def _with_queue(self) -> Delays:
        return replace(self._delays, with_queue=True)

    def _caption(self, quantity: str, title: str, where: str, *index_names: str) -> Caption:
        source = "The queue with late arrivals of Lancia et al." + (where and f", {where}")
        caption = Caption(quantity, title, source, index_names=index_names)
        return caption.having(rho=self._delays.rho, q=self._delays.q)

    def _joint_caption(self) -> Caption:
        return self._caption(
            "joint", "The joint stationary law", "equation (2.13)", "queue", "late"
        )

    def _joint(self, levels: range, method: str) -> Computation:
        options = levels, read_choice(method, "method", OR_CHAIN)
        return Computation(joint.joint, self._with_queue(), options, joint.describe_joint)

    def _listed(self, up_to: object, delays: Delays) -> range:
        top = 3 if up_to is None else read_integer(up_to, "up_to")
        if up_to is None and not delays.symbols:
            rho, q = (enclosure(value, 200) for value in delays.children)
            moments, odds, top = (
                BinomialMoments(rho, q),
                rho / (1 - rho) if delays.with_queue else 0,
                0,
            )
            while not as_ball(moments[top + 1] + odds * moments[top]) < fmpq(1, 10**15):
                check_limit(
                    "late_levels", top := top + 1, "this law", FURTHER_FROM_ONE, at_least=True
                )
        check_limit("late_levels", top, "this law")
        return range(top + 1)

    def _values(self, variable: str, counts: range, method: str) -> Computation:
        choices = {"late": MARGINAL_METHODS, "queue": QUEUE_METHODS}.get(variable, OR_CHAIN)
        method = read_choice(method, "method", choices)
        if variable == "late" and method == "auto":
            return Computation(marginal.by_series, self._delays, (counts, False), marginal.describe)
        if method == "product":
            return Computation(marginal.by_product, self._delays, (counts,), marginal.describe)
        return Computation(
            joint.law, self._with_queue(), (variable, counts, method), joint.describe_law
        )

    def _law(self, variable: str, counts: range, method: str) -> Distribution:
        values, letter = self._values(variable, counts, method), LETTERS[variable]
        quantity = "marginal" if variable == "late" else variable
        caption = self._caption(quantity, f"The {_TITLES[variable]}", "", variable)
        rows = ((k, _event(variable, "=", k), values[place]) for place, k in enumerate(counts))
        rest = _Rest(self._delays if variable == "late" else self._with_queue(), variable, method)
        return distribution(caption.at(Label(letter, letter)), rows, (rest.parameters,), rest)

    def _one(self, variable: str, value: object, method: str) -> Formula:
        k = _read_count(value, variable)
        return self._law(variable, range(k, k + 1), method)[k]

    def _tail(self, variable: str, value: object) -> Formula:
        k = _read_count(value, variable)
        if variable == "late":
            node = Computation(
                marginal.by_series, self._delays, (range(k, k + 1), True), marginal.describe
            )[0]
        else:
            node = self._values(variable, range(k, k + 1), "auto")[1]
        quantity = "marginal-tail" if variable == "late" else f"{variable}-tail"
        caption = self._caption(quantity, f"The tail of the {_TITLES[variable]}", "", variable)
        return formula(node, caption.at(_event(variable, ">", k), k))

    def _mean(self, quantity: str, law: Distribution) -> Formula:
        mean = law.mean()
        return formula(
            tree_of(mean),
            replace(inside(mean).caption, quantity=quantity),
            domain=inside(mean).domain,
        )

    def _condition_caption(self, quantity: str, top: int) -> Caption:
        caption = self._caption(
            quantity, "The condition number of the truncated system", "section 4"
        )
        return caption.having(alpha=top).at(Label("kappa(A)", r"\kappa(A)"))


def _read_count(value: object, variable: str) -> int:
    count = read_integer(value, variable)
    check_limit("listed_terms" if variable == "late" else "late_levels", count, "this value")
    return count


def _event(variable: str, relation: str, count: int) -> Label:
    event = f"({LETTERS[variable]} {relation} {count})"
    return Label("P" + event, r"\mathbb{P}" + event)


def _with(delays: Delays) -> LateArrivals:
    return LateArrivals(delays.rho, delays.q)


@dataclass(frozen=True)
class _Rest(Unlisted):
    parameters: Delays
    variable: str
    method: str

    def moment(self, k: int) -> Node:
        if self.variable == "late":
            return marginal.moment(self.parameters, k)
        check_limit("late_exact", k, "this moment")
        options = self.variable, k, self.method
        return Computation(joint.moment, self.parameters, options, joint.describe_moment)[0]

    def above(self, count: int) -> Node:
        return ONE if count < 0 else tree_of(_with(self.parameters)._tail(self.variable, count))


@dataclass(frozen=True)
class _JointRest(Unlisted):
    parameters: Delays
    top: int
    method: str

    def marginal(self, position: int) -> Distribution:
        variable = ("queue", "late")[position]
        return _with(self.parameters)._law(variable, range(self.top + 1), self.method)

    def at_most(self, bounds: Sequence[int], names: Sequence[str]) -> Node:
        model, (n, l) = _with(self.parameters), bounds
        law = model.joint_distribution(max(n + l, 0), self.method)
        return add(*(tree_of(law[i, j]) for i in range(n + 1) for j in range(l + 1)))


def _read_level(value: object, name: str) -> int:
    level = read_integer(value, name)
    check_limit("late_levels", level, name)
    return level


def _bound(q: Node, top: int, base: Node) -> Node:
    ratio = Call("qpochhammer", (-q, base)) / Call("qpochhammer", (q, q))
    # As a binomial, the exponent keeps a rational q from being multiplied out.
    return mul(2 * top, q ** Call("binomial", (as_node(top + 1), as_node(2))), ratio)
