"""What an ODS sheet's values do not show: its extent, hidden rows, merged cells, errors and uncalculated formulas."""

import zipfile

from lxml import etree

from heatrel.ingest.formats.archive import SAFE_XML, check_whole
from heatrel.ingest.formats.grid import NOT_CALCULATED, Survey, Unreadable, check_size
from heatrel.project.messages.log import Log

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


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
    check_whole(archive, log)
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
