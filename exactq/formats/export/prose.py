"""A sentence in both plain text and LaTeX."""

import re
from decimal import Context, Decimal
from itertools import count
from typing import NamedTuple

from exactq.formats.export.latex.escaping import escape, greek_command

_PLAIN = {
    r"\le": "<=",
    r"\ge": ">=",
    r"\to": "->",
    r"\ne": "!=",
    r"\infty": "infinity",
    r"\ldots": "...",
}
_APPROXIMATE = re.compile(r"(?<=about )-?[0-9]+\.[0-9]+(?:e[-+][0-9]+)?")
_MATHEMATICS = re.compile(
    r"(-?[0-9.]+e[-+][0-9]+|(?<![\w/])-[0-9]*"
    r"|\b(?:alpha|lamb?da|mu|nu|rho|[b-zA-Z]|a(?= =))(?:_[0-9]+|_max)?\b'?)"
)


class Prose(NamedTuple):
    text: str
    latex: str


def marked_up(source: str) -> Prose:
    """From our own sentences, which have their mathematics between dollar signs."""
    runs = source.split("$")
    latex = "".join(f"${run}$" if k % 2 else escape(run) for k, run in enumerate(runs))
    text = re.sub(r"\\binom\{([^{}]*)\}\{([^{}]*)\}", r"binomial(\1, \2)", "".join(runs))
    text = re.sub(r"\\[A-Za-z]+", lambda m: _PLAIN.get(m[0], m[0][1:]), text)
    text = re.sub(r"\{(\([^{}]*\)|\w+)\}", r"\1", text)
    return Prose(text.replace("{", "(").replace("}", ")"), latex)


def literal(text: str) -> Prose:
    """From anybody's text, which stays text."""
    return Prose(text, escape(text, breakable=True))


def worded(text: str) -> str:
    """LaTeX for our own plain sentences, with Greek letters, subscripts and powers of ten set."""

    def typeset(word: str) -> str:
        if parts := re.fullmatch(r"(-?[0-9.]+)e\+?(-?[0-9]+)", word):
            return rf"${parts[1]} \times 10^{{{parts[2]}}}$"
        base, _, subscript = word.replace("max", r"\max").partition("_")
        letter = greek_command(base.replace("lambda", "lamda")) or base
        return f"${letter}_{{{subscript}}}$" if subscript else f"${letter}$"

    runs = _MATHEMATICS.split(_shortened(text))
    return "".join(typeset(run) if k % 2 else escape(run) for k, run in enumerate(runs))


def _shortened(text: str) -> str:
    """Decimals that follow "about" keep only the digits that a reader needs to tell them apart."""
    numbers = {Decimal(found) for found in _APPROXIMATE.findall(text)}
    digits = next(k for k in count(4) if len({Context(k).plus(x) for x in numbers}) == len(numbers))
    return _APPROXIMATE.sub(lambda m: str(Context(digits).plus(Decimal(m[0]))).lower(), text)
