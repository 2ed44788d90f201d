"""Output files, which are replaced whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from exactq.errors import InputError, excerpt

FORMATS = {".txt": "text", ".tex": "latex", ".pdf": "latex", ".json": "json", ".csv": "csv"}


def format_of(path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise InputError(
            f"cannot tell the format of '{excerpt(str(path))}': "
            f"its name must end in one of {', '.join(FORMATS)}"
        )
    return FORMATS[path.suffix.lower()]


def check_writable(path: Path) -> None:
    """Fail before the work is done, not after."""
    try:
        if path.is_dir():
            raise _cannot_write(path, "it is a folder")
        if not path.parent.is_dir():
            raise _cannot_write(path, "its folder does not exist")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise _cannot_write(path, "permission denied")
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


def replace_file(path: Path, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A device or a pipe must not be replaced by a file.
        else:
            _swap_in(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


def _swap_in(target: Path, data: bytes) -> None:
    draft = target.with_name(f".exactq-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _cannot_write(path: Path, reason: str | None) -> InputError:
    return InputError(f"cannot write '{excerpt(str(path))}': {reason}")
