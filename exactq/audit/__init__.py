"""A second judge of every proof: it tries a claim, as it was written, at single points.

It imports the trees and FLINT, and none of the prover's algebra. Start at ``trial``, which asks
``evaluation`` for values. That takes named functions from ``functions``, and bounds from ``tails``.
"""
