"""Each method against the others, and against dense elimination in FLINT."""

import random
import subprocess
import sys

import pytest
from flint import arb, fmpq, fmpq_mat

import exactq as xq
from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.trees.nodes import Symbol
from exactq.chains.reachability import components
from exactq.chains.solving import components as by_components
from exactq.chains.solving import dispatch, iterative_refinement, lumping, modular, primitive_rows
from exactq.chains.solving.elimination import Elimination
from exactq.chains.solving.fraction_free import Ring
from exactq.precision import working_precision

X, Y = (RationalFunction.generator(Symbol(name)) for name in "xy")
KINDS = {
    "plain": lambda pick, across: fmpq(pick.randint(1, 9), pick.randint(1, 4)),
    "stiff": lambda pick, across: fmpq(10) ** pick.randint(-7, 7),
    "nearly decomposable": lambda pick, across: fmpq(pick.randint(1, 9), 10**25 if across else 1),
    "20 decimals": lambda pick, across: fmpq(pick.randrange(1, 10**20), 10**20),
    "one symbol": lambda pick, across: pick.choice([X, fmpq(2), 3 * X + 1, 1 / (X + 2)]),
    "a unit of time": lambda pick, across: pick.choice([X, Y, 2 * X + Y]),
    "two symbols": lambda pick, across: pick.choice([X, Y, fmpq(1)]),
}
RATIONAL, SYMBOLIC = list(KINDS)[:4], list(KINDS)[4:]


