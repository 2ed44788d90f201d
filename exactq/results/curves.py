"""A Formula as a function of its symbols: for NumPy, and as a curve."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from flint import fmpq

from exactq.algebra.trees.nodes import Symbol
from exactq.algebra.values.digits import nearest_double
from exactq.errors import DivisionByZeroError, InputError, require
from exactq.formats.export import drawing
from exactq.formats.export.caption import Caption
from exactq.formats.reading.values import Value, read_integer, read_value
from exactq.limits import check_limit
from exactq.progress import track


class _Formula(Protocol):
    def subs(self, mapping: dict[Any, Value]) -> Any: ...


def vectorised(value: _Formula, symbols: Sequence[Symbol]) -> Callable[..., Any]:
    def at(*point: Any) -> float:
        if len(point) != len(symbols):
            raise InputError(
                f"this function takes {', '.join(s.name for s in symbols) or 'nothing'}"
            )
        return float(value.subs(dict(zip(symbols, point, strict=True))))

    import numpy as np

    return np.vectorize(at, otypes=[float])


def draw_curve(
    value: _Formula,
    caption: Caption,
    symbol: Symbol,
    start: Value,
    stop: Value,
    points: Value,
    ax: Any,
    style: dict[str, Any],
) -> Any:
    first, last, count = (
        read_value(start, "start"),
        read_value(stop, "stop"),
        read_integer(points, "points", 2),
    )
    check_limit("sweep_points", count, "this curve")
    require("matplotlib", "plot")
    xs, ys = [], []
    for k in track(range(count), count, "points"):
        x = first + (last - first) * fmpq(k, count - 1)
        xs.append(nearest_double(x))
        try:
            ys.append(float(value.subs({symbol: x})))
        except DivisionByZeroError:
            ys.append(float("nan"))  # A pole leaves a gap.
    ax, label = drawing.axes(ax), caption.label
    ax.plot(xs, ys, **style)
    name = "value" if label is None else drawing.typeset(label)
    return drawing.label_axes(ax, caption, drawing.typeset(symbol), name)
