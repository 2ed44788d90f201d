"""What a reader needs to check a closed form by hand, for the proofs that use it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.trees.constructs import Mention, replaced
from exactq.algebra.trees.nodes import Label, Node, Symbol, add
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.chains.graph import Graph, State
from exactq.chains.lattice.lyapunov import Foster
from exactq.chains.lattice.poisson import Solution
from exactq.chains.lattice.product_form import Stations
from exactq.chains.lattice.stability import Stability
from exactq.chains.rules.stepper import Stepper
from exactq.chains.unbounded.auditing import require_first_steps
from exactq.chains.unbounded.cells import Layout
from exactq.formats.export.arguments import Line, Shown, said

_AUDITED_STATES = 12


@dataclass(frozen=True)
class ByPoisson:
    solution: Solution
    tree: Node
    stable: Stability | Foster

    name = "Poisson's equation"
    theorem = "Foster's criterion for stability and finite moments"

    def audit(self) -> None:
        """In some states, with the moves that the rules give there and not those of the cells."""
        layout, mean = self.solution.layout, Worked(self.solution.mean)
        graph = Graph(next(iter(layout.moves)), Stepper(layout.program), True, checked=True)
        states = graph.explore(room=_AUDITED_STATES).states[:_AUDITED_STATES]
        require_first_steps(
            layout.program, states, self.solution.at, lambda s: layout.at(self.tree, s) - mean
        )

    def told(self) -> Iterator[Line]:
        layout, variables = self.solution.layout, _variables(self.solution.layout)
        yield said("\nCertificate. Let $Q$ be the generator of the chain, and")
        yield Shown(Label("f", "f"), replaced(self.tree, _by_name(layout)))
        yield Shown(Label("c", "c"), factored(self.solution.mean))
        yield said("Then $Qh = c - f$ in every state that is reached, for this function:")
        yield from _listed("h", self.solution)
        if isinstance(self.stable, Foster):
            yield said(
                "A piecewise polynomial from a linear programme, checked in exact arithmetic, "
                "meets Foster's criterion, and shows that the moments that $h$ needs are finite."
            )
        else:
            function = self.stable.function
            weights = ((p, x) for p, x in function.coefficients.items() if isinstance(p, int))
            count = add(*(factored(x) * _size(layout, p, variables[p]) for p, x in weights))
            if any(function.on(cell) != self.solution.on(cell) for cell in layout.moves):
                yield said("For stability, $QV$ is a constant less $#$, where", count)
                yield from _listed("V", function)
            else:
                yield said("For stability take $V = h$.")
            yield said(
                "Under the conditions, the leading form of $V$ is positive in every direction. So "
                "Foster's criterion holds for each power of $V$: the chain is stable, and has all "
                "moments."
            )
        yield said("Hence $Qh$ has the long-run mean 0, and $f$ has the mean $c$.")


@dataclass(frozen=True)
class ByProduct:
    stations: Stations

    name = "a product form"
    theorem = "the uniqueness of a balanced law with a finite mean exit rate in one closed class"

    def audit(self) -> None:
        """The balance equations were checked when it was found, and each factor has its audit."""

    def told(self) -> Iterator[Line]:
        stations, layout = self.stations, self.stations.layout
        yield said(
            "\nCertificate. The balance equations of every state hold for a product with a factor "
            "$g$ for each variable, where"
        )
        for p, x in enumerate(_variables(layout)):
            high = layout.cuts[p].high
            for count in range(1, high + 1):
                n = x if count == high else plain(count)
                rate = stations.service(p, count, RationalFunction.generator(x) if n is x else None)
                label = Label("g_#(#)/g_#(#)", "g_{#}(#)/g_{#}(#)", (x, n, x, n - 1))
                ranges = [_range(x, high, 1)] * (n is x)
                yield Shown(_where(label, ranges), factored(stations.flows[p] / rate))
        yield said("Under the conditions each factor has a finite sum.")


Certificate: TypeAlias = ByPoisson | ByProduct


def _variables(layout: Layout) -> list[Node]:
    return [Mention(name.strip("()")) for name in layout.program.names]


def _by_name(layout: Layout) -> dict[str, Node]:
    return dict(zip(layout.program.names, _variables(layout), strict=True))


def _size(layout: Layout, p: int, variable: Node) -> Node:
    is_signed = any(cell[p] < 0 for cell in layout.moves)
    return Label("|#|", r"\lvert # \rvert", (variable,)) if is_signed else variable


def _listed(letter: str, solution: Solution) -> Iterator[Line]:
    """One line for a phase if one polynomial serves for all of it, and else one for each cell."""
    layout, variables = solution.layout, _variables(solution.layout)
    running = {p for cell in layout.moves for p in layout.rays(cell)}
    phases = defaultdict[State, list[State]](list)
    for cell in sorted(layout.moves):
        phases[tuple(x for p, x in enumerate(cell) if p not in running)].append(cell)
    for cells in phases.values():
        widest = max(cells, key=lambda cell: len(layout.rays(cell)))
        is_one = all(_agree(solution, cell, widest) for cell in cells)
        for cell in [widest] if is_one else cells:
            rays = layout.rays(cell)
            free = {p for p in running if p in rays or (len({x[p] for x in cells}) > 1 and is_one)}
            places = [variables[p] if p in free else plain(x) for p, x in enumerate(cell)]
            slots = f"{letter}({', '.join('#' * len(cell))})"
            name = Label(slots, slots, tuple(places))
            ranges = [] if is_one else [_range(variables[p], cell[p], d) for p, d in rays.items()]
            yield Shown(_where(name, ranges), solution.tree(cell, variables))


def _agree(solution: Solution, cell: State, other: State) -> bool:
    rays, names = solution.layout.rays(cell), solution.layout.program.names
    point = [exact_value(Symbol(names[p])) if p in rays else x for p, x in enumerate(cell)]
    return bool(solution.value(cell, point) == solution.value(other, point))


def _range(variable: Node, first: int, step: int) -> Label:
    if abs(step) > 1:
        listed = f"# = {first}, {first + step}, "
        return Label(f"{listed}...", rf"{listed}\ldots", (variable,))
    text, latex = (">=", r"\ge") if step > 0 else ("<=", r"\le")
    return Label(f"# {text} {first}", f"# {latex} {first}", (variable,))


def _where(name: Node, ranges: list[Label]) -> Node:
    """Such as "a >= 1: h(a, 0)"."""
    slots = ", ".join("#" * len(ranges))
    return Label(f"{slots}: #", rf"{slots}\colon\ #", (*ranges, name)) if ranges else name
