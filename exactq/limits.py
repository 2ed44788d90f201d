"""Limits on input and work, so that a request that cannot finish is refused at once."""

import os
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from math import ceil
from typing import NamedTuple

from exactq.errors import InputError, LimitError, excerpt


class Limit(NamedTuple):
    default: int
    counts: str
    #: If the work grows as this power of the amount, the limit follows the budget "work".
    growth: float = 0


LIMITS = {
    "work": Limit(100, "seconds of work, by estimate"),
    "text_length": Limit(100_000, "characters in one expression"),
    "nesting": Limit(40, "levels of nesting in one expression"),
    "exponent": Limit(10_000, "as an exponent or a polynomial degree"),
    "number_digits": Limit(1_000_000, "digits in one exact number"),
    "polynomial_terms": Limit(500_000, "terms in one polynomial"),
    "digits": Limit(100_000, "certified digits"),
    "extra_bits": Limit(100_000, "bits of precision lost to cancellation", 2),
    "series_order": Limit(500, "as the order of a series", 3),
    "listed_terms": Limit(20_000, "terms or rows listed one by one"),
    "poisson_terms": Limit(200_000, "terms of an infinite sum or product", 1),
    "ball_steps": Limit(100_000_000, "steps of interval arithmetic", 1),
    "proof_order": Limit(6, "as the order of a recurrence or a differential equation", 8),
    "proof_steps": Limit(2_000_000, "steps of search for one proof", 1),
    "solver_steps": Limit(2_000_000, "steps of the solver on one question", 1),
    "proof_seconds": Limit(30, "seconds of processor time for one search", 1),
    "chain_states": Limit(500_000, "states of a Markov chain"),
    "guess_terms": Limit(500, "terms to guess from", 3),
    "guess_symbolic": Limit(24, "unknowns with symbolic values", 5),
    "sweep_points": Limit(100_000, "points in a sweep or a plot", 1),
    "drawn_paths": Limit(150, "paths in one picture"),
    "pool_size": Limit(20_000, "customers in a pool", 2),
    "pool_exact": Limit(500, "phases in exact rationals", 4),
    "pool_symbolic": Limit(60, "phases with symbolic linear rates", 5),
    "pool_general": Limit(8, "different symbols in the rates of a pool", 16),
    "pool_cubic": Limit(300, "customers for a method that takes cubic time", 3),
    "pool_cubic_exact": Limit(60, "phases in exact rationals by a slow method", 5),
    "pool_cubic_symbolic": Limit(16, "symbolic phases by a slow method", 8),
    "tandem_stations": Limit(60, "stations or variables", 4),
    "tandem_permutations": Limit(720, "permutations", 1),
    "late_levels": Limit(800, "levels of the queue with late arrivals", 3),
    "late_exact": Limit(30, "levels in exact rationals", 6),
    "late_series": Limit(15, "levels or terms of an expansion in two symbols", 6),
    "late_mean": Limit(2_000, "customers late on average", 2),
    "late_symbolic": Limit(8, "levels in rational functions", 10),
    "late_dense": Limit(14, "levels in a dense matrix", 8),
    "late_sparse": Limit(300, "levels in a sparse matrix of doubles", 3),
    "scheduled_arrivals": Limit(100_000, "customers in a timetable", 1),
    "scheduled_exact": Limit(600, "scheduled customers in exact rationals", 3),
    "scheduled_symbolic": Limit(120, "scheduled customers in a symbolic form", 4),
    "scheduled_chain": Limit(12, "scheduled customers in a Markov chain", 10),
    "scheduled_erlang": Limit(2_000, "terms of Erlang's sum", 3),
    "file_bytes": Limit(20_000_000, "bytes in an input file"),
    "manuscript_length": Limit(5_000_000, "characters in a manuscript, with its macros expanded"),
    "macro_length": Limit(100_000, "tokens from one use of a macro"),
    "heading_lines": Limit(20, "lines of heading"),
}

_overrides: dict[str, int] = {}
_borrowed: ContextVar[dict[str, int]] = ContextVar("limits")


class _Meter(threading.local):
    """What this thread has used."""

    #: How often a budget has run out, and how often a clock has ended some work.
    spent = timeouts = 0
    #: Of the search that is running: its steps, its budget, and when its time is up.
    steps, budget, deadline = 0, 0, 0.0
    is_counting = False


_meter = _Meter()


