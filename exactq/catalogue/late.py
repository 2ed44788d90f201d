"""The identities of Lancia, Guadagni, Ndreca and Scoppola."""

from collections.abc import Callable, Iterator
from itertools import product
from math import comb, prod

from exactq.catalogue.entries import Case, Cases, Entry, Identity, Series, at_most
from exactq.formats.reading.values import Value
from exactq.models.late.model import LateArrivals
from exactq.models.late.q_series import count_partitions, qpochhammer
from exactq.results.formula import Formula
from exactq.results.table import Table

MODEL = LateArrivals()
RHO, Q, Y, Z = map(Formula, ("rho", "q", "y", "z"))
_POINTS = (("1/2", "1/2"), ("9/10", "1/10"), ("9/10", "4/5"))


def _states(level: int) -> list[tuple[int, int]]:
    return [(level - l, l) for l in range(level + 1)]


def _at_points() -> Iterator[tuple[str, LateArrivals]]:
    return ((f"rho = {rho}, q = {q}", LateArrivals(rho, q)) for rho, q in _POINTS)


def _mean_after(state: tuple[int, int], function: Callable[[int, int], Value]) -> Formula:
    row = MODEL.transitions(state)
    return Formula(sum(row[target] * function(*target) for target in _states_of(row)))


def _states_of(law: Table) -> list[tuple[int, int]]:
    return [state for state in law if isinstance(state, tuple)]


def _kernel(level: int) -> Cases:
    """Against a coin for each customer, and the recursion (2.1)."""
    for n, l in _states(level):
        law: dict[tuple[int, int], Formula] = {}
        for due, chance in ((l, 1 - RHO), (l + 1, RHO)):
            for stays in product((0, 1), repeat=due):
                target = n + due - sum(stays) - (n > 0), sum(stays)
                law[target] = chance * prod(Q if s else 1 - Q for s in stays) + law.get(target, 0)
        yield Case(f"from {n, l}", MODEL.transitions((n, l)), law)
    for count, chance in MODEL.arrivals(level).items():
        yield Case(f"{count} arrive", chance, _mean_after((0, level), _queue_is(count)))


def _queue_is(count: object) -> Callable[[int, int], Value]:
    return lambda n, _: int(n == count)


def _drifts(level: int) -> Cases:
    for n, l in _states(level):
        yield Case(f"(2.7) at {n, l}", MODEL.drift(l), _mean_after((n, l), lambda _, k: k) - l)
        change = _mean_after((n, l), lambda i, k: 2 * (i + k - level) / (1 - RHO) + k) - l
        yield Case(f"Lemma 2 at {n, l}", MODEL.foster_drift(n, l), change)
        up = _mean_after((n, l), lambda i, k: int(i + k > level))
        down = _mean_after((n, l), lambda i, k: int(i + k < level))
        yield Case(f"a rise from {n, l}", up, 0 if n else RHO)
        yield Case(f"a fall from {n, l}", down, 1 - RHO if n else 0)


def _levels(level: int) -> Cases:
    yield Case(
        "the joint law", MODEL.joint_distribution(level), MODEL.joint_distribution(level, "chain")
    )
    yield Case(
        "the levels", MODEL.level_distribution(level), MODEL.level_distribution(level, "chain")
    )
    yield Case("P(z, y)", MODEL.generating_function(), MODEL.generating_function(method="chain"))


def _balance(level: int) -> Cases:
    for n, l in _states(level):
        yield Case(f"{n, l}", MODEL.joint(n, l, "chain"), MODEL.balance(n, l, "chain"))


def _functional_equation(_: int) -> Cases:
    truth = MODEL.generating_function(method="chain")
    yield Case("(2.15)", MODEL.functional_equation(method="chain"), truth)


def _no_delays(_: int) -> Cases:
    punctual = LateArrivals(q=0)
    law = punctual.chain().stationary_distribution()
    yield Case(
        "the chain", sum(law[s] * Z ** s[0] * Y ** s[1] for s in _states_of(law)), 1 + RHO * (Z - 1)
    )
    yield Case("(2.19)", punctual.functional_equation(), 1 + RHO * (Z - 1))


def _product(_: int) -> Cases:
    whole = MODEL.marginal_generating_function()
    yield Case(
        "(3.1)",
        whole,
        (1 + RHO * Q * (Y - 1)) * MODEL.marginal_generating_function(1 + Q * (Y - 1)),
    )
    yield Case("(3.3)", whole, qpochhammer(RHO * (1 - Y), Q) / (1 + RHO * (Y - 1)))
    yield Case(
        "Remark 4", MODEL.marginal_generating_function(1 - Q / RHO), qpochhammer(Q, Q) / (1 - Q)
    )


def _generating_by(method: str) -> Callable[[int], Cases]:
    truth = MODEL.generating_function(1, method="chain")
    return lambda _: iter([Case(method, MODEL.marginal_generating_function(method=method), truth)])


