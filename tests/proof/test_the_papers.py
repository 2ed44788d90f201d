"""Users' own claims about the models, for all t or for all rho and q."""

import pytest

import exactq as xq

LATE = xq.LateArrivals()


def staying(*rates, start=None):
    return xq.Tandem(rates[0], rates[1:]).non_crossing(start=start)


@pytest.mark.parametrize("stations", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize("method", ["theorem-4", "theorem-5"])
def test_the_theorems_hold_for_all_t(stations, method):
    line = xq.Tandem(stations=stations)
    proof = xq.verify(line.transition(method=method), line.transition(method="chain")).proof
    assert proof.check()
    assert "forward equations" in proof.theorems[0]


def test_other_combinations_of_non_crossing_probabilities():
    assert xq.verify(xq.Formula("a") * staying("a", "b") - "b" * staying("b", "a"), "a - b")
    assert xq.verify(2 * staying(2, 5) - 5 * staying(5, 2), -3)
    further = xq.Tandem("a", ["b"]).non_crossing(start=(2, 0), method="chain")
    assert xq.verify(staying("a", "b", start=(2, 0)), further)


@pytest.mark.parametrize("stations", [1, 2])
def test_mutants_are_not_proved(stations):
    line = xq.Tandem(stations=stations)
    truth = line.transition(method="chain")
    for mutant in (
        line.theorem_5() + "t^40",
        line.theorem_4() * "1 + t^40",
        line.theorem_4() + line.transition(end=(20,) * stations) / 10**200,
        line.non_crossing(),
    ):
        assert not xq.verify(mutant, truth, digits=5, order=2)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (LATE.functional_equation(), LATE.generating_function()),
        (LATE.balance(2, 1, "chain"), LATE.joint(2, 1, "chain")),
        (LATE.marginal(3), LATE.marginal(3, "chain")),
        (LATE.marginal(1, "product"), LATE.marginal(1)),
        (LATE.queue(0, "chain"), "1 - rho"),
        (LATE.level(2), LATE.joint(0, 2) + LATE.joint(0, 1) * "rho/(1 - rho)"),
        (LATE.generating_function(1, method="chain"), "qpochhammer(rho q (1 - y), q)"),
    ],
    ids=range(7),
)
def test_late_arrivals_for_all_rho_and_q(left, right):
    assert xq.verify(left, right).proof.check()
    assert not xq.verify(left * "1 + q^40", right, digits=5, order=1)
