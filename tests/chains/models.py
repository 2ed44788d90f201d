"""Rules for chains with several queues or a symbolic size, and the same chains cut short."""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

import exactq as xq


def chain(start, *rules, **options):
    return xq.Chain.from_rules(start, rules, continuous=True, **options)


def up(*names):
    return {name: f"{name} + 1" for name in names}


def down(name):
    return {name: f"{name} - 1"}


def preemptive(arrivals, services):
    names, rules = "abc"[: len(arrivals)], []
    for k, name in enumerate(names):
        turn = " & ".join([*(f"{x} = 0" for x in names[:k]), f"{name} > 0"])
        rules += [("true", arrivals[k], up(name)), (turn, services[k], down(name))]
    return chain(dict.fromkeys(names, 0), *rules)


def non_preemptive(arrivals, services):
    """The queues count those who wait, and s is the class in service."""
    names, rules = "abc"[: len(arrivals)], []
    for k, name in enumerate(names, 1):
        rules += [("s > 0", arrivals[k - 1], up(name)), ("s = 0", arrivals[k - 1], {"s": k})]
        rules.append((f"s = {k} & {' + '.join(names)} = 0", services[k - 1], {"s": 0}))
        for j, other in enumerate(names):
            turn = " & ".join([f"s = {k}", *(f"{x} = 0" for x in names[:j]), f"{other} > 0"])
            rules.append((turn, services[k - 1], {**down(other), "s": j + 1}))
    return chain(dict.fromkeys([*names, "s"], 0), *rules)


def polling(arrivals, services, moves):
    """In the phases 0 and 2 the server moves to a queue, and in 1 and 3 it empties it."""
    rules = []
    for k, name in enumerate("ab"):
        going, serving, after = f"s = {2 * k}", f"s = {2 * k + 1}", (2 * k + 2) % 4
        rules += [
            ("true", arrivals[k], up(name)),
            (f"{going} & {name} > 0", moves[k], up("s")),
            (f"{going} & {name} = 0", moves[k], {"s": after}),
            (f"{serving} & {name} > 1", services[k], down(name)),
            (f"{serving} & {name} = 1", services[k], {name: 0, "s": after}),
        ]
    return chain({"a": 0, "b": 0, "s": 0}, *rules)


def retrials(arrival, service, retry):
    return chain(
        {"n": 0, "s": 0},
        ("s = 0", arrival, {"s": 1}),
        ("s = 1", arrival, up("n")),
        ("s = 1", service, {"s": 0}),
        ("s = 0 & n > 0", f"n * {retry}", {**down("n"), "s": 1}),
    )


def pair(*rules, service=1):
    """Two queues, each with a server of its own."""
    served = [(f"{name} > 0", service, down(name)) for name in "ab"]
    return chain({"a": 0, "b": 0}, *rules, *served)


def shortest(arrival):
    return pair(("a <= b", arrival, up("a")), ("a > b", arrival, up("b")))


def fork_join(arrival):
    return pair(("true", arrival, up("a", "b")))


def jackson(arrival, first, second, back, servers=1):
    return chain(
        {"a": 0, "b": 0},
        ("true", arrival, up("a")),
        ("a > 0", f"Min(a, {servers}) * {first}", {**down("a"), **up("b")}),
        ("b > 0", f"{second} ({back})", {**down("b"), **up("a")}),
        ("b > 0", f"{second} (1 - {back})", down("b")),
    )


def birth_death(birth, death, start=0):
    return chain({"n": start}, ("true", birth, up("n")), ("n > 0", death, down("n")))


def generator(model, height):
    """The states within that height, and their rates in doubles. No move leaves them."""
    graph = model._source.graph
    states, numbers, entries = [graph.start], {graph.start: 0}, []
    for state in states:
        for target, rate in graph.row(state).items():
            if max(map(abs, target)) < height:
                if numbers.setdefault(target, len(states)) == len(states):
                    states.append(target)
                entries.append((float(rate.value), numbers[state], numbers[target]))
    rates, *places = zip(*entries, strict=True)
    moves = coo_array((rates, places), shape=(len(states),) * 2).tocsr()
    return states, moves - diags_array(moves.sum(axis=1))


def cut_mean(model, function, height=60):
    states, rates = generator(model, height)
    restarting = diags_array(np.full(len(states), 1e-13)) - rates.T
    law = spsolve(restarting.tocsc(), np.arange(len(states)) == 0)
    return law @ [function(*state) for state in states] / law.sum()
