"""The PRISM reader, on models of our own, and on the public ones if they are at hand."""

import json
import os
import pickle
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactq as xq
from exactq.chains.uniformization import means_at
from exactq.precision import working_precision
from tests.support import ROOT, assert_refused, exactq

PUBLIC = Path(os.environ.get("PRISM_MODELS", ROOT.parent / "shared/prism"))
PUBLISHED = json.loads((PUBLIC / "results.json").read_text()) if PUBLIC.is_dir() else []

WORKSHOP = """
ctmc // Two machines share one mechanic.
const double lambda; const double mu = 2;
const double slow = lambda/2;
global shift : bool init true;
formula down = (ok1 ? 0 : 1) + (ok2 ? 0 : 1);
module first
  ok1 : bool init true;
  [] ok1 -> lambda : (ok1'=false);
  [mend1] !ok1 -> 1/2 : (ok1'=true);
endmodule
module second = first [ok1=ok2, mend1=mend2, lambda=slow] endmodule
module mechanic
  [mend1] shift -> 2*mu : true;
  [mend2] shift & ok1 -> 2*mu : true;
  [] down = 0 -> 1 : (shift' = !shift);
  [] !shift & down > 0 -> max(down, 1.5) : (shift' = true);
endmodule
label "stopped" = down = 2;
rewards "down" true : down; endrewards
rewards "cost" [mend1] true : 10; [mend2] true : 20; !shift : 1; endrewards
"""
DICE = """
dtmc
const int top = 3; const double p;
module walk
  x : [0..top] init 1;
  [step] x > 0 & x < top -> p : (x'=x+1) + 1-p : (x'=x-1);
  [] x = 2 -> (x'=mod(x + 2, 3));
endmodule
rewards [step] true : 1; endrewards
rewards "height" true : pow(x, 2); endrewards
"""


def workshop_by_hand():
    """States (shift, ok1, ok2), with lambda = 1."""
    states = [(s, a, b) for s in (1, 0) for a in (1, 0) for b in (1, 0)]
    rates = np.zeros((8, 8))
    for i, (s, a, b) in enumerate(states):
        down = 2 - a - b
        moves = {(s, 1 - a, b): 1 if a else 2 * s, (s, a, 1 - b): 0.5 if b else 2 * s * a}
        moves[1 - s, a, b] = 1 if down == 0 else 0 if s else max(down, 1.5)
        for state, rate in moves.items():
            rates[i, states.index(state)] = rate
    return np.array(states).T, rates - np.diag(rates.sum(axis=1))


def test_every_kind_of_property_in_continuous_time():
    (shift, a, b), q = workshop_by_hand()
    down, stopped = 2 - a - b, (a + b == 0) * 1.0
    cost = 20 * shift * (1 - a) + 40 * shift * a * (1 - b) + 1 - shift

    def after(t, absorbing=0):
        return scipy.linalg.expm(q * (1 - absorbing * np.ones(8))[:, None] * t)

    def integral(t, rate, absorbing=0):
        kept = 1 - absorbing * np.ones(8)
        return scipy.linalg.expm(
            np.block([[q * kept[:, None], (rate * kept)[:, None]], [np.zeros(9)]]) * t
        )[0, -1]

    ends = np.maximum(stopped, 1 - shift)
    expected = {
        'S=? ["stopped"]': after(500)[0] @ stopped,
        'R{"cost"}=? [S]': after(500)[0] @ cost,
        "R=? [I=0.7]": after(0.7)[0] @ down,
        "R{2}=? [C<=3]": integral(3, cost),
        "R{2}=? [C<=3000]": integral(3000, cost),
        'R{"cost"}=? [F "stopped"]': integral(900, cost, stopped),
        'P=? [F<=2 "stopped"]': after(2, stopped)[0] @ stopped,
        'P=? [G<=2 !"stopped"]': 1 - after(2, stopped)[0] @ stopped,
        'P=? [shift U "stopped"]': after(500, ends)[0] @ stopped,
        'P=? [shift U<=1 "stopped"]': after(1, ends)[0] @ stopped,
        'P=? [F[1,1] "stopped"]': after(1)[0] @ stopped,
        'P=? [shift U[1,3] "stopped"]': after(1, 1 - shift)[0] * shift @ after(2, ends) @ stopped,
        'P=? [shift U>=1 "stopped"]': after(1, 1 - shift)[0] * shift @ after(500, ends) @ stopped,
        "P=? [!ok1 U>=1 ok1]": 0,
        "P=? [X ok1]": 1.5 / 2.5,
        'filter(max, P=? [F<=1 "stopped"], ok1)': max((after(1, stopped) @ stopped)[a == 1]),
        'filter(count, P>0.5 [F<=1 "stopped"])': sum(after(1, stopped) @ stopped > 0.5),
        '1 - S=? [P>=1 [X down = 1]] / 2': 1 - after(500)[0] @ (stopped * shift) / 2,
    }  # fmt: skip
    chain = xq.Chain.from_prism(WORKSHOP, {"lambda": 1})
    for text, value in expected.items():
        assert float(chain.query(text)) == pytest.approx(value, rel=1e-9), text


