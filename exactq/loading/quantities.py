"""From the stored name of a model's quantity, such as late_joint(1, 1, rho, q), back to its tree.

These names and the order of their arguments are part of the file format.
"""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from flint import fmpz_poly

from exactq.algebra.trees.constructs import fresh_symbol
from exactq.algebra.trees.nodes import Node, symbols_of
from exactq.algebra.values.real_roots import real_roots
from exactq.errors import InputError
from exactq.formats.reading.values import read_integer
from exactq.limits import check_limit
from exactq.models.late.model import LateArrivals
from exactq.models.queues.renewal import erlang_root
from exactq.models.tandem.model import Tandem
from exactq.results.formula import Formula, formula, inside

_Given = Sequence[Node]
_Builder = Callable[[_Given], Formula]
_NAME = re.compile(r"(.*?)(?:_by_chain)?((?:_d[1-9][0-9]?)*)")
#: Quantities that are asked for again from the parameters in their file.
_BY_PARAMETERS = ("scheduled_survival", "scheduled_transition", "killed_then_Lambda_Q")


def _late(count: int, ask: Callable[..., Formula], points: int = 0) -> _Builder:
    """Its arguments are ``count`` whole numbers, rho, q and then ``points`` values."""

    def build(given: _Given) -> Formula:
        _require(len(given) == count + 2 + points)
        model = LateArrivals(*given[count : count + 2])
        return ask(model, *given[:count], *given[count + 2 :])

    return build


def _tandem(count: int, longer: Sequence[int], ask: Callable[..., Formula]) -> _Builder:
    """``count`` numbers, vectors that are so much ``longer`` than the line, rates and a time."""

    def build(given: _Given) -> Formula:
        stations, rest = divmod(len(given) - count - sum(longer) - 2, len(longer) + 1)
        _require(stations > 0 and not rest)
        *numbers, arrival = given[: -stations - 1]
        whole = iter([read_integer(x, "an index", None) for x in numbers])
        first = [next(whole) for _ in range(count)]
        vectors = [[next(whole) for _ in range(stations + more)] for more in longer]
        return ask(Tandem(arrival, given[-stations - 1 : -1]), given[-1], *first, *vectors)

    return build


def _queues(departed: Sequence[int]) -> list[int]:
    return [before - after for before, after in pairwise(departed)]


def _real_root(given: _Given) -> Formula:
    place, *terms = (read_integer(x, "an argument of real_root", None) for x in given)
    check_limit("series_order", len(terms), "this root")
    roots = real_roots(fmpz_poly(terms))
    _require(1 <= place <= len(roots))
    return formula(roots[place - 1])


def _erlang_root(given: _Given) -> Formula:
    _require(len(given) == 2)
    return formula(erlang_root(*given))


def _require(is_right: bool) -> None:
    if not is_right:
        raise InputError("a model's quantity has the wrong arguments")


_BUILDERS: dict[str, _Builder] = {
    "late_joint": _late(2, LateArrivals.joint),
    "late_queue_law": _late(1, LateArrivals.probability),
    "late_queue_tail": _late(1, LateArrivals.queue_tail),
    "late_queue_moment": _late(1, lambda model, k: model.distribution().moment(k)),
    "late_level_law": _late(1, LateArrivals.level),
    "late_level_tail": _late(1, LateArrivals.level_tail),
    "late_level_moment": _late(1, lambda model, k: model.level_distribution().moment(k)),
    "late_late_law": _late(1, LateArrivals.marginal),
    "late_late_tail": _late(1, LateArrivals.marginal_tail),
    "late_late_moment": _late(1, lambda model, k: model.marginal_distribution().moment(k)),
    "late_generating_function": _late(0, LateArrivals.generating_function, points=2),
    "late_condition_number": _late(1, LateArrivals.condition_number),
    "tandem_transition": _tandem(0, [0, 0], Tandem.transition),
    "tandem_departure_kernel": _tandem(0, [1, 1], Tandem.departure_kernel),
    "tandem_departure_tail": _tandem(
        1, [1], lambda line, t, n, d: 1 - line.departures_distribution(t, _queues(d)).cdf(n - 1)
    ),
    "tandem_departure_moment": _tandem(
        1, [1], lambda line, t, k, d: line.departures_distribution(t, _queues(d)).moment(k)
    ),
    "tandem_queue_moment": _tandem(
        1, [0], lambda line, t, k, start: line.distribution(t, start, len(start)).moment(k)
    ),
    "non_crossing": _tandem(0, [1], Tandem.non_crossing),
    "killed_then_Lambda": _tandem(0, [1, 1], Tandem.intertwining),
    "real_root": _real_root,
    "erlang_root": _erlang_root,
}


def is_quantity(name: str) -> bool:
    return _parts(name)[0] in (*_BUILDERS, *_BY_PARAMETERS)


def quantity(name: str, given: _Given) -> Node | None:
    """None if the name does not say enough. An ending _d2 is a derivative in argument 2."""
    stem, places = _parts(name)
    if stem not in _BUILDERS:
        return None
    _require(all(place < len(given) for place in places))
    free = {place: fresh_symbol(f"x_{place}", symbols_of(given)) for place in places}
    value = _BUILDERS[stem]([free.get(place, x) for place, x in enumerate(given)])
    for place in places:
        value = value.diff(free[place])
    if free:
        value = value.subs({symbol.name: given[place] for place, symbol in free.items()})
    return inside(value).node


def _parts(name: str) -> tuple[str, list[int]]:
    found = _NAME.fullmatch(name)
    assert found is not None
    return found[1], [int(number) - 1 for number in found[2].split("_d")[1:]]