def random_rows(kind, seed, is_open):
    """A cycle through all the states, the outside too if it is open, and some chords."""
    pick = random.Random(seed)
    size = pick.randint(2, 30 if kind in RATIONAL else 9)
    rows = []
    for i in range(size):
        ends = {(i + 1) % (size + is_open), *(pick.randrange(size) for _ in range(2))} - {i}
        rows.append({j: KINDS[kind](pick, (2 * i < size) != (2 * j < size)) for j in ends})
    return rows, {i: fmpq(pick.randint(1, 5), 3) for i in pick.sample(range(size), size // 2)}


def dense(rows):
    size = range(len(rows))
    return fmpq_mat(
        [[sum(rows[i].values()) if i == j else -rows[i].get(j, 0) for j in size] for i in size]
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_rewards(kind, seed):
    rows, running = random_rows(kind, seed, is_open=True)
    states = range(len(rows))
    expected = [Elimination(rows, states).rewards(running)[i] for i in states]
    parts = [part for part in components([*rows, {}], states) if part != [len(rows)]]
    found = [by_components.rewards(rows, running, parts)]
    assert primitive_rows.reward_from({0: fmpq(1)}, rows, running) == expected[0]
    if kind in RATIONAL:
        right = fmpq_mat([[running.get(i, 0)] for i in states])
        assert dense(rows).solve(right).entries() == expected
        found.append(iterative_refinement.rewards(rows, running, None))
        assert found[-1] is not None or kind in ("stiff", "nearly decomposable")
        with working_precision(200):
            balls = iterative_refinement.rewards(rows, running, 150)
            assert balls is None or all(balls[i].overlaps(arb(expected[i])) for i in states)
    elif Ring(rows, running).symbols == 1:
        found.append(modular.rewards(rows, running))
        assert found[-1] is not None
    assert all(values is None or [values[i] for i in states] == expected for values in found)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_stationary_laws(kind, seed):
    rows, values = random_rows(kind, seed, is_open=False)
    states = range(len(rows))
    law = dispatch.Solver().stationary(rows)
    expected = [law[i] for i in states]
    assert primitive_rows.mean(rows, values) == law.dot(values)
    found = None
    if kind in RATIONAL:
        assert not any((fmpq_mat([expected]) * dense(rows)).entries())
        found = iterative_refinement.stationary(rows, None)
        assert found is not None or kind in ("stiff", "nearly decomposable")
        with working_precision(200):
            if (balls := iterative_refinement.stationary(rows, 150)) is not None:
                for i, ball in ((i, balls.over(states)[i]) for i in states):
                    assert ball.overlaps(arb(expected[i]))
                    assert ball.rel_accuracy_bits() > 130
    elif Ring(rows, {}).symbols == 1:
        assert (found := modular.stationary(rows)) is not None
    assert found is None or [found.over(states)[i] for i in states] == expected


def test_a_wrong_proposal_is_never_accepted(monkeypatch):
    rows, running = random_rows("plain", 1, is_open=True)
    true = iterative_refinement._numerators
    monkeypatch.setattr(
        iterative_refinement,
        "_numerators",
        lambda *x: (found := true(*x)) and (found[0] + 1, found[1]),
    )
    assert iterative_refinement.rewards(rows, running, None) is None
    monkeypatch.setattr(lumping, "_proposed", lambda rows, _: [i % 2 for i in range(len(rows))])
    assert lumping.lumped(rows, running) is None
    combined = modular._combined
    monkeypatch.setattr(modular, "_combined", lambda *given: combined(*given) + 1)
    assert modular.rewards(*random_rows("one symbol", 1, is_open=True)) is None
    assert modular.stationary(random_rows("one symbol", 1, is_open=False)[0]) is None


def machines(count, failure):
    def moves(up):
        return {(*up[:k], 1 - x, *up[k + 1 :]): failure if x else 2 for k, x in enumerate(up)}

    return xq.Chain((1,) * count, moves, continuous=True)


def test_lumping_makes_alike_parts_cheap():
    counted = xq.Chain(9, lambda n: {n - 1: f"{n} a", n + 1: 2 * (9 - n)}, continuous=True)
    assert machines(9, "a").stationary_mean(sum) == xq.Formula("18/(a + 2)")
    assert machines(9, "a").mean_hitting_time((0,) * 9) == counted.mean_hitting_time(0)
    assert (
        machines(9, "a").mean_hitting_times((0,) * 9)[1, *[0] * 8]
        == counted.mean_hitting_times(0)[1]
    )


def series(room, arrival=3):
    rules = [
        (f"a < {room}", arrival, {"a": "a + 1"}),
        (f"a > 0 & b < {room}", 4, {"a": "a - 1", "b": "b + 1"}),
        ("b > 0", 5, {"b": "b - 1"}),
    ]
    return xq.Chain.from_rules({"a": 0, "b": 0}, rules, continuous=True)


@pytest.mark.parametrize("arrival", [3, "1/10^6", "x"])
def test_the_choice_of_method_changes_no_answer(monkeypatch, arrival):
    def answers():
        chain = series(4, arrival)
        values = [
            chain.stationary_mean("a b"),
            chain.stationary_distribution()[4, 4],
            chain.hitting_time_moment((4, 4), 2),
            chain.hitting_probability("a = 4", avoid="b = 4"),
            chain.hitting_probabilities("a = 4", avoid="b = 4")[1, 2],
            chain.occupation_times("b = 4")[2, 2],
            chain.hitting_distribution("b = 4")[0, 4],
        ]
        return [(None if value.symbols else value.decimal(40), str(value)) for value in values]

    expected = answers()
    monkeypatch.setattr(dispatch, "WORTHWHILE", dict.fromkeys(dispatch.WORTHWHILE, 0))
    assert answers() == expected


def test_a_large_chain_has_digits_even_for_its_rarest_state():
    chain = series(40)
    rarest = chain.stationary((0, 40))
    assert rarest.decimal(30) == xq.Formula(rarest.as_fraction()).decimal(30)
    assert chain.stationary("a < 40") * 3 == chain.stationary("b > 0") * 5


@pytest.mark.parametrize(
    "ask",
    [
        lambda: series(200).stationary((0, 0)).as_fraction(),
        lambda: str(series(28, "x").stationary((0, 0))),
    ],
)
def test_work_is_refused_by_its_estimate(ask):
    with pytest.raises(xq.LimitError, match=r"seconds of work.*ask for digits"):
        ask()


def test_a_small_chain_imports_nothing_heavy():
    program = (
        "import sys, exactq as xq; print(xq.Queue('M/M/3/40', 2, 1).chain().stationary(0) > 0, "
        "{'numpy', 'scipy', 'lark'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True set()\n"
