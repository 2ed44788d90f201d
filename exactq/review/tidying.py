"""A display without its annotations. Every character keeps its position, and so its line."""

import re

_DROPPED = re.compile(
    r"\\(?:(?:short)?intertext|label|tag\*?|footnote|marginpar|pmod|vspace\*?|noalign)\s*(?=\{)"
    r"|\\(?P<over>overset|stackrel|underset)\s*"
    r"|\\(?P<brace>underbrace|overbrace)\s*(?=\{)"
    r"|\\begin\{(?:alignedat|alignat\*?)\}\s*(?=\{)"
    r"|\\(?P<prose>text|mbox|textrm|textit|textnormal)\s*(?=\{)"
)
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{(?:align(?:ed)?(?:at)?|gather(?:ed)?|split|multlined?|equation|eqnarray)\*?\}"
    r"(?:\[[tbc]\])?|\\MoveEqLeft(?:\[\d\])?|\\eqno.*|\\(?:square|Box|blacksquare|qed)\b"
)
# A whole display in an array, or behind a brace, is a list of equations.
_SYSTEM = re.compile(
    r"\s*(?P<opening>(?:\\left\s*(?:\\\{|\.)\s*)?(?:\\begin\{array\}\s*\{[^{}]*\}|\\begin\{d?cases\})?)"
    r"(?P<rows>.*?)"
    r"(?P<closing>(?:\\end\{(?:array|d?cases)\})?\s*(?:\\right\s*(?:\.|\\\}))?)[\s.,]*",
    re.DOTALL,
)
_THOUSANDS = re.compile(r"(?<![\d,.])\d{1,3}(?:(?:\{,\}\d{3})+|(?:,\d{3}){2,})(?!,?\d)")
_MODULUS = re.compile(r"\\p?mod\b|\{\s*\(?\s*mod(?:ulo)?\b")
_PLAIN_PROSE = re.compile(r"(?:[^{}\\$]|\\[_ ,;])*(?:\$[^$]*\$[^{}\\$]*)?")
_RELATION = re.compile(r"\s*\{?\s*(?:[=<>]|\\(?:[lg]eq?|approx|sim|to)\b)\s*\}?")


def tidied(text: str, kind: str) -> str:
    text = _THOUSANDS.sub(lambda found: re.sub("[{,}]", " ", found[0]), text)
    text = text.replace("_{}", "   ").replace("^{}", "   ")
    if _MODULUS.search(text):
        text = text.replace(r"\equiv", r"\cong ").replace("=", "∼")
    characters = list(text)

    def blank(first: int, last: int) -> None:
        characters[first:last] = " " * (last - first)

    if kind in ("alignat", "IEEEeqnarray", "empheq"):
        blank(0, _after_argument(text, re.match(r"\s*(?:\[[^]]*\])?", text).end()))  # type: ignore[union-attr]
    for found in _DROPPED.finditer(text):
        if (
            characters[found.start()] != "\\"
            or (end := _after_argument(text, found.end())) == found.end()
        ):
            continue
        if found["prose"]:
            if not _PLAIN_PROSE.fullmatch(inner := text[found.end() + 1 : end - 1]):
                characters[found.end() + 1 : end - 1] = re.sub(r"[{}\\$]", "?", inner)
        elif found["brace"]:
            script = re.compile(r"\s*[_^]").match(text, end)
            blank(found.start(), found.end() + 1)
            blank(end - 1, _after_argument(text, script.end()) if script else end)
        elif not found["over"]:
            blank(found.start(), end)
        elif sign := _RELATION.match(text, end):
            blank(found.start(), end)
            if sign[0].count("{") == sign[0].count("}"):
                characters[end : sign.end()] = re.sub("[{}]", " ", sign[0])
            if re.search(r"def|\\Delta|\\triangle", text[found.end() : end]) and "=" in sign[0]:
                characters[end + sign[0].index("=") - 1] = ":"
            elif re.search(r"\b[dD]\b|law", text[found.end() : end]) and "=" in sign[0]:
                characters[end + sign[0].index("=")] = "∼"
    return _without_wrapper(_LAYOUT.sub(lambda found: " " * len(found[0]), "".join(characters)))


def _without_wrapper(text: str) -> str:
    opening = text.lstrip()[:12]
    is_wrapped = opening.startswith((r"\begin{array", r"\begin{cases", r"\left\{"))
    found = (
        _SYSTEM.fullmatch(" ".join(["", text.strip()]))
        if is_wrapped and len(text) < 5_000
        else None
    )
    if found is None or not found["closing"].strip() or r"\begin{" in found["rows"]:
        return text
    if found["rows"].count(r"\right") != found["rows"].count(r"\left"):
        return text
    start = len(text) - len(text.lstrip()) + found.start("rows") - 1
    return (" " * start + found["rows"]).ljust(len(text))


def _after_argument(text: str, first: int) -> int:
    """The position after the group or the token that starts there. Itself, if none is complete."""
    depth = 0
    for found in re.compile(r"\\[A-Za-z]+|\\.|\S").finditer(text, first, first + 5_000):
        if not (depth := depth + (found[0] == "{") - (found[0] == "}")):
            return found.end()
    return first
