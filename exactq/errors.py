"""The exceptions that exactq raises on purpose."""

import importlib
from contextlib import suppress
from typing import Any


class ExactqError(Exception):
    """Base of every error that exactq raises on purpose.

    >>> issubclass(InputError, ExactqError)
    True
    """


class InputError(ExactqError, ValueError):
    """A value is not allowed. The message names it and says what is.

    >>> issubclass(InputError, ValueError)
    True
    """


class LimitError(ExactqError):
    """The work would pass a limit. The message says how to raise it or go round it.

    >>> issubclass(LimitError, ExactqError)
    True
    """


class NoValueError(InputError):
    """An expression has no real value at the values that it was given."""


class DivisionByZeroError(NoValueError, ZeroDivisionError):
    """An expression divides by something that is exactly zero."""

    def __init__(self, message: str = "the expression divides by zero") -> None:
        super().__init__(message)


class OutsideDomainError(NoValueError):
    """The parameters of a model, or the hypotheses of a formula, rule this value out."""


class DivergenceError(NoValueError):
    """It has been shown that a sum or an integral has no finite value."""


class NotApplicableError(InputError):
    """A method does not apply. That says nothing of the value, which another method may find."""


class UndecidedError(NotApplicableError):
    """The answer depends on whether something is 0, and that is not known."""


class NotEstablishedError(NotApplicableError):
    """A limit or an integral was not found, which does not mean that there is none."""


#: The two ways in which an attempt may come to nothing although the input is sound.
NO_ANSWER = (NotApplicableError, NoValueError)


def passing_over(*more: type[Exception]) -> suppress:
    """For an attempt whose failure leads on to the next. Any other error reaches the user."""
    return suppress(*NO_ANSWER, *more)


def excerpt(text: str, length: int = 60) -> str:
    """Shorten a user's text so that a message about it stays on one line."""
    if len(text) > length:
        text = f"{text[: length - 15]}...{text[-12:]}"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def require(module: str, extra: str) -> Any:
    """An optional dependency, or an error that says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ExactqError(
            f"this needs {package}; install it with pip install 'exactq[{extra}]'"
        ) from None
