from collections.abc import Mapping
from dataclasses import replace
from operator import attrgetter

import pytest

import exactq as xq
from exactq.catalogue import coverage
from exactq.catalogue.entries import Case, Depth, Erratum, Evidence, Identity
from exactq.catalogue.index import ENTRIES
from tests.support import ROOT

IDENTITIES = [entry for entry in ENTRIES if isinstance(entry, Identity)]


def mostly_slow(entries):
    """The quick tests try every eighth."""
    marks = ([pytest.mark.slow] if place % 8 else [] for place in range(len(entries)))
    return [pytest.param(e, id=e.name, marks=m) for e, m in zip(entries, marks, strict=True)]


@pytest.mark.parametrize("entry", mostly_slow(ENTRIES))
def test_every_entry_comes_out_as_expected(entry):
    outcome = entry.check(Depth())
    assert outcome.as_expected, outcome.verdict


def test_a_false_identity_is_refuted_at_its_size():
    false_at_two = Identity("x", "", lambda n: [Case("case", int(n == 2), 0)], 3)
    assert str(false_at_two.check(Depth()).verdict).startswith("refuted: N = 2")


def test_a_wrong_correction_is_noticed():
    erratum = Erratum("x", "", "", lambda: Evidence("case", 1, 2, 3))
    assert not erratum.check(Depth()).as_expected


def _mutants(case):
    """The right side with its first entry changed by a hair, or an inequality turned round."""
    if case.relation == "<=":
        return case._replace(relation=">")

    def mutated(value):
        return xq.Formula(value) * "1 + 1e-9" + "1e-15"

    if isinstance(case.right, Mapping):
        first = next(iter(case.right))
        return case._replace(right={**case.right, first: mutated(case.right[first])})
    return case._replace(right=mutated(case.right))


@pytest.mark.parametrize("entry", mostly_slow(IDENTITIES))
def test_every_identity_is_refuted_once_it_is_mutated(entry):
    def cases(*size):
        return [_mutants(next(iter(entry.cases(*size))))]

    size = min(entry.size, entry.smallest + 1)
    mutant = replace(entry, cases=cases, size=size, smallest=size)
    assert mutant.check(Depth(order=entry.series and 4, digits=20)).verdict.status == "refuted"


def test_the_coverage_page_is_current_and_complete():
    assert (ROOT / "docs/coverage.md").read_text() == coverage.page() + "\n"
    lines = [line for paper in coverage.coverage().values() for line in paper]
    assert {name for line in lines for name in line.entries} == {entry.name for entry in ENTRIES}
    for line in lines:
        assert line.functions
        assert all(callable(attrgetter(path)(xq)) for path in line.functions)
