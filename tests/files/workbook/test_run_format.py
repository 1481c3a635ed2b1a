"""The saved form of a run is a promise. Never regenerate run-version-2.json: add another."""

import json
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from solver_core import Model
from tests.files.workbook.books import saved, workbook
from tests.project.runs.solved import solved_route
from tfs_desktop.files.records import MISFITS
from tfs_desktop.files.workbook import open_project, save_project, store
from tfs_desktop.files.workbook.migrations import migrated_run
from tfs_desktop.files.workbook.store import read_run
from tfs_desktop.project import schema
from tfs_desktop.project.runs.evidence import Evidence
from tfs_desktop.project.runs.solving import complete_run, is_complete
from tfs_desktop.reports import wording

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def released():
    """With runs as the first release saved them."""
    return open_project(HERE / "format-1.xlsx")


def version_2():
    return json.loads((HERE / "run-version-2.json").read_text(encoding="utf-8"))


def through_json(run):
    return json.loads(store.run_text(run))


def leaves(record, path=""):
    """Each value that is not null, by its path."""
    if isinstance(record, dict | list):
        for key, item in record.items() if isinstance(record, dict) else enumerate(record):
            yield from leaves(item, f"{path}/{key}")
    elif record is not None:
        yield path, record


def plain(value):
    """Every field, whether or not the format knows of it."""
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray):
        return np.nan_to_num(value, nan=-1).tolist()
    if hasattr(value, "items"):
        return {key: plain(item) for key, item in value.items()}
    return list(map(plain, value)) if isinstance(value, tuple) else value


def test_a_version_1_run_says_whom_its_figures_are_for_until_it_is_completed(released):
    all_days, bad_day = released.runs
    assert wording.demand_priced(bad_day) == "the worst demand found"
    assert "An earlier release" in wording.notes(bad_day)[0] and not is_complete(bad_day, released)
    completed = complete_run(released, bad_day)
    assert is_complete(completed, released) and wording.demand_priced(completed) == "the mean of 2 days"
    assert completed.today.evaluation.mean_wait == pytest.approx(all_days.today.evaluation.mean_wait)
    assert (completed.trips, completed.created) == (bad_day.trips, bad_day.created)
    assert completed.outcome is bad_day.outcome and completed.new.modelled is bad_day.new.modelled


def test_a_version_2_run_is_written_back_with_every_key_and_value():
    """A field of a run that is renamed fails here, until the migrations rename its key."""
    saved_now = dict(leaves(through_json(read_run(version_2()))))
    old_keys = ("/new_timetable", "/todays_timetable", "/even_timetable")
    for path, value in leaves(migrated_run(version_2())):
        if not path.startswith(old_keys) and not path.endswith("/type"):
            assert saved_now[path] == value


def test_every_field_of_a_run_is_saved():
    _, run = solved_route(Model.ROBUST, margins=True)
    assert run.today and run.even and run.margins and run.has_blocks
    assert plain(read_run(through_json(run))) == plain(run)


def test_a_key_of_a_later_release_is_passed_over():
    record = version_2()
    assert read_run(record | {"later": 1}).name == record["name"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda record: record.update(version=4),
        lambda record: record.pop("new_timetable"),
        lambda record: record["directions"].popitem(),
        lambda record: record["new_timetable"]["times"].popitem(),
        lambda record: next(iter(record["directions"].values()))["stop_ids"].pop(),
    ],
)
def test_a_record_that_does_not_fit_is_refused(damage):
    damage(record := version_2())
    with pytest.raises(MISFITS):
        read_run(record)


def test_evidence_is_kept_and_knows_when_it_is_out_of_date(tmp_path):
    project = open_project(saved(workbook(), tmp_path))
    evidence = Evidence.of(project, json.dumps({"conclusion": "=1 _x0041_ é " * 9000}))
    save_project(project.with_evidence("holdout", evidence), tmp_path / "kept.xlsx")
    again = open_project(tmp_path / "kept.xlsx")
    assert again.evidence == {"holdout": evidence} and not evidence.is_stale(again)
    assert evidence.is_stale(again.with_setting(schema.BUDGET, 2))
    save_project(replace(again, evidence={}), tmp_path / "kept.xlsx")
    assert open_project(tmp_path / "kept.xlsx").evidence == {}
