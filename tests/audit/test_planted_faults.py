"""With faults put into the provers, the audit alone stops each false result."""

from dataclasses import replace

import pytest

import exactq as xq
from exactq.chains.unbounded import balance, cells, long_run
from exactq.methods.calculus import integrals, laplace
from exactq.methods.summation import closed_forms
from exactq.proof import scope
from exactq.proof.proofs import Established, claims_of, proof_of
from exactq.proof.verdict import Verdict
from exactq.results import equality
from exactq.results.auditing import points_of
from exactq.results.formula import tree_of
from tests.differential import edge_claims
from tests.proof.test_scope import EMPTY, FALSE


@pytest.fixture
def stopped(catches):
    """The test must end with a catch."""
    yield catches
    assert catches
    catches.clear()


@pytest.fixture
def gullible(monkeypatch):
    """A prover that accepts every claim, and calls the first point that it meets a witness."""

    def accept(claim, effort):
        point = next(points_of(claim.written, claim.known), {})
        return Verdict("proved", "", proof=proof_of(Established(claim, "", witness=point)))

    monkeypatch.setattr(scope, "_decided", accept)


def is_proved(left, relation, right, assume, *_):
    try:
        return bool(xq.verify(left, right, relation=relation, assume=assume))
    except xq.InputError:
        return False


@pytest.mark.parametrize("claim", [*FALSE[:-1], *EMPTY[::2]])
def test_a_prover_that_accepts_everything(claim, gullible, catches):
    assert is_proved("(1 + x)^2 + Abs(x)", "=", "1 + 2x + x^2 + Abs(x)", None)
    assert not is_proved(*claim)
    catches.clear()


def test_most_claims_that_fail_at_one_point_are_stopped(gullible, stopped):
    false = [claim for claim in map(edge_claims.drawn, range(140)) if claim.is_true is False]
    passed = [claim for claim in false if is_proved(*claim)]
    # Balls cannot show a tie, and so miss some strict inequalities.
    assert all(claim.relation != "=" for claim in passed)
    assert len(passed) < len(false) / 5


def test_equality_of_formulas(monkeypatch, stopped):
    monkeypatch.setattr(equality, "_by_algebra", lambda *_: True)
    assert xq.Formula("sqrt(x^2)") != xq.Formula("x")


def test_check_runs_the_audit(monkeypatch, stopped):
    (part,) = claims_of(xq.verify("Sum(k, (k, 1, n))", "n (n + 1)/2").proof)
    monkeypatch.setattr("exactq.proof.arguing.check", lambda *_: None)
    wrong = replace(part.claim.right, node=tree_of(xq.Formula("n (n + 1)/2 + binomial(n, 3)")))
    assert proof_of(part).check()
    assert not proof_of(part._replace(claim=replace(part.claim, right=wrong))).check()


def _doubled(found):
    return found._replace(tree=2 * found.tree)


@pytest.mark.parametrize(
    ("module", "name", "spoil", "call"),
    [
        (closed_forms, "closed_form", _doubled, lambda f: f("Sum(k, (k, 1, n))").closed_form()),
        (integrals, "integral", _doubled, lambda f: f("x exp(-a x)").integrate("x", 0, 1)),
        (laplace, "inverse_laplace", _doubled, lambda f: f("1/(s + a)").inverse_laplace("s", "t")),
        (
            closed_forms,
            "recurrence",
            lambda found: ([found[0][0] + 1, *found[0][1:]], found[1]),
            lambda f: f("Sum(binomial(n, k)^2, (k, 0, n))").recurrence("n"),
        ),
    ],
)
def test_a_method_that_slips(module, name, spoil, call, monkeypatch, stopped):
    honest = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: spoil(honest(*given)))
    with pytest.raises(xq.InputError, match="passed the audit"):
        call(xq.Formula)


def _evens(rate):
    """Each test has its own rate, since an analysis is remembered."""
    rules = [("n != 1", 1, {"n": "n + 2"}), ("n >= 2", rate, {"n": "Max(n - 2, 0)"})]
    return xq.Chain.from_rules({"n": 0}, rules, continuous=True)


@pytest.fixture
def careless(monkeypatch):
    """Layouts with states that are never reached, and no proof that states communicate."""
    monkeypatch.setattr(cells.Layout, "_refine", lambda *_: None)
    for module in (long_run, balance):
        monkeypatch.setattr(module, "has_one_closed_class", lambda *_: True)


def test_mass_on_a_state_that_is_never_reached(careless, stopped):
    with pytest.raises(xq.InputError, match="not reached, at n = 1"):
        str(_evens(101).stationary("n = 0"))
    assert "not reached" in _evens(102).verify_stationary({"n = 1": 1}).detail


def test_a_layout_with_a_wrong_rate(monkeypatch, stopped):
    honest = cells.Layout._far_moves

    def hasty(layout, cell):
        return [move._replace(weight=2 * move.weight) for move in honest(layout, cell)]

    monkeypatch.setattr(cells.Layout, "_far_moves", hasty)
    rules = [("true", 1, {"n": "n + 1"}), ("n > 0", 103, {"n": "n - 1"})]
    queue = xq.Chain.from_rules({"n": 5}, rules, continuous=True)
    with pytest.raises(xq.InputError, match="does not balance"):
        str(queue.stationary_mean("n"))
    with pytest.raises(xq.InputError, match="fails its equation"):
        str(queue.mean_hitting_time("n = 0"))
