"""What a verification established, and nothing more."""

import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from exactq.algebra.values.exact import known_rational
from exactq.errors import excerpt
from exactq.formats.export.text import decimal_text
from exactq.proof.proofs import Proof, relations_of
from exactq.results.formula import Formula, tree_of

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
_LONGEST_BITS = 100


@dataclass(frozen=True)
class Counterexample:
    """A value for each symbol, the values that the sides take there, and left minus right.

    >>> import exactq as xq
    >>> found = xq.verify("(1 + x)^2", "1 + x^2").counterexample
    >>> found.point, found.difference
    ({'x': 1}, 2)
    """

    point: Mapping[str, Formula]
    left: Formula
    right: Formula
    difference: Formula

    def __str__(self) -> str:
        return self._sentence("the left is {} and the right is {}")

    def _sentence(self, template: str) -> str:
        values = ", ".join(f"{excerpt(name)} = {value}" for name, value in self.point.items())
        exact = _short_form(self.left), _short_form(self.right)
        left, right = (
            text or "about " + decimal_text(side.decimal())
            for text, side in zip(exact, (self.left, self.right), strict=True)
        )
        sentence = (f"at {values} " if values else "") + template.format(left, right)
        if all(exact) or self.left.decimal() != self.right.decimal():
            return sentence
        return f"{sentence}, and they differ by about {decimal_text(self.difference.decimal(3))}"


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of ``verify``. It is true only if the status is "proved".

    >>> import exactq as xq
    >>> verdict = xq.verify("(1 + x)^2", "1 + x^2")
    >>> verdict.status, bool(verdict)
    ('refuted', False)
    """

    status: Status
    detail: str
    counterexample: Counterexample | None = None
    #: Of a verdict of "proved".
    proof: Proof | None = field(default=None, compare=False)

    @property
    def conditions(self) -> tuple[Any, ...]:
        """The SymPy relations under which it is proved: those assumed, and those of its sums.

        >>> import exactq as xq
        >>> xq.verify("Sum(x^k, (k, 0, oo))", "1/(1 - x)").conditions
        (0 < x + 1, x < 1)
        """
        return relations_of(self.proof)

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
    """Digits show better than a long or irrational form that two values differ."""
    exact = known_rational(tree_of(value))
    return str(exact) if exact is not None and exact.height_bits() <= _LONGEST_BITS else ""
