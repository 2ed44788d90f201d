"""``load``: a stored result as a Formula, a Table or a Distribution again."""

from __future__ import annotations

import os
import secrets
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from exactq.algebra.trees.computation import Arguments, has_quantity
from exactq.algebra.trees.constructs import has_infinite_sum
from exactq.algebra.trees.nodes import ZERO, Node, add, walk
from exactq.algebra.values.digits import certified_decimal
from exactq.algebra.values.enforced import assumptions_of
from exactq.algebra.values.exact import is_zero
from exactq.algebra.values.recorded import digit_count, is_only_named, recorded
from exactq.algebra.values.zero import Zero
from exactq.errors import InputError, LimitError, excerpt, passing_over
from exactq.formats.export.caption import Caption, index_label, index_parts
from exactq.formats.export.exporting import read_path
from exactq.formats.reading.tables import read_file
from exactq.limits import briefly
from exactq.loading.expressions import read_stored
from exactq.loading.recognition import recognised
from exactq.loading.records import StoredRow, read_json, read_row
from exactq.results.distribution import Distribution, Unlisted
from exactq.results.estimate import Estimate
from exactq.results.formula import outside
from exactq.results.formula_parts import Inside
from exactq.results.operations import from_value
from exactq.results.table import Table, assembled

_PARTLY = "the file may list only a part of this law; ask the model for its moments and sums"
#: Their rows are findings, and not values.
_LISTS = ("verify", "errata", "guess")
#: In a file with no "kind", a table of one of these is a law.
_LAWS = {
    *("arrivals", "busy-period", "busy-periods", "busy-period-count", "departures", "joint"),
    *("level", "marginal", "path-weight", "queue", "stationary", "step", "transient"),
    *("transitions", "truncated"),
}


def load(path: str | os.PathLike[str]) -> Any:
    """Open a JSON file that exactq wrote: a Formula, Table or Distribution, with its conditions.

    A file of ``exactq verify``, ``errata`` or ``guess`` gives its rows, as a list of dicts.

    :param path: the file.

    >>> import exactq as xq, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     xq.LateArrivals().mean_in_system().save(path := pathlib.Path(folder, "mean.json"))
    ...     load(path).subs(rho="1/2", q="1/2").decimal(10)
    Decimal('0.6301676853')
    """
    file = read_path(path)
    with _at(f"cannot load {excerpt(str(file))}"):
        stored = read_json(read_file(file))
        return stored["rows"] if stored["quantity"] in _LISTS else _Result(stored).whole()


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except (InputError, LimitError) as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{place}: {error}") from None


class _Result:
    def __init__(self, stored: dict[str, Any]) -> None:
        self._stored, self._quantity = stored, stored["quantity"]
        with _at("in its parameters"):
            self._parameters = {k: self._parameter(v) for k, v in stored["parameters"].items()}
        with _at("in its conditions"):
            self._domain = tuple(
                part
                for text in stored.get("conditions", ())
                for part in assumptions_of(self._read(text, is_condition=True), text)
            )

    def whole(self) -> Any:
        rows, values = [], []
        for number, row in enumerate(self._stored["rows"], 1):
            with _at(f"in row {number}"):
                rows.append(read_row(row))
                values.append(self._value(rows[-1]))
        kind, caption = self._kind(rows), self._caption(rows)
        if kind == "estimate" and rows[0].decimal is not None:
            return Estimate(float(rows[0].decimal), caption)
        if kind not in ("table", "distribution"):
            index = index_parts(rows[0].parts)
            return outside(replace(values[0], caption=replace(caption, index=index)))
        entries = {}
        for key, row, own in zip(self._keys(rows), rows, values, strict=True):
            index = index_parts(row.parts)
            label = index_label("[#]", "{[#]}", index)
            entries[key] = outside(replace(own, caption=caption.at(label, *index)))
        if len(entries) < len(rows):
            raise InputError("two of its rows have the same index")
        if kind == "table":
            return assembled(Table, caption, entries.items())
        law = assembled(Distribution, caption, entries.items())
        if not (self._stored.get("complete") is True or _add_to_one(values)):
            law._unlisted = _Lost(Arguments(()))
        return law

    def _read(self, text: str, is_condition: bool = False) -> Node:
        return read_stored(text, self._stored.get("definitions", {}), is_condition)

    def _parameter(self, value: object) -> Node | tuple[Node, ...]:
        if isinstance(value, str):
            return self._read(value)
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            return tuple(map(self._read, value))
        raise InputError("each must be a text, or a list of texts")

    def _value(self, row: StoredRow) -> Inside:
        if row.exact is None:
            assert row.decimal is not None
            node = recorded(row.decimal, None, secrets.token_hex(8)) if row.decimal else ZERO
            return Inside(node, domain=self._domain)
        tree = self._read(row.exact)
        is_named = any(map(is_only_named, walk(tree)))
        if is_named or has_infinite_sum(tree):
            known = recognised(self._quantity, self._parameters, row.parts, row.exact, row.decimal)
            if known is not None:
                return Inside(known, domain=self._domain)
            if row.decimal and not tree.symbols and (is_named or not _has_digits(tree, row)):
                return Inside(recorded(row.decimal, tree, row.exact), domain=self._domain)
        own = from_value(tree, "its value", self._domain)
        return replace(own, rivals=(tree,)) if tree.symbols and not has_quantity(tree) else own

    def _kind(self, rows: Sequence[StoredRow]) -> str:
        if not rows:
            raise InputError("it has no rows")
        if self._stored.get("kind") in ("table", "distribution"):
            return str(self._stored["kind"])
        if self._quantity == "condition-estimate":
            return "estimate"
        if not rows[1:] and self._quantity != "table":
            return "formula"
        is_law = self._quantity in _LAWS or self._quantity.endswith("-marginal")
        return "distribution" if is_law else "table"

    def _caption(self, rows: Sequence[StoredRow]) -> Caption:
        sizes = {len(row.parts) for row in rows}
        names = ["index"] if len(sizes) > 1 or sizes == {1} else _numbered(sizes.pop())
        return Caption(
            self._quantity,
            self._stored.get("title") or self._quantity.replace("-", " ").capitalize(),
            parameters=tuple(self._parameters.items()),
            index_names=tuple(self._stored.get("index_names") or names),
        )

    def _keys(self, rows: Sequence[StoredRow]) -> list[Hashable]:
        in_tuples = self._stored.get("tuples", any(len(row.parts) != 1 for row in rows))
        return [row.parts if in_tuples or len(row.parts) != 1 else row.parts[0] for row in rows]


def _numbered(count: int) -> list[str]:
    return [f"i_{k}" for k in range(1, count + 1)]


def _has_digits(tree: Node, row: StoredRow) -> bool:
    with passing_over(), briefly(20):
        return bool(row.decimal and certified_decimal(tree, digit_count(row.decimal)))
    return False


def _add_to_one(values: Sequence[Inside]) -> bool:
    trees = [own.node for own in values]
    if any(has_quantity(tree) or has_infinite_sum(tree) for tree in trees):
        return False
    with passing_over(), briefly(20):
        return is_zero(add(*trees) - 1) is Zero.YES
    return False


@dataclass(frozen=True)
class _Lost(Unlisted):
    """The values of a law that its file does not list."""

    def moment(self, k: int) -> Node:
        raise InputError(_PARTLY)

    def above(self, count: int) -> Node:
        raise InputError(_PARTLY)

    def marginal(self, position: int) -> Distribution:
        raise InputError(_PARTLY)

    def mean(self, tree: Node, names: Sequence[str]) -> Node:
        raise InputError(_PARTLY)
