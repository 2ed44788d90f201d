"""How long a search may take, and how its failures are passed over."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from exactq.errors import passing_over
from exactq.limits import borrowed_limits, check_budget, limit, metered
from exactq.methods.certificates.setting import Setting
from exactq.methods.certificates.steps import Lemma

_SHARE_OF_TERMS = 8


@contextmanager
def searching() -> Iterator[None]:
    """Smaller polynomials than elsewhere, so that no single operation outlasts the clock."""
    terms = limit("polynomial_terms") // _SHARE_OF_TERMS + 1
    with metered(), borrowed_limits({"polynomial_terms": terms}):
        yield


def attempt() -> suppress:
    check_budget()
    return passing_over()


def accepted(lemma: Lemma, setting: Setting) -> bool:
    with attempt():
        lemma.screen(setting)
        return True
    return False
