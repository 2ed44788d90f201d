import datetime as dt
import sys
import zipfile
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from odf import opendocument, table, text

import exactq as xq
from tests.support import assert_refused, exactq

MINUTES = {"origin": "2026-01-15 09:00", "unit": "minutes"}
STOP_TIMES = """trip_id,arrival_time,departure_time,stop_id,stop_sequence
1,08:10:00,08:11:00,A,1
1,,,B,2
1,08:30:00,08:30:00,AA,3
2,48:00:00,48:00:00,A,1
3,100:15:00,100:15:00,A,1
"""


def read(content, *column, **options):
    Path("times.csv").write_text(content)
    return xq.read_column("times.csv", *column, **options)


SPELLINGS = [
    *(
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%Y %H:%M:%S",
        "%Y/%m/%d %H:%M",
        "%d-%m-%Y %H:%M",
    ),
    *(
        "%d %b %Y %H:%M",
        "%d-%b-%y %H:%M",
        "%B %d, %Y %H:%M",
        "%a, %d %B %Y, %H:%M",
        "%Y-%m-%dT%H:%M",
    ),
]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("layout", ["{}", "bus;{}", "bus\t{}", 'bus,"{}"', "bus {}"])
def test_spellings_of_dates(spelling, layout):
    times = [dt.datetime(2026, 1, 15, 9, 10), dt.datetime(2026, 2, 1, 13, 0)]
    lines = [layout.format(x) for x in ("due", *(time.strftime(spelling) for time in times))]
    assert read("\n".join(lines), **MINUTES) == [10, 17 * 1440 + 240]


