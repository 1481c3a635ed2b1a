from unittest.mock import DEFAULT, Mock

import numpy as np
import pytest

from solver_core import SolverError
from solver_core.mip.deadline import Deadline
from solver_core.mip.linear import LinearProgram


def failing(times):
    lp = LinearProgram()
    columns = lp.add_columns(np.array([1.0, 2.0]), upper=3)
    lp.add_rows(1, (0, columns, 1), lower=4)
    lp._lp = Mock(wraps=lp._lp)
    lp._lp.solve.side_effect = [Exception("SCIP: error in LP solver!")] * times + [DEFAULT]
    return lp


def test_a_broken_basis_is_given_up_for_a_fresh_start():
    lp = failing(1)
    assert lp.solve(Deadline())
    assert lp.values().tolist() == [3, 1]


def test_a_program_that_fails_afresh_too_gives_a_message():
    with pytest.raises(SolverError, match="extreme numbers"):
        failing(2).solve(Deadline())
