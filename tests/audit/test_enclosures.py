import random

import pytest
from flint import acb, arb, fmpq

from exactq.audit.functions import _incomplete


@pytest.mark.parametrize("method", ["gamma_lower", "gamma_upper"])
def test_an_incomplete_gamma_on_a_wide_ball_holds_its_values_at_the_corners(method):
    rng = random.Random(1)
    for _ in range(50):
        s, x, radius = (
            fmpq(rng.randrange(1, 20, 2), 2),
            rng.randint(1, 20),
            2.0 ** -rng.randint(1, 9),
        )
        whole = _incomplete(method, s, acb(arb(x, radius), arb(0, radius)))
        assert whole.is_finite()
        for corner in (1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j):
            assert whole.contains(getattr(acb(x + corner * radius), method)(s))
