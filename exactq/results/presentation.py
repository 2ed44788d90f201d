"""From the tree that defines a value to the tree that is printed."""

from typing import Literal, NamedTuple

from exactq.algebra.computation import Entry
from exactq.algebra.evaluation import exact_value
from exactq.algebra.forms import by_powers, expanded, factored
from exactq.algebra.partial_fractions import partial_fractions
from exactq.algebra.tree import Continued, Named, Node, Symbol, walk


class Form(NamedTuple):
    """How a value is to be shown. "written" keeps the terms and labels of its definition."""

    style: Literal["default", "factored", "expanded", "powers", "apart", "written"] = "default"
    variable: Symbol | None = None


def present(node: Node, form: Form) -> Node:
    if form.style == "written":
        return _as_written(node, {})
    value = exact_value(node)
    match form:
        case Form("expanded"):
            return expanded(value)
        case Form("powers", Symbol() as variable):
            return by_powers(value, variable)
        case Form("apart", Symbol() as variable):
            return partial_fractions(value, variable)
    return factored(value, fully=form.style == "factored")


def spelled_out(shown: Node) -> Node:
    """A printed tree with every label replaced by what it stands for."""
    if not any(isinstance(part, Named) for part in walk(shown)):
        return shown
    if isinstance(shown, Named):
        return spelled_out(shown.value)
    return shown.rebuilt([spelled_out(child) for child in shown.children])


def _as_written(node: Node, done: dict[int, Node]) -> Node:
    if id(node) not in done:
        match node:
            case Continued(form, _):
                done[id(node)] = _as_written(form, done)
            case Named(label, value):
                done[id(node)] = Named(label, present(value, Form()))
            case Entry():
                done[id(node)] = present(node, Form())
            case _:
                done[id(node)] = node.rebuilt([_as_written(c, done) for c in node.children])
    return done[id(node)]
