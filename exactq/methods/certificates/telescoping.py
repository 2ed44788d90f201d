"""A combination of sums whose terms telescope: the certificates of Gosper and Zeilberger.

With no antidifference it also covers linearity, a change of index, and taking terms off an end.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import ONE, ZERO, Call, Label, Node, Symbol, add, whole_number
from exactq.algebra.values.ratio_test import convergence_needs
from exactq.formats.export.arguments import Line, Shown, said
from exactq.formats.export.merging import merged
from exactq.limits import check_limit
from exactq.methods.certificates.setting import Setting, exact, require
from exactq.methods.certificates.steps import Lemma, put, tidy


class Share(NamedTuple):
    """A multiple of a sum, whose own index is ``offset`` plus or minus the common one."""

    weight: Node
    whole: Iterated
    offset: Node = ZERO
    sign: int = 1

    def term(self, index: Node) -> Node:
        return self.weight * self.whole.term(tidy(self.offset + self.sign * index))

    def ends(self) -> tuple[Node, Node | None]:
        """In the common index."""
        first, last = self.whole.first, self.whole.last
        if self.sign == 1:
            return first - self.offset, last and last - self.offset
        require(self.sign == -1 and last is not None, "an infinite sum cannot be reversed")
        return self.offset - (last or ZERO), self.offset - first


@dataclass(frozen=True)
class Telescoping(Lemma):
    """From ``first`` to ``last`` the terms add up to G(k + 1) - G(k). The rest are listed.

    It is solved for the first of its sums.
    """

    shares: tuple[Share, ...]
    index: Symbol
    first: Node
    last: Node | None
    antidifference: Node = ZERO

    @property
    def subject(self) -> Node:  # type: ignore[override]
        return self.shares[0].whole

    def value(self) -> Node:
        others = (share.weight * share.whole for share in self.shares[1:])
        return (self.boundary() - add(*others)) / self.shares[0].weight

    def boundary(self) -> Node:
        top = ZERO if self.last is None else self._at(self.last + 1)
        return add(top, -self._at(self.first), *self._left_over())

    def justify(self, setting: Setting) -> None:
        self.check_regularity(setting)
        k, inside = self.index, setting.within(self.index, self.first, self.last)
        gap = self._terms() - self._at(k + 1) + self.antidifference
        require(inside.is_zero(gap), "the terms do not telescope")

    def screen(self, setting: Setting) -> None:
        self.check_regularity(setting)
        require(setting.is_regular(self.value()), "a value may be singular")

    def check_regularity(self, setting: Setting) -> None:
        k, first, last = self.index, self.first, self.last
        outside = [first, last or ZERO, *(x for share in self.shares for x in share[:3])]
        require(setting.fresh(k.name, *outside) == k, "the index has the name of a symbol")
        require(setting.is_range(first, last), "a range may be reversed")
        reach = setting.within(k, first, last and last + 1)
        require(reach.is_regular(self.antidifference), "the certificate may have a pole in range")
        if last is None:
            needs = convergence_needs(self.antidifference, k, reach, summed=False)
            require(setting.holds(needs), "the certificate may not tend to 0")
        for weight, whole, offset, _ in self.shares:
            require(whole.kind == "Sum" and setting.is_whole(offset), "a share is malformed")
            require(setting.is_regular(whole), "a sum may diverge, or have a singular term")
            require(setting.is_regular(weight), "a weight may be singular")
        require(setting.is_nonzero(setting.plain(self.shares[0].weight)), "a weight may be 0")
        require(all(map(setting.is_regular, self._left_over())), "an end term may be singular")

    def told(self) -> Iterator[Line]:
        k = self.index
        if self.antidifference == ZERO:
            yield said("Term by term,")
        else:
            f, g = (Label(f"{name}(#)", f"{name}(#)", (k,)) for name in "FG")
            yield said("Let")
            yield Shown(f, add(*(_scaled(share, k) for share in self.shares)))
            yield Shown(g, tidy(self.antidifference))
            ends = "from # on, and # tends to 0" if self.last is None else "from # to #"
            yield said(
                f"Then $# = # - #$ for # {ends}. At the end{'s' * bool(self.last)},",
                *(f, g.rebuilt([k + 1]), g, k, tidy(self.first)),
                g if self.last is None else tidy(self.last),
            )
            for end in (self.first, *([self.last + 1] if self.last else [])):
                yield Shown(g.rebuilt([tidy(end)]), tidy(self._at(end)))
            if (rest := tidy(_without_ones(add(*self._left_over())))) != ZERO:
                yield said("The terms of the sums that lie outside this range add up to")
                yield Shown(Label("E", "E"), rest)
            yield said("So summing over # gives", k)
        yield Shown(self.subject, tidy(merged(tidy(_without_ones(self.value())))))

    def _terms(self) -> Node:
        return add(*(share.term(self.index) for share in self.shares))

    def _at(self, index: Node) -> Node:
        return put(self.antidifference, self.index, tidy(index))

    def _left_over(self) -> Iterator[Node]:
        for share in self.shares:
            first, last = share.ends()
            require((last is None) == (self.last is None), "only one of the sums is infinite")
            yield from (share.term(first + j) for j in _steps(self.first - first))
            if last is not None and self.last is not None:
                yield from (share.term(last - j) for j in _steps(last - self.last))


def _scaled(share: Share, index: Node) -> Node:
    weight, term = tidy(share.weight), tidy(share._replace(weight=ONE).term(index))
    return term if weight == ONE else -term if exact(weight) == -1 else weight * term


def _without_ones(tree: Node) -> Node:
    """For the reader, to whom binomial(n + 1, n + 1) is 1."""
    match tree:
        case Call("binomial", (top, count)) if exact(top - count) == 0:
            return ONE
    return tree.rebuilt([_without_ones(part) for part in tree.children]) if tree.parts else tree


def _steps(gap: Node) -> range:
    count = whole_number(tidy(gap))
    require(count is not None and count >= 0, "a sum does not cover the common range")
    check_limit("series_order", count or 0, "the ends of this sum")
    return range(count or 0)
