"""The identities and errors of Böhm (2000)."""

from collections.abc import Callable
from itertools import combinations, product
from math import comb, factorial, prod

from exactq.catalogue.entries import Case, Cases, Entry, Erratum, Evidence, Identity
from exactq.chains.chain import Chain
from exactq.models.scheduled import chain
from exactq.models.scheduled.avoiding import abel_sum, avoidance, ballot, dummy_path
from exactq.models.scheduled.heavy_traffic import md1_waiting
from exactq.models.scheduled.model import ScheduledTandem
from exactq.results.formula import Formula
from exactq.results.table import Table

_STARTS = {1: (2,), 2: (2, 1), 3: (1, 1, 2)}
ALPHA, TIME = Formula("alpha"), Formula("t")


def _line(size: int) -> ScheduledTandem:
    return ScheduledTandem(start=_STARTS.get(size, (1,) * size), arrivals=["tau_1", "tau_2"])


def _ends(line: ScheduledTandem, count: int) -> list[tuple[int, ...]]:
    """Every end that could be reached, and some that cannot."""
    start = line._timetable.start
    ends = product(range(1, sum(start) + count + 1), repeat=len(start))
    return [end for end in ends if sum(end) <= sum(start) + count]


def _by_chain(line: ScheduledTandem, count: int) -> dict[tuple[int, ...], Formula]:
    law = chain.queue_law(line._at(None, count), count)
    return {end: Formula(law.get(end, 0)) for end in _ends(line, count)}


def _transition_by(method: str) -> Callable[[int], Cases]:
    def cases(size: int) -> Cases:
        line = _line(size)
        for count in range(3):
            for end, truth in _by_chain(line, count).items():
                yield Case(
                    f"{count} arrived, to {end}",
                    line.transition(None, end, method, arrived=count),
                    truth,
                )

    return cases


def _theorem_3_1(size: int) -> Cases:
    line = _line(size)
    heights = chain.height_law(line._at(None, 2), 2)
    for end, truth in _by_chain(line, 2).items():
        yield Case(f"to {end}", heights.get(line.end_heights(None, end, arrived=2), 0), truth)


def _survival(size: int) -> Cases:
    line = _line(size)
    for count in range(3):
        law = {end: p for end, p in _by_chain(line, count).items() if p != 0}
        survival = line.survival(arrived=count)
        yield Case(f"{count} arrived", survival, sum(law.values()))
        given = line.distribution(arrived=count)
        yield Case(
            f"the law once {count} arrived", Table({k: p * survival for k, p in given.items()}), law
        )


def _equal_spacing(size: int) -> Cases:
    line = ScheduledTandem(start=_STARTS.get(size, (1,) * size), interval="alpha")
    for end, truth in _by_chain(line, 2).items():
        yield Case(f"to {end}", line.transition(None, end, arrived=2), truth)


def _poisson(s: Formula, t: Formula, m: int, k: int) -> Formula:
    if k < m:
        return Formula(0)
    return Formula("exp(-lambda*x)*(lambda*x)^n/n!").subs({"x": t - s, "n": k - m})


def _recursion(count: int) -> Cases:
    points = [(f"u_{i}", height) for i, height in enumerate((2, 4, 3, 4, 5, 5, 6)[:count], 1)]
    for a, b in ((0, 4), (1, 5), (3, 4)):
        free = _poisson(Formula(0), TIME, a, b)
        yield Case(
            f"R({a}, {b})", avoidance(a, b, points) * free, dummy_path(_poisson, a, b, points)
        )


def _dummy_path(count: int) -> Cases:
    """For a walk that moves both ways, against the chain that is killed at the points."""
    points = [(2, 0), (3, 1), (3, -1), (4, 2), (5, -3)][:count]

    def walk(killed: list[tuple[int, int]], start: tuple[int, int]) -> Chain:
        return Chain(
            start,
            lambda x: (
                {} if x in killed else {(x[0] + 1, x[1] + 1): "p", (x[0] + 1, x[1] - 1): "1 - p"}
            ),
        )

    def free(s: Formula, t: Formula, m: int, k: int) -> Formula:
        return walk([], (int(s), m)).step((int(t), k), t - s)

    for end in (-2, 0, 4):
        yield Case(
            f"to {end}", dummy_path(free, 0, end, points, 6), walk(points, (0, 0)).step((6, end), 6)
        )


def _spaced_by(method: str) -> Callable[[int], Cases]:
    def cases(b: int) -> Cases:
        for a, first in combinations(range(b + 2), 2):
            left, right = (
                avoidance(a, b, interval=ALPHA, first=first, method=m)
                for m in (method, "recursion")
            )
            yield Case(f"a = {a}, c = {first}", left, right)

    return cases


def _ballot(k: int) -> Cases:
    yield Case("(20)", ballot(k), avoidance(0, k, [(i * ALPHA, i) for i in range(1, k + 1)]))


def _abel(n: int) -> Cases:
    yield Case("the sum", abel_sum(n), f"(x + y + {n})^{n}")


