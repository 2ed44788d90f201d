"""How long a search may take, and how its failures are passed over."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from exactq.certificates.setting import RejectedError, Setting
from exactq.certificates.steps import Lemma
from exactq.errors import InputError
from exactq.limits import borrowed_limits, check_limit, limit

_SHARE_OF_TERMS = 8
_began: ContextVar[float | None] = ContextVar("began", default=None)


@contextmanager
def searching() -> Iterator[None]:
    """Smaller polynomials than elsewhere, so that no single operation outlasts the clock."""
    token = _began.set(_began.get() or time.process_time())
    try:
        with borrowed_limits(
            {"polynomial_terms": limit("polynomial_terms") // _SHARE_OF_TERMS + 1}
        ):
            yield
    finally:
        _began.reset(token)


def check_clock() -> None:
    if (began := _began.get()) is not None:
        spent = int(time.process_time() - began)
        check_limit("proof_seconds", spent + 1, "this search", at_least=True)


def attempt() -> suppress:
    check_clock()
    return suppress(RejectedError, InputError)


def accepted(lemma: Lemma, setting: Setting) -> bool:
    with attempt():
        lemma.screen(setting)
        return True
    return False
