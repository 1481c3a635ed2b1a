"""The sheets of a workbook, by title."""

import html
import re
from collections.abc import Collection
from typing import NamedTuple
from xml.dom.minidom import Element

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.addresses import quoted
from tfs_desktop.files.xlsx.markup import Damaged, escaped
from tfs_desktop.files.xlsx.package import Link, Package

_SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_AFTER_CALCULATION = (
    *("oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes", "webPublishing"),
    *("fileRecoveryPr", "webPublishObjects", "extLst"),
)

_USE = re.compile(
    rb'<(?:\w+:)?(?:f|formula[12]?)(?:\s[^>]*)?>[^<!]*![^<]*|location="[^"]*|Target="#[^"]*|<worksheetSource[^>]*'
)


class Tab(NamedTuple):
    element: Element
    link: Link


class Book:
    def __init__(self, package: Package) -> None:
        main = package.links("", "officeDocument")
        if not main or not main[0].part.endswith(".xml") or package.root(main[0].part).tagName != "workbook":
            raise Damaged("it holds no .xlsx workbook")
        self.package = package
        self.part = main[0].part
        self._forget_folder()

    def _forget_folder(self) -> None:
        """Excel notes where it saved the file. That path may name the planner, and must not be passed on."""
        for note in list(self.package.root(self.part).childNodes):
            if isinstance(note, Element) and note.getElementsByTagNameNS("*", "absPath"):
                self.package.edit(self.part)
                markup.remove(note)

    @property
    def is_strict(self) -> bool:
        """Saved as "Strict Open XML", a dialect that can be read here but not edited."""
        return self.package.root(self.part).namespaceURI != markup.MAIN

    def tabs(self) -> dict[str, Tab]:
        """In order, chart sheets included."""
        links = {link.id: link for link in self.package.links(self.part)}
        tabs = {}
        for element in markup.descendants(self.package.root(self.part), "sheet"):
            ids = (value for name, value in element.attributes.items() if name.endswith(":id"))
            if link := links.get(next(ids, "")):
                tabs[element.getAttribute("name")] = Tab(element, link)
        return tabs

    def worksheets(self) -> dict[str, str]:
        """The part of each."""
        return {title: tab.link.part for title, tab in self.tabs().items() if tab.link.kind == "worksheet"}

    def unused_title(self, wanted: str) -> str:
        taken = {title.casefold() for title in self.tabs()}
        stem = "".join(" " if c in "[]:*?/\\" or c < " " else c for c in wanted).strip("' ") or "Sheet"
        stem = re.sub("_(?=x[0-9A-Fa-f]{4}_)", " ", stem).strip()  # Only some programs take it for an escape.
        numbered = (f"{markup.cut(stem, 25)} ({number})" for number in range(2, len(taken) + 3))
        titles = (markup.cut(stem, 31).rstrip("'"), *numbered)
        return next(title for title in titles if title.casefold() not in taken)

    def empty_sheet(self, title: str, *, hidden: bool = False) -> str:
        """Adds the sheet, or clears it of all that hangs on it. Returns its part, for the caller to write."""
        if part := self.worksheets().get(title):
            for link in self.package.links(part):
                self.package.unlink(part, link)
            self._forget_names(list(self.tabs()).index(title))
            return part
        part = self.package.add("xl/worksheets/sheet{}.xml", b"", f"{_SPREADSHEET}.worksheet+xml")
        sheets = markup.child(self.package.edit(self.part), "sheets")
        number = 1 + max(
            (int(sheet.getAttribute("sheetId") or 0) for sheet in markup.children(sheets)), default=0
        )
        markup.append(
            sheets,
            f'<sheet xmlns:r="{markup.RELATIONSHIPS}" name="{escaped(title)}" sheetId="{number}" '
            f'state="{"hidden" if hidden else "visible"}" '
            f'r:id="{self.package.link(self.part, "worksheet", part)}"/>',
        )
        return part

    def remove_sheet(self, title: str) -> None:
        position, tab = list(self.tabs()).index(title), self.tabs()[title]
        self._forget_names(position)
        markup.remove(tab.element)
        self.package.unlink(self.part, tab.link)
        for element in markup.descendants(self.package.edit(self.part), "definedName", "workbookView"):
            for name in ("localSheetId", "activeTab", "firstSheet"):
                if (at := int(element.getAttribute(name) or -1)) >= position:
                    element.setAttribute(name, str(at - 1 if at > position else 0))

    def _forget_names(self, position: int) -> None:
        for names in markup.children(self.package.edit(self.part), "definedNames"):
            for name in markup.children(names):
                if name.getAttribute("localSheetId") == str(position):
                    markup.remove(name)
            if not markup.children(names):
                markup.remove(names)

    def repeat_in_print(self, title: str, columns: str, rows: int = 1) -> None:
        """Puts the first rows on every page, and the columns up to the one with these letters."""
        names = markup.child(
            self.package.edit(self.part), "definedNames", before=("calcPr", *_AFTER_CALCULATION)
        )
        areas = ",".join(
            f"{quoted(title)}!{area}" for area in ([f"$A:${columns}"] if columns else []) + [f"$1:${rows}"]
        )
        position = list(self.tabs()).index(title)
        markup.append(
            names,
            f'<definedName name="_xlnm.Print_Titles" localSheetId="{position}">'
            f"{escaped(areas)}</definedName>",
        )

    def open_at(self, title: str) -> None:
        """Sheets that stay selected with it would be edited as a group, so they are deselected."""
        root = self.package.edit(self.part)
        view = markup.child(markup.child(root, "bookViews", before=("sheets",)), "workbookView")
        position = list(self.tabs()).index(title)
        view.setAttribute("activeTab", str(position))
        view.setAttribute("firstSheet", str(max(0, position - 1)))
        for tab in self.tabs().values():
            xml = self.package.read(tab.link.part)
            for selected in (b' tabSelected="1"', b' tabSelected="true"'):
                if selected in xml[:8192]:
                    self.package.write(tab.link.part, xml.replace(selected, b"", 1))

    def move_sheet(self, title: str, *, after: str | None) -> None:
        """With None, to the front."""
        tabs = self.tabs()
        old, new = list(tabs), [other for other in tabs if other != title]
        new.insert(new.index(after) + 1 if after else 0, title)
        root = self.package.edit(self.part)
        sheets = markup.child(root, "sheets")
        for each in new:
            sheets.appendChild(tabs[each].element)
        for tag, name, default in (("definedName", "localSheetId", -1), ("workbookView", "activeTab", 0)):
            for element in markup.descendants(root, tag):
                if 0 <= (at := int(element.getAttribute(name) or default)) < len(old):
                    element.setAttribute(name, str(new.index(old[at])))

    def referred_to(self, titles: Collection[str]) -> set[str]:
        """Those of the sheets that a formula, name, chart, pivot table or link outside of them refers to."""
        own = {part for title in titles for part in self.package.reachable(self.worksheets()[title])}
        names = markup.descendants(self.package.root(self.part), "definedName")
        texts = [markup.text_of(name) for name in names if not name.getAttribute("name").startswith("_xlnm")]
        for part in self.package.parts:
            if part.lower() not in own and part.endswith((".xml", ".rels")) and part != self.part:
                xml = markup.plain(self.package.read(part))
                if b"!" in xml or b"worksheetSource" in xml:
                    texts += (html.unescape(found.decode(errors="replace")) for found in _USE.findall(xml))
        uses = "\n".join(texts).lower()
        forms = ((title, (f"{quoted(title)}!", f"{title}!", f'sheet="{title}"')) for title in titles)
        return {title for title, written in forms if any(form.lower() in uses for form in written)}

    def has_additions(self, title: str) -> bool:
        """Whether it holds what the app never puts on a sheet: a shape, a Table, a link or a sparkline."""
        part = self.worksheets()[title]
        for link in self.package.links(part):
            if link.kind == "drawing":
                if any(markup.descendants(self.package.root(link.part), "sp", "cxnSp", "pic")):
                    return True
            elif link.kind not in ("printerSettings", "vmlDrawing"):
                return True
        return bool(re.search(rb"<hyperlink\s|:sparkline>", self.package.read(part)))

    def recalculate_on_load(self) -> None:
        """Also drops the order of calculation, which Excel rebuilds but refuses if it is out of date."""
        calculation = markup.child(self.package.edit(self.part), "calcPr", before=_AFTER_CALCULATION)
        calculation.setAttribute("fullCalcOnLoad", "1")
        for link in self.package.links(self.part, "calcChain"):
            self.package.unlink(self.part, link)

    def set_macros_allowed(self, allowed: bool) -> bool:
        """Excel refuses a file whose type and extension disagree. Returns whether macros were dropped."""
        kind = "application/vnd.ms-excel.sheet.macroEnabled" if allowed else f"{_SPREADSHEET}.sheet"
        self.package.set_type(self.part, f"{kind}.main+xml")
        macros = [] if allowed else self.package.links(self.part, "vbaProject")
        for link in macros:
            self.package.unlink(self.part, link)
        return bool(macros)