def test_an_open_constant_is_a_symbol():
    symbolic, fixed = (xq.Chain.from_prism(WORKSHOP, c) for c in ({}, {"lambda": "0.3"}))
    for text in ('S=? ["stopped"]', 'R{"cost"}=? [F "stopped"]', 'P=? [F<=T "stopped"]'):
        value = pickle.loads(pickle.dumps(symbolic.query(text) + "T"))
        assert value.subs(lamda="0.3", T=2).decimal(25) == (
            fixed.query(text, {"T": 2}) + 2
        ).decimal(25)
    assert symbolic.stationary('"stopped"') == symbolic.query("S=? [down = 2]")
    assert "\\lambda" in pickle.loads(pickle.dumps(symbolic)).stationary_mean("down").latex()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # In the state 2 two commands are enabled, and each is taken half the time.
        ("P=? [F x=3]", "p^2/(2 - p (2 - p))"),
        ("P=? [F<=2 x=3]", "p^2/2"),
        ("P=? [F<2 x=3]", "0"),
        ("P=? [x>0 U[2,3] x=1]", "p (2 - p)/2"),
        ("P=? [x=1 U>=1 x=2]", "p"),
        ("P=? [x>0 W x=3]", "p^2/(2 - p (2 - p))"),
        ('R=? [F "deadlock"]', "(2 + p)/(2 - p (2 - p))"),
        ("R=? [C]", "(2 + p)/(2 - p (2 - p))"),
        ("R=? [C<=2]", "1 + p/2"),
        ('R{"height"}=? [I=1]', "4p"),
        ('R{"height"}=? [S]', "9 p^2/(2 - p (2 - p))"),
        ("filter(sum, S=? [x=3], x=0 | x=3)", "1"),
        ("filter(avg, x*x)", "7/2"),
    ],
)
def test_discrete_time(text, expected):
    assert xq.Chain.from_prism(DICE).query(text) == xq.Formula(expected)


def test_comparisons_and_infinite_rewards():
    chain = xq.Chain.from_prism(DICE, {"p": 0.5})
    assert chain.query("P>=0.2 [F x=3]") is True
    assert chain.query("P>0.2 [F x=3]") is False
    assert chain.query('R>100 [F x=3] & filter(forall, P>=1 [F "deadlock"])') is True
    with pytest.raises(xq.InputError, match="infinite"):
        chain.query("R=? [F x=3]")
    with pytest.raises(xq.InputError, match="depends on the symbols"):
        xq.Chain.from_prism(DICE).query("P>0.2 [F x=3]")


def ladder(kind, size):
    """Two like walkers, so that many states have the same future."""
    weights = ("1", "2") if kind == "ctmc" else ("1/3", "2/3")
    return f"""{kind}
    module a x : [0..{size}];
      [] true -> {weights[0]} : (x'=min(x + 1, {size})) + {weights[1]} : (x'=max(x - 1, 0));
    endmodule
    module b = a [x=y] endmodule
    rewards true : x + y - 3; endrewards"""


