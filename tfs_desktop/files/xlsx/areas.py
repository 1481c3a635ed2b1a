"""Makes what is attached to cells follow them: formats, validations, merges, comments, links, sparklines."""

import re
from xml.dom.minidom import Element

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.addresses import Area
from tfs_desktop.files.xlsx.moves import SheetMoves

_AREA = re.compile(r"\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?")
_RULES = ("conditionalFormatting", "dataValidation")


def follow_areas(root: Element, moves: SheetMoves) -> list[tuple[str, str]]:
    """Returns the kind and the area of each thing that went with its rows."""
    gone = []
    for element in list(markup.descendants(root)):
        kind, (holder, name) = markup.local_name(element), _where(element)
        if holder is None or kind in ("selection", "dimension"):
            continue
        old = holder.getAttribute(name) if name else markup.text_of(holder)
        if not (
            new := " ".join(piece for area in old.split() for piece in _followed(area, kind, name, moves))
        ):
            gone.append((kind, old))
            _remove_from_list(element, root)
        elif name:
            holder.setAttribute(name, new)
        else:
            markup.set_text(holder, new)
    return gone


def rule_shift(formula: Element, moves: SheetMoves | None) -> int | None:
    """How far the first row moves of the range that this formula is a rule for; None if it is no rule."""
    rule = formula.parentNode
    while isinstance(rule, Element) and markup.local_name(rule) not in _RULES:
        rule = rule.parentNode
    if not isinstance(rule, Element):
        return None
    holder, name = _where(rule)
    if holder is None or moves is None:
        return 0
    listed = (holder.getAttribute(name) if name else markup.text_of(holder)).split()
    old = [Area.of(area) for area in listed if _AREA.fullmatch(area)]
    new = [piece for area in old for piece in moves.pieces(area)]
    return min(new).top - min(old).top if new else 0


def _where(element: Element) -> tuple[Element | None, str]:
    """The element and the attribute that name its cells. Newer features name them in a child's text."""
    for name in ("ref", "sqref"):
        if element.getAttribute(name):
            return element, name
    return next(
        (child for child in markup.children(element) if markup.local_name(child) == "sqref"), None
    ), ""


def _followed(text: str, kind: str, name: str, moves: SheetMoves) -> list[str]:
    if not _AREA.fullmatch(text):
        return [text]
    area = Area.of(text)
    if kind == "mergeCell":
        return [str(moves.block(area))] if moves.stays_whole(area) else []
    if name == "ref" or kind == "sparkline":
        return [str(new)] if (new := moves.area(text)) else []
    return [str(piece) for piece in sorted(moves.pieces(area))]


def _remove_from_list(element: Element, root: Element) -> None:
    """Excel refuses most lists when they are empty or miscounted."""
    parent = element.parentNode
    markup.remove(element)
    if not isinstance(parent, Element) or parent is root:
        return
    if markup.children(parent) or parent.tagName in ("commentList", "autoFilter"):
        if parent.hasAttribute("count"):
            parent.setAttribute("count", str(len(markup.children(parent))))
    elif markup.local_name(parent) == "sparklines" and isinstance(parent.parentNode, Element):
        _remove_from_list(parent.parentNode, root)
    else:
        _remove_from_list(parent, root)
