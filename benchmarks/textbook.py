"""Displays beside the textbooks, as a PDF, and staffing. Run: python -m benchmarks.textbook"""

from pathlib import Path

import exactq as xq
from benchmarks.harness import Scorecard, measure
from exactq.formats.export import documents
from exactq.formats.export.latex.boxes import box
from exactq.formats.export.latex.escaping import escape
from exactq.formats.export.latex.pages import document
from exactq.formats.export.notation import definitions
from tests.formats.export.textbook import FORMULAS, count

LOAD = 10_000


def cell(tree):
    defined = (f"{box(x.label).latex} = {box(x.value).latex}" for x in definitions([tree]))
    lines = r" \\[1ex] ".join(rf"&\displaystyle {x}" for x in (box(tree).latex, *defined))
    return rf"$\begin{{aligned}}{lines}\end{{aligned}}$ & {count(tree)}"


def erlang_c():
    def work():
        servers = xq.Queue("M/M/c", LOAD, 1).wait_probability().least("c", "<=", "0.2")
        return lambda: servers

    return work


def erlang_c_in_doubles():
    def work():
        servers, loss = 0, 1.0
        while servers <= LOAD or servers * loss > 0.2 * (servers - LOAD * (1 - loss)):
            servers += 1
            loss = LOAD * loss / (servers + LOAD * loss)
        return lambda: servers

    return work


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
    staffing = measure("least c for Erlang C at a load of 10,000", erlang_c)
    score.at_most("seconds for that", staffing.seconds, 1)
    plain = measure("the same by Erlang's recursion, in doubles", erlang_c_in_doubles)
    score.check("the answers are equal", staffing.answer == plain.answer)
    print(f"  doubles / exactq: {plain.seconds / staffing.seconds:.3f}")
    score.finish()


if __name__ == "__main__":
    main()
