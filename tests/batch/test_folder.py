import json
from threading import Event

import openpyxl
import pytest

from solver_core import Options
from solver_core.processes import Crash
from solver_core.studies.workers import Processes
from tfs_desktop.batch import folder as batch
from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.runs.solving import solve_project
from tfs_desktop.project.synthetic import Recipe, generate


def line(seed):
    return generate(Recipe(stops=4, days=2, hours=0.5, patterns=1, seed=seed))


@pytest.fixture
def folder(tmp_path):
    save_project(line(1).with_setting(schema.LINE, "=SUM(A1)"), tmp_path / "a.xlsx")
    save_project(line(2), tmp_path / "Łódź b.xlsx")
    return tmp_path


@pytest.fixture
def solved(monkeypatch):
    """Solves in this process, which is quicker, and lists the workbooks. One named crash.xlsx crashes."""
    names = []

    def run_here(workers, tasks, stop):
        for at, task in enumerate(tasks):
            if not stop.is_set():
                names.append(task.args[0].book.name)
                yield at, Crash("it died") if names[-1] == "crash.xlsx" else task()

    monkeypatch.setattr(Processes, "run", run_here)
    return names


def rows(path, sheet):
    header, *body = openpyxl.load_workbook(path)[sheet].values
    return [dict(zip(header, row, strict=True)) for row in body if row[0]]


def test_a_batch_gives_what_solve_gives_and_goes_on_past_a_bad_workbook(folder, capsys):
    (folder / "bad.xlsx").write_text("no workbook")
    (folder / "~$a.xlsx").write_text("Excel's lock file")
    before = (folder / "a.xlsx").read_bytes()

    assert main(["batch", str(folder), "--json"]) == 2

    out, errors = capsys.readouterr()
    a, bad, b = json.loads(out)["workbooks"]
    assert (bad["workbook"], bad["status"]) == ("bad.xlsx", "bad_input")
    assert "bad.xlsx is not an Excel workbook" in errors
    summary = {row["Workbook"]: row for row in rows(folder / "batch.xlsx", "Batch summary")}
    figures, departures = (rows(folder / "batch.xlsx", sheet) for sheet in ("Figures", "Departures"))
    for record in (a, b):
        name = record["workbook"]
        alone = solve_project(open_project(folder / name), Options())
        assert record["objective"] == pytest.approx(alone.new.evaluation.objective, rel=1e-12)
        assert open_project(record["result"]).runs[-1].trips == alone.trips
        assert summary[name]["Mean wait (min)"] == pytest.approx(alone.new.evaluation.mean_wait)
        assert summary[name]["Mean wait today (min)"] == pytest.approx(alone.today.evaluation.mean_wait)
        costs = [row["Total cost to riders (rider-min)"] for row in figures if row["Workbook"] == name]
        assert costs[:2] == pytest.approx([alone.new.evaluation.objective, alone.today.evaluation.objective])
        minutes = [row["Departure"].total_seconds() / 60 for row in departures if row["Workbook"] == name]
        assert minutes == pytest.approx([timed.trip.departure for timed in alone.new.timed_trips])
    assert summary["bad.xlsx"]["Status"] == "Not solved: bad input"
    name = openpyxl.load_workbook(folder / "batch.xlsx")["Batch summary"]["B2"]
    assert (name.value, name.data_type) == ("=SUM(A1)", "s")
    assert (folder / "a.xlsx").read_bytes() == before


def test_a_rerun_solves_only_what_has_changed(folder, solved):
    def rerun(*flags):
        solved.clear()
        assert main(["batch", str(folder), *flags]) == 0
        return sorted(solved)

    both = ["a.xlsx", "Łódź b.xlsx"]
    assert rerun() == both
    first = rows(folder / "batch.xlsx", "Batch summary")
    assert rerun() == []
    assert rows(folder / "batch.xlsx", "Batch summary") == first
    save_project(line(3), folder / "a.xlsx")
    assert rerun() == ["a.xlsx"]
    (folder / "batch results" / "Łódź b.xlsx").unlink()
    assert rerun() == ["Łódź b.xlsx"]
    assert rerun("--model", "nominal") == both
    assert rerun("--model", "nominal", "--budget", "3") == both
    assert {row["Trips"] for row in rows(folder / "batch.xlsx", "Batch summary")} <= {1, 2, 3}
    (folder / "batch results" / "progress.json").write_text('{"a.xlsx": [')
    assert rerun("--model", "nominal", "--budget", "3") == both


def test_a_stopped_batch_saves_what_it_has_and_resumes(folder, solved):
    stop, summary = Event(), folder / "batch.xlsx"
    batch.solve_folder(folder, summary, Options(), Processes(), stop=stop, progress=lambda line: stop.set())
    assert [row["Status"] for row in rows(summary, "Batch summary")].count("Not solved yet") == 1
    assert all(outcome.is_solved for outcome in batch.solve_folder(folder, summary, Options(), Processes()))
    assert sorted(solved) == ["a.xlsx", "Łódź b.xlsx"]


def test_conflicts_and_crashes_are_explained_and_tried_again(folder, solved):
    impossible = line(1).with_setting(schema.BUDGET, 1).with_table(schema.LONGEST_GAPS, [{"Longest gap": 5}])
    save_project(impossible, folder / "conflict.xlsx")
    assert main(["batch", str(folder)]) == 3
    save_project(line(1), folder / "crash.xlsx")
    assert main(["batch", str(folder)]) == 1
    messages = {(row["Workbook"], row["Message"][:26]) for row in rows(folder / "batch.xlsx", "Messages")}
    assert ("conflict.xlsx", "These rules cannot all be ") in messages
    assert ("crash.xlsx", "The solve failed: it died.") in messages
    assert (solved.count("conflict.xlsx"), solved.count("a.xlsx")) == (2, 1)


def test_a_result_that_the_planner_has_edited_is_kept(folder, solved, capsys):
    main(["batch", str(folder)])
    result = folder / "batch results" / "a.xlsx"
    save_project(open_project(result).with_setting(schema.LINE, "Mine"), result)
    (folder / "batch results" / "progress.json").unlink()
    summary = openpyxl.load_workbook(folder / "batch.xlsx")
    summary.create_sheet("Mine")
    summary.save(folder / "batch.xlsx")
    assert main(["batch", str(folder), "--model", "nominal"]) == 1
    assert "Mine" in openpyxl.load_workbook(folder / "batch.xlsx")
    assert str(folder) not in str(rows(folder / "batch.xlsx", "Messages"))
    assert "has been edited" in capsys.readouterr().err
    assert open_project(result).setting(schema.LINE) == "Mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "Name a folder of workbooks"),
        (["empty"], "There is no workbook"),
        ([".", "--out", "a.xlsx"], "may hold your work"),
        ([".", "--out", "summary.csv"], "must end in .xlsx"),
        ([".", "--out", "nowhere/summary.xlsx"], "There is no folder"),
        (["old results", "--out", "old.xlsx"], "would replace the workbooks"),
    ],
)
def test_what_cannot_work_is_refused_before_any_solve(
    folder, solved, monkeypatch, capsys, arguments, message
):
    monkeypatch.chdir(folder)
    for name in ("empty", "old results"):
        (folder / name).mkdir()
    (folder / "old results" / "a.xlsx").touch()
    assert main(["batch", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert solved == []
