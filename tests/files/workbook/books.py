"""A small valid workbook, written as another program would, for tests to vary."""

import datetime as dt
import zipfile

import openpyxl
import pandas as pd

from tfs_desktop.project import schema

SHEETS = {
    "Settings": [
        ["Setting", "Value"],
        ["Start", dt.time(7)],
        ["End", dt.time(7, 30)],
        ["Budget", 3],
        ["Edges", "closed"],
    ],
    "Stops": [["Stop ID", "Name"], ["007", "Quay"], ["NA", "Mill"], ["C", "Church"], ["D", "Depot"]],
    "Patterns": [["Stop ID", "Local", "Fast"], ["007", 0, 0], ["NA", 2.5, None], ["C", 6, 5], ["D", 9, 7.5]],
    "Vehicles": [["Vehicle", "Seats", "Capacity"], ["Bus", 10, 20]],
    "Demand": [
        ["Day", "Origin", "Destination", "Time", "Riders"],
        ["Mon", "007", "D", dt.time(7, 5), 12],
        ["Mon", "NA", "C", dt.time(7, 10), 2.5],
        ["Tue", "007", "C", dt.time(7, 20), 7],
        ["Tue", "C", "D", dt.time(7, 15), 4],
    ],
    "Timetable": [
        ["Departure", "Pattern", "Vehicle"],
        [dt.time(7, 10), "Local", "Bus"],
        [dt.time(7, 25), "Local", "Bus"],
    ],
}


def workbook(**sheets):
    """A sheet given as None is left out."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (SHEETS | sheets).items():
        if rows is not None:
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
    return book


def saved(book, folder, name="book.xlsx"):
    book.save(folder / name)
    return folder / name


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(path, contents):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return path


def patch(path, part, old, new):
    contents = parts(path)
    assert old in contents[part]
    return repack(path, contents | {part: contents[part].replace(old, new)})


def values(path, title, **options):
    return [list(row) for row in openpyxl.load_workbook(path, **options)[title].iter_rows(values_only=True)]


def assert_same_data(one, other):
    assert one.settings.keys() - {"Format version"} == other.settings.keys() - {"Format version"}
    assert all(one.setting(setting) == other.setting(setting) for setting in schema.SETTING_FIELDS)
    for sheet in schema.TABLES:
        left, right = (project.table(sheet).reset_index(drop=True) for project in (one, other))
        pd.testing.assert_frame_equal(left, right, check_like=True, rtol=1e-12)
