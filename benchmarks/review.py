"""Reviews of real manuscripts: what is read and proved, planted slips, time and memory.

Run it as ``python -m benchmarks.review MAIN.tex [OTHER ...]``. The manuscripts are not part of the
project. Slips are planted in a copy of the first, and the others are only reviewed.
"""

import random
import re
import resource
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import exactq as xq
from benchmarks.latex import displays

ROUNDS = 3
_ENDS_A_SIDE = re.compile(r"\\[A-Za-z]+|\\.|[^\s]")
_ENDS = ("=", "&", ",", "%", "\\\\", r"\quad", r"\label", r"\end", r"\implies", r"\text", r"\to")
SLIPS = {
    "sign": (r"(?<=[^\s{(^_])\s*([+-])", lambda x: "+" if x == "-" else "-"),
    "index": (r"\\(?:sum|prod)_\{\w=(\d)\}|(?<![A-Za-z\\^_])([nkjc])(?=[)}]|[-+]\d)", None),
    "exponent": (r"\^\s*(\d|[nkcj]\b)", lambda x: str(int(x) + 1) if x.isdigit() else f"{{{x}+1}}"),
    "factor": (r"^\s*&?\s*()(?=[\\(a-zA-Z])", lambda _: r"2 \cdot "),
}


def timed(path: Path, jobs: int = 2) -> tuple[xq.Review, float]:
    start = time.perf_counter()
    return xq.review(path, jobs=jobs), time.perf_counter() - start


def shares(review: xq.Review) -> str:
    steps = [step for step in review.steps if step.relation]
    counts, (sides, read) = Counter(step.status for step in steps), review._sides
    listed = ", ".join(f"{n} {status} ({n / len(steps):.0%})" for status, n in counts.most_common())
    return (
        f"{read} of {sides} sides read ({read / max(sides, 1):.0%}); {len(steps)} steps: {listed}"
    )


def right_sides(line: str) -> list[tuple[int, int]]:
    """Where the formula after each equals sign of a line of source starts and ends."""
    spans, depth, start = [], 0, None
    for token in _ENDS_A_SIDE.finditer(line):
        depth += (token[0] in ("{", "(", r"\{")) - (token[0] in ("}", ")", r"\}"))
        if depth <= 0 and token[0] in _ENDS:
            spans += [] if start is None else [(start, token.start())]
            start = token.end() if token[0] == "=" else None
    return spans + ([] if start is None else [(start, len(line))])


def with_slip(line: str, span: tuple[int, int], kind: str, draw: random.Random) -> str | None:
    pattern, change = SLIPS[kind]
    if not (places := list(re.finditer(pattern, line[slice(*span)]))):
        return None
    found = draw.choice(places)
    first, last = (span[0] + k for k in found.span(found.lastindex))
    old = line[first:last]
    new = change(old) if change else str(int(old) + 1) if old.isdigit() else f"{old}+1"
    return line[:first] + new + line[last:]


def planted(main: Path, review: xq.Review, seed: int) -> list[tuple[str, xq.Step, xq.Step]]:
    """One round: slips in proved steps six lines apart or more, and what became of each."""
    draw, chosen, steps = random.Random(seed), {}, list(enumerate(review.steps))
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(main.parent, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        for place, step in draw.sample(steps, len(steps)):
            others = (review.steps[k] for k in chosen)
            is_near = any(x.file == step.file and abs(x.line - step.line) < 6 for x in others)
            if step.status != "proved" or step.relation != "=" or is_near:
                continue
            path = Path(folder, Path(step.file).relative_to(main.parent))
            lines = path.read_text().split("\n")
            on_line = [
                k for k, x in steps if (x.file, x.line, x.relation) == (step.file, step.line, "=")
            ]
            if len(spans := right_sides(lines[step.line - 1])) != len(on_line):
                continue
            for kind in sorted(
                draw.sample(list(SLIPS), 4), key=lambda x: x == "factor" and draw.random() < 0.7
            ):
                if line := with_slip(lines[step.line - 1], spans[on_line.index(place)], kind, draw):
                    lines[step.line - 1], chosen[place] = line, kind
                    path.write_text("\n".join(lines))
                    break
        after = xq.review(Path(folder, main.name), jobs=2).steps
    assert len(after) == len(steps), "a slip has changed the number of steps"
    return [
        (kind, review.steps[k], after[k])
        for k, kind in chosen.items()
        if after[k].right != review.steps[k].right
    ]


def with_displays(path: Path) -> Path:
    """A text copy that was made from HTML has no dollar signs, so they are put in."""
    if path.suffix != ".txt" or "$$" in (text := path.read_text()):
        return path
    (copy := Path("build", path.name)).parent.mkdir(exist_ok=True)
    copy.write_text("".join(f"$${latex}$$\n\n" for latex in displays(text)))
    return copy


def growth() -> float:
    """The time for ten times the text, over that for the text. No two of its steps are alike."""
    section = r"""\section{S} Let $\rho = \lambda/(# \mu)$ and $p(n) = (1 - \rho) \rho^n$.
        \begin{align} L &= \sum_{n=0}^\infty (n + #) p(n) = \frac{\rho}{1 - \rho} + # \\
        &= \frac{\lambda}{# \mu - \lambda} + # = \frac{\lambda}{# \mu + \lambda} + # \end{align}
    """
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for numbers in (range(2, 4), range(10, 25), range(30, 180)):  # The first warms up.
            (path := Path(folder, "long.tex")).write_text(
                "".join(section.replace("#", str(k)) for k in numbers)
            )
            seconds.append(timed(path, 1)[1])
    return seconds[2] / seconds[1]


def main(names: list[str]) -> None:
    print(f"ten times the text takes {growth():.1f} times as long (target 12)")
    for place, name in enumerate(names):
        review, seconds = timed(with_displays(Path(name)))
        own, worker = (
            resource.getrusage(x).ru_maxrss / 1024
            for x in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        )
        print(f"\n{name}: {seconds:.0f} s, at most {own + 2 * worker:.0f} MiB\n{shares(review)}")
        print(*review.suspects, sep="\n")
        if not place:
            slips = [x for seed in range(ROUNDS) for x in planted(Path(name), review, seed)]
            for kind in SLIPS:
                print(kind, dict(Counter(x.status for own, _, x in slips if own == kind)))
            found = sum(step.status == "suspect" for _, _, step in slips)
            print(f"{found} of {len(slips)} planted slips are suspect (target 85%). The others:")
            for _, before, step in (x for x in slips if x[2].status != "suspect"):
                print(f"{step}\n    was {before.right}")


if __name__ == "__main__":
    main(sys.argv[1:])
