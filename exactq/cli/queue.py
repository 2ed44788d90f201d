"""``exactq queue``: a command for each quantity of Queue."""

from typing import Annotated

import typer

from exactq.cli.options import Frequency, Order, Time, option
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
    arrival: Annotated[
        str | None, option("RATE", "The arrival rate, or a time between arrivals.")
    ] = None,
    service: Annotated[
        str | None, option("RATE", 'The service rate, or a time: "Erlang(2, mu)".')
    ] = None,
    servers: Annotated[str | None, option("C", "The number of servers.")] = None,
    capacity: Annotated[str | None, option("K", "The room, with those in service.")] = None,
    population: Annotated[str | None, option("N", "The size of a finite source.")] = None,
    abandonment: Annotated[str | None, option("RATE", "At which one who waits gives up.")] = None,
    stages: Annotated[str | None, option("K", "The stages of an Erlang time.")] = None,
    transform: Annotated[str | None, option("TEXT", "For M/G/1, E[exp(-s S)] in s.")] = None,
    moments: Annotated[str | None, option("LIST", "For M/G/1, E[S], E[S^2] and so on.")] = None,
    batch: Annotated[str | None, option("LAW", 'Sizes, as "1: p, 2: 1 - p" or in z.')] = None,
    vacation: Annotated[str | None, option("TIME", "Taken whenever nobody is there.")] = None,
    setup: Annotated[str | None, option("TIME", "Needed after being idle.")] = None,
    discipline: Annotated[
        str, option("NAME", "For M/G/1: FCFS, LCFS, LCFS-PR, PS, SJF or SRPT.")
    ] = "FCFS",
) -> Queue:
    if kind is None:
        raise InputError("the option --kind is required, such as --kind M/M/1")
    return Queue(
        kind,
        arrival,
        service,
        servers=servers,
        capacity=capacity,
        population=population,
        abandonment=abandonment,
        stages=stages,
        transform=transform,
        moments=moments,
        batch=batch,
        vacation=vacation,
        setup=setup,
        discipline=discipline,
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
def _mean_sojourn(
    queue: Queue, size: Annotated[str | None, option("X", "One's own service time.")] = None
) -> Exportable:
    """The mean time in the system."""
    return queue.mean_sojourn(size)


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


@command("wait-quantile", "--kind M/M/2 --arrival 1 --service 1 --p 0.95")
def _wait_quantile(queue: Queue, p: Annotated[str, option("P", "The share.", "--p")]) -> Exportable:
    """The least time that covers that share of the waits."""
    return queue.wait_quantile(p)


@command("throughput", "--kind M/M/1/K")
def _throughput(queue: Queue) -> Exportable:
    """The rate at which services end."""
    return queue.throughput()


@command("utilisation", "--kind M/M/2/3")
def _utilisation(queue: Queue) -> Exportable:
    """The share of time for which a server serves."""
    return queue.utilisation()


@command("generating-function", "--kind M/D/1")
def _generating_function(
    queue: Queue, z: Annotated[str | None, option("Z", "The argument.", "--z")] = None
) -> Exportable:
    """E[z^N], for the number in the system."""
    return queue.generating_function(z)


@command("number-moment", "--kind M/M/1 --k 2")
def _number_moment(queue: Queue, k: Order) -> Exportable:
    """A moment of the number in the system."""
    return queue.number_moment(k)


@command("wait-moment", '--kind M/G/1 --service "General(S)" --k 2')
def _wait_moment(queue: Queue, k: Order) -> Exportable:
    """A moment of the wait."""
    return queue.wait_moment(k)


@command("wait-transform", '--kind M/G/1 --service "General(S)"')
def _wait_transform(queue: Queue, s: Frequency = None) -> Exportable:
    """The Laplace-Stieltjes transform of the wait."""
    return queue.wait_transform(s)


@command("sojourn-moment", "--kind M/E2/1 --k 2")
def _sojourn_moment(queue: Queue, k: Order) -> Exportable:
    """A moment of the time in the system."""
    return queue.sojourn_moment(k)


@command("sojourn-transform", "--kind M/E2/1")
def _sojourn_transform(queue: Queue, s: Frequency = None) -> Exportable:
    """The Laplace-Stieltjes transform of the time in the system."""
    return queue.sojourn_transform(s)


@command("busy-period-moment", "--kind M/M/1 --k 2")
def _busy_period_moment(queue: Queue, k: Order) -> Exportable:
    """A moment of a busy period."""
    return queue.busy_period_moment(k)


@command("busy-period-transform", "--kind M/M/1")
def _busy_period_transform(queue: Queue, s: Frequency = None) -> Exportable:
    """The Laplace-Stieltjes transform of a busy period."""
    return queue.busy_period_transform(s)


@command("mean-busy-period", "--kind M/D/1")
def _mean_busy_period(queue: Queue) -> Exportable:
    """The mean length of a busy period."""
    return queue.mean_busy_period()


@command("busy-period-cdf", "--kind M/M/1 --arrival 1 --service 2 --time 1")
def _busy_period_cdf(queue: Queue, time: Time = None) -> Exportable:
    """The chance that a busy period ends within that time."""
    return queue.busy_period_cdf(time)
