"""Laws of service times and of arrivals, for ``Queue``, ``Priorities`` and ``Polling``."""

from exactq.models.times.objects import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    General,
    Hyperexponential,
    MarkovArrivals,
    PhaseType,
    Time,
    Uniform,
    from_moments,
    from_transform,
)

__all__ = [
    "Deterministic",
    "Erlang",
    "Exponential",
    "Gamma",
    "General",
    "Hyperexponential",
    "MarkovArrivals",
    "PhaseType",
    "Time",
    "Uniform",
    "from_moments",
    "from_transform",
]
