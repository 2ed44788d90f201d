"""The formulas for any service time, each against a chain in which the times have stages."""

from collections.abc import Callable
from math import comb
from typing import Any

from exactq import times
from exactq.catalogue.entries import Case, Cases, Entry, Identity
from exactq.chains.chain import Chain
from exactq.models.queues.classes import Polling, Priorities
from exactq.models.queues.model import Queue
from exactq.results.formula import Formula

Rule = tuple[str, str, dict[str, Any]]
#: The changes that may end a service, by their guards.
Ends = dict[str, dict[str, Any]]
_ARRIVALS, _BATCH = ["lambda_1", "lambda_2"], {1: "p", 2: "1 - p"}


def _staged(k: int, **options: Any) -> Queue:
    return Queue("M/G/1", "lambda", times.Erlang(k, "mu"), **options)


def _number(queue: Queue) -> Cases:
    chain = queue.chain()
    yield Case("P(N = 0)", queue.probability(0), chain.stationary("n = 0"))
    yield Case("L", queue.mean_in_system(), chain.stationary_mean("n"))
    yield Case("E[N^2]", queue.number_moment(2), chain.stationary_mean("n^2"))
    yield Case("E[z^N]", queue.generating_function(), chain.stationary_mean("z^n"), "=", "z > 0")


def _in_order(queue: Queue) -> Cases:
    """One who leaves leaves behind those who came during the sojourn."""
    yield from _number(queue)
    chain = queue.chain()
    left = chain.stationary_mean("n (n - 1) (n - 2)")
    yield Case("E[T^3]", queue.sojourn_moment(3) * "lambda^3", left)
    sojourn = queue.sojourn_transform("lambda (1 - z)")
    yield Case("the sojourn", sojourn, chain.stationary_mean("z^n"), "=", "0 < z < 1")


def _transforms(k: int) -> Cases:
    yield from _in_order(_staged(k))
    mixed = times.Hyperexponential(["p", "1 - p"], ["mu", f"{k + 1} mu"])
    yield from _in_order(Queue("M/G/1", "lambda", mixed))


def _absences(k: int) -> Cases:
    for name in ("vacation", "setup"):
        yield from _in_order(_staged(k, **{name: times.Erlang(2, "nu")}))


def _batches(k: int) -> Cases:
    for options in ({}, {"vacation": "nu"}, {"setup": "nu"}):
        yield from _number(_staged(k, batch=_BATCH, **options))


def _busy_period(k: int) -> Cases:
    """What is left of it at a random moment is the time until the chain is empty."""
    queue, chain = _staged(k), _staged(k).chain()
    means = [chain.starting_at({"n": 1, "phase": i}).mean_hitting_time("n = 0") for i in range(k)]
    yield Case("E[B]", queue.mean_busy_period(), means[0])
    own = sum(x * chain.stationary(f"n > 0 & phase = {i}") for i, x in enumerate(means))
    left = own + means[0] * chain.stationary_mean("max(n - 1, 0)")
    yield Case("E[B^2]", queue.busy_period_moment(2), 2 * (means[0] + "1/lambda") * left)
    last_first = _staged(k, discipline="LCFS")
    yield Case("the wait under LCFS", last_first.mean_wait(), own)
    preempting = _staged(k, discipline="LCFS-PR")
    yield Case("the sojourn under LCFS-PR", preempting.mean_sojourn(), means[0])
    if k == 1:
        first = chain.starting_at({"n": 1})
        yield Case("E[B^3]", queue.busy_period_moment(3), first.hitting_time_moment("n = 0", 3))
        transform = first.hitting_time_transform("n = 0")
        yield Case("the transform", queue.busy_period_transform(), transform)
        waits = chain.stationary("n > 0")
        yield Case("LCFS", last_first.wait_transform(), 1 - waits + waits * transform)


def _sharing(n: int) -> Cases:
    """With a and b customers in the two stages, the states with a + b = n are in balance."""
    queue = Queue("M/G/1", "lambda", times.Erlang(2, "mu"), discipline="PS")

    def law(a: int, b: int) -> Formula:
        share: Formula = queue.probability(a + b) * comb(a + b, a) / 2 ** (a + b)
        return share

    for a, b in ((a, n - a) for a in range(n + 1)):
        inflow = law(a, b + 1) * f"mu*{b + 1}/{n + 1}"
        inflow += law(a - 1, b) * "lambda" if a else 0
        inflow += law(a + 1, b - 1) * f"mu*{a + 1}/{n}" if b else 0
        yield Case(f"a = {a}", law(a, b) * ("lambda + mu" if n else "lambda"), inflow)


def _renewal(_: int) -> Cases:
    queue = Queue("G/M/1", times.Hyperexponential(["1/3", "2/3"], [1, 4]), "mu")
    for name, value in (("n", queue.mean_in_system()), ("n^2", queue.number_moment(2))):
        yield Case(f"E[{name}]", value, queue.chain().stationary_mean(name))


def _served(guard: str, stage: str, k: int, rate: str, ends: Ends) -> list[Rule]:
    last = f"{guard} & {stage} = {k - 1}"
    rules: list[Rule] = [(f"{guard} & {stage} < {k - 1}", rate, {stage: f"{stage} + 1"})]
    return rules + [
        (f"{last} & {test}", rate, {**change, stage: 0}) for test, change in ends.items()
    ]


