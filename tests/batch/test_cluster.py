"""The same work on a Dask cluster, which the test starts on the loopback address."""

import json
import os
import sys
import threading
from functools import partial

import pytest

from solver_core import BadProblem
from solver_core.processes import Crash
from tests.solver_core.network.test_planning import plan, town
from tests.solver_core.studies.tasks import invert, refuse, until_stopped
from tfs_desktop.batch.cluster import Cluster
from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project.synthetic import Recipe, generate


@pytest.fixture(scope="module")
def address():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        n_workers=1,
        threads_per_worker=1,
        processes=True,
    ) as cluster:
        yield cluster.scheduler_address


def test_answers_errors_and_stop_come_back_from_the_cluster(address):
    stop = threading.Event()
    with Cluster(address) as workers:
        answers = dict(workers.run([os.getpid, partial(invert, 0), refuse], stop))
        late = workers.run([partial(until_stopped, stop)], stop, grace=60, on_start=lambda at: stop.set())
        assert list(late) == [(0, "stopped")]
    assert answers[0] != os.getpid()
    assert answers[1] == Crash("ZeroDivisionError: division by zero")
    assert isinstance(answers[2].error, BadProblem)


def test_a_batch_on_the_cluster_gives_what_solve_gives(address, tmp_path, capsys):
    save_project(generate(Recipe(stops=4, days=2, hours=0.5, patterns=1)), tmp_path / "a.xlsx")
    assert main(["solve", str(tmp_path / "a.xlsx"), "--json"]) == 0
    here = json.loads(capsys.readouterr().out)
    assert main(["batch", str(tmp_path), "--cluster", address, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["workbooks"][0]["objective"] == pytest.approx(
        here["objective"]
    )


def test_a_network_gets_the_same_plan_on_the_cluster(address):
    assert plan(town(), workers=Cluster(address)).new.trips == plan(town()).new.trips


def test_without_dask_the_message_names_the_extra(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["batch", str(tmp_path), "--cluster", "unused"]) == 2
    assert "tfs-desktop[cluster]" in capsys.readouterr().err
