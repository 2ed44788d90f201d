"""Pictures of the models. Each takes an optional matplotlib ``ax``, and returns the Axes.

Laws and curves need nothing from here: use ``Table.plot`` and ``Formula.plot``.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from math import ceil, log10
from typing import Any

from flint import fmpq

from exactq.errors import NO_ANSWER, InputError
from exactq.formats.export import drawing
from exactq.formats.reading.values import Value, read_integer
from exactq.limits import check_limit
from exactq.models.late.model import LateArrivals
from exactq.models.late.q_series import qpochhammer
from exactq.models.late.truncation import float_matrix
from exactq.models.networks.bounds import growth
from exactq.models.networks.model import Network, parameters_of
from exactq.models.networks.parameters import place_of
from exactq.models.pool.model import FinitePool
from exactq.models.scheduled.model import ScheduledTandem
from exactq.models.tandem.model import Tandem
from exactq.progress import track
from exactq.results.formula import Formula
from exactq.results.table import caption_of

__all__ = [
    "dyck_paths",
    "feasible_allocations",
    "lancia_figure",
    "survival",
    "throughput",
    "transition",
]


def dyck_paths(pool: FinitePool, ax: Any = None) -> Any:
    """Every Dyck path of the pool, each on its own small grid.

    :param pool: a ``FinitePool`` with a number for its size.
    :param ax: a matplotlib Axes. By default one is made.

    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> dyck_paths(FinitePool(3), ax).get_title()
    'Dyck paths, $N = 3$'
    """
    return _paths(pool.dyck_paths(), "Dyck paths", ax)


def feasible_allocations(pool: FinitePool, ax: Any = None) -> Any:
    """The feasible allocations U_N, as paths.

    :param pool: a ``FinitePool`` with a number for its size.
    :param ax: a matplotlib Axes. By default one is made.

    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> feasible_allocations(FinitePool(3), ax).get_title()
    'Feasible allocations, $N = 3$'
    """
    return _paths(pool.feasible_allocations(), "Feasible allocations", ax)


def _paths(paths: Sequence[tuple[int, ...]], title: str, ax: Any) -> Any:
    check_limit("drawn_paths", len(paths), "this picture")
    ax, size = drawing.axes(ax), len(paths[0])
    columns = ceil((1.7 * len(paths)) ** 0.5)
    for place, path in enumerate(paths):
        left, bottom = place % columns * 1.3 * size, -(place // columns) * 1.5 * size
        served = list(accumulate(path, initial=0))
        xs = [left + served[j + step] for j in range(size) for step in (0, 1)]
        ys = [bottom + j + 1 for j in range(size) for _ in (0, 1)]
        ax.plot([left, left + size], [bottom, bottom + size], color="0.7", linewidth=0.8)
        ax.plot([left, *xs], [bottom, *ys], color="C0", marker="." if size < 6 else None)
        name = "$(" + ",".join(map(str, path)) + ")$"
        ax.text(
            left + size / 2,
            bottom - size / 12,
            name,
            ha="center",
            va="top",
            size=min(10, 48 / columns),
        )
    ax.set(aspect="equal", xticks=[], yticks=[], xlabel="services $i$", ylabel="arrivals $j$")
    ax.margins(0.05, 0.1)
    ax.set_title(f"{title}, $N = {size}$", fontsize="medium")
    return ax


def transition(line: Tandem, until: Value, ax: Any = None, *, points: int = 101) -> Any:
    """k_t(0, 0) up to a time, with its limit and its asymptote if it has them.

    :param line: a model with numbers for its parameters.
    :param until: the last time shown.
    :param ax: a matplotlib Axes. By default one is made.
    :param points: how many points make the curve.

    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> transition(Tandem(1, [2]), 3, ax, points=5).get_ylabel()
    'probability'
    """
    _require_numbers(line.transition(1))
    ax = line.transition().plot("t", 0, until, ax, points=points, label="$k_t(0, 0)$")
    top = ax.get_ylim()[1]
    try:
        limit = line.stationary()
        ax.axhline(float(limit), color="0.4", linestyle=":", label=r"$\prod_j\,(1 - \rho_j)$")
        name = "limit + asymptote (numerically supported)"
        (limit + line.asymptote()).plot(
            "t", Formula(until) / points, until, ax, points=points, linestyle="--", label=name
        )
    except NO_ANSWER:
        pass  # The network is unstable, or has no single bottleneck.
    ax.set(ylim=(0, top), ylabel="probability")
    rates = drawing.setting(caption_of(line.transition()))
    ax.set_title(
        f"The chance that an empty network is empty at time $t$\n{rates}", fontsize="medium"
    )
    ax.legend()
    return ax


def throughput(
    network: Network, up_to: Value | None = None, ax: Any = None, *, of: object = None
) -> Any:
    """The throughput of a closed class against its population, with its asymptotic bounds.

    :param network: a model with numbers for its other parameters.
    :param up_to: the largest population. By default the curve goes past its bend.
    :param ax: a matplotlib Axes. By default one is made.
    :param of: the class. By default it is the first closed one.

    >>> from matplotlib.figure import Figure
    >>> throughput(Network({"cpu": 1, "disk": 2}), 5, Figure().subplots()).get_xlabel()
    'population'
    """
    model = parameters_of(network)
    if not (closed := [x.name for x in model.classes if x.population]):
        raise InputError("this picture needs a closed class")
    name = closed[0 if of is None else place_of(of, closed, "the closed class")]
    last = None if up_to is None else read_integer(up_to, "up_to", 1)
    sizes, values, upper, lower = zip(
        *growth(model, network.classes.index(name), last), strict=True
    )
    ax = drawing.axes(ax)
    ax.plot(sizes, upper, color="0.4", linestyle="--", label="upper bound")
    ax.plot(sizes, values, marker=".", label="exact")
    if None not in lower:
        ax.plot(sizes, lower, color="0.4", linestyle=":", label="lower bound")
    ax.set(xlabel="population", ylabel="throughput", xlim=(0, None), ylim=(0, None))
    subject = f" of {drawing.plain(name)}" * (len(model.classes) > 1)
    ax.set_title(f"The throughput{subject}", fontsize="medium")
    drawing.whole_ticks(ax.xaxis)
    ax.legend()
    return ax


def survival(line: ScheduledTandem, until: Value, ax: Any = None, *, points: int = 201) -> Any:
    """P(T > t) up to a time, with a mark at each arrival.

    :param line: a model with numbers for its parameters.
    :param until: the last time shown.
    :param ax: a matplotlib Axes. By default one is made.
    :param points: how many points make the curve.

    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> len(survival(ScheduledTandem([1], [1], [1]), 3, ax, points=20).lines)
    2
    """
    _require_numbers(line.survival(1))
    ax = line.survival().plot("t", 0, until, ax, points=points, label=r"$\mathbb{P}(T > t)$")
    if times := [float(time) for time, _ in line.boundary(until)]:
        ax.plot(times, [0] * len(times), "|", markersize=14, label="arrivals")
    ax.legend()
    return ax


def _require_numbers(value: Formula) -> None:
    if value.symbols:
        raise InputError(f"a plot needs values for {', '.join(value.symbols)}")


def lancia_figure(
    number: Value, ax: Any = None, *, alpha: Value | None = None, steps: Value = 25
) -> Any:
    """Figure 2 (corrected), 3, 4 or 5 of Lancia et al. Figures 3 and 4 are float estimates.

    ``alpha`` is the last level, by default the paper's, and ``steps`` sets the grid of Figure 3.

    :param number: the number of the figure.
    :param ax: a matplotlib Axes. By default one is made.
    :param alpha: the last level.
    :param steps: how many values rho and q each take.

    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> lancia_figure(5, ax).get_xlabel()
    'column $j$'
    """
    figure = read_integer(number, "number", 2, 5)
    top = (10 if figure == 5 else 100) if alpha is None else read_integer(alpha, "alpha", 2)
    check_limit("late_sparse", top, "this figure")
    count = read_integer(steps, "steps", 2, 100)
    ax = drawing.axes(ax)
    if figure == 3:
        _condition_map(ax, top, count)
    else:
        {2: _truncation_bound, 4: _condition_growth, 5: _sparsity}[figure](ax, top)
    ax.title.set_fontsize("medium")
    return ax


def _truncation_bound(ax: Any, top: int) -> None:
    qs = [fmpq(k, 1000) for k in range(900, 991)]
    right = [LateArrivals(q=q).truncation_bound(top) for q in qs]
    printed = [b * qpochhammer(-q, -q) / qpochhammer(-q, q) for b, q in zip(right, qs, strict=True)]
    for values, name, dashes in (
        (right, "corrected", "-"),
        (printed, "as in Table 1, with $(-q;-q)_\\infty$", "--"),
    ):
        ax.plot(
            list(map(float, qs)), [float(b.decimal(10).log10()) for b in values], dashes, label=name
        )
    ax.axhline(0, color="0.4", linestyle=":")
    ax.legend()
    bound = r"2\alpha\,q^{\alpha(\alpha+1)/2}\,(-q;q)_\infty\,/\,(q;q)_\infty"
    ax.set(
        xlabel="$q$",
        ylabel=rf"$\log_{{10}}\,[{bound}]$",
        title=rf"The bound (4.4), $\alpha = {top}$",
    )


def _condition_map(ax: Any, top: int, count: int) -> None:
    values = [fmpq(99 * k, 100 * (count - 1)) for k in range(count)]
    grid = [
        [log10(LateArrivals(rho, q).condition_estimate(top)) for rho in values]
        for q in track(values, count, "values of q")
    ]
    places = list(map(float, values))
    ax.figure.colorbar(
        ax.pcolormesh(places, places, grid, shading="nearest"),
        ax=ax,
        label=r"$\log_{10} \kappa(A)$",
    )
    ax.set(
        xlabel=r"$\rho$",
        ylabel="$q$",
        title=rf"The condition number (float estimate), $\alpha = {top}$",
    )


def _condition_growth(ax: Any, top: int) -> None:
    levels = sorted({max(1, top * k // 10) for k in range(1, 11)})
    for q in track(("0", "0.5", "0.9", "0.95", "0.99"), 5, "values of q"):
        model = LateArrivals("0.95", q)
        ax.loglog(
            levels, [model.condition_estimate(a) for a in levels], marker="o", label=f"$q = {q}$"
        )
    ax.legend()
    ax.set(
        xlabel=r"$\alpha$",
        ylabel=r"$\kappa(A)$",
        title=r"The condition number (float estimate), $\rho = 0.95$",
    )


def _sparsity(ax: Any, top: int) -> None:
    ax.spy(float_matrix(0.5, 0.5, top), markersize=max(0.1, 400 / (top + 1) ** 2), color="0.15")
    ax.xaxis.tick_bottom()
    ax.set(
        xlabel="column $j$",
        ylabel="row $i$",
        title=rf"The non-zero entries of $A$, $\alpha = {top}$",
    )
