"""Settings for the tests, and for the examples in docstrings and docs."""

import logging
import os

import pytest
from flint import ctx
from hypothesis import HealthCheck, settings

from exactq import limits

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=5000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(autouse=True)
def catches():
    """What the audit stops is a fault of the prover, unless a test expects it and clears it."""
    handler, log = logging.Handler(), logging.getLogger("exactq.audit")
    found = []
    handler.emit = lambda record: found.append(record.getMessage())
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    yield found
    log.removeHandler(handler)
    assert found == []


@pytest.fixture(autouse=True)
def _clean_state(tmp_path, monkeypatch):
    """Each test has a folder of its own, and must leave FLINT's precision as it found it."""
    monkeypatch.chdir(tmp_path)
    before = ctx.prec, ctx.cap
    yield
    for name in limits.LIMITS:
        limits.set_limit(name, None)
    assert (ctx.prec, ctx.cap) == before
