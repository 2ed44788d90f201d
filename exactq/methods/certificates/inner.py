"""Lemmas that change the term of a sum: by its cases, or by an identity for each index."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from exactq.algebra.conditions.cases import settled
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import Node, Symbol, add, mul
from exactq.formats.export.arguments import Line, Shown, said
from exactq.methods.certificates.setting import Setting, exact, require
from exactq.methods.certificates.steps import Argument, Lemma, tidy


@dataclass(frozen=True)
class Divided(Lemma):
    """Into ranges that follow one another, on each of which the term is plainer."""

    subject: Iterated
    parts: tuple[Iterated, ...]

    def value(self) -> Node:
        return add(*self.parts) if self.subject.kind == "Sum" else mul(*self.parts)

    def justify(self, setting: Setting) -> None:
        whole, following = self.subject, self.subject.children[1]
        for place, part in enumerate(self.parts, 1):
            require(
                part.kind == whole.kind and exact(part.first - following) == 0, "there is a gap"
            )
            require(setting.is_range(part.first, part.last), "a range may be reversed")
            k = setting.fresh("k", whole, part)
            plain = plain_term(whole, k, part.first, part.last, setting)
            require(exact(plain - part.term(k)) == 0, "a part has another term")
            if place == len(self.parts):
                require(part.last == whole.last, "the parts end elsewhere")
            else:
                following = part.children[2] + 1
        require(self.parts, "there are no parts")

    def told(self) -> Iterator[Line]:
        yield said("By the cases of its term,")
        yield Shown(self.subject, tidy(self.value()))


def plain_term(
    whole: Iterated, k: Symbol, first: Node, last: Node | None, setting: Setting
) -> Node:
    return tidy(settled(whole.term(k), setting.within(k, first, last).known))


@dataclass(frozen=True)
class Termwise(Lemma):
    """Each term has another form, as ``argument`` shows."""

    subject: Iterated
    index: Symbol
    term: Node
    argument: Argument

    def value(self) -> Node:
        return replace(self.subject, body=self.term, index=self.index)

    def justify(self, setting: Setting) -> None:
        whole, k = self.subject, self.index
        require(setting.fresh(k.name, whole) == k, "the index has the name of a symbol")
        inside = setting.within(k, whole.first, whole.last)
        require(inside.is_regular(whole.term(k)), "a term may be singular")
        self.argument.check(exact(whole.term(k) - self.term), inside)

    def told(self) -> Iterator[Line]:
        yield said("We first work out the inner sum, for each #.", self.index)
        yield from self.argument.told()
        yield said("So")
        yield Shown(self.subject, tidy(self.value()))

    def theorems(self) -> Iterator[str]:
        return self.argument.theorems()
