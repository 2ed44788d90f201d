"""What a cell of a table holds."""

import re

from exactq.formats.reading.clock import CLOCK, PLAIN_CLOCK

NUMBER = re.compile(r"[-+−]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?|\d+ ?/ ?\d+)", re.ASCII)


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or CLOCK.fullmatch(cell))


def is_plain(cell: str) -> bool:
    """A value as format 1 spells it. There, any other cell beside it is only a label."""
    return bool(NUMBER.fullmatch(cell) or PLAIN_CLOCK.fullmatch(cell))


def has_date(cell: str) -> bool:
    return bool((found := CLOCK.fullmatch(cell)) and found["date"])
