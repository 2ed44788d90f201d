"""The functions w of equation (2) as balls, by w(i, j)_n = w(i, j-1)_n + nu_j w(i, j)_(n+1)."""

from itertools import pairwise
from typing import Any

from flint import arb

from exactq.algebra.fields.evaluation import BallField
from exactq.algebra.rings.tails import least, poisson_term, tolerance, up_to
from exactq.limits import check_limit
from exactq.models.tandem.network import Processes

SHORTER = "ask for a shorter time, fewer stations or fewer digits"


def check_work(field: BallField, steps: int) -> None:
    check_limit("ball_steps", steps * (1 + field.precision // 1500), "this request", SHORTER)


class BallTable:
    """Holds the n from ``low`` to ``high``. A row is worked out when it is first needed."""

    def __init__(self, field: BallField, processes: Processes, low: int, high: int) -> None:
        self._field, self._processes = field, processes
        self.rates: list[arb] = [field(rate) for rate in processes.rates]
        self._time: arb = field(processes.time)
        self._low, self._kept = low, high - low + 1
        self._rows: dict[int, dict[int, list[arb]]] = {}
        self._plain: list[arb] = []
        check_work(field, self._kept * len(self.rates))

    def plain(self, n: int) -> arb:
        """t^n / n!"""
        self._extend(n)
        return self._plain[n - self._low]

    def w(self, i: int, j: int, n: int) -> arb:
        if i not in self._rows:
            self._rows[i] = self._leftward(i) | self._rightward(i)
        return self._rows[i][j][n - self._low]

    def finished(self, value: Any, first: int = 0) -> arb:
        """The value times exp(-t sum nu_k), for k from ``first`` on."""
        result: arb = self._field(self._processes.no_events(first)) * value
        return result

    def _extend(self, top: int) -> None:
        for n in range(self._low + len(self._plain), top + 1):
            if n > max(self._low, 0):
                self._plain.append(self._plain[-1] * self._time / n)
            else:
                self._plain.append(self._time**n / arb.fac_ui(n) if n > 0 else arb(n == 0))

    def _leftward(self, i: int) -> dict[int, list[arb]]:
        self._extend(self._low + self._kept + i)
        columns = {i: self._plain[: self._kept + max(i, 0)]}
        for j in range(i, 0, -1):
            rate, column = self.rates[j], columns[j]
            columns[j - 1] = [a - rate * b for a, b in pairwise(column)]
        return columns

    def _rightward(self, i: int) -> dict[int, list[arb]]:
        return dict(enumerate(self.h_sums(self.rates[i + 1 :], self._kept), i + 1))

    def h_sums(self, rates: list[arb], length: int) -> list[list[arb]]:
        """For the first rate, the first two, and so on, the sums of h_k w_(n+k) from ``low`` up.

        They run downward in n, where all terms are positive, from a top that is only bounded:
        as w_(n+k) <= w_n (t / (n+1))^k, the h-sum at n is at most w_n / prod(1 - nu t / (n+1)).
        """
        if not rates:
            return []
        top = self._top(max(rate.upper() for rate in rates) * self._time, length)
        check_work(self._field, (top - self._low) * len(self.rates) ** 2)
        bound = self.plain(top + 1)
        falling, columns = self._plain[top - self._low :: -1], []
        for rate in rates:
            bound /= 1 - rate * self._time / (top + 2)
            later = up_to(bound)
            falling = [later := x + rate * later for x in falling]
            columns.append(falling[: -length - 1 : -1])
        return columns

    def _top(self, mean: arb, length: int) -> int:
        peak = max(self._low + length, int(mean.upper().fmpq()) + 1)
        small = poisson_term(mean, peak) * tolerance(self._field.precision + 4 * len(self.rates))
        return least(
            lambda n: n > peak and (mean.is_zero() or poisson_term(mean, n) <= small.upper()),
            "poisson_terms",
            "a time this long",
            SHORTER,
        )
