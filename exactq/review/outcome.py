"""What a review has found, and its forms as text, JSON, CSV and a report."""

import html
import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import get_args

from exactq.errors import InputError, excerpt
from exactq.formats.export import documents
from exactq.formats.export.exporting import read_path
from exactq.formats.export.files import format_of
from exactq.formats.export.plain_formats import csv_text, text_cell
from exactq.review.referee import report_latex
from exactq.review.tasks import Status

STATUSES: tuple[Status, ...] = get_args(Status)
_COLUMNS = ("file", "line", "left", "relation", "right", "status", "using", "detail", "repair")


@dataclass(frozen=True)
class Step:
    r"""One relation sign of a display, with the LaTeX on each side of it, and its status.

    ``using`` lists the manuscript's equations that were put in, each as "file:line: equation". A
    suspect has a ``point`` where it fails, and perhaps a ``repair``.
    In a notebook a step has its ``cell`` too.

    >>> import exactq as xq, pathlib
    >>> _ = pathlib.Path("a.tex").write_text(r"\[ (a + b)^2 = a^2 + 2ab + b^2 \]")
    >>> step = xq.review("a.tex").steps[0]
    >>> step.line, step.left, step.status
    (1, '(a + b)^2', 'proved')
    """

    file: str
    line: int
    left: str
    relation: str
    right: str
    status: Status
    detail: str
    using: tuple[str, ...] = ()
    point: Mapping[str, str] | None = None
    repair: str | None = None
    cell: int | None = None

    def __str__(self) -> str:
        cell = "" if self.cell is None else f" in cell {self.cell},"
        lines = [f"{self.file}:{self.line}: {self.status}:{cell} {self.detail}"]
        if self.relation:
            lines += [f"      {self.left}", f"  {self.relation:>3} {self.right}"]
        lines += (f"    using {each}" for each in self.using)
        lines += [f"    {self.repair}"] * bool(self.repair)
        return "\n".join(excerpt(line, 600) for line in lines)


@dataclass(frozen=True, repr=False)
class Review:
    r"""The ``steps`` of a manuscript in order. It prints its suspects, and then its counts.

    >>> import exactq as xq, pathlib
    >>> _ = pathlib.Path("a.tex").write_text(r"\[ (a + b)^2 = a^2 + 2ab + b^2 \]")
    >>> xq.review("a.tex")
    1 step: 1 proved, 0 suspect
    """

    file: str
    steps: tuple[Step, ...]
    #: How many sides its displays have, and how many of them were read.
    _sides: tuple[int, int] = (0, 0)
    _files: frozenset[Path] = field(default=frozenset(), compare=False)

    @property
    def suspects(self) -> tuple[Step, ...]:
        r"""The steps to look at.

        >>> import exactq as xq, pathlib
        >>> _ = pathlib.Path("a.tex").write_text(r"\[ (a + b)^2 = a^2 - 2ab + b^2 \]")
        >>> xq.review("a.tex").suspects[0].repair
        'it would hold with another sign on the right: a^2 + 2ab + b^2'
        """
        return tuple(step for step in self.steps if step.status == "suspect")

    @property
    def counts(self) -> dict[str, int]:
        r"""How many steps have each status.

        >>> import exactq as xq, pathlib
        >>> _ = pathlib.Path("a.tex").write_text(r"\[ q = 1 - p \]")
        >>> xq.review("a.tex").counts["stated"]
        1
        """
        return {status: sum(x.status == status for x in self.steps) for status in STATUSES}

    def to_json(self) -> str:
        r"""The counts and every step, as JSON text.

        >>> import exactq as xq, json, pathlib
        >>> _ = pathlib.Path("a.tex").write_text(r"\[ q = 1 - p \]")
        >>> json.loads(xq.review("a.tex").to_json())["steps"][0]["right"]
        '1 - p'
        """
        sides = dict(zip(("all", "read"), self._sides, strict=True))
        head = {"quantity": "review", "file": self.file, "counts": self.counts, "sides": sides}
        steps = ",\n".join("  " + json.dumps(asdict(step)) for step in self.steps)
        return f'{json.dumps(head)[:-1]},\n "steps": [\n{steps}\n ]}}\n'

    def save(self, path: str | os.PathLike[str]) -> None:
        r"""Write a ``.pdf`` or ``.tex`` report, or a ``.json``, ``.csv`` or ``.txt`` file.

        :param path: the file. It is replaced whole or not at all, and may not be the manuscript.

        >>> import exactq as xq, pathlib
        >>> _ = pathlib.Path("a.tex").write_text(r"\[ q = 1 - p \]")
        >>> xq.review("a.tex").save("report.tex")
        """
        target = read_path(path)
        documents.check_destination(target)
        documents.write(target, rendered(self, format_of(target), target))

    def __repr__(self) -> str:
        lost = (step for step in self.steps if not step.relation)
        told = [*map(str, self.suspects), *_with_the_rest([*map(str, lost)], 5)]
        return "\n\n".join([*told, summary(self)])

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(repr(self))}</pre>'


def _with_the_rest(lines: list[str], most: int) -> list[str]:
    more = [f"and {len(lines) - most} more that could not be included"] * (len(lines) > most)
    return ["\n".join([*lines[:most], *more])] * bool(lines)


def summary(review: Review) -> str:
    counts = review.counts
    listed = (f"{counts[x]} {x}" for x in STATUSES if counts[x] or x in ("proved", "suspect"))
    return f"{len(review.steps)} step{'s' * (len(review.steps) != 1)}: {', '.join(listed)}"


def rendered(review: Review, output_format: str, path: Path | None) -> str:
    if path is not None and Path(os.path.realpath(path)) in review._files:
        raise InputError(f"'{excerpt(str(path))}' is a file of the manuscript; choose another name")
    if output_format == "json":
        return review.to_json()
    if output_format == "latex":
        return report_latex(review.file, review.steps, review.counts)
    if output_format == "text":
        return f"{review!r}\n"
    rows = ([getattr(step, name) or "" for name in _COLUMNS] for step in review.steps)
    cells = (
        [text_cell("; ".join(x) if isinstance(x, tuple) else str(x)) for x in row] for row in rows
    )
    return csv_text([_COLUMNS, *cells])
