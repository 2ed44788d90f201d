"""Chains with several unbounded variables, or with rates that never settle.

Start at ``means``, which tries ``product_form``, then ``poisson``, then ``truncation`` for digits.
``stability`` and ``lyapunov`` show that a law exists, or does not. All work on the ``pieces``.
"""
