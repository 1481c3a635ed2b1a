"""Sheets of results that grow, shrink and change their order at random."""

import random
from pathlib import Path

import numpy as np
import pytest

from tfs_desktop.files.workbook.opening import open_book
from tfs_desktop.files.workbook.placement import ABSENT, SheetLabels, kept_in_place
from tfs_desktop.files.workbook.reports import write_report
from tfs_desktop.files.workbook.writing import new_book
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.files.xlsx.styles import Styles
from tfs_desktop.reports.sheet import Column, Heading, Paragraph, ReportSheet, Table


def cells_of(report):
    book = new_book(path := Path("book.xlsx"))
    write_report(book, Styles(book), report.name, report)
    content = book.package.to_bytes(lambda share: None)
    return Grids(open_book(content, path), content).read(report.name)


def random_report(chance):
    """Each figure's value says which figure it is."""

    def some(names):
        return chance.sample(list(names), chance.randint(1, len(names)))

    blocks = [Heading("Title"), *(Paragraph(f"Opening {at}") for at in range(chance.randint(1, 3)))]
    for heading in ["", *some(["One", "Two", "List"])]:
        titles = some("xyz")
        rows = list("0123456")[: chance.randint(1, 7)] if heading == "List" else some("abcdefg")
        columns = list(map(Column, ["Block" if heading == "List" else "Figure", *titles]))
        table = Table(columns, [[row, *(f"#{heading}{row}{title}" for title in titles)] for row in rows])
        notes = [Paragraph(f"Note {heading}{at}") for at in range(chance.randint(0, 3))]
        blocks += [*[Heading(heading)] * bool(heading), table, *notes]
    return ReportSheet("Sheet", blocks)


def figures(grid):
    return {cell: at for at, cell in np.ndenumerate(grid) if cell.startswith("#")}


@pytest.mark.parametrize("seed", range(12))
def test_no_figure_moves_or_takes_anothers_cell_and_nothing_is_left_out(seed):
    chance = random.Random(seed)
    grid = cells_of(random_report(chance))
    places = figures(grid)
    for _ in range(5):
        report = random_report(chance)
        grid = cells_of(kept_in_place(report, grid, SheetLabels(), is_read=True))
        now, text = figures(grid), "\n".join(grid.ravel())
        assert now.keys() == figures(cells_of(report)).keys()
        assert all(block.text in text for block in report.blocks if isinstance(block, Paragraph))
        for figure, at in places.items():
            assert now[figure] == at if figure in now else grid[at] in (ABSENT, "")
        places |= now
