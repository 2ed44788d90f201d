"""The prose around a formula: what it is about, and when it holds."""

import re
from collections.abc import Sequence
from itertools import combinations

from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node, Number, Symbol
from exactq.formats.export.caption import Caption
from exactq.formats.export.hypotheses import alternatives, joined
from exactq.formats.export.latex.boxes import box, hypothesis
from exactq.formats.export.latex.breaking import Equation
from exactq.formats.export.latex.escaping import escape, greek_command

#: How a parameter is spoken of, alone and as a list. Others go by their own names.
_PHRASES = {
    "arrival": ("arrival rate #", "arrival rates #"),
    "service": ("service rate #",),
    "services": ("service rate #", "service rates #"),
    "rates": ("arrival rate #", "arrival rates #"),
    "probabilities": ("probability # of a service first", "probabilities # of a service first"),
    "abandonment": ("abandonment rate #",),
    "size": ("a pool of #",),
    "capacity": ("room for #",),
    "population": ("a population of #", "populations of #"),
    "arrivals": ("an arrival at #", "arrivals at #"),
    "interval": ("arrivals # apart",),
    "times": ("a point at time #", "points at times #"),
    "heights": ("height #", "heights #"),
    "first": ("the first point at height #",),
    "late": ("# late",),
    "queue": ("# in the queue",),
    "about": ("centre #",),
}
_PLACE = re.compile(
    r", (?=[Tt]heorem|[Ss]ection|equation|[Aa]ppendix|Lemma|Corollary|Proposition|Table)"
)
_COUNTED = ("servers", "stages", "steps", "terms")
#: These say where and when, and follow those that describe the system.
_ADVERBS = {
    "start": "starting from #",
    "end": "ending in #",
    "station": "at station #",
    "time": "at time #",
}
_JOURNEY = {"start": "going from #", "end": "to #", "time": "in time #"}
_VECTORS = ("start", "end", "queues", "point", "row", "column", "shape")


def preface(caption: Caption, width: float, cited: str = "") -> tuple[str, list[Equation]]:
    """A sentence on the source and the parameters, and the parameters too long to stand in it."""
    having, adverbs, long = [], {}, []
    for name, value in caption.shown_parameters():
        values = list(value) if isinstance(value, tuple) else [value]
        if any(box(each).width > width / 2 for each in values):
            names = [f"{name}_{k}" if values[1:] else name for k in range(1, len(values) + 1)]
            long += [Equation(Symbol(n), v) for n, v in zip(names, values, strict=True)]
        elif name in _ADVERBS:
            adverbs[name] = _listed(name, values)
        elif phrase := _phrase(name, values):
            having.append(phrase)
    words = _JOURNEY if adverbs.keys() == _JOURNEY.keys() else _ADVERBS
    parts = (words[name].replace("#", adverbs[name]) for name in words if name in adverbs)
    when = (" " if words is _JOURNEY else ", ").join(parts)
    details = ", ".join(filter(None, ["with " * bool(having) + joined(having or [""]), when]))
    if not caption.source:
        return details and f"It is taken {details}.", long
    work, *place = _PLACE.split(caption.source, maxsplit=1)
    source = ", ".join([escape(work) + (cited and f"~{cited}"), *map(escape, place)])
    opening = (
        f"Consider the {source[4:]}"
        if source.startswith("The ")
        else f"Take the setting of {source}"
    )
    sentence = f"{opening}{', ' * bool(details)}{details}".removesuffix(".") + "."
    moves = joined([f"${box(move).latex}$" for move in caption.moves] or [""])
    return sentence + f" Its moves are {moves}." * bool(moves), long


def _listed(name: str, values: Sequence[Node]) -> str:
    shown = [box(value).latex for value in values]
    if name in _VECTORS and shown[1:]:
        return "$(" + r",\allowbreak ".join(shown) + ")$"
    return joined(f"${each}$" for each in shown)


def _phrase(name: str, values: Sequence[Node]) -> str:
    words = escape(name.replace("_", " "))
    if not values:
        return f"no {words}"
    if len(name) == 1 or greek_command(name):
        return (
            ""
            if values == [Symbol(name)]
            else f"${box(Symbol(name)).latex} = {{}}${_listed(name, values)}"
        )
    if name in _COUNTED:
        return f"{_listed(name, values)} {words.removesuffix('s' * (box(values[0]).latex == '1'))}"
    return _PHRASES.get(name, (f"{words} #",))[-bool(values[1:])].replace(
        "#", _listed(name, values)
    )


def conditions_latex(conditions: Sequence[Comparison]) -> list[str]:
    """As few phrases as say the same: chains such as 0 <= rho < 1, and lists such as nu_1, nu_2."""
    left = [c for c in conditions if not alternatives(c)]
    phrases = [
        *_distinct(left),
        *(f"${hypothesis(c).latex}$" for c in conditions if alternatives(c)),
    ]
    chains: list[list[Comparison]] = []
    for condition in (c for c in left if c.relation[0] == ">"):
        joint = None if isinstance(condition.small, Number) else condition.small
        if before := next((c for c in chains if c[-1].large == joint), None):
            before.append(condition)
        else:
            chains.append([condition])
    for chain in list(chains):
        joint = None if isinstance(chain[0].small, Number) else chain[0].small
        if before := next((c for c in chains if c[-1].large == joint and c is not chain), None):
            before += chain
            chains.remove(chain)
    alike: dict[tuple[str, str], list[str]] = {}
    ordered = []
    for first, *later in chains:
        if isinstance(first.small, Number) and not later:
            sign = ">" if first.relation == ">" else r"\ge"
            name = box(first.large).latex
            family = name.partition("_")[0] if isinstance(first.large, Symbol) else name
            alike.setdefault((family, f"{sign} {box(first.small).latex}"), []).append(name)
        else:
            steps = (hypothesis(c).latex.removeprefix(box(c.small).latex) for c in later)
            ordered.append(f"${hypothesis(first).latex}{''.join(steps)}$")
    if whole := [box(c.large).latex for c in left if c.relation == "whole"]:
        alike["", r"\in \mathbb{Z}"] = whole
    bounded = ("$" + r",\allowbreak ".join(xs) + f" {claim}$" for (_, claim), xs in alike.items())
    others = (f"${hypothesis(c).latex}$" for c in left if c.relation in ("==", "!="))
    return [*ordered, *bounded, *others, *phrases]


def parts_of(phrase: str) -> list[str]:
    """The formula of such a phrase, and the words after it. A name may hold an escaped dollar."""
    return re.split(r"(?<!\\)\$", phrase)[1:]


def _distinct(conditions: list[Comparison]) -> list[str]:
    """Takes them out of the list, if three or more symbols all differ."""
    apart = [
        c
        for c in conditions
        if c.relation == "!=" and all(isinstance(x, Symbol) for x in c.children)
    ]
    names = sorted({side for c in apart for side in c.children}, key=lambda symbol: symbol.sort_key)
    if len(names) < 3 or {frozenset(c.children) for c in apart} != {
        *map(frozenset, combinations(names, 2))
    }:
        return []
    conditions[:] = [c for c in conditions if c not in apart]
    return ["$" + r",\allowbreak ".join(box(name).latex for name in names) + "$ are distinct"]
