"""Exact queueing theory: derive closed forms, verify identities, export LaTeX.

The names in ``__all__``, with their documented members, are the public interface. The modules
that hold them are not.
"""

from exactq import plots, times
from exactq.chains.chain import Chain
from exactq.errors import ExactqError, InputError, LimitError
from exactq.formats.reading.columns import read_column
from exactq.limits import set_limit
from exactq.loading.results import load
from exactq.models.late.model import LateArrivals
from exactq.models.late.q_series import count_partitions, qpochhammer
from exactq.models.networks.model import Network
from exactq.models.pool.model import FinitePool
from exactq.models.queues.classes import Polling, Priorities
from exactq.models.queues.model import Queue
from exactq.models.scheduled.avoiding import abel_sum, avoidance, ballot, dummy_path
from exactq.models.scheduled.heavy_traffic import md1_waiting
from exactq.models.scheduled.model import ScheduledTandem
from exactq.models.tandem.model import Tandem
from exactq.models.tandem.polynomials import (
    elementary,
    gelfand_tsetlin_patterns,
    homogeneous,
    pattern_weights,
    schur,
)
from exactq.proof.conjecture import Conjecture
from exactq.proof.guessing import guess
from exactq.proof.proofs import Proof
from exactq.proof.verdict import Counterexample, Verdict
from exactq.proof.verification import verify
from exactq.report import Report
from exactq.results.distribution import Distribution
from exactq.results.equations import solve
from exactq.results.estimate import Estimate
from exactq.results.formula import Formula, Optimum
from exactq.results.table import Table
from exactq.review.outcome import Review, Step
from exactq.review.reviewing import review
from exactq.sweeps import Sweep, sweep

__version__ = "0.3.0"

__all__ = [
    "Chain",
    "Conjecture",
    "Counterexample",
    "Distribution",
    "Estimate",
    "ExactqError",
    "FinitePool",
    "Formula",
    "InputError",
    "LateArrivals",
    "LimitError",
    "Network",
    "Optimum",
    "Polling",
    "Priorities",
    "Proof",
    "Queue",
    "Report",
    "Review",
    "ScheduledTandem",
    "Step",
    "Sweep",
    "Table",
    "Tandem",
    "Verdict",
    "abel_sum",
    "avoidance",
    "ballot",
    "count_partitions",
    "dummy_path",
    "elementary",
    "gelfand_tsetlin_patterns",
    "guess",
    "homogeneous",
    "load",
    "md1_waiting",
    "pattern_weights",
    "plots",
    "qpochhammer",
    "read_column",
    "review",
    "schur",
    "set_limit",
    "solve",
    "sweep",
    "times",
    "verify",
]
