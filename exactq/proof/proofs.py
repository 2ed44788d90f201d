"""A proof: what was claimed, the steps with their certificates, and how to check them again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import opaque_in
from exactq.algebra.substitution.equations import Fixed
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.domains import Parameters
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Label, Node, Symbol, symbols_of, walk
from exactq.algebra.values.exact import exact_difference, exact_value
from exactq.audit.trial import Finding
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
from exactq.formats.export.merging import merged
from exactq.formats.export.presentation import described
from exactq.formats.export.renaming import Names, Renaming
from exactq.formats.export.text import to_text
from exactq.methods.calculus.operations import has_operations
from exactq.methods.certificates.steps import Argument, Step
from exactq.methods.summation.domains import outer_sums
from exactq.proof import arguing
from exactq.proof.points import known_of, sides_of
from exactq.results.auditing import (
    Failure,
    Point,
    caught,
    needs_no_audit,
    printed_sums,
    report_catch,
    tried,
)
from exactq.results.claims import Claim
from exactq.results.divisors import open_divisors
from exactq.results.formula import tree_of


class Established(NamedTuple):
    """One claim. Without an argument it fell to exact algebra or the solver, as ``how`` says."""

    claim: Claim
    how: str
    argument: Argument | None = None
    #: What the proof asks beyond what was assumed.
    needs: tuple[Comparison, ...] = ()
    witness: Point = {}  # noqa: RUF012
    #: The assumed equalities that were put in to give this claim.
    fixed: Fixed = {}  # noqa: RUF012
    #: The cases that it was split into, or the parts that its argument left out.
    cases: tuple[Established, ...] = ()
    #: Those of its needs whose edges are among the cases, and so are not left out.
    closed: frozenset[Comparison] = frozenset()
    #: What was assumed, if ``fixed`` is one of several ways to meet it.
    one_of: tuple[Comparison, ...] = ()

    @property
    def known(self) -> Assumptions:
        return self.claim.stated.including(*self.provisos)

    @property
    def provisos(self) -> list[Comparison]:
        """What the claim, as it is proved, asks beyond what was assumed."""
        widened = (
            Comparison(r.value, ">=") for r in self.needs if r in self.closed and r.relation == ">"
        )
        open_ones = [r for r in self.needs if r not in self.closed]
        return [*open_ones, *(r for r in widened if not self.claim.stated.shows(r))]

    def all_steps(self) -> Iterator[Step]:
        yield from self.argument.steps if self.argument else ()
        for case in self.cases:
            yield from case.all_steps()

    @property
    def conditions(self) -> tuple[Comparison, ...]:
        if self.one_of:
            return (*self.one_of, *self.provisos)
        equalities = (Comparison(Symbol(name) - x, "==") for name, x in self.fixed.items())
        return (*equalities, *self.known.requirements)

    def certificates(self) -> list[Any]:
        """Those of the chains' closed forms that it uses."""
        parts = (x for side in self.claim.sides for x in walk(side.node))
        models = dict.fromkeys(x for x in parts if isinstance(x, Parameters))
        return [certificate for model in models for certificate in model.certificates()]

    def convergent_sums(self) -> list[Node]:
        """The infinite sums whose convergence is part of the argument."""
        if self.argument is None:
            return printed_sums(self.claim)
        trees = [*map(tree_of, sides_of(self.claim))]
        used = opaque_in(exact_difference(*trees))
        known, sums = (
            self.claim.stated,
            (x for tree in self.claim.written for x in outer_sums(tree)),
        )
        infinite = (whole for whole in sums if whole.last is None and not has_operations(whole))
        return [x for x in infinite if set(used) >= set(opaque_in(exact_value(settled(x, known))))]

    def has_witness(self) -> bool:
        """Whether the audit lets the witness stand."""
        if (
            needs_no_audit(self.claim)
            or tried(self.claim, self.witness).finding is not Finding.OUTSIDE
        ):
            return True
        report_catch("its witness is outside the scope")
        return False

    def failure(self) -> Failure | None:
        """A point at which the audit finds that the claim fails."""
        met = (tree for step in self.all_steps() for tree in step.certificate())
        edges = [*(need.value for need in self.needs), *met]
        return None if needs_no_audit(self.claim) else caught(self.claim, edges)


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
        return tuple(step for claim in self._claims for step in claim.all_steps())

    @property
    def theorems(self) -> tuple[str, ...]:
        """The classical results that it rests on.

        >>> import exactq as xq
        >>> xq.verify("Sum(x^k/k!, (k, 0, oo))", "exp(x)").proof.theorems
        ('the exponential series',)
        """
        of_steps = (name for step in self.steps for name in step.theorems())
        of_chains = (x.theorem for claim in self._claims for x in claim.certificates())
        return tuple(dict.fromkeys([*of_steps, *of_chains, *self._joining]))

    def check(self) -> bool:
        """Run the checker on the certificates again with no search, and then the audit.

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
        waiting = list(self._claims)
        while waiting:
            yield from _told(claim := waiting.pop(0))
            waiting[:0] = claim.cases
        for certificate in (x for claim in self._claims for x in claim.certificates()):
            yield from certificate.told()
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
    return hypotheses(r for c in claims for r in (c.provisos if only_added else c.conditions))


def relations_of(proof: Proof | None) -> tuple[Any, ...]:
    from exactq.formats.export.to_sympy import to_relations

    symbols = symbols_of(x for part in claims_of(proof) for x in part.claim.symbols.values())
    return to_relations(conditions_of_proof(proof), symbols)


def _holds(part: Established) -> bool:
    for certificate in part.certificates():
        certificate.audit()
    if part.argument is None:
        from exactq.proof.evidence import Effort
        from exactq.proof.scope import decide

        return bool(decide(part.claim, Effort()))
    left, right = sides_of(part.claim)
    known = known_of((left, right)).including(*part.needs)
    arguing.check(part.argument, tree_of(left), tree_of(right), known)
    return all(map(_holds, part.cases)) and part.has_witness() and part.failure() is None


def stating(claim: Claim, conditions: Iterable[Comparison]) -> Iterator[Line]:
    sign = {"<=": "\\le", ">=": "\\ge", "!=": "\\ne"}.get(claim.sign, claim.sign)
    yield said(f"\nClaim: $L {sign} R$, where")
    for letter, side in zip("LR", claim.sides, strict=True):
        yield Shown(Label(letter, letter), side.typed)
    if listed := hypotheses(conditions):
        yield hypothesis_line(listed)


def _told(claim: Established) -> Iterator[Line]:
    for name, value in claim.fixed.items():
        yield said("\nWe put in $# = #$.", Symbol(name), value)
    yield from stating(claim.claim, claim.known.requirements)
    if claim.argument is None:
        yield said(f"\nProof. {claim.how[0].upper()}{claim.how[1:]}.")
        return
    yield said("\nProof.")
    told, divided = set[Line](), list[Node]()
    for step in claim.argument.steps:
        # Lemmas may share an introduction, which is given once.
        lines = _readable(step.told())
        divided += [line.right for line in lines if isinstance(line, Shown)]
        divided += (divisor**-1 for divisor in step.divisors())
        known = next((k for k, line in enumerate(lines) if line not in told), len(lines) - 1)
        yield from [said("Likewise,"), *lines[known:]] if known > 1 else lines
        told.update(lines)
    yield said("With this, $L - R$ is 0 by exact algebra.")
    if zeros := _zeros_passed_over(divided, claim):
        listed = " or ".join(["$#$"] * len(zeros))
        yield said(f"Where {listed} is 0, it follows by continuity.", *zeros)


def _readable(lines: Iterable[Line]) -> list[Line]:
    """With powers and factorials merged. A step that would print as A = A says nothing."""
    own = [Shown(*map(_neat, x)) if isinstance(x, Shown) else x for x in lines]
    texts = {to_text(described(x)) for line in own[-1:] if isinstance(line, Shown) for x in line}
    return [] if len(texts) == 1 else own


def _neat(tree: Node) -> Node:
    if isinstance(tree, Iterated):
        with passing_over():
            return tree.rebuilt([merged(factored(exact_value(tree.body))), *tree.children[1:]])
    return merged(tree)


def _zeros_passed_over(trees: Iterable[Node], claim: Established) -> list[Node]:
    """The divisors of an argument that may be 0 where the claim has a value."""
    known, found = claim.known, dict[Node, None]()
    with passing_over():
        for tree in claim.claim.written:
            known = known.including(*open_divisors(tree, known))
        for need in (need for tree in trees for need in open_divisors(tree, known)):
            is_own = need.symbols.keys() <= claim.claim.symbols.keys()
            if is_own and not all(known.implies(x, "whole") for x in need.symbols.values()):
                found[need.value] = None
    return list(found)
