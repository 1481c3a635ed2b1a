"""The frame of a new sheet: widths, frozen panes, print set-up and the other things around its cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.markup import escaped
from tfs_desktop.files.xlsx.styles import Look
from tfs_desktop.project.source import column_letters

ACCENT = "1F4E79"
HEADER = Look(bold=True, colour="FFFFFF", fill=ACCENT, vertical="center", wrap=True)
LINE_POINTS = 15


@dataclass(kw_only=True)
class Frame:
    widths: Sequence[float]
    column_styles: Sequence[int] = ()
    frozen_rows: int = 0
    frozen_columns: int = 0
    gridlines: bool = True
    tab_colour: str | None = None
    landscape: bool = False
    one_page_wide: bool = True
    merges: list[str] = field(default_factory=list)
    scales: list[tuple[str, float]] = field(default_factory=list)
    """Areas shaded by value, each with the value of its full colour."""
    validations: list[str] = field(default_factory=list)
    drawing: str | None = None
    """The ID of the sheet's link to it."""

    def to_bytes(self) -> bytes:
        styles = [*self.column_styles, *[0] * len(self.widths)]
        columns = "".join(
            f'<col min="{at + 1}" max="{at + 1}" width="{width:.1f}" style="{styles[at]}" customWidth="1"/>'
            for at, width in enumerate(self.widths)
        )
        return "".join(
            [
                f'<worksheet xmlns="{markup.MAIN}" xmlns:r="{markup.RELATIONSHIPS}"><sheetPr>',
                f'<tabColor rgb="FF{self.tab_colour}"/>' if self.tab_colour else "",
                f'<pageSetUpPr fitToPage="{self.one_page_wide:d}"/></sheetPr><dimension ref="A1"/>',
                f'<sheetViews><sheetView showGridLines="{self.gridlines:d}" workbookViewId="0">'
                f"{self._pane()}",
                f'</sheetView></sheetViews><sheetFormatPr defaultRowHeight="{LINE_POINTS}"/>',
                f"<cols>{columns}</cols><sheetData/>",
                _listed("mergeCells", [f'<mergeCell ref="{area}"/>' for area in self.merges]),
                *(_scale(area, full, at) for at, (area, full) in enumerate(self.scales, 1)),
                _listed("dataValidations", self.validations),
                f'<printOptions gridLines="{self.gridlines:d}"/>',
                '<pageMargins left="0.5" right="0.5" top="0.6" bottom="0.7" header="0.3" footer="0.3"/>',
                f'<pageSetup orientation="{"landscape" if self.landscape else "portrait"}" ',
                'fitToWidth="1" fitToHeight="0"/>' if self.one_page_wide else 'scale="75"/>',
                "<headerFooter><oddFooter>&amp;L&amp;F&amp;C&amp;A&amp;RPage &amp;P</oddFooter>"
                "</headerFooter>",
                f'<drawing r:id="{self.drawing}"/>' if self.drawing else "",
                "</worksheet>",
            ]
        ).encode()

    def _pane(self) -> str:
        rows, columns = self.frozen_rows, self.frozen_columns
        if not rows and not columns:
            return ""
        splits = (f'xSplit="{columns}" ' if columns else "") + (f'ySplit="{rows}" ' if rows else "")
        active = ("bottom" if rows else "top") + ("Right" if columns else "Left")
        return (
            f'<pane {splits}topLeftCell="{column_letters(columns + 1)}{rows + 1}" activePane="{active}" '
            'state="frozen"/>'
        )


def tip(area: str, title: str, text: str) -> str:
    """A validation that only shows a hint while the cell is selected."""
    return (
        f'<dataValidation showInputMessage="1" promptTitle="{escaped(markup.cut(title, 32))}" '
        f'prompt="{escaped(markup.cut(text, 255))}" sqref="{area}"/>'
    )


def pick_list(area: str, formula: str) -> str:
    """A drop-down that refuses nothing: the app's own checks say more than Excel's could."""
    return (
        f'<dataValidation type="list" allowBlank="1" sqref="{area}">'
        f"<formula1>{escaped(formula)}</formula1></dataValidation>"
    )


def _listed(tag: str, items: Sequence[str]) -> str:
    return f'<{tag} count="{len(items)}">{"".join(items)}</{tag}>' if items else ""


def _scale(area: str, full: float, priority: int) -> str:
    return (
        f'<conditionalFormatting sqref="{area}"><cfRule type="colorScale" priority="{priority}"><colorScale>'
        f'<cfvo type="num" val="0"/><cfvo type="num" val="{full:g}"/><color rgb="FFFFFFFF"/>'
        '<color rgb="FFE69F00"/>'
        "</colorScale></cfRule></conditionalFormatting>"
    )
