"""Laws of service and of arrival times.

Start at ``laws``, and ``phase_types`` for those that are chains. ``objects`` is what users hold,
and ``inversion`` goes from a transform to a distribution function.
"""
