"""`tfs solve`, `evaluate`, `check` and `new`, against their public contract."""

import csv
import datetime as dt
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.files.workbook.books import SHEETS, patch, saved, values, workbook
from tfs_desktop.cli import solve
from tfs_desktop.cli.common import print_json
from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import schema
from tfs_desktop.project.choices import METHODS, MODELS

SHARED_KEYS = {"model", "objective", "trips", "riders", "unserved", "mean_wait", "mean_ride"}
SEARCH_KEYS = {"method", "status", "bound", "gap", "seconds", "iterations"}


@pytest.fixture
def tfs(capsys):
    def run(*arguments, status=0):
        returned = main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert returned == status, err
        return json.loads(out, parse_constant=pytest.fail) if out and "--json" in arguments else out, err

    return run


@pytest.fixture
def book(tmp_path):
    return saved(workbook(), tmp_path)


def reference(shared, case, model):
    with (shared / "cases" / "expected.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if (row["case"], row["model"]) == (case, model))
    return shared / "cases" / f"{case}.xlsx", row


@pytest.mark.parametrize("case", ["bus-82", "bus-208"])
@pytest.mark.parametrize("model", ["nominal", "stochastic"])
def test_the_bus_reference_cases(tfs, shared, case, model):
    path, row = reference(shared, case, model)
    solved, _ = tfs("solve", path, "--model", model, "--json")
    assert solved["status"] == "optimal"
    assert solved["objective"] >= float(row["optimum_at_least"])
    assert 0.999 * solved["objective"] <= solved["bound"] <= float(row["optimum_at_most"])


@pytest.mark.parametrize("case", ["tiny-1", "tiny-2", "tiny-3"])
@pytest.mark.parametrize(
    ("model", "method"), [*((model, "auto") for model in MODELS), ("stochastic", "benders")]
)
def test_the_tiny_reference_cases(tfs, shared, case, model, method):
    path, row = reference(shared, case, model)
    solved, _ = tfs("solve", path, "--model", model, "--method", method, "--gap", 0, "--json")
    priced, _ = tfs("evaluate", path, "--model", model, "--json")
    # The file gives four decimals.
    assert solved["status"] == "optimal"
    assert solved["objective"] == pytest.approx(float(row["optimum_at_least"]), abs=1e-4)
    assert solved["bound"] <= float(row["optimum_at_most"]) + 1e-4
    assert priced["objective"] == pytest.approx(float(row["timetable_sheet_cost"]), abs=1e-4)


def test_solve_prints_one_object_and_leaves_the_book_alone(tfs, book):
    before = book.read_bytes()
    result, progress = tfs("solve", book, "--json")
    assert result.keys() >= SHARED_KEYS | SEARCH_KEYS
    assert (result["model"], result["status"], result["riders"]) == ("stochastic", "optimal", 12.75)
    assert result["trips"][0] == {"departure": "07:05:00", "pattern": "Fast", "vehicle": "Bus"}
    assert result["iterations"][-1].keys() >= {"seconds", "lower", "upper"}
    assert progress and book.read_bytes() == before and list(book.parent.iterdir()) == [book]


def test_evaluate_prices_the_timetable_sheet(tfs, book):
    result, _ = tfs("evaluate", book, "--model", "nominal", "--day", "Mon", "--json")
    assert result.keys() >= SHARED_KEYS and not result.keys() & SEARCH_KEYS
    assert result["objective"] == pytest.approx(12 * (5 + 9) + 2.5 * (2.5 + 3.5))


def test_the_text_gives_the_figures_beside_today_s(tfs, book):
    out, _ = tfs("solve", book)
    assert "Today" in out and "Mean wait" in out and "07:05" in out


def test_it_says_why_today_s_timetable_is_better(tfs, tmp_path):
    demand = [SHEETS["Demand"][0], ["Mon", "007", "D", "7:02", 10]]
    timetable = [SHEETS["Timetable"][0], ["7:02", "Fast", "Bus"]]
    assert (
        "1 trip between the slots"
        in tfs("solve", saved(workbook(Demand=demand, Timetable=timetable), tmp_path))[1]
    )


def test_out_may_name_the_book_and_runs_add_up(tfs, book):
    timetable = values(book, "Timetable")
    tfs("solve", book, "--out", book)
    tfs("solve", book, "--out", book, "--budget", 2, "--name", "Lean")
    project = open_project(book)
    assert [(run.name, run.is_stale(project)) for run in project.runs] == [("Run 1", True), ("Lean", False)]
    assert len(values(book, "Result departures")) == 1 + 2
    assert values(book, "Timetable") == timetable


def test_out_is_checked_before_the_search(tfs, book):
    out, err = tfs("solve", book, "--out", book.parent / "missing" / "out.xlsx", status=2)
    assert not out and "no folder" in err


def test_the_book_is_not_saved_over_with_a_loss(tfs, book):
    patch(book, "xl/worksheets/sheet1.xml", b"<v>3</v>", b"<f>1+2</f><v>3</v>")
    assert "Settings!B4" in tfs("solve", book, "--budget", 2, "--out", book, status=2)[1]
    assert values(book, "Settings")[3] == ["Budget", "=1+2"]
    assert "not kept" in tfs("solve", book, "--budget", 2, "--out", book.with_name("copy.xlsx"))[1]


def test_a_book_that_changes_during_the_search_is_kept_and_so_is_the_timetable(tfs, book, monkeypatch):
    monkeypatch.setattr(solve.ProgressPrinter, "__call__", lambda *_: book.write_bytes(b"newer"))
    result, err = tfs("solve", book, "--out", book, "--json", status=2)
    assert result["trips"] and "changed by another program" in err and book.read_bytes() == b"newer"


def test_ctrl_c_keeps_the_best_timetable(tfs, tmp_path, monkeypatch):
    pressed, usual = [], signal.getsignal(signal.SIGINT)

    def press_once(_, progress):
        if progress.iterations and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    tfs("new", tmp_path / "rail.xlsx", "--synthetic", "rail", "--stops", 8, "--days", 4, "--load", 1.2)
    monkeypatch.setattr(solve.ProgressPrinter, "__call__", press_once)
    result, _ = tfs("solve", tmp_path / "rail.xlsx", "--gap", 0, "--json")
    assert result["status"] == "stopped" and result["trips"]
    assert signal.getsignal(signal.SIGINT) is usual


def test_consolidation_takes_its_weights(tfs, book, tmp_path):
    tfs(
        "solve",
        book,
        "--consolidate",
        3,
        "--boarding-weight",
        2,
        "--alighting-weight",
        0,
        "--out",
        tmp_path / "out.xlsx",
    )
    options = open_project(tmp_path / "out.xlsx").runs[0].options
    assert (options.consolidate, options.boarding_weight, options.alighting_weight) == (3, 2, 0)


def test_rules_that_conflict_give_status_3(tfs, tmp_path):
    out, err = tfs(
        "solve", saved(workbook(**{"Longest gaps": [["Longest gap"], [5]]}), tmp_path), "--json", status=3
    )
    assert not out and "cannot all be met" in err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--gap", "nan"], "not a number"),
        (["--time-limit", "0"], "above 0"),
        (["--budget", "-1"], "at least 0"),
        (["--model", "best"], "invalid choice"),
        (["--model", "nominal", "--day", "Sun"], "Sun"),
        (["--model", "robust", "--method", "benders"], "does not solve this model"),
        (["--out", "result.csv"], ".xlsx"),
    ],
)
def test_bad_flags_give_status_2(tfs, book, flags, words):
    out, err = tfs("solve", book, *flags, status=2)
    assert not out and words in err


