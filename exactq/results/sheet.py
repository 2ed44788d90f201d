"""A result worked out and ready to print: what every output format starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from exactq.algebra.tree import Node, whole_number
from exactq.results.caption import Caption


@dataclass(frozen=True)
class Row:
    index: tuple[int, ...]
    label: Node | None
    exact: Node | None
    decimal: Decimal | None

    @property
    def approximation(self) -> Decimal | None:
        """The decimal, unless it would only repeat a short integer."""
        whole = None if self.exact is None else whole_number(self.exact)
        return None if whole is not None and abs(whole) < 10**15 else self.decimal


class Sheet(NamedTuple):
    caption: Caption
    rows: Sequence[Row]
    is_table: bool

    def index_cells(self, brackets: str) -> list[list[str]]:
        """Each row's index: a cell for each number, or one cell if they have no names each."""
        if all(len(row.index) in (0, len(self.caption.index_names)) for row in self.rows):
            return [[str(k) for k in row.index] for row in self.rows]
        return [[brackets[0] + ",".join(map(str, row.index)) + brackets[1]] for row in self.rows]
