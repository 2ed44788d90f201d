"""Kernels for the quantities of the joint law, and their names. None has a known closed form."""

from collections.abc import Mapping, Sequence
from math import comb

from flint import arb, fmpq

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.trees.computation import Description
from exactq.algebra.trees.nodes import Label
from exactq.models.late import marginal
from exactq.models.late.delays import Delays
from exactq.models.late.levels import probabilities
from exactq.models.late.solution import Question, Solution, solve

#: The variables n, l and n + l.
LETTERS = {"queue": "n", "late": "l", "level": "a"}


def states_of(levels: range) -> list[tuple[int, int]]:
    return [(a - l, l) for a in levels for l in range(a + 1)]


def joint(
    field: Field[Scalar], delays: Delays, levels: range, method: str
) -> Sequence[Scalar] | None:
    question = Question(lambda a, h: probabilities(h) if a in levels else (), levels[-1])
    if (found := solve(field, delays, question, method)) is None:
        return None
    solved = len(found.answers)
    return [
        p for a in levels for p in (found.answers[a] if a < solved else [found.beyond] * (a + 1))
    ]


def law(
    field: Field[Scalar], delays: Delays, variable: str, counts: range, method: str
) -> Sequence[Scalar] | Mapping[int, Scalar]:
    """The probability of each of ``counts``, and last that of all greater ones."""

    def ask(a: int, moments: Sequence[Scalar]) -> list[Scalar]:
        weights = [*[0] * a, moments[0]] if variable == "level" else probabilities(moments)
        weights = weights[::-1] if variable == "queue" else weights
        return [*(weights[k] if k <= a else 0 for k in counts), total(weights[counts.stop :])]

    found = _summed(solve(field, delays, Question(ask, counts.stop), method), len(counts) + 1)
    if found is None and variable == "queue" and method == "auto" and counts.start == 0:
        # The server works for one slot for each customer, so it idles for a share 1 - rho.
        rho = field(delays.rho)
        return {0: 1 - rho} | ({1: rho} if len(counts) == 1 else {})
    return found or {}


def moment(
    field: Field[Scalar], delays: Delays, variable: str, power: int, method: str
) -> Sequence[Scalar] | None:
    def ask(a: int, moments: Sequence[Scalar]) -> list[Scalar]:
        """By Newton's series, E f(l) is the sum of E C(l, j) times the j-th difference of f."""
        if variable == "level":
            return [a**power * moments[0]]
        differences = (
            sum((-1) ** (j - l) * comb(j, l) * (a - l) ** power for l in range(j + 1))
            for j in range(power + 1)
        )
        return [total([m * d for m, d in zip(moments, differences, strict=False)])]

    return _summed(solve(field, delays, Question(ask, 1, lambda a: a**power), method), 1)


def generating_function(
    field: Field[Scalar], delays: Delays, method: str
) -> Sequence[Scalar] | None:
    z, y = (field(point) for point in delays.points)
    radius = arb(1)
    if isinstance(field, BallField):
        radius = max(as_ball(z).abs_upper(), as_ball(y).abs_upper(), radius)

    def ask(a: int, moments: Sequence[Scalar]) -> list[Scalar]:
        """z^(a-l) y^l = z^a (1 + (y - z) / z)^l, by the binomial theorem."""
        gap, value = y - z, moments[0]
        power: Scalar = fmpq(1)
        for weight in moments[1:]:
            power = power * gap
            value = value * z + weight * power
        return [value]

    found = _summed(solve(field, delays, Question(ask, 0, lambda a: radius**a), method), 1)
    return _rational_value(field, delays) if found is None and method == "auto" else found


def _rational_value(field: Field[Scalar], delays: Delays) -> list[Scalar] | None:
    """P(z, y) where it is known to be rational, since no ball could settle a 0 or a tie."""
    rho, q, z, y = (field(value) for value in delays.children)
    if 1 + rho * (z + q * (y - z) - 1) == 0:  # The factor in front of (2.15).
        return [fmpq(0)]
    if z == 0 and y == 1:
        return [1 - rho]
    return marginal.rational_generating_value(rho, q, y) if z == 1 else None


def _summed(found: Solution | None, count: int) -> list[Scalar] | None:
    if found is None:
        return None
    return [total([*(level[k] for level in found.answers), found.beyond]) for k in range(count)]


def _named(
    delays: Delays, text: str, latex: str, name: str, method: str, *indices: int
) -> Description:
    slots = "(#, #)" if not delays.points else "(#, #; #, #)"
    label = Label(text + slots, latex + slots, (*delays.points, delays.rho, delays.q))
    return Description(label, f"late_{name}" + "_by_chain" * (method == "chain"), indices)


def describe_joint(delays: Delays, position: int, levels: range, method: str) -> Description:
    for a in levels:
        if position <= a:
            break
        position -= a + 1
    listed = f"{a - position},{position}"
    return _named(
        delays, f"P[{listed}]", f"P_{{{listed}}}", "joint", method, a - position, position
    )


def describe_law(
    delays: Delays, position: int, variable: str, counts: range, method: str
) -> Description:
    tail = position == len(counts)
    count = counts[position - tail]
    event = f"{LETTERS[variable]} {'>' if tail else '='} {count}"
    name = f"{variable}_{'tail' if tail else 'law'}"
    return _named(delays, f"P[{event}]", rf"\mathbb{{P}}[{event}]", name, method, count)


def describe_moment(
    delays: Delays, position: int, variable: str, power: int, method: str
) -> Description:
    text, latex = (LETTERS[variable] + (power > 1) * up for up in (f"^{power}", f"^{{{power}}}"))
    return _named(
        delays, f"E[{text}]", rf"\mathbb{{E}}[{latex}]", f"{variable}_moment", method, power
    )


def describe_generating_function(delays: Delays, position: int, method: str) -> Description:
    return _named(delays, "P", "P", "generating_function", method)