@given(
    st.lists(
        st.datetimes(dt.datetime(2026, 1, 16), dt.datetime(2027, 12, 31)), min_size=1, max_size=4
    ),
    st.sampled_from(SPELLINGS),
)
def test_dates_are_read_right_or_refused(times, spelling):
    content = "\n".join(time.strftime(spelling) for time in times)
    start = dt.datetime(2026, 1, 15, 9)
    expected = [
        Fraction((dt.datetime.strptime(x, spelling) - start) // dt.timedelta(seconds=1), 60)
        for x in content.split("\n")
    ]
    order = "month-first" if spelling.startswith("%m") else "day-first"
    assert read(content, dates=order, **MINUTES) == expected
    in_doubt = all(x.day <= 12 for x in times) and any(x.day != x.month for x in times)
    if in_doubt and spelling[:5].count("%d") and spelling[:5].count("%m"):
        with pytest.raises(xq.InputError, match="--dates"):
            read(content, **MINUTES)
    else:
        assert read(content, **MINUTES) == expected


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("bus,time\n,min\n7,1.5\n8,3", {"column": "time"}, ["3/2", 3]),
        ("time\n[s]\n1\n2", {}, [1, 2]),
        ("name;rate\n-;1/h\nx;2\ny;1", {}, [2, 1]),
        ("Buses\nminutes\n1\n2", {"column": "minutes"}, [1, 2]),
        ("due\n(hh:mm)\n9:10", {"origin": "9:00", "unit": "min"}, [10]),
        ("1,2.5,4", {}, [1, "5/2", 4]),
        ("arrivals\n0,5;1;3/2", {}, ["1/2", 1, "3/2"]),
        ("arrivals 1 2 3", {}, [1, 2, 3]),
        ("bus,7,8\ntime,1,2", {"column": "time"}, [1, 2]),
        ("9:10 9:20", {"origin": "9:00", "unit": "min"}, [10, 20]),
        ("date,time\n15/01/2026,09:10\n16/01/2026,00:00", MINUTES, [10, 900]),
        ("15/01/2026 09:10\n15/01/2026 09:20", {"origin": "9:00", "unit": "min"}, [10, 20]),
        ("saved,wait\n15/01/2026 09:10,4", {}, [4]),
        ("time,bus,date\n09:10,x,16 Jan 2026", MINUTES, [1450]),
        ("time,half\n9:30,AM\n1:30,PM", {"origin": "9:00", "unit": "min"}, [30, 270]),
        ("15/01/26 09:10", MINUTES | {"dates": "day-first"}, [10]),
        ("13/02/2026 0:10", {"origin": "12/02/2026", "unit": "min"}, [1450]),
        ("2026-01-15T10:10+01:00", {"origin": "2026-01-15 09:00Z", "unit": "min"}, [10]),
    ],
)
def test_layouts(content, options, values):
    assert read(content, **options) == list(map(Fraction, values))


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("26\t100:15:00", {}, [26]),
        ("15\t15/01/2026 09:10\tMon", {}, [15]),
        ("9:10,100:15:00\n9:20,101:00:00", {"origin": "9:00", "unit": "min"}, [10, 20]),
        ("16/01/2026 09:10;2026-01-15 10:00", MINUTES, [60]),
        ("Thu 2026-01-15 10:00\nFri 2026-01-16 09:00", MINUTES | {"column": 2}, [60, 1440]),
        ("x 2026-01-15 10:00\nFri 2026-01-16 09:00", MINUTES, [60, 1440]),
        ("14 January 2026 09:10\nbus,due\nA,2026-01-15 10:00", MINUTES, [60]),
        ("bus,wait\nh,time\n7,1", {"column": 2}, [1]),
    ],
)
def test_files_of_format_1_keep_their_values_beside_cells_in_other_spellings(
    content, options, values
):
    assert read(content, **options) == values


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("01/02/2026 09:10", MINUTES, "--dates"),
        ("01.02.2026 09:10", MINUTES, "--dates"),
        ("15/01/26 09:10", MINUTES, "--dates"),
        ("15/01/2026 09:10\n01/16/2026 09:10", MINUTES, "day first, but"),
        ("15/01/2026 09:10", MINUTES | {"dates": "month-first"}, "line 1: .* no valid date"),
        ("30 Feb 2026 09:10", MINUTES, "no valid date"),
        ("2026-01-15 09:10Z", MINUTES, "time zone"),
        ("1", {"dates": "american"}, "day-first or month-first"),
        ("bus,time\nmin,cancelled\n7,1", {"column": "time"}, "line 2"),
        ("bus,time\n7,1", {}, "several columns"),
        ("1,2,x,4", {}, "line 1: 'x'"),
        ("1,000,000", {}, "thousands"),
        ("1.x,2,3", {}, "line 1"),
        (STOP_TIMES, {"column": "arrival_time"}, "line 3 .* --where"),
        (STOP_TIMES, {"column": 2, "where": {"stop_id": "B"}}, "line 3 has no value"),
        (STOP_TIMES, {"where": {"stop_id": "a"}}, "no row has .* 'A', 'B', 'AA'"),
        (STOP_TIMES, {"where": {"stop": "A"}}, "no header has the column 'stop'"),
        (STOP_TIMES, {"where": "A"}, "mapping"),
        ("1", {"sheet": 1}, "no spreadsheet"),
    ],
)
def test_refusals(content, options, cause):
    with pytest.raises(xq.InputError, match=cause):
        read(content, **options)


def test_one_stop_of_a_gtfs_file():
    clock = {"origin": "08:00", "unit": "min"}
    times = read(STOP_TIMES, "arrival_time", where={"stop_id": "A"}, **clock)
    assert times == [10, 2400, 5535]
    assert "left out 2 other row(s)" in times.note
    assert xq.read_column("times.csv", 3, where={"stop_id": "A", "trip_id": 1}, **clock) == [11]
    line = "scheduled survival --services 1/10 --origin 8:00 --unit min --time 8:20 --digits 9 "
    picked = exactq(line + "--arrivals-file times.csv --column arrival_time --where stop_id=A")
    assert picked.out.split()[-1] == exactq(line + "--arrivals 10").out.split()[-1]
    assert_refused(line + "--arrivals-file times.csv --where stop_id", "NAME=VALUE")


