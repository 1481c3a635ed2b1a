"""What every command does alike: saving, and printing."""

import errno
import io
import sys

import pytest
from openpyxl.comments import Comment

from tests.files.workbook.books import saved, values, workbook
from tfs_desktop.cli.main import main


class Full(io.StringIO):
    def flush(self):
        raise OSError(errno.ENOSPC, "No space left on device")


def test_an_import_does_not_cost_the_planner_s_cells_in_the_opened_file(tmp_path, capsys):
    book = workbook(Notes=[["=Demand!E3*2"]])
    book["Demand"]["F1"], book["Demand"]["F2"] = "Checked", "yes"
    book["Demand"]["E2"].comment = Comment("Counted twice?", "Planning")
    path, riders = saved(book, tmp_path), tmp_path / "riders.csv"
    riders.write_text("Origin,Destination,Time,Riders\n007,D,7:11,3\n")
    before = path.read_bytes()
    for out, status in ((path, 2), (tmp_path / "copy.xlsx", 0)):
        assert main(["import-demand", str(path), str(riders), "--replace", "--out", str(out)]) == status
        said = capsys.readouterr().err
        assert all(words in said for words in ("Warning", "Demand!F2", "comment on Demand!E2", "Notes!A1"))
        assert path.read_bytes() == before
    assert len(values(tmp_path / "copy.xlsx", "Demand")) == 2


@pytest.mark.parametrize("arguments", [["check", "BOOK"], ["evaluate", "BOOK", "--json"], ["--help"]])
def test_a_full_standard_output_gives_a_message(tmp_path, capsys, monkeypatch, arguments):
    path = saved(workbook(), tmp_path)
    monkeypatch.setattr(sys, "stdout", Full())
    assert main([str(path) if word == "BOOK" else word for word in arguments]) == 1
    assert capsys.readouterr().err.count("could not be written (No space left on device)") == 1


def test_a_full_standard_error_does_not_stop_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Full())
    assert main(["new", str(tmp_path / "new.xlsx")]) == 0
    assert values(tmp_path / "new.xlsx", "Settings")
