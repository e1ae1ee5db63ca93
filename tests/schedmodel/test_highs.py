"""HiGHS is shared with whoever else uses it in the process."""

import highspy
import pytest

from schedmodel import solve
from tests.support.units import plain, priced


def someone_elses_solve(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    highs.run()
    return highs.getModelStatus()


@pytest.mark.parametrize("ours_first", [False, True])
def test_a_solve_with_two_threads_and_ours_work_in_either_order(ours_first):
    highspy.Highs.resetGlobalScheduler(True)
    if ours_first:
        solve(plain(), priced([40, 40]))
    assert someone_elses_solve(threads=2) == highspy.HighsModelStatus.kOptimal
    assert solve(plain(), priced([40, 40])).profit == 1500