def test_the_order_of_a_file_holds_for_the_other_options():
    Path("times.csv").write_text("02/03/2026 09:30\n13/03/2026 09:00")
    line = "scheduled survival --services 1 --arrivals-file times.csv --unit h "
    done = exactq(line + "--origin '02/03/2026 09:00' --time '02/03/2026 10:00'")
    assert "3*exp(-1)/2" in done.out
    assert "took dates as day-first" in done.err


def _workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets:
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("times.xlsx")
    return "times.xlsx"


def test_xlsx():
    rows = [
        ["Buses"],
        [],
        ["stop", "wait", "clock", "when", "span"],
        [101, 0.1 + 0.2, dt.time(9, 10), dt.datetime(2026, 1, 15, 9, 10), dt.timedelta(hours=10)],
        [101, 2, dt.time(9, 20, 30), dt.datetime(2026, 1, 16), dt.timedelta(hours=49)],
        [102, "late"],
    ]
    path = _workbook(("empty", []), ("Monday", rows))
    stop, clock = {"where": {"stop": 101}}, {"origin": "9:00", "unit": "min"}
    assert xq.read_column(path, "wait", **stop) == [Fraction(3, 10), 2]
    assert xq.read_column(path, "clock", **stop, **clock) == [10, Fraction(41, 2)]
    assert xq.read_column(path, "span", **stop, **clock) == [60, 2400]
    assert xq.read_column(path, "when", **stop, **MINUTES) == [10, 900]
    with pytest.raises(xq.InputError, match="line 6: 'late'"):
        xq.read_column(path, "wait")


def test_sheets_are_chosen_and_no_cell_is_lost():
    path = _workbook(("a", [[1], [2]]), ("b", [[3]]))
    assert [xq.read_column(path, sheet=name) for name in ("A", 2)] == [[1, 2], [3]]
    assert_refused(f"pool busy-period --rates-file {path}", "--sheet among 1 ('a'), 2 ('b')")
    for damaged in ("#N/A", "=A1+1"):
        with pytest.raises(xq.InputError, match="line 2"):
            xq.read_column(_workbook(("a", [[1], [damaged], [3]])))


def test_a_date_beside_a_time_and_a_last_formula():
    rows = [[dt.date(2026, 1, day), dt.time(9)] for day in (15, 16)]
    assert xq.read_column(_workbook(("a", rows)), **MINUTES) == [0, 1440]
    with pytest.raises(xq.InputError, match="line 3"):
        xq.read_column(_workbook(("a", [[1], [2], ["=A2*2"]])))


def _ods(values, gap=0):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="a")
    for value in values:
        row = table.TableRow()
        if gap:
            sheet.addElement(blank := table.TableRow(numberrowsrepeated=gap))
            blank.addElement(table.TableCell())
            row.addElement(table.TableCell(numbercolumnsrepeated=gap))
        row.addElement(cell := table.TableCell(**value))
        cell.addElement(text.P(text="time"))
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.save("times.ods")
    return "times.ods"


def test_ods():
    times = [{"valuetype": "time", "timevalue": x} for x in ("PT09H10M00S", "PT49H00M00S")]
    path = _ods([{"valuetype": "string"}, *times])
    assert xq.read_column(path, "time", origin="9:00", unit="min") == [10, 2400]
    assert xq.read_column(_ods([{"valuetype": "float", "value": 1.5}])) == [Fraction(3, 2)]


def test_spreadsheets_that_cannot_be_read(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save("wide.xlsx")
    for path in ("wide.xlsx", _ods([{"valuetype": "float", "value": 1}] * 2, gap=10**4)):
        with pytest.raises(xq.LimitError):
            xq.read_column(path)
    data = Path(_workbook(("a", [[1]]))).read_bytes()
    Path("cut.xlsx").write_bytes(data[:-30])
    with zipfile.ZipFile("odd.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<a")
    for path in ("cut.xlsx", "odd.xlsx"):
        with pytest.raises(xq.InputError, match="damaged spreadsheet"):
            xq.read_column(path)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(xq.ExactqError, match=r"exactq\[spreadsheets\]"):
        xq.read_column("times.xlsx")
