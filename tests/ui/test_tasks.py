import gc
import threading

from tfs_desktop.ui.state.tasks import Task, stop_all


def until_stopped(report, stop):
    report("working")
    return "stopped" if stop.wait(20) else "never stopped"


def test_work_runs_off_the_window_thread_and_reports_on_it(qtbot):
    task, threads = Task(), []
    task.progressed.connect(lambda _: threads.append(threading.get_ident()))
    with qtbot.waitSignal(task.succeeded) as outcome:
        task.start(lambda report, stop: (report(1), threading.get_ident())[1])
    assert threads == [threading.get_ident()] != outcome.args
    assert not task.running


def test_stop_still_delivers_the_result(qtbot):
    task = Task()
    with qtbot.waitSignal(task.progressed):
        task.start(until_stopped)
    with qtbot.waitSignal(task.succeeded) as outcome:
        task.stop()
    assert outcome.args == ["stopped"]


def test_only_the_latest_work_is_delivered(qtbot):
    task, results, states = Task(), [], []
    task.succeeded.connect(results.append)
    task.running_changed.connect(states.append)
    with qtbot.waitSignal(task.succeeded):
        task.start(until_stopped)
        task.start(lambda report, stop: "second")
        task.start(lambda report, stop: "third")
    assert (results, states) == (["third"], [True, False])


def test_cancelled_work_is_dropped(qtbot):
    task = Task()
    task.start(until_stopped)
    task.cancel()
    with qtbot.assertNotEmitted(task.succeeded, wait=20):
        stop_all()
    assert not task.running


def test_expected_errors_are_signalled_and_bugs_are_raised(qtbot):
    task = Task(expected=(KeyError,))
    with qtbot.waitSignal(task.failed) as outcome:
        task.start(lambda report, stop: {}["missing"])
    assert isinstance(outcome.args[0], KeyError)
    with qtbot.captureExceptions() as raised:
        task.start(lambda report, stop: 1 / 0)
        qtbot.waitUntil(lambda: not task.running)
    assert [kind for kind, *_ in raised] == [ZeroDivisionError]


def test_garbage_is_never_collected_on_a_worker(qtbot):
    task = Task()
    with qtbot.waitSignal(task.succeeded) as outcome:
        task.start(lambda report, stop: gc.isenabled())
    assert outcome.args == [False]
    assert gc.isenabled()
