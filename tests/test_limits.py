import os
import subprocess
import sys

import pytest

from exactq.limits import LIMITS
from tests.support import ROOT


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_every_limit_refuses_under_caps_on_memory_and_time():
    command = [sys.executable, "-m", "tests.limit_trials", "beyond"]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    finished = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    outcomes = dict(line.split(" ", 1) for line in finished.stdout.splitlines())
    # A solver that runs out of steps answers "unknown", and a long macro costs only its step.
    assert set(outcomes) == set(LIMITS) - {"solver_steps", "macro_length"}
    for name, outcome in outcomes.items():
        assert f"EXACTQ_{name.upper()} " in outcome, (name, outcome)
