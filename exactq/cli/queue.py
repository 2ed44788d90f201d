"""``exactq queue``: a command for each quantity of Queue."""

from typing import Annotated

import typer

from exactq.cli.options import Time, option
from exactq.cli.quantities import quantities
from exactq.errors import InputError
from exactq.formats.export.exporting import Exportable
from exactq.models.queues.kendall import KINDS
from exactq.models.queues.model import Queue

app = typer.Typer(
    name="queue",
    no_args_is_help=True,
    help="Everyday queues, in Kendall's notation. A parameter left out is a symbol.",
    epilog="Example: exactq queue wait-probability --kind M/M/3 --arrival 2 --service 1",
)


def build_model(
    kind: Annotated[str | None, option("A/B/c", f"One of {KINDS}.")] = None,
    arrival: Annotated[str | None, option("RATE", "The arrival rate.")] = None,
    service: Annotated[str | None, option("RATE", "One over the mean service time.")] = None,
    servers: Annotated[str | None, option("C", "The number of servers.")] = None,
    capacity: Annotated[str | None, option("K", "The room, with those in service.")] = None,
    population: Annotated[str | None, option("N", "The size of a finite source.")] = None,
    abandonment: Annotated[str | None, option("RATE", "At which one who waits gives up.")] = None,
    stages: Annotated[str | None, option("K", "The stages of an Erlang time.")] = None,
    transform: Annotated[str | None, option("TEXT", "For M/G/1, E[exp(-s S)] in s.")] = None,
    moments: Annotated[str | None, option("LIST", "For M/G/1, E[S] and E[S^2].")] = None,
) -> Queue:
    if kind is None:
        raise InputError("the option --kind is required, such as --kind M/M/1")
    counts = {"servers": servers, "capacity": capacity, "population": population, "stages": stages}
    return Queue(
        kind,
        arrival,
        service,
        abandonment=abandonment,
        transform=transform,
        moments=moments,
        **counts,
    )


command = quantities(app, build_model)


@command("probability", "--kind M/M/2 --n 3")
def _probability(
    queue: Queue, n: Annotated[str | None, option("N", "The number in the system.", "--n")] = None
) -> Exportable:
    """The share of time with n customers in the system."""
    return queue.probability(n)


@command("mean-in-system", "--kind M/M/1/K")
def _mean_in_system(queue: Queue) -> Exportable:
    """The mean number of customers, with those in service."""
    return queue.mean_in_system()


@command("mean-in-queue", "--kind M/E2/1")
def _mean_in_queue(queue: Queue) -> Exportable:
    """The mean number of customers who wait."""
    return queue.mean_in_queue()


@command("mean-wait", "--kind M/G/1 --arrival 1/2 --moments 1,3")
def _mean_wait(queue: Queue) -> Exportable:
    """The mean time before service."""
    return queue.mean_wait()


@command("mean-sojourn", "--kind E2/M/1")
def _mean_sojourn(queue: Queue) -> Exportable:
    """The mean time in the system."""
    return queue.mean_sojourn()


@command("wait-probability", "--kind M/M/3 --arrival 2 --service 1")
def _wait_probability(queue: Queue) -> Exportable:
    """The chance of finding every server busy: Erlang C for M/M/c."""
    return queue.wait_probability()


@command("loss-probability", "--kind M/M/c/c")
def _loss_probability(queue: Queue) -> Exportable:
    """The share of arrivals who find no room, or abandon: Erlang B for M/M/c/c."""
    return queue.loss_probability()


@command("wait-cdf", "--kind M/D/1 --arrival 0.9 --service 1 --time 3")
def _wait_cdf(queue: Queue, time: Time = None) -> Exportable:
    """The chance of waiting at most that long."""
    return queue.wait_cdf(time)


@command("sojourn-cdf", "--kind M/M/2")
def _sojourn_cdf(queue: Queue, time: Time = None) -> Exportable:
    """The chance of leaving within that time."""
    return queue.sojourn_cdf(time)
