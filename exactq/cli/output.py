"""Where a command's result goes."""

import sys
from pathlib import Path
from typing import NamedTuple

from exactq.errors import InputError
from exactq.reading.values import read_choice
from exactq.results import documents
from exactq.results.files import FORMATS, format_of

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
            if path.suffix.lower() == ".pdf" and chosen != "latex":
                raise InputError("a .pdf file is made from --format latex only")
            documents.check_destination(path)
        return cls(chosen, path)

    def write(self, text: str) -> None:
        if self.path is not None:
            documents.write(self.path, text)
            print(f"wrote {self.path}", file=sys.stderr)
            return
        try:
            sys.stdout.write(text)
            sys.stdout.flush()
        except BrokenPipeError:
            raise PipeClosedError from None
        except OSError as error:
            raise InputError(f"cannot write the output: {error.strerror}") from None


class PipeClosedError(Exception):
    """The reader of our output has gone. Typer would turn the OSError into "refuted"."""
