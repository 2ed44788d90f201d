import pickle

import pytest

import exactq as xq
from tests.support import exactq

MODELS = [
    (xq.FinitePool(2, 1, 2), {"time": 1}),
    (xq.Tandem(1, [2]), {"time": 1, "station": 1}),
    (xq.LateArrivals("1/2", "1/3"), {}),
    (xq.ScheduledTandem([1], [2]), {"time": 1, "station": 1}),
]


@pytest.mark.parametrize(("model", "at"), MODELS)
def test_every_model_has_the_common_names_and_its_released_ones(model, at):
    law = model.distribution(**at)
    assert model.probability(n=1, **at).decimal() == law[1].decimal()
    assert model.mean_in_system(**at).decimal() == law.mean().decimal()
    assert pickle.loads(pickle.dumps(model.queue))(length=1, **at).decimal() == law[1].decimal()
    assert model.mean_queue(**at).decimal() == model.queue_distribution(**at).mean().decimal()


def test_a_queue_and_its_chain_share_their_words():
    queue = xq.Queue("M/M/1/2", 1, 2)
    assert queue.chain().probability("n = 1") == queue.probability(1) == xq.Formula("2/7")
    assert queue.chain().distribution(time=0)[0,] == 1
    assert xq.Queue("M/M/1", 1, 2).wait_cdf(time=3) == xq.Formula("1 - exp(-3)/2")
    with pytest.raises(xq.InputError, match="once"):
        queue.wait_cdf(1, time=2)


def test_the_command_line_lists_the_common_names_and_takes_the_released_ones():
    assert exactq("pool mean-queue --size 2").out == exactq("pool mean-in-system --size 2").out
    assert "mean-queue" not in exactq("pool --help").out
    assert "--kind M/M/1" in exactq("queue mean-wait M/M/1").err
