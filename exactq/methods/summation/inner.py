"""Terms with cases, such as Min(k, c), and terms with sums of their own."""

from collections.abc import Iterator
from dataclasses import replace

from flint import fmpq

from exactq.algebra.conditions.cases import open_switches
from exactq.algebra.rings.polynomials import coefficient
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import Node, Symbol, walk
from exactq.methods.certificates.inner import Divided, Termwise, plain_term
from exactq.methods.certificates.setting import Setting, exact
from exactq.methods.certificates.steps import Lemma, tidy
from exactq.methods.summation.budget import accepted


def by_cases(whole: Iterated, setting: Setting) -> Lemma | None:
    k = setting.fresh("k", whole)
    for ranges in _divisions(whole, k):
        if all(setting.is_range(*ends) for ends in ranges):
            terms = [plain_term(whole, k, *ends, setting) for ends in ranges]
            parts = tuple(
                replace(whole, body=term, index=k, first=first, last=last)
                for term, (first, last) in zip(terms, ranges, strict=True)
            )
            plainer = all(_count_cases(term) < _count_cases(whole.body) for term in terms)
            if plainer and accepted(lemma := Divided(whole, parts), setting):
                return lemma
    return None


def _count_cases(tree: Node) -> int:
    return len(list(open_switches(tree)))


def _divisions(whole: Iterated, k: Symbol) -> Iterator[list[tuple[Node, Node | None]]]:
    for switch in open_switches(whole.term(k)):
        yield [(whole.first, whole.last)]
        slope = coefficient(exact(switch.value), k, 1)
        if isinstance(slope, fmpq) and slope != 0:
            for cut in (tidy(k - switch.value / slope + step) for step in (0, 1)):
                if k.name not in cut.symbols:
                    yield [(whole.first, tidy(cut - 1)), (cut, whole.last)]


def by_inner_sums(whole: Iterated, setting: Setting) -> Lemma | None:
    from exactq.methods.summation.closed_forms import without_sums
    from exactq.methods.summation.search import Search

    if not _has_sums(whole.body):
        return None
    k = setting.fresh("k", whole)
    inside, term = setting.within(k, whole.first, whole.last), whole.term(k)
    if _has_sums(closed := without_sums(term, inside)):
        return None
    argument = Search().argument(exact(term - closed), inside)
    lemma = argument and Termwise(whole, k, closed, argument)
    return lemma if lemma and accepted(lemma, setting) else None


def _has_sums(tree: Node) -> bool:
    return any(isinstance(node, Iterated) and node.kind == "Sum" for node in walk(tree))