def _distinct_parts(k: int, order: int) -> Cases:
    expansion = MODEL.marginal_generating_function(1 + Z / RHO)
    counts = sum(count_partitions(m, k) * Q**m for m in range(order + 1))
    term = (expansion.series("z", k) - expansion.series("z", k - 1)) / Z**k
    yield Case("(3.4)", term.series("q", order), counts)


def _lemma_4(k: int) -> Cases:
    for m in range(30):
        yield Case(
            f"m = {m} + C(k + 1, 2)",
            count_partitions(m + comb(k + 1, 2), k),
            count_partitions(m, k, "at-most"),
        )


def _lemma_5(k: int, order: int) -> Cases:
    series = (1 / qpochhammer(Q, Q, k)).series("q", order)
    for kind in ("bounded", "at-most"):
        yield Case(kind, series, sum(count_partitions(m, k, kind) * Q**m for m in range(order + 1)))


def _marginal_by(*methods: str) -> Callable[[int], Cases]:
    return lambda l: (
        Case(method, MODEL.marginal(l), MODEL.marginal(l, method)) for method in methods
    )


def _marginal_bounds(l: int) -> Cases:
    for name, model in _at_points():
        yield at_most(f"(3.8) at {name}", model.marginal(l), model.marginal_bound(l))
        if l > 12 or name.endswith("1/10"):
            yield at_most(
                f"(3.9) at {name}", model.marginal(l), model.marginal_bound(l, simple=True)
            )


def _diagonal(_: int) -> Cases:
    both, empty = (MODEL.generating_function(k, Z, "chain") for k in (Z, 0))
    yield Case("(3.11)", both, (1 + RHO * (Z - 1)) / (1 - RHO) * empty)


def _level_law(a: int) -> Cases:
    corners = MODEL.joint(0, a, "chain") + RHO / (1 - RHO) * MODEL.joint(0, a - 1, "chain")
    yield Case("(3.12)", MODEL.level(a, "chain"), corners)


def _decay(level: int) -> Cases:
    """P_(n,l) over its stated order has no pole at q = 0, and stays under the bounds."""
    for n, l in _states(level):
        for rate in (MODEL.decay_rate(l), MODEL.decay_rate(l, n)):
            scaled = MODEL.joint(n, l) * Q / rate
            yield Case(f"the order at {n, l}", scaled.series("q", 0), 0)
        for name, model in _at_points():
            yield at_most(
                f"Theorem 3 at {n, l}, {name}", model.joint(n, l), model.marginal_bound(l)
            )
            yield at_most(f"(3.13) at {n, l}, {name}", model.joint(n, l), model.level(level))


def _tail_bound(level: int) -> Cases:
    for name, model in _at_points():
        yield at_most(name, model.level_tail(level), model.level_tail_bound(level))


def _truncated(alpha: int) -> Cases:
    law, matrix = MODEL.truncated_distribution(alpha), MODEL.truncated_matrix(alpha)
    yield Case("the chain", law, MODEL.truncated_distribution(alpha, "chain"))
    indices = range(MODEL.state_count(alpha))
    for i in indices:
        row = sum(matrix[i, j] * law[MODEL.state_at(j)] for j in indices)
        yield Case(f"row {i}", row, int(i == indices[-1]))


def _truncation_error(alpha: int) -> Cases:
    for name, model in _at_points():
        cut, whole = model.truncated_distribution(alpha), model.joint_distribution(alpha)
        error = Formula(sum(abs(cut[state] - whole[state]) for state in cut))
        bound = model.condition_number(alpha) * model.truncation_bound(alpha, uniform=False)
        yield at_most(name, error, bound)


def _inflow(alpha: int) -> Cases:
    """Only the level just above flows back in, and only into the last level."""
    above = {state: MODEL.transitions(state) for state in _states(alpha + 1)}
    yield Case("(B.2)", sum(sum(s) < alpha for row in above.values() for s in _states_of(row)), 0)
    for name, model in _at_points():
        bound = model.truncation_bound(alpha, uniform=False) / (2 * alpha)
        for target in _states(alpha):
            flows = (model.joint(*s) * model.transitions(s).get(target, 0) for s in above)
            yield at_most(f"(B.1) into {target} at {name}", Formula(sum(flows)), bound)


def _index_maps(level: int) -> Cases:
    for offset, state in enumerate(_states(level)):
        index = sum(len(_states(a)) for a in range(level)) + offset
        yield Case(f"F{state}", MODEL.state_index(*state), index)
        yield Case(f"G({index})", dict(enumerate(MODEL.state_at(index))), dict(enumerate(state)))


def _empty_queue(_: int) -> Cases:
    for method in ("levels", "chain"):
        yield Case(method, MODEL.probability(0, method), 1 - RHO)


def _moments(k: int) -> Cases:
    for name, law in (("queue", MODEL.distribution), ("level", MODEL.level_distribution)):
        yield Case(name, law(0).moment(k), law(0, "chain").moment(k))
    difference = MODEL.level_distribution(0, "chain").mean() - MODEL.mean_in_system("chain")
    yield Case("late", MODEL.mean_late(), difference)


