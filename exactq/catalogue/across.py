"""Identities that tie the papers to one another, and to classical results."""

from math import comb

from flint import fmpq

from exactq.catalogue.entries import Case, Cases, Entry, Identity
from exactq.models.pool.model import FinitePool
from exactq.models.scheduled.avoiding import avoidance
from exactq.models.scheduled.model import ScheduledTandem
from exactq.models.tandem.model import Tandem
from exactq.results.formula import Formula


def _busy_period(served: int) -> Cases:
    pool = FinitePool.from_rates(["lambda"] * served + [0])
    catalan = fmpq(comb(2 * served - 2, served - 1), served)
    takacs = Formula(f"lambda^{served - 1}*mu^{served}/(lambda + mu)^{2 * served - 1}") * catalan
    yield Case("Catalan's form", pool.busy_period(served), takacs)


def _karlin_mcgregor(size: int) -> Cases:
    """Böhm's heights are strictly ordered, so each is shifted by its place."""
    rates = [f"lambda_{i + 1}" for i in range(size)]
    line, processes = ScheduledTandem(rates, [3, *[2] * (size - 1)]), Tandem(rates[0], rates[1:])
    for end in ((1,) * size, (2, *[1] * (size - 2), 2), (1, *[2] * (size - 1))):
        z, goal = (
            [x + i for i, x in enumerate(h)]
            for h in (line.start_heights(), line.end_heights(1, end))
        )
        yield Case(
            f"to {end}", line.transition(end=end), processes.karlin_mcgregor(start=z, end=goal)
        )


def _kolmogorov_smirnov(n: int) -> Cases:
    """Birnbaum and Tingey (1951), on each interval (j - 1)/n < d <= j/n."""
    d = Formula("d")
    for j in range(1, n + 1):
        points = [(fmpq(k, n) - d, k) for k in range(j, n + 1)]
        terms = (
            comb(n, i) * (1 - d - fmpq(i, n)) ** (n - i) * (d + fmpq(i, n)) ** (i - 1)
            for i in range(n - j + 1)
        )
        yield Case(f"d up to {j}/{n}", avoidance(0, n, points, 1), 1 - d * sum(terms))


ENTRIES: tuple[Entry, ...] = (
    Identity(
        "across.busy-period",
        "A finite pool with constant rates has the busy period of the M/M/1 queue.",
        _busy_period,
        10,
        counted="i",
    ),
    Identity(
        "across.karlin-mcgregor",
        "Böhm's determinant without arrivals is the Karlin-McGregor kernel.",
        _karlin_mcgregor,
        4,
        2,
        counted="r",
    ),
    Identity(
        "across.kolmogorov-smirnov",
        "$R(0, n)$ is the one-sided Kolmogorov-Smirnov law.",
        _kolmogorov_smirnov,
        8,
        counted="n",
    ),
)
