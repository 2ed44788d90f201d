"""An argument is a list of steps. Each turns a claim that a value is 0 into a simpler one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, cast

from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.polynomials import substituted
from exactq.algebra.rings.rational_functions import Exact, generators_in
from exactq.algebra.simplify.terms import product_in_closed_form
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.nodes import Add, Mul, Node, Pow, Symbol
from exactq.caching import remembered
from exactq.formats.export.arguments import Line, Shown, said
from exactq.methods.certificates.setting import Setting, exact, require


def tidy(tree: Node) -> Node:
    return factored(exact(tree))


def put(tree: Node, symbol: Symbol, value: Node) -> Node:
    """Like ``replaced``, but a large rational function is not taken apart for it."""
    if symbol.name not in tree.symbols:
        return tree
    if isinstance(tree, Worked) and all(symbol.name not in part.symbols for part in tree.parts):
        return Worked(substituted(tree.value, symbol, exact(value)))
    if isinstance(tree, Add | Mul | Pow):
        return tree.rebuilt([put(child, symbol, value) for child in tree.children])
    return replaced(tree, {symbol.name: value})


class Step(ABC):
    @abstractmethod
    def applied(self, claim: Exact, setting: Setting) -> Exact:
        """A value that is 0 only if the claim is. A faulty certificate is a ``RejectedError``."""

    @abstractmethod
    def told(self) -> Iterator[Line]: ...

    def certificate(self) -> Iterator[Node]:
        """The trees that it brings in, at whose singular points a proof is most likely to fail."""
        given = (getattr(self, each.name) for each in fields(cast(Any, self)))
        for value in (x for each in given for x in (each if isinstance(each, tuple) else [each])):
            if isinstance(value, Step):
                yield from value.certificate()
            elif isinstance(value, Node):
                yield value

    def divisors(self) -> Iterator[Node]:
        """What it divides by, other than in the equations that it shows."""
        return iter(())

    def theorems(self) -> Iterator[str]:
        """The classical results that it rests on."""
        return iter(())


class Lemma(Step):
    """That one quantity, its ``subject``, has a ``value``."""

    subject: Node

    @abstractmethod
    def value(self) -> Node: ...

    @abstractmethod
    def justify(self, setting: Setting) -> None: ...

    def check(self, setting: Setting) -> None:
        _checked(self, setting)

    def screen(self, setting: Setting) -> None:
        """The quick part of the check, for a search to choose by."""
        self.check(setting)

    def applied(self, claim: Exact, setting: Setting) -> Exact:
        self.check(setting)
        subject = tidy(self.subject)
        require(subject in generators_in(claim), "a lemma is about something that is not there")
        changed: Exact = substituted(claim, subject, exact(self.value()))
        return changed


@remembered(256)
def _checked(lemma: Lemma, setting: Setting) -> None:
    lemma.justify(setting)
    require(setting.is_regular(lemma.value()), "a value may be singular")


@dataclass(frozen=True)
class Multiplied(Lemma):
    """A product that is one of powers, rising factorials or q-Pochhammer symbols."""

    subject: Iterated

    def value(self) -> Node:
        closed = product_in_closed_form(self.subject)
        require(closed is not None, "a product has no closed form")
        return tidy(closed or self.subject)

    def justify(self, setting: Setting) -> None:
        require(self.subject.kind == "Product", "it is no product")
        require(setting.is_range(self.subject.first, self.subject.last), "a range may be reversed")

    def told(self) -> Iterator[Line]:
        yield said("Factor by factor,")
        yield Shown(self.subject, self.value())


@dataclass(frozen=True)
class Argument:
    steps: tuple[Step, ...] = ()

    def check(self, claim: Exact, setting: Setting) -> None:
        for step in self.steps:
            claim = step.applied(claim, setting)
        require(claim == 0 or setting.is_zero(factored(claim)), "what remains is not 0")

    def told(self) -> Iterator[Line]:
        for step in self.steps:
            yield from step.told()

    def theorems(self) -> Iterator[str]:
        for step in self.steps:
            yield from step.theorems()
