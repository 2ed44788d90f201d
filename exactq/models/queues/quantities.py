"""From a queue and a question to a tree: picks the formulas, and builds them anew after subs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED, Assumptions
from exactq.algebra.fields.evaluation import Field
from exactq.algebra.rings.rational_functions import opaque_in
from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.constructs import Iterated, has_sums
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import ONE, Call, Node, Symbol, symbols_of, whole_number
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Valuation
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.errors import OutsideDomainError
from exactq.formats.export.constant_folding import neat
from exactq.formats.export.presentation import unnamed
from exactq.models.queues.disciplines import DISCIPLINES
from exactq.models.queues.formulas import Formulas
from exactq.models.queues.kendall import Parameters
from exactq.models.queues.markovian import Ample, Bounded, Delay, Impatient
from exactq.models.queues.phased import Phased
from exactq.models.queues.renewal import Renewal
from exactq.models.queues.transforms import FixedService, Poisson
from exactq.models.times.laws import Deterministic

_BY_LAWS: dict[str, type[Formulas]] = {"MM": Delay, "MG": Poisson, "GM": Renewal, "PP": Phased}
_WITH_A_SERVER = {"wait_cdf": 1} | dict.fromkeys(
    ("loss_probability", "wait_probability", "mean_wait", "mean_in_queue"), -1
)
#: With symbols, a sum over more servers or places than this is printed as a sum.
_LONGEST_WRITTEN_OUT = 200


def quantity_of(
    queue: Parameters, quantity: str, at: tuple[Node, ...], needs: Sequence[Comparison]
) -> tuple[Node, tuple[Node, ...]]:
    """The tree, and its domain. What cannot be answered is refused now."""
    formulas, symbols = (
        _formulas(queue, quantity, NOTHING_ASSUMED, at),
        symbols_of([*queue.trees(), *at]),
    )
    requirements = [*queue.requirements(), *formulas.requirements(), *needs]
    tree = _tree(values := Valuation.of(symbols.values(), requirements), queue, quantity, at)
    if tree.symbols.keys() - symbols.keys():
        # Such symbols as E[S^2] are no parameters, so the formula is not built anew for them.
        further = list(formulas.assumed(tree))
        return tree, (values, Valuation.of(symbols_of(further).values(), further))
    options = queue, quantity, at
    return Computation(_evaluated, values, options, written=_written, textbook=_tree, trend=_trend)[
        0
    ], ()


def _formulas(queue: Parameters, quantity: str, known: Assumptions, at: Sequence[Node]) -> Formulas:
    kind = DISCIPLINES.get(queue.discipline) or _BY_LAWS[queue.laws]
    if queue.capacity or queue.population:
        kind = Bounded
    elif queue.servers is None:
        kind = Ample
    elif queue.abandonment and sign(queue.arrival) != 0:
        kind = Impatient
    elif kind is Delay and queue.servers == ONE and "busy_period" in quantity:
        kind = Poisson
    elif kind is Poisson and queue.is_plain and isinstance(queue.services, Deterministic):
        kind = FixedService
    return kind(queue, known, *at)


def _tree(values: Valuation, queue: Parameters, quantity: str, at: Sequence[Node]) -> Node:
    def put(tree: Node) -> Node:
        return plain(values.put(tree))

    points = list(map(put, at))
    queue = queue.mapped(put) if values.names else queue
    formulas = _formulas(queue, quantity, Assumptions.of([values]), points)
    for required in formulas.requirements():
        value, relation, refusal = required.value, required.relation, required.refusal
        # Symbols may leave no stable case, as an arrival rate of 2 mu does.
        if refusal and relation == ">" and value.symbols:
            given = Assumptions().including(*queue.requirements())
            if given.implies(exact_value(-value), ">=", solver=False):
                raise OutsideDomainError(refusal)
    if quantity.endswith("moment"):
        order = whole_number(points[0])
        return getattr(formulas, quantity)(order) if order else ONE
    if (
        quantity.endswith(("transform", "function"))
        and sign(points[0] - int(quantity[0] == "g")) == 0
    ):
        return ONE
    tree: Node = getattr(formulas, quantity)(*points)
    return tree


def _evaluated(field: Field[Any], values: Valuation, *options: Any) -> list[Any]:
    return [field(_tree(values, *options))]


def _trend(
    values: Valuation, name: str, queue: Parameters, quantity: str, at: Sequence[Node]
) -> int:
    """By coupling, another server lessens waits and losses, and another place lessens losses."""
    given = {key: values.put(x) for key, x in queue.given().items()}
    moving = {key for key, x in given.items() if name in x.symbols}
    is_plain = all(given[key] == Symbol(name) for key in moving) and not queue.population
    if not is_plain or any(name in values.put(x).symbols for x in at):
        return 0
    if moving == {"servers"} and not queue.capacity:
        return _WITH_A_SERVER.get(quantity, 0)
    return -1 if quantity == "loss_probability" and moving <= {"servers", "capacity"} else 0


def _written(
    values: Valuation, queue: Parameters, quantity: str, at: Sequence[Node]
) -> Node | None:
    """Multiplied out, a formula with a symbolic or large count would repeat its sums and powers."""
    counts = [values.put(x) for x in (queue.servers, queue.capacity, queue.population) if x]
    is_long = bool(values.symbols) and any(
        (whole_number(x) or 0) > _LONGEST_WRITTEN_OUT for x in counts
    )
    if not (queue.abandonment or is_long or any(count.symbols for count in counts)):
        return None
    tree = unnamed(_tree(values, queue, quantity, at))
    if is_long and has_sums(tree):
        return tree
    parts = opaque_in(exact_value(tree)) if tree.symbols else ()
    return neat(tree) if any(isinstance(g, Iterated | Piecewise | Call) for g in parts) else None
