"""Random edits of workbooks with random features: each save is sound, and keeps or reports all that is the
planner's. Every cell, formula and comment of theirs holds a word of its own, such as own17, to be found by.
"""

import datetime as dt
import itertools
import random
import re

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.formatting.rule import FormulaRule
from openpyxl.utils import get_column_letter as letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.pagebreak import Break

from tests.files.workbook.books import (
    SHEETS,
    add_table,
    assert_same_data,
    calculated,
    saved,
    with_sparklines,
    workbook,
)
from tests.files.workbook.soundness import assert_sound
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import cycles, schema
from tfs_desktop.project.edits import references

EDITED = (schema.STOPS, schema.PATTERNS, schema.DEMAND)
WORD = re.compile(r"own\d+")


class Planner:
    """Builds a workbook. Per-row cells lie under a header that starts with "About"."""

    def __init__(self, chance, two_way):
        self.chance, self.words = chance, (f"own{number}" for number in itertools.count())
        self.book = workbook(Notes=[["Mine"]], **{sheet.name: [] for sheet in EDITED})
        self.sparklines = {}
        demand = [["Mon", "007", "D", dt.time(7, n), n] for n in range(1, chance.randint(2, 9))]
        for sheet in EDITED:
            header, *rows = SHEETS[sheet.name]
            rows = demand if sheet is schema.DEMAND else rows
            if two_way:
                header, rows = [*header, "Direction"], [[*row, way] for way in ("Out", "In") for row in rows]
            self.fill(self.book[sheet.name], header, rows)
        if two_way:
            self.book["Settings"].append(["Format version", 2])

    def sometimes(self, share=0.4):
        return self.chance.random() < share

    def note(self, formula):
        self.book["Notes"].append([f'={formula}&"{next(self.words)}"'])

    def fill(self, sheet, header, rows):
        top, width = self.chance.choice([1, 1, 3]), len(header)
        for row, values in enumerate([header, *rows], top):
            for column, value in enumerate(values, 1):
                sheet.cell(row, column, value)
        data = range(top + 1, top + 1 + len(rows))
        if self.sometimes(0.6):
            width += 1
            sheet.cell(top, width, "About it")
            for row in data:
                sheet.cell(row, width, next(self.words))
            self.note(f"{sheet.title}!{letter(width)}{self.chance.choice(data)}")
        width = self.add_table_over(sheet, top, data, width)
        if self.sometimes():
            width += 1
            area = f"{letter(width)}{data[0]}:{letter(width)}{data[-1]}"
            sheet[area.split(":")[0]] = ArrayFormula(area, f'=A{data[0]}:A{data[-1]}&"{next(self.words)}"')
            for row in data[1:]:
                sheet.cell(row, width, "spilled")
        self.add_things_beside(sheet, top, width + 2)
        self.add_attachments(sheet, data, width)
        if self.sometimes(0.25):
            area = f"A{data[-1] + 8}:B{data[-1] + 10}"
            for cell in itertools.chain(*sheet[area]):
                cell.value = next(self.words)
            add_table(sheet, f"BesideOrBelow{sheet.title}", area)

    def add_table_over(self, sheet, top, data, width):
        name, chance = f"On{sheet.title}", self.chance
        if self.sometimes(0.3):
            if sheet.title == "Demand" and len(data) > 1:  # The riders are an array formula's.
                first = chance.choice(data[:-1])
                sheet[f"E{first}"] = ArrayFormula(f"E{first}:E{data[-1]}", f'=N("{next(self.words)}")+9')
            return width
        formulas = {}
        if self.sometimes():
            width += 1
            sheet.cell(top, width, "Again")
            formulas = {
                "Again": chance.choice([f"{name}[[#This Row],[{sheet.cell(top, 2).value}]]", "A{row}"])
            }
            formulas["Again"] += '&"x"'
        right = width if formulas else chance.randint(2, width)
        left = 1 if formulas else chance.choice([1, 1, right])
        bottom = chance.choice([data[-1], data[-1], chance.choice(data)])
        totals = bottom == data[-1] and self.sometimes(0.5)
        add_table(
            sheet, name, f"{letter(left)}{top}:{letter(right)}{bottom}", totals=totals, formulas=formulas
        )
        self.note(f"COUNT({name}[{sheet.cell(top, chance.randint(left, right)).value}])")
        return width

    def add_things_beside(self, sheet, top, left):
        for kind in self.chance.sample(["table", "array", "cells", "nothing"], 2):
            row = top + self.chance.randrange(12)
            area = f"{letter(left)}{row}:{letter(left + 1)}{row + 2}"
            for cell in itertools.chain(*sheet[area]) if kind != "nothing" else ():
                cell.value = "spilled" if kind == "array" else next(self.words)
            if kind == "table":
                add_table(sheet, f"Beside{sheet.title}", area)
                self.note(f"{sheet.title}!{letter(left)}{row + 1}")
            elif kind == "array":
                sheet.cell(row, left, ArrayFormula(area, f'=Vehicles!A1:B3&"{next(self.words)}"'))
            elif kind == "cells":
                sheet.merge_cells(f"{letter(left)}{row + 2}:{letter(left + 1)}{row + 3}")
            left += 3

    def add_attachments(self, sheet, data, width):
        def some_row():
            return self.chance.choice(data)

        if self.sometimes():
            sheet.cell(some_row(), 1).comment = Comment(next(self.words), "Planning")
        if self.sometimes():
            cell = sheet.cell(some_row(), 2)
            cell._hyperlink = Hyperlink(cell.coordinate, location=f"{sheet.title}!A{some_row()}")
        if self.sometimes():
            middle = some_row()
            for area in (f"A{data[0]}:A{middle}", f"A{middle + 1}:A{data[-1] + 5}"):
                sheet.add_data_validation(DataValidation("custom", "TRUE", sqref=area))
            sheet.conditional_formatting.add(f"A{middle}:Z{data[-1]}", FormulaRule([f"$B{middle}>0"]))
        if self.sometimes():
            for row in sorted({some_row(), some_row(), data[-1] + 3}):
                sheet.row_breaks.append(Break(row))
        if self.sometimes(0.2):
            chart = BarChart()
            chart.add_data(Reference(sheet, 2, data[0], 2, data[-1]))
            sheet.add_chart(chart, f"A{data[-1] + 3}")
        if self.sometimes(0.3):
            self.sparklines[sheet.title] = {f"Y{some_row()}": f"{sheet.title}!B{data[0]}:B{data[-1]}"}


