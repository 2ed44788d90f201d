"""The rules of each queue that is a Markov chain, with no formula in them."""

from exactq.algebra.functions import call
from exactq.algebra.trees.logic import TRUE, all_of, compared
from exactq.algebra.trees.nodes import Symbol, symbols_of
from exactq.chains.chain import Chain
from exactq.errors import InputError
from exactq.models.queues.kendall import Parameters

_N, _PHASE = Symbol("n"), Symbol("phase")


def chain_of(queue: Parameters) -> Chain:
    given = queue.given()
    if queue.laws not in ("MM", "ME", "EM"):
        raise InputError("only exponential or Erlang times make this queue a Markov chain")
    for name in ("servers", "capacity", "population", "stages"):
        if name in given and given[name].symbols:
            raise InputError(f"the chain needs a number for {name}")
    if clash := symbols_of(given.values()).keys() & {_N.name, _PHASE.name}:
        raise InputError(
            f"{clash.pop()} is a variable of the chain, so a rate needs another symbol"
        )
    arrival, service, busy = queue.arrival, queue.service, compared(_N, ">", 0)
    up, down = {_N: _N + 1}, {_N: _N - 1}
    if (k := queue.stages) is not None:
        # The phase runs through the stages, and the last of them is the event.
        guard, rate, event = (busy, service, down) if queue.laws == "ME" else (TRUE, arrival, up)
        rules = [
            (TRUE, arrival, up) if queue.laws == "ME" else (busy, service, down),
            (all_of(guard, compared(_PHASE, "<", k - 1)), k * rate, {_PHASE: _PHASE + 1}),
            (all_of(guard, compared(_PHASE, "=", k - 1)), k * rate, {**event, _PHASE: 0}),
        ]
        return Chain.from_rules({_N: 0, _PHASE: 0}, rules, continuous=True)
    top, serving = queue.capacity or queue.population, call("Min", _N, queue.servers or _N)
    rules = [
        (
            compared(_N, "<", top) if top else TRUE,
            arrival * (queue.population - _N if queue.population else 1),
            up,
        ),
        (busy, service * (serving if queue.servers else _N), down),
    ]
    if queue.abandonment and queue.servers:
        rules.append(
            (compared(_N, ">", queue.servers), queue.abandonment * (_N - queue.servers), down)
        )
    return Chain.from_rules({_N: 0}, rules, continuous=True)
