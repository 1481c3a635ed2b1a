"""A4 pages that take any text: headings, paragraphs and labels. Lengths are millimetres."""

import bisect
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from fpdf import FPDF
from fpdf.fonts import TTFFont

from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.pdf import fonts
from tfs_desktop.files.saving import write_file
from tfs_desktop.resources import APP_NAME, VERSION

INK, FAINT, RULE, STRIPE, ALERT = "#1b1f24", "#5c6570", "#d0d5db", "#f2f4f7", "#b3400a"
_MARGIN, _ROW, _LEADING = 18, 5.2, 1.35
_LANDSCAPE_MARGIN = 11
PORTRAIT_WIDTH = 210 - 2 * _MARGIN
_FIGURE = re.compile(r"[0-9:.,-]+")
_NO_GLYPH = "?"
_LETTERS_NAMED = 12


class Paper(FPDF):
    def __init__(self, title: str) -> None:
        super().__init__(format="A4")
        self.unprintable: set[str] = set()
        """Letters that no installed font has."""
        self._installed = fonts.installed_fonts()
        self._covered: set[str] = set()
        self._running_title = title
        first = next(fonts.fonts_with({"a"}, self._installed), None)
        if first is None:
            raise CannotWrite("The report needs a font, and this computer has none. Install DejaVu Sans.")
        regular = first[0]
        self._families = {regular: "text"}
        self.add_font("text", "", regular)
        self.add_font("text", "B", fonts.bold_face(regular, self._installed))
        self.set_text_shaping(True)  # Joins Arabic and Indic letters, and sets right-to-left text.
        self.alias_nb_pages("")  # Or "{nb}" in a stop's name would become the number of pages.
        self.set_title(title)
        self.set_creator(f"{APP_NAME} {VERSION}")
        self.set_margins(_MARGIN, _MARGIN)
        self.set_auto_page_break(True, _MARGIN)
        self.c_margin = 0
        self.add_page()

    def footer(self) -> None:
        self.style(7.5, FAINT)
        for number, line in enumerate(self.wrapped(self._running_title, self.epw - 58)[:3]):
            self.write_at(self.l_margin, self.h - 11 + 3 * number, self.epw - 58, line)
        self.label(self.w - self.r_margin - 70, self.h - 11, 70, f"{self.creator} · page {self.page}", "R")

    def style(self, points: float, colour: str = INK, *, bold: bool = False) -> None:
        self.set_font("text", "B" if bold else "", points)
        self.set_text_color(colour)

    def paragraph(
        self, text: str, points: float = 9.5, colour: str = INK, *, bold: bool = False, gap: float = 1.2
    ) -> None:
        self.style(points, colour, bold=bold)
        with self.local_context():  # As in `label`.
            self.multi_cell(0, self.font_size * _LEADING, self._printable(text), align="L", new_x="LMARGIN")
        self.ln(gap)

    def heading(self, text: str, room: float = 20, points: float = 11.5) -> None:
        """Moves to a new page unless there is so much `room` below it."""
        if self.will_page_break(room + 12):
            self.add_page(same=True)
        elif self.y > self.t_margin:
            self.ln(4)
        self.paragraph(text, points, bold=True)

    def label(self, x: float, middle: float, width: float, text: str, align: str = "L") -> None:
        """One line, cut short if it does not fit."""
        self.write_at(x, middle, width, self._shortened(self._printable(text), width), align)

    def write_at(self, x: float, middle: float, width: float, line: str, align: str = "L") -> None:
        """A line from `wrapped`. The place for the next paragraph stays as it is."""
        if not line:
            return
        if _FIGURE.fullmatch(line):  # Most cells are, and shaping them would take ten times as long.
            spare = width - self.width_of(line)
            self.text(x + spare * {"L": 0, "C": 0.5, "R": 1}[align], middle + 0.3 * self.font_size, line)
            return
        place = self.x, self.y
        self.set_xy(x, middle - self.font_size / 2)
        # Without a context of its own, a text that starts in a fallback font leaves fpdf2 in that font.
        with self.local_context():
            self.cell(width, self.font_size, line, align=align)
        self.set_xy(*place)

    def width_of(self, text: str) -> float:
        if _FIGURE.fullmatch(text) and isinstance(font := self.current_font, TTFFont):
            return float(sum(font.cw[ord(letter)] for letter in text)) * self.font_size / 1000
        return self.get_string_width(self._printable(text))

    def wrapped(self, text: str, width: float) -> list[str]:
        """Broken between words, or within one that is wider than a line."""
        text, lines = self._printable(text), []
        while len(text) > 1 and self.width_of(text) > width:
            fitting = max(self._fitting(text, width), 1)
            cut = text.rfind(" ", 0, fitting + 1) if " " in text[: fitting + 1] else fitting
            lines.append(text[:cut])
            text = text[cut:].strip()
        return [*lines, text]

    def new_page(self, *, landscape: bool = False) -> None:
        self.add_page(orientation="L" if landscape else "P")
        side = _LANDSCAPE_MARGIN if landscape else _MARGIN
        self.set_margins(side, side, side)
        self.set_xy(side, side)

    def save(self, path: Path) -> tuple[str, ...]:
        """Returns warnings for the planner. Raises `CannotWrite`."""
        write_file(path, bytes(self.output()))
        if not self.unprintable:
            return ()
        letters = " ".join(sorted(self.unprintable)[:_LETTERS_NAMED])
        return (f'No font on this computer has {letters}, so the report shows "?". Install one that does.',)

    def pairs(self, rows: Sequence[Sequence[str]]) -> None:
        """SheetLabels, and beside them texts of any length."""
        for name, text in rows:
            if self.will_page_break(_ROW):
                self.add_page()
            self.style(8.5, FAINT)
            self.label(self.l_margin, self.y + self.font_size * _LEADING / 2, 58, name)
            self.set_x(self.l_margin + 60)
            self.paragraph(text, 8.5, gap=0.4)

    def rule(self, x1: float, y1: float, x2: float, y2: float, colour: str = RULE) -> None:
        with self.local_context(draw_color=colour, line_width=0.15):
            self.line(x1, y1, x2, y2)

    def _shortened(self, text: str, width: float) -> str:
        if self.get_string_width(text) <= width:
            return text
        dots = self._printable("…")
        return text[: self._fitting(text, width - self.get_string_width(dots))].rstrip() + dots

    def _fitting(self, text: str, width: float) -> int:
        """How many of its first letters fit."""
        return bisect.bisect_right(
            range(1, len(text) + 1), width, key=lambda n: self.get_string_width(text[:n])
        )

    def _printable(self, text: str) -> str:
        """On one line, and with a font loaded for each of its letters."""
        words = unicodedata.normalize("NFC", text).split()
        text = "".join(letter for letter in " ".join(words) if unicodedata.category(letter) != "Cc")
        if new := set(text) - self._covered - self.unprintable:
            for path, letters in fonts.fonts_with(new, self._installed):
                self._covered |= letters
                if path not in self._families:
                    self._families[path] = f"fallback {len(self._families)}"
                    self.add_font(self._families[path], "", path)
            self.set_fallback_fonts(list(self._families.values()), exact_match=False)
            self.unprintable |= new - self._covered
        return "".join(_NO_GLYPH if letter in self.unprintable else letter for letter in text)
