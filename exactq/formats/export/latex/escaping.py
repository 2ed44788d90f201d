"""Text that stays text in LaTeX, whatever it holds."""

import re

from exactq.algebra.trees.letters import COMMANDS, GREEK

_ESCAPES = (
    {character: "\\" + character for character in "#$%&_{}"}
    | {letter: f"${COMMANDS[name]}$" for letter, name in GREEK.items()}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        '"': "''",
        "\n": " ",
        "\t": " ",
        "–": "--",
        "—": "---",
        "‘": "`",
        "’": "'",
        "“": "``",
        "”": "''",
    }
)
# pdflatex knows these without any package, and stops at most other characters.
_ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝčřšžČŘŠŽłŁőűŐŰ"


def greek_command(name: str) -> str | None:
    return COMMANDS.get(name)


def escape(text: str, breakable: bool = False) -> str:
    """With ``breakable``, a line may end inside a word too long for a narrow column."""
    if breakable:
        runs = re.split(r"(?<=\S{20})(?=\S)", text)
        return r"\allowbreak{}".join(map(escape, runs))
    return "".join(_ESCAPES.get(c) or _plain(c) for c in text)


def _plain(character: str) -> str:
    if " " <= character <= "~" or character in _ACCENTED:
        return character
    return f"{{[}}U+{ord(character):04X}{{]}}"
