"""Copies sheets from one workbook into another, with their formats, formulas, charts, Tables and notes."""

import html
import itertools
import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from xml.dom.minidom import Element

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.addresses import quoted
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.foreign_styles import ForeignStyles
from tfs_desktop.files.xlsx.package import Package, links_part
from tfs_desktop.files.xlsx.tables import tables_on
from tfs_desktop.files.xlsx.worksheet import CELL, FORMULA, Worksheet

_TOKEN = re.compile(
    r'"(?:[^"]|"")*"'
    r"|'(?P<quoted>(?:[^']|'')+)'!|(?P<bare>[\w.]+)!"
    r"|\[[^\[\]]*\]"
    r"|(?P<name>[\w.\\]+)(?![\w.\\(])"
)
"""A text, a sheet, a Table's column, or a word that may be a name."""
_FORMULA_TEXT = re.compile(
    rb"(<(?:\w+:)?(?:f|formula[12]?|\w+Formula)(?:\s[^>]*[^/])?>)([^<]+)|(\slocation=\")([^\"]+)"
)
_OTHER_FILE = re.compile(rb"\[\d+\][^!\[\]]*!")
_SHARED_TEXT = re.compile(rb"<si\s*/>|<si>(.*?)</si>", re.S)
_LEFT_BEHIND = {
    "pivotTable": "pivot table",
    "slicer": "slicers and the drawings beside them",
    "timeline": "timelines and the drawings beside them",
    "threadedComment": "",  # Each has a plain note with its text, which is copied.
    "queryTable": "query",
}
"""Parts that hang on the whole workbook as well as on their sheet."""


def needed_by(book: Book, titles: Iterable[str]) -> list[str]:
    """These sheets and all that they refer to, in the workbook's order."""
    package, parts = book.package, {title: tab.link.part for title, tab in book.tabs().items()}
    sheet_of = {title.lower(): title for title in parts}
    home = {table.name.lower(): title for title, part in parts.items() for table in tables_on(package, part)}
    names = {name.getAttribute("name").lower(): markup.text_of(name) for name in _defined_names(book)}
    needed: set[str] = set()
    waiting = [f"{quoted(title)}!" for title in titles]
    while waiting:
        for token in _TOKEN.finditer(waiting.pop()):
            word = (token["name"] or "").lower()
            waiting += [names.pop(word)] if word in names else []
            if (title := sheet_of.get(_sheet_in(token)) or home.get(word)) and title not in needed:
                needed.add(title)
                for part in _own_parts(package, parts[title]):
                    waiting += _formulas(package.read(part)) if part.endswith(".xml") else ()
    return [title for title in parts if title in needed]


def copy_sheets(source: Book, target: Book, titles: Mapping[str, str]) -> list[str]:
    """`titles` gives the title wanted for each. Returns what could not be copied, in words."""
    return _Copier(source, target, titles).copy()


