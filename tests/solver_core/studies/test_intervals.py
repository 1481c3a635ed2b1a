import math

import numpy as np
import pytest

from solver_core.studies.intervals import estimate, student_quantile


@pytest.mark.parametrize(
    ("freedom", "tabled"), [(1, 12.706), (2, 4.303), (9, 2.262), (20, 2.086), (500, 1.965)]
)
def test_quantiles_are_those_of_the_tables(freedom, tabled):
    assert student_quantile(freedom) == pytest.approx(tabled, abs=1e-3)


def test_equal_weights_give_the_textbook_interval():
    found = estimate(np.array([1.0, 2.0, math.nan, 6.0]), np.full(4, 7.0))
    margin = 4.303 * math.sqrt(7 / 3)
    assert (found.mean, found.low, found.high) == pytest.approx((3, 3 - margin, 3 + margin), abs=1e-3)


def test_intervals_cover_the_truth_nineteen_times_in_twenty_with_unequal_weights():
    random = np.random.default_rng(0)
    found = [estimate(random.normal(size=10), random.uniform(0.6, 1.4, 10)) for _ in range(1500)]
    assert np.mean([one.low < 0 < one.high for one in found]) == pytest.approx(0.95, abs=0.015)


def test_one_day_has_no_interval():
    found = estimate(np.array([4.0]), np.ones(1))
    assert found.mean == 4 and math.isnan(found.low) and math.isnan(found.high)
