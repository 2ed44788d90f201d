"""The same verdicts from several threads, after a spent budget, and no worker left behind."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import exactq as xq
from exactq.limits import borrowed_limits

MODEL = """ctmc
formula full = x = 5; formula room = !full;
module m x : [0..5]; [] room -> 1 : (x' = x + 1); [] x > 0 -> 2 : (x' = x - 1); endmodule
label "full" = full;"""


def questions(shift):
    """Another ``shift`` gives objects that share no remembered work, and have the same answers."""
    Path("m.prism").write_text(MODEL)
    rules = [("true", shift, {"n": "n + 2"}), ("n > 0", 5 * shift, {"n": "n - 1"})]
    batches, model = xq.Chain.from_rules({"n": 0}, rules, True), xq.Chain.from_prism("m.prism")
    n = f"n_{shift}"
    return [
        lambda: xq.verify(f"Sum(binomial({n}, k), (k, 0, {n}))", f"2^{n}").status,
        lambda: xq.verify(f"Sum(binomial({n}, k)^2, (k, 0, {n}))", f"binomial(2{n}, {n})").status,
        lambda: xq.verify(f"{n}^4 + 1", f"2 {n}^2", relation=">=").status,
        lambda: str(batches.stationary("n = 30")),
        lambda: str(batches.stationary("n = 40").decimal(30)),
        lambda: str(model.query('S=? [ "full" | !room ]')),
    ]


def test_threads_give_the_serial_results():
    serial, before = [ask() for ask in questions(1)], sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as threads:
            futures = [threads.submit(ask) for ask in questions(2) for _ in range(4)]
            found = [future.result(timeout=120) for future in futures]
    finally:
        sys.setswitchinterval(before)
    assert found == [answer for answer in serial for _ in range(4)]


@pytest.mark.parametrize(
    ("budget", "left", "relation", "right"),
    [
        ("solver_steps", "u^6 + v^6", ">=", "u^4 v^2 + u^2 v^4"),
        ("proof_steps", "Sum(binomial(u, k) v^k, (k, 0, u))", "=", "(1 + v)^u"),
    ],
)
def test_a_spent_budget_is_not_remembered(budget, left, relation, right):
    with borrowed_limits({budget: 1}):
        assert not xq.verify(left, right, relation=relation)
    assert xq.verify(left, right, relation=relation)


PARENT = """
import os, time
from exactq.workers import process_pool
with process_pool(1) as pool:
    print(pool.submit(os.getpid).result(), flush=True)
    pool.submit(time.sleep, 100).result()
"""


@pytest.mark.skipif(not os.path.isdir("/proc"), reason="it looks for the worker in /proc")
def test_a_worker_ends_with_its_parent():
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        worker = Path("/proc", parent.stdout.readline().decode().strip(), "cmdline")
        assert worker.read_bytes()
        parent.kill()

    def is_running():
        try:
            return bool(worker.read_bytes())  # It is empty once the process has ended.
        except OSError:
            return False

    for _ in range(600):
        if is_running():
            time.sleep(0.1)
    assert not is_running()
