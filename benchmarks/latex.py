r"""How much of some papers is read. Run: python -m benchmarks.latex FOLDER

The folder holds papers as .txt files. A display is what stands between $$ signs. In a copy made
from HTML it is a line that ends in an equation's number, with its LaTeX after the last glyph.
"""

import re
import sys
from collections import Counter
from pathlib import Path

import exactq as xq
from exactq.formats.reading.latex.tokens import Stream, tokens_of

CAUSES = {
    "a set, a list or a doubtful bracket": r"looks like a function|mathbb|\\in'|','|range",
    "several relations, or an inequality": r"unexpected '[<>=]|\\sim|second",
}


def displays(text):
    if found := re.findall(r"\$\$(.*?)\$\$", text, re.DOTALL):
        return found
    lines = re.findall(r"^(.*?)\s*\(\d\.\d+\w?\)\s*$", text, re.MULTILINE)
    sources = (re.split(r"[\U0001d400-\U0001d7ff]", line)[-1] for line in lines)
    return [re.sub(r"^.*?(?=\\displaystyle)|^(su(b|per)script|absent|\d)+", "", x) for x in sources]


def refusal(latex):
    try:
        xq.Formula.from_latex(latex)
    except xq.ExactqError as error:
        reason = str(error).rpartition("': ")[2]
        return next((name for name, words in CAUSES.items() if re.search(words, reason)), "other")
    return None


def has_a_side_that_is_read(latex):
    """Beyond a lone symbol or number."""
    try:
        stream = Stream(tokens_of(latex), len(latex) + 1)
    except xq.ExactqError:
        return False
    sides = (side for side in stream.split("=", "<=", ">=", "<", ">", r"\sim") if side.rest)
    texts = (latex[side.next.position - 1 : side.tokens[-1].position - 1] for side in sides)
    return any(re.search(r"\\frac|[-+]", text) and not refusal(text) for text in texts)


def main(folder):
    causes = Counter()
    for path in sorted(Path(folder).glob("*.txt")):
        found = {latex: refusal(latex) for latex in displays(path.read_text())}
        partly = sum(not cause or has_a_side_that_is_read(x) for x, cause in found.items())
        whole = list(found.values()).count(None)
        print(f"{path.stem}: {len(found)} displays, {whole} read whole, {partly} at least a side")
        causes.update(filter(None, found.values()))
    for cause, count in causes.most_common():
        print(f"  refused for {cause}: {count}")


if __name__ == "__main__":
    main(*sys.argv[1:])
