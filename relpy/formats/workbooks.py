"""Reads one sheet of an .xlsx, .xls or .ods workbook, as rows of text.

calamine gives the values. It gives an empty cell for an error and for a formula without a value,
so those are looked up in the workbook's XML.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from relpy.errors import LimitError, RelpyError
from relpy.formats.files import File
from relpy.text import series

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element
    from zipfile import ZipFile

Cell = tuple[int, int]
"""A cell is located by its row and column, both from 0."""

_MAX_CELLS = 100_000_000


@dataclass
class Worksheet:
    """Holds the cells of one sheet as text, with the format of its workbook."""

    format: str
    rows: list[list[str]]
    merged: list[tuple[Cell, Cell]]
    """The corners of each merged range. Only the first cell of a range holds its value."""

    def unmerge(self, first_line: int) -> list[int]:
        """Copies the value of each merged range from `first_line` on into all its cells.

        Gives the lines on which those ranges start.
        """
        lines = []
        for (top, left), (bottom, right) in sorted(self.merged):
            value = "".join(row[left] for row in self.rows[top : top + 1] if left < len(row))
            if value and top + 1 >= first_line:
                lines.append(top + 1)
                for row in self.rows[top : bottom + 1]:
                    row[left : right + 1] = [value] * len(row[left : right + 1])
        return lines


@dataclass
class _Markup:
    """Holds what the XML of a sheet says beyond its values."""

    errors: dict[Cell, str] = field(default_factory=dict)
    uncomputed: list[Cell] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)


def read_worksheet(file: File, name: str | None) -> Worksheet:
    """Reads the named sheet, or else the only visible sheet that holds a table."""
    try:
        sheets, markups = _sheets(file, name)
    except (RelpyError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic within calamine is no Exception.
        fault = "This file is not a workbook (.xlsx, .xls, .ods), or it is damaged or locked"
        raise file.error(f"{fault} ({error}).", hint="An archive must be unpacked first.") from None
    if name is None:
        widest = {
            title: max((any(row) + any(row[1:]) * 2 for row in sheet.rows), default=0)
            + bool(markups[title].uncomputed)
            for title, sheet in sheets.items()
        }
        tables = [t for t in sheets if widest[t] > 1] or [t for t in sheets if widest[t]]
        if len(tables) > 1:
            message = f"The workbook has several sheets: {series(tables)}."
            raise file.error(message, hint="Choose one by --sheet NAME.")
        if not tables:
            raise file.error("The workbook is empty.")
        name = tables[0]
    if name not in sheets:
        raise file.error(f"There is no sheet '{name}'.", hint=f"It has {series(sheets or '-')}.")
    if uncomputed := markups[name].uncomputed:
        row, column = uncomputed[0]
        message = f"The formula in column {column + 1} has no stored value."
        raise file.error(message, row + 1, "Open the workbook in a spreadsheet, and save it again.")
    return sheets[name]


def _sheets(file: File, name: str | None) -> tuple[dict[str, Worksheet], dict[str, _Markup]]:
    from zipfile import ZipFile

    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    format_, markups = ".xls", dict[str, _Markup]()
    if file.is_zip:
        archive = ZipFile(io.BytesIO(file.content))
        if "content.xml" in archive.namelist():
            format_, markups = ".ods", dict(_ods_markups(archive))
        else:
            format_, markups = ".xlsx", dict(_xlsx_markups(archive, file))
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(file.content)), {}
    for about in book.sheets_metadata:
        wanted = about.name == name or about.visible == SheetVisibleEnum.Visible
        if wanted and about.typ == SheetTypeEnum.WorkSheet:
            sheet, markup = book.get_sheet_by_name(about.name), markups.get(about.name, _Markup())
            rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            for (row, column), error in markup.errors.items():
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = error
            markups[about.name] = markup
            sheets[about.name] = Worksheet(format_, rows, sheet.merged_cell_ranges or markup.merged)
    return sheets, markups


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).replace("\0", "")


def _xlsx_markups(archive: ZipFile, file: File) -> Iterator[tuple[str, _Markup]]:
    from xml.etree.ElementTree import fromstring

    book = fromstring(archive.read("xl/workbook.xml"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    stale = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        target = targets[_attribute(sheet, "id")]
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        _check_extent(xml, file)
        markup, computed = _Markup(), {}
        if re.search(rb'[<:]f[ >/]| t="e"', xml):
            for cell in fromstring(xml).iterfind("{*}sheetData/{*}row/{*}c[@r]"):
                place, value = _cell_named(cell.attrib["r"]), cell.findtext("{*}v")
                if cell.get("t") == "e":
                    markup.errors[place] = value or "#N/A"
                elif cell.find("{*}f") is not None:
                    computed[place] = value or (value == "" and cell.get("t") == "str")
        # Some libraries store 0 for every formula, and ask the spreadsheet to compute them.
        zeros = stale and set(computed.values()) == {"0"}
        markup.uncomputed = [place for place, value in computed.items() if zeros or not value]
        yield sheet.attrib["name"], markup


def _check_extent(xml: bytes, file: File) -> None:
    """Refuses a sheet that spans too many cells.

    Otherwise calamine would allocate every cell up to the last, and end the process if memory ran
    out.
    """
    last_row = re.findall(rb'row r="(\d+)"', xml[-100_000:])
    if last_row and int(last_row[-1]) * 26**2 > _MAX_CELLS // 26:
        far = re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml)
        columns = max((_cell_named(f"{name.decode()}1")[1] for name in set(far)), default=0)
        if int(last_row[-1]) * columns > _MAX_CELLS:
            raise LimitError(f"A sheet spans more than {_MAX_CELLS:,} cells.", file.place(0))


def _cell_named(name: str) -> Cell:
    letters, column = name.rstrip("0123456789"), 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(name[len(letters) :]) - 1, column - 1


def _ods_markups(archive: ZipFile) -> Iterator[tuple[str, _Markup]]:
    from xml.etree.ElementTree import fromstring

    def times(element: Element, what: str) -> int:
        return int(_attribute(element, f"number-{what}") or 1)

    for table in fromstring(archive.read("content.xml")).iterfind(".//{*}table"):
        markup, top = _Markup(), 0
        for row in table.iterfind(".//{*}table-row"):
            left = 0
            for cell in row:
                shown = "".join(cell.itertext()).strip()
                if "error" in cell.attrib.values():
                    markup.errors[top, left] = shown
                elif _attribute(cell, "formula") and not (
                    len(cell) or _attribute(cell, "value-type")
                ):
                    markup.uncomputed.append((top, left))
                height, width = times(cell, "rows-spanned"), times(cell, "columns-spanned")
                for first in range(top, top + times(row, "rows-repeated") * (height * width > 1)):
                    markup.merged.append(((first, left), (first + height - 1, left + width - 1)))
                left += times(cell, "columns-repeated")
            top += times(row, "rows-repeated")
        yield _attribute(table, "name"), markup


def _attribute(element: Element, name: str) -> str:
    """Gives the attribute with this name in any namespace, or "" if there is none."""
    return next((value for key, value in element.items() if key.endswith("}" + name)), "")
