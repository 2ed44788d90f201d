"""``exactq priorities`` and ``exactq polling``, which have the same quantities."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from exactq.cli.options import option, required
from exactq.cli.quantities import quantities
from exactq.models.queues.classes import Polling, Priorities

Arrivals = Annotated[str | None, option("LIST", "The arrival rate of each class.")]
Services = Annotated[str | None, option("LIST", "The service rate or time of each class.")]
Class = Annotated[str | None, option("K", "The class, from 1. By default all.", "--of")]


def build_priorities(
    arrivals: Arrivals = None,
    services: Services = None,
    preemptive: Annotated[
        bool, typer.Option("--preemptive", help="An urgent arrival interrupts a service.")
    ] = False,
) -> Priorities:
    rates, times = required(arrivals=arrivals, services=services)
    return Priorities(rates, times, preemptive)


def build_polling(
    arrivals: Arrivals = None,
    services: Services = None,
    switchovers: Annotated[str | None, option("LIST", "The rate or time to leave each.")] = None,
    discipline: Annotated[str, option("NAME", "exhaustive or gated.")] = "exhaustive",
) -> Polling:
    first, second, third = required(arrivals=arrivals, services=services, switchovers=switchovers)
    return Polling(first, second, third, discipline)


def _mean_wait(model: Priorities | Polling, of: Class = None) -> Any:
    """The mean time in the system without service."""
    return model.mean_wait(of)


def _mean_sojourn(model: Priorities | Polling, of: Class = None) -> Any:
    """The mean time in the system."""
    return model.mean_sojourn(of)


def _mean_in_queue(model: Priorities | Polling, of: Class = None) -> Any:
    """The mean number who are not being served."""
    return model.mean_in_queue(of)


def _mean_in_system(model: Priorities | Polling, of: Class = None) -> Any:
    """The mean number in the system."""
    return model.mean_in_system(of)


def _app(name: str, about: str, build: Callable[..., Any], example: str) -> typer.Typer:
    epilog = f"Example: exactq {name} mean-wait {example}"
    app = typer.Typer(name=name, no_args_is_help=True, help=about, epilog=epilog)
    for quantity in (_mean_wait, _mean_sojourn, _mean_in_queue, _mean_in_system):
        quantities(app, build)(quantity.__name__[1:].replace("_", "-"), example)(quantity)
    return app


_CLASSES = '--arrivals 1,2 --services "Deterministic(1/5), 7"'
APPS = (
    _app("priorities", "One server, and classes in order of urgency.", build_priorities, _CLASSES),
    _app(
        "polling",
        "One server that visits its queues in turn.",
        build_polling,
        f"{_CLASSES} --switchovers 9,4",
    ),
)