@pytest.mark.parametrize(
    ("kind", "size", "time"), [("ctmc", 3, 2), ("ctmc", 11, 2), ("ctmc", 3, 900), ("dtmc", 3, 5)]
)
def test_bounded_properties_from_many_states(kind, size, time):
    chain, count = xq.Chain.from_prism(ladder(kind, size)), size + 1
    one = np.diag(np.ones(size), 1) + np.diag(2 * np.ones(size), -1)
    one -= np.diag(one.sum(axis=1))
    generator = np.kron(one, np.eye(count)) + np.kron(np.eye(count), one)
    level = np.add.outer(range(count), range(count)).ravel()

    def mean(rates, values, summed=False):
        whole = np.zeros((count**2 + 1,) * 2)
        whole[:-1, :-1], whole[:-1, -1] = rates / (1 if kind == "ctmc" else 6), values
        if kind == "ctmc":
            after = scipy.linalg.expm(whole * time)
        else:
            after = np.linalg.matrix_power(np.eye(len(whole)) + whole, time)
        return after[:-1, -1] if summed else after[:-1, :-1] @ values

    reached = mean(generator * (level <= 4)[:, None], level > 4)
    for text, expected in {
        f"P=? [F<={time} x + y > 4]": reached,
        f"P=? [F[{time},{2 * time}] x + y > 4]": mean(generator, reached),
        f"R=? [I={time}]": mean(generator, level - 3),
        f"R=? [C<={time}]": mean(generator, level - 3, summed=True),
    }.items():
        assert float(chain.query(f"filter(sum, {text})")) == pytest.approx(expected.sum(), rel=1e-9)
        older = chain.query(text[:-1] + " {x + y < 4}{max}]")
        assert float(older) == pytest.approx(expected[level < 4].max(), rel=1e-9)


def test_the_balls_of_a_mean_hold_its_value():
    rows, time = [{1: fmpq(1, 3)}, {0: fmpq(2, 3)}], arb(2)
    with working_precision(300):
        share = (1 - (-time).exp()) / 3
        exact = [(7 * share - 2), 7 * (time - 3 * share) / 3 - 2 * time]
        for summed, value in enumerate(exact):
            ball = means_at(rows, {0: fmpq(-2), 1: fmpq(5)}, time, 20, bool(summed))[0]
            assert ball.contains(value)
            assert ball.rad() < 1e-6


def test_windows_that_the_paths_decide():
    chain = xq.Chain.from_prism(ladder("ctmc", 3))
    assert chain.query("P>=1 [F>=1 x = 3]") is chain.query("P>=1 [F[1,2] x >= 0]") is True
    assert chain.query("P>=1 [F[1,2] x = 3]") is chain.query("P>=1 [y < 3 U>=1 x = 3]") is False
    assert chain.query("P=? [x = 0 U[1,1] x = 1]") == 0


def test_names_ranges_and_times():
    chain = xq.Chain.from_prism(DICE.replace("const double p", "prob p = 1/2"))
    found = chain.queries('"won": P=? [F x = 3]; "lost": 1 - "won"; "loop": "loop";')
    assert found["lost"] == chain.hitting_probability("x = 0")
    with pytest.raises(xq.InputError, match="defined by itself"):
        found["loop"]
    assert dict(chain.query("P=? [F x = 3 {true}{min}{max}]")) == {"min": 0, "max": 1}
    assert chain.query("P=? [F x = 3 {x = 1}]") == found["won"]
    assert chain.query("P>0 [F x = 3 {x > 0}]") is True
    assert chain.query("T=? [F x = 0 | x = 3]") == chain.mean_hitting_time("x = 0 | x = 3")


FORK = """dtmc const double pi; formula left = x = 1;
module m x : [0..2]; [] x=0 -> pi:(x'=1) + 1-pi:(x'=2); [] x>0 -> true; endmodule
label "left" = left;
rewards "loss" x=1 : -1; endrewards rewards "both" x=1 : -1; x=2 : 1; endrewards"""


