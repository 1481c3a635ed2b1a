"""Live Excel charts of a sheet's cells."""

from collections.abc import Sequence
from dataclasses import dataclass

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.markup import escaped
from tfs_desktop.files.xlsx.package import Package
from tfs_desktop.reports.plots.drawing import Drawing, Series

HEIGHT_ROWS = 19
WIDTH_CHARACTERS = 92

_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006"
_NAMESPACES = f'xmlns:a="{_DRAWING}/main" xmlns:r="{markup.RELATIONSHIPS}"'
_SIZE = 'cx="6120000" cy="3420000"'


@dataclass(frozen=True)
class CellRange:
    """A column of cells: its reference, and its values for viewers that do not look them up."""

    reference: str
    values: Sequence[str | float | None]
    number_format: str

    @property
    def is_text(self) -> bool:
        return any(isinstance(value, str) for value in self.values)

    def to_xml(self, *, as_text: bool = False) -> str:
        points = "".join(
            f'<pt idx="{at}"><v>{escaped(str(value))}</v></pt>'
            for at, value in enumerate(self.values)
            if value is not None and (as_text or not isinstance(value, str))
        )
        kind, code = (
            ("str", "") if as_text else ("num", f"<formatCode>{escaped(self.number_format)}</formatCode>")
        )
        return (
            f"<{kind}Ref><f>{escaped(self.reference)}</f>"
            f'<{kind}Cache>{code}<ptCount val="{len(self.values)}"/>{points}</{kind}Cache></{kind}Ref>'
        )


def chart_xml(kind: str, drawing: Drawing, x: CellRange, series: Sequence[CellRange]) -> bytes:
    """`kind` is a `Chart`'s. The ranges hold the drawing's numbers."""
    kind = kind.replace("steps", "line")
    settings = {
        "bar": '<barDir val="col"/><grouping val="clustered"/>',
        "line": '<grouping val="standard"/>',
        "scatter": '<scatterStyle val="lineMarker"/>',
    }[kind]
    closing = {"bar": '<gapWidth val="60"/>', "line": '<marker val="1"/>', "scatter": ""}[kind]
    plotted = "".join(_series(kind, at, drawing.series[at], x, y) for at, y in enumerate(series))
    legend = '<legend><legendPos val="b"/><overlay val="0"/></legend>' if len(series) > 1 else ""
    between = f'<crossBetween val="{"midCat" if kind == "scatter" else "between"}"/>'
    x_axis = _axis(1, drawing.x.title, x.number_format, _time_scale(x) if kind == "scatter" else "")
    from_zero = '<min val="0"/>' if kind == "bar" and _none_negative(series) else ""
    y_axis = _axis(2, drawing.y.title, series[0].number_format, from_zero)
    return (
        f'<chartSpace xmlns="{_DRAWING}/chart" {_NAMESPACES}><roundedCorners val="0"/>'
        f"<chart>{_title(drawing.title, 1200)}"
        '<autoTitleDeleted val="0"/><plotArea><layout/>'
        f'<{kind}Chart>{settings}<varyColors val="0"/>{plotted}{closing}'
        f'<axId val="1"/><axId val="2"/></{kind}Chart>'
        + (
            f"<valAx>{x_axis}{between}</valAx>"
            if kind == "scatter"
            else f'<catAx>{x_axis}<auto val="0"/></catAx>'
        )
        + f'<valAx>{y_axis}{between}</valAx></plotArea>{legend}<plotVisOnly val="1"/>'
        f'<dispBlanksAs val="{"span" if kind == "scatter" else "gap"}"/></chart>'
        f"<spPr>{_fill('FFFFFF')}<a:ln>{_fill('D9D9D9')}</a:ln></spPr></chartSpace>"
    ).encode()


