"""LaTeX in a Python string with no r before its quotes, where some commands become other signs."""

import re

from exactq.errors import InputError

_LETTERS = {"\a": "a", "\b": "b", "\f": "f", "\v": "v", "\r": "r", "\t": "t", "\n": "n"}
# A tab or a new line may be meant, so those count only before the rest of a command.
_EATEN = re.compile(
    r"[\a\b\f\v\r][A-Za-z]+"
    r"|\t(?:au|heta|imes|ext[a-z]*|frac|binom|ilde|anh?|o)(?![A-Za-z])"
    r"|\A(?:[^\n]*\n(?:u|eq|e(?= )|abla|onumber)(?![A-Za-z]))+(?=[^\n]*\Z)"
)


def require_raw(text: str) -> None:
    if (found := _EATEN.search(text)) is not None:
        eaten = found[0][found[0].rfind("\n") :] if "\n" in found[0] else found[0]
        raise InputError(
            f"Python has turned \\{_LETTERS[eaten[0]]}{eaten[1:]} into a control character; "
            'the r is missing before the quotes, as in r"\\frac{1}{2}"'
        )
