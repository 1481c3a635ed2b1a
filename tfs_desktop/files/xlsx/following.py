"""Makes everything in a workbook follow the rows that move: cells, formulas, names, comments and charts."""

import html
import re
from collections.abc import Iterator, Mapping
from functools import partial
from xml.dom.minidom import Element

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.addresses import row_and_column
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.moves import BROKEN, RowMoves, followed
from tfs_desktop.files.xlsx.worksheet import CELL, FORMULA, Worksheet

_CELL_ROW = re.compile(rb'(<c r="[A-Z]+)\d+')
_ATTRIBUTE = re.compile(rb'(\w+)="([^"]*)"')
_NOTE_SHAPE = re.compile(rb"<(\w+):shape\s.*?</\1:shape>", re.S)
_FORMULA_TAGS = ("f", "formula", "formula1", "formula2", "definedName", "calculatedColumnFormula")


def move_rows(sheet: Worksheet, moves: RowMoves) -> None:
    rows, sheet.rows = sheet.rows, {}
    while rows:
        old, xml = rows.popitem()
        if new := moves.row(old):
            sheet.rows[new] = xml if new == old else _renumbered(xml, b"%d" % old, b"%d" % new)


def _renumbered(row: bytes, old: bytes, new: bytes) -> bytes:
    if row.count(old + b'"') == row.count(b'<c r="'):  # Only the addresses hold it, so the quick way is safe.
        return row.replace(old + b'"', new + b'"')
    return _CELL_ROW.sub(lambda cell: cell[1] + new, row)


def unshare_formulas(sheet: Worksheet) -> None:
    """Excel writes a filled-down formula once, in its first cell. Each cell needs its own to move alone."""
    rows = sorted(number for number, xml in sheet.rows.items() if b't="shared"' in xml)
    if not rows:
        return
    from openpyxl.formula.tokenizer import TokenizerError
    from openpyxl.formula.translate import Translator, TranslatorError

    firsts: dict[bytes, Translator] = {}

    def unshared(cell: re.Match[bytes], row: int) -> bytes:
        formula = FORMULA.search(cell[0])
        attributes = dict(_ATTRIBUTE.findall(formula[1] or b"")) if formula else {}
        if not formula or attributes.get(b"t") != b"shared":
            return cell[0]
        address, group = f"{cell[1].decode()}{row}", attributes.get(b"si", b"")
        try:
            if formula[2]:
                firsts[group] = Translator(f"={html.unescape(formula[2].decode())}", address)
            text = firsts[group].translate_formula(address)[1:]
        except (KeyError, TokenizerError, TranslatorError) as error:
            raise markup.Damaged(f"the formula in {address} is broken") from error
        return cell[0].replace(formula[0], b"<f>%s</f>" % html.escape(text, quote=False).encode())

    for row in rows:
        sheet.rows[row] = CELL.sub(partial(unshared, row=row), sheet.rows[row])


class Follower:
    def __init__(self, book: Book, moves: Mapping[str, RowMoves]) -> None:
        self._book = book
        self._moves = {title.lower(): moved for title, moved in moves.items()}
        names = (re.escape(re.split("['&<>\"]", title)[0].encode()) for title in moves)
        self._mention = re.compile(rb"(?:%s)[^!<]{0,80}!" % b"|".join(names))

    def concerns(self, xml: bytes) -> bool:
        return bool(self._mention.search(xml))

    def follow_cells(self, title: str, sheet: Worksheet) -> Iterator[tuple[int, int]]:
        """Before the rows move. Yields the row and column of each formula that loses a cell it refers to."""
        own = self._moves.get(title.lower())
        unshare_formulas(sheet)
        for row, xml in sheet.rows.items():
            if b"<f" in xml and (own is None or own.row(row)):
                for column, cell in sheet.cells(row).items():
                    if (formula := FORMULA.search(cell[0])) and (
                        new := self._formula(formula, own)
                    ) != formula[0]:
                        xml = xml.replace(cell[0], cell[0].replace(formula[0], new))
                        if new.count(BROKEN.encode()) > formula[0].count(BROKEN.encode()):
                            yield row, column
                sheet.rows[row] = xml
        self._follow_formulas(sheet.root, own)
        if own:
            _follow_areas(sheet.root, own)

    def _formula(self, formula: re.Match[bytes], own: RowMoves | None) -> bytes:
        old = html.unescape((formula[2] or b"").decode())
        new, attributes = followed(old, own, self._moves), formula[1] or b""
        if own:  # The cells that an array formula fills.
            attributes = re.sub(
                rb'(?<=ref=")[^"]+', lambda area: (own.area(area[0].decode()) or "").encode(), attributes
            )
        if new == old and attributes == (formula[1] or b""):
            return formula[0]
        return b"<f%s>%s</f>" % (attributes, html.escape(new, quote=False).encode())

    def follow_parts(self) -> Iterator[str]:
        """Names, charts, pivot tables, tables and comments. Yields what is lost, in words."""
        package = self._book.package
        for name in self._follow_formulas(package.edit(self._book.part), None):
            if not name.getAttribute("name").startswith("_xlnm"):
                yield f"The name {name.getAttribute('name')} refers to a deleted row, and becomes {BROKEN}."
        for part in package.parts:
            if re.search(r"charts/chart[^/]*\.xml$", part) and self.concerns(package.read(part)):
                if self._follow_formulas(package.edit(part), None):
                    yield "A chart shows rows that are deleted, and loses them."
            elif re.search(r"pivotCacheDefinition[^/]*\.xml$", part):
                for origin in markup.descendants(package.root(part), "worksheetSource"):
                    moved, area = (
                        self._moves.get(origin.getAttribute("sheet").lower()),
                        origin.getAttribute("ref"),
                    )
                    if moved and area:
                        package.edit(part)
                        origin.setAttribute("ref", moved.area(area) or area)
        for title, part in self._book.worksheets().items():
            if moved := self._moves.get(title.lower()):
                yield from self._follow_attachments(title, part, moved)

    def _follow_attachments(self, title: str, part: str, moves: RowMoves) -> Iterator[str]:
        package = self._book.package
        for link in package.links(part):
            if link.kind in ("table", "comments", "threadedComment"):
                root = package.edit(link.part)
                self._follow_formulas(root, moves)
                for area in _follow_areas(root, moves):
                    if link.kind == "comments":
                        yield f"The comment on {title}!{area} goes with its deleted row."
            elif link.kind == "vmlDrawing":
                package.write(
                    link.part,
                    _NOTE_SHAPE.sub(lambda shape: _moved_note(shape[0], moves), package.read(link.part)),
                )

    def _follow_formulas(self, root: Element, own: RowMoves | None) -> list[Element]:
        """Returns those that break."""
        broken = []
        for element in markup.descendants(root, *_FORMULA_TAGS):
            old = markup.text_of(element)
            is_chart = root.tagName.endswith("chartSpace")
            if (new := followed(old, own, self._moves, None if is_chart else _shift(element, own))) != old:
                markup.set_text(element, new)
                broken += [element] if new.count(BROKEN) > old.count(BROKEN) else []
        return broken


