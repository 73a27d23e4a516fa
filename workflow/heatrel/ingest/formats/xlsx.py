"""What an XLSX sheet's values do not show: hidden or struck rows, merged cells, errors and uncalculated formulas.

The reader of values gives a blank for an error, and lays out a whole rectangle for one stray cell. So it gets a copy
of the workbook with only the rows that hold anything: a sheet that is formatted to its last row has a million others.
"""

import io
import posixpath
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from typing import IO

from lxml import etree

from heatrel.ingest import limits
from heatrel.ingest.formats.archive import SAFE_XML, check_unpacked, parsed
from heatrel.ingest.formats.grid import NOT_CALCULATED, Survey, Unreadable, check_size
from heatrel.project.messages.log import Log

_ROWS_START = re.compile(rb"<(\w+:)?sheetData>")
_ROW_NUMBER = re.compile(rb"""[^>]*?\br=["'](\d{1,9})""")
_HIDDEN = re.compile(rb"""[^>]* hidden=["'][1t]""")
_ADDRESS = re.compile(rb"""(<(?:\w+:)?(?:c|row) (?:[^>]*? )?r=["'][A-Z]*)\d+""")
_FILLED_PAST_Z = re.compile(rb""" r=["']([A-Z]{2,4})[A-Z]*\d+["'][^>]*(?<!/)>(?!</)""")
_STYLED = re.compile(rb""" r="[A-Z]+(\d{1,9})"[^>]* s="(\d+)"[^>]*(?<!/)>(?!</)""")
_MERGED = re.compile(r"""mergeCell [^>]*?ref=["']([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})""")
_DIMENSION = re.compile(rb"<(\w+:)?dimension [^>]*/>")
_LONGEST_GAP = 50


def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _pieces(stream: IO[bytes], text: bytes, row_tag: bytes, log: Log) -> Iterator[bytes]:
    """The rest of a sheet, in pieces that start where a row does."""
    while more := stream.read(limits.MEGABYTE):
        text += more
        if (cut := text.rfind(row_tag)) > 0:
            yield text[:cut]
            text = text[cut:]
        elif len(text) > 64 * limits.MEGABYTE:
            raise log.refusal("file_too_large", limit=limits.UNPACKED_BYTES // limits.MEGABYTE)
    yield text


def _filled_rows(stream: IO[bytes], survey: Survey, used: int, log: Log) -> bytes:
    """A sheet's XML without its empty rows, and with each long gap closed. `used` counts the bytes unpacked so far."""
    text = stream.read(limits.MEGABYTE)
    if not (start := _ROWS_START.search(text)):
        return text
    prefix, kept, tail, number, numbers = start[1] or b"", [text[: start.end()]], b"", 0, survey.numbers
    row_tag, content = b"<%brow" % prefix, re.compile(rb"<%b(?:v>|v |is>|f)" % prefix)
    for piece in _pieces(stream, text[start.end() :], row_tag, log):
        rows, end, rest = (b"", b"", piece) if tail else piece.partition(b"</%bsheetData>" % prefix)
        tail, used = tail + end + rest, used + len(rest)
        if not content.search(rows):
            stated = _ROW_NUMBER.match(rows, max(rows.rfind(row_tag), 0))
            rows, number = b"", int(stated[1]) if stated else number + rows.count(row_tag)
        for row in rows.split(row_tag)[1:]:
            stated = _ROW_NUMBER.match(row)
            number = int(stated[1]) if stated else number + 1
            if content.search(row):
                above = max(numbers[-1] if numbers else 0, number - _LONGEST_GAP) if stated else number - 1
                numbers.extend(range(above + 1, number + 1))
                is_moved = len(numbers) != number
                kept.append(_ADDRESS.sub(rb"\g<1>%d" % len(numbers), row_tag + row) if is_moved else row_tag + row)
                used += len(row)
                if _HIDDEN.match(row):
                    survey.hidden_rows.add(number)
        check_size(len(numbers), 1, log)
        check_unpacked(used, log)
    for left, top, right, bottom in _MERGED.findall(tail.decode(errors="replace")):
        first, last = bisect_left(numbers, int(top)), bisect_right(numbers, int(bottom)) - 1
        survey.merged.append((first, _column_index(left), last, _column_index(right)))
    return b"".join([_DIMENSION.sub(b"", kept[0]), *kept[1:], tail])


def _unreadable(sheet: bytes, awaits_calculation: bool) -> dict[tuple[int, int], Unreadable]:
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


def _struck_rows(sheet: bytes, styles: bytes) -> set[int]:
    """The rows, from 1, in which a filled cell's font is struck through."""
    root = etree.fromstring(styles, etree.XMLParser(**SAFE_XML))
    strikes = enumerate(font.find("{*}strike") for font in root.iterfind("{*}fonts/{*}font"))
    fonts = {str(i) for i, strike in strikes if strike is not None and strike.get("val") not in ("0", "false")}
    struck = {b"%d" % i for i, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")) if style.get("fontId") in fonts}
    return {int(row) for row, style in _STYLED.findall(sheet) if style in struck} if struck else set()


def survey_xlsx(archive: zipfile.ZipFile, wanted: Callable[[str], object], log: Log) -> tuple[bytes, dict[str, Survey]]:
    """The copy to read the values from, and the survey of each sheet whose name is wanted."""
    sizes = {part.filename: part.file_size for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))}
    shared = [name for name in sizes if not name.startswith("xl/worksheets/")]
    check_unpacked(used := sum(sizes[name] for name in shared), log)
    check_unpacked(sum(sizes.values()), log, limits.FORMATTED_BYTES)
    book = parsed(archive, "xl/workbook.xml")
    targets = {link.get("Id"): link.get("Target", "") for link in parsed(archive, "xl/_rels/workbook.xml.rels")}
    awaits = any(element.get("fullCalcOnLoad") in ("1", "true") for element in book.iter("{*}calcPr"))
    parts, surveys = {name: archive.read(name) for name in shared}, {}
    for element in (element for element in book.iter("{*}sheet") if wanted(element.get("name"))):
        link = next((value for key, value in element.attrib.items() if key.endswith("}id")), "")
        name, part = element.get("name"), posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
        survey = surveys[name] = Survey()
        with archive.open(part) as stream:
            sheet = parts[part] = _filled_rows(stream, survey, used, log.at(sheet=name))
        used += len(sheet)
        width = max(_column_index(letters.decode()) for letters in {b"Z", *_FILLED_PAST_Z.findall(sheet)}) + 1
        check_size(len(survey.numbers), width, log.at(sheet=name))
        if b"strike" in (styles := parts.get("xl/styles.xml", b"")):
            survey.struck_rows = {survey.numbers[row - 1] for row in _struck_rows(sheet, styles)}
        if any(mark in sheet for mark in (b"<f", b":f>", b":f ", b' t="e"', b" t='e'")):
            survey.unreadable = _unreadable(sheet, awaits)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for part, text in parts.items():
            copy.writestr(part, text)
    return content.getvalue(), surveys
