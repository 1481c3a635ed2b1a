import math

import pytest

from solver_core.clock import WakingClock


def test_sleep_is_not_counted_and_short_times_stay_fine():
    awake, asleep = 100.0, 5.0
    clock = WakingClock(lambda: awake + asleep, lambda: math.floor(awake * 64) / 64)
    start = clock()
    awake += 0.001
    assert clock() - start == pytest.approx(0.001)
    asleep += 3600
    awake += 2
    assert clock() - start == pytest.approx(2.001, abs=1 / 64)
