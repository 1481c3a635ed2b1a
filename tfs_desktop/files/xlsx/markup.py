"""The XML of a workbook's parts. minidom, unlike ElementTree, keeps the prefixes that Excel relies on."""

import codecs
import re
from collections.abc import Iterator, Sequence
from xml.dom import minidom
from xml.dom.minidom import Document, Element
from xml.parsers.expat import ExpatError

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

_PREFIXED_ROOT = re.compile(rb'<(\w+):\w+\s[^>]*?xmlns:\1="%s"' % re.escape(MAIN.encode()))
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class Damaged(Exception):
    """The file is not what a spreadsheet program writes."""


def plain(xml: bytes) -> bytes:
    """The same document in UTF-8, without a prefix on its elements, as nearly all programs write it."""
    if xml.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        xml = re.sub(rb"^<\?xml.*?\?>", b"", xml.decode("utf-16", "replace").encode())
    if root := _PREFIXED_ROOT.search(xml, 0, 4096):
        prefix = root[1]
        xml = xml[: root.end()] + b' xmlns="%s"' % MAIN.encode() + xml[root.end() :]
        xml = xml.replace(b"<%s:" % prefix, b"<").replace(b"</%s:" % prefix, b"</")
    return xml


def parse(xml: bytes) -> Document:
    xml = plain(xml)
    if b"<!DOCTYPE" in xml:
        raise Damaged("it declares a document type")
    try:
        return minidom.parseString(xml)
    except (ExpatError, LookupError, ValueError) as error:
        raise Damaged(f"its XML is broken: {error}") from error


def root_of(document: Document) -> Element:
    assert document.documentElement is not None
    return document.documentElement


def children(parent: Element, tag: str | None = None) -> list[Element]:
    return [node for node in parent.childNodes if isinstance(node, Element) and tag in (None, node.tagName)]


def local_name(element: Element) -> str:
    return element.tagName.rpartition(":")[2]


def descendants(parent: Element | Document, *local_names: str) -> Iterator[Element]:
    """Whatever their prefix; all of them, if no name is given."""
    for element in parent.getElementsByTagName("*"):
        if not local_names or local_name(element) in local_names:
            yield element


def append(parent: Element, xml: str) -> Element:
    assert parent.ownerDocument is not None
    return parent.appendChild(parent.ownerDocument.importNode(root_of(minidom.parseString(xml)), True))


def child(parent: Element, tag: str, *, before: Sequence[str] = ()) -> Element:
    """The child of that name. If it has to be made, it goes ahead of those that the schema puts after it."""
    if found := children(parent, tag):
        return found[0]
    later = next((node for node in children(parent) if node.tagName in before), None)
    made = append(parent, f"<{tag}/>")
    parent.insertBefore(made, later)
    return made


def remove(element: Element) -> None:
    if element.parentNode is not None:
        element.parentNode.removeChild(element)


def text_of(element: Element) -> str:
    return "".join(node.data for node in element.childNodes if isinstance(node, minidom.Text))


def set_text(element: Element, text: str) -> None:
    assert element.ownerDocument is not None
    element.childNodes.clear()
    element.appendChild(element.ownerDocument.createTextNode(text))


def cut(text: str, most: int) -> str:
    """To so many characters as Excel counts them: an emoji is two."""
    if 2 * len(text) <= most or len(units := text.encode("utf-16-le", "surrogatepass")) <= 2 * most:
        return text
    return units[: 2 * most].decode("utf-16-le", "ignore")


def encoded(text: str) -> str:
    """What XML cannot hold takes Excel's form, _x0001_."""
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def decoded(text: str) -> str:
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), text)


def escaped(text: str) -> str:
    """For an element or an attribute."""
    text = encoded(text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
