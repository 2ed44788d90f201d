"""Traps and damaged certificates, put to the prover itself, past the points that verify tries."""

from dataclasses import replace

import pytest

import exactq as xq
from exactq.algebra.trees.nodes import ONE
from exactq.chains.ordered import Order
from exactq.methods.certificates.forward_equations import ForwardEquations, Y, rate
from exactq.methods.certificates.setting import RejectedError
from exactq.methods.certificates.steps import Argument, tidy
from exactq.models.tandem.w_generating import weight
from exactq.proof.proofs import claims_of, proof_of
from exactq.results.formula import inside
from tests.differential import sums
from tests.differential.sums import is_argued

AT_37 = "binomial(n, 37) binomial(37, n)"


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        # A pole of the certificate, or of the term, in the range or at its end.
        ("Sum((-1)^k binomial(n, k), (k, 0, n))", "0", "n >= 0"),
        ("Sum((-1)^k k^2 binomial(n, k), (k, 0, n))", "0", "n >= 2"),
        ("Sum((-1)^k binomial(n, k), (k, 0, m))", "(-1)^m binomial(n, m) (n - m)/(n + 1)", None),
        ("Sum(binomial(n, 2k), (k, 0, n))", "2^(n - 1)", "n >= 0"),
        ("Sum(1/((k - 30) (k - 29)), (k, 0, n))", "-1/30 - 1/(n - 29)", "n >= 0"),
        # A binomial that is 0, or has a negative integer on top.
        ("Sum(binomial(k - 1, k), (k, 0, n))", "0", None),
        ("Sum(binomial(n - k, k) (-1)^k/2^(2k), (k, 0, 2n))", "(n + 1)/2^n", None),
        # One n alone.
        ("Sum(k, (k, 0, n))", f"n (n + 1)/2 + {AT_37}", None),
        ("Sum(binomial(n, k), (k, 0, n))", "2^n", "n >= -1"),
        ("Sum(binomial(n, k), (k, 0, n))", "2^n + binomial(n, 90) binomial(90, n)", None),
        ("Sum(k binomial(n, k), (k, 1, n))", "n*2^(n - 1) + 0^n", "n >= 0"),
        # A root of the leading weight that moves with a parameter.
        ("Sum((-1)^k binomial(n, k) binomial(k, m), (k, 0, n))", "0", "m integer, m >= 0"),
        # A parameter at which the sides are not continuous, or to which they are confined.
        ("Sum(x^k, (k, 0, n))*(1 - x)", "1 - x^(n + 1) + 0^((x - 1)^2)", None),
        (
            "Sum(x^k, (k, 0, n))",
            "Piecewise((0, 1 <= x <= 1), ((1 - x^(n + 1))/(1 - x), True))",
            None,
        ),
        (
            "Sum(binomial(a + 2k, k) x^k, (k, 0, oo))",
            "hyper([(a + 1)/2, a/2 + 1], [a + 1], 4x)",
            None,
        ),
        # A range that is reversed.
        ("Sum(Product(j, (j, 3, k)), (k, 0, n))", "Sum(k!/2, (k, 0, n))", None),
        # Divergence.
        ("Sum(2^k, (k, 0, oo))", "-1", None),
        ("Sum((-1)^k, (k, 0, oo))", "1/2", None),
        ("Sum(x^k, (k, 0, oo))", "1/(1 - x)", "x > 1"),
        ("Sum(1/k, (k, 1, oo))", "1 + Sum(1/k, (k, 2, oo))", None),
        ("Sum(k! k, (k, 0, oo))", "-1", None),
        (
            "Sum(1/((k + 1) (k + 2)), (k, 0, oo))",
            "Sum((k + 1)/(k + 2) - k/(k + 1), (k, 0, oo)) - 1",
            None,
        ),
        # Another branch, and a solution that begins late.
        ("Sum(binomial(1/2, k) (x^2 - 1)^k, (k, 0, oo))", "x", "-1 < x < 1"),
        ("hyper([1], [2], x) x", "exp(x) - 1 + x^50", None),
    ],
)
def test_a_trap_gives_no_proof(left, right, assume):
    assert not is_argued(left, right, assume)
    assert not xq.verify(left, right, assume=assume)


def test_a_claim_that_fails_at_one_n_is_refuted_there():
    verdict = xq.verify("Sum((-1)^k k^9 binomial(n, k), (k, 0, n))", 0, assume="n >= 9")
    assert verdict.counterexample.point["n"] == 9


@pytest.mark.parametrize(
    ("left", "assume"),
    [
        ("Integral(cos(n x), (x, 0, pi))", "n integer"),
        ("Integral(sin(m x) sin(n x), (x, 0, pi))", "m, n positive integers"),
        ("Sum(Integral(cos(k x), (x, 0, pi)), (k, 0, 3))", None),
    ],
)
def test_an_integral_keeps_the_whole_value_at_which_its_antiderivative_fails(left, assume):
    assert xq.verify(left, 0, assume=assume).status in ("undecided", "refuted")
    assert xq.verify("Integral(cos(n x), (x, 0, pi))", 0, assume="n integer, n > 0")


def test_terms_that_are_0_at_first_do_not_end_a_sum():
    late, whole = (
        xq.Formula(f"Sum(qpochhammer(2/2^k, 1/2) x^k, (k, {first}, oo))") for first in (2, 0)
    )
    assert whole.subs(x="1/3").decimal(20) == late.subs(x="1/3").decimal(20) != 0
    assert whole.coefficient("x", 2) == xq.Formula("qpochhammer(1/2, 1/2)")


