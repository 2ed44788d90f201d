"""A sentence in both plain text and LaTeX."""

import re
from typing import NamedTuple

from exactq.results.latex.escaping import escape

_PLAIN = {r"\le": "<=", r"\ge": ">=", r"\to": "->", r"\ne": "!=", r"\infty": "infinity"}


class Prose(NamedTuple):
    text: str
    latex: str


def marked_up(source: str) -> Prose:
    """From our own sentences, which have their mathematics between dollar signs."""
    runs = source.split("$")
    latex = "".join(f"${run}$" if k % 2 else escape(run) for k, run in enumerate(runs))
    text = re.sub(r"\\[A-Za-z]+", lambda m: _PLAIN.get(m[0], m[0][1:]), "".join(runs))
    text = re.sub(r"\{(\([^{}]*\)|\w+)\}", r"\1", text)
    return Prose(text.replace("{", "(").replace("}", ")"), latex)


def literal(text: str) -> Prose:
    """From anybody's text, which stays text."""
    return Prose(text, escape(text, breakable=True))
