"""A program or a file that worked with a release goes on working. Anything may be added."""

import csv
import io
import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import exactq as xq
from exactq.catalogue.index import ENTRIES
from exactq.limits import limit
from tests.release import saving, surface

RELEASES = [json.loads(p.read_text()) for p in sorted(Path(__file__).parent.glob("*.json"))]
SAVED = sorted(Path(__file__).parent.glob("*/*.json"))
STORED = [pair for release in RELEASES for pair in release["stored"].items()]
_PROSE = {"statement", "detail", "printed", "right", "counterexample"}


def still_callable(old, new):
    """Whether every call that fitted the old parameters means the same to the new ones."""
    before, after = ([p[0] for p in side if p[1] == "POSITIONAL_OR_KEYWORD"] for side in (old, new))
    defaults, known = {name: default for name, _, default in new}, {p[0] for p in old}
    return (
        after[: len(before)] == before
        and all(name in defaults and default in (None, defaults[name]) for name, _, default in old)
        and all(name in known or default or "VAR" in kind for name, kind, default in new)
    )


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, True),
        (lambda a=0, b=1, d=3, **more: 0, True),
        (lambda x, b=1, *, d=3: 0, False),
        (lambda a, c=2, b=1, *, d=3: 0, False),
        (lambda a, *, b=1, d=3: 0, False),
        (lambda a, b=2, *, d=3: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, d=3, e: 0, False),
    ],
)
def test_a_break_is_told_from_an_addition(new, fits):
    old = surface.parameters(lambda a, b=1, *, d=3: 0)
    assert still_callable(old, surface.parameters(new)) == fits


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_parameters(release):
    now = surface.names()
    assert [name for name in release["names"] if name not in now] == []
    signatures = {name: old for name, old in release["names"].items() if old is not None}
    assert [name for name, old in signatures.items() if not still_callable(old, now[name])] == []
    for name, bases in release["bases"].items():
        assert set(bases) <= set(surface.bases()[name])
    for name, default in release["limits"].items():
        assert limit(name) >= default


@pytest.mark.parametrize("release", RELEASES)
def test_commands_and_options(release):
    now = surface.commands()
    for command, options in release["commands"].items():
        for spelling, (is_flag, repeats, _) in options.items():
            assert now[command][spelling][0] == is_flag, (command, spelling)
            assert now[command][spelling][1] >= repeats, (command, spelling)
        required = {spelling for spelling, facts in now[command].items() if facts[2]}
        assert required <= {spelling for spelling, facts in options.items() if facts[2]}
    assert set(release["entries"]) <= {entry.name for entry in ENTRIES}


def assert_kept(old, new, key=""):
    """Keys may be added, prose reworded, and an exact value written in another form."""
    if key == "conditions" or (key in _PROSE | {"exact"} and isinstance(old, str)):
        assert type(new) is type(old)
        if (
            key == "exact"
            and new != old
            and not re.search(r"Sum|Determinant|_\w+\(|^long_run_", old)
        ):
            assert xq.verify(sympy.sympify(old), sympy.sympify(new))
    elif isinstance(old, dict):
        for name, value in old.items():
            assert_kept(value, new[name], name)
    elif key == "rows":
        for before, after in zip(old, new, strict=True):
            assert_kept(before, after)
    else:
        assert new == old, key


def assert_rows_kept(old, new):
    header = old[0]
    assert new[0][: len(header)] == header
    for before, after in zip(old[1:], new[1:], strict=True):
        assert_kept(dict(zip(header, before, strict=True)), dict(zip(header, after, strict=False)))


@pytest.mark.parametrize(("line", "old"), STORED, ids=[line for line, _ in STORED])
def test_json_and_csv(line, old):
    new = surface.stored(line)
    assert_kept(old["json"], new["json"])
    assert_rows_kept(old["csv"], new["csv"])


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_saved_files(path):
    result = saving.RESULTS[path.stem]()
    assert_kept(json.loads(path.read_text()), json.loads(result.to_json()))
    texts = path.with_suffix(".csv").read_text(), result.to_csv()
    assert_rows_kept(*(list(csv.reader(io.StringIO(text))) for text in texts))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (b"0.5\n1\n7/4\n", {}),
        (b"\xef\xbb\xbf# depot\r\ntime\r\n0,5\r\n\r\n1\r\n1,75\r\n", {}),
        ("Week 3\nbus;at\n7;0,5\n8;1\n9;1,75\n".encode("utf-16"), {"column": "at"}),
        (b'id,time\n1,"0.5"\n2,1e0\n3,1.75\n', {"column": 2}),
        (b"09:30\n10:00 am\n10:45:00\n", {"origin": "09:00", "unit": "hours"}),
        (
            b"2026-01-05 23:30\n2026-01-06 00:00\n2026-01-06 00:45\n",
            {"origin": "2026-01-05 23:00", "unit": "60 min"},
        ),
    ],
)
def test_timetable_files(content, options):
    Path("times.csv").write_bytes(content)
    assert xq.read_column("times.csv", **options) == [Fraction(1, 2), 1, Fraction(7, 4)]
