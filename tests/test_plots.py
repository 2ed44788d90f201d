import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import exactq as xq
from exactq.cli import plot
from tests.support import assert_refused, exactq

EXAMPLES = [c.epilog.removeprefix("Example: exactq ") for c in plot.app.registered_commands]


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.savefig("drawn.png")  # Labels are typeset only now.
    assert axes.get_xlabel()
    assert axes.get_ylabel()


def test_a_law_is_bars(ax):
    assert xq.FinitePool(4, 1, 2).busy_period_distribution().plot(ax) is ax
    assert [bar.get_height() for bar in ax.patches] == [2 / 5, 3 / 20, 7 / 45, 53 / 180]


def test_a_joint_law_is_a_heat_map(ax):
    model = xq.LateArrivals("1/2", "1/2")
    model.joint_distribution(3).plot(ax)
    assert 10 ** ax.collections[0].get_array()[1, 2] == pytest.approx(float(model.joint(2, 1)))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("queue", "late")


def test_a_curve_has_a_gap_at_a_pole(ax):
    xq.Formula("rho/(1 - rho)").plot("rho", 0, 2, ax, points=5, color="red")
    assert str(list(map(float, ax.lines[0].get_ydata()))) == "[0.0, 1.0, nan, -3.0, -2.0]"
    assert ax.get_xlabel() == r"$\rho$"


def test_a_sweep_of_two_is_a_family_of_curves(ax):
    xq.sweep(lambda a, x: a * x, {"a": [1, 2], "x": range(5)}).plot(ax)
    assert [list(line.get_ydata()) for line in ax.lines] == [[0, 1, 2, 3, 4], [0, 2, 4, 6, 8]]


def test_names_of_states_stay_text(ax):
    xq.Table({r"$\oops$": 1, "b": 2}).plot(ax)
    assert ax.get_xticklabels()[0].get_text() == r"\$\oops\$"


def test_a_line_for_each_path_and_each_diagonal(ax):
    assert len(xq.plots.dyck_paths(xq.FinitePool(4), ax).lines) == 2 * 14


@pytest.mark.parametrize(("services", "lines"), [([3, 4], 3), ([3, 3], 2), ([1], 1)])
def test_the_transition_has_a_limit_and_an_asymptote_where_they_exist(ax, services, lines):
    assert len(xq.plots.transition(xq.Tandem(1, services), 3, ax, points=9).lines) == lines


@pytest.mark.parametrize("number", [2, 3, 4, 5])
def test_the_figures_of_lancia(ax, number):
    assert xq.plots.lancia_figure(number, ax, alpha=8, steps=3).has_data()


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_example_of_each_picture(example):
    assert exactq(example).code == 0
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("name", "start"), [("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_plot_option(name, start):
    line = f"scheduled survival --services 1 --arrivals 1 --sweep time=0..2:1/4 --plot {name}"
    assert exactq(line) == (0, "", f"wrote {name}\n")
    assert Path(name).read_bytes().startswith(start)


def test_bad_input(monkeypatch):
    assert_refused("pool busy-period --size 3 --plot a.png", "lamda, mu")
    assert_refused("pool mean --size 3 --plot a.png", "add a sweep")
    assert_refused("pool mean --size 3 --plot a.gif", ".png, .svg or .pdf")
    assert_refused("plot dyck-paths --size 9 -o a.png", "EXACTQ_DRAWN_PATHS")
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert_refused("plot dyck-paths --size 3 -o a.png", "pip install 'exactq[plot]'")
