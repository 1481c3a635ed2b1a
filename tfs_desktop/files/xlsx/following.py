"""Makes all in a workbook that refers to cells follow the rows that move and the columns that are renamed."""

import html
import re
from collections.abc import Iterator, Mapping
from functools import partial
from xml.dom.minidom import Element

from tfs_desktop.files.xlsx import anchors, markup
from tfs_desktop.files.xlsx.addresses import Area
from tfs_desktop.files.xlsx.areas import follow_areas, rule_shift
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.formulas import BROKEN, NewNames, followed, followed_link, renamed
from tfs_desktop.files.xlsx.moves import SheetMoves
from tfs_desktop.files.xlsx.package import Link
from tfs_desktop.files.xlsx.tables import ExcelTable, tables_on
from tfs_desktop.files.xlsx.worksheet import FORMULA, Worksheet
from tfs_desktop.project.values import listed

_FORMULA_TAGS = ("f", "formula", "formula1", "formula2", "definedName")
_FORMULA_ATTRIBUTES = ("textlink", "fmlaLink", "fmlaRange", "linkedCell", "listFillRange")
_CONTROL_FORMULA = re.compile(rb"(:Fmla(?:Link|Range)>)([^<]+)")
_CELLS_OF_FORMULA = re.compile(rb"""(\s(?:ref|r1|r2)=["'])([A-Z]+\d+(?::[A-Z]+\d+)?)""")
_ATTACHED = {"comment": "comment", "hyperlink": "link", "sparkline": "sparkline"}


