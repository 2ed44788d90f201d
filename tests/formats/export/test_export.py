import csv
import io
import json
import os
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import exactq as xq

LAW = xq.FinitePool(4, 1, 2).busy_period_distribution()


def test_json_has_the_documented_shape():
    data = json.loads(LAW.to_json())
    assert data["quantity"] == "busy-period"
    assert data["parameters"] == {"size": "4", "arrival": "1", "service": "2"}
    assert data["rows"][0] == {"index": [1], "exact": "2/5", "decimal": "0.400000000000000"}
    assert json.loads(LAW.to_json(digits=3))["rows"][2] == {
        "index": [3],
        "exact": None,
        "decimal": "0.156",
    }


@pytest.mark.parametrize(
    "value",
    [
        xq.FinitePool().busy_period(3),
        xq.FinitePool(4).allocation_sum(3),
        xq.Formula("E + I*beta - lambda + exp(-1/2)"),
        xq.Formula("(1 + x + y)^70").expand(),
        xq.Formula(sympy.Symbol("a'b) + (c")),
    ],
    ids=range(5),
)
def test_sympy_reads_the_exact_text_back(value):
    row = json.loads(value.to_json())["rows"][0]
    assert row["decimal"] is None
    assert xq.verify(sympy.sympify(row["exact"]), value)


def test_csv_cells_stay_text_in_a_spreadsheet():
    table = xq.Table({1: "1/2", 2: "-rho", 3: 10**20 + 1, 4: -3})
    rows = list(csv.DictReader(io.StringIO(table.to_csv())))
    assert [row["exact"] for row in rows] == ["(1/2)", "(-rho)", f"({10**20 + 1}/1)", "-3"]
    assert all(xq.verify(row["exact"], table[int(row["index"])]) for row in rows)


def test_moments():
    assert LAW.moment(0) == 1
    mean = sum(i * s.as_fraction() for i, s in LAW.items())
    assert LAW.mean() == mean
    assert LAW.variance() == sum((i - mean) ** 2 * s.as_fraction() for i, s in LAW.items())


def test_substituting_in_a_table():
    law = xq.FinitePool(4).busy_period_distribution().subs({"lambda": 1, "mu": 2})
    assert law[3] == Fraction(7, 45)
    assert law.to_json() == LAW.to_json()


def test_notebook_displays_are_typeset_and_short():
    assert r"\frac{7}{45}" in LAW[3]._repr_latex_()
    long = xq.FinitePool(120, 1, 50).busy_period_distribution()._repr_latex_()
    assert r"\vdots" in long
    assert len(long) < 10_000


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    Path("s.json").write_text("old")

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(xq.InputError, match="No space left"):
        LAW.save("s.json")
    assert os.listdir() == ["s.json"]
    assert Path("s.json").read_text() == "old"


def test_saving_through_a_link_keeps_the_link_and_the_mode():
    Path("real.csv").touch(0o600)
    Path("link.csv").symlink_to("real.csv")
    LAW.save("link.csv")
    assert Path("link.csv").is_symlink()
    assert Path("real.csv").read_text() == LAW.to_csv()
    assert Path("real.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("path", "cause"), [("s.doc", "format"), ("no/s.tex", "does not exist")])
def test_bad_paths(path, cause):
    with pytest.raises(xq.InputError, match=cause):
        LAW.save(path)
