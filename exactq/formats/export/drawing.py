"""Tables and curves on matplotlib's Axes. The values are certified, and then rounded to doubles."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from math import log10
from pathlib import Path
from typing import Any

from exactq.algebra.trees.constructs import Text
from exactq.algebra.trees.nodes import Node, Symbol, as_node
from exactq.algebra.values.digits import nearest_double
from exactq.errors import InputError, excerpt, require
from exactq.formats.export.caption import Caption, IndexPart
from exactq.formats.export.files import check_writable, replace_file
from exactq.formats.export.latex.boxes import box
from exactq.formats.export.latex.escaping import greek_command
from exactq.formats.export.text import to_text

PICTURES = ("png", "svg", "pdf")
_MOST_TICKS, _MOST_CURVES, _DECADES_SHOWN = 40, 12, 12
_MOST_LISTED, _TITLE_LENGTH = 6, 80


@dataclass(frozen=True)
class Point:
    index: tuple[IndexPart, ...]
    value: float


def axes(ax: Any) -> Any:
    return (
        require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1] if ax is None else ax
    )


def axes_for_file(path: Path) -> Any:
    """Checks the file first, and needs no screen."""
    if path.suffix.lower()[1:] not in PICTURES:
        raise InputError(
            f"a plot's file must end in .png, .svg or .pdf, unlike '{excerpt(str(path))}'"
        )
    check_writable(path)
    return require("matplotlib.figure", "plot").Figure(layout="constrained").subplots()


def save(ax: Any, path: Path) -> None:
    picture = io.BytesIO()
    ax.figure.savefig(picture, format=path.suffix.lower()[1:], dpi=150)
    replace_file(path, picture.getvalue())


def typeset(node: Node) -> str:
    """As mathematics if matplotlib can set it, and else as text."""
    if isinstance(node, Text):
        return plain(node.words)
    latex = "$" + box(node).latex.replace(r"\le ", r"\leq ").replace(r"\ge ", r"\geq ") + "$"
    try:
        require("matplotlib.mathtext", "plot").MathTextParser("path").parse(latex)
    except ValueError:
        return plain(to_text(node))
    return latex


def plain(text: str) -> str:
    return excerpt(text, 70).replace("$", r"\$")


def axis_name(name: str) -> str:
    stem = name.replace("lambda", "lamda").partition("_")[0]
    is_symbol = len(stem) == 1 or greek_command(stem)
    return (
        typeset(Symbol(name.replace("lambda", "lamda")))
        if is_symbol
        else plain(name.replace("_", " "))
    )


def label_axes(ax: Any, caption: Caption, x: str, y: str) -> Any:
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(
        "\n".join(filter(None, [plain(caption.title), setting(caption)])), fontsize="medium"
    )
    return ax


def setting(caption: Caption) -> str:
    """The parameters that have numbers, as far as they fit on a line."""
    parts, length = [], 0
    for name, value in caption.shown_parameters():
        values = value if isinstance(value, tuple) else (value,)
        if values and not any(each.symbols for each in values):
            shown = ", ".join(excerpt(to_text(each), 20) for each in values[:_MOST_LISTED])
            shown += ", ..." * (len(values) > _MOST_LISTED)
            if (length := length + len(name) + len(shown) + 5) <= _TITLE_LENGTH:
                parts.append(f"{axis_name(name)} = " + (f"({shown})" if values[1:] else shown))
    return ", ".join(parts)


def whole_ticks(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_locator(
            require("matplotlib.ticker", "plot").MaxNLocator(
                "auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1
            )
        )


def draw_table(
    ax: Any, caption: Caption, points: Sequence[Point], shape: str, style: dict[str, Any]
) -> Any:
    """``shape`` is "law", "grid" for a sweep, or "plain"."""
    names, value_name = caption.index_names, "probability" if shape == "law" else "value"
    if shape == "grid" and caption.label is not None:
        value_name = typeset(caption.label)
    elif shape == "grid" and caption.source:
        value_name = plain(caption.quantity.replace("-", " "))
    numeric = all(len(p.index) == len(names) and all(map(_is_number, p.index)) for p in points)
    if numeric and len(names) == 1:
        xs, ys = [_number(p.index[0]) for p in points], [p.value for p in points]
        if shape == "law":
            ax.bar(xs, ys, **{"width": 0.8 if len(xs) < 80 else 1} | style)
        else:
            ax.plot(xs, ys, **{"marker": "o" if len(xs) <= _MOST_TICKS else None} | style)
        if all(isinstance(p.index[0], int) for p in points):
            whole_ticks(ax.xaxis)
    elif numeric and len(names) == 2:
        columns = [list(dict.fromkeys(p.index[k] for p in points)) for k in (0, 1)]
        across = int(len(columns[1]) > len(columns[0]))
        if shape != "grid" or len(columns[1 - across]) > _MOST_CURVES:
            _heat_map(ax, points, value_name, shape == "law", style)
            return label_axes(ax, caption, axis_name(names[0]), axis_name(names[1]))
        for fixed in columns[1 - across]:
            curve = [
                (_number(p.index[across]), p.value) for p in points if p.index[1 - across] == fixed
            ]
            name = f"{axis_name(names[1 - across])} = {typeset(as_node(fixed))}"
            ax.plot(*zip(*curve, strict=True), **{"label": name} | style)
        ax.legend()
        if all(isinstance(part, int) for part in columns[across]):
            whole_ticks(ax.xaxis)
        names = (names[across],)
    else:
        ax.bar(range(len(points)), [p.value for p in points], **style)
        ticks = range(0, len(points), -(-len(points) // _MOST_TICKS))
        labels = [", ".join(typeset(as_node(part)) for part in points[k].index) for k in ticks]
        ax.set_xticks(ticks, labels, rotation=90 if len(labels) > 8 else 0)
    return label_axes(ax, caption, ", ".join(map(axis_name, names)), value_name)


def _heat_map(
    ax: Any, points: Sequence[Point], name: str, logarithmic: bool, style: dict[str, Any]
) -> None:
    values = {(_number(p.index[0]), _number(p.index[1])): p.value for p in points}
    xs, ys = (sorted({key[k] for key in values}) for k in (0, 1))
    if logarithmic:
        values = {key: log10(value) for key, value in values.items() if value > 0}
        least = max(min(values.values()), max(values.values()) - _DECADES_SHOWN)
        name, style = rf"$\log_{{10}}$ {name}", {"vmin": least} | style
    grid = [[values.get((x, y), float("nan")) for x in xs] for y in ys]
    mesh = ax.pcolormesh(xs, ys, grid, **{"shading": "nearest", "rasterized": True} | style)
    sides = enumerate((ax.xaxis, ax.yaxis))
    whole_ticks(*(axis for k, axis in sides if all(isinstance(p.index[k], int) for p in points)))
    ax.figure.colorbar(mesh, ax=ax, label=name, extend="min" if logarithmic else "neither")


def _is_number(part: IndexPart) -> bool:
    return isinstance(part, int) or not (isinstance(part, Text) or part.symbols)


def _number(part: IndexPart) -> float:
    return part if isinstance(part, int) else nearest_double(part)