def test_every_command_lists_every_problem(tfs, tmp_path):
    path = saved(workbook(Demand=[*SHEETS["Demand"], ["Mon", "Z", "D", dt.time(7), -1]]), tmp_path)
    for said in (
        tfs("check", path, status=2)[0],
        tfs("solve", path, status=2)[1],
        tfs("evaluate", path, status=2)[1],
    ):
        assert "Demand!B6" in said and "Demand!E6" in said
    problems = tfs("check", path, "--json", status=2)[0]["problems"]
    assert sorted(found["cell"] for found in problems) == ["B6", "E6"]
    assert "no file" in tfs("check", tmp_path / "missing.xlsx", status=2)[1]


def test_evaluate_needs_a_timetable(tfs, tmp_path):
    assert "no timetable" in tfs("evaluate", saved(workbook(Timetable=None), tmp_path), status=2)[1]


def test_help_says_when_to_choose_each_model_and_method(tfs):
    words = " ".join(tfs("solve", "--help")[0].split())
    assert all(choice.advice in words for choice in (*MODELS.values(), *METHODS.values()))


def test_new_writes_a_template_and_replaces_nothing(tfs, tmp_path):
    tfs("new", tmp_path / "new.xlsx")
    assert open_project(tmp_path / "new.xlsx").source.places.keys() == {
        "Settings",
        *(sheet.name for sheet in schema.TABLES),
    }
    assert "exists" in tfs("new", tmp_path / "new.xlsx", status=2)[1]


def test_json_is_strict(capsys):
    print_json({"wait": float("nan"), "bound": float("-inf"), "name": "é"})
    assert capsys.readouterr().out == '{"wait": null, "bound": null, "name": "\\u00e9"}\n'


def test_a_windows_code_page_takes_any_name_and_qt_is_not_loaded(tmp_path):
    path = saved(workbook(Vehicles=[SHEETS["Vehicles"][0], ["Автобус", 10, 20]], Timetable=None), tmp_path)
    script = "import sys; from tfs_desktop.cli.main import main; sys.exit(main() or 'PySide6' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script, "solve", path],
        capture_output=True,
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert done.returncode == 0, done.stderr
    assert b"\\u0410" in done.stdout
