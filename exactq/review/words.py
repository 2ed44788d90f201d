"""The files of a manuscript as words of TeX, each with its place. Only its folder is read."""

import json
import os
import re
from bisect import bisect
from collections.abc import Iterator
from json.decoder import scanstring  # type: ignore[attr-defined]
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from pathlib import Path
from typing import Any, NamedTuple

from exactq.errors import InputError, excerpt
from exactq.formats.reading.tables import decoded, read_bytes
from exactq.limits import check_limit, limit

PARAGRAPH, SPACE = r"\par", " "
#: Stands where something could not be expanded or included. The reason follows it in the word.
BROKEN = "\0"

_LITERAL = (
    "[Vv]erbatim|lstlisting|minted|comment|alltt|filecontents|tikzpicture|pgfpicture|"
    "py(?:console|block|code|verbatim|thon)|sage(?:block|silent)|Schunk"
)
_WORD = re.compile(
    rf"""
    (?P<skipped>%[^\n]*(?:\n[ \t]*(?!\n))?
      |\\begin\s*\{{(?P<literal>(?:{_LITERAL})\*?)\}}(?s:.*?)(?:\\end\s*\{{(?P=literal)\}}|\Z)
      |\\(?:verb\*?|lstinline)(?P<mark>[^A-Za-z\s{{\[])[^\n]*?(?P=mark)
      |\\(?:url|href)\{{[^{{}}\n]*\}})
    | (?P<space>\s+)
    | \\(?:begin|end)\s*\{{[A-Za-z@*]+\}} | \\[A-Za-z@]+ | \\. | [A-Za-z0-9]+ | .
    """,
    re.VERBOSE | re.DOTALL,
)
_MARKDOWN = re.compile(
    r"""
    ^[ \t]*(?P<fence>```+|~~~+)(?P<language>[^\n`]*)\n(?P<code>.*?)(?:^[ \t]*(?P=fence)|\Z)
    | <!--.*?(?:-->|\Z) | \$`(?P<quoted>[^`\n]+)`\$ | (?P<ticks>`+)[^\n]*?(?P=ticks) | \\\$
    | (?P<heading>^\#\#?[ ])
    | (?P<math>\$\$(?:(?!\n[ \t]*\n).)*?(?:\$\$|(?=\n[ \t]*\n)|\Z)
      | \$(?!\s)(?:[^$\n]|\n(?!\s*\n)){1,2000}?(?:(?<!\s)\$(?![0-9])|\$(?!\w))
      | \$[ ][^$\n]{1,500}\$(?!\w)
      | \\\[(?:(?!\n[ \t]*\n).)*?\\\] | \\\([^\n]*?\\\)
      | \\begin\{(?P<environment>[A-Za-z*]+)\}.*?(?:\\end\{(?P=environment)\}|\Z)
      | ^\\(?:newcommand|renewcommand|def|DeclareMathOperator)[^\n]*)
    | [%{}$\\]
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


class Place(NamedTuple):
    file: str
    line: int
    #: In a notebook, counted from 1.
    cell: int | None = None

    def __str__(self) -> str:
        return f"{excerpt(self.file, 300)}:{self.line}"


class Word(NamedTuple):
    text: str
    place: Place


class Folder:
    """The folder of the main file."""

    def __init__(self, main: Path) -> None:
        self._shown, self._root = main.parent, Path(os.path.realpath(main.parent))
        self._length = 0
        #: All that have been read.
        self.files: set[Path] = set()

    def find(self, name: str, suffix: str, near: Place) -> Path:
        """The file that a command at that place means."""
        for folder in (self._shown, Path(near.file).parent):
            for path in (folder / (name + suffix), folder / name):
                try:
                    if not Path(os.path.realpath(path)).is_relative_to(self._root):
                        raise InputError("it is outside the manuscript's folder")
                    if path.is_file():
                        return Path(os.path.normpath(path))
                except OSError:
                    continue
        raise InputError("there is no such file")

    def words(self, path: Path) -> list[Word]:
        data = read_bytes(path)
        is_notebook = path.suffix.lower() == ".ipynb"
        if not is_notebook:
            self.count(len(data) // (1 + (b"\0" in data[:4])))
        try:
            text = decoded(data if b"\n" in data else data.replace(b"\r", b"\n"))
        except InputError:
            raise InputError("it is not a text file") from None
        self.files.add(Path(os.path.realpath(path)))
        if is_notebook:
            return list(self._of_notebook(text, str(path)))
        is_markdown = path.suffix.lower() in (".md", ".markdown", ".qmd", ".rmd", ".txt")
        return list(words_of(_as_tex(text) if is_markdown else text, Place(str(path), 1)))

    def count(self, length: int) -> None:
        self._length += length
        if self._length > limit("manuscript_length"):
            check_limit("manuscript_length", self._length, "this manuscript", at_least=True)

    def _of_notebook(self, text: str, file: str) -> Iterator[Word]:
        """A line is that of the file, as an editor shows it."""
        ends = [found.start() for found in re.finditer("\n", text)]
        for number, parts in enumerate(_markdown_cells(text), 1):
            source = "".join(parts).replace("\r", "").replace(BROKEN, "")
            self.count(len(source))
            lines = [bisect(ends, x.start) + 1 for x in parts for _ in x.splitlines()] or [1]
            for word in words_of(_as_tex(source) + "\n\n", Place(file, 0)):
                yield Word(
                    word.text, Place(file, lines[min(word.place.line, len(lines) - 1)], number)
                )


def words_of(text: str, place: Place) -> Iterator[Word]:
    for found in _WORD.finditer(text):
        word = found[0]
        if found["space"]:
            yield Word(PARAGRAPH if word.count("\n") > 1 else SPACE, place)
        elif not found["skipped"]:
            yield Word("".join(word.split()) if word[2:] else word.replace("\n", " "), place)
        if "\n" in word:
            place = place._replace(line=place.line + word.count("\n"))


def _as_tex(markdown: str) -> str:
    """Line for line. Outside the mathematics only the words are left."""

    def converted(found: re.Match[str]) -> str:
        if found["math"] or found["quoted"]:
            return found["math"] or f"${found['quoted']}$"
        if found["fence"] and found["language"].strip().strip("{}") == "math":
            code = re.sub(r"(?m)^[ \t]*:\w+:.*", "%", found["code"])
            return f"\\[\n{code}\\]"
        return r"\section " if found["heading"] else " " + "\n" * found[0].count("\n")

    return _MARKDOWN.sub(converted, markdown)


class _Placed(str):
    """A string of a JSON file, with where it starts."""

    start = 0


def _markdown_cells(text: str) -> Iterator[list[_Placed]]:
    """The source of each cell, or nothing for one that is not Markdown."""

    def placed(whole: str, start: int, strict: bool) -> tuple[str, int]:
        value, end = scanstring(whole, start, strict)
        string = _Placed(value)
        string.start = start
        return string, end

    decoder: Any = json.JSONDecoder()
    decoder.parse_string = placed
    decoder.scan_once = py_make_scanner(decoder)
    try:
        for cell in decoder.decode(text)["cells"]:
            source = cell["source"] if cell["cell_type"] == "markdown" else []
            parts = [source] if isinstance(source, str) else list(source)
            if not all(isinstance(part, _Placed) for part in parts):
                raise TypeError
            yield parts  # type: ignore[misc]
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON") from None
    except (KeyError, TypeError, ValueError, RecursionError):
        raise InputError("it has no cells as a notebook has them") from None
