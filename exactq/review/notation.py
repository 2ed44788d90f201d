"""What a manuscript settles about its letters: functions, factors, labels and matrices."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exactq.formats.reading.latex.symbols import letter_of
from exactq.formats.reading.latex.tokens import Token
from exactq.formats.reading.latex.usage import letters_in, usage_of
from exactq.formats.reading.notation import INDEX_LETTERS, Notation, in_force
from exactq.review.passages import Passage

#: A letter has its special meaning only in a manuscript that has the word for it.
_SPECIAL = {"psi": "digamma|polygamma", "gamma": "incomplete", "I": "Bessel", "J": "Bessel"}
_MATRIX = re.compile(r"\b(matri(x|ces)|vectors?|operators?|generators?)( by| is| be)?[\s,]*$")
_IS_MATRIX = re.compile(r"\s*(is|be|are|denotes?) (an?|the) ([\w-]+ ){0,3}(matri|vector|generator)")
_IMAGINARY = re.compile(r"e\^\{\s*-?\d*\s*i\s*[\\a-z]|\\pi\s+i\b|\b(complex|imaginary|Fourier)\b")
_GRIDS = tuple(rf"\begin{{{kind}matrix}}" for kind in "pb")


class Usage(NamedTuple):
    notation: Notation
    matrices: frozenset[str]
    #: Whether i may be the imaginary unit.
    is_complex: bool


def usage_by_section(
    passages: Sequence[tuple[Passage, list[Token]]], prose: set[str]
) -> dict[int, Usage]:
    """Letters are reused, so their own section comes first, and the rest where that is silent."""
    sections: dict[int, list[tuple[Passage, list[Token]]]] = defaultdict(list)
    for passage, tokens in passages:
        sections[passage.section].append((passage, tokens))
    # A letter that stands alone in a sentence may be the name of a function.
    own = {k: usage_of(x for _, x in part if len(x) > 2) for k, part in sections.items()}
    everywhere = Notation()
    for usage in own.values():
        everywhere = everywhere.with_usage(usage)
    ordinary = {x for x, word in _SPECIAL.items() if prose.isdisjoint(word.split("|"))}
    found = {}
    for number, usage in own.items():
        elsewhere = {x: y for x, y in everywhere.applied.items() if x not in usage.bare}
        doubtful = usage.applied.keys() | {x for x in everywhere.applied if x in "fgpquvw"}
        notation = in_force()._replace(
            applied={**elsewhere, **usage.applied},
            bare=usage.bare,
            factors=usage.bare - doubtful,
            indices=INDEX_LETTERS,
            is_a_manuscript=True,
            labelled=_labelled([tokens for _, tokens in sections[number]]),
            ordinary=in_force().ordinary | ordinary,
        )
        is_complex = any(_IMAGINARY.search(x.text + x.before) for x, _ in sections[number])
        found[number] = Usage(notation, frozenset(_matrices(sections[number])), is_complex)
    return found


def _labelled(formulas: Sequence[list[Token]]) -> frozenset[str]:
    """Nobody writes a first power, unless beside a power 0. So in c^1 and c^2 those are labels."""
    raised: dict[str, set[str]] = defaultdict(set)
    for tokens in formulas:
        for _, letter, after in letters_in(tokens):
            script = "".join(token.text for token in tokens[after : after + 4])
            if found := re.match(r"\^(?:\{([01])\}|([01]))", script):
                raised[letter.core].add(found[1] or found[2])
    return frozenset(core for core, digits in raised.items() if digits == {"1"} and core != "e")


def _matrices(passages: Sequence[tuple[Passage, list[Token]]]) -> Iterator[str]:
    for passage, tokens in passages:
        letters = list(letters_in(tokens))
        for first, letter, after in letters:
            following = [token.text for token in tokens[after : after + 3] if token.text != "&"]
            is_bold = not {r"\mathbf", r"\boldsymbol", r"\vec"}.isdisjoint(letter.dress)
            is_named = not first and (
                _MATRIX.search(passage.before) or _IS_MATRIX.match(passage.after)
            )
            is_grid = following[:1] == ["="] and any(text in _GRIDS for text in following)
            is_transposed = following[:1] == ["^"] and not {r"\top", r"\intercal"}.isdisjoint(
                following
            )
            is_whole = following[:1] in ([], ["="]) and bool(letter_of(tokens[0]))
            if is_bold or is_grid or is_transposed or (is_named and is_whole):
                yield letter.name
