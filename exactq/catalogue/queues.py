"""The textbook formulas of Queue, each against the chain of its rules."""

from collections.abc import Callable

from exactq.catalogue.entries import Case, Cases, Entry, Identity
from exactq.chains.chain import Chain
from exactq.models.queues.model import Queue
from exactq.results.formula import Formula


def _against_chain(queue: Queue, servers: int, joining: str, lost: str = "0") -> Cases:
    """``joining`` and ``lost`` are the rates, in a state, at which customers do so."""
    chain = queue.chain()
    rate, waiting = chain.stationary_mean(joining), chain.stationary_mean(f"max(n - {servers}, 0)")
    for n in range(servers + 2):
        yield Case(f"P(N = {n})", queue.probability(n), chain.stationary(f"n = {n}"))
    yield Case("L", queue.mean_in_system(), chain.stationary_mean("n"))
    yield Case("L_q", queue.mean_in_queue(), waiting)
    yield Case("E[W]", queue.mean_wait(), waiting / rate)
    yield Case("E[T]", queue.mean_sojourn(), chain.stationary_mean("n") / rate)
    busy = chain.stationary_mean(f"({joining}) * (n >= {servers})")
    yield Case("P(W > 0)", queue.wait_probability(), busy / rate)
    turned_away = chain.stationary_mean(lost)
    offered = rate if "theta" in lost else rate + turned_away
    yield Case("the loss", queue.loss_probability(), turned_away / offered)


def _transform(cdf: Formula) -> Formula:
    return (cdf * "s*exp(-s*t)").integrate("t", 0, "oo", assume="s > 0")


def _delay(c: int) -> Cases:
    queue = Queue("M/M/c", servers=c)
    yield from _against_chain(queue, c, "lambda")
    yield Case("P(N = k)", queue.probability("k"), queue.chain().stationary("n = k"))
    # One who finds n customers waits for n - c + 1 services of the c servers together.
    waits = queue.chain().stationary_mean(f"({c}*mu/({c}*mu + s))^max(n - {c} + 1, 0)")
    yield Case("the wait", _transform(queue.wait_cdf()), waits, assume="s > 0")
    yield Case(
        "the sojourn", _transform(queue.sojourn_cdf()), waits * "mu/(mu + s)", assume="s > 0"
    )


def _tagged(queue: Queue, c: int, top: int, joining: str) -> Cases:
    """A chain follows one customer, from what is seen on joining until the departure."""
    chain = queue.chain()
    rate = chain.stationary_mean(joining)
    seen = [
        ({"ahead": n}, chain.stationary_mean(f"({joining}) * (n = {n})") / rate) for n in range(top)
    ]
    rules = [
        (f"ahead >= {c}", f"{c}*mu", {"ahead": "ahead - 1"}),
        (f"0 <= ahead < {c}", "mu", {"ahead": -1}),
    ]
    customer = Chain.from_rules([(state, p.factor()) for state, p in seen], rules, continuous=True)
    yield Case("the wait", queue.wait_cdf(), customer.transient(f"ahead < {c}"))
    yield Case("the sojourn", queue.sojourn_cdf(), customer.transient("ahead < 0"))


def _bounded(top: int) -> Cases:
    for c in range(1, top + 1):
        queue, joining = Queue(f"M/M/{c}/{top}"), f"lambda * (n < {top})"
        yield from _against_chain(queue, c, joining, f"lambda * (n = {top})")
        yield from _tagged(queue, c, top, joining)


def _finite_source(size: int) -> Cases:
    for c, top in {(1, size), (min(2, size), size), (1, max(size - 1, 1))}:
        queue, joining = Queue(f"M/M/{c}/{top}/{size}"), f"lambda * ({size} - n) * (n < {top})"
        yield from _against_chain(queue, c, joining, f"lambda * ({size} - n) * (n = {top})")
        yield from _tagged(queue, c, top, joining)


def _ample(_: int) -> Cases:
    queue = Queue("M/M/inf")
    yield Case("P(N = k)", queue.probability("k"), queue.chain().stationary("n = k"))
    yield Case("L", queue.mean_in_system(), queue.chain().stationary_mean("n"))


def _impatient(c: int) -> Cases:
    queue = Queue("M/M/c+M", servers=c)
    yield from _against_chain(queue, c, "lambda", f"theta * max(n - {c}, 0)")


def _erlang_service(k: int) -> Cases:
    queue = Queue("M/Ek/1", stages=k)
    yield from _against_chain(queue, 1, "lambda")
    general = Queue("M/G/1", transform=f"({k}*mu/({k}*mu + s))^{k}")
    yield Case("as M/G/1", general.mean_in_system(), queue.chain().stationary_mean("n"))


def _erlang_arrivals(k: int) -> Cases:
    yield from _against_chain(Queue("Ek/M/1", stages=k), 1, f"{k} * lambda * (phase = {k - 1})")


def _deterministic(n: int) -> Cases:
    """The law is balanced in the chain of what departures leave behind."""
    queue = Queue("M/D/1", arrival="rho", service=1)

    def arriving(count: int) -> Formula:
        return Formula(f"exp(-rho) * rho^{count}/factorial({count})")

    inflow = sum(queue.probability(i) * arriving(n + 1 - max(i, 1)) for i in range(n + 2))
    yield Case("balance", queue.probability(n), inflow)
    general = Queue("M/G/1", arrival="rho", transform="exp(-s)")
    yield Case("as M/G/1", queue.probability(n), general.probability(n))
    yield Case("L", queue.mean_in_system(), general.mean_in_system())


def _erlang_formulas(_: int) -> Cases:
    loss, delay = (Queue(kind, arrival="a", service=1) for kind in ("M/M/c/c", "M/M/c"))
    b, fewer = loss.loss_probability(), loss.loss_probability().subs(c="c - 1")
    yield Case("B", b, fewer * "a" / (fewer * "a" + "c"))
    yield Case("C", delay.wait_probability(), b * "c" / ("c" - (1 - b) * "a"))


def _entry(
    name: str, statement: str, cases: Callable[[int], Cases], size: int, counted: str
) -> Entry:
    return Identity(f"queue.{name}", statement, cases, size, counted=counted)


ENTRIES: tuple[Entry, ...] = (
    _entry("delay", "The formulas of M/M/c are those of its chain.", _delay, 3, "c"),
    _entry("bounded", "So are those of M/M/c/K, for each $c \\le K$.", _bounded, 3, "K"),
    _entry("finite-source", "So are those of a finite source.", _finite_source, 3, "N"),
    _entry("ample", "With infinitely many servers the law is Poisson.", _ample, 1, ""),
    _entry("erlang-a", "The formulas of M/M/c+M are those of its chain.", _impatient, 2, "c"),
    _entry(
        "erlang-service",
        "Those of Pollaczek and Khinchine hold for Erlang services.",
        _erlang_service,
        3,
        "k",
    ),
    _entry("erlang-arrivals", "Erlang arrivals see a geometric law.", _erlang_arrivals, 2, "k"),
    _entry(
        "deterministic",
        "Erlang's law for M/D/1 is stationary at departures.",
        _deterministic,
        4,
        "n",
    ),
    _entry(
        "erlang-b-and-c",
        "Erlang B obeys its recursion in $c$, and gives Erlang C.",
        _erlang_formulas,
        1,
        "",
    ),
)
