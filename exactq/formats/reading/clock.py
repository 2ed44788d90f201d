"""Clock times, as exact multiples of a unit since an origin."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from flint import fmpq

from exactq.errors import InputError, excerpt
from exactq.formats.reading.dates import DATE, ORDERS, day_number, order_shown
from exactq.formats.reading.numerals import read_decimal

DATED = rf"{DATE}(?:T|,? +)\d\d?:\d\d"
CLOCK = re.compile(
    rf"(?:(?P<date>{DATE})(?:T|,? +))?(?P<hours>\d{{1,5}}):(?P<minutes>\d\d)"
    r"(?::(?P<seconds>\d\d(?:[.,]\d{1,12})?))?[ \u202f]?(?:(?P<half>[ap])\.?m\.?)?"
    r"(?(date)(?P<zone>Z|[-+]\d\d:[0-5]\d)?)",
    re.IGNORECASE | re.ASCII,
)
PLAIN_CLOCK = re.compile(
    r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?",
    re.IGNORECASE | re.ASCII,
)
DATE_ALONE = re.compile(DATE, re.IGNORECASE | re.ASCII)
_UNITS = {
    1: ("s", "sec", "second"),
    60: ("m", "min", "minute"),
    3600: ("h", "hr", "hour"),
    86400: ("d", "day"),
}


class Clock(NamedTuple):
    origin: str
    unit: fmpq
    #: Of day and month, once that is known.
    order: str | None = None

    @classmethod
    def read(cls, origin: object, unit: object, order: str | None = None) -> "Clock | None":
        if order not in (None, *ORDERS):
            raise InputError("dates must be day-first or month-first")
        if origin is None and unit is None:
            return None
        if origin is None or unit is None:
            raise InputError("origin and unit go together, such as origin 09:00 and unit minutes")
        start = str(origin).strip()
        if not (found := CLOCK.fullmatch(start + " 00:00" * bool(DATE_ALONE.fullmatch(start)))):
            raise InputError(f"origin must be a clock time such as 09:00, not '{excerpt(start)}'")
        _seconds(found, order or order_shown(_dates([found[0]])) or ORDERS[0])
        parts = re.fullmatch(r"([1-9][0-9]{0,8})? ?([a-z]+)", str(unit).strip().lower())
        for seconds, names in _UNITS.items():
            if parts and parts[2] in (*names, *(name + "s" for name in names[1:])):
                return cls(found[0], fmpq(seconds * int(parts[1] or 1)), order)
        raise InputError(
            f"unit must be seconds, minutes, hours or days, or such as '15 min', "
            f"not '{excerpt(str(unit))}'"
        )

    @property
    def is_dated(self) -> bool:
        return bool(_dates([self.origin]))

    def for_times(self, texts: Iterable[str]) -> "Clock":
        """With the order of day and month, if one of these settles it."""
        return self if self.order else self._replace(order=order_shown(_dates(texts)))

    def since_origin(self, text: str) -> fmpq:
        time, origin = CLOCK.fullmatch(text), CLOCK.fullmatch(self.origin)
        assert time is not None and origin is not None
        for part, words in (("date", "a date"), ("zone", "a time zone")):
            if bool(time[part]) != bool(origin[part]):
                raise InputError(f"'{text}' and the origin must both have {words}, or neither")
        own_order = order_shown(_dates([self.origin])) or self.order
        if (elapsed := _seconds(time, self.order) - _seconds(origin, own_order)) < 0:
            hint = "" if time["date"] else "; past midnight, 00:10 is 24:10"
            raise InputError(f"'{text}' is before the origin {self.origin}{hint}")
        return elapsed / self.unit


def _dates(texts: Iterable[str]) -> set[str]:
    return {found["date"] for found in map(CLOCK.fullmatch, texts) if found and found["date"]}


def _seconds(parts: re.Match[str], order: str | None) -> fmpq:
    """Without a date the hours may go on for days, as those of GTFS do."""
    hours, minutes = int(parts["hours"]), int(parts["minutes"])
    seconds = read_decimal((parts["seconds"] or "0").replace(",", "."))
    allowed = range(1, 13) if parts["half"] else range(48 if parts["date"] else hours + 1)
    if minutes > 59 or seconds >= 60 or hours not in allowed:
        raise InputError(f"'{parts[0]}' is no time of day")
    if parts["half"]:
        hours = hours % 12 + 12 * (parts["half"].lower() == "p")
    if (zone := parts["zone"] or "Z")[1:]:
        hours, minutes = hours - int(zone[:3]), minutes - int(zone[0] + zone[4:])
    days = day_number(parts["date"], order) if parts["date"] else 0
    return seconds + 60 * (minutes + 60 * (hours + 24 * days))
