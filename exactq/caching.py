"""Keeping what was worked out, safely for threads, and never a failure for want of a budget."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, Generic, TypeVar, cast

from exactq.limits import budgets_spent, unmetered

Value = TypeVar("Value")
Function = TypeVar("Function", bound=Callable[..., Any])


class kept(Generic[Value]):
    """A property that is worked out once.

    Python 3.11's ``cached_property`` has one lock for all instances, and two of them can deadlock.
    This takes no lock: threads may both work a value out, and all then see the first.
    """

    def __init__(self, method: Callable[[Any], Value]) -> None:
        self._method, self._name, self.__doc__ = method, method.__name__, method.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        if instance is None:
            return cast(Value, self)
        return cast(Value, vars(instance).setdefault(self._name, self._method(instance)))


class _Provisional(BaseException):
    """Carries a result past ``lru_cache``, which keeps nothing from a call that raises."""


def remembered(size: int) -> Callable[[Function], Function]:
    """Like ``lru_cache``, but a result is forgotten if a budget ran out on the way to it.

    The work is not counted as steps of a search, whose outcome would else depend on the past.
    """

    def decorate(function: Function) -> Function:
        @lru_cache(size)
        def complete(*arguments: Any) -> Any:
            before = budgets_spent()
            with unmetered():
                result = function(*arguments)
            if budgets_spent() != before:
                raise _Provisional(result)
            return result

        @wraps(function)
        def call(*arguments: Any) -> Any:
            try:
                return complete(*arguments)
            except _Provisional as provisional:
                return provisional.args[0]

        return cast(Function, call)

    return decorate