def _given_end(size: int) -> Cases:
    line = _line(size)
    for end, truth in _by_chain(line, 2).items():
        if truth != 0:
            moves = zip(line.start_heights(), line.end_heights(None, end, arrived=2), strict=True)
            free = prod(
                _poisson(Formula(0), TIME, a, b).subs({"lambda": f"lambda_{i}"})
                for i, (a, b) in enumerate(moves, 1)
            )
            given = line.survival_given_end(None, end, arrived=2)
            yield Case(f"to {end}", given * free, truth)
            yield Case(
                f"(17), to {end}", given, given.subs({f"lambda_{i + 1}": 1 for i in range(size)})
            )


def _heavy_traffic(size: int) -> Cases:
    """Never to idle is to last until the next arrival, and never to idle from there."""
    for start in product((1, 2), repeat=size):
        line = ScheduledTandem(start=start, interval=ALPHA)
        terms = (
            p.subs({"t": ALPHA})
            * ScheduledTandem(start=(k[0] + 1, *k[1:]), interval=ALPHA).heavy_traffic_determinant()
            for k, p in _by_chain(line, 0).items()
            if p != 0
        )
        yield Case(f"from {start}", line.heavy_traffic_determinant(), sum(terms))


def _erlang(start: int) -> Cases:
    """Crommelin's equation: each service time, a Poisson number arrive and one leaves."""
    arrivals = [
        _poisson(Formula(0), Formula(1), 0, k).subs({"lambda": "rho"}) for k in range(start)
    ]
    later = sum(p * md1_waiting("rho", start - k) for k, p in enumerate(arrivals))
    yield Case("Crommelin", md1_waiting("rho", start - 1), later)
    yield Case(
        "(24)",
        ScheduledTandem(["rho"], [start], interval=1).heavy_traffic_limit(),
        md1_waiting("rho", start - 1),
    )


def _mean(size: int) -> Cases:
    """From an arrival, the rest of T is that of a later start. Before any, it is a hitting time."""
    line = ScheduledTandem(start=_STARTS.get(size, (1,) * size))
    queues = chain.stopped_chain(line._timetable, line._timetable.start)
    yield Case("no arrivals", line.mean_busy_period(), queues.mean_hitting_time(()))
    gains = (
        p
        * (
            ScheduledTandem(start=(k[0] + 1, *k[1:])).mean_busy_period()
            - ScheduledTandem(start=k).mean_busy_period()
        )
        for k, p in _by_chain(line, 0).items()
    )
    one = ScheduledTandem(start=line._timetable.start, arrivals=["t"])
    yield Case("one arrival", one.mean_busy_period(), line.mean_busy_period() + sum(gains))


def _by_killed_chain(a: int, b: int, first: int) -> Formula:
    """R at t = 7/2 for the points (i, first + i - 1), from the queue of one station."""
    line, time = ScheduledTandem([1], [first - a], interval=1), Formula("7/2")
    return line.transition(time, [first + 3 - b], "chain") / _poisson(Formula(0), time, a, b).subs(
        {"lambda": 1}
    )


def _heights_in_8() -> Evidence:
    a, b, points = 1, 2, [(1, 2), (2, 3), (3, 4)]
    stops = [(Formula(0), a), *((Formula(u), c) for u, c in points), (Formula("7/2"), b)]
    values = [Formula(-1)]
    for time, height in stops[1:]:
        shares = ((u / time, c, r) for (u, c), r in zip(stops, values, strict=False) if c <= height)
        values.append(
            -Formula(
                sum(comb(height, c) * (1 - x) ** (height - c) * x**c * r for x, c, r in shares)
            )
        )
    case = "a = 1, b = 2, points (1, 2), (2, 3), (3, 4), t = 7/2"
    return Evidence(case, values[-1], avoidance(a, b, points, "7/2"), _by_killed_chain(a, b, 2))


def _binomial_in_23() -> Evidence:
    b, c, step = 4, 3, Formula("2/7")
    terms = (
        (-step * (c - j - 1)) ** j * (1 + step * (c - j - 1)) ** (b - j - 1) for j in range(c - 1)
    )
    corrected = avoidance(0, b, time="7/2", interval=1, first=c, method="abel")
    printed = (1 - step * (b - c + 1)) * sum(terms)
    return Evidence(
        "a = 0, b = 4, c = 3, alpha = 1, t = 7/2", printed, corrected, _by_killed_chain(0, b, c)
    )


def _upper_limit_in_23() -> Evidence:
    """Here the printed sum is empty. For a larger c - a the term that it lacks is 0."""
    corrected = avoidance(0, 2, time="7/2", interval=1, first=1, method="abel")
    return Evidence("b = 2 and c - a = 1", 0, corrected, _by_killed_chain(0, 2, 1))


def _upper_limit_in_24() -> Evidence:
    """Again the printed sum is empty. The ballot theorem gives 1 - alpha lambda."""
    corrected = ScheduledTandem([1], [1], interval="1/2").heavy_traffic_limit()
    limit_of_ballot = ballot(1, time=1, interval="1/2")
    return Evidence("c - a = 1", 0, corrected, limit_of_ballot)