_IN_Q, _IN_RHO = Series("q", 10), Series("rho", 5)
_TWO_ROUTES = "It compares two ways of computing the law, of which no closed form is known."
_COUNTED = "One side counts partitions, one power of q at a time."
_POINTED = "At three points, "

ENTRIES: tuple[Entry, ...] = (
    Identity(
        "late.kernel",
        "(2.3) to (2.6) follow from a coin for each customer and (2.1).",
        _kernel,
        4,
        0,
        counted="level",
    ),
    Identity(
        "late.drifts",
        "The kernel has the drifts (2.7) and (2.9) to (2.12), on which Lemmas 1 and 2 rest.",
        _drifts,
        4,
        0,
        counted="level",
    ),
    Identity(
        "late.levels",
        "The level recursion gives the chain's $P_{n,l}$.",
        _levels,
        4,
        4,
        _IN_Q,
        "level",
        unproved=_TWO_ROUTES,
    ),
    Identity(
        "late.levels-in-rho",
        "It does so in powers of $\\rho$ too.",
        _levels,
        4,
        4,
        _IN_RHO,
        "level",
        unproved=_TWO_ROUTES,
    ),
    Identity(
        "late.balance", "The chain's law solves (2.16) to (2.18).", _balance, 3, 0, _IN_Q, "level"
    ),
    Identity(
        "late.theorem-1",
        "The chain's $P(z, y)$ solves (2.15).",
        _functional_equation,
        1,
        1,
        _IN_Q,
        "",
    ),
    Identity(
        "late.no-delays",
        "At $q = 0$, (2.19) and the chain give $1 + \\rho (z - 1)$.",
        _no_delays,
        1,
        counted="",
    ),
    Identity(
        "late.product", "The product (3.2) solves (3.1), and is (3.3).", _product, 1, counted=""
    ),
    Identity(
        "late.corollary-3",
        "The product (3.2) is the chain's $P(1, y)$.",
        _generating_by("product"),
        1,
        1,
        _IN_Q,
        "",
    ),
    Identity(
        "late.distinct-parts",
        "(3.4): the product counts partitions into distinct parts.",
        _distinct_parts,
        5,
        1,
        Series("q", 30),
        "k",
        True,
        _COUNTED,
    ),
    Identity("late.lemma-4", "Lemma 4, for 30 values of $m$.", _lemma_4, 6, counted="k"),
    Identity("late.lemma-5", "Lemma 5.", _lemma_5, 6, 1, Series("q", 30), "k", True, _COUNTED),
    Identity(
        "late.series-3.5",
        "The series (3.5) is the chain's $P(1, y)$.",
        _generating_by("series"),
        1,
        1,
        _IN_Q,
        "",
    ),
    Identity(
        "late.theorem-2",
        "The series (3.6) is the chain's $P_l$, and a coefficient of (3.2).",
        _marginal_by("chain", "product"),
        4,
        0,
        _IN_Q,
        "l",
    ),
    Identity(
        "late.marginal-of-joint",
        "The joint law's marginal is (3.6).",
        _marginal_by("levels"),
        4,
        0,
        Series("q", 20),
        "l",
        unproved="It tests the level recursion, which a proof would have to take on trust.",
    ),
    Identity(
        "late.bounds",
        _POINTED + "(3.8) bounds $P_l$, as does (3.9) where it applies.",
        _marginal_bounds,
        15,
        0,
        counted="l",
    ),
    Identity(
        "late.diagonal", "The chain's $P(z, y)$ satisfies (3.11).", _diagonal, 1, 1, _IN_Q, ""
    ),
    Identity("late.level-law", "The chain's $p_a$ is (3.12).", _level_law, 4, 1, _IN_Q, "a"),
    Identity(
        "late.decay",
        "$P_{n,l}$ has the orders in $q$ of Theorems 3 and 4, and at three points their bounds.",
        _decay,
        4,
        1,
        counted="level",
    ),
    Identity(
        "late.tail-bound",
        _POINTED + "the closed bound holds the mass beyond a level.",
        _tail_bound,
        12,
        0,
        counted="level",
    ),
    Identity(
        "late.truncated",
        "The level recursion solves (4.1), with the matrix (4.3) transposed.",
        _truncated,
        4,
        counted="alpha",
    ),
    Identity(
        "late.truncation-error",
        _POINTED + "(4.2) and (4.4) bound the error of (4.1).",
        _truncation_error,
        4,
        counted="alpha",
    ),
    Identity(
        "late.inflow",
        "(B.2) holds, and at three points (B.1), corrected.",
        _inflow,
        4,
        counted="alpha",
    ),
    Identity(
        "late.index-maps",
        "$F$ and $G$, corrected, count the states level by level.",
        _index_maps,
        8,
        0,
        counted="level",
    ),
    Identity("late.empty-queue", "$P(n = 0) = 1 - \\rho$.", _empty_queue, 1, 1, _IN_Q, ""),
    Identity(
        "late.moments",
        "The moments of the queue and the level, and the mean number late, are the chain's.",
        _moments,
        2,
        1,
        _IN_Q,
        "moment",
        unproved=_TWO_ROUTES,
    ),
)
