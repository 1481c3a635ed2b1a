from dataclasses import replace

import pytest
from pypdf import PdfReader

from solver_core import Options
from tfs_desktop.cli.main import main
from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.pdf import fonts, save_pdf_report
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.runs.pricing import make_run, price, todays_trips
from tfs_desktop.project.synthetic import Recipe, generate
from tfs_desktop.project.values import format_time


def priced(project, trips=slice(None, None, 2)):
    route = to_route(project)
    new = price(route, {name: own[trips] for name, own in todays_trips(route).items()}, Options())
    return make_run("Thinned", project, route, Options(), new)


def text_of(path):
    return "\n".join(page.extract_text() for page in PdfReader(path).pages)


@pytest.fixture(scope="module")
def project():
    return generate(Recipe(stops=5, days=2, hours=1))


@pytest.fixture(scope="module")
def run(project):
    return priced(project)


@pytest.fixture
def pdf(tmp_path):
    return tmp_path / "report.pdf"


def test_it_gives_the_figures_every_trip_and_where_the_data_is_from(project, run, pdf):
    assert save_pdf_report(project, run, pdf) == ()
    text = text_of(pdf)
    assert f"{run.new.evaluation.mean_wait:.2f}" in text
    assert f"{run.today.evaluation.mean_wait:.2f}" in text
    assert all(format_time(timed.arrival, seconds=False) in text for timed in run.new.timed_trips)
    assert all(name in text for direction in run.directions.values() for name in direction.stop_names)
    assert "synthetic" in text.lower()
    assert "Out of date" not in text
    assert len(PdfReader(pdf).pages) <= 2


def test_names_print_as_they_are_and_leave_the_rest_legible(project, run, pdf):
    names = ("東京駅", "Пушкин", "서울역", "Αθήνα", "{nb} **b**")
    letters = set("".join(names))
    if letters.difference(*(found for _, found in fonts.fonts_with(letters, fonts.installed_fonts()))):
        pytest.skip("no installed font has Chinese and Korean letters")
    titled = project.with_setting(schema.LINE, "山手線 inner")
    titled = titled.with_cells(schema.STOPS, {(at, "Name"): name for at, name in enumerate(names)})
    assert save_pdf_report(titled, replace(run, name="朝 run"), pdf) == ()
    text = text_of(pdf)
    assert all(text.count(name) >= 2 for name in names)  # In the diagram and in the timetable.
    assert all(words in text for words in ("山手線", "inner", "made on", "Pattern", "Most", "Inputs"))


def test_a_letter_that_no_font_has_is_reported(project, run, pdf):
    unassigned = "\u0378"
    (warning,) = save_pdf_report(project, replace(run, name=f"Run{unassigned}\x07"), pdf)
    assert unassigned in warning
    assert "Run?," in text_of(pdf)


def test_a_damaged_font_is_passed_over_and_none_at_all_is_an_error(project, run, pdf, monkeypatch):
    (pdf.parent / "arial.ttf").write_bytes(b"not a font")
    monkeypatch.setattr(fonts, "font_folders", lambda: [pdf.parent])
    with pytest.raises(CannotWrite, match="needs a font"):
        save_pdf_report(project, run, pdf)


def test_a_long_timetable_repeats_its_header(pdf):
    project = generate(Recipe(stops=3, days=1, hours=10, patterns=1))
    save_pdf_report(project, priced(project, slice(None)), pdf)
    pages = [page.extract_text() for page in PdfReader(pdf).pages]
    tables = [text for text in pages if "Timetable" in text]
    assert len(tables) > 1
    assert all("Trip" in text and "Most" in text for text in tables)


def test_it_says_if_a_run_has_no_trips_or_its_inputs_have_changed(project, pdf):
    save_pdf_report(project.with_setting(schema.BUDGET, 99), priced(project, slice(0)), pdf)
    assert "no trips" in text_of(pdf)
    assert "Out of date" in text_of(pdf)


def test_tfs_report_takes_the_run_that_is_named(project, run, pdf, capsys):
    book = pdf.with_name("book.xlsx")
    command = ["report", str(book), "--out", str(pdf)]
    save_project(project, book)
    assert main(command) == 2
    assert "holds no run" in capsys.readouterr().err
    save_project(project.with_run(run).with_run(replace(run, name="Newer")), book)
    assert main([*command, "--run", "other"]) == 2
    assert "Thinned, Newer" in capsys.readouterr().err
    assert main([*command[:-1], str(book)]) == 2
    assert main([*command, "--run", "thinned"]) == 0
    assert "Thinned" in text_of(pdf)
