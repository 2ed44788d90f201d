"""What a kernel for an infinite chain is given. It lays the chain out anew after subs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import expanded
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import Exact, factors_of
from exactq.algebra.trees.computation import Description, fingerprinted
from exactq.algebra.trees.constructs import Mention, replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Label, Node, symbols_of, whole_number
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Valuation, enforce, fails
from exactq.algebra.values.guards import plain
from exactq.caching import kept
from exactq.chains.graph import NEGATIVE, State
from exactq.chains.rules.labels import mean_label
from exactq.chains.rules.program import Program, hidden
from exactq.chains.rules.reading import Starts
from exactq.errors import DivisionByZeroError, NoValueError
from exactq.formats.export.caption import index_label, index_parts

UNSTABLE = "this queue is unstable: its tail does not drift back, so it has no stationary law"
MAY_ESCAPE = (
    "a tail of this chain does not drift back, and the chain can also settle elsewhere; its long "
    "run is not found here, but hitting_probability and verify_stationary may answer"
)


@dataclass(frozen=True)
class Question(Valuation):
    """A chain, and some trees in its variables."""

    program: Program
    starts: Starts
    trees: tuple[Node, ...]

    #: ``needs(question, *options)`` finds the requirements, at the values that the symbols have.
    needs: Callable[..., Iterable[Comparison]] | None = None
    options: tuple[Any, ...] = ()

    @classmethod
    def about(cls, program: Program, starts: Starts, trees: Sequence[Node]) -> Self:
        given = [*program.symbols.values(), *trees, *(x for s, w in starts for x in (*s, w))]
        symbols = {n: s for n, s in sorted(symbols_of(given).items()) if n not in program.names}
        return cls(tuple(symbols), tuple(symbols.values()), (), program, starts, tuple(trees))

    def requiring(self, needs: Callable[..., Iterable[Comparison]], *options: Any) -> Self:
        weights = [weight for _, weight in self.starts if weight.symbols]
        signs = (x for w in weights for x in (Comparison(w, ">=", NEGATIVE), Comparison(w, ">")))
        found = tuple(dict.fromkeys((*signs, *needs(self, *options))))
        return replace(self, requirements=found, needs=needs, options=options)

    def stated(self) -> Iterable[Comparison]:
        """With a weight of 0, or a start that has become a number, stability is another matter."""
        listed = list(super().stated())
        is_placed = any(x.symbols and not self.put(x).symbols for x in self.starts[0][0])
        is_cut = any(not r.refusal and sign(r.value) == 0 for r in listed)
        if self.needs and (is_placed or is_cut):
            enforce(signs := [r for r in listed if r.refusal == NEGATIVE])
            return [*signs, *self.needs(self, *self.options)]
        return listed

    def put(self, tree: Node) -> Node:
        values = dict(zip(self.names, self.values, strict=True))
        return replaced(tree, {**values, **hidden(self.program.names)})

    @kept
    def chain(self) -> Program:
        return self.program.given(dict(zip(self.names, self.values, strict=True)))

    def start(self) -> tuple[tuple[State, Node], ...]:
        weights: dict[State, Node] = {}
        for values, weight in self.starts:
            state = tuple(whole_number(plain(self.put(x))) for x in values)
            if None in state:
                raise NoValueError(
                    "this question needs a whole number for each variable at the start"
                )
            if sign(weight := self.put(weight)) != 0:
                weights[state] = weights[state] + weight if state in weights else weight
        return tuple(weights.items())


@dataclass(frozen=True)
class Reposed(Question):
    """Its conditions suffice, but may not be needed. Where one fails, the question is put anew.

    So it is once a size has become a number.
    """

    def stated(self) -> Iterable[Comparison]:
        listed, is_stale = [], False
        for required in self.requirements:
            try:
                listed.append(own := required.mapped(self.put))
                is_stale |= fails(own) or (own.relation == "whole" and not own.symbols)
            except DivisionByZeroError:
                is_stale = True
        if self.needs and is_stale:
            enforce(kept := [r for r in listed if r.refusal == NEGATIVE or r.relation == "whole"])
            return [*kept, *self.needs(self, *self.options)]
        return listed

    def fixed(self) -> Node:
        return Valuation.of(self.symbols.values(), self.stated())


def described(question: Question, position: int, *options: Any) -> Description:
    """For a value that has digits, but no closed form."""
    if options:
        label: Node = index_label("pi(#)", r"\pi(#)", index_parts(options[0][position]))
    else:
        text, latex = (f"_{position}", f"_{{{position}}}") if question.trees[1:] else ("", "")
        variables = {name: Mention(name) for name in question.program.names}
        tree = Valuation.put(question, replaced(question.trees[position], variables))
        label = mean_label(tree, ()) or Label(f"E[f{text}(X)]", rf"\mathbb{{E}}[f{latex}(X)]")
    return named(question, label, "long_run", position, options)


def named(question: Question, label: Node, stem: str, *details: Any) -> Description:
    """With the values of the chain's symbols after the label, and a name of its own for SymPy."""
    name = fingerprinted(stem, (question.program, question.starts, question.trees, *details))
    own = Question.about(question.program, question.starts, ()).names
    if values := [x for n, x in zip(question.names, question.values, strict=True) if n in own]:
        slots = ", ".join("#" * len(values))
        label = Label(f"#({slots})", f"#({slots})", (label, *values))
    return Description(label, name)


def positive(value: Exact, known: Assumptions, refusal: str) -> Comparison:
    """Without the factors whose signs are known, so that it reads as lambda < mu does."""
    for part, side in zip(top_and_bottom(value), (1, -1), strict=True):
        for factor, count in factors_of(part):
            found = known.sign(factor, solver=False)
            value = value / (found * factor) ** (side * count) if found else value
    return Comparison(expanded(value), ">", refusal)
