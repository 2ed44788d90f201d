"""Linear inequalities in rationals. Z3 proposes a point, and each inequality is checked."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from exactq.algebra.conditions.smt_terms import Term, folded
from exactq.algebra.conditions.z3_process import ask_z3


class Inequality(NamedTuple):
    """The sum of the coefficients times their unknowns is at least ``least``."""

    coefficients: Mapping[Hashable, Any]
    least: int = 0


def feasible_point(inequalities: Sequence[Inequality]) -> dict[Any, fmpq] | None:
    """None if there is none, or if none is found within the solver's budget."""
    unknowns = dict.fromkeys(k for each in inequalities for k in each.coefficients)
    names = {unknown: f"x{k}" for k, unknown in enumerate(unknowns)}
    statements = (
        folded("+", (Term(names[k]) * x for k, x in coefficients.items() if x != 0), 0) >= least
        for coefficients, least in inequalities
    )
    found = ask_z3(
        {
            "declared": "".join(f"(declare-const {name} Real)" for name in names.values()),
            "reals": "".join(dict.fromkeys(f"(assert {each.text})" for each in statements)),
            "integers": "",
            "wanted": list(names.values()),
        }
    )
    if not found["possible"]:
        return None
    values = (fmpq(*map(fmpz, text.split("/"))) for text in found["point"])
    point = dict(zip(names, values, strict=True))
    holds = all(sum(x * point[k] for k, x in row.items()) >= least for row, least in inequalities)
    return point if holds else None
