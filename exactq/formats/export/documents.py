"""Writing LaTeX to a file: as it is, or compiled if the file is a PDF."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from exactq.errors import ExactqError, excerpt
from exactq.formats.export.files import check_writable, replace_file

_ENGINES = ("pdflatex", "xelatex", "lualatex")
_PATIENCE_SECONDS = 300


def check_destination(path: Path) -> None:
    """Fail before the work is done, not after."""
    check_writable(path)
    if _is_pdf(path):
        _engine()


def write(path: Path, text: str) -> None:
    replace_file(path, _compiled(text) if _is_pdf(path) else text)


def _is_pdf(path: Path) -> bool:
    return path.suffix.lower() == ".pdf"


def _engine() -> str:
    if engine := next(filter(None, map(shutil.which, _ENGINES)), None):
        return engine
    raise ExactqError(
        "a PDF needs LaTeX: install TeX Live (on Debian, texlive-latex-recommended), MacTeX or "
        "MiKTeX, or write a .tex file"
    )


def _compiled(source: str) -> bytes:
    command = [_engine(), "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.tex").write_text(source, encoding="utf-8")
        for _ in range(2):  # The second pass resolves references.
            try:
                run = subprocess.run(
                    command,
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_PATIENCE_SECONDS,
                )
            except (OSError, subprocess.TimeoutExpired) as error:
                raise ExactqError(f"LaTeX did not finish: {excerpt(str(error), 200)}") from None
            if run.returncode or not Path(folder, "a.pdf").exists():
                lines = run.stdout.decode(errors="replace").splitlines()
                cause = next(
                    (line[2:] for line in lines if line.startswith("! ")), "no cause given"
                )
                raise ExactqError(f"LaTeX failed ({excerpt(cause, 150)}); a .tex file needs none")
        return Path(folder, "a.pdf").read_bytes()
