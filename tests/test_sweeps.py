import json
import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from types import SimpleNamespace

import pytest

import exactq as xq
from exactq import workers
from exactq.limits import LIMITS, limit
from exactq.models.late import joint
from tests.support import ROOT, assert_compiles, assert_refused, exactq

GRID = {"rho": ["0.2", 0.5, "9/10"], "q": ["1/3", "1/2", "2/3", "3/4"]}


def mean_queue(rho, q):
    return xq.LateArrivals(rho, q).mean_queue()


def dying_once(marker, rho, q):
    """Kills its own worker, the first time that it meets the middle of the grid."""
    if (rho, q) == (0.5, "1/2") and not os.path.exists(marker):
        Path(marker).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.02)
    return mean_queue(rho, q)


def always_dying(n):
    if n == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    return n


@pytest.fixture
def serial(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # So that workers can import this file.
    return xq.sweep(mean_queue, GRID, digits=25).to_json(digits=25)


def test_a_sweep_is_a_table_by_the_values_given():
    table = xq.sweep(mean_queue, GRID)
    assert table[0.5, "1/2"].decimal(40) == mean_queue("1/2", "1/2").decimal(40)
    assert json.loads(table.to_json())["rows"][0]["index"] == ["1/5", "1/3"]
    assert table.to_csv().splitlines()[1].startswith("(1/5),(1/3),")
    assert_compiles(table.latex(document=True))
    laws = xq.sweep(lambda size: xq.FinitePool(size).busy_period_distribution(), {"size": [1, 2]})
    assert list(laws) == [(1, 1), (2, 1), (2, 2)]
    assert laws[2, 1].subs({"mu": 1}) == xq.Formula("1/(1 + lambda)")


def test_a_failure_is_reported_and_the_rest_kept(caplog):
    table = xq.sweep(lambda rho: mean_queue(rho, 1 / (2 * rho)), {"rho": [0, 0.9, 2]})
    assert list(table) == [0.9]
    assert [failure.parameters for failure in table.failures] == [{"rho": 0}, {"rho": 2}]
    assert "at rho = 0: ZeroDivisionError" in caplog.text
    assert "failed at rho = 2: rho must be" in repr(table)


def test_threads(serial):
    with ThreadPoolExecutor(3) as threads:
        assert xq.sweep(mean_queue, GRID, threads, digits=25).to_json(digits=25) == serial


@pytest.mark.slow
def test_a_process_pool_with_a_worker_killed(serial, tmp_path, monkeypatch):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        table = xq.sweep(partial(dying_once, tmp_path / "died"), GRID, pool, digits=25)
    monkeypatch.setattr(joint, "solve", None)  # The digits must have come from the workers.
    assert (tmp_path / "died").exists()
    assert table.to_json(digits=25) == serial


@pytest.mark.slow
def test_a_point_that_always_kills_its_worker_is_the_only_loss(serial):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        table = xq.sweep(always_dying, {"n": range(4)}, pool)
    assert (list(table), table.failures[0].parameters) == ([0, 1, 3], {"n": 2})


@pytest.mark.slow
@pytest.mark.filterwarnings("default")
def test_a_dask_cluster_with_a_worker_killed(serial, tmp_path):
    from distributed import Client, LocalCluster

    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as client,
    ):
        table = xq.sweep(
            partial(dying_once, tmp_path / "died"), GRID, client.get_executor(), digits=25
        )
        line = "late mean-queue --q 1/2 --sweep rho=0.1..0.5:0.1"
        assert exactq(f"{line} --scheduler {cluster.scheduler_address}") == exactq(line)
    assert (tmp_path / "died").exists()
    assert table.to_json(digits=25) == serial


def test_the_command_line_sweeps_options_and_symbols():
    by_option = exactq(
        "tandem transition --arrival 1 --services 2 --sweep time=0..1:1/2 --digits 9 --format csv"
    )
    by_symbol = exactq(
        "tandem transition --arrival 1 --services 2 --sweep t=0,0.5,1 --digits 9 --format csv"
        " --jobs 2"
    )
    assert by_option.out.splitlines()[1:] == by_symbol.out.splitlines()[1:]
    assert len(exactq("late truncated --sweep alpha=0..1 --format csv").out.splitlines()) == 5
    assert "2,3" in exactq("tandem stationary --sweep 'services=2,3;4'").out


def test_the_command_line_keeps_what_worked():
    code, out, err = exactq("pool mean --arrival 1 --service 1 --sweep size=0..2")
    assert (code, "3/2" in out) == (2, True)
    assert err.startswith("exactq: failed at size = 0: size must be")


def test_verify_shares_out_its_entries():
    line = "verify pool.total pool.erratum-3.25 late.lemma-4 --size 3"
    assert exactq(f"{line} --jobs 2") == exactq(line)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--sweep size", "NAME=VALUES"),
        ("--sweep size=3..1", "rising"),
        ("--sweep size=1..1e9", "EXACTQ_SWEEP_POINTS"),
        ("--size 2 --sweep sise=1,2", "no symbol sise"),
        ("--size 2 --jobs 2", "give one"),
        ("--sweep size=1,2 --jobs 0", "jobs must be"),
    ],
)
def test_bad_input(options, cause):
    assert_refused(f"pool mean {options}", cause)


def slowly_dying(n):
    time.sleep(0.3 if n == 0 else 0.6)
    return always_dying(n + 2)


def digits_allowed(_=None):
    return limit("digits")


@pytest.mark.slow
@pytest.mark.filterwarnings("default")
def test_dask_loses_only_the_guilty_point_and_keeps_its_own_limits(serial, tmp_path):
    import dask
    from distributed import Client, LocalCluster

    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=2, **settings) as cluster,
        Client(cluster) as client,
    ):
        assert list(xq.sweep(slowly_dying, {"n": [0, 1]}, client)) == [1]
        xq.set_limit("digits", 77)
        assert xq.sweep(digits_allowed, {"_": [0]}, client)[0] == 77
        assert client.submit(digits_allowed).result() == LIMITS["digits"].default


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    with workers.process_pool(256) as pool:
        assert pool._max_workers == 61
