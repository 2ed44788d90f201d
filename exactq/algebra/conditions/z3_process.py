"""Putting a question to Z3, in a process that ends with this one or at Ctrl-C."""

import atexit
import json
import os
import subprocess
import sys
from collections import defaultdict
from contextlib import suppress
from typing import Any

from exactq.algebra.conditions import z3_worker
from exactq.errors import ExactqError
from exactq.limits import limit, note_spent_budget

#: One question may take this share of the time of a whole search.
_SHARE_OF_TIME = 3
#: By the process that started them, since a fork must not use its parent's.
_idle: defaultdict[int, list[subprocess.Popen[str]]] = defaultdict(list)


def ask_z3(question: dict[str, Any]) -> dict[str, Any]:
    """The answer of ``z3_worker``. Each thread that asks has a worker to itself meanwhile."""
    budget = {"steps": limit("solver_steps"), "seconds": limit("proof_seconds") / _SHARE_OF_TIME}
    worker, line = _a_worker(), ""
    try:
        with suppress(OSError):  # It has died, and its exit code says how.
            _send(worker, question | budget)
            line = worker.stdout.readline() if worker.stdout else ""
            if not line:
                worker.wait()
    finally:
        if line:
            _idle[os.getpid()].append(worker)
        else:
            _end(worker)
    if not line and worker.returncode == 1:
        raise ExactqError("the solver failed; check that z3-solver is installed")
    found: dict[str, Any] = json.loads(line) if line else {"possible": None}
    if found["possible"] is None or not found["complete"]:
        note_spent_budget(by_clock=worker.returncode == z3_worker.OUT_OF_TIME)
    return found


def _a_worker() -> subprocess.Popen[str]:
    with suppress(IndexError):
        while (worker := _idle[os.getpid()].pop()).poll() is not None:
            _end(worker)
        return worker
    command, pipe = [sys.executable, "-P", z3_worker.__file__], subprocess.PIPE
    try:
        worker = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True
        )
        _send(worker, [os.path.abspath(folder) for folder in sys.path if folder])
    except OSError as error:
        raise ExactqError(f"the solver's process could not be started: {error}") from None
    return worker


def _send(worker: subprocess.Popen[str], message: object) -> None:
    print(json.dumps(message), file=worker.stdin, flush=True)


def _end(worker: subprocess.Popen[str]) -> None:
    worker.kill()
    with suppress(OSError), worker:
        pass  # Leaving closes its pipes, and waits for it.


@atexit.register
def _end_all() -> None:
    for worker in _idle.pop(os.getpid(), ()):
        _end(worker)
