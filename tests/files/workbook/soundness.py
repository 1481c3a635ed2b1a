"""The rules that Excel insists on, and LibreOffice and openpyxl do not. Uses none of our code."""

import itertools
import posixpath
import re
from xml.etree import ElementTree

from openpyxl.worksheet.cell_range import CellRange

from tests.files.workbook.books import parts

ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
NEVER_EMPTY = (
    *("mergeCells", "hyperlinks", "dataValidations", "conditionalFormatting", "tableParts", "rowBreaks"),
    *("sparklines", "sparklineGroups", "ext", "extLst", "tableColumns"),
)


def assert_sound(path):
    book = Workbook(path)
    book.check_parts()
    tables = {}
    for title, part in book.sheets.items():
        tables |= book.check_sheet(title, part)
    book.check_references(tables)


def unescaped(text):
    return re.sub("_x([0-9a-fA-F]{4})_", lambda found: chr(int(found[1], 16)), text)


def assert_apart(areas, what):
    for one, other in itertools.combinations(map(CellRange, areas), 2):
        assert one.isdisjoint(other), f"{what} {one} and {other} overlap"


class Workbook:
    def __init__(self, path):
        self.parts = parts(path)
        self.trees = {
            name: ElementTree.fromstring(xml)
            for name, xml in self.parts.items()
            if name.endswith((".xml", ".rels"))
        }
        links = self.links("xl/workbook.xml")
        sheets = self.trees["xl/workbook.xml"].findall(".//{*}sheet")
        self.sheets = {sheet.get("name"): links[sheet.get(ID)] for sheet in sheets}
        shared = self.trees.get("xl/sharedStrings.xml", [])
        self.strings = ["".join(item.itertext()) for item in shared]

    def links(self, part):
        folder, name = posixpath.split(part)
        return {
            link.get("Id"): None
            if link.get("TargetMode") == "External"
            else posixpath.normpath(posixpath.join("/", folder, link.get("Target")))[1:]
            for link in self.trees.get(posixpath.join(folder, "_rels", f"{name}.rels"), [])
        }

    def check_parts(self):
        types = self.trees["[Content_Types].xml"]
        named = [entry.get("PartName")[1:] for entry in types.findall("{*}Override")]
        endings = {entry.get("Extension") for entry in types.findall("{*}Default")}
        assert len(set(named)) == len(named) and set(named) <= self.parts.keys()
        assert all(name in named or name.rpartition(".")[2] in endings for name in self.parts)
        for name, tree in self.trees.items():
            links = self.links(name)
            assert set(links.values()) <= {None, *self.parts}, name
            for element in tree.iter():
                assert element.get(ID) in (None, "", *links), (name, element.attrib)
                if element.tag.rpartition("}")[2] in NEVER_EMPTY and "spreadsheetml" in element.tag:
                    assert len(element) == int(element.get("count", len(element))) > 0, (name, element.tag)

    def text(self, cell):
        if cell is None:
            return None
        if cell.get("t") == "s":
            return unescaped(self.strings[int(cell.findtext("{*}v"))])
        return unescaped(
            "".join(each.text or "" for each in cell.iterfind(".//{*}t")) or cell.findtext("{*}v", "")
        )

    def check_sheet(self, title, part):
        """Returns the column names of its Tables."""
        sheet, cells, last = self.trees[part], {}, (0, 0)
        for row in sheet.iterfind("{*}sheetData/{*}row"):
            assert last[0] < int(row.get("r")) <= 1_048_576
            last = (int(row.get("r")), 0)
            for cell in row:
                at = CellRange(cell.get("r"))
                assert at.min_row == last[0] and at.min_col > last[1], f"{title}!{at} is out of order"
                last, cells[at.min_row, at.min_col] = (at.min_row, at.min_col), cell
                assert len(self.text(cell).encode("utf-16-le")) <= 2 * 32_767
        arrays = []
        for cell in cells.values():
            formula = cell.find("{*}f")
            assert formula is not None or not cell.get("cm"), f"{title}!{cell.get('r')} spills no formula"
            if formula is not None and formula.get("t") == "array":
                assert formula.get("ref").split(":")[0] == cell.get("r"), f"{title}: {formula.attrib}"
                arrays.append(formula.get("ref"))
        tables = [self.trees[self.links(part)[each.get(ID)]] for each in sheet.iterfind(".//{*}tablePart")]
        merges = [merge.get("ref") for merge in sheet.iterfind(".//{*}mergeCell")]
        blocks = [*(table.get("ref") for table in tables), *merges, *(area for area in arrays if ":" in area)]
        assert_apart(blocks, f"{title}: the Tables, merges or arrays")
        rules = sheet.iterfind("{*}dataValidations/{*}dataValidation")
        assert_apart([area for rule in rules for area in rule.get("sqref").split()], f"{title}: validations")
        breaks = [int(each.get("id")) for each in sheet.iterfind("{*}rowBreaks/{*}brk")]
        assert breaks == sorted(set(breaks))
        assert all(each.findtext("{*}sqref") for each in sheet.iterfind(".//{*}sparkline"))
        return {table.get("displayName").lower(): self.check_table(table, cells) for table in tables}

    def check_table(self, table, cells):
        area, totals = CellRange(table.get("ref")), int(table.get("totalsRowCount", 0))
        columns = dict(enumerate(table.iterfind(".//{*}tableColumn"), area.min_col))
        names = [unescaped(column.get("name")) for column in columns.values()]
        assert area.size["rows"] > 1 + totals and area.size["columns"] == len(names), table.attrib
        assert names == [self.text(cells.get((area.min_row, at))) for at in columns], table.attrib
        assert (
            len({name.lower() for name in names})
            == len({c.get("id") for c in columns.values()})
            == len(names)
        )
        assert max(map(len, names)) <= 255
        for filters in table.iterfind("{*}autoFilter"):
            assert CellRange(filters.get("ref")).bounds == (*area.bounds[:3], area.max_row - totals)
        for at, column in columns.items() if totals else ():
            cell = cells.get((area.max_row, at))
            assert column.get("totalsRowLabel") in (None, self.text(cell))
            assert not column.get("totalsRowFunction") or cell.find("{*}f") is not None
        return {name.lower() for name in names}

    def check_references(self, tables):
        tags = ("f", "formula", "formula1", "definedName", "calculatedColumnFormula")
        for tree, tag in itertools.product(self.trees.values(), tags):
            for formula in (
                re.sub('"[^"]*"', "", each.text or "") for each in tree.iterfind(f".//{{*}}{tag}")
            ):
                for title in re.findall(r"'((?:[^']|'')+)'!", formula):
                    assert title.replace("''", "'") in self.sheets, formula
                for table, column in re.findall(r"(\w+)\[(?:\[#This Row\],)?\[?([^\[\]#]+)\]", formula):
                    assert unescaped(re.sub("'(.)", r"\1", column)).lower() in tables[table.lower()], formula
