"""FinitePool: checks the input, picks a method, and names the result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.nodes import ONE, ZERO, Continued, Label, Node, Symbol, add, as_node
from exactq.chains.chain import Chain
from exactq.chains.over_time import transient_chances
from exactq.chains.targets import Target
from exactq.errors import InputError, excerpt
from exactq.formats.export.caption import Caption, subscripted
from exactq.formats.export.plain_formats import parameter_line
from exactq.formats.export.presentation import Form
from exactq.formats.reading.values import (
    Value,
    Values,
    read_choice,
    read_integer,
    read_integers,
    read_or_symbol,
    read_values,
)
from exactq.limits import check_limit
from exactq.models.pool import allocations, chain, expressions, kernels, paths
from exactq.models.pool.rates import LinearRates, ListedProbabilities, ListedRates, Rates
from exactq.results.distribution import Distribution, distribution
from exactq.results.formula import Formula, formula, tree_of
from exactq.results.old_names import with_old_keyword
from exactq.results.table import Table, table

METHODS = (
    "auto",
    "phases",
    "recursion",
    "binomial",
    "generating-function",
    "inverse",
    "allocations",
    "paths",
    "chain",
)
_OR_CHAIN = ("auto", "chain")
_USE_DEFAULT = "use the default method"
# The first entries of a long law are a computation of their own, so they never cost the whole.
_HEAD = 24


class FinitePool:
    """One server, and ``size`` customers who each arrive once, at rate ``arrival``.

    Service takes an exponential time with rate ``service``. A parameter left out is a symbol.
    Equation numbers are those of Bet, Selen and Zocca (2020).

    :param size: N, the number of customers.
    :param arrival: lambda, the rate at which each customer arrives.
    :param service: mu, the service rate.

    >>> FinitePool(size=4).busy_period(2)
    3*lamda*mu**2/((mu + 2*lamda)**2*(mu + 3*lamda))
    >>> FinitePool(size=1000, arrival=1, service=500).busy_period(1000).decimal(5)
    Decimal('7.0837E-50')
    """

    def __init__(
        self, size: Value | None = None, arrival: Value | None = None, service: Value | None = None
    ) -> None:
        self._rates: Rates = LinearRates(
            read_or_symbol(size, "size", "N"),
            read_or_symbol(arrival, "arrival", "lamda"),
            read_or_symbol(service, "service", "mu"),
        )

    @classmethod
    def from_rates(
        cls, rates: Values | None = None, service: Value | None = None, *, size: Value | None = None
    ) -> FinitePool:
        """A pool with arrival rate lambda_j once j have come, for j = 1, ..., N. The last is 0.

        Give ``size`` alone for the symbols ``lamda_1``, ``lamda_2``, ...

        :param rates: lambda_1, ..., lambda_N.
        :param service: mu, the service rate.
        :param size: N, the number of customers.

        >>> FinitePool.from_rates([7, 4, "3/2", 1, 0], service=2).busy_period(3)
        608/3969
        """
        values = _read_sequence(rates, "rates", size, "lamda", ZERO)
        return cls._with(ListedRates(values, read_or_symbol(service, "service", "mu")))

    @classmethod
    def from_probabilities(
        cls,
        probabilities: Values | None = None,
        service: Value | None = None,
        *,
        size: Value | None = None,
    ) -> FinitePool:
        """A pool given by rho_1, ..., rho_N of equation (2.5). The last is 1.

        Give ``size`` alone for the symbols ``rho_1``, ``rho_2``, ...

        :param probabilities: rho_1, ..., rho_N.
        :param service: mu, the service rate.
        :param size: N, the number of customers.

        >>> FinitePool.from_probabilities(size=3).busy_period(2)
        rho_2**2*(1 - rho_1)
        """
        values = _read_sequence(probabilities, "probabilities", size, "rho", ONE)
        return cls._with(ListedProbabilities(values, read_or_symbol(service, "service", "mu")))

    @classmethod
    def _with(cls, rates: Rates) -> FinitePool:
        pool = object.__new__(cls)
        pool._rates = rates
        return pool

    def __repr__(self) -> str:
        return f"<FinitePool: {parameter_line(self._law_caption())}>"

    def busy_period(self, served: Value, method: str = "auto") -> Formula:
        """s_i, the probability that the first busy period serves exactly ``served`` customers.

        :param served: i, a number of customers served.
        :param method: "auto", "chain", or one of the paper's routes, which the manual lists.

        >>> FinitePool(3).busy_period(2)
        2*lamda*mu**2/((mu + lamda)**2*(mu + 2*lamda))
        """
        served = self._phase(served, "served")
        method = self._method(method, served)
        caption = self._law_caption().at(subscripted("s", "s", served), served)
        return formula(self._law(served, method, only_last=True)[-1], caption)

    def busy_period_distribution(self, method: str = "auto") -> Distribution:
        """The law of S, the number served in the first busy period.

        :param method: as for ``busy_period``.

        >>> FinitePool(3, 1, 1).busy_period_distribution().mean()
        13/6
        """
        size = self._size("the whole law")
        method = self._method(method, size)
        law = self._law(size, method)
        if size > 2 * _HEAD:
            law[:_HEAD] = self._law(_HEAD, method)
        rows = ((i, subscripted("s", "s", i), s) for i, s in enumerate(law, 1))
        return distribution(self._law_caption(), rows)

    def allocation_sum(self, served: Value) -> Formula:
        """s_i by Theorem 2.1, shown term by term in the rho_j.

        :param served: i, a number of customers served.

        >>> FinitePool(4).allocation_sum(2)
        3*rho_2**2 - 3*rho_1*rho_2
        """
        served = self._phase(served, "served")
        self._method("allocations", served)
        terms = expressions.allocation_sum(self._rates, served)
        caption = self._caption(
            "allocation-sum", "The sum over feasible allocations", "Theorem 2.1", "served"
        ).at(subscripted("s", "s", served), served)
        value = Continued(terms, self._law(served, "auto")[-1])
        return formula(value, caption, Form("written"), (self._rates.distinct(served),))

    def mean_busy_period(self, method: str = "auto") -> Formula:
        """The expected length in time of the first busy period, E[S] / mu by Wald's identity.

        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> FinitePool(2).mean_busy_period()
        (mu + 2*lamda)/(mu*(mu + lamda))
        """
        size = self._size("the mean duration")
        if read_choice(method, "method", _OR_CHAIN) == "chain":
            value = Computation(kernels.chain_duration, self._rates, (size,))[0]
        else:
            value = tree_of(self.busy_period_distribution().mean()) / self._rates.service
        caption = self._caption("mean-duration", "Mean duration of the first busy period", "")
        return formula(value, caption.at(Label("E[T]", r"\mathbb{E}[T]")))

    def chain(self) -> Chain:
        """The Markov chain of (served, arrived) in continuous time, from the first arrival on.

        >>> FinitePool(2).chain().hitting_probability((1, 1))
        mu/(mu + lamda)
        """
        return chain.whole_chain(self._rates, self._size("the chain"))

    def probability(self, n: Value, time: Value | None = None) -> Formula:
        """The probability of that many in the system, at that time after the first arrival.

        :param n: a number of customers.
        :param time: the time, by default the symbol t.

        >>> FinitePool(1).probability(1)
        exp(-mu*t)
        """
        return self.distribution(time)[read_integer(n, "n", 0, self._size("this"))]

    def distribution(self, time: Value | None = None) -> Distribution:
        """The law of the number in the system, the one in service included, from the chain.

        :param time: the time, by default the symbol t.

        >>> FinitePool(3, 1, 2).distribution(time=1).quantile("1/2")
        1
        """
        t, counts = read_or_symbol(time, "time", "t"), range(self._size("this law") + 1)
        values = transient_chances(
            self.chain()._source, t, [Target(chain.Present(n)) for n in counts]
        )
        rows = (
            (n, Label(f"P(Q(#) = {n})", rf"\mathbb{{P}}(Q(#) = {n})", (t,)), values[n])
            for n in counts
        )
        caption = self._caption("queue", "The number in the system", "", "queue").having(time=t)
        return distribution(caption.at(Label("Q(#)", "Q(#)", (t,))), rows, (self._rates,))

    def mean_in_system(self, time: Value | None = None) -> Formula:
        """The mean of that law.

        :param time: the time, by default the symbol t.

        >>> FinitePool(1).mean_in_system()
        exp(-mu*t)
        """
        return self.distribution(time).mean()

    def busy_periods(self, sizes: Values) -> Formula:
        """The probability that the first few busy periods serve these numbers, in this order.

        :param sizes: the numbers served, in order.

        >>> FinitePool(3, 1, 1).busy_periods([1, 2])
        1/6
        """
        served = read_integers(sizes, "sizes", 1)
        total = self._phase(sum(served), "the sum of sizes")
        value = Computation(kernels.joint_probability, self._rates.reaching(total), (served,))[0]
        return formula(value, self._joint_caption().at(_applied("s", served), *served))

    def busy_periods_distribution(self, method: str = "auto") -> Distribution:
        """The joint law of all busy periods, by the tuple of their sizes.

        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> dict(FinitePool(2, 1, 2).busy_periods_distribution())
        {(1, 1): 2/3, (2,): 1/3}
        """
        size = self._size("the joint law")
        paths.check_allocation_count(size, "ask for one entry with busy_periods()")
        method = read_choice(method, "method", _OR_CHAIN)
        law = Computation(kernels.joint_law, self._rates, (size, method))
        rows = ((u, _applied("s", u), law[k]) for k, u in enumerate(paths.compositions(size)))
        return distribution(self._joint_caption(), rows)

    def busy_period_count(self, count: Value, method: str = "auto") -> Formula:
        """The probability of exactly ``count`` busy periods in all.

        :param count: a number of busy periods.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> FinitePool(2).busy_period_count(2)
        mu/(mu + lamda)
        """
        return self.busy_period_count_distribution(method)[self._phase(count, "count")]

    def busy_period_count_distribution(self, method: str = "auto") -> Distribution:
        """The law of K, the number of busy periods.

        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> FinitePool(3, 1, 1).busy_period_count_distribution().mean()
        5/3
        """
        size = self._size("the number of busy periods")
        method = read_choice(method, "method", _OR_CHAIN)
        law = Computation(kernels.count_law, self._rates, (size, method))
        caption = self._caption("busy-period-count", "The number of busy periods", "", "count")
        rows = (
            (k, Label(f"P(K = {k})", rf"\mathbb{{P}}(K = {k})"), law[k - 1])
            for k in range(1, size + 1)
        )
        return distribution(caption.at(Label("K", "K")), rows)

    def service_first(self, phase: Value) -> Formula:
        """rho_j, the chance that a service comes before the next arrival once j have arrived.

        :param phase: the number of customers who have arrived.

        >>> FinitePool().service_first(2)
        mu/(mu + (N - 2)*lamda)
        """
        phase = self._phase(phase, "phase")
        caption = self._caption(
            "service-first", "The chance that a service comes first", "equation (2.5)", "phase"
        ).at(subscripted("rho", r"\rho", phase), phase)
        return formula(
            self._rates.service_first(phase), caption, domain=(self._rates.reaching(phase),)
        )

    def phase_entry(self, phase: Value, served: Value, method: str = "auto") -> Formula:
        """p_n(i): the first busy period lasts to the n-th arrival, with i served by then.

        :param phase: the number of customers who have arrived.
        :param served: i, a number of customers served.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> FinitePool(3, 1, 1).phase_entry(3, 1)
        1/6
        """
        phase = self._phase(phase, "phase")
        return self.phase_entries(phase, method)[read_integer(served, "served", 0, phase)]

    def phase_entries(self, phase: Value, method: str = "auto") -> Table:
        """p_n(0), ..., p_n(n), equation (3.2).

        :param phase: the number of customers who have arrived.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> dict(FinitePool(3, 1, 1).phase_entries(3))
        {0: 1/3, 1: 1/6, 2: 0, 3: 0}
        """
        n = self._phase(phase, "phase")
        method = read_choice(method, "method", _OR_CHAIN)
        law = Computation(kernels.entry_law, self._rates.reaching(n), (n, method))
        caption = self._caption(
            "phase-entry",
            f"Entering phase {n} in the first busy period",
            "equation (3.2)",
            "served",
        ).having(phase=n)
        rows = ((i, Label(f"p_{n}({i})", f"p_{{{n}}}({i})"), law[i]) for i in range(n + 1))
        return table(caption, rows)

    def generating_function(
        self, phase: Value, z: Value | None = None, method: str = "auto"
    ) -> Formula:
        """P_n(z): by its definition (3.3), or by Lemma 3.1 as "recursion" or "product".

        :param phase: the number of customers who have arrived.
        :param z: the argument, by default a symbol.
        :param method: "auto", "recursion" or "product".

        >>> FinitePool(3, 1, 1).generating_function(3)
        1/3 + z/6
        """
        n, point = self._phase(phase, "phase"), read_or_symbol(z, "z", "z")
        entries = [tree_of(entry) for entry in self.phase_entries(n).values()][: max(n - 1, 1)]
        value = add(*(p * point**i if i else p for i, p in enumerate(entries)))
        if read_choice(method, "method", ("auto", "recursion", "product")) != "auto":
            check_limit("pool_cubic_exact", n, "this method", _USE_DEFAULT)
            value = expressions.lemma(self._rates, self._law(n - 1, "auto"), point, method, value)
        caption = self._caption(
            "generating-function",
            f"The generating function of phase {n}",
            "equation (3.3)",
            "phase",
        ).at(Label(f"P_{n}(#)", f"P_{{{n}}}(#)", (point,)), n)
        form = Form("powers", point) if isinstance(point, Symbol) else Form()
        return formula(value, caption.having(z=point), form, (point,))

    def dyck_paths(self) -> list[tuple[int, ...]]:
        """The paths (2.6), each as its number of services in every phase.

        >>> FinitePool(3).dyck_paths()
        [(0, 0, 3), (0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 1, 1)]
        """
        size = self._size("listing the paths")
        paths.check_path_count(size)
        return list(paths.dyck_paths(size))

    def path_weight(self, path: Values) -> Formula:
        """The probability (2.7) of a Dyck path.

        :param path: the number of services in each phase.

        >>> FinitePool.from_probabilities(size=3).path_weight([0, 1, 2])
        rho_2*(1 - rho_1)*(1 - rho_2)
        """
        steps, size = read_integers(path, "path"), self._size("a path's weight")
        if len(steps) != size or not paths.is_dyck_path(steps):
            raise InputError(
                f"path must have {size} entries that sum to {size}, with at most k in the first k, "
                f"unlike {excerpt(str(steps))}"
            )
        return self._path_weights([steps])[steps]

    def path_weights(self) -> Distribution:
        """The probability of every Dyck path.

        >>> dict(FinitePool(2, 1, 2).path_weights())
        {(0, 2): 1/3, (1, 1): 2/3}
        """
        return self._path_weights(self.dyck_paths())

    def feasible_allocations(self, order: Value | None = None) -> list[tuple[int, ...]]:
        """U_n, the paths that reach the diagonal whenever they go right. By default n = N.

        :param order: the number of phases n.

        >>> FinitePool(3).feasible_allocations()
        [(1, 1, 1), (1, 0, 2), (0, 2, 1), (0, 0, 3)]
        """
        n = self._size("the default order") if order is None else self._phase(order, "order")
        paths.check_allocation_count(n)
        return list(paths.feasible_allocations(n))

    def allocation_coefficient(self, allocation: Values) -> Formula:
        """b of equation (3.26), with M the number of phases that have u_j > 0.

        :param allocation: u_1, ..., u_n.

        >>> FinitePool(4).allocation_coefficient([1, 1])
        -3
        """
        steps = read_integers(allocation, "allocation")
        if not paths.is_feasible(steps):
            raise InputError(
                "allocation must be feasible, with each non-zero entry one more than the zeros "
                f"just before it and no zero last, unlike {excerpt(str(steps))}"
            )
        self._phase(len(steps), "the length of allocation")
        check_limit("pool_cubic", len(steps), "this coefficient")
        return self._coefficients([steps])[steps]

    def allocation_coefficients(self, order: Value | None = None) -> Table:
        """b for every allocation in U_n.

        :param order: the number of phases n.

        >>> dict(FinitePool(4).allocation_coefficients(2))
        {(1, 1): -3, (0, 2): 3}
        """
        return self._coefficients(self.feasible_allocations(order))

    def matrix(self) -> Table:
        """The matrix A of (3.22), by (row, column), both from 1.

        >>> FinitePool(3, 1, 1).matrix()[2, 1]
        4
        """
        rows = expressions.matrix(self._rates, self._matrix_size())
        return self._matrix("matrix", "The matrix A", "equation (3.22)", "A", "A", rows)

    def inverse_matrix(self, method: str = "auto") -> Table:
        """The inverse of A: by (3.24), or as "allocations" by Proposition 3.3.

        :param method: "auto" or "allocations".

        >>> FinitePool(3, 1, 1).inverse_matrix()[2, 1]
        -1/3
        """
        size = self._matrix_size()
        if read_choice(method, "method", ("auto", "allocations")) == "allocations":
            paths.check_allocation_count(size, _USE_DEFAULT)
            rows = expressions.inverse_by_allocations(self._rates, size)
        else:
            values = Computation(kernels.inverse_matrix, self._rates, (size,))
            rows = [[values[n * (n + 1) // 2 + i] for i in range(n + 1)] for n in range(size)]
        title = "The inverse of the matrix A"
        return self._matrix("inverse-matrix", title, "Proposition 3.3", "A^-1", "(A^{-1})", rows)

    def right_side(self) -> Table:
        """The vector b of (3.21), with A s = b.

        >>> dict(FinitePool(3).right_side())
        {1: 1, 2: 2, 3: 1}
        """
        products = expressions.products(self._rates, self._matrix_size())
        caption = self._caption("right-side", "The right side of A s = b", "equation (3.21)", "row")
        rows = ((n, subscripted("b", "b", n), row[0]) for n, row in enumerate(products, 1))
        return table(caption, rows, (self._rates, self._rates.distinct(len(products))))

    # Released names of the same.
    queue = with_old_keyword(probability, "queue", n="length")
    queue_distribution = distribution
    mean_queue = mean_in_system
    mean_duration = mean_time = mean_busy_period

    def _size(self, purpose: str) -> int:
        if self._rates.size is None:
            raise InputError(f"{purpose} needs a number for size, not a symbol")
        return self._rates.size

    def _phase(self, value: object, name: str) -> int:
        phase = read_integer(value, name, 1, self._rates.size)
        check_limit("pool_size", phase, name)
        return phase

    def _method(self, method: str, count: int) -> str:
        method = read_choice(method, "method", METHODS)
        if method == "allocations":
            paths.check_allocation_count(count, _USE_DEFAULT)
        if method == "paths":
            paths.check_path_count(count - 1, _USE_DEFAULT)
        if method == "binomial" and not isinstance(self._rates, LinearRates):
            raise InputError(f"the method binomial, (3.16), needs linear rates; {_USE_DEFAULT}")
        if method in ("recursion", "inverse", "allocations"):
            self._require_distinct(count, f"the method {method}")
        return method

    def _require_distinct(self, count: int, subject: str) -> None:
        if pair := kernels.equal_rates(self._rates, count):
            raise InputError(
                f"{subject} needs distinct arrival rates, but lambda_{pair[0]} = lambda_{pair[1]}; "
                "busy_period with the default method takes any rates"
            )

    def _law(self, count: int, method: str, only_last: bool = False) -> list[Node]:
        rates = self._rates.reaching(max(count, 1))
        wanted = range(count - 1 if only_last else 0, count)
        if method in ("allocations", "paths"):
            return [Computation(kernels.listed_sum, rates, (k + 1, method))[0] for k in wanted]
        law = Computation(kernels.busy_period_law, rates, (count, method))
        return [law[k] for k in wanted]

    def _path_weights(self, listed: Sequence[paths.Path]) -> Distribution:
        rho = expressions.service_first(self._rates, len(listed[0]))
        caption = self._caption("path-weight", "Weights of Dyck paths", "equation (2.7)", "path")
        rows = ((u, _applied("w", u), as_node(paths.path_weight(rho, u))) for u in listed)
        return distribution(caption, rows, domain=(self._rates,))

    def _coefficients(self, listed: Sequence[paths.Path]) -> Table:
        order = len(listed[0])
        self._require_distinct(order, "the coefficient b")
        products = expressions.products(self._rates, order)
        caption = self._caption(
            "allocation-coefficient", "The coefficients b", "equation (3.26)", "allocation"
        )
        rows = (
            (u, _applied("b", u), as_node(allocations.coefficient(products, u))) for u in listed
        )
        return table(caption, rows, (self._rates.reaching(order), self._rates.distinct(order)))

    def _matrix_size(self) -> int:
        size = self._size("the linear system")
        check_limit("listed_terms", size * size, "the linear system")
        self._require_distinct(size, "the linear system")
        return size

    def _matrix(
        self, quantity: str, title: str, where: str, text: str, latex: str, rows: list[list[Node]]
    ) -> Table:
        caption = self._caption(quantity, title, where, "row", "column")
        caption = replace(caption, label=Label(text, latex.strip("()")), is_matrix=True)
        entries = (
            ((n, i), subscripted(text, latex, n, i), row[i - 1] if i <= n else ZERO)
            for n, row in enumerate(rows, 1)
            for i in range(1, len(rows) + 1)
        )
        return table(caption, entries, (self._rates, self._rates.distinct(len(rows))))

    def _caption(self, quantity: str, title: str, where: str, *index_names: str) -> Caption:
        source = "The finite-pool queue of Bet, Selen and Zocca (2020)" + (where and f", {where}")
        return Caption(quantity, title, source, self._rates.described(), index_names=index_names)

    def _law_caption(self) -> Caption:
        title = "Customers served in the first busy period"
        return self._caption("busy-period", title, "", "served").at(Label("S", "S"))

    def _joint_caption(self) -> Caption:
        return self._caption("busy-periods", "Customers served in each busy period", "", "sizes")


def _applied(name: str, index: Sequence[int]) -> Label:
    listed = ",".join(map(str, index))
    return Label(f"{name}({listed})", f"{name}({listed})")


def _read_sequence(
    values: object, name: str, size: object, symbol: str, last: Node
) -> tuple[Node, ...]:
    count = None if size is None else read_integer(size, "size", 1)
    if values is None:
        if count is None:
            raise InputError(f"give {name}, or a size to make them symbols")
        check_limit("pool_size", count, "this size")
        return (*(Symbol(f"{symbol}_{j}") for j in range(1, count)), last)
    nodes = read_values(values, name, "pool_size")
    if count not in (None, len(nodes)):
        raise InputError(f"size is {count}, but {name} has {len(nodes)} entries")
    return nodes
