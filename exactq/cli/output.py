"""Where a command's result goes."""

import codecs
import os
import shutil
import sys
import unicodedata
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from exactq.cli.options import read_settings
from exactq.errors import InputError
from exactq.formats.export import documents
from exactq.formats.export.exporting import Exportable, render
from exactq.formats.export.files import FORMATS, format_of
from exactq.formats.export.text import for_terminal
from exactq.formats.export.wrapping import wrapped
from exactq.formats.reading.values import read_choice

REFUTED, BAD_INPUT, UNDECIDED = 1, 2, 3


class Destination(NamedTuple):
    format: str
    path: Path | None

    @classmethod
    def read(cls, chosen: str | None, file: str | None) -> "Destination":
        path = None if file is None else Path(file)
        if chosen is None:
            chosen = "text" if path is None else format_of(path)
        read_choice(chosen, "--format", dict.fromkeys(FORMATS.values()))
        if path is not None:
            if (implied := FORMATS.get(path.suffix.lower(), "text")) not in ("text", chosen):
                raise InputError(f"a {path.suffix} file is made from --format {implied} only")
            documents.check_destination(path)
        return cls(chosen, path)

    def show(self, result: Exportable, digits: int | None, new_names: list[str] | None) -> None:
        names = read_settings(new_names, "--name", "lambda=a")
        is_seen = self.format == "text" and self.path is None
        letters = for_terminal() if is_seen else nullcontext()
        with warnings.catch_warnings(record=True, action="always") as caught, letters:
            text = render(result, self.format, digits, document=self.path is not None, names=names)
        self.write(text)
        for warning in caught or ():
            print(f"exactq: {warning.message}", file=sys.stderr)

    def write(self, text: str, wraps: bool = True) -> None:
        if self.path is not None:
            documents.write(self.path, text)
            print(f"wrote {self.path}", file=sys.stderr)
            return
        try:
            if self.format != "text" and hasattr(sys.stdout, "reconfigure"):
                sys.stdout.reconfigure(encoding="utf-8")  # Programs read these, as they do files.
            is_seen = sys.stdout.isatty() or "COLUMNS" in os.environ
            is_read = wraps and self.format == "text" and is_seen
            sys.stdout.write(wrapped(text, shutil.get_terminal_size().columns) if is_read else text)
            sys.stdout.flush()
        except BrokenPipeError:
            raise PipeClosedError from None
        except OSError as error:
            raise InputError(f"cannot write the output: {error.strerror}") from None


def tolerate_narrow_encodings() -> None:
    """What a terminal cannot show loses its accent, or else is written as an escape."""
    codecs.register_error("exactq", _without_accents)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="exactq")


def _without_accents(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    parts = unicodedata.normalize("NFD", error.object[error.start : error.end])
    letters = "".join(part for part in parts if not unicodedata.combining(part))
    return letters.encode("ascii", "backslashreplace").decode(), error.end


class PipeClosedError(Exception):
    """The reader of our output has gone. Typer would turn the OSError into "refuted"."""
