"""Dates as people spell them. The order of day and month is proved or given, and never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from functools import lru_cache

from exactq.errors import InputError, excerpt

ORDERS = ("day-first", "month-first")
# Not from the calendar module, whose names follow the locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_MONTH = "(?:" + "|".join(f"{name[:3]}(?:{name[3:]})?" for name in _MONTHS) + r"|sept)\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? )?"
_DAY, _YEAR = r"\d\d?(?:st|nd|rd|th|\.)?", r"(?:\d{4}|\d\d)"
DATE = (
    rf"{_WEEKDAY}(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]{_YEAR}"
    rf"|{_DAY}[-/ ]?{_MONTH},?[-/ ]?{_YEAR}|{_MONTH} {_DAY},? \d{{4}})"
)
_ADVICE = "give --dates day-first or --dates month-first"


def order_shown(dates: Iterable[str]) -> str | None:
    """The order that some of them allow alone."""
    shown: dict[str, str] = {}
    for text in sorted(dates):
        valid = [order for order in ORDERS if _reading(text, order) is not None]
        if len(valid) == 1 and not _has_short_year(text):
            shown.setdefault(valid[0], text)
    if len(shown) > 1:
        first, second = (excerpt(shown[order]) for order in ORDERS)
        raise InputError(f"'{first}' has its day first, but '{second}' its month; mend one of them")
    return next(iter(shown), None)


def day_number(text: str, order: str | None) -> int:
    days = {_reading(text, each) for each in ([order] if order else ORDERS)} - {None}
    if not days:
        raise InputError(f"'{excerpt(text)}' is no valid date" + (f", {order}" if order else ""))
    if order is None and (len(days) > 1 or _has_short_year(text)):
        raise InputError(f"in '{excerpt(text)}' the day cannot be told from the month; {_ADVICE}")
    return days.pop() or 0


def _has_short_year(text: str) -> bool:
    """Then the year could also come first, as in 26/01/15."""
    return [len(part) > 2 for part in re.findall(r"\d+", text)] == [False] * 3


@lru_cache(maxsize=1024)
def _reading(text: str, order: str) -> int | None:
    parts = re.findall(r"\d+", text)
    if named := re.search(_MONTH, text, re.IGNORECASE):
        month = next(k for k, name in enumerate(_MONTHS, 1) if name[:3] == named[0][:3].lower())
        day, year = parts
    elif len(parts[0]) == 4:
        year, month, day = parts[0], int(parts[1]), parts[2]
    else:
        day, month, year = parts[order != ORDERS[0]], int(parts[order == ORDERS[0]]), parts[2]
    with suppress(ValueError):
        return date(int(year) + 2000 * (len(year) == 2), month, int(day)).toordinal()
    return None
