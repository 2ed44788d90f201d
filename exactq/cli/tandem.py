"""``exactq tandem``: a command for each quantity of Tandem."""

from typing import Annotated

import typer

from exactq.algebra.trees.nodes import as_node
from exactq.cli.options import OrChain, Time, only_one, option
from exactq.cli.quantities import quantities
from exactq.formats.export.exporting import Exportable
from exactq.models.tandem import polynomials
from exactq.models.tandem.model import METHODS, Tandem
from exactq.results.formula import formula

app = typer.Typer(
    name="tandem",
    no_args_is_help=True,
    help="Queues in series, after Dieker and Warren. A parameter left out is a symbol.",
    epilog="Example: exactq tandem transition --arrival 1 --services 2,3 --time 2",
)

Start = Annotated[str | None, option("LIST", "The queues at time 0. By default empty.")]
Origin = Annotated[str | None, option("LIST", "x_0,...,x_N at time 0. By default 0.")]
Goal = Annotated[str | None, option("LIST", "x_0,...,x_N at the end. By default 0.")]
Shape = Annotated[str, option("LIST", "z_0,z_1,..., which never rise.")]
Queues = Annotated[str | None, option("LIST", "The queue at each station. By default empty.")]
Variables = Annotated[str, option("LIST", "The arguments.")]
Degree = Annotated[str, option("R", "The degree.")]


def build_model(
    arrival: Annotated[str | None, option("RATE", "nu_0, the arrival rate.")] = None,
    services: Annotated[str | None, option("LIST", "nu_1,...,nu_N, the service rates.")] = None,
    stations: Annotated[str | None, option("N", "How many stations, for symbolic rates.")] = None,
) -> Tandem:
    return Tandem(arrival, services, stations=stations)


command, plain_command = quantities(app, build_model), quantities(app, None)


@command("transition", "--arrival 1 --services 2,3 --time 2 --start 2,1 --end 0,3")
def _transition(
    line: Tandem,
    time: Time = None,
    start: Start = None,
    end: Queues = None,
    method: Annotated[str, option("NAME", ", ".join(METHODS) + ".")] = "auto",
) -> Exportable:
    """k_t(q, q'), the probability of going from one state of the queues to another."""
    return line.transition(time, start, end, method)


@command("theorem-4", "--stations 3")
def _theorem_4(line: Tandem, time: Time = None) -> Exportable:
    """k_t(0, 0) as a sum over permutations, for distinct service rates."""
    return line.theorem_4(time)


@command("theorem-5", "--stations 3")
def _theorem_5(line: Tandem, time: Time = None) -> Exportable:
    """k_t(0, 0) as its limit and a sum over permutations, for a stable network."""
    return line.theorem_5(time)


@command("bessel", "--start 1 --end 2")
def _bessel(line: Tandem, time: Time = None, start: Start = None, end: Queues = None) -> Exportable:
    """k_t(q, q') for one station, in Bessel functions."""
    return line.transition(time, start, end, "bessel")


@command("mean-in-system", "--arrival 1 --services 2,3 --time 2 --start 2,1", "mean-queue")
def _mean_queue(
    line: Tandem,
    time: Time = None,
    start: Start = None,
    station: Annotated[str | None, option("K", "Give this station alone.")] = None,
) -> Exportable:
    """The mean queue lengths at a time."""
    return (
        line.means_in_system(time, start)
        if station is None
        else line.mean_in_system(station, time, start)
    )


@command("distribution", "--arrival 1 --services 2,3 --time 1 --station 2 --up-to 3", "queue")
def _queue(
    line: Tandem,
    time: Time = None,
    start: Start = None,
    station: Annotated[str | None, option("K", "Give this station alone.")] = None,
    up_to: Annotated[str | None, option("N", "List the law up to N customers.")] = None,
) -> Exportable:
    """The law of the queues at a time."""
    return line.distribution(time, start, station, up_to)


@command("departures", "--arrival 1 --services 2,3 --time 2 --up-to 3")
def _departures(
    line: Tandem,
    time: Time = None,
    start: Start = None,
    station: Annotated[str | None, option("K", "The station. By default the last.")] = None,
    count: Annotated[str | None, option("N", "Give the chance of N departures alone.")] = None,
    up_to: Annotated[str | None, option("N", "List the law up to N.")] = None,
    moment: Annotated[str | None, option("K", "Give the K-th moment instead.")] = None,
) -> Exportable:
    """The law of the number of departures by a time."""
    only_one(count=count, up_to=up_to, moment=moment)
    if count is not None:
        return line.departures(count, time, start, station)
    if moment is not None:
        return line.departures_distribution(time, start, station, 0).moment(moment)
    return line.departures_distribution(time, start, station, up_to)


@command("stationary", "--stations 2 --queues 1,2")
def _stationary(line: Tandem, queues: Queues = None) -> Exportable:
    """The stationary product form."""
    return line.stationary(queues)


@command("relaxation-time", "--arrival 1 --services 3,2")
def _relaxation_time(line: Tandem) -> Exportable:
    """One over the rate at which k_t(0, 0) settles."""
    return line.relaxation_time()


@command("bottleneck", "--arrival 1 --services 3,2")
def _bottleneck(line: Tandem) -> Exportable:
    """The number of the slowest station."""
    caption = line._caption("bottleneck", "The slowest station", "section 4")
    return formula(as_node(line.bottleneck()), caption)


