"""Helpers and strategies that several test files share."""

import contextlib
import io
import math
import os
import shlex
import shutil
import subprocess
from decimal import Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import pytest
import sympy
from hypothesis import strategies as st

from exactq.cli.main import run

ROOT = Path(__file__).parent.parent

rates = st.fractions(Fraction(1, 8), 8, max_denominator=8)

_leaves = st.sampled_from(["x", "y", "rho", "1", "2", "3", "7", "(1/2)"])
#: Text that Python, SymPy and our own reader all read alike, but for Python's floats.
rational_texts = st.recursive(
    _leaves,
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner),
        st.builds("({})**{}".format, inner, st.integers(-2, 3)),
    ),
    max_leaves=8,
)


class Finished(NamedTuple):
    code: int
    out: str
    err: str


def exactq(line):
    """Run a command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = run(shlex.split(line) if isinstance(line, str) else line)
    return Finished(code, out.getvalue(), err.getvalue())


def assert_refused(line, cause):
    code, out, err = exactq(line)
    assert (code, out) == (2, "")
    assert err.count("\n") == 1
    assert cause in err


def assert_digits(formula, reference, digits=29):
    """Reference decimals are good to 30 digits, so the last is not compared."""
    assert formula.decimal(digits) == Context(digits).plus(Decimal(reference))


def needs_latex():
    if not shutil.which("pdflatex"):
        assert not os.environ.get("CI"), "CI must have pdflatex"
        pytest.skip("pdflatex is not installed")


def assert_compiles(source):
    """pdflatex exits with 0 on an overfull box, so its log is searched."""
    needs_latex()
    Path("page.tex").write_text(source)
    command = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "page.tex"]
    code = subprocess.run(command, capture_output=True).returncode
    log = Path("page.log").read_text(errors="replace")
    assert code == 0, log[-2000:]
    assert "Overfull" not in log, log[log.index("Overfull") :][:1000]


def cut_short(expression, terms):
    """The float that SymPy finds with each infinite sum or product cut after a few terms."""
    if isinstance(expression, sympy.Sum | sympy.Product):
        *inner, (index, first, last) = expression.limits
        body = type(expression)(expression.function, *inner) if inner else expression.function
        values = range(first, first + terms if last is sympy.oo else last + 1)
        parts = [cut_short(body.subs(index, k), terms) for k in values]
        return sum(parts) if isinstance(expression, sympy.Sum) else math.prod(parts)
    if isinstance(expression, sympy.Determinant):
        return float(expression.arg.applyfunc(lambda entry: cut_short(entry, terms)).det())
    if expression.has(sympy.Sum, sympy.Product, sympy.Determinant):
        return float(expression.func(*(cut_short(part, terms) for part in expression.args)))
    return float(expression)
