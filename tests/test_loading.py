import json
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactq as xq
from tests.release.saving import RESULTS
from tests.support import exactq

STORED = sorted(Path(__file__).parent.glob("release/*/*.json"))
POINT = {"rho": "1/3", "q": "1/4", "lamda": "1/5", "p": "1/3", "x": "1/3", "t": "1/2", "b_2": 9}


def entries(result):
    return list(result.values()) if isinstance(result, xq.Table) else [result]


def digits(value, count=20):
    return value.subs({name: POINT.get(name, 3) for name in value.symbols}).decimal(count)


def again(result, folder, **options):
    result.save(folder / "result.json", **options)
    return xq.load(folder / "result.json")


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_what_a_release_wrote_opens_as_the_same_result(path):
    loaded, fresh = xq.load(path), RESULTS[path.stem]()
    assert type(loaded) is type(fresh)
    if isinstance(fresh, xq.Table):  # These files do not tell the index (0,) from 0.
        assert list(loaded) == [k[0] if isinstance(k, tuple) and not k[1:] else k for k in fresh]
    count = 15 if path.stem == "rules-digits-only" else 20
    for ours, theirs in zip(entries(loaded), entries(fresh), strict=True):
        assert digits(ours, count) == digits(theirs, count)
    stored = json.loads(path.read_text())
    assert set(json.loads(loaded.to_json()).get("conditions", [])) >= set(
        stored.get("conditions", [])
    )
    assert loaded.latex()


LATE, LONG = xq.LateArrivals(), xq.Tandem(1, [2, 3, 4, 5, 6])
NAMED = {
    "joint": lambda: LATE.joint(1, 2),
    "law": lambda: LATE.probability(2) + LATE.level(1),
    "tails": lambda: LATE.queue_tail(1) * LATE.level_tail(2),
    "variance": lambda: LATE.distribution().variance(),
    "marginal": lambda: LATE.marginal(2),
    "generating": lambda: LATE.generating_function("1/2", "1/3"),
    "long line": lambda: 2 * LONG.transition("1/8"),
    "slope": lambda: LONG.transition().diff("t").subs(t="1/50"),
    "mean": lambda: xq.Tandem(1, [2, 3]).mean_in_system(2),
    "station": lambda: xq.Tandem(1, [2, 3]).probability(1, 1, station=2),
    "moment": lambda: xq.Tandem(1, [2]).distribution("1/2", station=1).moment(2),
    "sigma": lambda: xq.Queue("E3/M/1", service=1).mean_wait(),
    "root": lambda: xq.solve("x^5 - x", 1, "x")[0],
    "zero": lambda: xq.solve("x + exp(x)", 0, "x")[0],
    "integral": lambda: xq.Formula("Integral(exp(exp(x)), (x, 0, 1))"),
    "scheduled": lambda: xq.ScheduledTandem([1, 2], [1, 1], interval=1).survival(),
}


@pytest.mark.parametrize("name", NAMED)
def test_a_quantity_with_no_closed_form_gives_more_digits_than_were_stored(name, tmp_path):
    value = NAMED[name]()
    assert digits(again(value, tmp_path)) == digits(value)


def test_conditions_come_back_and_are_enforced(tmp_path):
    loaded = again(xq.Queue("M/M/1").mean_wait(), tmp_path)
    assert xq.verify(loaded, "lambda/(mu (mu - lambda))")
    with pytest.raises(xq.InputError, match="lamda < mu"):
        loaded.subs(lamda=2, mu=1)


def test_a_law_keeps_its_keys_and_only_a_whole_one_has_moments(tmp_path):
    law = xq.FinitePool(3, 1, 2).busy_period_distribution()
    assert again(law, tmp_path).mean() == law.mean()
    assert list(again(xq.Table({(1,): 2}), tmp_path)) == [(1,)]
    part = again(xq.Queue("M/M/1", 1, 2).chain().distribution(up_to=3), tmp_path)
    for ask in (part.mean, lambda: part.cdf(9), lambda: part.quantile("0.99")):
        with pytest.raises(xq.InputError, match="only a part of this law"):
            ask()


def test_digits_stay_digits(tmp_path):
    third = again(xq.Formula("1/3"), tmp_path, digits=6)
    assert (third.decimal(6), third.decimal(3)) == (Decimal("0.333333"), Decimal("0.333"))
    assert (third + 1).decimal(5) == Decimal("1.3333")
    assert json.loads(third.to_json())["rows"] == [
        {"index": [], "exact": None, "decimal": "0.333333"}
    ]
    with pytest.raises(xq.LimitError, match="only 6 digits"):
        third.decimal(7)
    pair = again(xq.Table({1: "1/3", 2: "0.3333334"}), tmp_path, digits=6)
    assert pair[1] != pair[2]
    assert not xq.verify(third, again(xq.Formula("0.3333334"), tmp_path, digits=6))
    assert third != xq.Formula("0.333333")


def test_findings_and_estimates_open(tmp_path):
    exactq(f"errata pool -o {tmp_path / 'errata.json'}")
    stored = json.loads((tmp_path / "errata.json").read_text())
    assert xq.load(tmp_path / "errata.json") == stored["rows"] != []
    estimate = again(xq.LateArrivals("1/2", "1/2").condition_estimate(3), tmp_path)
    assert (type(estimate), estimate) == (xq.Estimate, 27.6)


def with_exact(text):
    row = {"index": [], "exact": text, "decimal": None}
    return json.dumps({"quantity": "formula", "parameters": {}, "rows": [row]})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not whole JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[1]", 'no "quantity"'),
        ('{"quantity": "a", "parameters": {}, "rows": []}', "no rows"),
        ('{"quantity": "a", "parameters": [], "rows": []}', '"parameters" must be'),
        (with_exact("__import__('os').getcwd()"), "in row 1: unexpected"),
        (with_exact("1/0"), "in row 1"),
        (with_exact("late_joint(1, rho)"), "wrong arguments"),
        (with_exact("late_joint(1, 1, 2, 1/2)"), "rho must be"),
        (with_exact("Determinant(Matrix([[1, 2]]))"), "square"),
        (with_exact("x < 1"), "is no value"),
        (with_exact(None), "neither"),
    ],
    ids=range(12),
)
def test_a_damaged_file_gets_a_clear_error(text, cause, tmp_path):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(xq.InputError, match=cause):
        xq.load(tmp_path / "bad.json")


@settings(max_examples=150)
@given(
    st.sampled_from(STORED), st.floats(0, 1), st.sampled_from(["", "0", "-", "[", '"', "x", "9"])
)
def test_no_changed_character_leads_to_a_traceback(tmp_path_factory, path, share, new):
    text = path.read_text()
    place = int(share * (len(text) - 1))
    (bad := tmp_path_factory.getbasetemp() / "changed.json").write_text(
        text[:place] + new + text[place + 1 :]
    )
    try:
        assert isinstance(xq.load(bad), xq.Formula | xq.Table)
    except xq.ExactqError as error:
        assert str(error).startswith("cannot load")
