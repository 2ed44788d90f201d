"""Files, macros, bad input and the forms of a review."""

import csv
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactq as xq
from exactq.review.macros import Expander
from exactq.review.words import Folder
from tests.review.manuscripts import OLD, reviewed, statuses
from tests.support import assert_compiles, assert_refused, exactq

RIGHT, WRONG = r"\[ x + x = 2x \]", r"\[ (x + 1)^2 = x^2 - 2x + 1 \]"


def test_included_files_and_local_packages():
    Path("parts").mkdir()
    Path("mine.sty").write_text(r"\newcommand{\sq}[2][2]{#2^{#1}}")
    Path("parts/a.tex").write_text("\n" + r"\[ \sq{x} \sq[3]{x} = x^5 \] \endinput" + WRONG)
    part = r"\documentclass[paper]{subfiles}\begin{document}\[ \sq y = y y \]\end{document}"
    Path("b.tex").write_text(part + WRONG)
    text = rf"\usepackage{{amsmath,mine}}\begin{{document}}\include{{parts/a}}\subfile{{b}}{RIGHT}"
    places = [(x.file, x.line, x.status) for x in reviewed(text).steps]
    assert places == [
        ("parts/a.tex", 2, "proved"),
        ("b.tex", 1, "proved"),
        ("paper.tex", 1, "proved"),
    ]
    assert xq.review("b.tex").counts["proved"] == 1


def test_no_file_outside_the_folder_is_read():
    Path("own").mkdir()
    Path("other.tex").write_text(WRONG)
    Path("own/link.tex").symlink_to(Path("other.tex").absolute())
    text = rf"\input{{../other}} \input{{link}} \input{{{Path('other').absolute()}}}"
    details = [step.detail for step in reviewed(text, "own/paper.tex").steps]
    assert [detail.endswith("outside the manuscript's folder") for detail in details] == [True] * 3


@pytest.mark.parametrize(
    "text",
    [
        r"\def\a{1} {\def\a{2} \[ \a = 2 \]} \[ \a = 1 \]",
        r"\let\old\frac \renewcommand{\frac}[2]{\old{#2}{#1}} \[ \frac{1}{2} = 2 \]",
        r"\newenvironment{eq}{\begin{equation}}{\end{equation}} \begin{eq} 1 = 1 \end{eq}",
        r"\DeclarePairedDelimiter{\abs}{\lvert}{\rvert} \[ \abs*{-2} = \abs[\big]{2} \]",
        r"\NewDocumentCommand{\f}{O{1} m}{(#1 + #2)} \[ \f{2} = \f[0]{3} \]",
        r"\newif\ifdraft \draftfalse \ifdraft \[ 1 = 2 \] \else \[ 1 = 1 \] \fi",
        r"\newcommand{\a}{1} \providecommand{\a}{2} \[ \a = 1 \] \verb|\[ 1 = 2 \]| % \[ 1 = 2 \]",
    ],
)
def test_macros(text):
    assert set(statuses(text)) == {"proved"}


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (r"\input{missing}", "no such file"),
        (r"\input{paper}", "includes itself"),
        (r"\[ \frac{1}{2 = x \]", "nothing closes"),
        (r"\def\E#1{E[#1]} \[ \E{X = 1 \]", "is missing"),
        (r"\[ \unknown{x} = x \]", r"\unknown"),
        (r"\def\a{\a} \[ \a = 1 \]", "does not end"),
        (r"\def\a#1{\a{#1#1}} \[ \a x = 1 \]", "does not end"),
        (r"\def\a{x\b} \def\b{\a} \a", "does not end"),
        ("$$ x = 1\n\n", "never closed"),
        (r"\begin{align} x &= 1", "never closed"),
        (r"\[ 2^{2^{99999}} = 1 \]", "limit"),
    ],
)
def test_bad_input_costs_its_own_step_only(bad, cause):
    first, *middle, last = reviewed(f"{RIGHT}\n{bad}\n{WRONG}").steps
    assert (first.status, last.status) == ("proved", "suspect")
    assert [(step.status, step.line) for step in middle] == [("unread", 2)]
    assert cause in middle[0].detail


def test_past_the_limit_or_not_a_manuscript():
    xq.set_limit("manuscript_length", 1000)
    Path("long.tex").write_text("word " * 300)
    Path("many.tex").write_text(r"\def\a{\b\b\b\b\b\b\b\b}\def\b{x x x x}" + r"\a" * 100)
    Path("bad.ipynb").write_text("{")
    Path("a.pdf").write_bytes(b"%PDF")
    causes = {"long.tex": "limit", "many.tex": "limit", "bad.ipynb": "JSON", "a.pdf": "text file"}
    for name, cause in {**causes, "none.tex": "No such file"}.items():
        assert_refused(f"review {name}", cause)


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-16", "\r\n"), ("utf-8-sig", "\r"), ("latin-1", "\r\n")]
)
def test_encodings_and_line_ends_read_alike(encoding, end):
    text = f"Böhm % é\n{RIGHT}\n\n{WRONG}\n"
    plain = reviewed(text)
    Path("paper.tex").write_bytes(text.replace("\n", end).encode(encoding))
    assert xq.review("paper.tex") == plain


