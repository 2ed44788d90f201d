"""The grid of ``--sweep`` or ``--over``, and the executor of ``--jobs`` or ``--scheduler``."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from exactq.algebra.values.exact import known_rational
from exactq.cli.options import only_one
from exactq.errors import InputError, excerpt, require
from exactq.formats.reading.values import read_integer, read_items, read_value
from exactq.limits import check_limit
from exactq.workers import process_pool

_CONNECT_SECONDS = 10


def read_grid(axes: Sequence[str], flag: str) -> dict[str, list[str]]:
    grid: dict[str, list[str]] = {}
    for axis in axes:
        name, _, values = (part.strip() for part in axis.partition("="))
        if not name or not values or name in grid:
            raise InputError(
                f"{flag} takes NAME=VALUES, once for each name, unlike '{excerpt(axis)}'"
            )
        grid[name] = _read_axis(values, name)
    return grid


def _read_axis(text: str, name: str) -> list[str]:
    if ";" in text:  # Between values that are lists themselves.
        return [value.strip() for value in text.split(";") if value.strip()]
    if (span := re.fullmatch(r"(.+?)\.\.([^:]+)(?::(.+))?", text)) is None:
        return [value.strip() for value in read_items(text, name, "sweep_points")]
    first, last, step = (known_rational(read_value(part or "1", name)) for part in span.groups())
    if first is None or last is None or step is None or step <= 0 or last < first:
        raise InputError(
            f"a range is FIRST..LAST or FIRST..LAST:STEP, rising, unlike '{excerpt(text)}'"
        )
    check_limit("sweep_points", count := int(((last - first) / step).floor()) + 1, "this range")
    return [str(first + k * step) for k in range(count)]


@contextmanager
def executor_for(jobs: str | None, scheduler: str | None) -> Iterator[Any]:
    only_one(jobs=jobs, scheduler=scheduler)
    if scheduler is not None:
        distributed = require("distributed", "dask")
        try:
            client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the scheduler: {excerpt(str(error), 150)}") from None
        with client:
            try:
                client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
            except TimeoutError:
                raise InputError("the scheduler has no workers") from None
            yield client
    elif jobs is None or (count := read_integer(jobs, "jobs", 1, 256)) == 1:
        yield None
    else:
        with process_pool(count) as pool:
            yield pool
