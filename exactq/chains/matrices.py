"""A transition matrix or a generator, from lists, NumPy, SciPy or SymPy."""

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.nodes import ZERO, Node, Number, add
from exactq.algebra.values.exact import normal_value
from exactq.algebra.values.guards import plain
from exactq.chains.graph import in_words, read_weight, wrong_total
from exactq.errors import InputError
from exactq.formats.reading.values import is_sympy, read_integer, read_value
from exactq.limits import check_limit

_NORMALISE = ", or pass normalise=True"


def read_matrix(matrix: Any, continuous: bool, normalise: bool) -> list[dict[int, Node]]:
    """Without the diagonal of a generator."""
    known: dict[Any, dict[int, Node]] = {}
    rows = []
    for i, row in enumerate(entries_of(matrix)):
        own = row.pop(i, 0) if continuous else None
        plain_numbers = all(isinstance(x, int | float) for x in (own or 0, *row.values()))
        key = (own, *((type(x), x) for x in row.values())) if plain_numbers else i
        if key not in known:
            read = (
                _rates(i, row, own, normalise) if continuous else _probabilities(i, row, normalise)
            )
            known[key] = dict(enumerate(read))
        rows.append(dict(zip(row, known[key].values(), strict=True)))
    return rows


def entries_of(matrix: Any) -> Iterator[dict[int, Any]]:
    if hasattr(matrix, "tocsr"):
        sparse = matrix.tocsr(copy=True)
        sparse.sum_duplicates()
        _require_square(sparse.shape[0], [sparse.shape[-1]])
        for first, last in zip(sparse.indptr, sparse.indptr[1:], strict=False):
            yield dict(
                zip(sparse.indices[first:last].tolist(), sparse.data[first:last], strict=True)
            )
        return
    if hasattr(matrix, "to_numpy"):
        matrix = matrix.to_numpy()
    if hasattr(matrix, "__array__") and hasattr(matrix, "dtype"):
        matrix = matrix.__array__()
        matrix = list(matrix) if matrix.ndim == 2 else None
    elif hasattr(matrix, "tolist"):
        matrix = matrix.tolist()
    if not _is_list(matrix) or not all(map(_is_list, rows := list(matrix))):
        raise InputError("a matrix must be a list of rows, or come from NumPy, SciPy or SymPy")
    _require_square(len(rows), map(len, rows := [list(row) for row in rows]))
    for row in rows:
        yield {j: x for j, x in enumerate(row) if not isinstance(x, numbers.Number) or x}


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)


def _require_square(count: int, lengths: Iterable[int]) -> None:
    check_limit("chain_states", count, "this matrix")
    if not count:
        raise InputError("a matrix needs at least one row")
    for length in lengths:
        if length != count:
            raise InputError(
                f"a matrix must be square, but this has {count} rows, and one of {length} entries"
            )


def _probabilities(i: int, row: dict[int, Any], normalise: bool) -> list[Node]:
    exact = [read_weight(x, f"the probability from {i} to {j}") for j, x in row.items()]
    if (meant := _summing_to_one(list(row.values()), exact)) is not None:
        return meant
    whole = normal_value(add(*exact))
    if whole == 0:
        raise InputError(f"row {i} is all 0; an absorbing state has a 1 on the diagonal")
    if not normalise:
        raise InputError(wrong_total(i, {**row, i: row.get(i, 0)}, whole) + _NORMALISE)
    return [plain(node / factored(whole)) for node in exact]


def _summing_to_one(given: list[Any], exact: list[Node]) -> list[Node] | None:
    simplest = [_simplest(x) or node for x, node in zip(given, exact, strict=True)]
    readings = _as_meant(given, exact), exact, simplest
    return next((nodes for nodes in readings if normal_value(add(*nodes)) == 1), None)


def _as_meant(given: list[Any], exact: list[Node]) -> list[Node]:
    """A fraction that is far too simple to be so near a float by chance is what was meant."""
    found = ((_simplest(x), x, node) for x, node in zip(given, exact, strict=True))
    return [
        simple if simple and int(simple.value.q) ** 2 * _spacing(x) * 1000 < 1 else node
        for simple, x, node in found
    ]


def _rates(i: int, row: dict[int, Any], diagonal: Any, normalise: bool) -> list[Node]:
    """The diagonal says nothing new, so it need only agree as far as rounding allows, or be 0."""
    exact = [read_weight(x, f"the rate from {i} to {j}") for j, x in row.items()]
    own = read_value(diagonal, f"the diagonal entry of row {i}")
    if (gap := normal_value(add(own, *exact))) == 0 or own == ZERO:
        return _as_meant(list(row.values()), exact)
    rounding = sum(_spacing(x) for x in (diagonal, *row.values()) if _is_float(x))
    if isinstance(gap, fmpq) and Fraction(abs(int(gap.p)), int(gap.q)) <= (len(row) + 1) * rounding:
        return _as_meant(list(row.values()), exact)
    if not normalise:
        cause = "; its decimals are read exactly, so rounding counts" * ("." in str(diagonal))
        raise InputError(
            f"row {i} of a generator must sum to 0, not to {in_words(factored(gap))}{cause}; "
            f"correct its diagonal{_NORMALISE}"
        )
    return exact


def _is_float(value: Any) -> bool:
    if is_sympy(value):
        return bool(value.is_Float)
    return isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational)


def _spacing(value: Any) -> Fraction:
    """To the next float of its own kind."""
    if hasattr(value, "dtype"):
        import numpy as np

        return Fraction(*np.spacing(abs(value)).as_integer_ratio())
    return Fraction(math.ulp(float(value)))


def _simplest(value: Any) -> Number | None:
    """The fraction with the least denominator among those that round to this float."""
    if not _is_float(value) or value == 0:
        return None
    middle = Fraction(*(float(value) if is_sympy(value) else value).as_integer_ratio())
    found = _between(middle - _spacing(value) / 2, middle + _spacing(value) / 2)
    return Number(fmpq(found.numerator, found.denominator))


def _between(low: Fraction, high: Fraction) -> Fraction:
    if (whole := math.ceil(low)) <= high:
        return Fraction(whole)
    return whole - 1 + 1 / _between(1 / (high - whole + 1), 1 / (low - whole + 1))


def read_matrix_start(start: Any, size: int) -> int | dict[int, Node]:
    if _is_list(start) and getattr(start, "ndim", None) != 0:
        if len(start := list(start)) != size:
            raise InputError(f"a list as the start needs a probability for each of {size} states")
        start = dict(enumerate(start))
    if not isinstance(start, Mapping):
        return read_integer(start, "start", 0, size - 1)
    given = {read_integer(k, "a state of the start", 0, size - 1): x for k, x in start.items()}
    exact = [read_weight(x, "a weight of the start") for x in given.values()]
    return dict(zip(given, _summing_to_one(list(given.values()), exact) or exact, strict=True))
