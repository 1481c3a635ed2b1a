"""The zip file of a workbook: its parts, their types and the links between them."""

import contextlib
import io
import itertools
import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.dom.minidom import Document, Element

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.markup import Damaged, escaped

ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    ValueError,
    OSError,
)

_TYPES = "[Content_Types].xml"
_NO_LINKS = b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'
_LINKS_TYPE = "application/vnd.openxmlformats-package.relationships+xml"
_CHUNK_BYTES = 4_000_000


class Link(NamedTuple):
    id: str
    kind: str
    """The last word of its type, such as "worksheet"."""
    part: str
    element: Element


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._stored = {_key(entry.filename): entry for entry in archive.infolist() if not entry.is_dir()}
        self._names = {key: entry.filename.replace("\\", "/") for key, entry in self._stored.items()}
        self._written: dict[str, bytes] = {}
        self._parsed: dict[str, Document] = {}

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._names

    @property
    def parts(self) -> list[str]:
        return list(self._names.values())

    def read(self, part: str) -> bytes:
        if (key := _key(part)) in self._written and key in self._parsed and not self._written[key]:
            return self._parsed[key].toxml("utf-8", standalone=True)
        if key in self._written:
            return self._written[key]
        if key not in self._names:
            raise Damaged(f"its part {part} is missing")
        try:
            # With a size, no more is unpacked than the zip states, whatever it really holds.
            with self._archive.open(self._stored[key]) as stream:
                return stream.read(self._stored[key].file_size + 1)
        except ZIP_ERRORS as error:
            raise Damaged(f"its part {part} cannot be unpacked") from error

    def root(self, part: str) -> Element:
        """To read; `edit` gives the same, to change."""
        if _key(part) not in self._parsed:
            self._parsed[_key(part)] = markup.parse(self.read(part))
        return markup.root_of(self._parsed[_key(part)])

    def edit(self, part: str) -> Element:
        root = self.root(part)
        self._written[_key(part)] = b""
        return root

    @contextlib.contextmanager
    def revising(self, part: str) -> Iterator[Element]:
        """As `edit`, but a part in which nothing changes stays byte for byte."""
        before = self.root(part).toxml()
        yield self.root(part)
        if self.root(part).toxml() != before:
            self.edit(part)

    def write(self, part: str, content: bytes) -> None:
        self._names.setdefault(_key(part), part)
        self._parsed.pop(_key(part), None)
        self._written[_key(part)] = content

    def add(self, pattern: str, content: bytes, content_type: str) -> str:
        """As the first free part of a name such as "xl/charts/chart{}.xml"."""
        part = next(name for number in itertools.count(1) if (name := pattern.format(number)) not in self)
        self.write(part, content)
        self.set_type(part, content_type)
        return part

    def set_type(self, part: str, content_type: str | None) -> None:
        types = self.edit(_TYPES)
        for element in markup.children(types, "Override"):
            if _key(unquote(element.getAttribute("PartName"))) == _key(part):
                markup.remove(element)
        if content_type:
            markup.append(types, f'<Override PartName="/{escaped(part)}" ContentType="{content_type}"/>')

    def links(self, part: str, kind: str | None = None) -> list[Link]:
        """To other parts. Those of the package itself are the links of the part ""."""
        if links_part(part) not in self:
            return []
        found = []
        for element in markup.children(self.root(links_part(part))):
            target = posixpath.join("/", posixpath.dirname(part), element.getAttribute("Target"))
            target = posixpath.normpath(target).lstrip("/")
            word = element.getAttribute("Type").rpartition("/")[2]
            if element.getAttribute("TargetMode") != "External" and kind in (None, word):
                found.append(
                    Link(
                        element.getAttribute("Id"),
                        word,
                        target if target in self else unquote(target),
                        element,
                    )
                )
        return found

    def link(self, part: str, kind: str, target: str) -> str:
        if links_part(part) not in self:
            self.write(links_part(part), _NO_LINKS)
            self._type_link_parts()
        links = self.edit(links_part(part))
        taken = {element.getAttribute("Id") for element in markup.children(links)}
        free = next(name for number in itertools.count(1) if (name := f"rId{number}") not in taken)
        path = escaped(posixpath.relpath(f"/{target}", f"/{posixpath.dirname(part)}"))
        markup.append(
            links, f'<Relationship Id="{free}" Type="{markup.RELATIONSHIPS}/{kind}" Target="{path}"/>'
        )
        return free

    def retarget_places(self, part: str, moved: Callable[[str], str]) -> None:
        """Some programs write a link to a place in the workbook as one to the address #place."""
        if links_part(part) in self:
            with self.revising(links_part(part)) as links:
                for link in markup.children(links):
                    if (target := link.getAttribute("Target")).startswith("#"):
                        link.setAttribute("Target", f"#{moved(target[1:])}")

    def _type_link_parts(self) -> None:
        """Some programs give each its type by name, which leaves a new one without."""
        types = self.edit(_TYPES)
        if all(known.getAttribute("Extension").lower() != "rels" for known in markup.children(types)):
            default = markup.append(types, f'<Default Extension="rels" ContentType="{_LINKS_TYPE}"/>')
            types.insertBefore(default, types.firstChild if types.firstChild is not default else None)

    def unlink(self, part: str, link: Link) -> None:
        """Removes the link, and the parts that only it led to."""
        before = self.reachable()
        self.edit(links_part(part))
        markup.remove(link.element)
        for orphan in before - self.reachable():
            for key in (orphan, _key(links_part(orphan))):
                self.set_type(key, None)
                for held in (self._names, self._written, self._parsed):
                    held.pop(key, None)

    def reachable(self, start: str = "") -> set[str]:
        """In lower case, `start` included."""
        seen, waiting = set(), [start]
        while waiting:
            if (key := _key(part := waiting.pop())) not in seen:
                seen.add(key)
                waiting += [link.part for link in self.links(part)]
        return seen

    def to_bytes(self, progress: Callable[[float], None]) -> bytes:
        for key in self._written.keys() & self._parsed.keys():
            self._written[key] = self._parsed[key].toxml("utf-8", standalone=True)
        sizes = (
            len(self._written[key]) if key in self._written else self._stored[key].file_size
            for key in self._names
        )
        total, done, buffer = sum(sizes), 0, io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=4) as archive:
            for part in sorted(self.parts, key=lambda name: name != _TYPES):
                content = memoryview(self.read(part))
                with archive.open(part, "w") as stream:
                    for start in range(0, len(content), _CHUNK_BYTES):
                        progress(done / total)
                        done += stream.write(content[start : start + _CHUNK_BYTES])
        return buffer.getvalue()


def _key(part: str) -> str:
    return part.replace("\\", "/").lstrip("/").lower()


def links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")
