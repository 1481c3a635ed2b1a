"""Workbooks other than .xlsx, built here by hand since no library of ours writes them, and real files."""

import csv
import struct
import zipfile

import pytest

from tfs_desktop.files.errors import BadFile

ROWS = [["From", "To", "Hour", "Riders"], ["A", "B", 7, 2.5]]
FLOWS = {"A>B 07:00+60": 2.5}


def zipped(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def ods(path, rows, repeat=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        across = repeat.replace("rows", "columns")
        return f'<table:table-cell office:value-type="float" office:value="{value}" {across}/>'

    body = "".join(f"<table:table-row {repeat}>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        path,
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:document-content><table:table table:name="S">{body}</table:table>'
            "</office:document-content>",
        },
    )


def test_ods(importer):
    assert importer.flows(ods(importer.folder / "riders.ods", ROWS)) == FLOWS


def test_an_ods_keeps_its_merged_cells_and_its_times_from_24_00(importer):
    path = ods(
        importer.folder / "riders.ods",
        [["Day", "From", "To", "Time"], ["Mon", "A", "B", 1], ["", "A", "B", 2]],
    )
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in (
        ('"string"><text:p>Mon', '"string" table:number-rows-spanned="2"><text:p>Mon'),
        ('"float" office:value="1"', '"time" office:time-value="PT23H05M00S"'),
        ('"float" office:value="2"', '"time" office:time-value="PT25H21M00S"'),
    ):
        parts["content.xml"] = parts["content.xml"].replace(old, new)
    assert importer.flows(zipped(path, parts)) == {"Mon A>B 23:05": 1, "Mon A>B 25:21": 1}


def test_a_tiny_ods_that_repeats_a_cell_millions_of_times_is_refused(importer):
    with pytest.raises(BadFile, match="limits"):
        importer(ods(importer.folder / "riders.ods", [[1]], 'table:number-rows-repeated="9000"'))


def test_xlsb(importer):
    def record(kind, data=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(data)])
            + data
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(0x81) + record(0x94, struct.pack("<4I", 0, 1, 0, 3)) + record(0x91)
    for number, row in enumerate(ROWS):
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        for at, value in enumerate(row):
            kind, data = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
            sheet += record(kind, struct.pack("<2I", at, 0) + data)
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="rId1" Type="' + office + '/{}" Target="{}"/></Relationships>'
    tab = record(0x9C, struct.pack("<2I", 0, 1) + text("rId1") + text("S"))
    parts = {
        "_rels/.rels": link.format("officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": record(0x83) + record(0x8F) + tab + record(0x90) + record(0x84),
        "xl/_rels/workbook.bin.rels": link.format("worksheet", "worksheets/sheet1.bin"),
        "xl/worksheets/sheet1.bin": sheet + record(0x92) + record(0x82),
    }
    assert importer.flows(zipped(importer.folder / "riders.xlsb", parts)) == FLOWS


@pytest.mark.parametrize("name", ["riders.xlsm", "riders.xls", "riders.csv"])
def test_a_file_is_read_by_its_content_and_not_its_name(importer, name):
    assert importer.flows(importer.file({"S": ROWS}, name)) == FLOWS


def test_barts_monthly_matrix_has_exits_in_its_rows(importer, shared):
    path, whole_day = shared / "inputs" / "bart-monthly-matrix.xlsx", {"": (300, 1440)}
    for stops, riders in ((["RM", "19", "EM"], 530.52), (["EM", "19", "RM"], 424.62)):
        importer.on_line(stops, stops)
        flows = importer.flows(path, sheets=("Avg Weekday OD",), periods=whole_day)
        assert flows[f"Weekday {stops[0]}>{stops[2]} 05:00+1140"] == pytest.approx(riders, abs=0.005)
        assert len(flows) == 3
    outcome = importer(path)
    assert [question.text[:16] for question in outcome.open_questions] == [
        "Day holds severa",
        "The file gives n",
    ]


def test_king_countys_ons_and_offs(importer, shared):
    path = shared / "inputs" / "king-county-ons-offs.csv"
    with path.open(encoding="utf-8") as file:
        rows = [
            row for row in csv.DictReader(file) if (row["INBD_OUTBD_CD"], row["DAY_PART_CD"]) == ("I", "AM")
        ]
    rows.sort(key=lambda row: int(row["STOP_SEQUENCE_NUM"]))
    stops = [row["STOP_ID"] for row in rows]
    importer.on_line(stops, stops)
    assert "When are the periods AM, " in importer.question(path).text
    outcome = importer(path, periods={"AM": (300, 540)})
    at_the_end = sum(part.riders for part in outcome.left_out if part.reason == "boarding at the last stop")
    assert (len(stops), outcome.kept + at_the_end) == (36, pytest.approx(1517.9))
    assert any("1,416.8 offs" in note for note in outcome.notes)
    demand = outcome.demand
    assert (set(demand["Time"]), set(demand["Minutes"])) == ({300}, {240})
    for end, column, scale in (
        ("Origin", "BOARDINGS", 1),
        ("Destination", "ALIGHTINGS", outcome.kept / 1416.8),
    ):
        totals = demand.groupby(end)["Riders"].sum().reindex(stops[1:-1], fill_value=0)
        assert list(totals) == pytest.approx(
            [scale * float(row[f"AVG_TOTAL_{column}"]) for row in rows[1:-1]]
        )
