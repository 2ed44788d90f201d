"""Text that could be read in a way that its author did not mean."""

from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
import sympy

import exactq as xq
from tests.support import assert_compiles, exactq


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\mu(n+1)p(n+1)", "looks like a function"),
        ("I_0^2(x)", "looks like a function"),
        ("\frac{1}{2}", "the r is missing"),
        ("\rho", "the r is missing"),
        (r"\log^{(2)} x", "an iterate"),
        (r"3{1\over 2}", "mixed number"),
        (r"1/\sum_{k=0}^{2} a^k \cdot b", "inside this sum or after it"),
    ],
)
def test_latex_with_two_meanings(text, cause):
    with pytest.raises(xq.InputError, match=cause):
        xq.Formula(text)


def test_two_shapes_of_a_letter_on_two_sides():
    with pytest.raises(xq.InputError, match="same symbol"):
        xq.verify(r"\phi", r"\varphi")


def column(text, *given, **options):
    Path("in.txt").write_text(text)
    return xq.read_column("in.txt", *given, **options)


@pytest.mark.parametrize("trips", [("#a", "b"), ("1|a", "2|a")])
def test_gtfs_has_commas_and_no_comments(trips):
    text = "trip_id,arrival_time,stop_headsign\n{},09:00:00,x\n{},09:10:00,y; z\n".format(*trips)
    assert column(text, "arrival_time", origin="9:00", unit="minutes") == [0, 10]


def test_a_separator_can_be_given():
    text = "the name,the time\na;b,1\nc;d,0\n"
    assert column(text, "the time", separator=",") == [1, 0]
    line = "pool busy-period --service 1 --rates-file in.txt --column 2 --separator"
    assert "separator must be" in exactq(f"{line} x").err
    assert "read 2 values" in exactq(f"{line} ,").err


@pytest.mark.parametrize("units", ["-,", ",-", "-,-"])
def test_a_row_of_units_with_none(units):
    assert column(f"name,time\n{units}\na,1\nb,2\n", "time") == [1, 2]


def test_a_spreadsheet_time_past_midnight():
    book = openpyxl.Workbook()
    for row, days in enumerate((Fraction(23, 24), 1, Fraction(97, 96)), 1):
        book.active.cell(row, 1, float(days)).number_format = "h:mm"
    book.save("in.xlsx")
    assert xq.read_column("in.xlsx", origin="23:00", unit="minutes") == [0, 60, 75]


def test_names_stay_text_when_typeset():
    assert r"\text{R\&D}) = 1" in xq.Chain("R&D", lambda s: {s: 1}).stationary("R&D")._repr_latex_()
    name = sympy.Symbol("a$b", positive=True)
    share = xq.Chain(0, lambda s: {1 - s: name}, continuous=True).stationary(0)
    assert r"\text{a\$b} > 0" in share._repr_latex_()
    assert_compiles(xq.verify(sympy.Abs(name - 1) + name, 0, relation=">").latex(document=True))


def test_help_keeps_square_brackets():
    assert "[s1 = 1]" in exactq("chain --help").out