def _interval_in_24() -> Evidence:
    rate, load, c = 1, Formula("1/2"), 3
    terms = (
        (-rate * (c - v - 1)) ** v * Formula(f"exp({c - v - 1}/2)") / factorial(v)
        for v in range(c - 1)
    )
    corrected = ScheduledTandem([rate], [c], interval=load).heavy_traffic_limit()
    # From one customer the ballot theorem gives 1 - load, and the chain leads from there to c.
    known = [1 - load]
    for start in range(1, c):
        stay = [
            ScheduledTandem([rate], [start]).transition(load, [k], "chain")
            for k in range(1, start + 1)
        ]
        known.append(
            (known[-1] - sum(p * h for p, h in zip(stay, known[1:], strict=False))) / stay[-1]
        )
    return Evidence(
        "lambda = 1, alpha = 1/2, c - a = 3", (1 - load) * sum(terms), corrected, known[-1]
    )


def _condition_in_26() -> Evidence:
    line = ScheduledTandem([1], [1], [1])

    def served(start: int, end: int, time: str) -> Formula:
        return Chain(start, lambda k: {k - 1: 1} if k else {}, continuous=True).transient(end, time)

    real = sum(served(1, k, "1") * served(k + 1, 1, "1/2") for k in (0, 1))
    joint = line.transition("3/2", [1], "chain")
    case = "P(T > t | Q(t) = 1), for one customer, an arrival at 1, lambda = 1, t = 3/2"
    return Evidence(
        case, line.survival_given_end("3/2", [1]), line.transition("3/2", [1]) / real, joint / real
    )


def _entry(
    name: str, statement: str, cases: Callable[[int], Cases], size: int, counted: str = "r"
) -> Identity:
    return Identity(f"scheduled.{name}", statement, cases, size, counted=counted)


ENTRIES: tuple[Entry, ...] = (
    _entry(
        "dummy-path",
        "Lemma 2.1 gives the law of a random walk that is killed at the points.",
        _dummy_path,
        5,
        "points",
    ),
    _entry(
        "recursion",
        "(6) to (9), corrected, expand the determinant (4), for symbolic times.",
        _recursion,
        4,
        "points",
    ),
    _entry(
        "theorem-3.1",
        "Under the maps (10) to (14), the two sides of (15) are equal.",
        _theorem_3_1,
        3,
    ),
    _entry(
        "theorem-3.2",
        "Theorem 3.2 gives the chain's law, for symbolic rates and times.",
        _transition_by("auto"),
        3,
    ),
    _entry(
        "determinant",
        "So does the determinant (16) as displayed.",
        _transition_by("determinant"),
        3,
    ),
    _entry(
        "given-end",
        "(17) and (18): given the ends, survival does not depend on the rates.",
        _given_end,
        3,
    ),
    _entry(
        "survival",
        "The sum of (16) gives the chain's $P(T > t)$ and conditional law.",
        _survival,
        3,
    ),
    _entry("mean-time", "The integral of $P(T > t)$ gives the chain's mean of $T$.", _mean, 3),
    _entry("ballot", "The ballot theorem (19), (20) agrees with (8).", _ballot, 8, "k"),
    _entry("spacing-21", "(21) agrees with (8).", _spaced_by("ballot"), 6, "b"),
    _entry("abel", "Abel's identity, which sums (22).", _abel, 8, "n"),
    _entry("spacing-23", "(23), corrected, agrees with (8).", _spaced_by("abel"), 6, "b"),
    _entry(
        "equal-spacing", "With (21) and (23), Theorem 3.2 gives the chain's law.", _equal_spacing, 3
    ),
    _entry(
        "erlang",
        "(24), corrected, is Erlang's law, and solves the equations of the M/D/1 queue.",
        _erlang,
        6,
        "c",
    ),
    _entry(
        "heavy-traffic",
        "(26) solves the chain's equation for never idling, from queues up to 2.",
        _heavy_traffic,
        2,
    ),
    Erratum(
        "scheduled.erratum-8",
        "(8) has the heights $c_l$ and $c_i$.",
        "it has $c_l - a$ and $c_i - a$.",
        _heights_in_8,
    ),
    Erratum(
        "scheduled.erratum-23",
        "(23) has no binomial coefficient, and $j$ up to $c - a - 2$.",
        "each term has $\\binom{b - a}{j}$, and $j$ runs to $c - a - 1$.",
        _binomial_in_23,
        _upper_limit_in_23,
    ),
    Erratum(
        "scheduled.erratum-24",
        "(24) has $(-\\lambda_i)^v$, and $v$ up to $c - a - 2$.",
        "it has $(-\\alpha \\lambda_i)^v$, and $v$ runs to $c - a - 1$.",
        _interval_in_24,
        _upper_limit_in_24,
    ),
    Erratum(
        "scheduled.erratum-26",
        "(26) is conditional on $Q(t) = k$.",
        "it is conditional on the free processes ending at $b$; the queue may idle on its way.",
        _condition_in_26,
    ),
)
