"""``exactq scheduled``: a command for each quantity of ScheduledTandem."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import typer

from exactq.algebra.trees.nodes import Node, as_node
from exactq.cli.input_files import (
    ColumnName,
    DecimalMark,
    Separator,
    Sheet,
    Where,
    column_from,
    file_option,
)
from exactq.cli.options import OrChain, Time, only_one, option
from exactq.cli.quantities import quantities
from exactq.errors import InputError
from exactq.formats.export.caption import subscripted
from exactq.formats.export.exporting import Exportable
from exactq.formats.reading.clock import CLOCK, Clock
from exactq.formats.reading.values import Value, read_expression, read_items
from exactq.models.scheduled import avoiding, heavy_traffic
from exactq.models.scheduled.model import METHODS, ScheduledTandem
from exactq.proof.points import at
from exactq.results.formula import Formula, formula, tree_of
from exactq.results.table import table

app = typer.Typer(
    name="scheduled",
    no_args_is_help=True,
    help="Queues in series with a timetable, after Böhm (2000). A rate left out is a symbol.",
    epilog="Example: exactq scheduled survival --services 1,2 --arrivals 1/2,1 --time 2",
)

End = Annotated[str | None, option("LIST", "The queues at that time. By default the start.")]
Arrived = Annotated[str | None, option("N", "With symbolic times, how many have arrived.")]
Station = Annotated[str | None, option("K", "The station.")]
Points = Annotated[str | None, option("LIST", "Points as time:height, such as 1:3,2:4.")]
Interval = Annotated[str | None, option("ALPHA", "The time between arrivals.")]


class Line(NamedTuple):
    model: ScheduledTandem
    clock: Clock | None

    def time(self, text: str | None) -> Value | None:
        return None if text is None else _on_clock(text, self.clock)


def _on_clock(text: str, clock: Clock | None) -> Value:
    if not CLOCK.fullmatch(text.strip()):
        return text
    if clock is None:
        raise InputError(f"'{text.strip()}' is a clock time, which needs --origin and --unit")
    return clock.since_origin(text.strip())


def build_model(
    services: Annotated[str | None, option("LIST", "lambda_1,...,lambda_r.")] = None,
    start: Annotated[str | None, option("LIST", "The queues at time 0, each at least 1.")] = None,
    arrivals: Annotated[str | None, option("LIST", "The arrival times.")] = None,
    interval: Interval = None,
    arrivals_file: Annotated[
        str | None, file_option("A text file or spreadsheet of arrival times.")
    ] = None,
    column: ColumnName = None,
    decimal: DecimalMark = None,
    separator: Separator = None,
    sheet: Sheet = None,
    where: Where = None,
    dates: Annotated[str | None, file_option("day-first or month-first.", "ORDER")] = None,
    origin: Annotated[str | None, file_option("The clock time that counts as 0.", "HH:MM")] = None,
    unit: Annotated[str | None, file_option("The unit of time, such as minutes.", "UNIT")] = None,
) -> Line:
    only_one(arrivals=arrivals, interval=interval, arrivals_file=arrivals_file)
    read = column_from(
        arrivals_file,
        column,
        decimal,
        sheet,
        where,
        separator,
        origin=origin,
        unit=unit,
        dates=dates,
    )
    clock = Clock.read(origin, unit, dates) if read is None else read._clock
    times: Sequence[Value] | None = read
    if arrivals is not None:
        listed = [x.strip() for x in read_items(arrivals, "arrivals", "scheduled_arrivals")]
        clock = clock and clock.for_times(listed)
        times = [_on_clock(x, clock) for x in listed]
    return Line(ScheduledTandem(services, start, times, interval=interval), clock)


command, plain_command = quantities(app, build_model), quantities(app, None)


@command("transition", "--start 2,1 --arrivals u --end 1,1 --arrived 1 --method determinant")
def _transition(
    line: Line,
    time: Time = None,
    end: End = None,
    arrived: Arrived = None,
    method: Annotated[str, option("NAME", ", ".join(METHODS) + ".")] = "auto",
) -> Exportable:
    """The probability of these queues, with no server idle so far."""
    return line.model.transition(line.time(time), end, method, arrived=arrived)


@command("survival", "--services 1,2 --start 2,1 --arrivals 1/2,1")
def _survival(
    line: Line,
    time: Time = None,
    arrived: Arrived = None,
    method: OrChain = "auto",
) -> Exportable:
    """The probability that no server has idled."""
    return line.model.survival(line.time(time), method, arrived=arrived)


@command("distribution", "--services 1,2 --start 2,1 --arrivals 1/2,1 --time 2", "queue")
def _queue(
    line: Line, time: Time = None, station: Station = None, arrived: Arrived = None
) -> Exportable:
    """The law of the queues, given that no server has idled."""
    return line.model.distribution(line.time(time), station, arrived=arrived)


@command("mean-in-system", "--services 1,2 --start 2,1 --arrivals 1/2,1 --time 2", "mean-queue")
def _mean_queue(
    line: Line, time: Time = None, station: Station = None, arrived: Arrived = None
) -> Exportable:
    """The mean queue lengths, given that no server has idled."""
    if station is None:
        return line.model.means_in_system(line.time(time), arrived=arrived)
    return line.model.mean_in_system(station, line.time(time), arrived=arrived)


@command("survival-given-end", "--start 2,1 --interval 1 --time 5/2 --end 1,1")
def _survival_given_end(
    line: Line, time: Time = None, end: End = None, arrived: Arrived = None
) -> Exportable:
    """Survival, given where the free Poisson processes end."""
    return line.model.survival_given_end(line.time(time), end, arrived=arrived)


@command("mean-busy-period", "--services 1,2 --start 2,1 --arrivals 1/2,1", "mean-time")
def _mean_time(line: Line) -> Exportable:
    """The mean time until a server idles."""
    return line.model.mean_busy_period()


@command("never-idle", "--start 1,1 --interval alpha")
def _never_idle(line: Line) -> Exportable:
    """The probability that no server ever idles."""
    return line.model.never_idle()


@command("heavy-traffic-limit", "--start 4 --interval alpha")
def _heavy_traffic_limit(
    line: Line,
    station: Station = None,
    height: Annotated[str | None, option("A", "The height. By default the station's own.")] = None,
) -> Exportable:
    """The limit (24) of R."""
    return line.model.heavy_traffic_limit(station or 1, height)


@command("heavy-traffic-determinant", "--start 2,1 --interval alpha")
def _heavy_traffic_determinant(line: Line) -> Exportable:
    """The determinant (26)."""
    return line.model.heavy_traffic_determinant()


def _listed(
    line: Line, quantity: str, letter: str, index: str, values: dict[int, Node]
) -> Exportable:
    caption = line.model._caption(
        quantity, f"The {quantity.replace('-', ' ')}", "(10) to (14)", index
    )
    return table(caption, ((k, subscripted(letter, letter, k), x) for k, x in values.items()))


@command("start-heights", "--start 2,1,3")
def _start_heights(line: Line) -> Exportable:
    """Where each station's Poisson process starts."""
    heights = map(as_node, line.model.start_heights())
    return _listed(line, "start-heights", "a", "station", dict(enumerate(heights, 1)))


