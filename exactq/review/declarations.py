"""The commands with which authors define macros, each read into a ``Macro``."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from exactq.errors import InputError
from exactq.review.arguments import Pending
from exactq.review.words import SPACE, Place, Word, words_of

_NOWHERE = Place("", 0)


class Parameter(NamedTuple):
    #: The word that ends it, if it is not one argument.
    closer: str = ""
    #: For one in square brackets, what stands in its place if it is left out.
    default: tuple[str, ...] | None = None


class Macro(NamedTuple):
    #: Words, and the places of parameters.
    body: tuple[str | int, ...]
    parameters: tuple[Parameter, ...] = ()
    #: What must follow its name, as the bracket does in \def\f(#1).
    opener: str = ""
    #: Whether a star or a size may follow its name, and changes only how it looks.
    is_sized: bool = False

    def used(self, pending: Pending, place: Place) -> list[Word]:
        """Its own words are at the place of its use, and those of its arguments stay at theirs."""
        if self.is_sized and not pending.take("*"):
            pending.optional()
        if self.opener and not pending.take(self.opener):
            raise InputError(f"a '{self.opener}' is missing")
        given = [_argument(each, pending, place) for each in self.parameters]
        parts = ([Word(x, place)] if isinstance(x, str) else given[x] for x in self.body)
        return [word for part in parts for word in part]


Declared = Iterator[tuple[str, Macro]]


def _argument(parameter: Parameter, pending: Pending, place: Place) -> list[Word]:
    if parameter.default is None:
        return pending.until(parameter.closer) if parameter.closer else pending.argument()
    given = pending.optional()
    return [Word(text, place) for text in parameter.default] if given is None else given


def macro(code: str, count: int = 0) -> Macro:
    return _macro(list(words_of(code, _NOWHERE)), [Parameter()] * count)


def _macro(code: Sequence[Word], parameters: Sequence[Parameter]) -> Macro:
    body: list[str | int] = []
    after_sign = False
    for text in (word.text for word in code):
        if after_sign and text[0] in "123456789"[: len(parameters)]:
            body += [int(text[0]) - 1, *filter(None, [text[1:]])]
        elif after_sign or text != "#":
            body.append(text)
        after_sign = text == "#" and not after_sign
    return Macro(tuple(body), tuple(parameters))


def _counted(pending: Pending) -> list[Parameter]:
    """As in [2][default]."""
    count = "".join(word.text for word in pending.optional() or ()).strip() or "0"
    if not re.fullmatch("[0-9]", count):
        raise InputError("a macro takes 0 to 9 arguments")
    first = pending.optional()
    default = None if first is None else tuple(word.text for word in first)
    return [Parameter(default=None if k else default) for k in range(int(count))]


def _name(pending: Pending) -> str:
    pending.take("*")
    return pending.name()


def _command(pending: Pending) -> Declared:
    name, parameters = _name(pending), _counted(pending)
    yield name, _macro(pending.argument(is_code=True), parameters)


def _environment(pending: Pending) -> Declared:
    name, parameters = _name(pending), _counted(pending)
    opening, closing = pending.argument(is_code=True), pending.argument(is_code=True)
    yield rf"\begin{{{name}}}", _macro(opening, parameters)
    yield rf"\end{{{name}}}", _macro(closing, [])


def _definition(pending: Pending) -> Declared:
    name = pending.single().text
    pattern = "".join(word.text for word in pending.until("{") if word.text != SPACE)
    code = pending.until("}", is_code=True)
    opener, *closers = re.split("#[1-9]", pattern)
    if not all(re.fullmatch(r"|\\[A-Za-z@]+|\\?.", text) for text in (opener, *closers)):
        raise InputError("its pattern is not understood")
    yield name, _macro(code, [*map(Parameter, closers)])._replace(opener=opener)


def _document_command(pending: Pending) -> Declared:
    name, kinds = _name(pending), pending.name().replace(SPACE, "")
    code, found = pending.argument(is_code=True), re.findall(r"m|O\{([^{}]*)\}()", kinds)
    if not re.fullmatch(r"(?:m|O\{[^{}]*\}){0,9}", kinds):
        raise InputError("its arguments are not understood")
    letters = re.sub(r"\{[^{}]*\}", "", kinds)
    defaults = (tuple(word.text for word in words_of(text, _NOWHERE)) for text, _ in found)
    pairs = zip(letters, defaults, strict=True)
    yield name, _macro(code, [Parameter(default=x if k == "O" else None) for k, x in pairs])


def _operator(pending: Pending) -> Declared:
    name, text = _name(pending), [word.text for word in pending.argument()]
    yield name, Macro((r"\operatorname", "{", *text, "}"))


def _delimiters(pending: Pending) -> Declared:
    name = _name(pending)
    left, right = ([word.text for word in pending.argument()] for _ in range(2))
    yield name, Macro((r"\left", *left, 0, r"\right", *right), (Parameter(),), is_sized=True)


DECLARATIONS: dict[str, Callable[[Pending], Declared]] = {
    rf"\{name}": read
    for read, names in {
        _command: "newcommand renewcommand providecommand DeclareRobustCommand",
        _environment: "newenvironment renewenvironment",
        _definition: "def gdef edef xdef",
        _document_command: "NewDocumentCommand RenewDocumentCommand DeclareDocumentCommand",
        _operator: "DeclareMathOperator",
        _delimiters: "DeclarePairedDelimiter",
    }.items()
    for name in names.split()
}
#: Commands of LaTeX and its usual packages that only change how their argument looks.
BUILT_IN = {
    rf"\{name}": macro(code, count)
    for names, code, count in (
        ("xspace protect relax long displaybreak qedhere hfill nobreak", "", 0),
        ("ensuremath boxed smash cancel lefteqn mathclap mathrlap mathllap shoveleft", "#1", 1),
        ("shoveright eqalign eqalignno displaylines", "#1", 1),
        ("cr", r"\\", 0),
        ("IEEEnonumber IEEEyesnumber IEEEyessubnumber", "", 0),
        ("phantom hphantom vphantom color index", "", 1),
        ("textcolor", "#2", 2),
        ("nicefrac sfrac", r"\frac{#1}{#2}", 2),
    )
    for name in names.split()
}