def _chain(names: str, rules: list[Rule]) -> Chain:
    return Chain.from_rules(dict.fromkeys(names.split(), 0), rules, continuous=True)


def _services(k: int) -> list[times.Time]:
    return [times.Erlang(k, "mu_1"), times.Erlang(k, "mu_2")]


def _preemptive(k: int) -> Cases:
    rules: list[Rule] = []
    for i, (x, stage, turn) in enumerate([("a", "u", "a > 0"), ("b", "v", "a = 0 & b > 0")], 1):
        rules.append(("true", f"lambda_{i}", {x: f"{x} + 1"}))
        rules += _served(turn, stage, k, f"mu_{i}", {"true": {x: f"{x} - 1"}})
    model, chain = Priorities(_ARRIVALS, _services(k), preemptive=True), _chain("a b u v", rules)
    for i, x in enumerate("ab", 1):
        yield Case(f"class {i}", model.mean_in_system(i), chain.stationary_mean(x))


def _non_preemptive(k: int) -> Cases:
    """The queues count those who wait, and s is the class in service."""
    ends: Ends = {
        "a > 0": {"a": "a - 1", "s": 1},
        "a = 0 & b > 0": {"b": "b - 1", "s": 2},
        "a = 0 & b = 0": {"s": 0},
    }
    rules: list[Rule] = []
    for i, x in enumerate("ab", 1):
        rules += [("s > 0", f"lambda_{i}", {x: f"{x} + 1"}), ("s = 0", f"lambda_{i}", {"s": i})]
        rules += _served(f"s = {i}", "u", k, f"mu_{i}", ends)
    model, chain = Priorities(_ARRIVALS, _services(k)), _chain("a b s u", rules)
    for i, x in enumerate("ab", 1):
        yield Case(f"class {i}", model.mean_in_queue(i), chain.stationary_mean(x))


def _visits(counters: str, k: int, services: list[str], moves: list[str]) -> list[Rule]:
    """At an even s the server moves to the next counter, and at an odd s it empties that."""
    rules: list[Rule] = []
    for j, x in enumerate(counters):
        after = {"s": (2 * j + 2) % (2 * len(counters))}
        move, rate = moves[(j - 1) % 2], services[j % 2]
        rules += [(f"s = {2 * j} & {x} > 0", move, {"s": 2 * j + 1})]
        rules += [(f"s = {2 * j} & {x} = 0", move, after)]
        ends: Ends = {f"{x} > 1": {x: f"{x} - 1"}, f"{x} = 1": {x: 0, **after}}
        rules += _served(f"s = {2 * j + 1}", "u", k, rate, ends)
    return rules


def _exhaustive(k: int) -> Cases:
    arrivals: list[Rule] = [
        ("true", r, {x: f"{x} + 1"}) for r, x in zip(_ARRIVALS, "ab", strict=True)
    ]
    chain = _chain("a b s u", arrivals + _visits("ab", k, ["mu_1", "mu_2"], ["nu_1", "nu_2"]))
    model = Polling(_ARRIVALS, _services(k), ["nu_1", "nu_2"])
    yield Case("queue 1", model.mean_in_system(1), chain.stationary_mean("a"))


def _gated(k: int) -> Cases:
    """Each queue has two counters, for odd and even rounds. Arrivals join the one that is next."""
    turns = [("s = 0 | s > 4", "a"), ("s < 3 | s = 7", "b"), ("0 < s < 5", "c"), ("2 < s < 7", "d")]
    rates, services, moves = ["lambda", "2 lambda"], ["5", "7"], ["9", "4"]
    arrivals: list[Rule] = [(g, rates[j % 2], {x: f"{x} + 1"}) for j, (g, x) in enumerate(turns)]
    chain = _chain("a b c d s u", arrivals + _visits("abcd", k, services, moves))
    model = Polling(rates, [times.Erlang(k, x) for x in services], moves, "gated")
    yield Case("queue 1", model.mean_in_system(1), chain.stationary_mean("a + c"))


def _entry(name: str, statement: str, cases: Callable[[int], Cases], size: int) -> Entry:
    return Identity(f"queue.{name}", statement, cases, size, counted="k")


ENTRIES: tuple[Entry, ...] = (
    _entry("transforms", "The transforms of M/G/1 are those of its chain.", _transforms, 2),
    _entry("absences", "So are those with vacations or setup times.", _absences, 2),
    _entry("batches", "So are those with batches.", _batches, 2),
    _entry("busy-period", "The busy period is the time until it is empty.", _busy_period, 2),
    Identity("queue.sharing", "Under PS the number is geometric.", _sharing, 3, 0, counted="n"),
    Identity("queue.renewal", "The root of G/M/1 gives its law.", _renewal, 1, counted=""),
    _entry("preemptive", "Preemptive priorities have the means of their chain.", _preemptive, 2),
    _entry("non-preemptive", "So have priorities without preemption.", _non_preemptive, 2),
    _entry("exhaustive", "So has exhaustive polling.", _exhaustive, 2),
    _entry("gated", "So has gated polling, for one choice of the times.", _gated, 1),
)
