"""A4 pages that take any text: headings, paragraphs, tables and labels. Lengths are millimetres."""

import bisect
import unicodedata
from collections.abc import Sequence

from fpdf import FPDF

from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.pdf import fonts
from tfs_desktop.resources import APP_NAME, VERSION

INK, FAINT, RULE, STRIPE, ALERT = "#1b1f24", "#5c6570", "#d0d5db", "#f2f4f7", "#b3400a"
_MARGIN, _ROW, _LEADING = 18, 5.2, 1.35
_NO_GLYPH = "?"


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
        self.label(self.l_margin, self.h - 11, self.epw - 70, self._running_title)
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

    def heading(self, text: str, room: float = 20) -> None:
        """Moves to a new page unless there is so much `room` below it."""
        if self.will_page_break(room + 12):
            self.add_page()
        elif self.y > self.t_margin:
            self.ln(4)
        self.paragraph(text, 11.5, bold=True)

    def label(self, x: float, middle: float, width: float, text: str, align: str = "L") -> None:
        """One line, cut short if it does not fit. The place for the next paragraph stays as it is."""
        place = self.x, self.y
        self.set_xy(x, middle - self.font_size / 2)
        # Without a context of its own, a text that starts in a fallback font leaves fpdf2 in that font.
        with self.local_context():
            self.cell(width, self.font_size, self._shortened(self._printable(text), width), align=align)
        self.set_xy(*place)

    def grid(
        self, titles: Sequence[str], rows: Sequence[Sequence[str]], widths: Sequence[float], aligns: str
    ) -> None:
        """A table whose header heads each page. The `widths` are shares of the page's."""
        sizes = [self.epw * width / sum(widths) for width in widths]
        for number, row in enumerate(rows):
            if self.will_page_break(_ROW):
                self.add_page()
            if number == 0 or self.y == self.t_margin:
                self._header_row(titles, sizes, aligns)
            if number % 2:
                self.set_fill_color(STRIPE)
                self.rect(self.l_margin, self.y, self.epw, _ROW, "F")
            self.style(8.5)
            self._row(row, sizes, aligns, _ROW)
        self.ln(2)

    def pairs(self, rows: Sequence[Sequence[str]]) -> None:
        """Labels, and beside them texts of any length."""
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

    def _header_row(self, titles: Sequence[str], sizes: Sequence[float], aligns: str) -> None:
        """A long title takes two lines."""
        self.style(8, bold=True)
        wrapped = [self._two_lines(title, size - 2) for title, size in zip(titles, sizes, strict=True)]
        for line in zip(*wrapped, strict=True):
            if any(line):
                self._row(line, sizes, aligns, 3.8)
        self.ln(0.8)
        self.rule(self.l_margin, self.y, self.w - self.r_margin, self.y, INK)

    def _row(self, cells: Sequence[str], sizes: Sequence[float], aligns: str, height: float) -> None:
        x = self.l_margin
        for cell, size, align in zip(cells, sizes, aligns, strict=True):
            self.label(x + 1, self.y + height / 2, size - 2, cell, align)
            x += size
        self.ln(height)

    def _two_lines(self, text: str, width: float) -> tuple[str, str]:
        text = self._printable(text)
        if self.get_string_width(text) <= width:
            return "", text
        fitting = self._fitting(text, width)
        cut = text.rfind(" ", 0, fitting + 1) if " " in text[: fitting + 1] else fitting
        return text[:cut], text[cut:].strip()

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