class Follower:
    """All of it happens before the rows move, so what is lost is named by the cell that the planner knows."""

    def __init__(self, book: Book, moves: Mapping[str, SheetMoves], names: NewNames) -> None:
        self._book = book
        self._package = book.package
        self._moves = {title.lower(): moved for title, moved in moves.items()}
        self._names = names
        self.lost: list[str] = []
        """In words. Broken formulas in cells are the caller's to tell."""

    def concerns(self, xml: bytes) -> bool:
        """False only if it surely holds no reference to what changes."""
        xml = markup.plain(xml)
        if b"!" not in xml and not (self._names and (b"</f>" in xml or b"formula" in xml or b":f>" in xml)):
            return False
        text = html.unescape(xml.decode(errors="replace")).lower().replace("''", "'")
        return any(f"{title}!" in text or f"{title}'!" in text for title in self._moves) or any(
            table in text for table in self._names
        )

    def follow_cells(self, title: str, sheet: Worksheet) -> Iterator[tuple[int, int]]:
        """Yields the row and column of each formula that loses a cell it refers to."""
        own = self._moves.get(title.lower())
        tables = [
            (table.area, table.name) for table in tables_on(self._package, self._book.worksheets()[title])
        ]
        for row, xml in sheet.rows.items():
            if b"<f" not in xml:
                continue
            for column, cell in sheet.cells(row).items():
                stays = own is None or own.row(row, column) or (row, column) in own.spills
                if stays and (formula := FORMULA.search(cell[0])):
                    within = next((name for area, name in tables if area.holds(row, column)), "")
                    if (new := self._cell_formula(formula, (row, column), own, within)) != formula[0]:
                        xml = xml.replace(cell[0], cell[0].replace(formula[0], new))
                        if new.count(BROKEN.encode()) > formula[0].count(BROKEN.encode()):
                            yield row, column
            sheet.rows[row] = xml

    def follow_frame(self, title: str, sheet: Worksheet) -> None:
        """What a sheet holds around its cells."""
        own = self._moves.get(title.lower())
        gone = {id(element) for element in self._follow_formulas(sheet.root, own)}
        for link in markup.descendants(sheet.root, "hyperlink"):
            if (old := link.getAttribute("location")) and not link.hasAttribute("r:id"):
                for name in ("location", "display"):
                    if link.getAttribute(name) == old:
                        link.setAttribute(name, followed_link(old, own, self._moves))
        if own:
            self._follow_attached(title, sheet.root, own)
            anchors.follow_anchors(sheet.root, own)
            anchors.follow_page_breaks(sheet.root, own)
        if any(id(element) in gone for element in markup.descendants(sheet.root)):
            self.lost.append(f"A sparkline, validation or format on {title} refers to deleted cells.")

    def follow_parts(self) -> None:
        """Names, charts and pivot tables, and the parts that hang on each sheet."""
        with self._package.revising(self._book.part) as root:
            for element in self._follow_formulas(root, None):
                if not (name := element.getAttribute("name")).startswith("_xlnm"):
                    self.lost.append(f"The name {name} refers to deleted cells, and becomes {BROKEN}.")
        for part in self._package.parts:
            if re.search(r"charts/chart[^/]*\.xml$", part) and self.concerns(self._package.read(part)):
                with self._package.revising(part) as root:
                    if self._follow_formulas(root, None):
                        self.lost.append("A chart shows cells that are deleted, and loses them.")
            elif re.search(r"pivotCacheDefinition[^/]*\.xml$", part):
                self._follow_pivot_source(part)
        for title, part in self._book.worksheets().items():
            own = self._moves.get(title.lower())
            for link in self._package.links(part):
                if link.part in self._package:
                    self._follow_part(title, link, own)
            self._package.retarget_places(part, partial(followed_link, own=own, moves=self._moves))

    def _follow_part(self, title: str, link: Link, own: SheetMoves | None) -> None:
        if link.kind == "table":
            self._follow_table_formulas(ExcelTable(self._package, link), own)
        elif link.kind == "vmlDrawing":
            self._follow_shapes(link.part, own)
        elif link.kind in ("drawing", "ctrlProp") and (own or self.concerns(self._package.read(link.part))):
            with self._package.revising(link.part) as root:
                if self._follow_formulas(root, own):
                    self.lost.append(f"A text box or control on {title} refers to deleted cells.")
                if own:
                    anchors.follow_anchors(root, own)
        elif link.kind in ("comments", "threadedComment", "pivotTable") and own:
            with self._package.revising(link.part) as root:
                self._follow_attached(title, root, own)

    def _follow_attached(self, title: str, root: Element, own: SheetMoves) -> None:
        gone = follow_areas(root, own)
        for kind, name in _ATTACHED.items():
            if cells := [f"{title}!{area}" for each, area in gone if each == kind]:
                self.lost.append(
                    f"The {name} on {cells[0]} goes with its deleted row."
                    if len(cells) == 1
                    else f"The {name}s on {listed(cells)} go with their deleted rows."
                )

    def _follow_table_formulas(self, table: ExcelTable, own: SheetMoves | None) -> None:
        area = table.area
        shift = own.level(area.top, area.left) - area.top if own else 0
        with self._package.revising(table.link.part) as root:
            for tag, by in (("calculatedColumnFormula", shift), ("totalsRowFormula", None)):
                for element in markup.descendants(root, tag):
                    markup.set_text(element, self._rewritten(markup.text_of(element), own, by, table.name))

    def _follow_shapes(self, part: str, own: SheetMoves | None) -> None:
        """Their markup is not always well formed, so it is not parsed."""

        def follow(found: re.Match[bytes]) -> bytes:
            formula = self._rewritten(html.unescape(found[2].decode(errors="replace")), own)
            return found[1] + html.escape(formula, quote=False).encode()

        old = self._package.read(part)
        if (new := _CONTROL_FORMULA.sub(follow, anchors.followed_shapes(old, own) if own else old)) != old:
            self._package.write(part, new)

    def _follow_pivot_source(self, part: str) -> None:
        with self._package.revising(part) as root:
            for source in markup.descendants(root, "worksheetSource"):
                moved, old = self._moves.get(source.getAttribute("sheet").lower()), source.getAttribute("ref")
                if moved and re.search(r"\d", old) and not source.hasAttribute("r:id"):
                    source.setAttribute("ref", str(moved.area(old) or old))
                elif self._names.get(source.getAttribute("name").lower(), {}) is None:
                    self.lost.append(f"A pivot table loses its source, {source.getAttribute('name')}.")

    def _follow_formulas(self, root: Element, own: SheetMoves | None) -> list[Element]:
        """Returns the elements whose formulas break."""
        broken = []
        for element in [root, *markup.descendants(root)]:
            kind = markup.local_name(element)
            is_formula = kind in _FORMULA_TAGS or (kind == "sqref" and "!" in markup.text_of(element))
            for name in [*filter(element.hasAttribute, _FORMULA_ATTRIBUTES), *[""] * is_formula]:
                old = element.getAttribute(name) if name else markup.text_of(element)
                # The rows of a name, unless they have a $, count from the cell that uses it.
                shift = 0 if kind == "definedName" else rule_shift(element, own)
                if (new := self._rewritten(old, own, shift)) == old:
                    continue
                if name:
                    element.setAttribute(name, new)
                else:
                    markup.set_text(element, new)
                broken += [element] * (new.count(BROKEN) > old.count(BROKEN))
        return broken

    def _cell_formula(
        self, formula: re.Match[bytes], cell: tuple[int, int], own: SheetMoves | None, within: str
    ) -> bytes:
        def moved_cells(found: re.Match[bytes]) -> bytes:
            if own is None:
                return found[0]
            old = found[2].decode()
            is_block = b"ref" in found[1] and cell not in own.spills
            new = own.block(Area.of(old)) if is_block else own.area(old)
            return found[0] if new in (None, Area.of(old)) else found[1] + str(new).encode()

        old = html.unescape((formula[2] or b"").decode())
        new = self._rewritten(old, own, None, within)
        attributes = _CELLS_OF_FORMULA.sub(moved_cells, formula[1] or b"")
        if new == old and attributes == (formula[1] or b""):
            return formula[0]
        return b"<f%s>%s</f>" % (attributes, html.escape(new, quote=False).encode())

    def _rewritten(
        self, formula: str, own: SheetMoves | None, shift: int | None = None, within: str = ""
    ) -> str:
        return renamed(followed(formula, own, self._moves, shift), self._names, within)
