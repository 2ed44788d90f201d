"""A proof: what was claimed, the steps with their certificates, and how to check them again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Label, Node, symbols_of
from exactq.errors import passing_over
from exactq.formats.export.arguments import (
    Line,
    Shown,
    argument_latex,
    argument_text,
    hypothesis_line,
    renamed,
    said,
)
from exactq.formats.export.hypotheses import hypotheses, joined
from exactq.formats.export.latex.pages import DOCUMENT_WIDTH, FRAGMENT_WIDTH
from exactq.formats.export.latex.pages import document as whole_document
from exactq.formats.export.renaming import Names, Renaming
from exactq.methods.certificates.steps import Argument, Step
from exactq.proof import arguing
from exactq.results.formula import Formula, inside, tree_of


class Established(NamedTuple):
    """One claim. Without an argument it fell to exact algebra or the solver, as ``how`` says."""

    left: Formula
    right: Formula
    sign: str
    how: str
    argument: Argument | None = None
    needs: tuple[Comparison, ...] = ()

    @property
    def trees(self) -> tuple[Node, ...]:
        return (*inside(self.left).trees, *inside(self.right).trees)

    @property
    def known(self) -> Assumptions:
        return Assumptions.of(self.trees).including(*self.needs)


@dataclass(frozen=True, repr=False)
class Proof:
    """The argument behind a verdict of "proved". ``print`` shows it as text.

    >>> import exactq as xq
    >>> proof = xq.verify("Sum(k, (k, 1, n))", "n (n + 1)/2").proof
    >>> proof.check()
    True
    """

    _claims: tuple[Established, ...]
    #: For claims that add up to one theorem: its hypotheses, and the results that join them.
    _given: tuple[Comparison, ...] | None = None
    _joining: tuple[str, ...] = ()

    @property
    def steps(self) -> tuple[Step, ...]:
        """Each with its certificate. Plain algebra needs none.

        >>> import exactq as xq
        >>> proof = xq.verify("Sum(k, (k, 1, n))", "n (n + 1)/2").proof
        >>> len(proof.steps)
        1
        """
        return tuple(s for claim in self._claims if claim.argument for s in claim.argument.steps)

    @property
    def theorems(self) -> tuple[str, ...]:
        """The classical results that it rests on.

        >>> import exactq as xq
        >>> xq.verify("Sum(x^k/k!, (k, 0, oo))", "exp(x)").proof.theorems
        ('the exponential series',)
        """
        return tuple(
            dict.fromkeys([*(n for step in self.steps for n in step.theorems()), *self._joining])
        )

    def check(self) -> bool:
        """Run the checker on the certificates again, with no search.

        >>> import exactq as xq
        >>> proof = xq.verify("Sum(k, (k, 1, n))", "n (n + 1)/2").proof
        >>> proof.check()
        True
        """
        with passing_over():
            return bool(self._claims) and all(map(_holds, self._claims))
        return False

    def latex(
        self, *, document: bool = False, width: float | None = None, names: Names = None
    ) -> str:
        """The argument for a reader, broken to ``width`` points, or as a whole ``document``.

        :param document: whether to give a whole file.
        :param width: the width of a line, in points.
        :param names: other names for symbols, such as ``{"lambda": "a"}``.

        >>> import exactq as xq
        >>> proof = xq.verify("Sum(k, (k, 1, n))", "n (n + 1)/2").proof
        >>> "Claim" in proof.latex()
        True
        """
        room = width or (DOCUMENT_WIDTH if document else FRAGMENT_WIDTH)
        renaming = Renaming(names)
        body = argument_latex(renamed(self._lines(), renaming), room, numbered=document)
        renaming.warn_of_unused("this proof", 3)
        return whole_document(body) if document else body

    def __str__(self) -> str:
        return argument_text(self._lines())

    def __repr__(self) -> str:
        return f"<Proof in {len(self.steps)} step(s); print it, or ask for latex()>"

    def _lines(self) -> Iterator[Line]:
        for claim in self._claims:
            yield from _told(claim)
        if self.theorems:
            yield said(f"\nThis rests on {joined(self.theorems)}.")


def proof_of(
    *claims: Established,
    given: tuple[Comparison, ...] | None = None,
    theorems: tuple[str, ...] = (),
) -> Proof:
    return Proof(claims, given, theorems)


def claims_of(proof: Proof | None) -> tuple[Established, ...]:
    return () if proof is None else proof._claims


def lines_of(proof: Proof) -> Iterator[Line]:
    return proof._lines()


def conditions_of_proof(proof: Proof | None, only_added: bool = False) -> list[Comparison]:
    claims = claims_of(proof)
    if proof is not None and proof._given is not None:
        return hypotheses(proof._given)
    return hypotheses(r for c in claims for r in (c.needs if only_added else c.known.requirements))


def relations_of(proof: Proof | None) -> tuple[Any, ...]:
    from exactq.formats.export.to_sympy import to_relations

    symbols = symbols_of(tree for claim in claims_of(proof) for tree in claim.trees)
    return to_relations(conditions_of_proof(proof), symbols)


def _holds(claim: Established) -> bool:
    if claim.argument is None:
        from exactq.proof.verification import verify

        return bool(verify(claim.left, claim.right, relation=claim.sign))
    arguing.check(claim.argument, tree_of(claim.left), tree_of(claim.right), claim.known)
    return True


def _told(claim: Established) -> Iterator[Line]:
    sign = {"<=": "\\le", ">=": "\\ge", "!=": "\\ne"}.get(claim.sign, claim.sign)
    yield said(f"\nClaim: $L {sign} R$, where")
    for letter, side in zip("LR", (claim.left, claim.right), strict=True):
        yield Shown(Label(letter, letter), inside(side).shown)
    if conditions := hypotheses(claim.known.requirements):
        yield hypothesis_line(conditions)
    if claim.argument is None:
        yield said(f"\nProof. {claim.how[0].upper()}{claim.how[1:]}.")
        return
    yield said("\nProof.")
    told: set[Line] = set()
    for step in claim.argument.steps:
        # Lemmas may share an introduction, which is given once.
        lines = list(step.told())
        known = next((k for k, line in enumerate(lines) if line not in told), len(lines) - 1)
        yield from [said("Likewise,"), *lines[known:]] if known > 1 else lines
        told.update(lines)
    yield said("With this, $L - R$ is 0 by exact algebra.")
    if claim.argument.steps and any(claim.known.requirements or claim.left.symbols):
        yield said("Where a divisor that was used is 0, that follows by continuity.")
