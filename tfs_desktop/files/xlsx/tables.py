"""Excel Tables. Excel takes one for corrupt if it has no data row, or names that differ from its header."""

from collections.abc import Mapping
from dataclasses import dataclass
from xml.dom.minidom import Element

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.addresses import Area
from tfs_desktop.files.xlsx.package import Link, Package

_LONGEST_NAME = 255


@dataclass(frozen=True, eq=False)
class ExcelTable:
    package: Package
    link: Link

    @property
    def root(self) -> Element:
        return self.package.root(self.link.part)

    @property
    def name(self) -> str:
        return self.root.getAttribute("displayName") or self.root.getAttribute("name")

    @property
    def area(self) -> Area:
        return Area.of(self.root.getAttribute("ref"))

    @property
    def body(self) -> Area:
        """Without its header and its Total Row."""
        area, headers = self.area, self.root.getAttribute("headerRowCount") != "0"
        totals = self.root.getAttribute("totalsRowCount") not in ("", "0")
        return area._replace(top=area.top + headers, bottom=area.bottom - totals)

    @property
    def header_row(self) -> int | None:
        return self.area.top if self.body.top > self.area.top else None

    @property
    def can_widen(self) -> bool:
        """The columns of one that a query fills are tied to the query's."""
        return self.root.getAttribute("tableType") in ("", "worksheet")

    def column_names(self) -> dict[int, str]:
        """By the sheet's column, as are all that follow."""
        return {at: markup.decoded(column.getAttribute("name")) for at, column in self._columns().items()}

    def calculated_columns(self) -> dict[int, str]:
        """The formulas that Excel gives to a new row, as written for the first."""
        return {
            at: markup.text_of(formula)
            for at, column in self._columns().items()
            for formula in markup.children(column, "calculatedColumnFormula")
            if formula.getAttribute("array") not in ("1", "true")
        }

    def accepts(self, names: Mapping[int, str]) -> bool:
        every = (self.column_names() | dict(names)).values()
        is_short = all(markup.cut(name, _LONGEST_NAME) == name for name in every)
        return is_short and len({name.lower() for name in every}) == len(every)

    def rename(self, names: Mapping[int, str]) -> None:
        for at, name in names.items():
            self.package.edit(self.link.part)
            self._columns()[at].setAttribute(
                "name", markup.encoded(name).replace("\n", "_x000a_").replace("\t", "_x0009_")
            )

    def reset_column(self, at: int) -> None:
        """Forgets its formula, its total and its filter."""
        column = self._columns()[at]
        filters = markup.descendants(self.package.edit(self.link.part), "filterColumn")
        for element in [each for each in filters if each.getAttribute("colId") == str(at - self.area.left)]:
            markup.remove(element)
        for element in markup.descendants(column, "calculatedColumnFormula", "totalsRowFormula"):
            markup.remove(element)
        for name in filter(column.hasAttribute, ("totalsRowFunction", "totalsRowLabel")):
            column.removeAttribute(name)

    def add_column(self, name: str) -> None:
        columns = markup.child(self.package.edit(self.link.part), "tableColumns")
        number = 1 + max(int(column.getAttribute("id") or 0) for column in markup.children(columns))
        markup.append(columns, f'<tableColumn id="{number}"/>')
        columns.setAttribute("count", str(len(markup.children(columns))))
        self.resize(self.area._replace(right=self.area.right + 1))
        self.rename({self.area.right: name})

    def resize(self, area: Area) -> None:
        if area == self.area:
            return
        root = self.package.edit(self.link.part)
        root.setAttribute("ref", str(area))
        for filters in markup.children(root, "autoFilter"):
            filters.setAttribute("ref", str(area._replace(bottom=self.body.bottom)))
        for last_sort in markup.descendants(root, "sortState"):
            markup.remove(last_sort)

    def dissolve(self, sheet_part: str, sheet: Element) -> None:
        """Leaves its cells as plain ones."""
        for parts in markup.children(sheet, "tableParts"):
            for part in markup.children(parts):
                if self.link.id in dict(part.attributes.items()).values():
                    markup.remove(part)
            parts.setAttribute("count", str(len(markup.children(parts))))
            if not markup.children(parts):
                markup.remove(parts)
        self.package.unlink(sheet_part, self.link)

    def _columns(self) -> dict[int, Element]:
        return dict(enumerate(markup.descendants(self.root, "tableColumn"), self.area.left))


def tables_on(package: Package, sheet_part: str) -> list[ExcelTable]:
    return [ExcelTable(package, link) for link in package.links(sheet_part, "table") if link.part in package]
