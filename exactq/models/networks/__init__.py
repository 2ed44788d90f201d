"""Networks of queues with a product form. Start at ``model``, and then at ``measures``.

Each measure is a ratio of normalising constants. ``dispatch`` finds one by ``convolution``, by the
``poles`` of one class, or by the ``recurrence`` for several.
"""
