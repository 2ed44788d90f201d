"""Long lines of text broken for a terminal: at an operator, and in as few brackets as may be."""

import re
from itertools import accumulate

# Before a plus or a minus, after a comma, before a product or a quotient, and at any space.
_BREAKS = (r" (?=[-+] )", r"(?<=,) ", r"(?<![* ])(?=/|\*[^*])", r" ")
_INDENT = 4


def wrapped(text: str, width: int) -> str:
    return "\n".join(row for line in text.split("\n") for row in _rows(line, max(width, 40)))


def _rows(line: str, width: int) -> list[str]:
    rows, start = list[str](), 0
    margin = len(line) - len(line.lstrip()) + _INDENT
    indent = " " * min(margin, width // 3)
    while len(line) - start > (room := width - len(indent) * bool(rows)):
        part = line[start : start + room + 2]
        depths = list(accumulate((c in "([") - (c in ")]") for c in part))
        places = [
            (found.start() < room // 2, 3 * depths[found.start() - 1] + kind, -found.start())
            for kind, pattern in enumerate(_BREAKS)
            for found in re.finditer(pattern, part)
            if len(part) - len(part.lstrip()) < found.start() <= room
        ]
        # A number longer than the line is left whole, so that it can be copied.
        later = re.compile("|".join(_BREAKS)).search(line, start + room) if not places else None
        end = start - min(places)[2] if places else later.start() if later else len(line)
        rows.append(indent * bool(rows) + line[start:end].rstrip())
        start = end + len(line[end : end + width]) - len(line[end : end + width].lstrip())
    return [*rows, indent * bool(rows) + line[start:]] if line[start:] or not rows else rows
