"""``exactq late``: a command for each quantity of LateArrivals."""

from collections.abc import Callable
from typing import Annotated

import typer

from exactq.algebra.trees.nodes import Label, as_node
from exactq.cli.options import OrChain, only_one, option
from exactq.cli.quantities import quantities
from exactq.errors import InputError
from exactq.formats.export.caption import Caption
from exactq.formats.export.exporting import Exportable
from exactq.limits import check_limit
from exactq.models.late import q_series
from exactq.models.late.model import MARGINAL_METHODS, QUEUE_METHODS, LateArrivals
from exactq.results.distribution import Distribution
from exactq.results.formula import Formula, formula
from exactq.results.table import table

app = typer.Typer(
    name="late",
    no_args_is_help=True,
    help="The queue with late arrivals of Lancia et al. A parameter left out is a symbol.",
    epilog="Example: exactq late joint --rho 0.95 --q 0.95 --queue 4 --late 18",
)

Queue = Annotated[str, option("N", "The queue length.")]
Late = Annotated[str, option("L", "The number late.")]
AnyQueue = Annotated[str | None, option("N", "The queue length.")]
AnyLate = Annotated[str | None, option("L", "The number late.")]
UpTo = Annotated[str | None, option("A", "List the law this far. By default, all but 1e-15.")]
Above = Annotated[str | None, option("K", "Give the chance of more than K instead.")]
Moment = Annotated[str | None, option("K", "Give the K-th moment instead, or 'variance'.")]
Alpha = Annotated[str, option("A", "The last level kept.")]
Z = Annotated[str | None, option("VALUE", "The argument for the queue.")]
Y = Annotated[str | None, option("VALUE", "The argument for the number late.")]


def build_model(
    rho: Annotated[str | None, option("P", "The chance that a customer turns up.")] = None,
    q: Annotated[str | None, option("P", "The chance of staying late for another slot.")] = None,
    beta: Annotated[str | None, option("RATE", "The rate of the delays: q = exp(-beta).")] = None,
) -> LateArrivals:
    return LateArrivals(rho, q, beta=beta)


command, plain_command = quantities(app, build_model), quantities(app, None)


@command("joint", "--rho 0.95 --q 0.95 --queue 4 --late 18")
def _joint(
    model: LateArrivals,
    queue: AnyQueue = None,
    late: AnyLate = None,
    up_to: UpTo = None,
    method: OrChain = "auto",
) -> Exportable:
    """The joint stationary law of the queue and the number late."""
    if queue is None and late is None:
        return model.joint_distribution(up_to, method)
    if queue is None or late is None or up_to is not None:
        raise InputError("--queue and --late go together, and without --up-to")
    return model.joint(queue, late, method)


def _of_law(
    members: tuple[Callable[..., Formula], Callable[..., Distribution], Callable[..., Formula]],
    method: str,
    **asked: str | None,
) -> Exportable:
    only_one(**asked)
    (one, law, tail), (value, up_to, above, moment) = members, asked.values()
    if value is not None:
        return one(value, method)
    if above is not None:
        return tail(above)
    if moment is not None:
        return law(0, method).variance() if moment == "variance" else law(0, method).moment(moment)
    return law(up_to, method)


@command("marginal", "--late 2")
def _marginal(
    model: LateArrivals,
    late: AnyLate = None,
    up_to: UpTo = None,
    above: Above = None,
    moment: Moment = None,
    method: Annotated[str, option("NAME", ", ".join(MARGINAL_METHODS) + ".")] = "auto",
) -> Exportable:
    """P_l, the law of the number late."""
    members = model.marginal, model.marginal_distribution, model.marginal_tail
    return _of_law(members, method, late=late, up_to=up_to, above=above, moment=moment)


