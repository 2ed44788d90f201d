"""The methods of LateArrivals for its stationary laws."""

from dataclasses import replace

from flint import fmpq

from exactq.algebra.computation import Computation
from exactq.algebra.conditions import Condition
from exactq.algebra.evaluation import enclosure
from exactq.algebra.tree import Call, Label, Node
from exactq.errors import InputError
from exactq.late import joint, marginal
from exactq.late.delays import FURTHER_FROM_ONE, BinomialMoments, Delays
from exactq.late.joint import LETTERS
from exactq.limits import check_limit
from exactq.reading.values import Value, read_choice, read_integer, read_or_symbol, read_value
from exactq.results.caption import Caption, subscripted
from exactq.results.formula import Formula, formula
from exactq.results.plain_formats import parameter_line
from exactq.results.table import Distribution, Moments, distribution

OR_CHAIN = ("auto", "chain")
MARGINAL_METHODS = ("auto", "product", "levels", "chain")
_TITLES = {"queue": "queue length", "late": "number of late customers", "level": "level n + l"}


class StationaryLaws:
    """``method="chain"`` gives the series of a quantity from the Markov chain alone."""

    def __init__(self, rho: Value = None, q: Value = None, *, beta: Value = None) -> None:
        if q is not None and beta is not None:
            raise InputError("give only one of q and beta, since q = exp(-beta)")
        staying = read_or_symbol(q, "q", "q")
        if beta is not None:
            rate = Condition(read_value(beta, "beta"), "beta must be positive").value
            staying = Call("exp", (-rate,))
        self._delays = Delays(read_or_symbol(rho, "rho", "rho"), staying)

    def __repr__(self) -> str:
        return f"<LateArrivals: {parameter_line(self._caption('', '', ''))}>"

    def joint(self, queue: Value, late: Value, method: str = "auto") -> Formula:
        """P_(n,l), the stationary probability of n in the queue and l late."""
        n, l = read_integer(queue, "queue"), read_integer(late, "late")
        check_limit("late_levels", n + l, "this state")
        label = subscripted("P", "P", n, l)
        value = self._joint(range(n + l, n + l + 1), method)[l]
        return formula(value, self._joint_caption().at(label, n, l))

    def joint_distribution(self, up_to: Value = None, method: str = "auto") -> Distribution:
        """P_(n,l) for n + l ``up_to`` a level. The entries are those of the untruncated chain.

        By default the list leaves out less than 1e-15, or stops at 3 if there are symbols.
        """
        levels = self._listed(up_to, self._with_queue())
        values = self._joint(levels, method)
        rows = (
            (s, subscripted("P", "P", *s), values[k]) for k, s in enumerate(joint.states_of(levels))
        )
        return distribution(self._joint_caption(), rows)

    def marginal(self, late: Value, method: str = "auto") -> Formula:
        """P_l, by the series (3.6), the "product" (3.2), or a sum of the joint law's "levels"."""
        return self._one("late", late, method)

    def marginal_distribution(self, up_to: Value = None, method: str = "auto") -> Distribution:
        """The law of the number late, listed as ``joint_distribution`` is. Moments count it all."""
        return self._law("late", self._listed(up_to, self._delays), method)

    def marginal_tail(self, late: Value) -> Formula:
        """The probability that more than ``late`` customers are late."""
        return self._tail("late", late)

    def marginal_partial_sum(self, late: Value, terms: Value) -> Formula:
        """The first ``terms`` terms of (3.6), exactly."""
        l, count = read_integer(late, "late"), read_integer(terms, "terms", 1)
        check_limit("late_series" if self._delays.symbols else "late_levels", l + count, "this sum")
        caption = self._caption(
            "marginal-partial-sum", "A partial sum of the series", "equation (3.6)"
        )
        value = marginal.series_terms(self._delays, l, last=l + count - 1)
        return formula(value, caption.having(late=l, terms=count), domain=(self._delays,))

    def queue(self, length: Value, method: str = "auto") -> Formula:
        """The probability of that many in the queue, the one about to be served included."""
        return self._one("queue", length, method)

    def queue_distribution(self, up_to: Value = None, method: str = "auto") -> Distribution:
        """The law of the queue length, listed as the joint law is. Moments count it all."""
        return self._law("queue", self._listed(up_to, self._with_queue()), method)

    def queue_tail(self, length: Value) -> Formula:
        """The probability of a queue longer than that."""
        return self._tail("queue", length)

    def level(self, level: Value, method: str = "auto") -> Formula:
        """p_a, the probability that the queue and the late customers number ``level`` together."""
        return self._one("level", level, method)

    def level_distribution(self, up_to: Value = None, method: str = "auto") -> Distribution:
        """The law of n + l, listed as ``joint_distribution`` is. Moments count it all."""
        return self._law("level", self._listed(up_to, self._with_queue()), method)

    def level_tail(self, level: Value) -> Formula:
        """The probability that n + l exceeds ``level``: the mass that a cut there loses."""
        return self._tail("level", level)

    def mean_late(self) -> Formula:
        """The mean number of late customers."""
        return self._mean("mean-late", self.marginal_distribution(0))

    def mean_queue(self, method: str = "auto") -> Formula:
        """The mean queue length at whole times, the customer about to be served included."""
        return self._mean("mean-queue", self.queue_distribution(0, method))

    def mean_time(self) -> Formula:
        """By Little's law, the mean number of whole times at which a customer is in the queue.

        That is the wait from the end of the slot of arrival, plus one slot of service.
        """
        delays = self._with_queue()
        customers = Condition(delays.rho, "the mean time needs customers, so rho must be positive")
        caption = self._caption("mean-time", "The mean time in the queue, service included", "")
        value = self.mean_queue()._node / delays.rho
        return formula(value, caption.at(Label("E[W]", r"\mathbb{E}[W]")), domain=(customers,))

    def generating_function(
        self, z: Value = None, y: Value = None, method: str = "auto"
    ) -> Formula:
        """P(z, y) of equation (2.14)."""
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

    def marginal_generating_function(self, y: Value = None, method: str = "product") -> Formula:
        """P(1, y): the "product" (3.2), or the "series" (3.5)."""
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

    def _listed(self, up_to: Value, delays: Delays) -> range:
        top = 3 if up_to is None else read_integer(up_to, "up_to")
        if up_to is None and not delays.symbols:
            rho, q = (enclosure(value, 200) for value in delays.children)
            moments, odds, top = (
                BinomialMoments(rho, q),
                rho / (1 - rho) if delays.with_queue else 0,
                0,
            )
            while not moments[top + 1] + odds * moments[top] < fmpq(1, 10**15):
                check_limit(
                    "late_levels", top := top + 1, "this law", FURTHER_FROM_ONE, at_least=True
                )
        check_limit("late_levels", top, "this law")
        return range(top + 1)

    def _values(self, variable: str, counts: range, method: str) -> Computation:
        method = read_choice(method, "method", MARGINAL_METHODS if variable == "late" else OR_CHAIN)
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
        moments = Moments(marginal.moment, self._delays)
        if variable != "late":
            moments = Moments(_moment, self._with_queue(), (variable, method))
        return distribution(caption.at(Label(letter, letter)), rows, (moments.parameters,), moments)

    def _one(self, variable: str, value: Value, method: str) -> Formula:
        k = _read_count(value, variable)
        return self._law(variable, range(k, k + 1), method)[k]

    def _tail(self, variable: str, value: Value) -> Formula:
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
        return formula(mean._node, replace(mean._caption, quantity=quantity), domain=mean._domain)


def _read_count(value: Value, variable: str) -> int:
    count = read_integer(value, variable)
    check_limit("listed_terms" if variable == "late" else "late_levels", count, "this value")
    return count


def _event(variable: str, relation: str, count: int) -> Label:
    event = f"({LETTERS[variable]} {relation} {count})"
    return Label("P" + event, r"\mathbb{P}" + event)


def _moment(delays: Delays, power: int, variable: str, method: str) -> Node:
    check_limit("late_exact", power, "this moment")
    return Computation(joint.moment, delays, (variable, power, method), joint.describe_moment)[0]
