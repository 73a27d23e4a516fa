"""What a sheet's values do not show: its extent, hidden rows, errors and uncalculated formulas.

The reader of values gives a blank for an error, and lays out a whole rectangle for one stray cell.
"""

import posixpath
import re
import zipfile
from dataclasses import dataclass, field

from lxml import etree

from heatrel.ingest.formats.archive import SAFE_XML, parsed
from heatrel.ingest.formats.grid import Unreadable, check_size
from heatrel.project.messages.log import Log

NOT_CALCULATED = Unreadable("formula_not_calculated")
_FILLED_CELL = re.compile(rb"""[<:]c (?:[^>]*? )?r=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>(?!</)""")
_HIDDEN_ROW = re.compile(rb"""[<:]row (?=[^>]*\bhidden=["'][1t])[^>]*?\br=["'](\d+)""")
_MERGED = re.compile(r"""mergeCell [^>]*?ref=["']([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})""")
_SPECIAL_CELL = re.compile(rb"""[<:]f[ />]| t=["']e["']""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


@dataclass
class Survey:
    """Rows and columns count from 0, but hidden rows from 1, as the user sees them."""

    hidden_rows: set[int] = field(default_factory=set)
    unreadable: dict[tuple[int, int], Unreadable] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    part: str = ""
    """The sheet's name in the archive."""


def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _xlsx_unreadable(sheet: bytes, awaits_calculation: bool) -> dict[tuple[int, int], Unreadable]:
    found, results = {}, {}
    for cell in etree.fromstring(sheet, etree.XMLParser(**SAFE_XML)).iter("{*}c"):
        is_error, has_formula = cell.get("t") == "e", len(cell) and cell[0].tag.rpartition("}")[2] == "f"
        if (is_error or has_formula) and (address := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))):
            place, value = (int(address[2]) - 1, _column_index(address[1])), cell.findtext("{*}v")
            if is_error:
                found[place] = Unreadable("cell_error", value or "#N/A")
            elif not value and cell.get("t") not in ("str", "inlineStr"):
                found[place] = NOT_CALCULATED
            else:
                results[place] = value
    # Some libraries store 0 for every formula, and ask the spreadsheet to calculate on opening.
    if awaits_calculation and set(results.values()) == {"0"}:
        found.update(dict.fromkeys(results, NOT_CALCULATED))
    return found


def survey_xlsx(archive: zipfile.ZipFile, log: Log) -> dict[str, Survey]:
    book = parsed(archive, "xl/workbook.xml")
    targets = {link.get("Id"): link.get("Target", "") for link in parsed(archive, "xl/_rels/workbook.xml.rels")}
    awaits = any(element.get("fullCalcOnLoad") in ("1", "true") for element in book.iter("{*}calcPr"))
    surveys = {}
    for element in book.iter("{*}sheet"):
        link = next((value for key, value in element.attrib.items() if key.endswith("}id")), "")
        part = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
        sheet = archive.read(part)
        letters, last_row = {b"A"}, 0
        for cell in _FILLED_CELL.finditer(sheet):
            letters.add(cell[1])
            last_row = max(last_row, int(cell[2]))
        width = max(_column_index(name[:4].decode()) for name in letters) + 1
        check_size(last_row, width, log.at(sheet=element.get("name")))
        ranges = _MERGED.findall(sheet[sheet.rfind(b"sheetData") :].decode(errors="replace"))
        surveys[element.get("name")] = Survey(
            {int(row) for row in _HIDDEN_ROW.findall(sheet)} if b"hidden=" in sheet else set(),
            _xlsx_unreadable(sheet, awaits) if _SPECIAL_CELL.search(sheet) else {},
            [(int(a) - 1, _column_index(b), int(c) - 1, _column_index(d)) for b, a, d, c in ranges],
            part,
        )
    return surveys


def _survey_ods_row(row: etree._Element, index: int, survey: Survey) -> int:
    """Note what is special in a row, and return the width of its filled part."""
    column = width = 0
    for cell in row:
        repeats = int(cell.get(_TABLE + "number-columns-repeated", 1))
        has_value = cell.get(_OFFICE + "value-type") is not None
        if any(key.endswith("value-type") and value == "error" for key, value in cell.attrib.items()):
            survey.unreadable[index, column] = Unreadable("cell_error", "".join(cell.itertext()))
        elif cell.get(_TABLE + "formula") and not has_value and not len(cell):
            survey.unreadable[index, column] = NOT_CALCULATED
        height, span = (int(cell.get(f"{_TABLE}number-{side}-spanned", 1)) for side in ("rows", "columns"))
        if height > 1 or span > 1:
            survey.merged.append((index, column, index + height - 1, column + span - 1))
        column += repeats
        width = column if has_value or len(cell) or cell.get(_TABLE + "formula") else width
    return width


def survey_ods(archive: zipfile.ZipFile, log: Log) -> dict[str, Survey]:
    surveys: dict[str, Survey] = {}
    survey, index, width = Survey(), 0, 0
    with archive.open("content.xml") as content:
        for _, element in etree.iterparse(content, tag=(_TABLE + "table", _TABLE + "table-row"), **SAFE_XML):
            if element.tag == _TABLE + "table":
                surveys[element.get(_TABLE + "name")] = survey
                survey, index, width = Survey(), 0, 0
                continue
            repeats = int(element.get(_TABLE + "number-rows-repeated", 1))
            if filled := _survey_ods_row(element, index, survey):
                width = max(width, filled)
                check_size(index + repeats, width, log)
                if element.get(_TABLE + "visibility") in ("collapse", "filter"):
                    survey.hidden_rows.update(range(index + 1, index + repeats + 1))
            index += repeats
            element.clear()
    return surveys
