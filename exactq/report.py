"""Report: text, results and verdicts in one LaTeX document."""

from __future__ import annotations

import os
import re
from typing import NamedTuple, Self

from exactq.errors import InputError, excerpt
from exactq.formats.export import documents
from exactq.formats.export.arguments import Line, argument_latex, renamed, without_repeats
from exactq.formats.export.exporting import Exportable, read_path, sheet_of
from exactq.formats.export.files import format_of
from exactq.formats.export.latex.boxes import box
from exactq.formats.export.latex.escaping import escape
from exactq.formats.export.latex.pages import DOCUMENT_WIDTH, document, passage
from exactq.formats.export.renaming import Names, Renaming
from exactq.formats.reading.values import Value
from exactq.proof.proofs import Proof, lines_of
from exactq.proof.verdict import Verdict
from exactq.results.formula import Formula, inside
from exactq.results.table import Table

#: By the words that name each in the source of a result.
PAPERS = {
    "Bet, Selen and Zocca": (
        "bet",
        r"G.~Bet, J.~Selen and A.~Zocca (2020). "
        r"Weighted Dyck paths for nonstationary queues. Preprint, arXiv:2002.03424.",
    ),
    "Dieker and Warren": (
        "dieker",
        r"A.~B. Dieker and J.~Warren (2010). "
        r"Series Jackson networks and noncrossing probabilities. "
        r"\emph{Mathematics of Operations Research} \textbf{35}, 257--266.",
    ),
    "Lancia et al.": (
        "lancia",
        r"C.~Lancia, G.~Guadagni, S.~Ndreca and B.~Scoppola (2018). "
        r"Asymptotics for the late arrivals problem. "
        r"\emph{Mathematical Methods of Operations Research} \textbf{88}, 475--493.",
    ),
    "Böhm": (
        "bohm",
        r"W.~B\"ohm (2000). Non-coincidence probabilities and the time-dependent "
        r"behavior of tandem queues with deterministic input. "
        r"\emph{Stochastic Processes and their Applications} \textbf{89}, 305--313.",
    ),
}


class Markup(NamedTuple):
    """LaTeX of our own making, which is not escaped."""

    latex: str


