from collections import Counter

import pytest

import exactq as xq
from tests.differential import trials


@pytest.mark.parametrize("kind", trials.KINDS, ids=lambda kind: kind.__name__)
def test_no_answer_is_wrong_and_most_questions_get_one(kind):
    results = [trials.trial(kind, seed) for seed in range(24)]
    assert [case for case, outcome in results if outcome == "wrong"] == []
    assert Counter(outcome for _, outcome in results)["refused"] < 10


@pytest.mark.parametrize("kind", trials.KINDS, ids=lambda kind: kind.__name__)
def test_the_trials_notice_a_wrong_answer(kind, monkeypatch):
    subs = xq.Formula.subs
    monkeypatch.setattr(xq.Formula, "subs", lambda self, point: subs(self + "1/1000", point))
    monkeypatch.setattr(xq, "verify", lambda *_, **__: xq.Verdict("proved", ""))
    assert any(trials.trial(kind, seed)[1] == "wrong" for seed in range(60))