@command("distribution", "--rho 1/2 --q 1/2", "queue")
def _queue(
    model: LateArrivals,
    queue: AnyQueue = None,
    up_to: UpTo = None,
    above: Above = None,
    moment: Moment = None,
    method: Annotated[str, option("NAME", f"One of {', '.join(QUEUE_METHODS)}.")] = "auto",
) -> Exportable:
    """The law of the queue length."""
    members = model.probability, model.distribution, model.queue_tail
    return _of_law(members, method, queue=queue, up_to=up_to, above=above, moment=moment)


@command("level", "--rho 0.99 --q 0.9 --above 20")
def _level(
    model: LateArrivals,
    level: Annotated[str | None, option("A", "Give p_A alone.")] = None,
    up_to: UpTo = None,
    above: Above = None,
    moment: Moment = None,
    method: OrChain = "auto",
) -> Exportable:
    """p_a, the law of the queue plus the number late."""
    members = model.level, model.level_distribution, model.level_tail
    return _of_law(members, method, level=level, up_to=up_to, above=above, moment=moment)


@command("mean-in-system", "--series q,4", "mean-queue")
def _mean_queue(model: LateArrivals, method: OrChain = "auto") -> Exportable:
    """The mean queue length."""
    return model.mean_in_system(method)


@command("mean-late", "--rho 1")
def _mean_late(model: LateArrivals) -> Exportable:
    """The mean number late."""
    return model.mean_late()


@command("mean-sojourn", "--rho 0.9 --beta 1/10", "mean-time")
def _mean_time(model: LateArrivals) -> Exportable:
    """The mean time in the queue in whole slots, service included, by Little's law."""
    return model.mean_sojourn()


@command("marginal-partial-sum", "--late 1 --terms 3")
def _partial_sum(
    model: LateArrivals, late: Late, terms: Annotated[str, option("K", "How many terms.")]
) -> Exportable:
    """The first terms of the series (3.6), exactly."""
    return model.marginal_partial_sum(late, terms)


@command("generating-function", "--series q,2")
def _generating_function(
    model: LateArrivals, z: Z = None, y: Y = None, method: OrChain = "auto"
) -> Exportable:
    """P(z, y)."""
    return model.generating_function(z, y, method)


@command("functional-equation", "--rho rho")
def _functional_equation(model: LateArrivals, z: Z = None, y: Y = None) -> Exportable:
    """The right side of (2.15)."""
    return model.functional_equation(z, y)


@command("marginal-generating-function", "--method series")
def _marginal_generating_function(
    model: LateArrivals,
    y: Y = None,
    method: Annotated[str, option("NAME", "product (3.2) or series (3.5).")] = "product",
) -> Exportable:
    """P(1, y)."""
    return model.marginal_generating_function(y, method)


@command("transitions", "--queue 1 --late 2")
def _transitions(model: LateArrivals, queue: Queue, late: Late) -> Exportable:
    """The law of the next state."""
    return model.transitions((queue, late))


@command("arrivals", "--late 2")
def _arrivals(model: LateArrivals, late: Late) -> Exportable:
    """The law of the number who arrive in one slot."""
    return model.arrivals(late)


@command("balance", "--queue 1 --late 1")
def _balance(model: LateArrivals, queue: Queue, late: Late) -> Exportable:
    """The balance equation of a state."""
    return model.balance(queue, late)


@command("drift", "--late 3")
def _drift(model: LateArrivals, late: AnyLate = None) -> Exportable:
    """The mean change of the number late in one slot."""
    return model.drift(late)


@command("foster-drift", "--queue 1")
def _foster_drift(model: LateArrivals, queue: Queue, late: AnyLate = None) -> Exportable:
    """The mean change of the function that proves Lemma 2."""
    return model.foster_drift(queue, late)


@command("ergodic", "--rho 1 --q 1/2")
def _ergodic(model: LateArrivals) -> Exportable:
    """1 if the queue has a stationary law, and 0 if not."""
    caption = model._caption("ergodic", "Whether the queue is ergodic (1) or not (0)", "Lemma 2")
    return formula(as_node(int(model.is_ergodic())), caption)


