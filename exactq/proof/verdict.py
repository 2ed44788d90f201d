"""What a verification established, and nothing more."""

import html
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from exactq.errors import ExactqError, excerpt
from exactq.results.formula import Formula
from exactq.results.text import decimal_text

Status: TypeAlias = Literal["proved", "proved-to-order", "agrees-to-digits", "undecided", "refuted"]

#: From the strongest claim of equality to the weakest.
STRENGTH: tuple[Status, ...] = (
    "proved",
    "proved-to-order",
    "agrees-to-digits",
    "undecided",
    "refuted",
)
_COLOURS = {"proved": "#1a7f37", "refuted": "#cf222e"}
_LONGEST_VALUE = 60


@dataclass(frozen=True)
class Counterexample:
    """A value for each symbol, and the two different values that the sides take there."""

    point: Mapping[str, Formula]
    left: Formula
    right: Formula

    def __str__(self) -> str:
        return self._sentence("the left is {} and the right is {}")

    def _sentence(self, template: str) -> str:
        values = ", ".join(f"{excerpt(name)} = {value}" for name, value in self.point.items())
        return (f"at {values} " if values else "") + template.format(*self._values())

    def _values(self) -> tuple[str, str]:
        exact = _short_form(self.left), _short_form(self.right)
        digits = 15
        while not all(exact) and self.left.decimal(digits) == self.right.decimal(digits):
            digits *= 2
        left, right = (
            text or "about " + decimal_text(side.decimal(digits))
            for text, side in zip(exact, (self.left, self.right), strict=True)
        )
        return left, right


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of ``verify``. It is true only if the status is "proved"."""

    status: Status
    detail: str
    counterexample: Counterexample | None = None

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __repr__(self) -> str:
        return f"{self.status}: {self.detail}"

    def _repr_html_(self) -> str:
        colour = _COLOURS.get(self.status, "#9a6700")
        # MathJax would otherwise typeset whatever a user's text has between dollar signs.
        return (
            '<span class="tex2jax_ignore mathjax_ignore">'
            f'<b style="color: {colour}">{self.status}</b>: {html.escape(self.detail)}</span>'
        )


def _short_form(value: Formula) -> str:
    try:
        text = str(value)
    except ExactqError:
        return ""
    return text if len(text) <= _LONGEST_VALUE else ""
