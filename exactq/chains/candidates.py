"""The claims that make a candidate the stationary law, and the verdict on them together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, ZERO, Node, add
from exactq.algebra.values.enforced import condition
from exactq.chains.graph import Explored, State
from exactq.chains.reachability import closed_classes
from exactq.progress import track
from exactq.proof.evidence import DEFAULT_DIGITS, Effort
from exactq.proof.proofs import claims_of, proof_of
from exactq.proof.scope import NO_WITNESS
from exactq.proof.verdict import Verdict, weakest
from exactq.proof.verification import verify_sides, with_provisos
from exactq.results.auditing import points_of
from exactq.results.formula import formula


class Judge:
    """Compares trees under the conditions of a chain."""

    def __init__(self, requirements: Iterable[Comparison], variables: Sequence[str] = ()) -> None:
        self.known, self._variables = Assumptions().including(*requirements), variables

    def including(self, more: Iterable[Comparison]) -> Judge:
        return Judge((*self.known.requirements, *more), self._variables)

    def equal(
        self, left: Node, right: Node, bounds: Sequence[Comparison] = (), relation: str = "="
    ) -> Verdict:
        stated = (*self.known.requirements, *bounds)
        domain = tuple(condition(r.value, "the chain needs it", r.relation) for r in stated)
        return verify_sides(
            formula(left, domain=domain), formula(right), Effort(DEFAULT_DIGITS), relation
        )

    def balanced(self, inflow: Node, outflow: Node, state: str) -> Verdict:
        where = f"balance fails in the state {state}"
        return _told(self.equal(inflow, outflow), where, "the flow in is {} and the flow out is {}")

    def total(self, whole: Node) -> Verdict:
        return _told(self.equal(whole, ONE), "it is no law", "it sums to {} and not to {}")

    def part(self, mass: Node) -> Verdict:
        found = self.equal(mass, ONE, (), "<=")
        return _told(found, "it is no law", "its first states alone have {}, above {}")

    def not_negative(self, value: Node, bounds: Sequence[Comparison]) -> Verdict:
        return _told(self.equal(value, ZERO, bounds, ">="), "it is no law", "it is {}, below {}")

    def together(self, verdicts: Iterable[Verdict], scope: str) -> Verdict:
        """The bounds of a region belong to its own claim, and are no condition of the whole."""
        listed = sorted(verdicts, key=lambda verdict: verdict.status != "refuted")
        if listed[0].status == "refuted":
            return listed[0]
        if not (found := weakest(("it balances, but", verdict) for verdict in listed)):
            return Verdict("undecided", found.detail.replace(": ", " a step is open: ", 1))
        detail = f"it balances {scope}, and is the chain's one stationary law"
        used = (r for claim in claims_of(found.proof) for r in claim.conditions)
        given = tuple(r for r in used if r.symbols.keys().isdisjoint(self._variables))
        proof = proof_of(*claims_of(found.proof), given=given, theorems=_THEOREMS)
        point = next(points_of((), Assumptions().including(*given)), None)
        if point is None:
            return Verdict("undecided", NO_WITNESS)
        free = {x: v for x, v in (found.witness or {}).items() if x not in self._variables}
        witness = free | {name: formula(x) for name, x in point.items()}
        return with_provisos(Verdict("proved", detail, proof=proof, witness=witness))


_THEOREMS = ("the uniqueness of a balanced law with a finite mean exit rate in one closed class",)


def _told(verdict: Verdict, heading: str, template: str) -> Verdict:
    if (example := verdict.counterexample) is None:
        return verdict
    return replace(verdict, detail=f"{heading}: {example._sentence(template)}")


def on_finite_chain(
    part: Explored, values: Sequence[Node], law: Sequence[Node], name: Callable[[State], str]
) -> Verdict:
    """With several closed classes, balance leaves their shares open, so the ``law`` is compared."""
    weights, rows = part.weights.values, part.structure.rows
    judge = Judge(Comparison(weight, ">") for weight in weights if weight.symbols)
    inflows: list[list[Node]] = [[] for _ in rows]
    for i, row in enumerate(rows):
        for j in row.keys() - {i}:
            inflows[j].append(values[i] * weights[row[j]])
    verdicts = []
    for i in track(range(len(rows)), len(rows), "states"):
        outflow = values[i] * add(*(weights[place] for j, place in rows[i].items() if j != i))
        verdicts.append(judge.balanced(add(*inflows[i]), outflow, name(part.states[i])))
        if verdicts[-1].status == "refuted":
            return verdicts[-1]
    verdicts.append(judge.total(add(*values)))
    classes = closed_classes(rows, part.structure.start)
    for i in (members[0] for members in classes if classes[1:]):
        heading = f"it is not the law from this start, in the state {name(part.states[i])}"
        verdicts.append(_told(judge.equal(values[i], law[i]), heading, "it is {} and not {}"))
    found = judge.together(verdicts, f"in all {len(rows)} states that it reaches")
    if found and classes[1:]:
        return replace(found, detail=found.detail.replace("one stationary", "long-run"))
    return found