@command("rate-function", "--point x,y")
def _rate_function(
    line: Tandem, point: Annotated[str, option("LIST", "x_0,...,x_N.")]
) -> Exportable:
    """The large-deviation rate function."""
    return line.rate_function(point)


@command("chamber-minimum", "--arrival 1 --services 2,3")
def _chamber_minimum(line: Tandem) -> Exportable:
    """The least value of the rate function over the Weyl chamber."""
    return line.chamber_minimum()


@command("chamber-minimiser", "--arrival 1 --services 3,1")
def _chamber_minimiser(line: Tandem) -> Exportable:
    """Where that least value is taken."""
    return line.chamber_minimiser()


@command("corollary-7", "--stations 3")
def _corollary_7(line: Tandem, time: Time = None) -> Exportable:
    """The dominant term of k_t(0, 0) minus its limit."""
    return line.corollary_7(time)


@command("asymptote", "--stations 2")
def _asymptote(line: Tandem, time: Time = None) -> Exportable:
    """Its explicit t^(-3/2) form: numerically supported, not proved."""
    return line.asymptote(time)


@command("non-crossing", "--stations 2")
def _non_crossing(
    line: Tandem, time: Time = None, start: Origin = None, method: OrChain = "auto"
) -> Exportable:
    """P(T > t), the chance that Poisson processes keep their order."""
    return line.non_crossing(time, start, method)


@command("omega", "--stations 2 --start 1,0,0")
def _omega(line: Tandem, start: Origin = None) -> Exportable:
    """The chance that they keep it for ever."""
    return line.omega(start)


@command("w", "--stations 2 --n 1 --i 0 --j 2")
def _w(
    line: Tandem,
    n: Annotated[str, option("N", "The lower index.", "--n")],
    i: Annotated[str, option("I", "The first upper index.", "--i")],
    j: Annotated[str, option("J", "The second upper index.", "--j")],
    time: Time = None,
) -> Exportable:
    """The function w of equation (2)."""
    return line.w(n, i, j, time)


@command("departure-kernel", "--stations 2 --end 2,1,1")
def _departure_kernel(
    line: Tandem,
    time: Time = None,
    start: Origin = None,
    end: Goal = None,
    method: Annotated[str, option("NAME", "auto, intertwining or chain.")] = "auto",
) -> Exportable:
    """The kernel of the cumulative departures, Propositions 1 and 2."""
    return line.departure_kernel(time, start, end, method)


@command("karlin-mcgregor", "--stations 2 --end 2,1,1")
def _karlin_mcgregor(
    line: Tandem,
    time: Time = None,
    start: Origin = None,
    end: Goal = None,
    method: OrChain = "auto",
) -> Exportable:
    """The kernel (3) of the processes, killed when they cross."""
    return line.karlin_mcgregor(time, start, end, method)


@command("lambda-kernel", "--stations 2 --shape 3,1,0 --end 1,1,0")
def _lambda_kernel(
    line: Tandem,
    shape: Shape,
    end: Goal = None,
    method: Annotated[str, option("NAME", "auto, or patterns for Lemma 3.")] = "auto",
) -> Exportable:
    """Lambda(z, d)."""
    return line.lambda_kernel(shape, end, method)


@command("pi-kernel", "--stations 2 --start 2,1,0 --shape 1,0,0")
def _pi_kernel(line: Tandem, shape: Shape, start: Origin = None) -> Exportable:
    """Pi(d, z), the inverse of Lambda."""
    return line.pi_kernel(start, shape)


@command("queue-lambda", "--stations 2 --shape 3,1,0 --queues 1,0")
def _queue_lambda(line: Tandem, shape: Shape, queues: Queues = None) -> Exportable:
    """Lambda_Q(z, q) of Proposition 8."""
    return line.queue_lambda(shape, queues)


@command("queue-pi", "--queues 2 --shape 1,0")
def _queue_pi(line: Tandem, shape: Shape, queues: Queues = None) -> Exportable:
    """Pi_Q(q, z) of Proposition 8."""
    return line.queue_pi(queues, shape)


@command("intertwining", "--arrival 1 --services 2 --time 1 --shape 1,0 --end 2,1")
def _intertwining(
    line: Tandem,
    shape: Shape,
    time: Time = None,
    end: Goal = None,
    side: Annotated[str, option("SIDE", "left or right.")] = "left",
) -> Exportable:
    """A side of P_t Lambda = Lambda phi_t."""
    return line.intertwining(time, shape, end, side)


@plain_command("elementary", "--degree 2 --variables a,b,c")
def _elementary(degree: Degree, variables: Variables) -> Exportable:
    """An elementary symmetric polynomial."""
    return polynomials.elementary(degree, variables)


@plain_command("homogeneous", "--degree 2 --variables a,b,c")
def _homogeneous(degree: Degree, variables: Variables) -> Exportable:
    """A complete homogeneous symmetric polynomial."""
    return polynomials.homogeneous(degree, variables)


@plain_command("schur", "--shape 2,1 --variables a,b,c")
def _schur(
    shape: Shape,
    variables: Variables,
    method: Annotated[str, option("NAME", "auto, patterns or determinant.")] = "auto",
) -> Exportable:
    """A Schur polynomial."""
    return polynomials.schur(shape, variables, method)


@plain_command("patterns", "--shape 2,1 --variables a,b,c")
def _patterns(shape: Shape, variables: Variables) -> Exportable:
    """The Gelfand-Tsetlin patterns of a shape, and their weights."""
    return polynomials.pattern_weights(shape, variables)
