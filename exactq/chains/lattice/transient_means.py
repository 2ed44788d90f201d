"""The mean of a function of the state at a time, on an infinite chain.

Rates that lead outward may grow at most linearly, so that every moment is finite at every time.
Where the moments close, the resolvent gives a closed form. Otherwise the states near the start give
digits, and Hölder's inequality bounds what the others add.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from flint import arb, fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.rings.scalars import total
from exactq.algebra.rings.series import valuation
from exactq.algebra.rings.tails import tolerance
from exactq.algebra.series.field import SeriesField
from exactq.algebra.trees.computation import Computation, Description
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import Comparison, comparisons
from exactq.algebra.trees.nodes import Label, Node, Symbol, add
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Valuation
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.caching import remembered
from exactq.chains import transient
from exactq.chains.finite import Finite
from exactq.chains.graph import Graph
from exactq.chains.lattice import poisson
from exactq.chains.lattice.means import layout_of
from exactq.chains.lattice.pieces import Jump, Piece, has_numbers, pieces_of
from exactq.chains.rules.labels import mean_label, mentions_of
from exactq.chains.rules.program import Program
from exactq.chains.rules.reading import Starts
from exactq.chains.rules.stepper import Stepper
from exactq.chains.targets import Target
from exactq.chains.unbounded.cells import Layout, floors_in
from exactq.chains.unbounded.long_run import Start
from exactq.chains.unbounded.questions import Question, named
from exactq.chains.unbounded.regions import NoStructureError
from exactq.chains.uniformization import law_at
from exactq.errors import LimitError, NotApplicableError
from exactq.limits import briefly
from exactq.methods.calculus.laplace import at_time

_S = Symbol("(frequency)")
_HOLDER, _FIRST_ROOM = 8, 50


def posed(program: Program, starts: Starts, tree: Node, time: Node) -> Node:
    question = Question.about(program, starts, (tree, time)).requiring(_needs)
    return Computation(mean, question, (), _described)[0]


def mean(field: Field[Any], question: Question) -> Sequence[Any] | None:
    (tree, time), start = map(question.put, question.trees), question.start()
    layout = layout_of(question.chain, start, floors_in([tree]))
    if sign(time) == 0:
        return [field(add(*(weight * layout.at(tree, state) for state, weight in start)))]
    graph = Graph(dict(start), Stepper(question.chain), continuous=True, checked=True)
    horizon = transient.Horizon(graph, (), (), time)
    if isinstance(field, SeriesField) and valuation(field(time)) > 0:
        states = horizon.explore(depth=field.precision).states
        law = transient.transient(field, horizon, [Target(frozenset([x])) for x in states]) or ()
        return [total([p * field(layout.at(tree, x)) for p, x in zip(law, states, strict=True)])]
    if (transform := _transform(question.chain, start, tree)) is not None:
        with suppress(LimitError), briefly(20):
            return [field(at_time(transform, _S, time, Assumptions.of([question])))]
    if isinstance(field, ExactField):
        return None
    if not isinstance(field, BallField):
        raise NotApplicableError("this mean has a series only where the time goes to 0")
    return [_digits(field, horizon, layout, tree)]


def _needs(question: Question) -> Iterator[Comparison]:
    tree, time = map(question.put, question.trees)
    layout = layout_of(question.chain, question.start(), floors_in([tree]))
    for piece in pieces_of(layout, tree):
        if any(_rise(piece, x) > 0 and piece.growth(x.weight) > 1 for x in piece.jumps):
            raise NoStructureError("a rate that leads outward grows faster than the state")
    yield from layout.requirements()
    yield Comparison(time, ">=", "time must be 0 or more, not {}")


@remembered(16)
def _transform(program: Program, start: Start, tree: Node) -> Any:
    with suppress(LimitError, NoStructureError), briefly(20):
        layout = layout_of(program, start, (tree,) if any(comparisons(tree)) else floors_in([tree]))
        s = RationalFunction.generator(_S)
        if (found := poisson.transformed(layout, pieces_of(layout, tree), s)) is not None:
            return exact_value(add(*(weight * found.at(state) for state, weight in start)))
    return None


def _rise(piece: Piece, jump: Jump) -> int:
    """At most this is added to the sum of the sizes of the variables."""
    (corner, directions), rise = piece.place.cone, 0
    for p, (x, to) in enumerate(zip(corner, jump.target.cone.corner, strict=True)):
        keeps_side = all(d[p] * x >= 0 <= d[p] * to for d in directions)
        rise += abs(to) - abs(x) if keeps_side else abs(to) + abs(x)
    return int(rise)


def _norm(pieces: list[Piece], first: int, time: arb) -> arb:
    """A bound on the norm of the value, of order ``_HOLDER``. At the start 1 + |x| is ``first``.

    That size is below one that rises by the longest jump, as a Poisson or a Yule process does.
    """
    rates, longest = [fmpq(0), fmpq(0)], 0
    for piece in pieces:
        outward = [jump for jump in piece.jumps if _rise(piece, jump) > 0]
        longest = max([longest, *(_rise(piece, jump) for jump in outward)])
        for k in range(2):
            own = (x.weight for x in outward if max(piece.growth(x.weight), 0) == k)
            rates[k] = max(rates[k], sum(map(piece.height, own), fmpq(0)))
    power, (steady, linear) = max(0, *(piece.growth(piece.value) for piece in pieces)), rates
    size = arb(first + longest * _HOLDER * power)
    if linear:
        size = (size + steady / linear) * (longest * linear * time).exp()
    else:
        size += longest * steady * time
    return arb(size**power * max(piece.height(piece.value) for piece in pieces))


def _digits(field: BallField, horizon: transient.Horizon, layout: Layout, tree: Node) -> arb:
    pieces, time, room = pieces_of(layout, tree), field(horizon.time), _FIRST_ROOM
    if not has_numbers(pieces):
        raise NotApplicableError("the digits of this mean need rates that are rational numbers")
    norm = _norm(pieces, 1 + max(sum(map(abs, x)) for x in horizon.graph.starts), time)
    bits = field.precision + int((norm + 1).log().upper().fmpq() * 3 / 2)
    while True:
        part = horizon.explore(room=room + len(horizon.graph.starts))
        chain = Finite.of(field, part.weights, part.structure)
        law, error = law_at(chain.rows, chain.start, time, bits + bits // (_HOLDER - 1))
        lost = as_ball(sum(law.pop(i, 0) for i in part.frontier))
        if not lost.lower() > tolerance(bits + bits // (_HOLDER - 1)):
            break
        room *= 2
    rest = norm * (lost + error).abs_upper() ** (1 - arb(1) / _HOLDER)
    terms = (p * field(plain(layout.at(tree, part.states[i]))) for i, p in law.items())
    return as_ball(sum(terms)) + arb(0, 1) * rest


def _described(question: Question, position: int) -> Description:
    tree, time = question.trees
    at = mentions_of(question.program.names, time)
    label = mean_label(Valuation.put(question, replaced(tree, at)), ())
    general = Label("E[f(X(#))]", r"\mathbb{E}[f(X(#))]", (Valuation.put(question, time),))
    return named(question, label or general, "transient_mean", position)