def test_a_notebook():
    cells = [("code", [WRONG]), ("markdown", ["Some\n", "$$ x + x\n", "= 3x $$"])]
    data = {"cells": [{"cell_type": kind, "source": source} for kind, source in cells]}
    text = json.dumps(data, indent=1)
    (step,) = reviewed(text, "a.ipynb").steps
    assert (step.status, step.cell) == ("suspect", 2)
    assert "= 3x" in text.split("\n")[step.line - 1]


pieces = st.sampled_from(
    [
        *[
            r"\def",
            r"\newcommand",
            r"\let",
            r"\a",
            r"\b",
            r"\a",
            r"\b",
            r"#1",
            r"#2",
            r"##",
            r"{",
            r"}",
            r"{",
            r"}",
            r"[",
            r"]",
            r"[1]",
            r"$",
            r"$$",
            r"\[",
            r"\]",
            r"=",
            r"=",
            r"x",
            r"1",
            r"&",
            r"\\",
        ],
        *[
            r"%",
            r"\iffalse",
            r"\else",
            r"\fi",
            r"\newif",
            r"\input",
            r"\begin{align}",
            r"\end{align}",
            r"\end{document}",
            r"\text",
        ],
        *[
            r"\newenvironment",
            r"\DeclareMathOperator",
            r"\left(",
            r"\right.",
            r"\quad",
            r",",
            r"\overset",
            r"\underbrace",
            r"^",
            r"_",
        ],
        "\n",
        "\n\n",
    ]
)


@settings(max_examples=150)
@given(st.lists(pieces, max_size=25))
def test_any_run_of_tex_gives_a_review(parts):
    xq.set_limit("macro_length", 500)
    text = " ".join(parts)
    for step in reviewed(f"{RIGHT}\n{text}").steps:
        assert 1 <= step.line <= text.count("\n") + 2
        assert "Error" not in step.detail


@given(st.lists(st.lists(st.integers(0, 6), max_size=3), min_size=1, max_size=5))
def test_expansion_against_plain_replacement(bodies):
    """Each macro has letters, its argument, and the macros before it."""
    source, meanings = "", []
    for place, body in enumerate(bodies):
        inner = [(k, k < place) for k in body]
        code = "".join(
            rf"\m{'abcde'[k]}{{#1y}}" if is_macro else "#1x"[k % 2 * 2 :] for k, is_macro in inner
        )
        meanings.append(
            "".join(
                meanings[k].replace("#1", "#1y") if is_macro else "#1x"[k % 2 * 2 :]
                for k, is_macro in inner
            )
        )
        source += rf"\newcommand{{\m{'abcde'[place]}}}[1]{{{code}}}"
    (path := Path("m.tex")).write_text(source + rf"\m{'abcde'[len(bodies) - 1]} z")
    words = Expander(Folder(path)).expanded(path)
    assert "".join(word.text for word in words).strip() == meanings[-1].replace("#1", "z")


def test_the_command():
    Path("a.tex").write_text(f"{RIGHT}\n{WRONG}")
    code, out, _ = exactq("review a.tex")
    assert (code, out.split(": ")[:2]) == (1, ["a.tex:2", "suspect"])
    assert out.endswith("2 steps: 1 proved, 1 suspect\n")
    steps = json.loads(exactq("review a.tex --format json").out)["steps"]
    assert [(step["line"], step["status"]) for step in steps] == [(1, "proved"), (2, "suspect")]
    assert exactq("review a.tex --assume 'x = 0'").code == 0
    assert_refused("review a.tex -o a.tex", "a file of the manuscript")
    assert Path("a.tex").read_text() == f"{RIGHT}\n{WRONG}"


@pytest.mark.slow
def test_the_manuscript_stays_text():
    text = OLD + r"\[ =\write18{x} \catcode`<b> é ∮ = 1 \] \[ -1 + x = \input \]"
    review = reviewed(text, "a&b_%.tex")
    review.save("r.tex")
    review.save("r.csv")
    source = Path("r.tex").read_text()
    assert r"\write" not in source
    assert_compiles(source)
    assert "<b>" not in review._repr_html_()
    cells = [cell for row in csv.reader(Path("r.csv").read_text().splitlines()) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "-", "+", "@"))]
