import shutil
import subprocess
from pathlib import Path

import pytest

import exactq as xq
from tests.support import assert_compiles, assert_refused, exactq, needs_latex

HOSTILE = r"\input{/etc/passwd} 100% of $5 & #1 ^_^ {x} \named{y}"


def pdf_text(path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    return subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True).stdout


def test_a_report_with_labels_names_and_a_bibliography():
    law = xq.FinitePool(3).busy_period_distribution()
    report = xq.Report(HOSTILE, HOSTILE, names={"lambda": "a_in", "mu": "σ"})
    report.text(HOSTILE, " See ", report.ref("law"), " and ", report.cite("mine", HOSTILE), ".")
    report.section(HOSTILE, label="sec:one").add(law, HOSTILE, label="law")
    report.add(xq.verify(law[1], 1)).add(law.subs({"lambda": 1, "mu": 3}), digits=20)
    report.text("In ", report.ref("sec:one"), ", ", law[1], ".").add(xq.guess([1, 2, 4, 8, 16, 32]))
    source = report.latex()
    assert r"\frac{\sigma}{\sigma + 2 a_{\mathit{in}}}" in source
    assert r"\input" not in source
    assert source.count(r"\bibitem") == 2
    assert_compiles(source)
    report.save("r.pdf")
    assert "See Result 1 and [1]" in " ".join(pdf_text("r.pdf").split())


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda r: r.text(r.ref("nothing")).latex(), "has the label 'nothing'"),
        (lambda r: r.add(1, label="a").add(2, label="a"), "already in use"),
        (lambda r: r.add(1, label="}\\x"), "a label takes"),
        (lambda r: r.cite("unknown"), "needs the work"),
        (lambda r: r.add("x + y"), "the same name"),
        (lambda r: r.save("r.csv"), ".tex or a .pdf"),
    ],
)
def test_bad_input(build, cause):
    with pytest.raises(xq.InputError, match=cause):
        build(xq.Report(names={"x": "y"}))


def test_the_appendix():
    needs_latex()
    assert exactq("report -o r.tex").code == 0
    source = Path("r.tex").read_text()
    results, proofs = source.split(r"\appendix")
    assert results.count(r"\result{") == results.count(r"\textsc{proved}") == 14
    assert proofs.count(r"\emph{Proof.}") == 3
    assert_compiles(source)


def test_a_pdf_without_latex_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert_refused("report -o r.pdf", "install TeX Live")


def test_a_name_that_renames_nothing_is_a_warning():
    report = xq.Report(names={"lamdba": "a", "mu": "b"}).add(xq.FinitePool(2).busy_period(1))
    with pytest.warns(UserWarning, match="renames lamdba, .* did you mean lamda"):
        report.save("report.tex")