@command("end-heights", "--start 2,1,3 --interval 1 --time 4 --end 1,1,1")
def _end_heights(
    line: Line, time: Time = None, end: End = None, arrived: Arrived = None
) -> Exportable:
    """Where they end."""
    heights = map(as_node, line.model.end_heights(line.time(time), end, arrived=arrived))
    return _listed(line, "end-heights", "b", "station", dict(enumerate(heights, 1)))


@command("boundary", "--start 2,1 --interval 1/2 --time 2")
def _boundary(line: Line, time: Time = None, arrived: Arrived = None) -> Exportable:
    """The points that they must miss: the time at each height."""
    if not (points := line.model.boundary(line.time(time), arrived=arrived)):
        raise InputError("nobody has arrived by that time, so the boundary has no points")
    return _listed(line, "boundary", "u", "height", {height: tree_of(u) for u, height in points})


@plain_command("avoidance", "--a 0 --b 4 --points 1:3,2:4,3:5 --time 7/2")
def _avoidance(
    a: Annotated[str, option("A", "The height at time 0.", "--a")],
    b: Annotated[str, option("B", "The height at the end.", "--b")],
    points: Points = None,
    time: Time = None,
    interval: Interval = None,
    first: Annotated[str | None, option("C", "With --interval, the first point's height.")] = None,
    method: Annotated[str, option("NAME", "auto, recursion, ballot or abel.")] = "auto",
) -> Exportable:
    """R(a, b), the chance that a Poisson path misses the points."""
    return avoiding.avoidance(a, b, points, time, interval=interval, first=first, method=method)


@plain_command(
    "dummy-path",
    '--transition "exp(s-t)*(t-s)^(k-m)/(k-m)!" --start 0 --end 2 --points 1:1 --time 3',
)
def _dummy_path(
    transition: Annotated[str, option("EXPR", "P(X_t = k | X_s = m), taken as 0 for k < m.")],
    start: Annotated[str, option("M", "The state at time 0.")],
    end: Annotated[str, option("K", "The state at the end.")],
    points: Points = None,
    time: Time = None,
    displayed: Annotated[bool, typer.Option("--displayed", help="Show the determinant.")] = False,
) -> Exportable:
    """The dummy path lemma, for a process that never falls."""
    law = formula(read_expression(transition, "transition"))

    def chance(s: Formula, t: Formula, m: int, k: int) -> Value:
        return at(law, {"s": s, "t": t, "m": m, "k": k}) if k >= m else 0

    return avoiding.dummy_path(chance, start, end, points or [], time, displayed=displayed)


@plain_command("ballot", "--count 3")
def _ballot(
    count: Annotated[str, option("K", "The number of points.")],
    time: Time = None,
    interval: Interval = None,
) -> Exportable:
    """Takács' ballot theorem."""
    return avoiding.ballot(count, time, interval)


@plain_command("abel-sum", "--n 3")
def _abel_sum(
    n: Annotated[str, option("N", "The degree.", "--n")],
    x: Annotated[str | None, option("VALUE", "The first argument.")] = None,
    y: Annotated[str | None, option("VALUE", "The second argument.")] = None,
) -> Exportable:
    """The sum in Abel's identity."""
    return avoiding.abel_sum(n, x, y)


@plain_command("md1-waiting", "--rho 0.9 --time 30")
def _md1_waiting(
    time: Annotated[str, option("T", "The longest wait.")],
    rho: Annotated[str | None, option("LOAD", "The load.")] = None,
    service_time: Annotated[str, option("D", "The length of a service. By default 1.")] = "1",
) -> Exportable:
    """Erlang's law for the wait in the M/D/1 queue."""
    return heavy_traffic.md1_waiting(rho, time, service_time)
