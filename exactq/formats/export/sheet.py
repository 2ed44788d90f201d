"""A result worked out and ready to print: what every output format starts from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import (
    ZERO,
    Add,
    Label,
    Named,
    Node,
    Number,
    as_node,
    walk,
    whole_number,
)
from exactq.algebra.values.digits import certified_decimal
from exactq.formats.export.abbreviations import abbreviated
from exactq.formats.export.caption import Caption, IndexPart
from exactq.formats.export.cases import on_counts

_MOST_REWRITTEN = 40
#: The bits of a fraction that a grid still shows as one, and the digits of the others.
_SHORT, _GRID_DIGITS = 14, 6


@dataclass(frozen=True)
class Row:
    index: tuple[IndexPart, ...]
    label: Node | None
    exact: Node | None
    decimal: Decimal | None
    #: The O term of a series, which only displayed equations show.
    remainder: Node | None = None
    #: The exact value for a file, where that differs.
    portable: Node | None = None
    #: Gives the exact value in the natural quantities of its model.
    natural: Callable[[], Node] | None = field(default=None, compare=False)

    @property
    def approximation(self) -> Decimal | None:
        """The decimal, unless it would only repeat a short integer."""
        whole = None if self.exact is None else whole_number(self.exact)
        return None if whole is not None and abs(whole) < 10**15 else self.decimal

    @property
    def is_only_a_name(self) -> bool:
        return isinstance(self.exact, Named) and isinstance(self.exact.value, Entry)

    @property
    def is_defined(self) -> bool:
        """Whether its value is a name with a meaning of its own, as the root of an equation has."""
        name = self.exact.label if isinstance(self.exact, Named) else None
        is_other = isinstance(name, Label) and name.text != getattr(self.label, "text", name.text)
        return is_other and isinstance(name, Label) and name.meaning is not None

    def for_reading(self, in_table: bool) -> "Row":
        """Beside its digits, a mere name says nothing, nor does an infinite sum in every row."""
        if self.exact is not None and self.remainder is not None:
            terms = (
                self.exact.terms
                if isinstance(self.exact, Add)
                else (self.exact,) * (self.exact != ZERO)
            )
            whole = Add((*terms, self.remainder)) if terms else self.remainder
            # With its O term the series is the quantity itself, and not a part of it.
            return Row(self.index, self.label and self.label.children[0], whole, None)
        if self.exact is None or self.decimal is None:
            return self
        if self.is_only_a_name or (
            in_table and any(isinstance(n, Entry | Iterated) for n in walk(self.exact))
        ):
            return replace(self, exact=None)
        return self


class Sheet(NamedTuple):
    caption: Caption
    rows: Sequence[Row]
    is_table: bool
    #: The hypotheses that symbols leave open.
    conditions: Sequence[Comparison] = ()
    #: Whether its rows are the probabilities of one law.
    is_law: bool = False
    #: What a file must say besides, to be opened as the same kind of table.
    shape: tuple[tuple[str, object], ...] = ()

    @property
    def trees(self) -> list[Node]:
        return [row.exact for row in self.rows if row.exact is not None]

    @property
    def is_only_a_name(self) -> bool:
        """Of a quantity that has symbols, and no closed form to show."""
        row, *others = self.rows
        return not others and row.is_only_a_name and row.decimal is None and not row.is_defined

    def in_natural_terms(self) -> "Sheet":
        if len(self.rows) > _MOST_REWRITTEN:
            return self
        return self._replace(
            rows=[replace(r, exact=r.natural()) if r.natural else r for r in self.rows]
        )

    def for_reading(self) -> "Sheet":
        rows = [row.for_reading(self.is_table) for row in self.rows]
        if any(row.exact is None for row in rows) and all(row.decimal is not None for row in rows):
            rows = [replace(row, exact=None) for row in rows]
        sheet = self._replace(rows=rows, is_table=self.is_table and len(rows) > 1)
        sides = [side for condition in self.conditions for side in condition.children]
        labels = filter(None, [self.caption.label, rows[0].label])
        short = abbreviated(sheet.trees, [*labels, *sides], self.is_law)
        trees = (on_counts(tree, self.conditions) for tree in short)
        return sheet._replace(
            rows=[r if r.exact is None else replace(r, exact=next(trees)) for r in rows]
        )

    def grid(self) -> tuple[list[str], list[list[Node | Decimal | None]]] | None:
        """A header and rows, with the last part of the index across. Long numbers are rounded."""
        if not (self.caption.is_grid and self.is_table):
            return None
        numbers = [row.exact for row in self.rows if row.exact and row.decimal is not None]
        is_long = any(not isinstance(x, Number) or x.value.height_bits() > _SHORT for x in numbers)
        across, lines = dict.fromkeys(row.index[-1] for row in self.rows), dict[Any, Any]()
        for row in self.rows:
            cell: Node | Decimal | None = row.exact or row.decimal
            if row.exact and row.decimal is not None and is_long:
                cell = certified_decimal(row.exact, _GRID_DIGITS)
            lines.setdefault(row.index[:-1], dict(across))[row.index[-1]] = cell
        names = [getattr(part, "words", "").replace("_", " ") for part in across]
        rows = [[*map(as_node, index), *cells.values()] for index, cells in lines.items()]
        return [*self.caption.index_names[:-1], *names], rows

    def index_cells(self, brackets: str, spell: Callable[[IndexPart], str]) -> list[list[str]]:
        """Each row's index: a cell for each part, or one cell if they have no names each."""
        if all(len(row.index) in (0, len(self.caption.index_names)) for row in self.rows):
            return [[spell(k) for k in row.index] for row in self.rows]
        return [[brackets[0] + ",".join(map(spell, row.index)) + brackets[1]] for row in self.rows]
