"""Exact queueing theory: derive closed forms, verify identities, export LaTeX.

The names in ``__all__``, with their documented members, are the public interface. The modules
that hold them are not.
"""

from exactq.chains.chain import Chain
from exactq.errors import ExactqError, InputError, LimitError
from exactq.late.model import LateArrivals
from exactq.late.q_series import count_partitions, qpochhammer
from exactq.limits import set_limit
from exactq.pool.model import FinitePool
from exactq.proof.verdict import Counterexample, Verdict
from exactq.proof.verification import verify
from exactq.results.estimate import Estimate
from exactq.results.formula import Formula
from exactq.results.table import Distribution, Table
from exactq.tandem.model import Tandem
from exactq.tandem.polynomials import (
    elementary,
    gelfand_tsetlin_patterns,
    homogeneous,
    pattern_weights,
    schur,
)

__version__ = "0.1.0"

__all__ = [
    "Chain",
    "Counterexample",
    "Distribution",
    "Estimate",
    "ExactqError",
    "FinitePool",
    "Formula",
    "InputError",
    "LateArrivals",
    "LimitError",
    "Table",
    "Tandem",
    "Verdict",
    "count_partitions",
    "elementary",
    "gelfand_tsetlin_patterns",
    "homogeneous",
    "pattern_weights",
    "qpochhammer",
    "schur",
    "set_limit",
    "verify",
]
