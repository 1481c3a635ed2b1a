"""Adds cell formats to a workbook's styles, and leaves those that it has as they are."""

import re
from dataclasses import dataclass
from xml.dom.minidom import Element

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.markup import escaped

_LISTS = (
    *("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs"),
    *("cellStyles", "dxfs", "tableStyles", "colors", "extLst"),
)
_FIRST_OWN_FORMAT = 164
_BUILT_IN = {
    **{0: "General", 49: "@", 14: "m/d/yy", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy", 22: "m/d/yy h:mm"},
    **{
        18: "h:mm AM/PM",
        19: "h:mm:ss AM/PM",
        20: "h:mm",
        21: "h:mm:ss",
        45: "mm:ss",
        46: "[h]:mm:ss",
        47: "mm:ss.0",
    },
}
_RULE = '<border><left/><right/><top/><bottom style="thin"><color rgb="FFD9D9D9"/></bottom></border>'
_PLAIN_STYLES = (
    f'<styleSheet xmlns="{markup.MAIN}"><fonts count="1"><font><sz val="11"/><name val="Calibri"/></font>'
    "</fonts>"
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills><borders count="1"><border/></borders>'
    '<cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="1"><xf xfId="0"/></cellXfs></styleSheet>'
)


@dataclass(frozen=True, kw_only=True)
class Look:
    number_format: str = "General"
    bold: bool = False
    size: int = 11
    colour: str = "000000"
    fill: str | None = None
    horizontal: str = "general"
    vertical: str = "bottom"
    wrap: bool = False
    indent: int = 0
    turned: bool = False
    """Reads upwards."""
    ruled: bool = False
    """With a light line below."""


class Styles:
    def __init__(self, book: Book) -> None:
        package = book.package
        if not package.links(book.part, "styles"):
            kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"
            package.write("xl/styles.xml", _PLAIN_STYLES.encode())
            package.set_type("xl/styles.xml", kind)
            package.link(book.part, "styles", "xl/styles.xml")
        self._root = package.edit(package.links(book.part, "styles")[0].part)
        self._formats = _BUILT_IN | {
            int(element.getAttribute("numFmtId")): element.getAttribute("formatCode")
            for formats in markup.children(self._root, "numFmts")
            for element in markup.children(formats)
        }
        self._positions: dict[str, dict[str, int]] = {}
        self._looks: dict[Look, int] = {}
        self._suited: dict[tuple[int, str], int] = {}

    def of(self, look: Look) -> int:
        if look not in self._looks:
            font = self._add(
                "fonts",
                f'<font>{"<b/>" if look.bold else ""}<sz val="{look.size}"/>'
                f'<color rgb="FF{look.colour}"/><name val="Calibri"/><family val="2"/></font>',
            )
            solid = (
                f'<fill><patternFill patternType="solid"><fgColor rgb="FF{look.fill}"/></patternFill></fill>'
            )
            turn = ' textRotation="90"' * look.turned
            self._looks[look] = self._add(
                "cellXfs",
                f'<xf numFmtId="{self._format_id(look.number_format)}" fontId="{font}" '
                f'fillId="{self._add("fills", solid) if look.fill else 0}" '
                f'borderId="{self._add("borders", _RULE) if look.ruled else 0}" xfId="0" '
                'applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1">'
                f'<alignment horizontal="{look.horizontal}" vertical="{look.vertical}" '
                f'wrapText="{look.wrap:d}" indent="{look.indent}"{turn}/></xf>',
            )
        return self._looks[look]

    def suited(self, style: int, number_format: str) -> int:
        """The style itself if it shows such a value properly, or else a copy with this number format."""
        if (style, number_format) not in self._suited:
            styles = markup.children(self._list("cellXfs"))
            base = styles[style if style < len(styles) else 0].cloneNode(True)
            assert base is not None
            if _suits(self._formats.get(int(base.getAttribute("numFmtId") or 0), "0"), number_format):
                self._suited[style, number_format] = style
            else:
                for extension in markup.children(base, "extLst"):
                    markup.remove(extension)
                base.setAttribute("numFmtId", str(self._format_id(number_format)))
                base.setAttribute("applyNumberFormat", "1")
                self._suited[style, number_format] = self._add("cellXfs", base.toxml())
        return self._suited[style, number_format]

    def _format_id(self, code: str) -> int:
        for number, known in self._formats.items():
            if known == code:
                return number
        number = max(_FIRST_OWN_FORMAT - 1, *self._formats) + 1
        self._add("numFmts", f'<numFmt numFmtId="{number}" formatCode="{escaped(code)}"/>')
        self._formats[number] = code
        return number

    def _add(self, name: str, xml: str) -> int:
        """Its position in that list. One that is there already is used again, or each save would add more."""
        parent = self._list(name)
        if name not in self._positions:
            self._positions[name] = {entry.toxml(): at for at, entry in enumerate(markup.children(parent))}
        entry = markup.append(parent, xml)
        count = len(markup.children(parent))
        position = self._positions[name].setdefault(entry.toxml(), count - 1)
        if position < count - 1:
            markup.remove(entry)
        else:
            parent.setAttribute("count", str(count))
        return position

    def _list(self, name: str) -> Element:
        return markup.child(self._root, name, before=_LISTS[_LISTS.index(name) + 1 :])


def _suits(code: str, wanted: str) -> bool:
    bare = re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]|general', "", code.lower())
    if wanted == "@":
        return code == "@"
    if wanted in ("General", "0.00"):
        return code != "@" and not re.search("[dhmsy]", bare) and bool(bare or wanted == "General")
    is_clock = "h" in bare and not re.search("[dy]", bare)
    return is_clock and all(part in bare for part in ("s", "[h") if part in wanted)
