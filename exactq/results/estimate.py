"""The one kind of result that is neither exact nor certified, and says so."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal
from typing import Any

from exactq.errors import InputError
from exactq.formats.export.caption import Caption
from exactq.formats.export.exporting import Exportable
from exactq.formats.export.sheet import Row, Sheet

_WARNING = "a float estimate, not certified"


class Estimate(float, Exportable):
    """A float from floating-point linear algebra.

    >>> import exactq as xq
    >>> round(xq.LateArrivals("1/2", "1/2").condition_estimate(3), 2)
    27.61
    """

    _caption: Caption

    def __new__(cls, value: float, caption: Caption) -> Estimate:
        estimate = super().__new__(cls, value)
        estimate._caption = caption
        return estimate

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimate, (float(self), self._caption)

    def __repr__(self) -> str:
        return f"about {self:.3g} ({_WARNING})"

    def _sheet(self, digits: int | None) -> Sheet:
        if digits is not None:
            raise InputError("an estimate has no certified digits")
        row = Row((), self._caption.label, None, Decimal(f"{self:.3g}"))
        return Sheet(
            replace(self._caption, title=f"{self._caption.title} ({_WARNING})"), [row], False
        )
