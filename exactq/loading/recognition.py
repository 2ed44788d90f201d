"""A stored row that its model would give again. The model has digits where the text has none."""

import inspect
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.recorded import digit_count
from exactq.errors import passing_over
from exactq.formats.export.plain_formats import exact_text
from exactq.models.late.model import LateArrivals
from exactq.models.scheduled.model import ScheduledTandem
from exactq.models.tandem.model import Tandem
from exactq.results.formula import Formula, inside

#: The models by a parameter that only they have, with the method behind each stored quantity.
_MODELS: list[tuple[str, type, dict[str, str]]] = [
    ("rho", LateArrivals, {"marginal": "marginal", "marginal-tail": "marginal_tail"}),
    (
        "arrival",
        Tandem,
        {
            "transition": "transition",
            "queue": "probability",
            "mean-queue": "mean_in_system",
            "departures": "departures",
            "departure-kernel": "departure_kernel",
            "non-crossing": "non_crossing",
        },
    ),
    ("services", ScheduledTandem, {"transition": "transition", "survival": "survival"}),
]


def recognised(
    quantity: str,
    parameters: Mapping[str, Any],
    index: tuple[Any, ...],
    text: str,
    digits: Decimal | None,
) -> Node | None:
    """What the file's own heading names, if that has the row's text or its digits."""
    with passing_over():
        if (value := _asked(quantity, dict(parameters), index)) is None:
            return None
        if digits is not None and not value.symbols:
            is_same = value.decimal(digit_count(digits)) == digits
        else:
            is_same = exact_text(inside(value).portable) == text
        return inside(value).node if is_same else None
    return None


def _asked(quantity: str, given: dict[str, Any], index: tuple[Any, ...]) -> Formula | None:
    kind, methods = next(((k, m) for name, k, m in _MODELS if name in given), (object, {}))
    if quantity not in methods:
        return None
    name, settings = methods[quantity], _taken_by(kind, given)
    if kind is Tandem and quantity == "queue" and "station" not in given:
        name, given["end"], index = "transition", index, ()
    elif kind is Tandem and isinstance(given.get("start"), tuple) and "station" in given:
        # The stations after the one in question are not stored, and do not matter.
        settings["services"] = settings.get("services", ())[: len(given["start"])]
    method = getattr(kind(**settings), name)
    try:
        call = inspect.signature(method).bind(*index, **_taken_by(method, given))
    except TypeError:
        return None
    value: Formula = method(*call.args, **call.kwargs)
    return value


def _taken_by(function: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: given[name] for name in inspect.signature(function).parameters if name in given}
