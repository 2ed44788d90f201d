"""Methods under the names and keywords that an earlier release gave them."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Result = TypeVar("Result")


def with_old_keyword(
    method: Callable[..., Result], called: str, **old: str
) -> Callable[..., Result]:
    """``old`` gives, for a parameter of the method, what it used to be called."""
    new, signature = {was: name for name, was in old.items()}, inspect.signature(method)

    @wraps(method)
    def renamed(*arguments: Any, **named: Any) -> Result:
        return method(*arguments, **{new.get(name, name): x for name, x in named.items()})

    parameters = [p.replace(name=old.get(p.name, p.name)) for p in signature.parameters.values()]
    vars(renamed)["__signature__"] = signature.replace(parameters=parameters)
    # A bound method is pickled by its name, which must not lead to the new keywords.
    renamed.__name__ = called
    for name, was in old.items():
        renamed.__doc__ = (renamed.__doc__ or "").replace(f":param {name}:", f":param {was}:")
    return renamed
