"""Questions about one value: whether it is 0, its exact form, its sign and its digits.

Start at ``exact`` and ``digits``. Both rest on ``zero``, the test for zero.
"""
