"""What the chain says of its stationary law, as lemmas for proofs for all rho and q."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from math import factorial
from typing import NamedTuple

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.trees.computation import Computation, Entry
from exactq.algebra.trees.constructs import fresh_symbol, replaced, summed
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, ZERO, Label, Node, Symbol, add, as_node, mul
from exactq.formats.export.arguments import Line, Shown, said
from exactq.methods.certificates.setting import Setting, exact, require
from exactq.methods.certificates.steps import Argument, Lemma, tidy
from exactq.methods.summation.search import Search
from exactq.models.late import chain, joint, marginal
from exactq.models.late.delays import Delays

_ANY = Delays(Symbol("rho"), Symbol("q"))
_Z, _Y, _L, _W, _K = map(Symbol, "zylwk")
_EXISTENCE = "the existence of the stationary law (Lancia et al., Lemma 2)"
_ENTIRE = "the decay of that law, which makes P(z, y) entire (Lancia et al., (3.8) and (3.12))"


def thinned(delays: Delays, z: Node, y: Node) -> Node:
    return z + delays.q * (y - z)


def after_a_slot(delays: Delays, z: Node, y: Node, law: Callable[[Node, Node], Node]) -> Node:
    """The generating function one slot after ``law``. An empty queue serves nobody."""
    v = thinned(delays, z, y)
    return (1 + delays.rho * (v - 1)) * (law(ZERO, v) + (law(z, v) - law(ZERO, v)) / z)


def product_form(delays: Delays, y: Node) -> Node:
    return delays.pochhammer(delays.rho * delays.q * (1 - y))


class _Identity(NamedTuple):
    """One that holds for all rho and q, with the argument that the search found for it."""

    left: Node
    right: Node
    setting: Setting
    argument: Argument

    @classmethod
    def proved(cls, left: Node, right: Node, *counts: Symbol) -> _Identity:
        whole = (Comparison(n, relation) for n in counts for relation in ("whole", ">="))
        setting = Setting.of((left, right), Assumptions.of([_ANY]).including(*whole))
        argument = Search().argument(exact(left - right), setting)
        require(argument is not None, "no proof of a lemma was found")
        return cls(left, right, setting, argument or Argument())

    def check(self) -> None:
        self.argument.check(exact(self.left - self.right), self.setting)


@cache
def _one_slot() -> _Identity:
    """From w waiting after the service and l late, by the transitions as the chain has them."""
    terms = [
        summed(chance * _Z**queue * _Y**late, _K, 0, tidy(queue + late - _W))
        for (queue, late), chance in chain.outcomes(_ANY, _W, _L, lambda _: [_K])
    ]
    v = thinned(_ANY, _Z, _Y)
    return _Identity.proved(add(*terms), _Z**_W * v**_L * (1 + _ANY.rho * (v - 1)), _W, _L)


@cache
def _euler() -> _Identity:
    series = summed(_ANY.binomial_moment(_K) * (_Y - 1) ** _K, _K, 0)
    return _Identity.proved(series, product_form(_ANY, _Y))


@dataclass(frozen=True)
class _Fact(Lemma):
    subject: Entry

    @property
    def delays(self) -> Delays:
        parameters = self.subject.computation.parameters
        assert isinstance(parameters, Delays)
        return parameters

    def justify(self, setting: Setting) -> None:
        require(isinstance(self, _kind_of(self.subject)), "a lemma is about another quantity")

    def theorems(self) -> Iterator[str]:
        if self.subject.computation.kernel.__module__ == joint.__name__:
            yield _EXISTENCE
            if self._method != "chain":
                yield "the level recursion for that law (docs/late-arrivals.md)"

    @property
    def _method(self) -> str:
        return "chain" if self.subject.computation.options[-1:] == ("chain",) else "auto"

    def _probability(self, queue: int, late: int) -> Node:
        options = range(queue + late, queue + late + 1), self._method
        delays = replace(self.delays, with_queue=True, points=())
        return Computation(joint.joint, delays, options, joint.describe_joint)[late]

    def _generating(self, z: Node, y: Node) -> Node:
        delays = replace(self.delays, with_queue=True, points=(z, y))
        options, describe = (self._method,), joint.describe_generating_function
        return Computation(joint.generating_function, delays, options, describe)[0]


class Defined(_Fact):
    """A quantity in terms of others, by what it means."""

    def value(self) -> Node:
        source, place = self.subject.computation, self.subject.position
        if source.kernel is marginal.by_series:
            return tidy(self.subject.description().closed_form or self.subject)
        if source.kernel is joint.joint:
            return self._probability(*joint.states_of(source.options[0])[place])
        variable, counts, method = source.options
        if place == len(counts):
            whole = replace(source, options=(variable, range(counts.stop), method))
            return 1 - add(*(whole[k] for k in range(counts.stop)))
        if variable == "queue":
            return self._generating(ZERO, ONE)
        return add(*(self._probability(counts[place] - l, l) for l in range(counts[place] + 1)))

    def told(self) -> Iterator[Line]:
        if self.subject.computation.kernel is joint.law:
            yield said("By definition,")
            yield Shown(self.subject, self.value())


class Balanced(_Fact):
    """P_(n,l) for n > 0, from the balance of (n - 1, l). A slot lowers the level by at most 1."""

    def value(self) -> Node:
        level, late = self.subject.computation.options[0][0], self.subject.position
        state, target = (level - late, late), (level - late - 1, late)
        flows = {
            source: row[target]
            for source in joint.states_of(range(level + 1))
            if target in (row := chain.transitions(self.delays, source))
        }
        others = (flow * self._probability(*s) for s, flow in flows.items() if s != state)
        return tidy((self._probability(*target) - add(*others)) / flows[state])

    def told(self) -> Iterator[Line]:
        yield said("The chain is in balance at the state with one fewer in the queue, so")
        yield Shown(self.subject, self.value())


class Averaged(_Fact):
    """Theorem 1: P(z, y) does not change in a slot."""

    def value(self) -> Node:
        z, y = self.delays.points
        return tidy(after_a_slot(self.delays, z, y, self._generating))

    def justify(self, setting: Setting) -> None:
        super().justify(setting)
        _one_slot().check()

    def told(self) -> Iterator[Line]:
        yield from _told_of_a_slot()
        yield Shown(self.subject, self.value())

    def theorems(self) -> Iterator[str]:
        yield from super().theorems()
        yield _ENTIRE


class Diagonal(Averaged):
    """Theorem 1 at z = y, where z - 1 cancels. At 1 it gives the chance of an empty queue."""

    def value(self) -> Node:
        z, y = self.delays.points
        ratio = self._ratio(self.delays, y)
        if z == y:
            return tidy(ratio * self._generating(ZERO, y))
        return tidy(self._generating(y, y) / ratio)

    def justify(self, setting: Setting) -> None:
        super().justify(setting)
        require(exact(thinned(_ANY, _Y, _Y) - _Y) == 0, "the diagonal is not kept")

    def told(self) -> Iterator[Line]:
        yield from _told_of_a_slot()
        yield _shown_equation()
        yield said("At $z = y$ also $v = y$. Cancelling $y - 1$, which continuity allows,")
        yield Shown(self.subject, self.value())

    @staticmethod
    def _ratio(delays: Delays, y: Node) -> Node:
        """P(y, y) over P(0, y)."""
        empty, whole = (
            after_a_slot(_ANY, _Y, _Y, lambda z, _, k=k: as_node(int((z == ZERO) == k)))  # type: ignore[misc]
            for k in (True, False)
        )
        return replaced(tidy(empty / (1 - whole)), {"rho": delays.rho, "q": delays.q, "y": y})


class Repeated(Averaged):
    """Corollary 3: Theorem 1 at z = 1 has one solution that is continuous and 1 at y = 1."""

    def value(self) -> Node:
        return tidy(product_form(self.delays, self.delays.points[1]))

    def justify(self, setting: Setting) -> None:
        super().justify(setting)
        _check_product()

    def told(self) -> Iterator[Line]:
        yield from _told_of_the_product()
        yield Shown(self.subject, self.value())


class Expanded(_Fact):
    """The series (3.5) is the product, and the law of the number late its Taylor coefficients."""

    def value(self) -> Node:
        source, delays = self.subject.computation, self.delays
        if source.kernel is marginal.generating_series:
            return tidy(product_form(delays, delays.points[0]))
        counts = source.options[0 if source.kernel is marginal.by_product else 1]
        late, k = counts[self.subject.position], fresh_symbol("k", delays.symbols)
        falling = mul(*(k - j for j in range(late))) / factorial(late)
        return tidy(summed(delays.binomial_moment(k) * falling * as_node(-1) ** (k - late), k, 0))

    def justify(self, setting: Setting) -> None:
        super().justify(setting)
        _euler().check()
        if self._is_of_the_chain:
            _one_slot().check()
            _check_product()
        elif self.subject.computation.kernel is marginal.generating_series:
            written = marginal.describe_generating_series(replace(_ANY, points=(_Y,)), 0)
            require(
                tidy(written.closed_form or ZERO) == tidy(_euler().left), "it is another series"
            )

    def told(self) -> Iterator[Line]:
        if self._is_of_the_chain:
            yield from _told_of_the_product()
            yield Shown(_named(ONE, _Y), tidy(product_form(_ANY, _Y)))
        yield from _euler().argument.told()
        if self.subject.computation.kernel is not marginal.generating_series:
            yield said(
                "This series is entire, so its Taylor coefficient at $y = 0$ is found termwise:"
            )
        yield Shown(self.subject.description().label, self.value())

    def theorems(self) -> Iterator[str]:
        yield from super().theorems()
        yield from _euler().argument.theorems()

    @property
    def _is_of_the_chain(self) -> bool:
        return self.subject.computation.kernel is joint.law


def _check_product() -> None:
    again = after_a_slot(_ANY, ONE, _Y, lambda z, y: product_form(_ANY, y) if z == ONE else _W)
    require(_euler().setting.is_zero(again - product_form(_ANY, _Y)), "the product is no solution")
    require(exact(product_form(_ANY, ONE)) == 1, "the product is not 1 at 1")
    require(exact(thinned(_ANY, ONE, _Y) - 1 - _ANY.q * (_Y - 1)) == 0, "y does not tend to 1")


def _named(z: Node, y: Node) -> Node:
    return Label("P(#, #)", "P(#,#)", (z, y))


def _told_of_a_slot() -> Iterator[Line]:
    yield said(
        "Let $w$ wait after the service of a slot, and $l$ be late. The transitions of the chain "
        "give the next state the generating function"
    )
    yield Shown(Label("E(z, y)", "E(z,y)"), _one_slot().left)
    yield said(
        "By the binomial theorem, which has a certificate of its own here, this is "
        "$z^w v^l (1 + \\rho (v - 1))$ with $v = #$.",
        thinned(_ANY, _Z, _Y),
    )
    yield said("Here $w = \\max(n - 1, 0)$, and the mean under the stationary law gives")


def _shown_equation() -> Line:
    v = Symbol("v")
    inner = _named(ZERO, v) + (_named(_Z, v) - _named(ZERO, v)) / _Z
    return Shown(_named(_Z, _Y), (1 + _ANY.rho * (v - 1)) * inner)


def _told_of_the_product() -> Iterator[Line]:
    yield from _told_of_a_slot()
    yield _shown_equation()
    yield said(
        "At $z = 1$ this ties $P(1, y)$ to $P(1, 1 + q (y - 1))$, and repeating it leads to "
        "$P(1, 1) = 1$. The product below obeys the same equation, and is 1 at $y = 1$. So"
    )


def _kind_of(entry: Entry) -> type[_Fact] | tuple[()]:
    source, place = entry.computation, entry.position
    if source.kernel in (marginal.by_product, marginal.generating_series):
        return Expanded
    if source.kernel is marginal.by_series:
        return Defined
    if source.kernel is joint.joint:
        levels = source.options[0]
        return Defined if len(levels) > 1 else Balanced if place < levels[0] else ()
    if source.kernel is joint.law:
        variable, counts, _ = source.options
        if place == len(counts) or variable == "level":
            return Defined
        return Expanded if variable == "late" else () if counts[place] else Defined
    if source.kernel is joint.generating_function:
        z, y = source.parameters.children[2:]
        if z == ONE:
            return Repeated
        return (
            Diagonal if z == y != ZERO or (z, y) == (ZERO, ONE) else () if z == ZERO else Averaged
        )
    return ()


def lemmas_about(entry: Entry, others: list[Entry]) -> Iterator[Lemma]:
    """Theorem 1 could be used without end, so only where it leads towards another quantity."""
    kind = _kind_of(entry)
    if isinstance(kind, tuple):
        return
    lemma = kind(entry)
    if kind is Averaged:
        z, y = lemma.delays.points
        later = [y := tidy(thinned(lemma.delays, z, y)) for _ in range(4)]
        if not any(other.computation.parameters.children[-1] in later for other in others):
            return
    yield lemma
