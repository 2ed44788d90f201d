"""What a verification established, and nothing more."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.exact import known_rational
from exactq.algebra.values.guards import plain
from exactq.errors import excerpt
from exactq.formats.export.arguments import argument_latex
from exactq.formats.export.latex.escaping import escape
from exactq.formats.export.latex.pages import DOCUMENT_WIDTH, FRAGMENT_WIDTH
from exactq.formats.export.latex.pages import document as whole_document
from exactq.formats.export.text import decimal_text
from exactq.limits import briefly
from exactq.proof.proofs import Established, Proof, claims_of, proof_of, relations_of, stating
from exactq.results.claims import Claim
from exactq.results.formula import Formula, formula, tree_of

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

    def _placed(self, sentence: str) -> str:
        values = ", ".join(f"{excerpt(name)} = {value}" for name, value in self.point.items())
        return f"at {values} {sentence}" if values else sentence

    def _sentence(self, template: str) -> str:
        exact = _short_form(self.left), _short_form(self.right)
        left, right = (
            text or "about " + decimal_text(side.decimal())
            for text, side in zip(exact, (self.left, self.right), strict=True)
        )
        sentence = self._placed(template.format(left, right))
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
    #: Of a verdict of "proved": a point at which both sides have values and all conditions hold.
    witness: Mapping[str, Formula] | None = field(default=None, compare=False)
    #: What was asked, if that was one claim.
    _claim: Claim | None = field(default=None, compare=False)

    @property
    def conditions(self) -> tuple[Any, ...]:
        """The SymPy relations under which it is proved: those assumed, and those of its sums.

        >>> import exactq as xq
        >>> xq.verify("Sum(x^k, (k, 0, oo))", "1/(1 - x)").conditions
        (0 < x + 1, x < 1)
        """
        return relations_of(self.proof)

    def latex(self, *, document: bool = False, width: float | None = None) -> str:
        r"""The claim with its verdict, broken to ``width`` points, or as a whole ``document``.

        :param document: whether to give a whole file.
        :param width: the width of a line, in points.

        >>> import exactq as xq
        >>> print(xq.verify("(1 + x)^2", "1 + x^2").latex().splitlines()[-1])
        \textsc{refuted}: at x = 1 the left is 4 and the right is 2.
        """
        paragraphs = [self._outcome()]
        if (claim := self._claim) is not None:
            room = width or (DOCUMENT_WIDTH if document else FRAGMENT_WIDTH)
            paragraphs.insert(0, argument_latex(stating(claim, claim.stated.requirements), room))
        body = "\n\n".join(paragraphs)
        return whole_document(body) if document else body

    def _outcome(self) -> str:
        return rf"\textsc{{{self.status}}}: {escape(self.detail, breakable=True)}."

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
    with briefly(100):
        exact = known_rational(tree_of(value))
    return str(exact) if exact is not None and exact.height_bits() <= _LONGEST_BITS else ""


def placed(verdict: Verdict, fixed: Mapping[str, Node]) -> Verdict:
    """The verdict on a case in which those symbols were replaced, with them back in its points."""

    def completed(point: Mapping[str, Formula]) -> dict[str, Formula]:
        given = {name: tree_of(x) for name, x in point.items()}
        values = {name: formula(plain(replaced(x, given))) for name, x in fixed.items()}
        return dict(sorted({**values, **point}.items()))

    if (example := verdict.counterexample) is not None:
        whole = replace(example, point=completed(example.point))
        before = example._placed("")
        is_placed = verdict.detail.startswith(before or "the left")
        detail = whole._placed(verdict.detail.removeprefix(before)) if is_placed else verdict.detail
        return replace(verdict, detail=detail, counterexample=whole)
    if verdict.witness is None:
        return verdict
    parts = (part._replace(fixed={**fixed, **part.fixed}) for part in claims_of(verdict.proof))
    return replace(verdict, proof=proof_of(*parts), witness=completed(verdict.witness))


def weakest(verdicts: Iterable[tuple[str, Verdict]]) -> Verdict:
    """The verdict on a list of cases: that of the first weakest, with its case named."""
    worst, witness = PROVED, None
    claims: list[Established] = []
    for case, verdict in verdicts:
        claims += claims_of(verdict.proof)
        witness = {**(verdict.witness or {}), **(witness or {})}
        if verdict and worst and (worst == PROVED or verdict == PROVED_WITH_PROVISO):
            worst = verdict
        elif STRENGTH.index(verdict.status) > STRENGTH.index(worst.status):
            detail = f"{case}: {verdict.detail}" if case else verdict.detail
            worst = Verdict(verdict.status, detail, verdict.counterexample)
        if worst.status == "refuted":
            break
    if witness is None:
        return Verdict("undecided", "there was no case to check")
    return replace(worst, proof=proof_of(*claims), witness=witness, _claim=None) if worst else worst


PROVED = Verdict("proved", "the difference is identically zero in exact arithmetic")


PROVED_WITH_PROVISO = Verdict(
    "proved", f"{PROVED.detail}, wherever no binomial has a negative integer on top"
)
