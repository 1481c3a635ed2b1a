"""Finds, among the computer's fonts, those that have the letters that a report needs."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import uharfbuzz

_TEXT_FONTS = {
    "segoeui.ttf": "segoeuib.ttf",
    "arial.ttf": "arialbd.ttf",
    "notosans-regular.ttf": "notosans-bold.ttf",
    "dejavusans.ttf": "dejavusans-bold.ttf",
    "liberationsans-regular.ttf": "liberationsans-bold.ttf",
}
"""Regular and bold, best first."""
# What Windows itself sets Chinese, Japanese, Korean, and the scripts of India, Thailand and Africa in.
_PREFERRED = (*_TEXT_FONTS, "msyh.ttc", "yugothr.ttc", "malgun.ttf", "nirmala.", "leelawui.ttf", "ebrima.ttf")
_NO_EMBEDDING = 0x0002


def font_folders() -> list[Path]:
    if sys.platform == "win32":
        return [
            Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts"),
            Path.home() / "AppData/Local/Microsoft/Windows/Fonts",
        ]
    shared = ["/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts"]
    return [*map(Path, shared), Path.home() / ".local/share/fonts", Path.home() / ".fonts"]


def installed_fonts() -> list[Path]:
    """The best first, and plain faces, whose names are the shortest, before their bold and slanted ones."""

    def rank(path: Path) -> tuple[int, int, str]:
        name = path.name.lower()
        place = next((i for i, start in enumerate(_PREFERRED) if name.startswith(start)), len(_PREFERRED))
        return place, len(name.replace("-regular", "")), name

    files = (path for folder in font_folders() for path in folder.rglob("*"))
    return sorted((path for path in files if path.suffix.lower() in (".ttf", ".otf", ".ttc")), key=rank)


def bold_face(regular: Path, fonts: list[Path]) -> Path:
    wanted = _TEXT_FONTS.get(regular.name.lower())
    return next((path for path in fonts if path.name.lower() == wanted), regular)


def fonts_with(letters: set[str], fonts: list[Path]) -> Iterator[tuple[Path, set[str]]]:
    """Each font that has some of the letters that no font before it has, and which those are."""
    lacking = set(letters)
    for path in fonts:
        if not lacking:
            return
        if found := _letters_in(path, lacking):
            lacking -= found
            yield path, found


def _letters_in(path: Path, letters: set[str]) -> set[str]:
    """None, of a font that is damaged, has no outlines, or whose licence forbids embedding."""
    try:
        face = uharfbuzz.Face(uharfbuzz.Blob.from_file_path(path))
    except uharfbuzz.HarfBuzzError:
        return set()
    tables = set(face.table_tags)
    if "OS/2" not in tables or not tables & {"glyf", "CFF "}:
        return set()
    if int.from_bytes(face.reference_table("OS/2").data[8:10]) & 0xF == _NO_EMBEDDING:
        return set()
    present = face.unicodes
    return {letter for letter in letters if ord(letter) in present}
