"""Chain: the quantities of any Markov chain, from its transitions alone."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from exactq.chains import first_passage, in_the_long_run, over_time
from exactq.chains.graph import Graph, State, Transitions
from exactq.chains.matrices import read_matrix, read_matrix_start
from exactq.chains.rules.reading import read_new_start, read_program, read_sizes, read_start
from exactq.chains.rules.ruled import Ruled
from exactq.chains.source import Source
from exactq.errors import InputError
from exactq.formats.reading.values import Value, read_integer
from exactq.proof.verdict import Verdict
from exactq.results.distribution import Distribution
from exactq.results.formula import Formula
from exactq.results.table import Table


class Chain:
    """The Markov chain that starts at ``start`` and moves by ``transitions``.

    A *target* is a state, a set or list of states, or a function that tests a state. For a chain
    given as rules it may also be a guard, such as ``"n > 2"``.

    :param start: a hashable state, or a mapping from states to their probabilities.
    :param transitions: gives ``{next state: weight}`` for a state. An empty mapping absorbs.
    :param continuous: whether the weights are rates. Otherwise they are probabilities.

    >>> walk = Chain(1, lambda k: {k + 1: "p", k - 1: "1 - p"})
    >>> walk.hitting_probability(3, avoid=0)
    p**2/(1 - p + p**2)
    """

    def __init__(self, start: State, transitions: Transitions, continuous: bool = False) -> None:
        self._source = Source(Graph(start, transitions, bool(continuous)))
        for state in self._source.graph.starts:
            self._source.graph.row(state)

    @classmethod
    def from_matrix(
        cls, matrix: Any, start: Any = 0, continuous: bool = False, *, normalise: bool = False
    ) -> Chain:
        """The chain on the states 0, 1, ... with this transition matrix, or generator.

        A row of floats that misses 1 is read as the simplest fractions that round to them.

        :param matrix: a list of rows, or a matrix of NumPy, SciPy or SymPy.
        :param start: the number of a state, or a mapping or list of the probability of each.
        :param continuous: whether it is a generator, whose rows sum to 0.
        :param normalise: divide each row by its sum, or ignore the diagonal of a generator.

        >>> Chain.from_matrix([[1 / 3, 2 / 3], [1, 0]]).stationary(0)
        3/5
        """
        rows = read_matrix(matrix, bool(continuous), bool(normalise))
        return cls(read_matrix_start(start, len(rows)), rows.__getitem__, continuous)

    @classmethod
    def from_rules(
        cls,
        start: Any,
        rules: Iterable[Any],
        continuous: bool = False,
        *,
        whole: Iterable[Any] | None = None,
    ) -> Chain:
        """The chain whose states are tuples of whole numbers, which may be infinitely many.

        :param start: a value for each variable, or a list of such mappings with probabilities.
        :param rules: triples of a guard, a weight, and the new values of some variables.
        :param continuous: whether the weights are rates. Otherwise, in each state, those of the
            rules that apply must sum to 1.
        :param whole: the symbols that are sizes, from the smallest up. They may stand in guards
            and targets.

        >>> mm1 = Chain.from_rules({"n": 0}, continuous=True, rules=[
        ...     ("true", "lambda", {"n": "n + 1"}),
        ...     ("n > 0", "mu", {"n": "n - 1"})])
        >>> mm1.stationary_mean("n")
        lamda/(mu - lamda)
        """
        names, starts = read_start(start)
        sizes = read_sizes(whole, names)
        program = read_program(names, rules, bool(continuous), sizes)
        return ruled_chain(Ruled(program, starts, sizes=sizes))

    @classmethod
    def from_prism(
        cls, path: str | os.PathLike[str], constants: Mapping[str, Any] | None = None
    ) -> Chain:
        """The DTMC or CTMC of a PRISM file, which is read and never run.

        :param path: the file, or the text of a model.
        :param constants: values by name. One that is left open is a symbol, if only weights and
            rewards have it. A value given here replaces one in the file.

        >>> coin = Chain.from_prism('''dtmc const double p;
        ...     module coin heads : bool; [] !heads -> p : (heads' = true) + 1 - p : true;
        ...     endmodule rewards true : 1; endrewards''')
        >>> coin.query("R=? [F heads]")
        1/p
        """
        from exactq.chains.prism.model import read_model

        chain, name = ruled_chain(read_model(path, constants)), os.path.basename(path)
        return called(chain, f"of {name}") if os.path.isfile(path) else chain

    def __repr__(self) -> str:
        return f"<Chain in {self._source.summary()}>"

    def starting_at(self, start: Any) -> Chain:
        """The same chain from another start. For rules, a variable that is left out keeps its own.

        :param start: a start as the chain was given one, which may be a distribution.

        >>> rules = [("true", "1/2", {"n": "n + 1"}), ("true", "1/2", {"n": "n - 1"})]
        >>> Chain.from_rules({"n": 1}, rules).starting_at({"n": 3}).hitting_probability(4, avoid=0)
        3/4
        """
        source = self._source
        if (rules := source.rules) is not None:
            chain = ruled_chain(
                replace(rules, starts=read_new_start(start, rules.program, rules.starts))
            )
        elif isinstance(rows := getattr(source.graph.rules, "__self__", None), list):
            chain = Chain(read_matrix_start(start, len(rows)), rows.__getitem__, source.continuous)
        else:
            chain = Chain(start, source.graph.transitions(), source.continuous)
        return called(chain, source.title)

    def states(self) -> list[State]:
        """Every state that can be reached, nearest first.

        >>> Chain(0, lambda k: {(k + 1) % 3: 1}).states()
        [0, 1, 2]
        """
        return list(self._source.whole("list of them").states)

    def query(self, text: str, constants: Mapping[str, Any] | None = None) -> Any:
        """The value of a PRISM property, on a chain from ``from_prism`` or ``from_rules``.

        It is a Formula, or True or False for a comparison. If the model has several initial
        states that disagree, it is a Table by state.

        :param text: a property with ``P``, ``S`` or ``R``, perhaps inside a ``filter``.
        :param constants: values for the names that only the property has.

        >>> rules = [("n < 2", "p", {"n": "n + 1"}), ("n < 2", "1 - p", {})]
        >>> flips = Chain.from_rules({"n": 0}, rules)
        >>> flips.query("P=? [F<=3 n = 2]")
        p**2*(3 - 2*p)
        """
        from exactq.chains.prism.properties import answer

        return answer(self._source, text, constants)

    def queries(
        self, path: str | os.PathLike[str], constants: Mapping[str, Any] | None = None
    ) -> Mapping[str, Any]:
        """Each property of a PRISM properties file, by its name or else by its text.

        :param path: the file, or its text. A property is worked out when it is looked up.
        :param constants: values for the constants that the file declares.

        >>> rules = [("n < 2", "p", {"n": "n + 1"}), ("n < 2", "1 - p", {})]
        >>> flips = Chain.from_rules({"n": 0}, rules)
        >>> flips.queries('const int k; "soon": P=? [F<=k n = 2];', {"k": 2})["soon"]
        p**2
        """
        from exactq.chains.prism.properties import answers

        return answers(self._source, path, constants)

    def hitting_probability(self, target: object, avoid: object = None) -> Formula:
        """The probability of ever reaching ``target``, and before ``avoid`` if that is given.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.
        :param avoid: a second target, which stops the chain.

        >>> rules = [("true", "2/3", {"n": "n + 1"}), ("true", "1/3", {"n": "n - 1"})]
        >>> Chain.from_rules({"n": 1}, rules).hitting_probability("n = 0")
        1/2
        """
        return first_passage.probability(self._source, target, avoid)

    def hitting_probabilities(self, target: object, avoid: object = None) -> Table:
        """``hitting_probability`` from each state, where finitely many come before the target.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.
        :param avoid: a second target, which stops the chain.

        >>> Chain(1, lambda k: {k + 1: "1/2", k - 1: "1/2"}).hitting_probabilities(3, avoid=0)[2]
        2/3
        """
        return first_passage.probabilities(self._source, target, avoid)

    def hitting_distribution(self, target: object) -> Table:
        """For each state of ``target``, the probability that it is the first of them reached.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.

        >>> Chain(1, lambda k: {k + 1: "1/2", k - 1: "1/2"}).hitting_distribution({0, 3})[3]
        1/3
        """
        return first_passage.first_reached(self._source, target)

    def occupation_times(self, target: object) -> Table:
        """The mean time, or number of steps, spent in each state before ``target`` is reached.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.

        >>> Chain(1, lambda k: {k + 1: "1/2", k - 1: "1/2"}).occupation_times({0, 3})[1]
        4/3
        """
        return first_passage.occupation_times(self._source, target)

    def mean_hitting_time(self, target: object) -> Formula:
        """E[T], where T is the time, or the number of steps, until ``target`` is reached.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.

        >>> Chain(0, lambda k: {k + 1: "p", k: "1 - p"}).mean_hitting_time(3)
        3/p
        """
        return first_passage.moment(self._source, target, None)

    def mean_hitting_times(self, target: object) -> Table:
        """``mean_hitting_time`` from each state.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.

        >>> Chain(0, lambda k: {k + 1: "p", k: "1 - p"}).mean_hitting_times(3)[2]
        1/p
        """
        return first_passage.mean_times(self._source, target)

    def hitting_time_moment(self, target: object, k: Value) -> Formula:
        """E[T^k], for the time T of ``mean_hitting_time``.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.
        :param k: the order of the moment.

        >>> Chain(0, lambda k: {k + 1: "mu"}, continuous=True).hitting_time_moment(2, 2)
        6/mu**2
        """
        return first_passage.moment(self._source, target, read_integer(k, "k"))

    def hitting_time_transform(self, target: object, s: Value | None = None) -> Formula:
        """E[exp(-s T)] for s >= 0, or in discrete time E[s^T] for 0 < s <= 1.

        A path that never reaches ``target`` counts as 0. By default the symbol is s, or z.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.
        :param s: the argument of the transform.

        >>> Chain(0, lambda k: {k + 1: "mu"}, continuous=True).hitting_time_transform(2, "s")
        mu**2/(mu + s)**2
        """
        return first_passage.transform(self._source, target, s)

    def mean_return_time(self, target: object = None) -> Formula:
        """The mean time from one visit to ``target`` until the next. By default that is the start.

        In continuous time a visit lasts until the target is left. For several states it is the
        long-run mean.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.

        >>> Chain.from_matrix([["1/2", "1/2"], [1, 0]]).mean_return_time(1)
        3
        """
        return in_the_long_run.mean_return_time(self._source, target)

    def stationary(self, target: object) -> Formula:
        """The long-run share of time in ``target``. A guard may have a symbol, as ``"n = k"`` has.

        With several closed classes, each counts by the chance of ending in it.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.

        >>> Chain.from_matrix([["-a", "a"], ["b", "-b"]], continuous=True).stationary(1)
        a/(a + b)
        """
        return in_the_long_run.share(self._source, target)

    def stationary_mean(self, function: Callable[[State], Value] | Value) -> Formula:
        """The long-run mean of a function of the state, or of an expression in the variables.

        :param function: a function of the state, or an expression in the variables.

        >>> switch = Chain.from_matrix([["-a", "a"], ["b", "-b"]], continuous=True)
        >>> switch.stationary_mean(lambda k: 3 * k)
        3*a/(a + b)
        """
        return in_the_long_run.mean(self._source, function)

    def stationary_distribution(self, up_to: Value | None = None) -> Distribution:
        """The long-run law. Its methods count every state, even where it lists only the first.

        :param up_to: for an infinite chain, the last value to list of the unbounded variable. By
            default the list leaves out less than 1e-15, or is short if there are symbols.

        >>> Chain.from_matrix([["1/2", "1/2"], [1, 0]]).stationary_distribution().mean()
        1/3
        """
        last = None if up_to is None else read_integer(up_to, "up_to")
        return in_the_long_run.law(self._source, last)

    def rate_matrix(self) -> Table:
        """Neuts's matrix R of a tail that repeats: each level's law is that of the last times R.

        An index is a pair of phases, which count from 0 in rising order of their variables.

        >>> rules = [("true", "lambda", {"n": "n + 1"}), ("n > 0", "Min(n, 2) mu", {"n": "n - 1"})]
        >>> Chain.from_rules({"n": 0}, rules, continuous=True).rate_matrix()[0, 0]
        lamda/(2*mu)
        """
        return in_the_long_run.rate_matrix(self._source)

    def probability(self, target: object, time: Value | None = None) -> Formula:
        """The probability of ``target``: ``transient`` if a time is given, or else ``stationary``.

        :param target: a state, a set of states, a test or a guard.
        :param time: the time.

        >>> Chain(0, lambda n: {1 - n: "ab"[n]}, continuous=True).probability(1)
        a/(a + b)
        """
        return self.stationary(target) if time is None else self.transient(target, time)

    def distribution(self, time: Value | None = None, up_to: Value | None = None) -> Distribution:
        """The law at that time, or in the long run if no time is given.

        :param time: the time.
        :param up_to: how far to list a long-run law that has no end.

        >>> Chain(0, lambda n: {1 - n: "ab"[n]}, continuous=True).distribution()[0]
        b/(a + b)
        """
        if time is None:
            return self.stationary_distribution(up_to)
        if up_to is not None:
            raise InputError("up_to is for the long run; the law at a time lists every state")
        return self.transient_distribution(time)

    def verify_stationary(self, candidate: Any) -> Verdict:
        """Prove that ``candidate`` is the stationary law, or name a state where balance fails.

        :param candidate: an expression in the variables, a mapping from guards or states to such
            expressions, or a function of the state.

        >>> rules = [("true", 1, {"n": "n + 1"}), ("n > 0", 3, {"n": "n - 1"})]
        >>> mm1 = Chain.from_rules({"n": 0}, rules, continuous=True)
        >>> mm1.verify_stationary("2/3^(n + 1)").status
        'proved'
        >>> mm1.verify_stationary("1/2^(n + 1)")
        refuted: balance fails in the state n = 0: the flow in is 3/4 and the flow out is 1/2
        """
        return in_the_long_run.verdict(self._source, candidate)

    def step(self, target: object, steps: Value) -> Formula:
        """The probability of being in ``target`` after that many steps, or jumps if continuous.

        For a finite chain ``steps`` may be a symbol, which gives a closed form.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.
        :param steps: a number of steps.

        >>> Chain(0, lambda k: {k: "1 - p", 1: "p"} if k == 0 else {}).step(1, "n")
        1 - (1 - p)**n
        """
        return over_time.step(self._source, target, steps)

    def step_distribution(self, steps: Value) -> Distribution:
        """The law after that many steps, over the states that are no further away.

        :param steps: a number of steps.

        >>> Chain(0, lambda k: {k + 1: "p", k: "1 - p"}).step_distribution(5).mean()
        5*p
        """
        return over_time.step_law(self._source, steps)

    def laplace(self, target: object, s: Value | None = None) -> Formula:
        """The Laplace transform in t of ``transient(target, t)``, for s > 0.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.
        :param s: the argument of the transform.

        >>> Chain.from_matrix([["-a", "a"], [0, 0]], continuous=True).laplace(0)
        1/(a + s)
        """
        return over_time.laplace(self._source, target, s)

    def laplace_transforms(self, s: Value | None = None) -> Table:
        """``laplace`` for each state.

        :param s: the argument of the transform.

        >>> Chain.from_matrix([["-a", "a"], [0, 0]], continuous=True).laplace_transforms()[1]
        a/(s*(a + s))
        """
        return over_time.laplace_transforms(self._source, s)

    def transient(self, target: object, time: Value | None = None) -> Formula:
        """The probability of being in ``target`` at that time, which is t by default.

        A small finite chain gives a closed form. Every chain gives a series in t, and digits.

        :param target: a state, a set or list of states, a function that tests a state, or a guard.
        :param time: the time, by default the symbol t.

        >>> Chain.from_matrix([["-a", "a"], ["b", "-b"]], continuous=True).transient(1)
        a*(1 - exp(-t*(a + b)))/(a + b)
        """
        return over_time.transient(self._source, target, time)

    def transient_mean(
        self, function: Callable[[State], Value] | Value, time: Value | None = None
    ) -> Formula:
        """The mean of a function of the state at that time, which is t by default.

        It is a closed form for a small finite chain and where the moments close, and else digits.

        :param function: a function of the state, or an expression in the variables.
        :param time: the time, by default the symbol t.

        >>> rules = [("true", "lambda", {"n": "n + 1"}), ("n > 0", "n mu", {"n": "n - 1"})]
        >>> Chain.from_rules({"n": 0}, rules, continuous=True).transient_mean("n")
        lamda*(1 - exp(-mu*t))/mu
        """
        return over_time.mean(self._source, function, time)

    def transient_distribution(self, time: Value | None = None) -> Distribution:
        """The law at that time, for finitely many states.

        :param time: the time, by default the symbol t.

        >>> Chain.from_matrix([[-1, 1], [0, 0]], continuous=True).transient_distribution().mean()
        1 - exp(-t)
        """
        return over_time.transient_law(self._source, time)


def ruled_chain(rules: Ruled, transitions: Transitions | None = None) -> Chain:
    """``transitions`` must agree with the rules. They may be data that another proof reads."""
    chain, graph = object.__new__(Chain), rules.graph()
    if graph is not None:
        rules.look_ahead(graph)
        graph = graph if transitions is None else Graph(graph.starts, transitions, graph.continuous)
    chain._source = Source(graph, rules)
    return chain


def called(chain: Chain, title: str) -> Chain:
    """The same chain, with words that follow "the Markov chain" where a result names it."""
    chain._source.title = title
    return chain