def set_limit(name: str, value: int | None) -> None:
    """Change a limit for this process. ``None`` restores its default.

    Most limits follow the budget "work", so ``set_limit("work", 1000)`` allows all that takes
    ten times as long. The environment variable ``EXACTQ_<NAME>`` does the same from outside.

    :param name: a name from the manual's page on limits.
    :param value: a positive whole number, or None.

    >>> set_limit("work", 1000)
    >>> set_limit("work", None)
    """
    if name not in LIMITS:
        raise InputError(f"there is no limit {name!r}; the limits are {', '.join(LIMITS)}")
    overrides = _borrowed.get(_overrides)
    if value is None:
        overrides.pop(name, None)
    elif isinstance(value, int) and value > 0:
        overrides[name] = value
    else:
        raise InputError(f"the limit {name} must be a positive whole number or None")


@contextmanager
def borrowed_limits(values: Mapping[str, int]) -> Iterator[None]:
    """For one task, such as that of another process. Other threads and later tasks keep theirs."""
    token = _borrowed.set({**_borrowed.get(_overrides), **values})
    try:
        yield
    finally:
        _borrowed.reset(token)


def limit(name: str) -> int:
    """The value of a limit now in force."""
    if name in (overrides := _borrowed.get(_overrides)):
        return overrides[name]
    text = os.environ.get(_variable(name))
    if text is None:
        default, _, growth = LIMITS[name]
        if not growth or (budget := limit("work")) == LIMITS["work"].default:
            return default
        return max(int(default * (budget / LIMITS["work"].default) ** (1 / growth)), 1)
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise InputError(f"{_variable(name)} must be a whole number, not '{excerpt(text)}'")
    return int(text)


def check_limit(
    name: str, amount: int, subject: str, cheaper: str = "", at_least: bool = False
) -> None:
    """Raise ``LimitError`` if ``subject`` needs more than the limit allows."""
    allowed = limit(name)
    if amount <= allowed:
        return
    note_spent_budget()
    needed = "over " * at_least + f"{amount:,}" if amount < 10**20 else "over 10^20"
    means = f"raise it with {_variable(name)} or set_limit('{name}', ...)"
    default, _, growth = LIMITS[name]
    if growth and amount < 100 * default and not _is_set(name):
        budget = ceil(LIMITS["work"].default * (amount / default) ** growth) + 1
        means += f", or the budget {_variable('work')} to {budget}" * (budget < 10**7)
    raise LimitError(
        f"{subject} needs {needed} {LIMITS[name].counts}, and the limit is {allowed:,}; "
        + (f"{cheaper}, or " if cheaper else "")
        + means
    )


def check_work(seconds: float, subject: str, cheaper: str = "") -> None:
    """The estimate counts operations, so it is the same on every machine."""
    check_limit("work", ceil(min(seconds, 1e21)), subject, cheaper)


def briefly(share: int) -> AbstractContextManager[None]:
    """For an attempt that has a way round: that fraction of the work, at the same sizes."""
    sizes = {name: limit(name) for name in LIMITS}
    return borrowed_limits({**sizes, "work": max(limit("work") // share, 1)})


def coarsely() -> AbstractContextManager[None]:
    """For trying a point, where a tie is better passed over than pursued to many digits."""
    return borrowed_limits({"extra_bits": min(limit("extra_bits"), 1_000)})


@contextmanager
def metered() -> Iterator[None]:
    """A search, whose steps count against proof_steps. One inside another shares its budget."""
    if _meter.budget:
        yield
        return
    _meter.steps, _meter.budget, _meter.is_counting = 0, limit("proof_steps"), True
    _meter.deadline = time.thread_time() + limit("proof_seconds")
    try:
        yield
    finally:
        _meter.budget, _meter.is_counting = 0, False


@contextmanager
def unmetered() -> Iterator[None]:
    before, _meter.is_counting = _meter.is_counting, False
    try:
        yield
    finally:
        _meter.is_counting = before


def count_steps(steps: int) -> None:
    if _meter.is_counting:
        _meter.steps += steps


def steps_counted() -> int:
    """By the search that is running, or else by the last one."""
    return _meter.steps


def check_budget() -> None:
    """End a search that has used its steps. The clock is a last guard, for uncounted work."""
    if not _meter.budget:
        return
    if _meter.is_counting and _meter.steps > _meter.budget:
        check_limit("proof_steps", _meter.budget + 1, "this search", at_least=True)
    if time.thread_time() > _meter.deadline:
        note_spent_budget(by_clock=True)
        check_limit("proof_seconds", limit("proof_seconds") + 1, "the clock ended this search: it")


def note_spent_budget(by_clock: bool = False) -> None:
    _meter.spent += 1
    _meter.timeouts += by_clock


def budgets_spent(by_clock: bool = False) -> int:
    """A count that rises whenever a budget of this thread runs out."""
    return _meter.timeouts if by_clock else _meter.spent


def _is_set(name: str) -> bool:
    return name in _borrowed.get(_overrides) or _variable(name) in os.environ


def _variable(name: str) -> str:
    return f"EXACTQ_{name.upper()}"