def test_ordinary_properties_of_a_fork():
    assert xq.Chain.from_prism(FORK).query('P=? [ (F "left") ]').subs(pi="1/3") == Fraction(1, 3)
    chain = xq.Chain.from_prism("// A remark.\n" * 20_000 + FORK, {"pi": "1/3"})
    assert chain.query("P=? [ x=min(1) R x<2 ]") == Fraction(1, 3)
    assert (chain.query('R{"loss"}>0 [C]'), chain.query('R{"loss"}<0 [C]')) == (False, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('R{"both"}>0 [C]', "oo or -oo"),
        ("P>=90 [F x=1]", "from 0 to 1"),
        ("P=? [F[-1,1] x=1]", "before time 0"),
        ("P=? [F G x=1]", "LTL is not supported"),
        ("E [F x=1]", "CTL.* not supported"),
    ],
)
def test_properties_that_are_refused(text, cause):
    with pytest.raises(xq.InputError, match=cause):
        xq.Chain.from_prism(FORK, {"pi": "1/3"}).query(text)


def test_several_initial_states():
    text = DICE.replace(" init 1", "") + "init x=1 | x=2 endinit"
    chain = xq.Chain.from_prism(text, {"p": "1/2"})
    assert dict(chain.query("P=? [F x=3]")) == {(1,): Fraction(1, 5), (2,): Fraction(2, 5)}
    assert chain.query('filter(min, P=? [F x=3], "init")') == Fraction(1, 5)
    assert chain.query('P=? [F "deadlock"]') == 1


def test_an_unbounded_integer():
    chain = xq.Chain.from_prism("""ctmc const double a; const double b;
        module queue n : int init 1; [] true -> a : (n'=n+1); [go] n>0 -> b : (n'=n-1); endmodule
        rewards true : n; endrewards rewards "served" [go] true : 1; endrewards""")
    assert chain.query("R=? [S]") == xq.Formula("a/(b - a)")
    assert chain.query('R{"served"}=? [S]') == xq.Formula("a")
    assert chain.query('R{"served"}=? [F n=0]') == xq.Formula("b/(b - a)")
    assert chain.query("P=? [F n=0]").subs(a=3, b=1) == Fraction(1, 3)
    assert chain.query("S=? [n>1]") == chain.stationary("n > k").subs(k=1) == xq.Formula("(a/b)^2")
    soon = chain.query("P=? [F<=1 n=0]").subs(a=1, b=2)
    assert soon.decimal(20) == (1 - xq.Tandem(1, [2]).non_crossing(1)).decimal(20)


DOUBLING = "".join(f"formula f{k + 1} = f{k} + f{k};" for k in range(30))

SYNCHRONISED = (
    "dtmc module m x : [0..2]; [s] x=0 -> 0.5:(x'=1) + 0.5:(x'=2); endmodule "
    + " ".join(f"module m{k} = m [x=x{k}] endmodule" for k in range(25))
)


def broken(old, new):
    assert old in DICE
    return DICE.replace(old, new)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (broken("dtmc", "mdp"), "mdp"),
        (broken("dtmc", ""), "MDP"),
        (broken("(x'=x-1);", "(x'=x-1)"), "line 7, column 3"),
        (broken("x > 0", "x > 0 $"), "line 6, column 16"),
        (broken("endmodule", ""), "line 9"),
        (broken("x < top", "x <= top"), "line 6: x becomes 4, outside its range 0..3.*x = 3"),
        (broken("1-p", "0.5-p"), "line 6: the probabilities sum to 1/2.*x = 1"),
        (broken("x = 2", "y = 2"), "line 7: y is no variable"),
        (broken("x = 2", "x + 2"), "line 7: something that is true or false"),
        (broken("top = 3", "top"), "--const top="),
        (broken("top = 3", "top = top + 1"), "defined by itself"),
        (broken("x'=x+1", "x'=x/2"), "not whole"),
        (broken("x'=x+1", "p'=1"), "cannot set p"),
        (broken("init 1", "init 7"), "outside its range"),
        (broken("1-p", "(1-p)/(x-2)*(x-2)"), "divides by zero.*x = 2"),
        (broken("x = 2", "(" * 3000 + "x" + "+1)" * 3000 + " = 2"), "nesting"),
        (f"{DICE} formula f0 = x; {DOUBLING} rewards true : f30; endrewards", "written out"),
        (broken("[step] true", "[stpe] true"), "stpe"),
        (DICE + 'rewards "height" true : 1; endrewards', "height"),
        (DICE + "module twin = walk [x=y, x=z] endmodule", "x"),
        (broken("pow(x, 2)", "2^3^2"), "bracket"),
        (DICE + "/* " * 20_000, "never closed"),
        (SYNCHRONISED, "synchronised"),
    ],
    ids=range(23),
)  # fmt: skip
def test_bad_models(text, cause):
    with pytest.raises(xq.ExactqError, match=cause) as caught:
        xq.Chain.from_prism(text).states()
    assert "\n" not in str(caught.value)


