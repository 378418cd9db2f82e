"""The XML of an .xlsx workbook (ECMA-376), apart from the rows of its sheets."""

from collections.abc import Sequence
from html import escape

# A cell's style is a sum of these. Quoted text stays text when the user edits the cell.
BOLD, QUOTED = 1, 2
SHEET_END = "</sheetData></worksheet>"

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SPREADSHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_PACKAGE_TYPE = "application/vnd.openxmlformats-package"
_FONT = '<sz val="11"/><name val="Calibri"/><family val="2"/>'
_PLAIN_FORMAT = 'numFmtId="0" fillId="0" borderId="0"'
_STYLES = (
    f'<styleSheet xmlns="{_SPREADSHEET}">'
    f'<fonts count="2"><font>{_FONT}</font><font><b/>{_FONT}</font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    f'<cellStyleXfs count="1"><xf {_PLAIN_FORMAT} fontId="0"/></cellStyleXfs>'
    '<cellXfs count="4">'
    f'<xf {_PLAIN_FORMAT} fontId="0" xfId="0"/>'
    f'<xf {_PLAIN_FORMAT} fontId="1" xfId="0" applyFont="1"/>'
    f'<xf {_PLAIN_FORMAT} fontId="0" xfId="0" quotePrefix="1"/>'
    f'<xf {_PLAIN_FORMAT} fontId="1" xfId="0" applyFont="1" quotePrefix="1"/>'
    "</cellXfs>"
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
_PROPERTIES = (
    f'<cp:coreProperties xmlns:cp="{_PACKAGE}/metadata/core-properties" xmlns:dc="http://purl.org/dc/elements/1.1/">'
    "<dc:creator>hydronet</dc:creator></cp:coreProperties>"
)


def sheet_path(number: int) -> str:
    return f"xl/worksheets/sheet{number}.xml"


def sheet_start(last_cell: str, widths: Sequence[int]) -> str:
    """All that comes before the first row, which stays in view when the user scrolls."""
    columns = "".join(
        f'<col min="{at}" max="{at}" width="{width}" customWidth="1"/>' for at, width in enumerate(widths, 1)
    )
    return (
        f'{_DECLARATION}<worksheet xmlns="{_SPREADSHEET}"><dimension ref="A1:{last_cell}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{columns}</cols><sheetData>"
    )


def around_sheets(titles: Sequence[str]) -> dict[str, str]:
    """The other files of the archive, by their paths."""
    sheets = [sheet_path(number) for number in range(1, len(titles) + 1)]
    in_workbook = [(f"{_RELATIONS}/worksheet", path.removeprefix("xl/")) for path in sheets]
    in_package = [
        (f"{_RELATIONS}/officeDocument", "xl/workbook.xml"),
        (f"{_PACKAGE}/relationships/metadata/core-properties", "docProps/core.xml"),
    ]
    files = {
        "[Content_Types].xml": _content_types(sheets),
        "_rels/.rels": _relationships(in_package),
        "docProps/core.xml": _PROPERTIES,
        "xl/workbook.xml": _workbook(titles),
        "xl/_rels/workbook.xml.rels": _relationships([*in_workbook, (f"{_RELATIONS}/styles", "styles.xml")]),
        "xl/styles.xml": _STYLES,
    }
    return {path: _DECLARATION + text for path, text in files.items()}


def _workbook(titles: Sequence[str]) -> str:
    sheets = "".join(
        f'<sheet name="{escape(title)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, title in enumerate(titles, 1)
    )
    return (
        f'<workbook xmlns="{_SPREADSHEET}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>"
    )


def _relationships(kinds_and_targets: Sequence[tuple[str, str]]) -> str:
    entries = "".join(
        f'<Relationship Id="rId{number}" Type="{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(kinds_and_targets, 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{entries}</Relationships>'


def _content_types(sheets: Sequence[str]) -> str:
    types = {
        "docProps/core.xml": f"{_PACKAGE_TYPE}.core-properties+xml",
        "xl/workbook.xml": f"{_SPREADSHEET_TYPE}.sheet.main+xml",
        "xl/styles.xml": f"{_SPREADSHEET_TYPE}.styles+xml",
        **dict.fromkeys(sheets, f"{_SPREADSHEET_TYPE}.worksheet+xml"),
    }
    entries = "".join(f'<Override PartName="/{path}" ContentType="{kind}"/>' for path, kind in types.items())
    return (
        f'<Types xmlns="{_PACKAGE}/content-types">'
        f'<Default Extension="rels" ContentType="{_PACKAGE_TYPE}.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{entries}</Types>'
    )
