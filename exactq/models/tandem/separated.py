"""The determinants of Proposition 1, with columns combined so that a fast station cannot cancel.

Column j is the image of y^(j - d_j) / prod(1 - nu_k y) over k <= j, under y^n -> t^n / n!. So it
grows like exp(nu t) for the fastest of those k. If that is not the last, several columns grow
alike, and the determinant loses nu t digits. Elimination on the numerators leaves the fastest
pole in one column, the next in two, and so on.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from flint import arb, arb_mat, arb_poly

from exactq.algebra.fields.evaluation import BallField
from exactq.models.tandem.network import Processes, Vector
from exactq.models.tandem.w_balls import BallTable, check_work

# Below this loss in bits, more precision is cheaper than the elimination.
_TOLERATED_BITS = 400


def would_cancel(field: BallField, processes: Processes, lowest: int) -> bool:
    """For the poles from ``lowest`` on. Rows lose their poles in the opposite order to columns."""
    means = [field(rate * processes.time).mid() for rate in processes.rates[lowest:]]
    by_columns, by_rows = (sum(accumulate(order, max)) for order in (means, means[::-1]))
    return bool(1.5 * (min(by_columns, by_rows) - sum(means)) > _TOLERATED_BITS)


class SeparatedTable(BallTable):
    def __init__(self, field: BallField, processes: Processes, low: int, high: int) -> None:
        super().__init__(field, processes, low, high + len(processes.rates))
        self._entries: dict[tuple[Vector, int, int], tuple[int, list[list[list[arb]]]]] = {}

    def determinant(self, start: Vector, ends: Sequence[int], first: int, shift: int) -> arb:
        """Of w(i - shift, j, ends[i] - start[j] - i + j), for i and j from ``first`` on."""
        if (start, first, shift) not in self._entries:
            self._entries[start, first, shift] = self._combined(start, first, shift)
        sign, rows = self._entries[start, first, shift]
        places = (ends[i] - i + first - start[first] - self._low for i in range(first, len(start)))
        matrix = [[column[n] for column in row] for row, n in zip(rows, places, strict=True)]
        return sign * arb_mat(matrix).det()

    def _combined(self, start: Vector, first: int, shift: int) -> tuple[int, list[list[list[arb]]]]:
        kept = range(first, len(start))
        poles = sorted(kept[1 - shift :], key=lambda k: self.rates[k].mid())
        waiting = []
        for j in kept:
            numerator = arb_poly([1]).left_shift(j - start[j] - first + start[first])
            for k in kept[j - first + 1 :]:
                numerator *= arb_poly([1, -self.rates[k]])
            waiting.append(numerator)
        length = self._kept + len(kept)
        longest = length + max(map(len, waiting)) + len(kept)
        check_work(self._field, longest * len(kept) * (len(kept) + max(map(len, waiting))) // 4)
        sums = [self._plain_run(longest), *self.h_sums([self.rates[k] for k in poles], longest)]
        sign, columns = self._eliminated(waiting, poles)
        row = [_applied(numerator, sums[count], length) for numerator, count in columns]
        rows = [row]
        for k in kept[1 - shift :][: len(kept) - 1]:
            rate = self.rates[k]
            rows.append([[a - rate * b for a, b in pairwise(column)] for column in rows[-1]])
        return sign, rows

    def _eliminated(
        self, waiting: list[arb_poly], poles: list[int]
    ) -> tuple[int, list[tuple[arb_poly, int]]]:
        """The sign of the reordering, and each new numerator with its number of poles."""
        sign, count, columns = 1, len(poles), []
        while len(waiting) > 1 and (rate := self.rates[poles[count - 1]]) > 0:
            values = [numerator(1 / rate) for numerator in waiting]
            usable = [k for k, value in enumerate(values) if not value.contains(0)]
            if not usable:
                break
            place = max(usable, key=lambda k: abs(values[k]).mid())
            pivot, value = waiting.pop(place), values.pop(place)
            columns.append((pivot, count))
            # The true remainder is 0, so the balls of the quotient hold the true quotient.
            waiting = [
                (numerator - pivot * (other / value)) // arb_poly([1, -rate])
                for numerator, other in zip(waiting, values, strict=True)
            ]
            sign, count = sign * (-1) ** place, count - 1
        return sign, [*columns, *((numerator, count) for numerator in waiting)]

    def _plain_run(self, length: int) -> list[arb]:
        return [self.plain(n) for n in range(self._low, self._low + length)]


def _applied(numerator: arb_poly, values: list[arb], length: int) -> list[arb]:
    terms = [(r, c) for r, c in enumerate(numerator.coeffs()) if not c.is_zero()]
    return [sum((c * values[n + r] for r, c in terms), arb(0)) for n in range(length)]
