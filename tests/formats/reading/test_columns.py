import codecs
from fractions import Fraction
from pathlib import Path

import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq
from tests.support import assert_refused, exactq

CLEAN = [Fraction(1, 2), Fraction(1), Fraction(7, 4)]
CLOCK = {"origin": "09:00", "unit": "hours"}


def read(content, *column, **options):
    Path("file.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return xq.read_column("file.csv", *column, **options)


@pytest.mark.parametrize(
    "content",
    [
        "0.5\n1\n1.75",
        "1/2\r\n1e0\r\n7/4\r\n",
        "0.5\r1\r1.75\r",
        codecs.BOM_UTF8 + b"0.5\n1\n1.75\n",
        "time\n0.5\n1\n1.75\n".encode("utf-16"),
        "0.5\n1\n1.75\n".encode("utf-16-be"),
        "Arrivées – été\n0.5\n1\n1.75\n".encode("cp1252"),
        "Timetable 2026, draft; week 3\n\narrival time\n  0.5  \n\n\t1\n1.75\xa0\n\n",
        "# from the depot\n0.5\n# a gap\n1\n1.75\n",
        "name;time\nAnn;0,5\n;\nBo;1\nCy;1,75\n",
        "sep=;\ntime;\n0,5;\n1;\n1,75;\n",
        "time\n0,5\n1\n1,75\n",
        "Monday, week 3\nbus,arrives\nA,0.5\nB,1\nC,1.75\n",
        "Timetable\nAnkunft\n0.5\n1\n1.75\n",
        '"time"\n"0,5"\n"1,0"\n"1,75"\n',
        'Week 3,\nname,time\n"Lee, A", "0.5" \n"two\nlines",1\nx,1.75,\n',
        "name\ttime\nAnn Lee\t0,5\nBo\t1\nCy\t1,75\n",
    ],
)
def test_files_as_people_save_them(content):
    assert read(content) == CLEAN


@pytest.mark.parametrize("column", [2, "2", "Time", " time "])
@pytest.mark.parametrize("separator", [",", ";", "\t", " ", "|"])
def test_a_column_by_name_or_number(column, separator):
    assert read("id,time\n1,0.5\n2,1\n3,1.75\n".replace(",", separator), column) == CLEAN


@pytest.mark.parametrize("content", ["09:30\n10:00\n10:45", "at\n9:30:00 AM\n10:00 am\n10:45"])
def test_clock_times(content):
    assert read(content, **CLOCK) == CLEAN


def test_a_series_saved_by_pandas():
    assert read(pandas.Series([0.5, 1, 1.75]).to_csv(), 2) == CLEAN


def test_dates_and_times_past_midnight():
    dated = read("2026-01-05 23:30\n2026-01-06T00:15", origin="2026-01-05 23:00", unit="15 min")
    assert dated == read("23:30\n24:15", origin="23:00", unit="15 minutes") == [2, 5]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("0.5\n1x\n2", {}, "line 2: '1x' is not a number"),
        ("O.5\n1\n2", {}, "line 1: 'O.5'"),
        ("time\n1.5x\n2", {}, "line 2: '1.5x'"),
        ("time\nN/A\n2", {}, "line 2: 'N/A'"),
        ("1\n#N/A\n2", {}, "line 2"),
        ("1\n2\nTotal", {}, "line 3"),
        ("a;1\nb;\nc;2", {}, "line 2 has no value"),
        ("0,5\n1,5", {}, "line 1: '0,5' could be one number or two columns"),
        ('"1,000"\n"2,500"', {}, "decimals or thousands"),
        ("a;1,5\nb;1.000", {}, "line 2.*mixes"),
        ("id,time\n1,2\n2,3,5", {"column": "time"}, "line 3 has 3 cells"),
        ("id,time\n1,2", {}, "several columns.*2 \\('time'\\)"),
        ("id,time\n1,2", {"column": "when"}, "no column 'when'"),
        ("t,t\n1,2", {"column": "t"}, "several columns alike"),
        ('a,"1\nb,2', {}, "line 1: a quote"),
        ("name,time\nAnn,\nBo,2", {}, "line 2.*damaged"),
        ("bus,t\nA,cancelled\nB,3", {}, "line 2.*damaged"),
        ("time\ncancelled\n3", {}, "line 2.*damaged"),
        (",0\nA,0.5\nB,1", {}, "line 1 could be a header or a row"),
        ("about 0.5\n1", {}, "line 1.*damaged"),
        ("Ann,1\nBo,2\nTotal,3", {}, "line 3.*summary"),
        ("1\n-2", {}, "line 2: '-2' is negative"),
        ("1/0", {}, "line 1.*divides by zero"),
        ("1e999999999", {}, "line 1.*EXACTQ_EXPONENT"),
        ("09:30", {}, "line 1.*needs --origin"),
        ("09:30\n2", CLOCK, "line 2.*no clock time"),
        ("08:30", CLOCK, "before the origin"),
        ("09:75", CLOCK, "no time of day"),
        ("09:30", {"origin": "09:00"}, "go together"),
        ("time\n", {}, "no numbers"),
        (b"PK\x03\x04rest", {}, "not a text file"),
    ],
)
def test_doubt_is_refused_with_the_line(content, options, cause):
    with pytest.raises(xq.ExactqError, match=cause):
        read(content, **options)


def test_an_option_settles_the_comma():
    assert read("0,5\n1,0\n1,75", decimal=",") == CLEAN
    assert read("0,5\n1,7", 2) == [5, 7]


pieces = st.sampled_from(
    [*'019,;.:"\t \n\n\r#-/eE|\0é', "time", "09:30", "sep=", " am", "2026-01-05 "]
)


@given(
    st.lists(pieces, max_size=25).map("".join) | st.binary(max_size=40),
    st.sampled_from([None, 1, 2, "time"]),
    st.sampled_from([{}, CLOCK, {"decimal": ","}]),
)
def test_any_bytes_give_values_or_one_line(content, column, options):
    try:
        values = read(content, column, **options)
    except (xq.InputError, xq.LimitError) as error:
        assert "\n" not in str(error)
    else:
        assert min(values) >= 0


def test_the_command_line_sorts_arrivals_and_reports_the_heading():
    Path("t.csv").write_text("bus;at\n7;10:00\n8;09:30\n")
    line = "scheduled survival --services 1,2 --start 2,1"
    from_file = exactq(
        f"{line} --arrivals-file t.csv --column at --origin 9:00 --unit h --time 11:00"
    )
    assert from_file.out == exactq(f"{line} --arrivals 1/2,1 --time 2").out
    assert "2 values from column 2, lines 2 to 3; took as a heading line 1" in from_file.err
    assert_refused(f"{line} --arrivals-file missing.csv", "No such file")


def test_rates_keep_their_order():
    Path("r.txt").write_text("rate\n7\n1\n4\n0\n")
    assert (
        exactq("pool busy-period --rates-file r.txt").out
        == exactq("pool busy-period --rates 7,1,4,0").out
    )