class _Copier:
    def __init__(self, source: Book, target: Book, wanted: Mapping[str, str]) -> None:
        self._source, self._target = source, target
        self._styles = ForeignStyles(source, target)
        self._lost: list[str] = []
        self._titles: dict[str, str] = {}
        self._parts: dict[str, str] = {}
        for title, new in wanted.items():
            tab, self._titles[title] = source.tabs()[title], target.unused_title(new)
            hidden = tab.element.getAttribute("state") not in ("", "visible")
            self._parts[tab.link.part] = part = target.empty_sheet(self._titles[title], hidden=hidden)
            if tab.link.kind != "worksheet":
                target.package.set_type(part, _content_type(source.package, tab.link.part))
                target.tabs()[self._titles[title]].link.element.setAttribute(
                    "Type", tab.link.element.getAttribute("Type")
                )
        self._sheets = {old.lower(): new for old, new in self._titles.items()}
        self._names = self._free_names()
        tables = (table for part in target.worksheets().values() for table in tables_on(target.package, part))
        self._table_ids = itertools.count(
            1 + max((int(t.root.getAttribute("id") or 0) for t in tables), default=0)
        )
        shared = source.package.links(source.part, "sharedStrings")
        self._texts = (
            _SHARED_TEXT.findall(markup.plain(source.package.read(shared[0].part))) if shared else []
        )

    def copy(self) -> list[str]:
        for title in self._titles:
            tab = self._source.tabs()[title]
            left_out = self._copy_links(title, tab.link.part)
            xml = self._source.package.read(tab.link.part)
            if tab.link.kind == "worksheet":
                xml = self._sheet(title, Worksheet(xml), left_out)
            xml = re.sub(rb'\stabSelected="\w+"', b"", self._rewritten(xml), count=1)
            self._target.package.write(self._parts[tab.link.part], xml)
        self._target.recalculate_on_load()
        self._copy_names()
        return self._lost

    def _free_names(self) -> dict[str, str]:
        """A new one for each name and Table that the target has already."""
        taken, own = (
            {name.lower(): name for name in _names_in(book)} for book in (self._target, self._source)
        )
        suffixes = (f"_{number}" for number in itertools.count(2))
        clashes = own.keys() & taken.keys()
        suffix = next(each for each in suffixes if all(key + each not in taken | own for key in clashes))
        return {key: own[key] + suffix for key in clashes}

    def _sheet(self, title: str, sheet: Worksheet, left_out: set[str]) -> bytes:
        for row, xml in sheet.rows.items():
            start, mark, cells = xml.partition(b">")
            sheet.rows[row] = self._styled(start) + mark + CELL.sub(self._cell, cells)
            for column, cell in sheet.cells(row).items() if b"[" in xml else ():
                if _refers_to_other_file(cell[0]):
                    sheet.freeze(row, column)
                    self._lose(f"Formulas on {title} that refer to other files give way to their values.")
        for element in list(markup.descendants(sheet.root)):
            self._styles.follow(element)
            if left_out.intersection(
                value for name, value in element.attributes.items() if name.endswith(":id")
            ):
                while markup.local_name(parent := _parent(element)) not in ("worksheet", "extLst"):
                    element = parent
                markup.remove(element)
        return sheet.to_bytes()

    def _styled(self, attributes: bytes) -> bytes:
        return re.sub(rb'(?<=\ss=")\d+', lambda style: b"%d" % self._styles.cell(int(style[0])), attributes)

    def _cell(self, cell: re.Match[bytes]) -> bytes:
        """With its text in the cell itself, and no pointer into the old workbook's metadata."""
        start = cell[0][: cell.start(2) - cell.start()]
        attributes, content = self._styled(re.sub(rb'\s[cv]m="\d+"', b"", cell[2])), cell[3] or b""
        if b't="s"' in attributes and (number := re.search(rb"<v>(\d+)", content)):
            text = self._texts[int(number[1])] if int(number[1]) < len(self._texts) else b""
            attributes, content = attributes.replace(b't="s"', b't="inlineStr"'), b"<is>%s</is>" % text
        return b"%s%s>%s</c>" % (start, attributes, content) if content else b"%s%s/>" % (start, attributes)

    def _copy_links(self, title: str, part: str) -> set[str]:
        """With the parts that they lead to. Returns the IDs of those that are left out."""
        package = self._source.package
        if links_part(part) not in package:
            return set()
        links, left_out = {link.id: link for link in package.links(part)}, set()
        has_controls = any(link.kind in ("slicer", "timeline") for link in links.values())
        document = markup.parse(package.read(links_part(part)))
        for element in markup.children(markup.root_of(document)):
            if (link := links.get(element.getAttribute("Id"))) is None:
                continue  # It leads out of the workbook.
            if (
                link.kind in _LEFT_BEHIND
                or link.part not in package
                or (has_controls and link.kind == "drawing")
            ):
                left_out.add(link.id)
                markup.remove(element)
                if what := _LEFT_BEHIND.get(link.kind):
                    self._lose(f"{title} is copied with its values, but without its {what}.")
            else:
                element.setAttribute("Target", f"/{self._copy_part(title, link.part, link.kind)}")
        self._target.package.write(links_part(self._parts[part]), document.toxml("utf-8"))
        self._target.package.set_type(links_part(self._parts[part]), _content_type(package, links_part(part)))
        return left_out

    def _copy_part(self, title: str, part: str, kind: str) -> str:
        if part not in self._parts:
            content = self._source.package.read(part)
            if kind == "table":
                content = self._table(content)
            stem, ending = posixpath.splitext(part.replace("{", "").replace("}", ""))
            self._parts[part] = self._target.package.add(
                f"{stem.rstrip('0123456789')}{{}}{ending}",
                self._rewritten(content) if ending == ".xml" else content,
                _content_type(self._source.package, part),
            )
            self._copy_links(title, part)
        return self._parts[part]

    def _table(self, xml: bytes) -> bytes:
        root = markup.root_of(document := markup.parse(xml))
        root.setAttribute("id", str(next(self._table_ids)))
        for attribute in filter(root.hasAttribute, ("name", "displayName")):
            name = root.getAttribute(attribute)
            root.setAttribute(attribute, self._names.get(name.lower(), name))
        for element in (root, *markup.descendants(root)):
            self._styles.follow(element)
            for name in list(element.attributes.keys()):
                if name in ("tableType", "connectionId", "queryTableFieldId", "uniqueName") or name.endswith(
                    "CellStyle"
                ):
                    element.removeAttribute(name)
        return document.toxml("utf-8")

    def _copy_names(self) -> None:
        old, new = list(self._source.tabs()), list(self._target.tabs())
        for name in _defined_names(self._source):
            formula, title, scope = markup.text_of(name), name.getAttribute("name"), ""
            if local := name.getAttribute("localSheetId"):
                if int(local) >= len(old) or old[int(local)] not in self._titles:
                    continue
                scope = f' localSheetId="{new.index(self._titles[old[int(local)]])}"'
            sheets = set(filter(None, map(_sheet_in, _TOKEN.finditer(formula))))
            if sheets <= self._sheets.keys() and not _OTHER_FILE.search(formula.encode()):
                scope += ' hidden="1"' if name.getAttribute("hidden") in ("1", "true") else ""
                title, formula = map(
                    markup.escaped, (self._names.get(title.lower(), title), self._formula(formula))
                )
                names = markup.child(
                    self._target.package.edit(self._target.part), "definedNames", before=("calcPr",)
                )
                markup.append(names, f'<definedName name="{title}"{scope}>{formula}</definedName>')

    def _rewritten(self, xml: bytes) -> bytes:
        def rewrite(found: re.Match[bytes]) -> bytes:
            formula = self._formula(html.unescape((found[2] or found[4]).decode(errors="replace")))
            return (found[1] or found[3]) + html.escape(formula, quote=False).replace('"', "&quot;").encode()

        return _FORMULA_TEXT.sub(rewrite, xml)

    def _formula(self, formula: str) -> str:
        def renamed(token: re.Match[str]) -> str:
            if title := self._sheets.get(_sheet_in(token)):
                return f"{quoted(title)}!"
            return self._names.get((token["name"] or "").lower(), token[0])

        return _TOKEN.sub(renamed, formula)

    def _lose(self, words: str) -> None:
        if words not in self._lost:
            self._lost.append(words)


