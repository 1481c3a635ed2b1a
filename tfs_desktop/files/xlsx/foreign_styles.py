"""Brings the formats of another workbook's cells into a workbook's styles."""

from functools import cache
from xml.dom.minidom import Element

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.styles import Styles


class ForeignStyles(Styles):
    """Make it once nothing else will add to the target's styles."""

    def __init__(self, source: Book, target: Book) -> None:
        super().__init__(target)
        self._theirs = Styles(source)
        self._entries = cache(lambda name: markup.children(self._theirs._list(name)))
        self.cell = cache(self._cell)
        """The target's number for one of the source's cell styles."""

    def follow(self, element: Element) -> None:
        """Renumbers the style of a column, or the format of a conditional format, a filter or a Table."""
        for name, value in list(element.attributes.items()):
            if name.lower().endswith("dxfid") and value.isdecimal():
                element.setAttribute(name, str(self._copied("dxfs", int(value), "<dxf/>")))
            elif (element.tagName, name) == ("col", "style"):
                element.setAttribute(name, str(self.cell(int(value))))

    def _cell(self, style: int) -> int:
        if not 0 < style < len(self._entries("cellXfs")):
            return 0
        copy = self._clean(self._entries("cellXfs")[style])
        for part in ("font", "fill", "border"):
            number = int(copy.getAttribute(f"{part}Id") or 0)
            copy.setAttribute(f"{part}Id", str(self._copied(f"{part}s", number, f"<{part}/>")))
        if code := self._theirs._formats.get(int(copy.getAttribute("numFmtId") or 0)):
            copy.setAttribute("numFmtId", str(self._format_id(code)))
        copy.setAttribute("xfId", "0")
        return self._add("cellXfs", copy.toxml())

    def _copied(self, name: str, number: int, plain: str) -> int:
        entries = self._entries(name)
        return self._add(name, self._clean(entries[number]).toxml() if number < len(entries) else plain)

    @staticmethod
    def _clean(element: Element) -> Element:
        """A copy without extensions, whose prefixes the target may not declare."""
        copy = element.cloneNode(True)
        assert copy is not None
        for each in (copy, *markup.descendants(copy)):
            for name in [name for name in each.attributes.keys() if ":" in name]:  # noqa: SIM118
                each.removeAttribute(name)
            if each is not copy and (":" in each.tagName or each.tagName == "extLst"):
                markup.remove(each)
        return copy
