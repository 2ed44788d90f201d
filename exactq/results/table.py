"""Table: formulas by index, computed together."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, Self, TypeAlias, TypeVar

from exactq.algebra.trees.nodes import Node, Symbol, symbols_of
from exactq.algebra.values.digits import certified_decimals
from exactq.errors import InputError, LimitError, require
from exactq.formats.export import drawing
from exactq.formats.export.caption import Caption, index_label, index_parts
from exactq.formats.export.exporting import DEFAULT_DIGITS, Exportable, read_digits, render
from exactq.formats.export.notebook import notebook_latex
from exactq.formats.export.presentation import Form
from exactq.formats.export.renaming import Names
from exactq.formats.export.sheet import Row, Sheet
from exactq.formats.reading.assumptions import Assume
from exactq.formats.reading.values import Value
from exactq.progress import track
from exactq.results import operations
from exactq.results.formula import (
    Formula,
    formula,
    inside,
    outside,
    tree_of,
)
from exactq.results.formula_parts import Inside, conditions_of
from exactq.results.new_symbols import in_terms_of, read_definitions
from exactq.results.replacements import Replacements, names_in, read_pairs, read_substitution

#: An integer, a tuple of integers, or a state of a user's chain.
Index: TypeAlias = Hashable


class Table(Mapping[Index, Formula], Exportable):
    """A read-only mapping from an index to a Formula.

    :param entries: a mapping from each index to a value.

    >>> Table({1: "1/3", 2: "x/2"})[2]
    x/2
    """

    _drawn_as = "plain"

    def __init__(self, entries: Mapping[Any, Value]) -> None:
        if not isinstance(entries, Mapping) or not entries:
            raise InputError("a Table takes a mapping with at least one entry")
        self._caption = Caption("table", "Table", index_names=("index",))
        self._entries: dict[Index, Formula] = {}
        for key, value in entries.items():
            index, entry = index_parts(key), Formula(value)
            caption = self._caption.at(index_label("[#]", "{[#]}", index), *index)
            self._entries[key] = outside(replace(inside(entry), caption=caption))

    @classmethod
    def _of(cls, caption: Caption, entries: Iterable[tuple[Index, Formula]]) -> Self:
        table = object.__new__(cls)
        table._caption, table._entries = caption, dict(entries)
        return table

    def __getitem__(self, index: Index) -> Formula:
        return self._entries[index]

    def __iter__(self) -> Iterator[Index]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def conditions(self) -> tuple[Any, ...]:
        """The hypotheses of all its entries, as SymPy relations.

        >>> Table({1: Formula("x", assume="x > 0")}).conditions
        (0 < x,)
        """
        from exactq.formats.export.to_sympy import to_relations

        return to_relations(conditions_of(self._insides()), self._symbols())

    def subs(self, mapping: Replacements | None = None, *value: Value, **named: Value) -> Self:
        """Replace symbols in every entry. The entries are still computed together.

        :param mapping: from symbols to values; or a list of such pairs; or one symbol.
        :param value: the value of that one symbol.
        :param named: values by keyword.

        >>> dict(Table({1: "x", 2: "x^2"}).subs(x=3))
        {1: 3, 2: 9}
        """
        pairs = read_pairs(mapping, value, named)
        names, done = names_in(pairs), dict[int, Node]()
        own = {index: inside(entry).widened(names, done) for index, entry in self.items()}
        symbols = symbols_of(tree for entry in own.values() for tree in entry.trees)
        substitute = read_substitution(pairs, symbols)
        entries = ((k, outside(entry.substituted(substitute))) for k, entry in own.items())
        return self._changed(entries, substitute)

    def in_terms_of(self, mapping: Mapping[Any, Value] | None = None, **named: Value) -> Table:
        """Every entry, and the conditions, in new symbols.

        :param mapping: from each new symbol to its definition.
        :param named: definitions by keyword.

        >>> dict(Table({1: "a/b", 2: "b/a"}).in_terms_of(r="a/b"))
        {1: r, 2: 1/r}
        """
        results = in_terms_of(self._insides(), read_definitions(mapping, named))
        first = results[0].caption
        caption = replace(self._caption, title=first.title, parameters=first.parameters)
        return Table._of(caption, zip(self, map(outside, results), strict=True))

    def _changed(
        self, entries: Iterable[tuple[Index, Formula]], substitute: Callable[[Node], Node]
    ) -> Self:
        return self._of(self._caption.mapped(substitute), entries)

    def decimals(self, digits: int = DEFAULT_DIGITS) -> dict[Index, Decimal]:
        """``decimal(digits)`` of every entry.

        :param digits: how many significant digits.

        >>> Table({1: "1/3", 2: "pi"}).decimals(3)
        {1: Decimal('0.333'), 2: Decimal('3.14')}
        """
        # The last entry is the likeliest to pass a limit, so it goes first.
        nodes = [tree_of(entry) for entry in reversed(self._entries.values())]
        return dict(zip(self, certified_decimals(nodes, read_digits(digits))[::-1], strict=True))

    def diff(
        self, symbol: Value, *more: Value, order: Value | None = None, assume: Assume | None = None
    ) -> Table:
        """The derivative of every entry.

        :param symbol: the name of a symbol.
        :param more: an order, or further symbols.
        :param order: how many times to differentiate.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> dict(Table({1: "x", 2: "x^2"}).diff("x"))
        {1: 1, 2: 2*x}
        """
        steps: list[object] = [symbol, *more, *([] if order is None else [order])]
        return self._after(operations.derivative(self._symbols(), steps, assume))

    def limit(
        self, symbol: Value, point: Value, side: str | None = None, *, assume: Assume | None = None
    ) -> Table:
        """The limit of every entry.

        :param symbol: the name of a symbol.
        :param point: where the symbol goes.
        :param side: "+" from above or "-" from below. By default both.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> dict(Table({1: "sin(x)/x", 2: "x"}).limit("x", 0))
        {1: 1, 2: 0}
        """
        return self._after(operations.limit(self._symbols(), symbol, point, side, assume))

    def series(
        self, symbol: Value, order: int, about: Value = 0, *, assume: Assume | None = None
    ) -> Table:
        """The series of every entry.

        :param symbol: the name of a symbol.
        :param order: the highest power kept.
        :param about: the centre of the series.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> dict(Table({1: "exp(x)", 2: "1/(1 - x)"}).series("x", 2))
        {1: 1 + x + x**2/2, 2: 1 + x + x**2}
        """
        return self._after(operations.series(self._symbols(), symbol, order, about, assume))

    def coefficient(
        self, symbol: Value, power: int, about: Value = 0, *, assume: Assume | None = None
    ) -> Table:
        """That coefficient in the series of every entry.

        :param symbol: the name of a symbol.
        :param power: the exponent.
        :param about: the centre of the series.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> dict(Table({1: "exp(x)", 2: "1/(1 - x)"}).coefficient("x", 3))
        {1: 1/6, 2: 1}
        """
        return self._after(operations.coefficient(self._symbols(), symbol, power, about, assume))

    def integrate(
        self,
        symbol: Value,
        lower: Value | None = None,
        upper: Value | None = None,
        *,
        assume: Assume | None = None,
    ) -> Table:
        """The integral of every entry.

        :param symbol: the name of a symbol.
        :param lower: the lower end.
        :param upper: the upper end.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> dict(Table({1: "x", 2: "x^2"}).integrate("x", 0, 1))
        {1: 1/2, 2: 1/3}
        """
        return self._after(operations.integral(self._symbols(), symbol, lower, upper, assume))

    def inverse_laplace(
        self, s: Value = "s", t: Value = "t", *, assume: Assume | None = None
    ) -> Table:
        """The inverse transform of every entry.

        :param s: the variable of the transform.
        :param t: the variable of the result.
        :param assume: what is known of the symbols, such as ``"0 < rho < 1"``.

        >>> dict(Table({1: "1/s", 2: "1/(s + a)"}).inverse_laplace())
        {1: 1, 2: exp(-a*t)}
        """
        return self._after(operations.inverse_laplace(self._symbols(), s, t, assume))

    def latex(
        self,
        *,
        document: bool = False,
        digits: int | None = None,
        width: float | None = None,
        names: Names = None,
    ) -> str:
        """A booktabs table, or broken equations if an entry is wider than ``width`` points.

        ``document`` gives a whole file.

        :param document: whether to give a whole file.
        :param digits: gives that many certified digits in place of the exact forms.
        :param width: the width of a line, in points.
        :param names: other names for symbols, such as ``{"lambda": "a"}``.

        >>> "toprule" in Table({1: "x", 2: "x^2"}).latex()
        True
        """
        return render(self, "latex", digits, document=document, width=width, names=names)

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw bars, curves or a heat map on matplotlib's ``ax``, and return the Axes.

        :param ax: a matplotlib Axes. By default one is made.
        :param style: is passed on to matplotlib.

        >>> from matplotlib.figure import Figure
        >>> ax = Figure().subplots()
        >>> Table({1: "1/3", 2: "1/2"}).plot(ax).get_xlabel()
        'index'
        """
        require("matplotlib", "plot")
        pairs = zip(self.values(), self.decimals(17).values(), strict=True)
        points = [
            drawing.Point(inside(entry).caption.index, float(value)) for entry, value in pairs
        ]
        return drawing.draw_table(drawing.axes(ax), self._caption, points, self._drawn_as, style)

    def to_pandas(self, *, exact: bool = True) -> Any:
        """A DataFrame of the SymPy expressions, if ``exact``, and the nearest doubles or NaN.

        :param exact: whether to include the exact forms.

        >>> Table({1: "1/4", 2: "1/2"}).to_pandas()["value"].tolist()
        [0.25, 0.5]
        """
        pandas, columns = require("pandas", "pandas"), {}
        if exact:
            columns["exact"] = [entry.expr for entry in self.values()]
        columns["value"] = [_double(entry) for entry in self.values()]
        names, keys = self._caption.index_names, list(self)
        if len(names) > 1:
            return pandas.DataFrame(columns, pandas.MultiIndex.from_tuples(keys, names=names))
        return pandas.DataFrame(columns, pandas.Index(keys, name=names[0], tupleize_cols=False))

    def __str__(self) -> str:
        return render(self, "text").rstrip("\n")

    def __repr__(self) -> str:
        try:
            return str(self)
        except LimitError as error:
            if any(entry.symbols for entry in self.values()):
                return f"<Table of {len(self)} rows ({error})>"
            return render(self, "text", DEFAULT_DIGITS).rstrip("\n")

    def _repr_latex_(self) -> str | None:
        return notebook_latex(
            self._insides(), conditions_of(self._insides()), self._drawn_as == "law"
        )

    def _symbols(self) -> dict[str, Symbol]:
        return symbols_of(tree for entry in self._insides() for tree in entry.trees)

    def _after(self, operator: operations.Operator) -> Table:
        results = [operator(own) for own in self._insides()]
        first = results[0].caption
        caption = replace(
            self._caption, title=first.title, parameters=first.parameters, is_matrix=False
        )
        return Table._of(caption, zip(self, map(outside, results), strict=True))

    def _insides(self) -> list[Inside]:
        return [inside(entry) for entry in self.values()]

    def _sheet(self, digits: int | None) -> Sheet:
        if digits is None:
            backwards = track(reversed(self._entries.values()), len(self), "rows")
            rows = [inside(entry).row(None) for entry in backwards][::-1]
        else:
            captions = (inside(entry).caption for entry in self.values())
            pairs = zip(captions, self.decimals(digits).values(), strict=True)
            rows = [Row(caption.index, caption.label, None, value) for caption, value in pairs]
        conditions, shape = conditions_of(self._insides()), tuple(self._shape().items())
        return Sheet(self._caption, rows, True, conditions, self._drawn_as == "law", shape)

    def _shape(self) -> dict[str, object]:
        return {"kind": "table", "tuples": all(isinstance(key, tuple) for key in self)}


def _double(entry: Formula) -> float:
    return float("nan") if tree_of(entry).symbols and inside(entry).shown.symbols else float(entry)


def caption_of(result: Formula | Table) -> Caption:
    return result._caption if isinstance(result, Table) else inside(result).caption


Kind = TypeVar("Kind", bound=Table)


def assembled(kind: type[Kind], caption: Caption, entries: Iterable[tuple[Index, Formula]]) -> Kind:
    """A table of entries that have their captions already."""
    return kind._of(caption, entries)


Rows: TypeAlias = Iterable[tuple[Index, Node, Node]]


def table(
    caption: Caption, rows: Rows, domain: tuple[Node, ...] = (), form: Form | None = None
) -> Table:
    """How the package makes a Table, from the index, label and value of each row."""
    return Table._of(caption, entries_of(caption, rows, domain, form))


def entries_of(
    caption: Caption, rows: Rows, domain: tuple[Node, ...], form: Form | None = None
) -> Iterator[tuple[Index, Formula]]:
    for index, label, node in rows:
        yield index, formula(node, caption.at(label, *index_parts(index)), form, domain)
