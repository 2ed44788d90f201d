import json
import pickle
from decimal import Decimal
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import exactq as xq
from tests.support import assert_compiles, assert_refused, exactq

#: Tables are by class and then station. Each case names its source.
PUBLISHED = json.loads(Path(__file__).with_name("published.json").read_text(), parse_float=str)
MODEL = """<?xml version="1.0" encoding="UTF-8"?>
<model><parameters>
<classes number="2"><closedclass name="batch" population="3"/><openclass name="web" rate="2.5E-1"/></classes>
<stations number="2">
<listation name="cpu é" servers="2">
<servicetimes><servicetime customerclass="batch">0.1</servicetime><servicetime customerclass="web">1</servicetime></servicetimes>
<visits><visit customerclass="batch">10</visit><visit customerclass="web">2.0</visit></visits></listation>
<ldstation name="=disk_1 &amp; 50%" servers="1">
<servicetimes><servicetimes customerclass="batch">2;1</servicetimes><servicetimes customerclass="web">1;0.5;0.5</servicetimes></servicetimes>
<visits><visit customerclass="batch">1</visit><visit customerclass="web">1</visit></visits></ldstation>
</stations></parameters></model>
"""  # noqa: E501
CYCLE = {"a": {"b": 1}, "b": {"a": 1}}


@pytest.fixture
def model(tmp_path):
    (path := tmp_path / "model.jmva").write_text(MODEL, encoding="utf-8")
    return path


@pytest.mark.parametrize("case", PUBLISHED, ids=lambda case: case["source"][:45])
def test_the_published_networks(case):
    classes, stations = range(len(case["visits"])), range(len(case["servers"]))
    demands = {
        k: {r: xq.Formula(case["visits"][r][k]) * case["service_times"][r][k] for r in classes}
        for k in stations
    }
    net = xq.Network(
        demands,
        dict(enumerate(case["servers"])),
        population={r: n for r, n in enumerate(case["populations"]) if n},
        arrivals={r: x for r, x in enumerate(case.get("arrival_rates") or ()) if x},
    )
    ours = {
        "throughput": [net.throughput(of=r) for r in classes],
        "queue": [net.mean_in_system(k, of=r) for r in classes for k in stations],
    }
    for name, values in case["published"].items():
        for text, value in zip(values, ours[name], strict=False):
            assert abs(value.decimal() - Decimal(text)) < 10 ** Decimal(text).as_tuple().exponent
    for r, matrix in enumerate(case.get("routing_by_class", ())):
        routing = {k: dict(enumerate(row)) for k, row in enumerate(matrix)}
        line = xq.Network.from_routing(dict.fromkeys(stations, 99), routing, arrivals={0: 1})
        assert [line.throughput(k) for k in stations] == list(map(xq.Formula, case["visits"][r]))


def test_symbols_and_their_conditions():
    net = xq.Network({"cpu": "D_1", "disk": "D_2"})
    assert xq.verify(net.throughput(), "(D_1^N - D_2^N)/(D_1^(N + 1) - D_2^(N + 1))")
    assert net.throughput().subs(D_1="D_2") == xq.Formula("N/((N + 1) D_2)")
    assert net.mean_in_system("cpu").subs(N=0) == 0
    rates, routing = {"a": "mu_1", "b": "mu_2"}, {"a": {"b": 1}, "b": {"a": "p"}}
    mean = xq.Network.from_routing(rates, routing, arrivals={"a": "lambda"}).mean_in_system("b")
    assert xq.verify(mean, "lambda/((1 - p) mu_2 - lambda)")
    assert pickle.loads(pickle.dumps(mean)).subs(p=0, lamda=1, mu_1=2, mu_2=2) == 1
    with pytest.raises(xq.InputError, match="'b' is overloaded"):
        mean.subs(p="1/2", lamda=1, mu_1=9, mu_2=2)


def test_classes_with_their_own_routes_agree_with_the_chain():
    rates = {"a": {"x": 2, "y": 3}, "b": {"x": 1}, "c": 4}
    routing = {"a": {"b": {"x": "1/2"}, "c": {"x": "1/2", "y": 1}}, "b": {"a": 1}, "c": {"a": 1}}
    net = xq.Network.from_routing(
        rates, routing, {"a": [1, 3], "c": 2}, population={"x": 2, "y": 2}
    )
    assert net.mean_in_system("c", of="y") == net.chain().stationary_mean("c_y")
    assert net.probability({"a": {"x": 1}, "b": 1}) == net.chain().stationary("a_x = 1 & b_x = 1")
    assert net.mean_sojourn(of="x") == 2 / net.throughput("a", of="x")


def test_one_station_is_a_queue():
    net, queue = xq.Network({"a": "1/mu"}, {"a": 3}, arrivals="lambda"), xq.Queue("M/M/3")
    assert xq.verify(net.mean_sojourn(), queue.mean_sojourn())
    assert xq.verify(net.probability({"a": "n"}), queue.probability("n"))
    assert xq.verify(net.utilisation("a"), queue.utilisation())
    assert xq.Network({"a": 2}, arrivals=0).mean_sojourn() == 2