def add_drawing(package: Package, sheet_part: str, charts: Sequence[tuple[int, int, str, bytes]]) -> str:
    """Each chart is its top row, left column, title and XML. Returns the ID of the sheet's link."""
    types = "application/vnd.openxmlformats-officedocument"
    drawing = package.add("xl/drawings/drawing{}.xml", b"", f"{types}.drawing+xml")
    anchors = []
    for number, (row, column, title, xml) in enumerate(charts, 1):
        link = package.link(
            drawing, "chart", package.add("xl/charts/chart{}.xml", xml, f"{types}.drawingml.chart+xml")
        )
        anchors.append(
            f"<oneCellAnchor><from><col>{column - 1}</col><colOff>0</colOff><row>{row - 1}</row>"
            "<rowOff>0</rowOff></from>"
            f'<ext {_SIZE}/><graphicFrame macro=""><nvGraphicFramePr>'
            f'<cNvPr id="{number + 1}" name="Chart {number}" descr="{escaped(title)}"/>'
            '<cNvGraphicFramePr/></nvGraphicFramePr><xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xfrm>'
            f'<a:graphic><a:graphicData uri="{_DRAWING}/chart">'
            f'<c:chart xmlns:c="{_DRAWING}/chart" r:id="{link}"/>'
            "</a:graphicData></a:graphic></graphicFrame><clientData/></oneCellAnchor>"
        )
    package.write(
        drawing,
        f'<wsDr xmlns="{_DRAWING}/spreadsheetDrawing" {_NAMESPACES}>{"".join(anchors)}</wsDr>'.encode(),
    )
    return package.link(sheet_part, "drawing", drawing)


def _series(kind: str, at: int, drawn: Series, x: CellRange, y: CellRange) -> str:
    fill = _fill(drawn.colour[1:].upper())
    if kind == "bar":
        look, ending = f'<spPr>{fill}</spPr><invertIfNegative val="0"/>', ""
    else:
        marker = (
            f'<symbol val="circle"/><size val="4"/><spPr>{fill}</spPr>'
            if drawn.symbol
            else '<symbol val="none"/>'
        )
        look = f'<spPr><a:ln w="19050">{fill}</a:ln></spPr><marker>{marker}</marker>'
        ending = '<smooth val="0"/>'
    across, up = ("xVal", "yVal") if kind == "scatter" else ("cat", "val")
    return (
        f'<ser><idx val="{at}"/><order val="{at}"/><tx><v>{escaped(drawn.name)}</v></tx>{look}'
        f"<{across}>{x.to_xml(as_text=x.is_text)}</{across}><{up}>{y.to_xml()}</{up}>{ending}</ser>"
    )


def _axis(number: int, title: str, number_format: str, scale: str) -> str:
    """Axis 1 lies along the bottom, and axis 2 on the left."""
    grid = (
        f"<majorGridlines><spPr><a:ln>{_fill('E5E5E5')}</a:ln></spPr></majorGridlines>" if number == 2 else ""
    )
    return (
        f'<axId val="{number}"/><scaling><orientation val="minMax"/>{scale}</scaling><delete val="0"/>'
        f'<axPos val="{"b" if number == 1 else "l"}"/>{grid}{_title(title, 1000)}'
        f'<numFmt formatCode="{escaped(number_format)}" sourceLinked="0"/><majorTickMark val="out"/>'
        '<minorTickMark val="none"/>'
        f'<tickLblPos val="low"/><crossAx val="{3 - number}"/><crosses val="autoZero"/>'
    )


def _time_scale(x: CellRange) -> str:
    """Excel would start an axis of times at midnight."""
    hours = [24 * value for value in x.values if isinstance(value, float)]
    if "h" not in x.number_format or not hours:
        return ""
    return f'<max val="{(int(max(hours) - 1e-9) + 1) / 24}"/><min val="{int(min(hours) + 1e-9) / 24}"/>'


def _none_negative(series: Sequence[CellRange]) -> bool:
    return not any(isinstance(value, float) and value < 0 for cells in series for value in cells.values)


def _title(text: str, size: int) -> str:
    return (
        f'<title><tx><rich><a:bodyPr/><a:p><a:r><a:rPr sz="{size}" b="{size > 1000:d}"/>'
        f"<a:t>{escaped(text)}</a:t>"
        '</a:r></a:p></rich></tx><overlay val="0"/></title>'
    )


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>'
