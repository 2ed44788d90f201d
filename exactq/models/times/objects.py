"""The laws of times as users hold them: checks the input, and names the results."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.trees.constructs import Infinity, replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, Label, Node, symbols_of
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Valuation, enforce
from exactq.algebra.values.exact import is_zero
from exactq.algebra.values.zero import Zero
from exactq.chains.matrices import entries_of
from exactq.errors import DivergenceError, InputError
from exactq.formats.export.caption import Caption
from exactq.formats.export.plain_formats import parameter_line
from exactq.formats.reading.values import (
    Value,
    Values,
    read_end,
    read_integer,
    read_items,
    read_or_symbol,
    read_symbol,
    read_value,
    read_values,
)
from exactq.limits import check_limit
from exactq.models.times import laws, phase_types
from exactq.models.times.inversion import S
from exactq.results.formula import Formula, formula


class Time:
    """The law of a time that is not negative. Each kind of law has these methods.

    >>> Erlang(2, "mu").moment(3)
    24/mu**3
    """

    _law: laws.Law

    def _hold(self, law: laws.Law) -> None:
        enforce(law.requirements())
        self._law = law
        if isinstance(law, phase_types.Chained):
            law.phases()

    def __repr__(self) -> str:
        return f"<{self._law.name} time: {parameter_line(self._caption('', ''))}>".replace(
            ": >", ">"
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Time) and self._law == other._law

    def __hash__(self) -> int:
        return hash(self._law)

    def mean(self) -> Formula:
        """E[S].

        >>> Uniform("a", "b").mean()
        (a + b)/2
        """
        return self._result(
            "mean", "The mean", Label("E[S]", r"\mathbb{E}[S]"), self._law.moment(1)
        )

    def variance(self) -> Formula:
        """E[S^2] - E[S]^2.

        >>> Gamma("k", "mu").variance()
        k/mu**2
        """
        label, law = Label("Var(S)", r"\mathrm{Var}(S)"), self._law
        return self._result("variance", "The variance", label, law.moment(2) - law.moment(1) ** 2)

    def moment(self, k: Value) -> Formula:
        """E[S^k].

        :param k: the order of the moment.

        >>> Hyperexponential(["p", "1 - p"], [1, 2]).moment(2)
        (1 + 3*p)/2
        """
        order = read_order(k)
        return self._result("moment", "A moment", moment_label("S", order), self._law.moment(order))

    def transform(self, s: Value | None = None) -> Formula:
        """E[exp(-s S)], for s >= 0.

        :param s: the argument, by default the symbol s.

        >>> Deterministic("d").transform()
        exp(-d*s)
        """
        point = read_point(s, "s", self._law.trees())
        value = ONE if sign(point) == 0 else self._law.transform(point)
        label, needs = transform_label("S", point), laws.not_negative(point, "s")
        return self._result("transform", "The transform", label, value, needs)

    def cdf(self, t: Value | None = None, *, time: Value | None = None) -> Formula:
        """P(S <= t), for t >= 0.

        :param t: the time, by default the symbol t.
        :param time: the same, by the keyword that every model has.

        >>> Exponential("mu").cdf()
        1 - exp(-mu*t)
        """
        point = read_time(t, time, self._law.trees())
        enforce([needs := laws.not_negative(point, "t")])
        value = self._law.below(0, point, Assumptions().including(*self._law.requirements(), needs))
        return self._result("cdf", "The distribution function", cdf_label("S", point), value, needs)

    def _caption(self, quantity: str, title: str) -> Caption:
        return Caption(quantity, title, f"The {self._law.name} time").having(**self._law.given())

    def _result(
        self, quantity: str, title: str, label: Node, tree: Node, *needs: Comparison
    ) -> Formula:
        further = *self._law.assumed(tree.symbols), *laws.away_from_zero(tree)
        requirements = [*self._law.requirements(), *further, *needs]
        domain = Valuation.of(symbols_of(requirements).values(), requirements)
        return formula(tree, replace(self._caption(quantity, title), label=label), domain=(domain,))


class Exponential(Time):
    """An exponential time.

    :param rate: one over its mean.

    >>> Exponential(2).mean()
    1/2
    """

    def __init__(self, rate: Value | None = None) -> None:
        self._hold(laws.Exponential(ONE, read_or_symbol(rate, "rate", "mu")))


class Erlang(Time):
    """A sum of like exponential times.

    :param stages: how many they are.
    :param rate: the rate of each stage, so that the mean is stages/rate.

    >>> Erlang(3, "mu").transform()
    (mu/(mu + s))**3
    """

    def __init__(self, stages: Value | None = None, rate: Value | None = None) -> None:
        count = read_or_symbol(stages, "stages", "k")
        self._hold(laws.Erlang(count, read_or_symbol(rate, "rate", "mu")))


class Gamma(Time):
    """A gamma time, which is an Erlang time if its shape is whole.

    :param shape: its shape.
    :param rate: its rate, so that the mean is shape/rate.

    >>> Gamma("1/2", 1).moment(2)
    3/4
    """

    def __init__(self, shape: Value | None = None, rate: Value | None = None) -> None:
        form = read_or_symbol(shape, "shape", "alpha")
        self._hold(laws.Gamma(form, read_or_symbol(rate, "rate", "mu")))


class Deterministic(Time):
    """A fixed time.

    :param value: its length.

    >>> Deterministic("d").variance()
    0
    """

    def __init__(self, value: Value | None = None) -> None:
        self._hold(laws.Deterministic(read_or_symbol(value, "value", "d")))


class Uniform(Time):
    """A time that is uniform between two ends.

    :param low: the lower end.
    :param high: the upper end.

    >>> Uniform(0, "b").moment(2)
    b**2/3
    """

    def __init__(self, low: Value | None = None, high: Value | None = None) -> None:
        self._hold(laws.Uniform(read_or_symbol(low, "low", "a"), read_or_symbol(high, "high", "b")))


class Hyperexponential(Time):
    """An exponential time whose rate is drawn at random.

    :param probabilities: the chance of each rate. They must sum to 1.
    :param rates: the rates.

    >>> Hyperexponential(["1/2", "1/2"], [1, 3]).mean()
    2/3
    """

    def __init__(self, probabilities: Values, rates: Values) -> None:
        chances, values = read_values(probabilities, "probabilities"), read_values(rates, "rates")
        if len(chances) != len(values):
            raise InputError(f"there are {len(chances)} probabilities and {len(values)} rates")
        phase_types.require_total(chances, 1, "the probabilities")
        self._hold(phase_types.Hyperexponential(chances, values))


class PhaseType(Time):
    """The time until a chain leaves its phases.

    :param start: the chance of starting in each phase. They must sum to 1.
    :param generator: the rates between the phases. What a row lacks of the sum 0 is its exit rate.

    >>> PhaseType([1, 0], [[-2, 1], [0, -3]]).mean()
    2/3
    """

    def __init__(self, start: Values, generator: Any) -> None:
        given = start.tolist() if hasattr(start, "tolist") else start
        given = (
            given[0]
            if isinstance(given, list) and given[:1] and isinstance(given[0], list)
            else given
        )
        chances, matrix = read_values(given, "start"), _read_matrix(generator, "generator")
        if len(chances) != len(matrix):
            raise InputError(f"start has {len(chances)} entries, and generator {len(matrix)} rows")
        phase_types.require_total(chances, 1, "the probabilities of start")
        self._hold(phase_types.PhaseType(chances, matrix))


class MarkovArrivals(Time):
    """Arrivals at the marked moves of a chain. Its methods are those of the time between two.

    :param D0: the rates of the moves without an arrival, with the diagonal of the generator.
    :param D1: the rates of the moves with one.

    >>> MarkovArrivals([[-2, 1], [1, -4]], [[1, 0], [0, 3]]).mean()
    1/2
    """

    def __init__(self, D0: Any, D1: Any) -> None:
        hidden, marked = _read_matrix(D0, "D0"), _read_matrix(D1, "D1")
        if len(hidden) != len(marked):
            raise InputError(f"D0 has {len(hidden)} rows, and D1 has {len(marked)}")
        for i, (first, second) in enumerate(zip(hidden, marked, strict=True)):
            phase_types.require_total(first + second, 0, f"row {i} of the generator D0 + D1")
        self._hold(phase_types.MarkovArrivals(hidden, marked))


class General(Time):
    """Any time. Its moments are the symbols E[S], E[S^2] and so on, as in a pasted formula.

    :param name: the letter of the time.

    >>> General("S").variance()
    E[S^2] - E[S]**2
    """

    def __init__(self, name: Value = "S") -> None:
        if "[" in (letter := read_symbol(name, "name").name) or "(" in letter:
            raise InputError("name must be a letter such as S, perhaps with a subscript")
        letter = letter.replace("lamda", "lambda")
        mean, square = (read_symbol(f"E[{letter}{x}]", "name") for x in ("", "^2"))
        self._hold(laws.Moments((mean,), square.name.replace("^2", "^#"), mean.name[2:-1]))


def from_moments(moments: Values) -> Time:
    """A time of which only the first moments are known. From some order on they may be "oo".

    :param moments: E[S], E[S^2] and so on.

    >>> from_moments([1, 3]).variance()
    2
    """
    items = read_items(moments, "moments", "series_order")
    values = [read_end(x, f"entry {k} of moments") for k, x in enumerate(items, 1)]
    finite = tuple(x for x in values if not isinstance(x, Infinity))
    if not finite or values[len(finite) :] != [Infinity(1)] * (len(values) - len(finite)):
        raise InputError("moments must list a finite E[S] > 0 first, and any infinite ones last")
    return time_of(laws.Moments(finite, ends_infinite=len(finite) < len(values)))


def from_transform(transform: Value) -> Time:
    """The time S with that transform.

    :param transform: E[exp(-s S)], in the symbol s.

    >>> from_transform("exp(1 - sqrt(1 + 2 s))").variance()
    1
    """
    tree = read_value(transform, "transform")
    if "s" not in tree.symbols:
        raise InputError("transform must be E[exp(-s S)] for the time S, in the symbol s")
    law, moments = laws.Transformed(replaced(tree, {"s": S})), list[Node]()
    with suppress(DivergenceError):
        moments += (law.moment(k) for k in range(_CHECKED_MOMENTS))
    if (
        not moments
        or is_zero(moments[0] - 1) is not Zero.YES
        or sign([*moments, ONE][1]) in (0, -1)
    ):
        raise InputError("transform must be 1 at s = 0, and fall from there")
    if moments[1:]:
        enforce(laws.Moments(tuple(moments[1:])).requirements())
    return time_of(law)


_CHECKED_MOMENTS = 5


def time_of(law: laws.Law) -> Time:
    (time := object.__new__(Time))._hold(law)
    return time


def law_of(time: Time) -> laws.Law:
    return time._law


def read_order(k: object) -> int:
    check_limit("series_order", 4 * (order := read_integer(k, "k")), "this moment")
    return order


def read_point(given: object, name: str, parameters: Iterable[Node]) -> Node:
    if given is None and name in symbols_of(parameters):
        raise InputError(f"this has a parameter {name}; pass another symbol for {name}")
    return read_or_symbol(given, name, name)


def read_time(t: object, time: object, parameters: Iterable[Node]) -> Node:
    if t is not None and time is not None:
        raise InputError("give the time once, as time or as t")
    return read_point(t if time is None else time, "t", parameters)


def moment_label(letter: str, k: int) -> Label:
    return Label(f"E[{letter}^{k}]", rf"\mathbb{{E}}[{letter}^{{{k}}}]")


def transform_label(letter: str, s: Node) -> Label:
    return Label(f"E[exp(-# {letter})]", rf"\mathbb{{E}}[e^{{-# {letter}}}]", (s,))


def cdf_label(letter: str, t: Node) -> Label:
    return Label(f"P({letter} <= #)", rf"\mathbb{{P}}({letter} \le #)", (t,))


def _read_matrix(given: object, name: str) -> phase_types.Matrix:
    rows = list(entries_of(given))
    check_limit("series_order", len(rows), f"the matrix {name}")
    return tuple(
        tuple(read_value(row.get(j, 0), f"entry {i}, {j} of {name}") for j in range(len(rows)))
        for i, row in enumerate(rows)
    )
