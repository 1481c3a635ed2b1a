"""The sheets of a workbook, by title."""

import re
from collections.abc import Iterable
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
        titles = (stem[:31], *(f"{stem[:25]} ({number})" for number in range(2, len(taken) + 3)))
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

    def repeat_in_print(self, title: str, columns: str) -> None:
        """Puts the first row on every page, and the columns up to the one with these letters."""
        names = markup.child(
            self.package.edit(self.part), "definedNames", before=("calcPr", *_AFTER_CALCULATION)
        )
        areas = ",".join(
            f"{quoted(title)}!{area}" for area in ([f"$A:${columns}"] if columns else []) + ["$1:$1"]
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

    def referred_to(self, titles: Iterable[str]) -> set[str]:
        """Those of the titles that a formula or a name refers to."""
        found, wanted = (
            set(),
            {title: re.compile(b"%s(?:'|&apos;)?!" % re.escape(escaped(title).encode())) for title in titles},
        )
        for part in self.worksheets().values():
            if b"</f>" in (xml := self.package.read(part)):
                found |= {title for title, reference in wanted.items() if reference.search(xml)}
        names = markup.descendants(self.package.root(self.part), "definedName")
        own = "".join(
            name.toxml() for name in names if not name.getAttribute("name").startswith("_xlnm")
        ).encode()
        return found | {title for title, reference in wanted.items() if reference.search(own)}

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
