"""The queueing models. Each has a class for users in its ``model.py``: start there.

``pool``, ``tandem``, ``late`` and ``scheduled`` are the four papers, ``queues`` the textbook's
queues, and ``networks`` those with a product form. No model imports another: what two of them share
stands beside them, as ``md1`` and ``times`` do.
"""