def test_a_closed_form_takes_no_limit_in_a_count():
    with pytest.raises(xq.InputError):
        xq.Formula("Sum(binomial(n - 1, k)/(k + 1), (k, 0, n))").closed_form().subs(n=0)
    with pytest.raises(xq.InputError, match="limit"):
        xq.Formula("(n + x + 1)!/((x + 1)! n!)").subs(n=1, x=-3)


def test_the_symmetry_of_binomials_fails_at_a_negative_top():
    sides = "binomial(x, k)", "binomial(x, x - k)"
    assert xq.verify(*sides).counterexample.point["x"] == -1
    assert xq.verify(*sides, assume="x > -1")


@pytest.mark.parametrize("term", ["2^k", "k!", "1/(k + 1)"])
def test_a_divergent_sum_does_not_cancel(term):
    whole = f"Sum({term}, (k, 0, oo))"
    assert xq.verify(f"{whole} + x", f"x + {whole}").status == "undecided"


def test_assumptions_that_nothing_satisfies():
    with pytest.raises(xq.InputError, match="nothing satisfies"):
        xq.verify("Sum(k, (k, 0, n))", 7, assume="n > 3, n < 2")
    assert not xq.verify("Sum(k, (k, 0, n))", "n (n + 1)/2", assume="1 < n < 2")


def _damaged(proof, change):
    (claim,) = claims_of(proof)
    *steps, last = claim.argument.steps
    return proof_of(claim._replace(argument=Argument((*steps, change(last)))))


def _in_lemma(**changes):
    def change(step):
        (lemma,) = step.lemmas
        fields = {name: f(getattr(lemma, name)) for name, f in changes.items()}
        return replace(step, lemmas=(replace(lemma, **fields),))

    return change


def _doubled(values):
    return (2 * values[0], *values[1:])


SQUARES = "Sum(binomial(n, k)^2, (k, 0, n))", "binomial(2n, n)"
EXPONENTIAL = "Sum(x^k/k!, (k, 0, oo))", "exp(x)"
KUMMER = "hyper([1/3], [2], x)", "exp(x) hyper([5/3], [2], -x)"
TANDEM = xq.Tandem().theorem_5(), xq.Tandem().transition(method="chain")


@pytest.mark.parametrize(
    ("sides", "change"),
    [
        (SQUARES, _in_lemma(antidifference=lambda g: 2 * g)),
        (SQUARES, _in_lemma(last=lambda last: last + 2)),
        (SQUARES, _in_lemma(shares=lambda s: (s[0]._replace(weight=ONE), *s[1:]))),
        (SQUARES, lambda step: replace(step, recurrence=_doubled(step.recurrence))),
        (SQUARES, lambda step: replace(step, recurrence=(0 * ONE,) * 2)),
        (SQUARES, lambda step: replace(step, bases=step.bases[:-1])),
        (SQUARES, lambda step: replace(step, bases=(None,) * len(step.bases))),
        (SQUARES, lambda step: replace(step, start=step.start + 1)),
        (SQUARES, lambda step: replace(step, lemmas=())),
        (EXPONENTIAL, lambda step: replace(step, z=2 * step.z)),
        (EXPONENTIAL, lambda step: replace(step, upper=(ONE,))),
        (KUMMER, lambda step: replace(step, operator=_doubled(step.operator))),
        (KUMMER, lambda step: replace(step, terms=-1)),
        (TANDEM, lambda step: replace(step, results=_doubled(step.results))),
        (TANDEM, lambda step: replace(step, support=())),
    ],
)
def test_a_damaged_certificate_is_rejected(sides, change):
    proof = xq.verify(*sides).proof
    assert _damaged(proof, lambda step: step).check()
    assert not _damaged(proof, change).check()


def test_a_proof_is_of_its_own_claim():
    (claim,) = claims_of(xq.verify(*SQUARES).proof)
    other = replace(claim.claim, right=inside(xq.Formula(SQUARES[1]) + 1))
    assert not proof_of(claim._replace(claim=other)).check()
    (claim,) = claims_of(xq.verify("Sum(x^k, (k, 0, oo))", "1/(1 - x)").proof)
    assert not proof_of(claim._replace(needs=())).check()


def test_the_forward_equations_take_only_the_law():
    nu = [rate(k) for k in range(3)]
    entries = tuple(
        tuple(tidy(Y ** (j - i) * weight(nu, i, j, Y)) for j in range(3)) for i in range(3)
    )
    law = ForwardEquations(Order(killed=False), (0, 0, 0), entries)
    law.check()
    for changes in (
        {"rules": Order(killed=True)},
        {"start": (1, 0, 0)},
        {"entries": (_doubled(entries[0]), *entries[1:])},
        {"entries": (tuple(x * (1 + Y) for x in entries[0]), *entries[1:])},
    ):
        with pytest.raises(RejectedError):
            replace(law, **changes).check()


@pytest.mark.parametrize(
    "seeds",
    [range(12), *(pytest.param(range(k, k + 50), marks=pytest.mark.slow) for k in (100, 150))],
    ids=str,
)
def test_random_sums_against_direct_summation(seeds):
    outcomes = [sums.trial(seed) for seed in seeds]
    assert [case for case, outcome in outcomes if outcome == "wrong"] == []
    assert any(outcome != "refused" for _, outcome in outcomes)
