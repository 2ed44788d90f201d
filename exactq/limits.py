"""Limits on input and work, so that a request that cannot finish is refused at once."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from exactq.errors import InputError, LimitError, excerpt


class Limit(NamedTuple):
    default: int
    counts: str


LIMITS = {
    "text_length": Limit(100_000, "characters in one expression"),
    "nesting": Limit(40, "levels of nesting in one expression"),
    "exponent": Limit(10_000, "as an exponent or a polynomial degree"),
    "number_digits": Limit(1_000_000, "digits in one exact number"),
    "polynomial_terms": Limit(500_000, "terms in one polynomial"),
    "digits": Limit(100_000, "certified digits"),
    "extra_bits": Limit(100_000, "bits of precision lost to cancellation"),
    "series_order": Limit(500, "as the order of a series"),
    "listed_terms": Limit(20_000, "terms or rows listed one by one"),
    "poisson_terms": Limit(200_000, "terms of an infinite sum or product"),
    "ball_steps": Limit(100_000_000, "steps of interval arithmetic"),
    "proof_order": Limit(6, "as the order of a recurrence or a differential equation"),
    "proof_seconds": Limit(10, "seconds of search for one proof"),
    "chain_states": Limit(10_000, "states of a Markov chain"),
    "guess_terms": Limit(500, "terms to guess from"),
    "guess_symbolic": Limit(24, "unknowns with symbolic values"),
    "sweep_points": Limit(100_000, "points in a sweep or a plot"),
    "drawn_paths": Limit(150, "paths in one picture"),
    "pool_size": Limit(20_000, "customers in a pool"),
    "pool_exact": Limit(500, "phases in exact rationals"),
    "pool_symbolic": Limit(60, "phases with symbolic linear rates"),
    "pool_general": Limit(8, "different symbols in the rates of a pool"),
    "pool_cubic": Limit(300, "customers for a method that takes cubic time"),
    "pool_cubic_exact": Limit(60, "phases in exact rationals by a slow method"),
    "pool_cubic_symbolic": Limit(16, "symbolic phases by a slow method"),
    "tandem_stations": Limit(60, "stations or variables"),
    "tandem_permutations": Limit(720, "permutations"),
    "late_levels": Limit(800, "levels of the queue with late arrivals"),
    "late_exact": Limit(30, "levels in exact rationals"),
    "late_series": Limit(15, "levels or terms of an expansion in two symbols"),
    "late_mean": Limit(2_000, "customers late on average"),
    "late_symbolic": Limit(8, "levels in rational functions"),
    "late_dense": Limit(14, "levels in a dense matrix"),
    "late_sparse": Limit(300, "levels in a sparse matrix of doubles"),
    "scheduled_arrivals": Limit(100_000, "customers in a timetable"),
    "scheduled_exact": Limit(600, "scheduled customers in exact rationals"),
    "scheduled_symbolic": Limit(120, "scheduled customers in a symbolic form"),
    "scheduled_chain": Limit(12, "scheduled customers in a Markov chain"),
    "scheduled_erlang": Limit(2_000, "terms of Erlang's sum"),
    "file_bytes": Limit(20_000_000, "bytes in an input file"),
    "heading_lines": Limit(20, "lines of heading"),
}

_overrides: dict[str, int] = {}
_borrowed: ContextVar[dict[str, int]] = ContextVar("limits")
_began: ContextVar[float | None] = ContextVar("began", default=None)


def set_limit(name: str, value: int | None) -> None:
    """Change a limit for this process. ``None`` restores its default.

    The environment variable ``EXACTQ_<NAME>`` does the same from outside.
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
        return LIMITS[name].default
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
    needed = "over " * at_least + f"{amount:,}" if amount < 10**20 else "over 10^20"
    raise LimitError(
        f"{subject} needs {needed} {LIMITS[name].counts}, and the limit is {allowed:,}; "
        + (f"{cheaper}, or " if cheaper else "")
        + f"raise it with {_variable(name)} or set_limit('{name}', ...)"
    )


@contextmanager
def on_the_clock() -> Iterator[None]:
    """Inside it, ``check_clock`` counts this thread's processor time against proof_seconds."""
    token = _began.set(time.thread_time() if _began.get() is None else _began.get())
    try:
        yield
    finally:
        _began.reset(token)


def check_clock() -> None:
    if (began := _began.get()) is not None:
        check_limit("proof_seconds", int(time.thread_time() - began) + 1, "this search")


def _variable(name: str) -> str:
    return f"EXACTQ_{name.upper()}"
