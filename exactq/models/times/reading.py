"""A time as it may be given to a model: an object, its call as text, or a rate."""

import re
from collections.abc import Callable
from inspect import signature
from typing import Any

from exactq.errors import InputError, excerpt
from exactq.formats.reading.values import read_items
from exactq.models.times import objects
from exactq.models.times.laws import Law

KINDS: dict[str, Callable[..., objects.Time]] = {
    name: getattr(objects, name)
    for name in (
        *("Exponential", "Erlang", "Hyperexponential", "PhaseType", "MarkovArrivals"),
        *("Deterministic", "Uniform", "Gamma", "General", "from_moments", "from_transform"),
    )
}
_CALL = re.compile(rf"\s*({'|'.join(KINDS)})\s*\((.*)\)\s*", re.DOTALL)


def as_time(given: object, name: str) -> objects.Time | None:
    """None for a value, which is a rate. Gamma with one argument is the gamma function."""
    if isinstance(given, objects.Time):
        return given
    if not isinstance(given, str) or (found := _CALL.fullmatch(given)) is None:
        return None
    kind, arguments = found[1], [_argument(x, name) for x in read_items(found[2], name)]
    if kind == "Gamma" and not arguments[1:]:
        return None
    try:
        signature(KINDS[kind]).bind(*arguments)
    except TypeError:
        wanted = ", ".join(signature(KINDS[kind]).parameters)
        raise InputError(
            f"cannot read {name} = '{excerpt(given)}': write {kind}({wanted})"
        ) from None
    return KINDS[kind](*arguments)


def read_law(given: object, name: str) -> Law:
    """A rate gives an exponential time."""
    if (time := as_time(given, name)) is None:
        try:
            time = objects.Exponential(given)  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(
                f"{name} must be a time, such as Deterministic(1), or a rate: {error}"
            ) from None
    return objects.law_of(time)


def _argument(text: str, name: str, depth: int = 2) -> Any:
    text = text.strip().strip("'\"")
    if depth and text.startswith("[") and text.endswith("]"):
        return [_argument(item, name, depth - 1) for item in read_items(text[1:-1], name)]
    return text
