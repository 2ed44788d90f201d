"""What only a real process shows: imports, terminals, signals and pipes."""

import os
import signal
import subprocess
import sys

import pytest

import exactq as xq

PROGRAM = [sys.executable, "-m", "exactq"]


def test_version():
    finished = subprocess.run([*PROGRAM, "--version"], capture_output=True, text=True)
    assert finished.stdout == f"exactq {xq.__version__}\n"


@pytest.mark.parametrize(
    "line",
    [
        "pool busy-period --size 5 --arrival 1 --service 2 --format json",
        "late joint --rho 0.5 --q 0.5 --up-to 2",
        "late marginal --rho 0.5 --beta 1 --late 2 --format latex",
        "scheduled survival --services 1,2 --start 2,1 --time 2 --interval 1 --format json",
        "tandem transition --arrival 1 --services 2,3 --time 2",
        "tandem mean-queue --arrival 1 --services 2,3 --time 2 --digits 9 --format json",
    ],
)
def test_numbers_do_not_import_sympy_or_the_solver(line):
    command = [sys.executable, "-X", "importtime", *PROGRAM[1:], *line.split()]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "flint" in finished.stderr
    assert " sympy" not in finished.stderr
    assert " z3" not in finished.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_long_work_shows_progress_and_stops_at_ctrl_c():
    screen, terminal = os.openpty()
    line = "pool busy-period --size 20000 --arrival 1 --service 9000 --digits 30 -o s.csv"
    with subprocess.Popen(
        [*PROGRAM, *line.split()],
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        # A test runner in the background hands down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"phases" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"exactq: interrupted" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert process.returncode == 130
    assert b"Traceback" not in shown
    assert os.listdir() == []


def test_a_pipe_that_closes_early():
    line = "pool busy-period --size 100 --arrival 1 --service 50"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*PROGRAM, *line.split()], **pipes) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("--help", "Bohm"),
        ("pool busy-period --size 2 --arrival λ§", r"\u03bb\xa7"),
        ("report", "Böhm"),
    ],
)
def test_a_terminal_without_unicode(line, shown):
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    finished = subprocess.run([*PROGRAM, *line.split()], capture_output=True, env=environment)
    assert shown.encode() in finished.stdout + finished.stderr
    assert b"Traceback" not in finished.stderr
