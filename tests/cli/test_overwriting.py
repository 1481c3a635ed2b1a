"""What a command may replace."""

# ruff: noqa: F811
import shutil
import zipfile

import openpyxl
import pytest

from tests.batch.networks import change_shared, small_route
from tests.cli.test_importing import feed, tfs  # noqa: F401
from tfs_desktop.files.network.workbook import FILE, open_shared
from tfs_desktop.files.overwriting import sealed, sealed_by
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project import schema

COMMANDS = [
    ("solve", "own.xlsx", "--gap=0.5"),
    ("evaluate", "own.xlsx"),
    ("upgrade", "own.xlsx"),
    ("export-schedule", "own.xlsx"),
    ("simulate", "own.xlsx", "--today"),
    ("import-demand", "own.xlsx", "riders.csv"),
    ("import-gtfs", "feed", "--route=5", "--branch=1"),
]


@pytest.fixture(autouse=True)
def files(tmp_path, feed):
    save_project(project := small_route(1, 0.1), tmp_path / "own.xlsx")
    shutil.copy(tmp_path / "own.xlsx", tmp_path / "other.xlsx")
    first, second = project.table(schema.STOPS)["Stop ID"][:2]
    (tmp_path / "riders.csv").write_text(
        f"Origin,Destination,Date,Time,Riders\n{first},{second},2025-03-04,7:11,3\n"
    )


def add_a_sheet(path):
    book = openpyxl.load_workbook(path)
    book.create_sheet("Mine")["A1"] = "for the board"
    book.save(path)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_only_an_untouched_output_of_the_same_command_is_replaced(tfs, tmp_path, command):
    other, before = tmp_path / "other.xlsx", (tmp_path / "other.xlsx").read_bytes()
    assert "--force" in tfs(*command, "--out", other, status=2)
    assert other.read_bytes() == before
    tfs(*command, "--out", other, "--force")
    assert other.read_bytes() != before
    tfs(*command, "--out", other)
    add_a_sheet(other)
    tfs(*command, "--out", other, status=2)
    assert "Mine" in openpyxl.load_workbook(other)


def test_another_commands_output_is_kept(tfs):
    tfs("evaluate", "own.xlsx", "--out", "today.xlsx")
    assert "from tfs evaluate" in tfs("solve", "own.xlsx", "--out", "today.xlsx", status=2)


def test_a_project_that_was_saved_onto_itself_is_no_output(tfs):
    for book in ("own.xlsx", "result.xlsx"):
        tfs("solve", book, "--gap=0.5", "--out", "result.xlsx")
    tfs("solve", "own.xlsx", "--out", "result.xlsx", status=2)


def test_an_input_is_kept_even_if_the_same_command_wrote_it(tfs):
    tfs("import-demand", "own.xlsx", "riders.csv", "--out", "counts.xlsx")
    said = tfs("import-demand", "own.xlsx", "counts.xlsx", "--out", "./counts.xlsx", status=2)
    assert "being read" in said
    assert "being read" in tfs("export-schedule", "own.xlsx", "--out", "own.xlsx", status=2)


def test_a_pdf_is_sealed_too(tfs, tmp_path):
    for _ in range(2):
        tfs("export-schedule", "own.xlsx", "--out", "schedule.pdf")
    with (tmp_path / "schedule.pdf").open("ab") as pdf:
        pdf.write(b"% a reader's note\n")
    tfs("export-schedule", "own.xlsx", "--out", "schedule.pdf", status=2)


def test_a_seal_does_not_outlast_an_edit_that_keeps_the_comment(tmp_path):
    path = tmp_path / "own.xlsx"
    path.write_bytes(sealed(sealed(path.read_bytes(), "evaluate"), "solve"))
    assert sealed_by(path.read_bytes()) == "solve"
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("mine.txt", "more")
    assert zipfile.ZipFile(path).comment and sealed_by(path.read_bytes()) is None


def test_a_folder_with_new_demand_brings_its_limits_and_unreadable_routes(tfs, tmp_path):
    (folder := tmp_path / "routes").mkdir()
    shutil.copy(tmp_path / "own.xlsx", folder)
    (folder / "broken.xlsx").write_text("no workbook")
    (folder / "private.csv").write_text("no part of the network")
    change_shared(folder, lambda shared: shared.with_routes({"own": {"Frozen": True}}))
    command = ("import-demand", "routes", "riders.csv", "--out=new", "--save-mapping=choices.json")
    for _ in range(2):
        tfs(*command)
    assert {path.name for path in (tmp_path / "new").iterdir()} == {"own.xlsx", "broken.xlsx", FILE}
    assert open_shared(tmp_path / "new").of_routes(["own"])["own"]["Frozen"]
    add_a_sheet(tmp_path / "new" / "own.xlsx")
    assert "own.xlsx is there already" in tfs(*command, status=2)
