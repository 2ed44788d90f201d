"""``sweep``: a Table over a grid of parameters."""

import logging
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from math import prod
from typing import Any, NamedTuple

from exactq.algebra.rings.forms import Worked
from exactq.algebra.trees.constructs import Text
from exactq.algebra.trees.enclosed import Enclosed
from exactq.algebra.trees.nodes import whole_number
from exactq.algebra.values.digits import tight_ball
from exactq.algebra.values.exact import exact_value
from exactq.errors import ExactqError, InputError, LimitError, excerpt
from exactq.formats.export.caption import Caption, IndexPart, index_label
from exactq.formats.export.exporting import DEFAULT_DIGITS, read_digits
from exactq.formats.reading.values import read_items, read_value
from exactq.limits import check_limit
from exactq.results.formula import Formula, formula, inside, outside, tree_of
from exactq.results.table import Table, assembled, caption_of
from exactq.workers import Failed, run_all


class Failure(NamedTuple):
    parameters: dict[str, Any]
    message: str

    def __str__(self) -> str:
        point = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        return f"at {excerpt(point, 200)}: {self.message}"


class Sweep(Table):
    """A Table by the values of the grid. ``failures`` lists the points that gave no result.

    >>> import exactq as xq
    >>> grid = xq.sweep(lambda n: xq.Formula(1) / n, {"n": [1, 2]})
    >>> grid[2], len(grid.failures)
    (1/2, 0)
    """

    _drawn_as = "grid"
    failures: tuple[Failure, ...] = ()

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *(f"failed {failure}" for failure in self.failures)])


def sweep(
    function: Callable[..., Any],
    grid: Mapping[str, str | Iterable[Any]],
    executor: Any = None,
    *,
    digits: int | None = None,
) -> Sweep:
    """Call ``function`` by keyword at every combination of the values in ``grid``.

    It returns a value or a Table. The work is done by ``executor``, if one is given: the exact form
    and 15 digits, or else only ``digits`` digits. A point that fails is logged and left out.

    :param function: takes one keyword for each name of the grid.
    :param grid: a list of values for each name.
    :param executor: a ``concurrent.futures.Executor``, or a Dask client.
    :param digits: keeps that many digits, and builds no exact form.

    >>> sweep(lambda a, b: Formula(a) / b, {"a": [1, 2], "b": [3]})[2, 3]
    2/3
    """
    result = run_sweep(function, grid, executor, digits)
    for failure in result.failures:
        logging.getLogger("exactq").warning("the sweep failed %s", failure)
    return result


def run_sweep(
    function: Callable[..., Any],
    grid: Mapping[str, str | Iterable[Any]],
    executor: Any,
    digits: int | None,
) -> Sweep:
    if not callable(function) or not isinstance(grid, Mapping) or not grid:
        raise InputError("sweep takes a function and a grid such as {'rho': [0.1, 0.5]}")
    axes = {
        str(name): read_items(values, str(name), "sweep_points") for name, values in grid.items()
    }
    check_limit("sweep_points", prod(map(len, axes.values())), "this grid")
    if not (points := [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]):
        raise InputError("the grid has no points")
    work = partial(_worked, function, None if digits is None else read_digits(digits))
    results = list(zip(points, run_all(work, points, executor, "points"), strict=True))
    failures = tuple(Failure(point, r.message) for point, r in results if isinstance(r, Failed))
    if len(failures) == len(points):
        raise InputError(f"every point of the sweep failed, first {failures[0]}")
    table = _gathered([(point, r) for point, r in results if not isinstance(r, Failed)])
    table.failures = failures
    return table


def _worked(
    function: Callable[..., Any], digits: int | None, point: dict[str, Any]
) -> Formula | Table:
    """Formulas are lazy, so a worker must ask the questions, and send the answers along."""
    result = function(**point)
    if isinstance(result, Table):
        return assembled(
            Table, caption_of(result), ((k, _settled(entry, digits)) for k, entry in result.items())
        )
    return _settled(Formula(result), digits)


def _settled(value: Formula, digits: int | None) -> Formula:
    node = tree_of(value)
    if inside(value).form.style != "written" and (digits is None or node.symbols):
        with suppress(*([] if node.symbols else [LimitError])):
            node = Worked(exact_value(node))
    if not tree_of(value).symbols:
        node = Enclosed.of(node, tight_ball(tree_of(value), (digits or DEFAULT_DIGITS) + 8))
    return formula(
        node,
        inside(value).caption,
        inside(value).form,
        inside(value).full_domain() if node.symbols else (),
    )


def _gathered(results: list[tuple[dict[str, Any], Any]]) -> Sweep:
    first_point, first = results[0]
    captions: list[Caption] = [caption_of(result) for _, result in results]
    shared = tuple(
        parameter
        for parameter in caption_of(first).parameters
        if parameter[0] not in first_point and all(parameter in c.parameters for c in captions)
    )
    inner = caption_of(first).index_names if isinstance(first, Table) else ()
    caption = replace(
        caption_of(first),
        parameters=shared,
        index_names=(*first_point, *inner),
        is_matrix=False,
        is_grid=False,
    )
    if any(c.label != caption.label for c in captions) or inner:
        caption = replace(caption, label=None)
    entries = []
    for point, result in results:
        keys, parts = tuple(map(_key, point.values())), tuple(map(_part, point.values()))
        rows = result.items() if isinstance(result, Table) else [((), result)]
        for index, entry in rows:
            key = (*keys, *(index if isinstance(index, tuple) else [index]))
            full = (*parts, *(inside(entry).caption.index if isinstance(result, Table) else ()))
            own = caption.at(index_label("[#]", "{[#]}", full), *full)
            entries.append(
                (
                    key[0] if len(key) == 1 else key,
                    outside(replace(inside(entry), caption=own)),
                )
            )
    return assembled(Sweep, caption, entries)


def _key(value: Any) -> Hashable:
    if isinstance(value, Hashable):
        return value
    return tuple(map(_key, value)) if isinstance(value, Iterable) else str(value)


def _part(value: Any) -> IndexPart:
    try:
        node = read_value(value, "a value of the grid")
    except ExactqError:
        return Text(str(value))
    return node if (whole := whole_number(node)) is None else whole