def edited(project, chance, fresh):
    sheet = chance.choice(EDITED)
    count = len(project.table(sheet))

    def new_rows(many):
        rows = [
            {"Origin": "C", "Riders": 0.5} if sheet is schema.DEMAND else {"Stop ID": next(fresh)}
            for _ in range(many)
        ]
        return [row | {"Direction": "Out"} for row in rows] if "Direction" in project.table(sheet) else rows

    match chance.randrange(10):
        case 0:
            return project.with_row_order(sheet, chance.sample(range(count), count))
        case 1:
            # A column of Patterns that is left without any text would be read as a pattern.
            spared = project.table(sheet)["Stop ID"].eq("D").tolist() if sheet is schema.PATTERNS else []
            rows = chance.sample(range(count), chance.randint(0, count))
            return project.without_rows(sheet, [row for row in rows if not (spared and spared[row])])
        case 2 | 3:
            return project.with_rows(sheet, new_rows(chance.randint(1, 12)), chance.randint(0, count))
        case 4 if sheet is schema.DEMAND:
            return project.with_table(sheet, new_rows(chance.randint(1, 15)))
        case 5 if count and sheet is not schema.PATTERNS:
            column = chance.choice(["Riders", "Minutes"] if sheet is schema.DEMAND else ["Name", "Latitude"])
            return project.with_cells(sheet, {(chance.randrange(count), column): "77"})
        case 6 if project.patterns:
            return references.renamed(project, schema.PATTERNS, chance.choice(project.patterns), next(fresh))
        case 7 if project.patterns:
            return references.removed(project, schema.PATTERNS, [chance.choice(project.patterns)])
        case 8 if len(project.table(schema.PATTERNS)):
            return project.with_cells(schema.PATTERNS, {(0, next(fresh)): 0})
        case 9:
            return cycles.as_blocks(project)
    return project


