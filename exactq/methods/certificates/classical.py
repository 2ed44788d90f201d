"""An infinite sum whose terms have the ratio of a classical series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.functions import call, flat_call
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import factors_of
from exactq.algebra.trees.constructs import Iterated, fresh_symbol
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import HALF, ONE, ZERO, Label, Node, Symbol, mul
from exactq.formats.export.arguments import Line, Shown, said
from exactq.methods.certificates.setting import Setting, exact, require
from exactq.methods.certificates.steps import Lemma, tidy

_HALF, _THREE_HALVES = fmpq(1, 2), fmpq(3, 2)


class Known(NamedTuple):
    theorem: str
    #: The sum of the series whose first term is 1.
    value: Node
    needs: Sequence[Comparison] = ()


@dataclass(frozen=True)
class Classical(Lemma):
    """Counted from 0, the ratio of its terms is z (k + a).../((k + b)... (k + 1)).

    With ``q`` it is z (1 - a q^k)/(1 - q^(k + 1)), or without an a, z q^k/(1 - q^(k + 1)).
    """

    subject: Iterated
    upper: tuple[Node, ...]
    lower: tuple[Node, ...]
    z: Node
    #: Which of the forms that ``known_sums`` offers.
    form: int = 0
    q: Node | None = None

    def known(self) -> Known:
        forms = list(known_sums(self.upper, self.lower, self.z, self.q))
        require(0 <= self.form < len(forms), "no classical series has this ratio")
        return forms[self.form]

    def value(self) -> Node:
        return tidy(self.subject.term(self.subject.first) * self.known().value)

    def ratio(self, k: Symbol) -> Node:
        if (q := self.q) is not None:
            above = 1 - self.upper[0] * q**k if self.upper else q**k
            return self.z * above / (1 - q ** (k + 1))
        below = mul(*(k + b for b in self.lower), k + 1)
        return self.z * mul(*(k + a for a in self.upper)) / below

    def justify(self, setting: Setting) -> None:
        whole, given = self.subject, [*self.upper, *self.lower, self.z, self.q or ONE]
        require(whole.kind == "Sum" and whole.last is None, "it is no infinite sum")
        require(setting.holds(self.known().needs), "the series is known only elsewhere")
        require(setting.is_regular(whole), "a sum may diverge, or have a singular term")
        k = setting.fresh("k", whole, *given)
        inside = setting.within(k, ZERO, None)
        require(all(map(setting.is_regular, given)), "a parameter may be singular")
        require(all(setting.has_factorial(b - 1) for b in self.lower), "the ratio may have a pole")
        here, following = (whole.term(whole.first + k + step) for step in (0, 1))
        require(inside.is_zero(following - self.ratio(k) * here), "the terms have another ratio")

    def told(self) -> Iterator[Line]:
        k = fresh_symbol("j", self.subject.symbols)
        t = Label("t_#", "t_{#}", (k,))
        yield said("Counted from 0, the first term of the next sum and the ratio of its terms are")
        yield Shown(t.rebuilt([ZERO]), tidy(self.subject.term(self.subject.first)))
        yield Shown(Label("t_(#)", "t_{#}", (k + 1,)) / t, tidy(self.ratio(k)))
        yield said(f"So by {self.known().theorem},")
        yield Shown(self.subject, self.value())

    def theorems(self) -> Iterator[str]:
        yield self.known().theorem


def known_sums(
    upper: Sequence[Node], lower: Sequence[Node], z: Node, q: Node | None = None
) -> Iterator[Known]:
    """Each holds wherever the series converges and its own needs are met."""
    if q is not None:
        require(not lower and len(upper) < 2, "no classical series has this ratio")
        inside = [Comparison(1 - q**2, ">")]
        if not upper:
            yield Known("Euler's series for a q-product", call("qpochhammer", -z, q), inside)
        else:
            value = call("qpochhammer", upper[0] * z, q) / call("qpochhammer", z, q)
            yield Known("the q-binomial theorem", value, [*inside, Comparison(1 - z**2, ">")])
        return
    yield from _elementary([*map(exact, upper)], [*map(exact, lower)], z)
    yield Known("the definition of pFq", flat_call("hyper", [list(upper), list(lower), z]))


def _elementary(upper: list[Any], lower: list[Any], z: Node) -> Iterator[Known]:
    a, b = ([factored(x) for x in part] for part in (upper, lower))
    below_one = [Comparison(1 - z, ">")]
    if exact(z) == 1 and lower:
        yield from _at_one(upper, lower)
    elif not lower and not upper:
        yield Known("the exponential series", call("exp", z))
    elif not lower and len(upper) == 1:
        yield Known("the binomial series", (1 - z) ** -a[0], below_one)
    elif (upper, lower) == ([1, 1], [2]):
        yield Known("the logarithmic series", -call("log", 1 - z) / z, below_one)
    elif (upper, lower) == ([1, _HALF], [_THREE_HALVES]):
        for sign, w, needs in _roots(z):
            angle = call("log", (1 + w) / (1 - w)) / 2 if sign > 0 else call("atan", w)
            yield Known("the series of the inverse tangents", angle / w, needs)
    if not upper and len(lower) == 1:
        for sign, w, needs in _roots(z):
            even, odd = ("cosh", "sinh") if sign > 0 else ("cos", "sin")
            if lower[0] in (_HALF, _THREE_HALVES):
                value = call(even, 2 * w) if lower[0] == _HALF else call(odd, 2 * w) / (2 * w)
                yield Known(f"the series of {even} and {odd}", value, needs)
            bessel = call("besseli" if sign > 0 else "besselj", b[0] - 1, 2 * w)
            value = call("factorial", b[0] - 1) * w ** (1 - b[0]) * bessel
            for real in (Comparison(b[0], "whole"), Comparison(w, ">")):
                yield Known("the series of the Bessel functions", value, [*needs, real])
    elif (upper, lower) == ([_HALF], [_THREE_HALVES]):
        for _, w, needs in (root for root in _roots(z) if root[0] < 0):
            yield Known("the series of erf", call("pi") ** HALF * call("erf", w) / (2 * w), needs)
    elif upper == [1] and len(lower) == 1:
        s = b[0] - 1
        value = s * z**-s * call("exp", z) * call("lowergamma", s, z)
        needs = [Comparison(s, ">"), Comparison(z, ">")]
        yield Known("the series of the incomplete gamma function", value, needs)


def _at_one(upper: list[Any], lower: list[Any]) -> Iterator[Known]:
    a, b = ([factored(x) for x in part] for part in (upper, lower))
    if upper[:1] == [1] and [x + 1 for x in upper[1:]] == lower:
        # The terms are a product of x/(k + x) over the other upper parameters x.
        theorem, size = "the series of the polygamma functions", len(lower)
        if size > 1 and all(x == upper[1] for x in upper[1:]):
            scale = (-a[1]) ** size / call("factorial", size - 1)
            yield Known(theorem, scale * call("polygamma", size - 1, a[1]))
        elif size == 2:
            gap = call("polygamma", 0, a[1]) - call("polygamma", 0, a[2])
            yield Known(theorem, a[1] * a[2] * gap / (a[1] - a[2]))
    if (len(upper), len(lower)) == (2, 1):
        room, c = b[0] - a[0] - a[1], b[0]
        above = call("gamma", c) * call("gamma", room)
        value = above / (call("gamma", c - a[0]) * call("gamma", c - a[1]))
        yield Known("Gauss's sum", value, [Comparison(room, ">")])


def _roots(z: Node) -> Iterator[tuple[int, Node, list[Comparison]]]:
    """A sign, and a w whose square is that sign times z. Either root will do."""
    for sign in (1, -1):
        rest = sign * exact(z)
        outside: Node = ONE
        for part, side in zip(top_and_bottom(rest), (1, -1), strict=True):
            for factor, count in factors_of(part):
                outside *= factored(factor) ** (side * (count // 2))
                rest /= factor ** (side * (count - count % 2))
        if not (isinstance(rest, fmpq) and rest < 0):
            inside = factored(rest)
            yield sign, tidy(outside * inside**HALF), [Comparison(inside, ">=")]
