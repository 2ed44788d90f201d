"""Clock times, as exact multiples of a unit since an origin."""

import re
from datetime import date
from typing import NamedTuple

from flint import fmpq

from exactq.errors import InputError, excerpt
from exactq.reading.text import read_decimal

CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[ T])?(?P<hours>\d\d?):(?P<minutes>\d\d)"
    r"(?::(?P<seconds>\d\d(?:[.,]\d{1,12})?))? ?(?:(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE | re.ASCII,
)
_UNITS = {
    1: ("s", "sec", "second"),
    60: ("m", "min", "minute"),
    3600: ("h", "hr", "hour"),
    86400: ("d", "day"),
}


class Clock(NamedTuple):
    origin: str
    unit: fmpq

    @classmethod
    def read(cls, origin: object, unit: object) -> "Clock | None":
        if origin is None and unit is None:
            return None
        if origin is None or unit is None:
            raise InputError("origin and unit go together, such as origin 09:00 and unit minutes")
        if not CLOCK.fullmatch(start := str(origin).strip()):
            raise InputError(f"origin must be a clock time such as 09:00, not '{excerpt(start)}'")
        _seconds(start)
        parts = re.fullmatch(r"([1-9][0-9]{0,8})? ?([a-z]+)", str(unit).strip().lower())
        for seconds, names in _UNITS.items():
            if parts and parts[2] in (*names, *(name + "s" for name in names[1:])):
                return cls(start, fmpq(seconds * int(parts[1] or 1)))
        raise InputError(
            f"unit must be seconds, minutes, hours or days, or such as '15 min', "
            f"not '{excerpt(str(unit))}'"
        )

    def since_origin(self, text: str) -> fmpq:
        if ("-" in text) != ("-" in self.origin):
            raise InputError(f"'{text}' and the origin must both have a date, or neither")
        elapsed = _seconds(text) - _seconds(self.origin)
        if elapsed < 0:
            raise InputError(
                f"'{text}' is before the origin {self.origin}; past midnight, 00:10 is 24:10"
            )
        return elapsed / self.unit


def _seconds(text: str) -> fmpq:
    parts = CLOCK.fullmatch(text)
    assert parts is not None
    hours, minutes = int(parts["hours"]), int(parts["minutes"])
    seconds = read_decimal((parts["seconds"] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or hours not in (range(1, 13) if parts["half"] else range(48)):
        raise InputError(f"'{text}' is no time of day")
    if parts["half"]:
        hours = hours % 12 + 12 * (parts["half"].lower() == "p")
    try:
        days = date.fromisoformat(parts["date"]).toordinal() if parts["date"] else 0
    except ValueError:
        raise InputError(f"'{text}' has no valid date") from None
    return seconds + 60 * (minutes + 60 * (hours + 24 * days))
