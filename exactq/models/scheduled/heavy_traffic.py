"""The limits (24) and (26). The first is Erlang's law for the wait in the M/D/1 queue."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from exactq.algebra.rings.symmetric import monomial
from exactq.algebra.trees.constructs import displayed_determinant
from exactq.algebra.trees.nodes import ONE, Label, Named, Node, as_node
from exactq.algebra.values.digits import floor
from exactq.algebra.values.enforced import condition
from exactq.errors import InputError
from exactq.formats.export.caption import Caption
from exactq.formats.export.presentation import Form
from exactq.formats.reading.values import Value, read_or_symbol, read_value
from exactq.models.md1 import erlang
from exactq.results.formula import Formula, formula


def md1_waiting(rho: Value | None, time: Value, service_time: Value = 1) -> Formula:
    """Erlang's law: the chance of waiting at most ``time`` in the M/D/1 queue with load ``rho``.

    :param rho: the load.
    :param time: the bound on the wait.
    :param service_time: the length of a service.

    >>> md1_waiting("0.9", 30).decimal(10)
    Decimal('0.9981329992')
    """
    load, t = read_or_symbol(rho, "rho", "rho"), read_value(time, "time")
    service = read_value(service_time, "service_time")
    domain = (
        condition(load, "rho must be 0 or more", ">="),
        condition(1 - load, "rho must be below 1, or the waiting time has no stationary law"),
        condition(t, "time must be 0 or more", ">="),
        condition(service, "service_time must be positive"),
    )
    if (whole := floor(wait := read_value(t / service, "time"))) is None:
        raise InputError("time / service_time must be a number, since it sets the number of terms")
    caption = Caption(
        "md1-waiting", "The waiting time in the M/D/1 queue", "Böhm (2000), equation (24)"
    )
    label = Label("P(W <= #)", r"\mathbb{P}(W \le #)", (t,))
    caption = caption.having(rho=load, time=t, service_time=service).at(label)
    return formula(erlang(load, wait, whole), caption, Form("written"), domain)


def falling_rates(interval: Node, services: Sequence[Node]) -> list[tuple[Node, Node]]:
    """The pairs that heavy traffic puts in order, the faster first."""
    return list(pairwise([1 / interval, *services]))


def hypotheses(interval: Node, services: Sequence[Node]) -> tuple[Node, ...]:
    message = "heavy traffic needs 1/interval > lambda_1 > ... > lambda_r, which fails at station"
    pairs = enumerate(falling_rates(interval, services), 1)
    return tuple(
        condition(a - b, f"{message} {i}; never_idle takes any rates") for i, (a, b) in pairs
    )


def limit(interval: Node, rate: Node, room: int) -> Node:
    """w_i(a) of (24), where ``room`` is c - a."""
    return erlang(read_value(interval * rate, "the load"), as_node(room - 1), room - 1)


def determinant(
    interval: Node, services: Sequence[Node], starts: Sequence[int], total: int
) -> Node:
    """Equation (26)."""
    return displayed_determinant(
        [
            [
                Named(Label(f"w_{i}({a})", f"w_{{{i}}}({a})"), limit(interval, rate, total - a))
                * (monomial([rate], [a - own]) if rate != ONE else 1)
                for a in starts
            ]
            for i, (rate, own) in enumerate(zip(services, starts, strict=True), 1)
        ]
    )
