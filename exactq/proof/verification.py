"""``verify``: reads what users bring, and gives one verdict on all its cases."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any, TypeAlias

from exactq.errors import InputError, excerpt
from exactq.export.exporting import read_digits
from exactq.limits import check_limit
from exactq.progress import track
from exactq.proof.comparison import PROVED, PROVED_WITH_PROVISO, compare
from exactq.proof.evidence import DEFAULT_DIGITS, DEFAULT_ORDER, Effort
from exactq.proof.misreadings import misreadings
from exactq.proof.points import at
from exactq.proof.verdict import STRENGTH, Verdict
from exactq.reading.values import (
    Value,
    Values,
    read_integer,
    read_integers,
    read_symbol,
    read_value,
)
from exactq.results.formula import Formula, formula, tree_of
from exactq.results.table import Table

#: A value, or a Table or mapping of them.
Side: TypeAlias = Value | Mapping[Any, Value]


def verify(
    left: Side | Callable[..., Side],
    right: Side | Callable[..., Side],
    *,
    digits: int = DEFAULT_DIGITS,
    order: int = DEFAULT_ORDER,
    variable: Value | None = None,
    over: Mapping[Any, Values] | None = None,
) -> Verdict:
    """Decide whether two values, or two Tables, are equal.

    Where exact algebra cannot decide, series in ``variable`` are compared to ``order``, and
    values to ``digits`` digits. ``over`` gives whole numbers for symbols, and checks each case; a
    side may then be a function of those numbers.

    >>> verify("(1 - x^2)/(1 - x)", "1 + x")
    proved: the difference is identically zero in exact arithmetic
    >>> verify("(1 + x)^2", "1 + x^2")
    refuted: at x = 1 the left is 4 and the right is 2
    >>> verify("Sum(binomial(n, k), (k, 0, n))", "2^n", over={"n": range(21)})
    proved: for n = 0 to 20, the difference is identically zero in exact arithmetic
    """
    name = None if variable is None else read_symbol(variable, "variable").name
    effort = Effort(read_digits(digits), read_integer(order, "order"), name)
    check_limit("series_order", effort.order, "this comparison")
    if over is None:
        return verify_sides(left, right, effort)
    return _verify_over(left, right, _read_ranges(over), effort)


def verify_sides(left: object, right: object, effort: Effort) -> Verdict:
    left, right = _side(left, "left"), _side(right, "right")
    if isinstance(left, Formula) and isinstance(right, Formula):
        return _compare(left, right, effort)
    if not (isinstance(left, Table) and isinstance(right, Table)):
        raise InputError("a Table can only be compared with another Table")
    if unmatched := [k for k in (*left, *right) if k not in left or k not in right]:
        raise InputError(f"only one of the two Tables has the index {excerpt(str(unmatched[0]))}")
    return weakest((f"index {excerpt(str(k))}", _compare(left[k], right[k], effort)) for k in left)


def _compare(left: Formula, right: Formula, effort: Effort) -> Verdict:
    verdict = compare(left, right, effort)
    if verdict.status != "refuted":
        return verdict
    notes = list(misreadings(tree_of(left).symbols, tree_of(right).symbols))
    return replace(verdict, detail=f"{verdict.detail} ({'; '.join(notes)})") if notes else verdict


def weakest(verdicts: Iterable[tuple[str, Verdict]]) -> Verdict:
    """The verdict on a list of cases: that of the first weakest, with its case named."""
    worst, checked = PROVED, False
    for case, verdict in verdicts:
        checked = True
        if worst is PROVED and verdict is PROVED_WITH_PROVISO:
            worst = verdict
        elif STRENGTH.index(verdict.status) > STRENGTH.index(worst.status):
            worst = Verdict(verdict.status, f"{case}: {verdict.detail}", verdict.counterexample)
        if worst.status == "refuted":
            break
    return worst if checked else Verdict("undecided", "there was no case to check")


def _side(value: object, name: str) -> Formula | Table:
    if isinstance(value, Formula | Table):
        return value
    return Table(value) if isinstance(value, Mapping) else formula(read_value(value, name))


def _read_ranges(over: Mapping[Any, Values]) -> dict[str, tuple[int, ...]]:
    if not isinstance(over, Mapping) or not over:
        raise InputError("over takes a mapping such as {'n': range(1, 11)}")
    ranges = {}
    for key, values in over.items():
        name = read_symbol(key, "a key of over").name
        ranges[name] = read_integers(values, name, least=None)
        if not ranges[name]:
            raise InputError(f"over gives no values for {name}")
    check_limit("listed_terms", prod(map(len, ranges.values())), "this range")
    return ranges


def _verify_over(
    left: object, right: object, ranges: dict[str, tuple[int, ...]], effort: Effort
) -> Verdict:
    sides: list[Any] = [
        s if _is_function(s) else _side(s, n) for s, n in ((left, "left"), (right, "right"))
    ]
    if not any(map(_is_function, sides)):
        known = {name for side in sides for entry in _formulas(side) for name in entry.symbols}
        if unknown := [name for name in ranges if name not in known]:
            raise InputError(f"neither side has the symbol {unknown[0]}")

    def cases() -> Iterator[tuple[str, Verdict]]:
        count = prod(map(len, ranges.values()))
        for values in track(product(*ranges.values()), count, "cases"):
            point = dict(zip(ranges, values, strict=True))
            case = ", ".join(f"{name} = {value}" for name, value in point.items())
            try:
                here, there = (_side_at(side, point) for side in sides)
                yield case, _placed(verify_sides(here, there, effort), point)
            except InputError as error:
                raise InputError(f"for {case}: {error}") from None

    verdict = weakest(cases())
    if verdict.status in ("refuted", "undecided"):
        return verdict
    covered = ", ".join(f"{name} = {_spanned(values)}" for name, values in ranges.items())
    return Verdict(
        verdict.status, f"for {covered}, {'' if verdict else 'the weakest is '}{verdict.detail}"
    )


def _is_function(side: object) -> bool:
    return callable(side) and not hasattr(side, "free_symbols")


def _formulas(side: Formula | Table) -> Iterable[Formula]:
    return side.values() if isinstance(side, Table) else [side]


def _side_at(side: Any, point: dict[str, int]) -> Formula | Table:
    value = _side(side(*point.values()), "a side") if _is_function(side) else side
    if isinstance(value, Table):
        return Table({index: at(entry, point) for index, entry in value.items()})
    return at(value, point)


def _placed(verdict: Verdict, point: dict[str, int]) -> Verdict:
    """With the whole numbers of this case in the counterexample's point."""
    if (example := verdict.counterexample) is None:
        return verdict
    whole = {**{name: Formula(value) for name, value in point.items()}, **example.point}
    return replace(verdict, counterexample=replace(example, point=whole))


def _spanned(values: tuple[int, ...]) -> str:
    if len(values) > 2 and values == tuple(range(values[0], values[0] + len(values))):
        return f"{values[0]} to {values[-1]}"
    return ", ".join(map(str, values))
