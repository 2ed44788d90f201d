"""The outcomes of checks as JSON, CSV and LaTeX."""

from collections.abc import Sequence
from typing import Any

from exactq.catalogue.entries import Outcome
from exactq.errors import ExactqError
from exactq.formats.export.latex.escaping import escape
from exactq.formats.export.latex.pages import DOCUMENT_WIDTH, booktabs, document
from exactq.formats.export.plain_formats import csv_text, exact_text, json_lines, text_cell
from exactq.formats.export.text import decimal_text
from exactq.results.formula import Formula, inside

_RAGGED = r">{\raggedright\arraybackslash}"


def outcomes_json(outcomes: Sequence[Outcome]) -> str:
    return json_lines({"quantity": "verify", "parameters": {}}, map(record, outcomes))


def outcomes_csv(outcomes: Sequence[Outcome]) -> str:
    rows = [
        (o.name, o.verdict.status, o.expected, o.statement.text, o.verdict.detail) for o in outcomes
    ]
    header = ("name", "status", "expected", "statement", "detail")
    return csv_text([header, *([text_cell(cell) for cell in row] for row in rows)])


def outcomes_latex(outcomes: Sequence[Outcome], whole: bool) -> str:
    rows = [
        [
            escape(o.name).replace(".", r".\allowbreak{}", 1),
            escape(o.verdict.status),
            o.statement.latex
            + r"\newline{\small "
            + escape(o.verdict.detail, breakable=True)
            + "}",
        ]
        for o in outcomes
    ]
    columns = "".join(rf"{_RAGGED}p{{{share}\linewidth}}" for share in (0.23, 0.12, 0.54))
    table = booktabs(columns, ["name", "verdict", "statement"], rows, r" \addlinespace")
    for name, _, verdict, _ in outcomes:
        if verdict.proof is not None:
            text = verdict.proof.latex(width=DOCUMENT_WIDTH if whole else None)
            table += f"\n\n\\subsection*{{{escape(name)}}}\n{text}"
    return document("\\section*{Verdicts}\n" + table) if whole else table + "\n"


def record(outcome: Outcome) -> dict[str, Any]:
    example, proof = outcome.verdict.counterexample, outcome.verdict.proof
    return {
        "name": outcome.name,
        "status": outcome.verdict.status,
        "expected": outcome.expected,
        "statement": outcome.statement.text,
        "detail": outcome.verdict.detail,
        "counterexample": example
        and {
            "point": {name: _value(value) for name, value in example.point.items()},
            "left": _value(example.left),
            "right": _value(example.right),
        },
        **({} if proof is None else {"proof": str(proof)}),
    }


def _value(value: Formula) -> str | None:
    try:
        return exact_text(inside(value).shown)
    except ExactqError:
        return decimal_text(value.decimal(30))