def _shift(formula: Element, moves: RowMoves | None) -> int:
    """How far the first row moves of the range that this rule is for."""
    rule = formula.parentNode
    while moves and isinstance(rule, Element):
        listed = (
            markup.text_of(child) for child in markup.children(rule) if child.tagName.endswith(":sqref")
        )
        if areas := (rule.getAttribute("sqref") or next(listed, "")).split():
            left = [area for area in map(moves.area, areas) if area]
            return row_and_column(left[0])[0] - row_and_column(areas[0])[0] if left else 0
        rule = rule.parentNode
    return 0


def _follow_areas(root: Element, moves: RowMoves) -> list[str]:
    """Whatever names its cells in `ref` or `sqref`. Returns the areas of those that went with their rows."""
    gone = []
    for element in [root, *markup.descendants(root)]:
        name = next((name for name in ("ref", "sqref") if element.hasAttribute(name)), None)
        is_text = element.tagName.endswith(":sqref")
        if not (name or is_text) or element.tagName in ("selection", "dimension"):
            continue
        old = element.getAttribute(name) if name else markup.text_of(element)
        new = " ".join(filter(None, map(moves.area, old.split())))
        if element.tagName == "mergeCell" and not _stays_together(old, moves):
            new = ""
        if new and name:
            element.setAttribute(name, new)
        elif new:
            markup.set_text(element, new)
        elif name and element is not root:
            gone.append(old)
            _remove_from_list(element, root)
    return gone


def _stays_together(area: str, moves: RowMoves) -> bool:
    top, bottom = (row_and_column(corner)[0] for corner in (area, area.rpartition(":")[2]))
    return all(
        moves.row(row) and moves.row(row) - row == moves.row(top) - top for row in range(top, bottom + 1)
    )


def _remove_from_list(element: Element, root: Element) -> None:
    """Excel refuses most lists when they are empty or miscounted."""
    parent = element.parentNode
    markup.remove(element)
    if isinstance(parent, Element) and parent is not root:
        if not markup.children(parent) and parent.tagName != "commentList":
            markup.remove(parent)
        elif parent.hasAttribute("count"):
            parent.setAttribute("count", str(len(markup.children(parent))))


def _moved_note(shape: bytes, moves: RowMoves) -> bytes:
    """The box of a comment, whose rows count from 0."""
    if not (row := re.search(rb":Row>(\d+)<", shape)):
        return shape
    if not (new := moves.row(int(row[1]) + 1)):
        return b""

    def moved_anchor(anchor: re.Match[bytes]) -> bytes:
        corners = [int(number) for number in anchor[0].split(b",")]
        shift = new - 1 - int(row[1])
        return b", ".join(b"%d" % (max(0, n + shift) if at in (2, 6) else n) for at, n in enumerate(corners))

    return re.sub(
        rb"(?<=:Anchor>)\s*\d+(?:\s*,\s*\d+){7}", moved_anchor, shape.replace(row[0], b":Row>%d<" % (new - 1))
    )
