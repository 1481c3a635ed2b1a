"""Excel Tables. Excel takes one for corrupt if it has no data row, or names that differ from its header."""

from dataclasses import dataclass
from xml.dom.minidom import Element

from tfs_desktop.files.xlsx.addresses import Area
from tfs_desktop.files.xlsx.package import Link, Package


@dataclass(frozen=True, eq=False)
class Table:
    package: Package
    link: Link

    @property
    def root(self) -> Element:
        return self.package.root(self.link.part)

    @property
    def area(self) -> Area:
        return Area.of(self.root.getAttribute("ref"))

    @property
    def body(self) -> Area:
        """Without its header and its Total Row."""
        area, headers = self.area, self.root.getAttribute("headerRowCount") != "0"
        totals = self.root.getAttribute("totalsRowCount") not in ("", "0")
        return area._replace(top=area.top + headers, bottom=area.bottom - totals)


def tables_on(package: Package, sheet_part: str) -> list[Table]:
    return [Table(package, link) for link in package.links(sheet_part, "table") if link.part in package]