def _sheet_in(token: re.Match[str]) -> str:
    return (token["bare"] or (token["quoted"] or "").replace("''", "'")).lower()


def _formulas(xml: bytes) -> set[str]:
    return {
        html.unescape((found[2] or found[4]).decode(errors="replace"))
        for found in _FORMULA_TEXT.finditer(xml)
    }


def _refers_to_other_file(cell: bytes) -> bool:
    formula = FORMULA.search(cell)
    return bool(formula and _OTHER_FILE.search(formula[2] or b""))


def _own_parts(package: Package, part: str) -> Iterator[str]:
    yield part
    for link in package.links(part):
        if link.kind in ("drawing", "chart", "table") and link.part in package and link.part != part:
            yield from _own_parts(package, link.part) if link.kind == "drawing" else [link.part]


def _defined_names(book: Book) -> list[Element]:
    return list(markup.descendants(book.package.root(book.part), "definedName"))


def _names_in(book: Book) -> list[str]:
    tables = [table.name for part in book.worksheets().values() for table in tables_on(book.package, part)]
    names = (name.getAttribute("name") for name in _defined_names(book))
    return tables + [name for name in names if not name.startswith("_xlnm")]


def _parent(element: Element) -> Element:
    assert isinstance(element.parentNode, Element)
    return element.parentNode


def _content_type(package: Package, part: str) -> str:
    known = {
        (entry.getAttribute("PartName") or entry.getAttribute("Extension")).lower(): entry.getAttribute(
            "ContentType"
        )
        for entry in markup.children(package.root("[Content_Types].xml"))
    }
    return known.get(f"/{part.lower()}") or known.get(
        part.lower().rpartition(".")[2], "application/octet-stream"
    )