class Report:
    r"""Collects a document. All text is printed as it is given, and never read as LaTeX.

    ``names`` gives symbols other names on the page. Each method that adds returns the report.

    :param title: the title of the document.
    :param author: is set under the title.
    :param names: other names for symbols, such as ``{"lambda": "a"}``.

    >>> report = Report("Notes", names={"x": "theta"}).add(Formula("x^2"), label="square")
    >>> r"\theta^{2}" in report.text("See ", report.ref("square"), ".").latex()
    True
    """

    def __init__(self, title: str = "Report", author: str = "", *, names: Names = None) -> None:
        self._renaming = Renaming(names)
        self._title, self._author = _escaped(title), _escaped(author)
        self._last_proof: list[Line] = []
        self._explained: set[str] = set()
        self._blocks: list[str] = []
        self._labels: dict[str, str] = {}
        self._referred: set[str] = set()
        self._works: dict[str, str] = {}

    def section(self, title: str, label: str | None = None) -> Self:
        """Start a numbered section.

        :param title: the heading.
        :param label: a key for ``ref``.

        >>> "Methods" in Report().section("Methods").latex()
        True
        """
        return self._append(rf"\section{{{_escaped(title)}}}" + self._labelled(label, "Section"))

    def text(self, *parts: Value | Markup | Verdict) -> Self:
        """Add prose, from strings, short Formulas, ``ref`` and ``cite``.

        :param parts: strings, Formulas, Verdicts, references and citations.

        >>> "$x^{2}$" in Report().text("The square is ", Formula("x^2"), ".").latex()
        True
        """
        return self._append("".join(map(self._inline, parts)))

    def add(
        self,
        result: Value | Exportable | Verdict | Proof,
        title: str | None = None,
        *,
        label: str | None = None,
        digits: int | None = None,
    ) -> Self:
        """Add a Formula, a Table, a Verdict, a Proof or a Conjecture, as a numbered result.

        :param result: what to add.
        :param title: the heading.
        :param label: a key for ``ref``.
        :param digits: gives that many certified digits in place of the exact form.

        >>> "A square" in Report().add("x^2", "A square").latex()
        True
        """
        if isinstance(result, Verdict):
            heading, body = title or "Verdict", result.latex(width=DOCUMENT_WIDTH)
        elif isinstance(result, Proof):
            lines = renamed(lines_of(result), self._renaming)
            new, self._last_proof = without_repeats(lines, self._last_proof), lines
            heading, body = title or "Proof", argument_latex(new, DOCUMENT_WIDTH, numbered=True)
        else:
            value = result if isinstance(result, Exportable) else Formula(result)
            sheet = sheet_of(value, digits)
            sheet = self._renaming.sheet(sheet) if self._renaming else sheet.in_natural_terms()
            heading = title or sheet.caption.title
            cited = "".join(
                self.cite(key).latex
                for words, (key, _) in PAPERS.items()
                if words in sheet.caption.source
            )
            body = passage(sheet, cited, self._explained)
        start = rf"\result{{{_escaped(heading.removesuffix('.'))}}}" + self._labelled(
            label, "Result"
        )
        return self._append(f"{start}\n{body}")

    def ref(self, label: str) -> Markup:
        """A reference to a labelled result or section, for ``text``. It may come before it.

        :param label: a key for ``ref``.

        >>> report = Report().add("x^2", label="square")
        >>> "ref{square}" in report.text("See ", report.ref("square"), ".").latex()
        True
        """
        self._referred.add(_key(label))
        return Markup(rf"\named{{{label}}}~\ref{{{label}}}")

    def cite(self, key: str, work: str | None = None) -> Markup:
        """A citation, for ``text``. Give ``work`` the first time, except for our four papers.

        Their keys are "bet", "dieker", "lancia" and "bohm".

        :param key: a short name for the work.
        :param work: its entry in the references, as plain text.

        >>> report = Report()
        >>> "Dyck paths" in report.text("We follow ", report.cite("bet"), ".").latex()
        True
        """
        entry = self._works.get(_key(key)) or dict(PAPERS.values()).get(key)
        if work is not None:
            entry = _escaped(work)
        if entry is None:
            raise InputError(f"the first citation of '{key}' needs the work that it stands for")
        self._works[key] = entry
        return Markup(rf"\cite{{{key}}}")

    def latex(self) -> str:
        """The whole document.

        >>> Report("Notes").latex().splitlines()[-1].endswith("{document}")
        True
        """
        if missing := sorted(self._referred - set(self._labels)):
            raise InputError(f"nothing in the report has the label '{missing[0]}'")
        blocks = [
            rf"\begin{{center}}{{\LARGE {self._title}\par}}{self._author}\end{{center}}",
            *self._blocks,
        ]
        if self._works:
            items = "\n".join(rf"\bibitem{{{key}}} {work}" for key, work in self._works.items())
            blocks.append(f"\\begin{{thebibliography}}{{99}}\n{items}\n\\end{{thebibliography}}")
        body = re.sub(
            r"\\named\{([^}]*)\}", lambda found: self._labels[found[1]], "\n\n".join(blocks)
        )
        return document(body, _RESULT)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a ``.tex`` file, or a ``.pdf`` if LaTeX is installed.

        :param path: the file. It is replaced whole or not at all.

        >>> Report("Notes").add("x^2").save("notes.tex")
        """
        target = read_path(path)
        if format_of(target) != "latex":
            raise InputError("a report is saved as a .tex or a .pdf file")
        documents.check_destination(target)
        documents.write(target, self.latex())
        self._renaming.warn_of_unused("the report", 3)

    def _append(self, block: str) -> Self:
        self._blocks.append(block)
        return self

    def _labelled(self, label: str | None, kind: str) -> str:
        if label is None:
            return ""
        if _key(label) in self._labels:
            raise InputError(f"the label '{label}' is already in use")
        self._labels[label] = kind
        return rf"\label{{{label}}}"

    def _inline(self, part: Value | Markup | Verdict) -> str:
        if isinstance(part, Markup):
            return part.latex
        if isinstance(part, str):
            return "\n\n".join(map(_escaped, re.split(r"\n\s*\n", part)))
        if isinstance(part, Verdict):
            return part._outcome()
        if isinstance(part, Table):
            raise InputError("a Table does not fit in a line of text; use add")
        shown = inside(Formula(part)).shown
        self._renaming.checked([shown])
        if (line := box(self._renaming(shown))).width > DOCUMENT_WIDTH / 2:
            raise InputError("this formula is too long for a line of text; use add")
        return f"${line.latex}$"


_RESULT = r"""\newcounter{result}
\newcommand{\result}[1]{\par\addvspace{10pt}\pagebreak[2]\refstepcounter{result}%
  \textbf{Result \theresult. #1.}}
"""


def _escaped(text: object) -> str:
    if not isinstance(text, str):
        raise InputError(f"expected text, not this {type(text).__name__}")
    return escape(text, breakable=True)


def _key(label: object) -> str:
    if not isinstance(label, str) or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9:._-]{0,60}", label):
        raise InputError(
            f"a label takes letters, digits and : . _ -, unlike '{excerpt(str(label))}'"
        )
    return label
