"""One spelling for each symbol: λ, lambda and lamda are the same, as are ρ₁ and rho_1."""

import re
from functools import lru_cache

from exactq.algebra.trees.letters import GREEK, LETTERS, SUBSCRIPT_DIGITS
from exactq.algebra.trees.nodes import Symbol
from exactq.algebra.trees.unknowns import SLOT, as_call, is_quantity
from exactq.errors import InputError, excerpt
from exactq.formats.reading.latex.symbols import letter_named

LONGEST_NAME = 24

_SUBSCRIPTS = str.maketrans(SUBSCRIPT_DIGITS, "0123456789")
_SPELLINGS = str.maketrans(LETTERS)
_LOW_DIGITS = re.compile(f"_?([{SUBSCRIPT_DIGITS}]+)")
_BRACED_INDEX = re.compile(r"_\{([A-Za-z0-9]+)\}$")
_LAMBDA = re.compile(r"^lambda(?![A-Za-z])")


@lru_cache(maxsize=1024)
def canonical_name(name: str) -> str:
    if SLOT in name:
        raise InputError(f"a symbol's name cannot have a {SLOT}, unlike '{excerpt(name)}'")
    spelled = _LOW_DIGITS.sub(lambda match: "_" + match[1].translate(_SUBSCRIPTS), name)
    spelled = _BRACED_INDEX.sub(lambda match: "_" + match[1], spelled).translate(_SPELLINGS)
    # SymPy users often write the LaTeX command as the name.
    if spelled.startswith("\\") and spelled[1:].partition("_")[0] in ("lambda", *GREEK.values()):
        spelled = spelled[1:]
    spelled = _LAMBDA.sub("lamda", spelled)
    if not re.fullmatch(r"\w*", spelled) and (letter := letter_named(name)):
        return _LAMBDA.sub("lamda", letter.name)
    if len(name) < 300 and (is_quantity(spelled) or as_call(Symbol(spelled))):
        return spelled
    if not 0 < len(spelled) <= LONGEST_NAME:
        raise InputError(
            f"a symbol's name must have 1 to {LONGEST_NAME} characters, unlike '{excerpt(name)}'"
        )
    return spelled