class Contents:
    """What is the planner's in a file."""

    def __init__(self, path):
        self.book = openpyxl.load_workbook(path)
        self.cells, self.comments = {}, {}
        for cell in (cell for sheet in self.book for cell in sheet._cells.values()):
            text = cell.value.text if isinstance(cell.value, ArrayFormula) else cell.value
            if word := WORD.search(str(text)):
                assert word[0] not in self.cells
                self.cells[word[0]] = cell
            if cell.comment:
                self.comments[cell.comment.text] = cell

    def target(self, word):
        """What a formula of Notes shows, if it refers to one cell."""
        found = re.match(r"=(\w+)!([A-Z]+\d+)&", self.cells[word].value)
        return self.book[found[1]][found[2]].value if found else None


def assert_reported(cells, lost):
    """A sentence names the first few, and counts the rest."""
    said = " ".join(lost)
    unnamed = [cell for cell in cells if not re.search(rf"{cell.parent.title}!{cell.coordinate}\b", said)]
    assert len(unnamed) <= sum(map(int, re.findall(r"and (\d+) more", said))), (unnamed, lost)


def assert_kept_or_reported(before, after, lost, new_rows):
    missing = [cell for word, cell in before.cells.items() if word not in after.cells]
    missing += [cell for word, cell in before.comments.items() if word not in after.comments]
    for word in before.cells.keys() & after.cells.keys():
        old, new = before.cells[word], after.cells[word]
        if old.parent.title == "Notes":
            is_broken = "#REF!" in new.value and "#REF!" not in old.value
            missing += [old] * is_broken
            assert is_broken or after.target(word) == before.target(word)
        elif isinstance(new.value, ArrayFormula) and new.value.text.startswith("=A"):
            rows = new_rows[new.parent.title].values()
            if len(rows) > 1 and len(set(re.findall(r"\d+", old.value.ref))) > 1:
                ends = [min(rows), max(rows)]
                assert list(map(int, re.findall(r"[A-Z](\d+)", new.value.ref + new.value.text))) == ends * 2
        elif any(cell.value == "About it" for cell in old.parent[old.column_letter]):
            assert new.row == new_rows[old.parent.title].get(old.row, new.row), word
    for word in before.comments.keys() & after.comments.keys():
        old = before.comments[word]
        assert after.comments[word].row == new_rows[old.parent.title][old.row]
    assert_reported(missing, lost)
    for sheet in before.book:
        for name, area in sheet.tables.items():
            kept = after.book[sheet.title].tables.get(name)
            assert kept or f"Table {name}" in " ".join(lost)
            if name.startswith("Beside"):
                assert [[cell.value for cell in row] for row in after.book[sheet.title][kept.ref]] == [
                    [cell.value for cell in row] for row in sheet[area]
                ]


@pytest.mark.filterwarnings("ignore:Sparkline")
@pytest.mark.parametrize("seed", range(24))
def test_a_save_is_sound_and_keeps_or_reports_every_cell(tmp_path, seed):
    chance, fresh = random.Random(seed), (f"New {number}" for number in itertools.count())
    planner = Planner(chance, two_way=seed % 3 == 0)
    path = with_sparklines(calculated(saved(planner.book, tmp_path)), planner.sparklines)
    assert_sound(path)
    project, before = open_project(path), Contents(path)
    for turn in range(2):
        for _ in range(chance.randint(1, 6)):
            project = edited(project, chance, fresh)
        path, lost = tmp_path / f"{turn}.xlsx", []
        save_project(project, path, on_losses=lost.extend)
        assert not any("cannot be edited" in loss for loss in lost)
        assert_sound(path)
        again, after = open_project(path), Contents(path)
        assert_same_data(again, project)
        new_rows = {
            sheet.name: dict(zip(project.table(sheet).index, again.table(sheet).index, strict=True))
            for sheet in EDITED
        }
        assert_kept_or_reported(before, after, lost, new_rows)
        project, before = again, after
