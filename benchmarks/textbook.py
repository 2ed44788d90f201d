"""Displays against the textbooks, and a PDF of both. Run: python -m benchmarks.textbook"""

from pathlib import Path

from benchmarks.harness import Scorecard
from exactq.formats.export import documents
from exactq.formats.export.latex.boxes import box
from exactq.formats.export.latex.escaping import escape
from exactq.formats.export.latex.pages import document
from exactq.formats.export.notation import definitions
from tests.formats.export.textbook import FORMULAS, count


def cell(tree):
    defined = (f"{box(x.label).latex} = {box(x.value).latex}" for x in definitions([tree]))
    lines = r" \\[1ex] ".join(rf"&\displaystyle {x}" for x in (box(tree).latex, *defined))
    return rf"$\begin{{aligned}}{lines}\end{{aligned}}$ & {count(tree)}"


def main():
    rows, close = [], 0
    for printed in FORMULAS:
        theirs, ours = printed.tree(), printed.display()
        close += (is_close := 4 * count(ours) <= 5 * count(theirs))
        print(
            f"  {printed.name:<30}{count(theirs):4}{count(ours):4}{'' if is_close else '  longer'}"
        )
        rows.append(rf"{escape(printed.name)} & {cell(theirs)} & {cell(ours)} \\ \midrule")
    head = r"& textbook & count & exactq & count \\ \midrule \endhead"
    table = [r"\scriptsize \begin{longtable}{p{16mm}lrlr}", head, *rows, r"\end{longtable}"]
    Path("build").mkdir(exist_ok=True)
    documents.write(Path("build/textbook.pdf"), document("\n".join(table)))
    score = Scorecard()
    score.at_least("no more than a quarter longer", close, 36)
    score.finish()


if __name__ == "__main__":
    main()