@command("marginal-bound", "--late 3")
def _marginal_bound(
    model: LateArrivals,
    late: Late,
    simple: Annotated[bool, typer.Option("--simple", help="(3.9) in place of (3.8).")] = False,
) -> Exportable:
    """A bound on P_l."""
    return model.marginal_bound(late, simple)


@command("decay-rate", "--queue n")
def _decay_rate(model: LateArrivals, late: AnyLate = None, queue: AnyQueue = None) -> Exportable:
    """The order of P_(n,l): Theorem 3, or with --queue Theorem 4."""
    return model.decay_rate(late, queue)


@command("level-tail-bound", "--level 3")
def _level_tail_bound(model: LateArrivals, level: Alpha) -> Exportable:
    """A closed bound on the mass beyond a level."""
    return model.level_tail_bound(level)


@command("truncated", "--alpha 2")
def _truncated(model: LateArrivals, alpha: Alpha, method: OrChain = "auto") -> Exportable:
    """The solution of the truncated system (4.1)."""
    return model.truncated_distribution(alpha, method)


@command("truncated-matrix", "--alpha 1")
def _truncated_matrix(model: LateArrivals, alpha: Alpha) -> Exportable:
    """The matrix of that system."""
    return model.truncated_matrix(alpha)


@command("condition-number", "--rho 1/2 --q 1/2 --alpha 3")
def _condition_number(model: LateArrivals, alpha: Alpha) -> Exportable:
    """Its exact condition number, for a small alpha."""
    return model.condition_number(alpha)


@command("condition-estimate", "--rho 0.95 --q 0.9 --alpha 40")
def _condition_estimate(model: LateArrivals, alpha: Alpha = "100") -> Exportable:
    """A float estimate of it, which is not certified."""
    return model.condition_estimate(alpha)


@command("truncation-bound", "--q 0.98")
def _truncation_bound(
    model: LateArrivals,
    alpha: Alpha = "100",
    uniform: Annotated[bool, typer.Option(help="Leave out the power of rho.")] = True,
) -> Exportable:
    """The bound (4.4)."""
    return model.truncation_bound(alpha, uniform)


@plain_command("table-1", "--digits 2")
def _table_1(
    as_printed: Annotated[
        bool, typer.Option("--as-printed", help="With the paper's slip.")
    ] = False,
) -> Exportable:
    """Table 1: the bound (4.4) at alpha = 100."""
    return LateArrivals.table_1(as_printed)


@plain_command("state-index", "--alpha 2")
def _state_index(alpha: Alpha) -> Exportable:
    """The index of each state in the truncated system."""
    count = LateArrivals.state_count(alpha)
    check_limit("listed_terms", count, "this list")
    caption = Caption(
        "state-index", "The map F", "Lancia et al., appendix A", index_names=("queue", "late")
    )
    states = enumerate(map(LateArrivals.state_at, range(count)))
    return table(caption, ((s, Label(f"F{s}", f"F{s}"), as_node(k)) for k, s in states))


@plain_command("qpochhammer", "--a q --series q,12")
def _qpochhammer(
    a: Annotated[str | None, option("VALUE", "The first argument.")] = None,
    q: Annotated[str | None, option("VALUE", "The base.")] = None,
    n: Annotated[
        str | None, option("N", "How many factors. By default infinitely many.", "--n")
    ] = None,
) -> Exportable:
    """The q-Pochhammer symbol (a; q)_n."""
    return q_series.qpochhammer(a, q, n)


@plain_command("partitions", "--total 20 --parts 3")
def _partitions(
    total: Annotated[str, option("M", "The number to be split.")],
    parts: Annotated[str, option("K", "How many parts, or how large.")],
    kind: Annotated[str, option("KIND", "distinct, at-most or bounded.")] = "distinct",
) -> Exportable:
    """The counts of partitions in Lemmas 4 and 5."""
    return q_series.count_partitions(total, parts, kind)