def test_a_file_is_the_network_that_it_describes(model):
    disk = "=disk_1 & 50%"
    demands = {"cpu é": {"batch": 1, "web": 2}, disk: {"batch": 2, "web": 1}}
    given = {"population": {"batch": 3}, "arrivals": {"web": "1/4"}}
    visits = {"cpu é": {"batch": 10, "web": 2}}
    truth = dict(xq.Network(demands, {"cpu é": 2, disk: [1, 2]}, visits=visits, **given).summary())
    assert dict(xq.Network.from_jmva(model).summary()) == truth
    model.write_bytes(MODEL.replace("\n", "\r\n").replace("UTF-8", "UTF-16").encode("utf-16"))
    stored = model.with_suffix(".json")
    exactq(f"network {model} -o {stored}")
    assert dict(xq.load(stored)) == truth
    assert "throughput  utilisation  mean in system" in exactq(f"network {model}").out
    assert "'=disk" in exactq(f"network {model} --format csv").out


@pytest.mark.slow
def test_a_summary_compiles(model):
    source = xq.Network.from_jmva(model).summary().latex(document=True)
    assert "throughput & utilisation" in source
    assert_compiles(source)
    assert_compiles(xq.Network({"a_1": "D", "b": "Z"}, {"b": "inf"}).summary().latex(document=True))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</stations>", "", "line 11, column 3: the XML is damaged"),
        ("<model>", '<!DOCTYPE model [<!ENTITY a "b">]><model>', "may not declare entities"),
        ("listation", "holstation", "'cpu é' has priorities"),
        ("listation", "forkstation", "<forkstation> is not solved"),
        (">0.1<", ">x + 1<", "line 6, column 15: a service time must be a number"),
        ('"3"', '"2.5"', "population must be a whole number"),
        ("1;0.5;0.5", "1;0.4", "differs by class"),
        ('<visit customerclass="batch">10</visit>', "", "must list each class once"),
        ("2.5E-1", "1", "'cpu é' is overloaded"),
        ("model>", "sim>", "no JMVA model"),
    ],
)
def test_a_damaged_file_gets_one_line(model, old, new, cause):
    model.write_text(MODEL.replace(old, new), encoding="utf-8")
    assert_refused(f"network {model}", cause)


def test_the_plot_keeps_between_its_bounds():
    net = xq.Network({"a": 2, "b": 3, "c": 9, "d": 1}, {"b": 2, "c": "inf", "d": [2, "1/2", 1]})
    upper, exact, lower = (
        x.get_ydata() for x in xq.plots.throughput(net, 30, Figure().gca()).lines
    )
    assert all(a >= b * (1 - 1e-12) and b >= c for a, b, c in zip(upper, exact, lower, strict=True))
    assert exact[0] == float(net.throughput().subs(N=30))


def routed(routing, rates=1, **options):
    return xq.Network.from_routing({"a": rates, "b": 1}, routing, **options)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: xq.Network({"a": -1}), "demand at 'a' must be 0 or more"),
        (lambda: xq.Network({"a": 0}, population=1), "needs some demand"),
        (lambda: xq.Network({"a": 1}, {"b": 2}), "'b' is not one of the names a"),
        (lambda: xq.Network({"a": 1}, {"a": 0}), "servers of 'a'"),
        (lambda: xq.Network({"a": 1}, population="3/2"), "whole"),
        (
            lambda: xq.Network({"a": {"x": 1, "y": 1}}, population={"x": 1}),
            "'y' needs a population",
        ),
        (lambda: xq.Network({"a": 1}, population=0).mean_sojourn(), "no jobs"),
        (lambda: xq.Network({"a": 1}, population={1: "N", 2: 1}).throughput().expr, "one closed"),
        (lambda: xq.Network({"a": 1}, disciplines={"a": "SRPT"}), "Chain.from_rules"),
        (lambda: routed(CYCLE, "Uniform(0, 1)"), "not exponential"),
        (
            lambda: routed(CYCLE, {1: 1, 2: 2}, population={1: 1, 2: 1}, disciplines={"a": "FCFS"}),
            "differ by class",
        ),
        (lambda: routed({"a": {"b": "1/2"}, "b": {"a": 1}}), "must sum to 1, since"),
        (lambda: routed({"a": {"a": 1}, "b": {"b": 1}}), "one circuit"),
        (lambda: routed({"a": {"b": 2}}, arrivals={"a": 1}), "sum to 1 or less"),
        (lambda: routed(CYCLE, arrivals={"a": 1}), "never leave"),
        (
            lambda: (
                xq.Network({"a": 1}, population=dict.fromkeys(range(9), 10**7)).throughput().expr
            ),
            "work",
        ),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(xq.ExactqError, match=cause):
        call()


def test_ties_in_disguise_and_stations_that_nobody_visits():
    tied = xq.Network({"x": "sqrt(2)", "y": "2/sqrt(2)"}, population=300)
    assert tied.throughput() == xq.Formula("300/(301 sqrt(2))")
    assert xq.Network({"a": 1, "b": 0}, population=2).chain().stationary_mean("a + b") == 2
    visits = xq.Network({"x": 1, "y": "b"}, population=2).throughput("y").subs(b=0)
    assert visits == xq.Network({"x": 1, "y": 0}, population=2).throughput("y") == 1


def test_forms_like_those_of_a_symbolic_population_at_their_edges():
    cases = "(x - 1)/((x - 1) Piecewise((0, n <= 0), (1, True)) + x^n - 1)"
    assert xq.Formula(cases).subs(x=1, n=2) == xq.Formula("1/3")
    with pytest.raises(xq.InputError):
        xq.Formula("1 + a (a/(2 - b))^(N - 1)").subs(a=0).subs(N=0)
