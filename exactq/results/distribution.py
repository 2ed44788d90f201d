"""Distribution: a Table of probabilities, and what can be asked of a law."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import coefficients, opaque_in
from exactq.algebra.trees.constructs import Mention, replaced
from exactq.algebra.trees.logic import all_of, compared, comparisons, indicator
from exactq.algebra.trees.nodes import ONE, Label, Node, Symbol, add, as_node
from exactq.algebra.values.digits import floor, sign
from exactq.algebra.values.enforced import condition
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import tree_at
from exactq.errors import InputError, excerpt
from exactq.formats.export.caption import Caption, index_label, index_parts
from exactq.formats.reading.guards import read_amount
from exactq.formats.reading.names import canonical_name
from exactq.formats.reading.tracing import require_tuple_function, traced
from exactq.formats.reading.values import Value, Values, read_integer, read_value, read_values
from exactq.limits import check_limit
from exactq.results.formula import Formula, formula, inside, tree_of
from exactq.results.table import Index, Rows, Table, entries_of

_ONLY_NUMBERS = "only a law of whole numbers has {}, not one of vectors; take a marginal first"


@dataclass(frozen=True)
class Unlisted:
    """How to answer for a law that has more values than a table can list."""

    parameters: Node

    def moment(self, k: int) -> Node:
        raise InputError(_ONLY_NUMBERS.format("moments"))

    def above(self, count: int) -> Node:
        """The chance of a larger value."""
        raise InputError(_ONLY_NUMBERS.format("this"))

    def at_most(self, bounds: Sequence[int], names: Sequence[str]) -> Node:
        """The chance that no part is above its bound."""
        if len(bounds) == 1:
            return 1 - self.above(bounds[0])
        below = (compared(Symbol(n), "<=", x) for n, x in zip(names, bounds, strict=True))
        return self.mean(indicator(all_of(*below)), names)

    def marginal(self, position: int) -> Distribution:
        raise InputError("this law has only one part")

    def mean(self, tree: Node, names: Sequence[str]) -> Node:
        """Of an expression in the parts of the index. Moments give that of a polynomial."""
        used = [name for name in names if name in tree.symbols]
        if len(names) > 1 and len(used) == 1:
            law = self.marginal(names.index(used[0]))
            return law._mean_of(tree, used)
        if not any(comparisons(tree)) and len(used) <= 1:
            value, x = exact_value(tree), Symbol(names[0])
            if not any(
                x.name in part.symbols
                for part in (*opaque_in(value), factored(top_and_bottom(value)[1]))
            ):
                terms = coefficients(value, x).items()
                return add(*(factored(c) * (self.moment(k) if k else 1) for k, c in terms))
        raise InputError(
            "this law has infinitely many values, so only a polynomial in one of its parts has a "
            "mean here; cdf gives probabilities"
        )


class Distribution(Table):
    """A Table of probabilities. If it lists only the first, its methods still count them all.

    :param entries: a mapping from each value to its probability.

    >>> import exactq as xq
    >>> law = xq.Chain(0, lambda k: {k: "1/2", k + 1: "1/2"}).step_distribution(4)
    >>> law.mean(), law.cdf(1), law.quantile("0.9")
    (2, 5/16, 3)
    """

    _drawn_as = "law"
    _unlisted: Unlisted | None = None

    def moment(self, k: Value) -> Formula:
        """E[X^k], the moment of order ``k`` about 0.

        :param k: the order.

        >>> Distribution({0: "1 - p", 2: "p"}).moment(3)
        8*p
        """
        k = read_integer(k, "k")
        check_limit("exponent", k, "this moment")
        label = "E[#]" if k == 1 else f"E[#^{k}]"
        latex = r"\mathbb{E}[#]" if k == 1 else rf"\mathbb{{E}}[#^{{{k}}}]"
        return self._summary("moment", f"moment {k}", self._moment(k), label, latex, k)

    def mean(self) -> Formula:
        """E[X].

        >>> Distribution({0: "1 - p", 2: "p"}).mean()
        2*p
        """
        return self._summary("mean", "mean", self._moment(1), "E[#]", r"\mathbb{E}[#]")

    def variance(self) -> Formula:
        """E[X^2] - E[X]^2.

        >>> Distribution({0: "1 - p", 2: "p"}).variance()
        4*p*(1 - p)
        """
        value = self._moment(2) - self._moment(1) ** 2
        return self._summary("variance", "variance", value, "Var(#)", r"\operatorname{Var}(#)")

    def cdf(self, x: Value | Values) -> Formula:
        """P(X <= x). For a law of vectors, ``x`` has a bound for each part.

        :param x: the bound.

        >>> Distribution({0: "1/2", 1: "1/3", 2: "1/6"}).cdf(1.5)
        5/6
        """
        several = isinstance(x, Iterable) and not isinstance(x, str)
        bounds = read_values(x, "x") if several else (read_value(x, "x"),)
        if any(bound.symbols for bound in bounds):
            raise InputError("x must be a number, since it says which probabilities to add")
        at = index_label("#", "#", bounds)
        label = Label("P(# <= #)", r"\mathbb{P}(# \le #)", (self._variable(), at))
        caption = self._derived("cdf", "distribution function", label).having(x=bounds)
        return formula(self._at_most(bounds), caption, domain=self._domain())

    def quantile(self, p: Value) -> Any:
        """The least value x at which P(X <= x) is positive and at least ``p``.

        :param p: a probability.

        >>> Distribution({0: "1/2", 1: "1/3", 2: "1/6"}).quantile("0.6")
        1
        """
        level = read_value(p, "p")
        for gap in (level, 1 - level):
            condition(gap, "p must be from 0 to 1", ">=")

        def reaches(x: Any) -> bool:
            found = sign(self._at_most([read_value(x, "a value")]) - level)
            if found is None:
                raise InputError("a quantile needs values for the symbols; use subs first")
            return found > 0 or (found == 0 and sign(level) != 0)

        values: Sequence[Any] = sorted(self._number(index, "quantiles") for index in self)
        while not reaches(values[-1]):
            if self._unlisted is None:
                raise InputError("these probabilities do not reach p")
            if sign(1 - level) == 0:
                raise InputError("this law has no largest value, so p must be below 1")
            values = range(values[-1] + 1, 2 * abs(values[-1]) + 2)
            check_limit("listed_terms", len(values), "this quantile", at_least=True)
        return values[bisect_left(values, True, key=reaches)]

    def expect(self, function: Callable[[Any], Value] | Value) -> Formula:
        """E[f(X)], for a function of the index, or for an expression in its names.

        :param function: the function f.

        >>> law = Distribution({0: "1 - p", 2: "p"})
        >>> law.expect(lambda k: k**2 + 1), law.expect("z^k")
        (1 + 4*p, 1 - p + p*z**2)
        """
        names, labels = self._part_names(), ("E[f(#)]", r"\mathbb{E}[f(#)]")
        if not callable(function) or hasattr(function, "free_symbols"):
            tree = read_amount(function, "function")
            value = self._mean_of(tree, self._named_in(tree, names))
            return self._summary("expectation", "a mean", value, *labels)
        if isinstance(first := next(iter(self), None), tuple) and len(first) == 1:
            require_tuple_function(function, first)
        if self._unlisted is not None:
            value = self._mean_of(traced(function, names, list(self)[:50]), names)
        else:
            pairs = ((function(index), entry) for index, entry in reversed(self._entries.items()))
            value = add(
                *(read_amount(f, "the value of the function") * tree_of(p) for f, p in pairs)
            )
        return self._summary("expectation", "a mean", value, *labels)

    def marginal(self, position: int | str) -> Distribution:
        """The law of one part of the index, by its name or by its position from 0.

        :param position: the name of a part, or its position from 0.

        >>> Distribution({(0, 0): "1/2", (0, 1): "1/4", (1, 1): "1/4"}).marginal(1)[1]
        1/2
        """
        names = self._part_names()
        if isinstance(position, str) and canonical_name(position) in names:
            place = names.index(canonical_name(position))
        else:
            place = read_integer(position, "position", -len(names), len(names) - 1) % len(names)
        if self._unlisted is not None:
            is_vector = isinstance(next(iter(self)), tuple)
            return self._unlisted.marginal(place) if is_vector else self
        groups: dict[Any, list[Node]] = {}
        for index, entry in self.items():
            if len(parts := _parts(index)) != len(names):
                raise InputError("only a law whose indices are all of one length has marginals")
            groups.setdefault(parts[place], []).append(tree_of(entry))
        values = {key: add(*terms) for key, terms in groups.items()}
        return marginal_of(self._caption, names[place], values, self._domain())

    def _changed(
        self, entries: Iterable[tuple[Index, Formula]], substitute: Callable[[Node], Node]
    ) -> Self:
        law = super()._changed(entries, substitute)
        if (rest := self._unlisted) is not None:
            law._unlisted = replace(rest, parameters=substitute(rest.parameters))
        return law

    def _shape(self) -> dict[str, object]:
        return super()._shape() | {"kind": "distribution", "complete": self._unlisted is None}

    def _moment(self, k: int) -> Node:
        if self._unlisted is not None:
            return self._unlisted.moment(k) if k else ONE
        entries = reversed(self._entries.items())
        return add(*(_node(self._number(i, "moments") ** k) * tree_of(p) for i, p in entries))

    def _at_most(self, bounds: Sequence[Node]) -> Node:
        if len(bounds) != len(self._part_names()):
            raise InputError(f"x must have {len(self._part_names())} part(s), as an index has")
        if self._unlisted is not None:
            return self._unlisted.at_most([floor(x) or 0 for x in bounds], self._part_names())

        def within(index: Index) -> bool:
            pairs = zip(bounds, _parts(index), strict=False)
            return all(sign(x - _node(self._number(k, "a cdf"))) != -1 for x, k in pairs)

        return add(*(tree_of(entry) for index, entry in self.items() if within(index)))

    def _mean_of(self, tree: Node, names: Sequence[str]) -> Node:
        if self._unlisted is not None:
            return self._unlisted.mean(tree, names)
        terms = []
        for index, entry in reversed(self._entries.items()):
            point = {n: k for n, k in zip(names, _parts(index), strict=False) if n in tree.symbols}
            values = {name: _node(self._number(k, "this mean")) for name, k in point.items()}
            whole = {name: k for name, k in point.items() if isinstance(k, int)}
            terms.append(replaced(tree_at(tree, whole), values) * tree_of(entry))
        return add(*terms)

    def _named_in(self, tree: Node, names: Sequence[str]) -> Sequence[str]:
        """A law of numbers lets an expression call its value n, k or x too."""
        if not tree.symbols or any(name in tree.symbols for name in names):
            return names
        free = sorted(tree.symbols.keys() - self._symbols().keys())
        usual = [name for name in free if name in ("n", "k", "x", "X")]
        if len(names) == 1 and (len(free) == 1 or len(usual) == 1):
            return usual or free
        raise InputError(f"the expression must name a part of the index: {', '.join(names)}")

    def _part_names(self) -> list[str]:
        count, given = len(_parts(next(iter(self)))), self._caption.index_names
        return [*given] if len(given) == count else [f"X_{k}" for k in range(count)]

    def _number(self, index: Index, subject: str) -> Any:
        if len(parts := _parts(index)) > 1:
            raise InputError(_ONLY_NUMBERS.format(subject))
        if not parts or not isinstance(parts[0], int | Fraction | float):
            raise InputError(
                f"only a law of numbers has {subject}, and {excerpt(repr(index))} is none"
            )
        return parts[0]

    def _variable(self) -> Node:
        return self._caption.label or Label("X", "X")

    def _domain(self) -> tuple[Node, ...]:
        return inside(next(iter(self.values()))).domain

    def _derived(self, quantity: str, title: str, label: Node) -> Caption:
        own = self._caption
        return replace(
            own, quantity=f"{own.quantity}-{quantity}", title=f"{own.title}: {title}", label=label
        )

    def _summary(
        self, quantity: str, title: str, value: Node, text: str, latex: str, *index: int
    ) -> Formula:
        caption = self._derived(quantity, title, Label(text, latex, (self._variable(),)))
        caption = replace(caption, index=index, index_names=("order",))
        return formula(value, caption, domain=self._domain())


def _parts(index: Index) -> tuple[Any, ...]:
    return index if isinstance(index, tuple) else (index,)


def _node(number: Any) -> Node:
    return as_node(int(number)) if isinstance(number, int) else read_value(number, "an index")


def distribution(
    caption: Caption, rows: Rows, domain: tuple[Node, ...] = (), unlisted: Unlisted | None = None
) -> Distribution:
    """Like ``table``. The caption's label names the random variable."""
    law = Distribution._of(caption, entries_of(caption, rows, domain))
    law._unlisted = unlisted
    return law


def marginal_of(
    joint: Caption,
    name: str,
    values: dict[Any, Node],
    domain: tuple[Node, ...],
    unlisted: Unlisted | None = None,
) -> Distribution:
    variable, keys = Mention(name), list(values)
    with suppress(TypeError):
        keys = sorted(keys)
    caption = replace(
        joint,
        quantity=f"{joint.quantity}-marginal",
        title=f"{joint.title}, as a marginal",
        label=variable,
        index_names=(name,),
    )
    labels = (index_label("#", "#", index_parts(key)) for key in keys)
    rows = (
        (key, Label("P(# = #)", r"\mathbb{P}(# = #)", (variable, label)), values[key])
        for key, label in zip(keys, labels, strict=True)
    )
    return distribution(caption, rows, domain, unlisted)
