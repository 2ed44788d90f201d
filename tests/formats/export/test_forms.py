import os
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactq as xq
from exactq.formats.export.plain_formats import exact_text
from exactq.formats.export.presentation import unnamed
from exactq.results.auditing import failure_of
from exactq.results.claims import Claim
from exactq.results.formula import inside
from exactq.results.formula_parts import Inside
from tests.formats.export.textbook import FORMULAS, count
from tests.support import exactq

F = xq.Formula
FACTORS = [
    *("x", "x^n", "x^(n - 1)", "x^(2 n + 1)", "(x/y)^n", "y^(-n)", "(-x)^n", "(-1)^n", "2^n", "2"),
    *("n", "(n + 1)", "n!", "(n + 1)!", "1/(n - 1)!", "binomial(n, 2)", "(1 - x)", "(x - 1)^n"),
    *("sqrt(x^2)", "exp(x)", "Piecewise((x^n, n < 2), (x, True))", "Sum(x^(k + 1), (k, 0, n))"),
]
products = st.lists(st.sampled_from(FACTORS), min_size=1, max_size=3).map("*".join)


@settings(max_examples=80)
@given(products, products, products)
def test_the_audit_finds_no_point_at_which_a_printed_form_has_another_value(a, b, c):
    value = F(f"{a} - ({b})/({c})", assume="n integer, n >= 0" if "n" in a else None)
    own = inside(value)
    for shown in (own.shown, own.portable, own.natural()):
        printed = Inside(inside(F(exact_text(shown))).written)
        assert failure_of(Claim(own, "=", printed)) is None


def test_forty_displays_have_the_textbooks_values_and_most_are_as_short():
    close = 0
    for printed in FORMULAS:
        value, theirs, ours = inside(printed.call()), printed.tree(), printed.display()
        for tree in (theirs, ours):
            other = inside(F(exact_text(unnamed(tree))))
            assert other.symbols.keys() <= value.symbols.keys(), printed.name
            assert failure_of(Claim(value, "=", other)) is None, printed.name
        close += 4 * count(ours) <= 5 * count(theirs)
    assert failure_of(Claim(value, "=", inside(2 * printed.call()))) is not None
    assert len(FORMULAS) == 40
    assert close >= 36


def test_the_typed_form_competes_and_can_be_asked_for():
    typed = "rho/(1 - rho) - (K + 1)*rho**(K + 1)/(1 - rho**(K + 1))"
    assert str(F(typed)) == typed
    assert (str(F("x/x + y")), str(F("x/x + y").as_written())) == ("y + 1", "x/x + y")


def test_new_symbols_reach_the_conditions_and_the_old_ones_are_named():
    law = xq.Queue("M/M/1").probability().in_terms_of(rho="lambda/mu")
    assert (str(law), law.symbols) == ("(1 - rho)*rho**n", ("n", "rho"))
    with pytest.raises(xq.InputError):
        law.subs(rho=1)
    wait = xq.Queue("M/M/1").mean_wait().in_terms_of(rho="lambda/mu")
    assert wait.subs(rho="1/2", mu=2) == xq.Queue("M/M/1", 1, 2).mean_wait()
    assert "mu remain" in wait.latex(document=True).replace("$", "").replace("\\", "")


def test_a_display_defines_rho_and_the_value_keeps_its_own_symbols():
    law = xq.Queue("M/M/1").probability()
    assert law.latex(display=True).count(r"\frac{\lambda}{\mu}") == 1
    assert "rho" not in law.to_json() + str(law.expr)


def test_a_refutation_says_when_the_claim_holds_in_the_models_terms():
    mean = xq.Queue("M/M/1").mean_in_system()
    assert "it holds if rho = lamda/mu" in xq.verify("rho/(1 - rho)", mean).detail
    assert "it holds" not in xq.verify("rho/(1 + rho)", mean).detail


def test_a_printed_proof_shows_its_ends_and_first_cases_and_names_its_divisors():
    squares = str(xq.verify("Sum(binomial(n, k)^2, (k, 0, n))", "binomial(2 n, n)").proof)
    assert "G(n + 1) = -(n + 1)" in squares
    assert "D(0) = 1 - 1 = 0" in squares
    assert "continuity" not in squares
    shifted = xq.verify("Sum(k a^k/k!, (k, 0, c))", "a Sum(a^k/k!, (k, 0, c - 1))").proof
    assert "Where a is 0, it follows by continuity" in str(shifted)
    assert not re.search(r"^ +(.*) = \1$", str(shifted), re.MULTILINE)


def test_a_terminal_gets_greek_letters_and_a_pipe_plain_text():
    command = [sys.executable, "-m", "exactq", "queue", "mean-sojourn", "--kind", "M/M/1"]
    reader, writer = pytest.importorskip("pty").openpty()
    subprocess.run(command, stdout=writer, check=True, env={**os.environ, "PYTHONUTF8": "1"})
    os.close(writer)
    assert "1/(μ - λ)" in os.read(reader, 4096).decode()
    os.close(reader)
    assert "1/(mu - lamda)" in exactq(command[3:]).out
