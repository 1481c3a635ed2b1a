import pytest

from solver_core import BadProblem, Interrupted
from solver_core.studies.running import Runner
from solver_core.studies.workers import Threads


def test_results_keep_their_order_and_progress_reaches_the_total():
    seen = []
    assert Runner(seen.append).run([(str(n), lambda n=n: n * n) for n in range(5)]) == [0, 1, 4, 9, 16]
    assert [step.done for step in seen] == sorted(step.done for step in seen)
    assert (seen[-1].done, seen[-1].total) == (5, 5)


def test_stop_keeps_what_was_finished_and_starts_nothing_more():
    runner = Runner(workers=Threads(1))

    def interrupted():
        runner.stop.set()
        raise Interrupted

    assert runner.run([("", lambda: 1), ("", interrupted), ("", pytest.fail)]) == [1, None, None]


def test_an_error_ends_the_study():
    started = []

    def refuse():
        raise BadProblem("no")

    with pytest.raises(BadProblem):
        Runner(workers=Threads(1)).run([("", refuse), ("", lambda: started.append(1))])
    assert not started
