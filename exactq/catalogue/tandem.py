"""The identities of Dieker and Warren."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise, permutations, product
from math import factorial, prod

from exactq.algebra.fields.generating import unknown
from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.symmetric import pattern_count, shapes_above
from exactq.algebra.trees.constructs import displayed_determinant
from exactq.algebra.trees.nodes import Symbol, add
from exactq.catalogue.entries import Case, Cases, Entry, Identity, Judge, Series, at_most
from exactq.chains.ordered import Reaching
from exactq.formats.reading.values import Value
from exactq.methods.certificates.setting import exact
from exactq.methods.certificates.symmetrised import function_of_time
from exactq.models.tandem import chain, intertwining
from exactq.models.tandem.model import Tandem
from exactq.models.tandem.network import Vector, departures_for
from exactq.models.tandem.polynomials import elementary, homogeneous, schur
from exactq.models.tandem.w_generating import weight as generating_function
from exactq.results.formula import Formula, formula, tree_of

_TIME = Symbol("t")
# With more stations the solver runs out of its budget on the nested roots.
_SOLVED = 2


def _names(size: int) -> list[Formula]:
    return [Formula(f"nu_{k}") for k in range(size + 1)]


def _shapes(size: int, cells: int) -> list[Vector]:
    return [z for n in range(cells + 1) for z in shapes_above((0,) * (size + 1), n)]


def _journeys(size: int) -> list[tuple[Vector, Vector]]:
    """Queues to start and end with: empty, and uneven both ways."""
    empty, uneven = (0,) * size, tuple((k + 2) % 3 for k in range(size))
    return [(empty, empty), (uneven, empty), (uneven, (1,) * size), (empty, uneven[::-1])]


def _moves(size: int) -> list[tuple[Vector, Vector]]:
    return [(departures_for(q), departures_for(goal, 1 + any(q))) for q, goal in _journeys(size)]


def _transition_by(method: str, every_journey: bool = True) -> Callable[[int], Cases]:
    def cases(size: int) -> Cases:
        line = Tandem(stations=size)
        for q, goal in _journeys(size)[: None if every_journey else 1]:
            left, right = (line.transition(start=q, end=goal, method=m) for m in (method, "chain"))
            yield Case(f"from {q} to {goal}", left, right)

    return cases


def _bessel(size: int) -> Cases:
    line = Tandem()
    for q, goal in ((size, 0), (1, size), (size, size)):
        left, right = (line.transition(start=q, end=goal, method=m) for m in ("bessel", "chain"))
        yield Case(f"from {q} to {goal}", left, right)


def _departure_kernel_by(method: str) -> Callable[[int], Cases]:
    def cases(size: int) -> Cases:
        line = Tandem(stations=size)
        for d, goal in _moves(size):
            left, right = (
                line.departure_kernel(start=d, end=goal, method=m) for m in (method, "chain")
            )
            yield Case(f"from {d} to {goal}", left, right)

    return cases


def _karlin_mcgregor(size: int) -> Cases:
    line = Tandem(stations=size)
    for z, goal in _moves(size):
        left, right = (line.karlin_mcgregor(start=z, end=goal, method=m) for m in ("auto", "chain"))
        yield Case(f"from {z} to {goal}", left, right)


def _non_crossing(size: int) -> Cases:
    line = Tandem(stations=size)
    for x, _ in _moves(size)[:2]:
        yield Case(
            f"from {x}", line.non_crossing(start=x), line.non_crossing(start=x, method="chain")
        )


def _time_reversal(size: int) -> Cases:
    yield Case(
        "(1)",
        Tandem().transition(method="chain"),
        Tandem("nu_1", ["nu_0"]).non_crossing(method="chain"),
    )


def _w(size: int) -> Cases:
    """By the generating functions of e and h for all t, and as a second opinion term by term."""
    line, nu, y, order = Tandem(stations=size), _names(size), unknown(0), 6
    for i, j, n in product(range(size + 1), range(size + 1), (-2, 0, 1)):
        terms = (
            (
                homogeneous(p - n, nu[i + 1 : j + 1])
                if i < j
                else elementary(p - n, [-x for x in nu[j + 1 : i + 1]])
            )
            * Formula("t") ** p
            / factorial(p)
            for p in range(order + 1)
        )
        image = exact(y**n * generating_function([*map(tree_of, nu)], i, j, y))
        name, closed = f"n = {n}, i = {i}, j = {j}", line.w(n, i, j)
        yield Case(name, closed, formula(Worked(function_of_time(image, _TIME))))
        yield Case(name, closed.series("t", order), sum(terms))


def _e_and_h(size: int) -> Cases:
    nu = _names(size)
    for i, j, n in product(range(size + 1), range(size + 1), range(4)):
        terms = (
            (-1) ** r * elementary(r, nu[i + 1 :]) * homogeneous(n - r, nu[j + 1 :])
            for r in range(n + 1)
        )
        right = (
            homogeneous(n, nu[j + 1 : i + 1])
            if j <= i
            else (-1) ** n * elementary(n, nu[i + 1 : j + 1])
        )
        yield Case(f"n = {n}, i = {i}, j = {j}", sum(terms), right)


def _schur(size: int) -> Cases:
    nu = _names(size)
    for z, values in product(_shapes(size, 4), (nu, [nu[0], *nu[:-1]])):
        for method in ("auto", "determinant"):
            yield Case(f"z = {z}, {method}", schur(z, values, method), schur(z, values, "patterns"))


def _lemma_3(size: int) -> Cases:
    line = Tandem(stations=size)
    for z, d in product(_shapes(size, 4), repeat=2):
        yield Case(f"{z}, {d}", line.lambda_kernel(z, d), line.lambda_kernel(z, d, "patterns"))


def _inverse(size: int) -> Cases:
    line = Tandem(stations=size)
    for d, goal in product(_shapes(size, 3), repeat=2):
        terms = (
            line.pi_kernel(d, z) * line.lambda_kernel(z, goal) for z in intertwining.pi_support(d)
        )
        yield Case(f"{d}, {goal}", sum(terms), int(d == goal))


def _intertwining(size: int) -> Cases:
    line = Tandem(stations=size)
    for z, goal in _moves(size):
        left, right = (
            line.intertwining(shape=z, end=goal, side=side) for side in ("left", "right")
        )
        yield Case(f"{z}, {goal}", left, right)


def _cauchy_binet(size: int) -> Cases:
    """For functions with symbolic values on size + 3 points."""
    places, rows = range(size + 3), range(size + 1)
    xi, psi = ([[Symbol(f"{name}_{i}x{z}") for z in places] for i in rows] for name in "ab")
    terms = (
        displayed_determinant([[f[z] for z in chosen] for f in xi])
        * displayed_determinant([[g[z] for z in chosen] for g in psi])
        for chosen in combinations(places, size + 1)
    )
    sums = [[add(*(f[z] * g[z] for z in places)) for g in psi] for f in xi]
    yield Case("(4)", formula(add(*terms)), formula(displayed_determinant(sums)))


def _equal_rates(size: int) -> Cases:
    line = Tandem("nu", ["nu"] * size)
    for z in _shapes(size, 5):
        yield Case(f"z = {z}", line.queue_lambda(z, (0,) * size), pattern_count(z[:-1]))


def _symmetry(size: int) -> Cases:
    arrival, *services = _names(size)
    for order in (services[::-1], services[1:] + services[:1]):
        left, right = (
            Tandem(arrival, rates).transition(method="chain") for rates in (order, services)
        )
        yield Case(f"services {order}", left, right)


def _harmonic(size: int) -> Cases:
    """omega is the mean of its values after one jump, and is 0 outside the chamber."""
    line, nu = Tandem(stations=size), _names(size)
    for x in _shapes(size, 3):
        inside = [k for k in range(size + 1) if not k or x[k] < x[k - 1]]
        after = (nu[k] * line.omega([z + (j == k) for j, z in enumerate(x)]) for k in inside)
        yield Case(f"x = {x}", line.omega(x), sum(after) / sum(nu))
    yield Case("x = 0", line.omega(), prod(1 - b / a for a, b in combinations(nu, 2)))


def _balance(size: int) -> Cases:
    line = Tandem(stations=size)
    law = line.stationary([f"q_{k + 1}" for k in range(size)])
    yield Case("all states", Judge(line.chain().verify_stationary), law)


def _mean_queues(size: int, order: int) -> Cases:
    line = Tandem(stations=size)
    for q, _ in _journeys(size)[:2]:
        queues = chain.queue_chain(line._network.rates, q)
        for k in range(size):
            # More than q_k + order customers take more than that many events.
            tails = (queues.transient(_exceeds(k, m), _TIME) for m in range(q[k] + order))
            yield Case(f"station {k + 1} from {q}", line.mean_in_system(k + 1, start=q), sum(tails))


def _exceeds(place: int, count: int) -> Callable[[Vector], bool]:
    return lambda state: state[place] > count


def _departures(size: int) -> Cases:
    line = Tandem(stations=size)
    for q, _ in _journeys(size)[:2]:
        counts = chain.departure_chain(line._network.rates, departures_for(q))
        for n in range(3):
            truth = counts.transient(Reaching(n), _TIME) - counts.transient(Reaching(n + 1), _TIME)
            yield Case(f"{n} from {q}", line.departures(n, start=q), truth)


def _orders(size: int) -> Iterator[Sequence[int]]:
    return permutations([1, 4, 6, 9, 15, 17, 24, 30][: size + 1])


def _chamber_minimum(size: int) -> Cases:
    """A convex function is least where the Karush-Kuhn-Tucker conditions hold."""
    for rates in _orders(size):
        line = Tandem(rates[0], rates[1:])
        x = list(line.chamber_minimiser().values())
        yield Case(f"the value for {rates}", line.rate_function(x), line.chamber_minimum())
        yield from _optimality(f"{rates}", rates)
    if size <= _SOLVED:
        yield from _optimality("all rates", _names(size), "nu_0 > 0")


def _optimality(name: str, rates: Sequence[Value], assume: str | None = None) -> Cases:
    x, ratio = Tandem(rates[0], rates[1:]).chamber_minimiser().values(), Formula(1)
    for k, (here, following) in enumerate(pairwise([*x, Formula(0)])):
        ratio *= here / rates[k]
        yield at_most(f"the order for {name}", following, here, assume)
        yield at_most(f"multiplier {k} for {name}", Formula(1), ratio, assume)
        yield Case(f"slack {k} for {name}", (ratio - 1) * (here - following), 0, "=", assume)


def _corollary_7(size: int) -> Cases:
    line, (arrival, slowest, *others) = Tandem(stations=size), _names(size)
    order = [*reversed(others), arrival, slowest]
    weight = -line.stationary() / prod(1 - b / a for a, b in combinations(order, 2))
    yield Case(
        "the weight", line.corollary_7(), weight * Tandem(order[0], order[1:]).non_crossing()
    )
    yield from _dominance(next(_orders(size)))
    if size <= _SOLVED:
        names = [f"nu_{k}" for k in range(size + 1)]
        yield from _dominance(names, " < ".join(["0", *names]))


def _dominance(rising: Sequence[Value], assume: str | None = None) -> Cases:
    best = 1 / Tandem(rising[0], rising[1:]).relaxation_time()
    for rates in (rates for rates in permutations(rising) if rates[-1] != rising[0]):
        relation = "=" if rates == (*rising[:1:-1], *rising[:2]) else ">"
        yield Case(
            f"{rates}", Tandem(rates[0], rates[1:]).chamber_minimum(), best, relation, assume
        )


def _relaxation(size: int) -> Cases:
    line = Tandem("nu_0", [f"nu_1 + {k}" if k else "nu_1" for k in reversed(range(size))])
    yield Case("the bottleneck", line.relaxation_time(), "1/(nu_1*(1 - sqrt(nu_0/nu_1))^2)")


def _entry(
    name: str, statement: str, cases: Callable[..., Cases], size: int, order: int = 0
) -> Identity:
    series = Series("t", order) if order else None
    counted = "queue" if cases is _bessel else "" if cases is _time_reversal else "N"
    return Identity(f"tandem.{name}", statement, cases, size, 1, series, counted)


ENTRIES: tuple[Entry, ...] = (
    _entry("e-and-h", "The convolution of $e$ and $h$ in the proof of Proposition 2.", _e_and_h, 3),
    _entry(
        "schur",
        "Patterns and determinants give one Schur polynomial, at equal arguments too.",
        _schur,
        3,
    ),
    _entry("w", "The closed forms of $w$ are the sums (2).", _w, 2),
    _entry(
        "time-reversal",
        "(1): one queue is empty as often as two processes keep their order.",
        _time_reversal,
        1,
        10,
    ),
    _entry(
        "proposition-1",
        "Proposition 1 gives the chain's kernel of $D$.",
        _departure_kernel_by("auto"),
        3,
        10,
    ),
    _entry("karlin-mcgregor", "(3) gives the kernel of the killed chain.", _karlin_mcgregor, 3, 10),
    _entry(
        "non-crossing",
        "The sum of (3) over the Weyl chamber gives the chain's $P(T > t)$.",
        _non_crossing,
        3,
        8,
    ),
    _entry("inverse", "$\\Pi$ is the inverse of $\\Lambda$.", _inverse, 3),
    _entry("cauchy-binet", "The Cauchy-Binet identity (4), on N + 3 points.", _cauchy_binet, 2),
    _entry("lemma-3", "Lemma 3: $\\Lambda$ is a sum over patterns.", _lemma_3, 3),
    _entry(
        "proposition-2",
        "$\\Pi P_t \\Lambda$ is the chain's kernel of $D$.",
        _departure_kernel_by("intertwining"),
        2,
        10,
    ),
    _entry("intertwining", "$P_t \\Lambda = \\Lambda \\phi_t$.", _intertwining, 2, 10),
    _entry(
        "transition",
        "The sum of Proposition 1 over $l$ gives the chain's $k_t(q, q')$.",
        _transition_by("auto"),
        3,
        10,
    ),
    _entry(
        "theorem-4",
        "Theorem 4 gives the chain's $k_t(0, 0)$.",
        _transition_by("theorem-4", False),
        3,
        10,
    ),
    _entry(
        "theorem-5",
        "Theorem 5 gives the chain's $k_t(0, 0)$.",
        _transition_by("theorem-5", False),
        3,
        10,
    ),
    _entry(
        "symmetry", "The chain's $k_t(0, 0)$ is symmetric in the service rates.", _symmetry, 3, 8
    ),
    _entry(
        "omega",
        "$\\omega$ is harmonic for the killed chain, and a Vandermonde product at 0.",
        _harmonic,
        3,
    ),
    _entry(
        "product-form",
        "The product form solves the balance equations in all states, and sums to 1.",
        _balance,
        3,
    ),
    _entry(
        "chamber-minimum",
        "Pooling gives the least $I_{\\nu}$: for all rates up to $N = 2$, and beyond that for "
        "every order of the rates 1, 4, 6, 9, ...",
        _chamber_minimum,
        3,
    ),
    _entry(
        "corollary-7",
        "Corollary 7 is a term of Theorem 5, and the slowest to fall: for all rising rates up to "
        "$N = 2$, and beyond that at the rates 1, 4, 6, 9, ...",
        _corollary_7,
        3,
    ),
    _entry(
        "relaxation-time", "The relaxation time is that of the bottleneck alone.", _relaxation, 3
    ),
    _entry(
        "proposition-8",
        "Proposition 8 and (7) give the chain's $k_t(q, q')$.",
        _transition_by("intertwining"),
        2,
        8,
    ),
    _entry(
        "equal-rates",
        "With equal rates $\\Lambda_Q(z, 0)$ is Weyl's dimension formula.",
        _equal_rates,
        4,
    ),
    _entry(
        "bessel", "The Bessel form gives the chain's $k_t(q, q')$ for one station.", _bessel, 2, 10
    ),
    _entry(
        "departures",
        "The determinant for $P(D_N \\ge m)$ gives the chain's law of departures.",
        _departures,
        2,
        8,
    ),
    replace(
        _entry(
            "mean-queue", "Summing it gives the chain's mean queue lengths.", _mean_queues, 2, 6
        ),
        takes_order=True,
        unproved="The chain's side is an infinite sum of tails, each a target of its own.",
    ),
)
