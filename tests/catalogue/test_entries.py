import pytest

from exactq.catalogue.entries import Case, Depth, Erratum, Evidence, Identity
from exactq.catalogue.index import ENTRIES


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_every_entry_comes_out_as_expected(entry):
    outcome = entry.check(Depth())
    assert outcome.as_expected, outcome.verdict


def test_a_false_identity_is_refuted_at_its_size():
    false_at_two = Identity("x", "", lambda n: [Case("case", int(n == 2), 0)], 3)
    assert str(false_at_two.check(Depth()).verdict).startswith("refuted: N = 2")


def test_a_wrong_correction_is_noticed():
    erratum = Erratum("x", "", "", lambda: Evidence("case", 1, 2, 3))
    assert not erratum.check(Depth()).as_expected
