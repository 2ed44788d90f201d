"""Balls for a queue with phases, from the matrix R. The formulas are those of ``phased``."""

from __future__ import annotations

from itertools import accumulate
from math import factorial
from typing import Any

from flint import arb, arb_mat

from exactq.algebra.fields.evaluation import BallField
from exactq.algebra.rings.tails import poisson_reach, tolerance
from exactq.algebra.trees.nodes import Node, whole_number
from exactq.algebra.values.exact import exact_value
from exactq.caching import remembered
from exactq.chains.unbounded.logarithmic_reduction import Blocks, first_states, guarded, identity
from exactq.chains.unbounded.quasi_birth_death import Jump
from exactq.limits import check_work
from exactq.models.queues.chains import Levels
from exactq.models.queues.kendall import Parameters
from exactq.precision import working_precision
from exactq.progress import track

_MOST_DOUBLINGS = 100


@remembered(4)
def solution(queue: Parameters, bits: int, surplus: int) -> Any:
    """Where this precision is too low, every value is not finite."""
    field = guarded(BallField(bits, surplus))
    with working_precision(field.precision):
        try:
            return _Solution(queue, field, bits)
        except ZeroDivisionError:
            return _Unsettled()


class _Unsettled:
    def __getattr__(self, _: str) -> Any:
        return lambda *_: arb.nan()


class _Solution:
    def __init__(self, queue: Parameters, field: BallField, bits: int) -> None:
        self._levels, self._field, self._bits = (levels := Levels(queue)), field, bits
        self._arrival, c = field(queue.arrival), levels.servers
        jumps = {
            i: [Jump(j, rise, exact_value(rate)) for rise, j, rate in levels.moves(c + 1, i)]
            for i in range(levels.count(c))
        }
        blocks = Blocks.of(field, jumps, list(jumps), 1)
        self._rate = blocks.rate_matrix(censored := blocks.censored(bits + 20))
        firsts = [0, *accumulate(map(levels.count, range(c + 1)))]
        rows = [
            [(firsts[n + rise] + j, field(rate)) for rise, j, rate in levels.moves(n, i)]
            for n in range(c + 1)
            for i in range(levels.count(n))
        ]
        law = first_states(rows, censored, self._rate)
        self._early = sum(n * x for n in range(c) for x in law[firsts[n] : firsts[n + 1]])
        self._summing = (identity(len(jumps)) - self._rate).inv()
        #: For each phase, the chance that every server is busy.
        self._busy = arb_mat([law[firsts[c] :]]) * self._summing

    def mean_in_system(self) -> Any:
        waiting = _total(self._busy * self._rate * self._summing)
        return self._early + self._levels.servers * _total(self._busy) + waiting

    def wait_probability(self) -> Any:
        return _total(self._busy * self._joining())

    def wait_moment(self, order: Node) -> Any:
        integral, k = self._joining(), whole_number(order) or 0
        for _ in range(k):
            integral = self._transformed(integral, arb(0))
        return factorial(k) * _total(self._busy * integral)

    def wait_transform(self, s: Node) -> Any:
        point = self._field(s)
        return 1 - point * _total(self._busy * self._transformed(self._joining(), point))

    def wait_cdf(self, t: Node, with_service: bool = False) -> Any:
        """By uniformization. One's own service runs on the same clock."""
        (staying, leaving), services = self._generators(), self._levels.services
        fastest = max((-staying[i, i]).upper() for i in range(staying.nrows()))
        staying, leaving = identity(staying.nrows()) + staying / fastest, leaving / fastest
        own = identity(len(services.exits))
        for i, moves in enumerate(services.moves):
            own[i, i] -= self._field(services.exits[i]) / fastest
            for j, rate in moves.items():
                own[i, j] += self._field(rate) / fastest
                own[i, i] -= self._field(rate) / fastest
        start = arb_mat(
            [
                [
                    self._field(services.start[i]) if i in services.start else 0
                    for i in range(own.nrows())
                ]
            ]
        )
        count = poisson_reach(mean := fastest * self._field(t), tolerance(self._bits))
        check_work(count * (300 + self._rate.nrows() ** 2 * staying.nrows()) * 1e-7, "this time")
        matrix, served, before = self._joining(), start * 0, arb(1)
        weight, later, done = (-mean).exp(), arb(1), arb(0)
        for k in track(range(1, count + 2), count + 1, "jumps"):
            waiting = _total(self._busy * matrix)
            served, before = served * own + start * (before - waiting), waiting
            done += weight * (1 - waiting - _total(served) * with_service)
            later, weight = later - weight, weight * mean / k
            matrix = matrix * staying + self._rate * matrix * leaving
        return done + arb(0, 1) * later

    def sojourn_cdf(self, t: Node) -> Any:
        return self.wait_cdf(t, with_service=True)

    def _joining(self) -> arb_mat:
        rates, modes = self._levels.joining(), len(self._levels.modes[-1])
        matrix = arb_mat(len(rates), modes)
        for i, rate in enumerate(rates):
            matrix[i, i % modes] = self._field(rate) / self._arrival
        return matrix

    def _generators(self) -> tuple[arb_mat, arb_mat]:
        size = len(self._levels.modes[-1])
        pair = arb_mat(size, size), arb_mat(size, size)
        for mode, is_departure, following, rate in self._levels.services_at_work():
            pair[is_departure][mode, following] += self._field(rate)
            pair[0][mode, mode] -= self._field(rate)
        return pair

    def _transformed(self, first: arb_mat, s: arb) -> arb_mat:
        """The X with X (s - S0) - R X S1 = first, by Smith's (1968) doubling."""
        staying, leaving = self._generators()
        times = (identity(staying.nrows()) * s - staying).solve(
            identity(staying.nrows()), nonstop=True
        )
        whole, left, right = first * times, self._rate, leaving * times
        for _ in range(_MOST_DOUBLINGS):
            # The rest is at most this share of X, in the norm that sums the sizes of the entries.
            if (share := _norm(left) * _norm(right)) < tolerance(
                self._bits + 20
            ) or not share.is_finite():
                break
            whole, left, right = whole + left * whole * right, left * left, right * right
        error = arb(0, 1) * _norm(whole) * share / (1 - share) if share < 1 else arb.nan()
        return whole + arb_mat([[error] * whole.ncols()] * whole.nrows())


def _total(matrix: arb_mat) -> arb:
    return sum(matrix.entries(), arb(0))


def _norm(matrix: arb_mat) -> arb:
    return sum((abs(x) for x in matrix.entries()), arb(0)).upper()