WORDS = sorted({*re.findall(r"\w+|\S", WORKSHOP + DICE), "1e999999999", "->", "..", "\0", "é"})
edits = st.lists(
    st.tuples(st.integers(0, 400), st.sampled_from(["", *WORDS])), min_size=1, max_size=3
)
PROPERTIES = [
    'R{"cost"}=? [F "stopped"]',
    "filter(max, P=? [x > 0 U[1,2] x = 3], x < 3)",
    "S>0.1 [ok1]",
]


def edited(text, changes):
    words = re.findall(r"\w+|[^\w]", text)
    for place, word in changes:
        words[place % len(words)] = word
    return "".join(words)


@given(st.sampled_from([WORKSHOP, DICE]), edits, st.sampled_from(PROPERTIES), edits, st.booleans())
@settings(max_examples=settings().max_examples * 4)
def test_damaged_text_gives_only_our_own_errors(model, changes, asked, more, in_model):
    try:
        chain = xq.Chain.from_prism(edited(model, changes) if in_model else model, {"p": "1/3"})
        assert chain.states()
        str(chain.query(asked if in_model else edited(asked, more)))
    except xq.ExactqError as error:
        message = str(error)
    else:
        message = ""
    assert "\n" not in message


def test_several_properties_on_the_command_line():
    Path("dice.prism").write_text(DICE)
    done = exactq("chain dice.prism --const p=1 --property 'P=? [X x=2]' --property 'P>0 [F x=0]'")
    assert "P=? [X x=2]" in done.out
    assert done.out.endswith("P>0 [F x=0]: false\n")


def test_the_command():
    Path("dice.prism").write_text(DICE)
    Path("dice.props").write_text(
        'const int k;\n"wins": P=? [F x=3];\nP>0 [F<=k x=3]\n"never": R=? [F x=3]'
    )
    assert "p**2/" in exactq("chain dice.prism --property 'P=? [F x=3]'").out
    assert exactq("chain dice.prism --const p=1 --property 'P>0 [F x=3]'").out == "true\n"
    code, out, err = exactq(
        "chain dice.prism --const p=1/2,k=2 --properties dice.props --format json"
    )
    assert [row["exact"] for row in json.loads(out)["rows"]] == ["1/5", "1"]
    assert (code, err.count("\n"), "never" in err) == (2, 1, True)
    assert_refused("chain dice.prism --const q=1 --property 'P=? [F x=3]'", "the constant q")
    assert_refused("chain missing.prism --property 'P=? [F x=3]'", "missing.prism")
    assert_refused("chain dice.prism --property 'P=? [F x=3'", "ends too early")
    assert_refused("chain dice.prism", "--property")


@pytest.mark.slow
@pytest.mark.parametrize("result", PUBLISHED, ids=lambda r: f"{r['model']} {r['property']}")
def test_published_results(result):
    chain = xq.Chain.from_prism(PUBLIC / result["model"], result["constants"])
    properties = chain.queries(PUBLIC / f"{result['model'].split('.')[0]}.props")
    assert properties[result["property"]].as_fraction() == Fraction(result["exact"])
