"""Changes to what heatrel alone makes: its tables, formulas and figures, the title page, contents and stamps."""

import html
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import chain, zip_longest

from PIL import Image

from heatrel.report.document import Formula
from heatrel.report.edits.issue import Issue
from heatrel.report.edits.lines import VolumeLine, squeezed
from heatrel.report.edits.store import Refusal
from heatrel.report.edits.word_file import Returned, ReturnedFile
from heatrel.report.russian.words import russian_word
from heatrel.report.word.equations import equation
from heatrel.report.word.ooxml import xml_text

_SHOWN_ROWS = 20


def _folded(text: str) -> str:
    return squeezed(unicodedata.normalize("NFKC", xml_text(text))).replace("−", "-")


def _lacking(texts: Iterable[str], others: Iterable[str]) -> list[str]:
    known = {"", *(_folded(text).casefold().replace(" ", "") for text in others)}
    return [text for text in texts if _folded(text).casefold().replace(" ", "") not in known]


def row_changes(old: VolumeLine, new: VolumeLine) -> list[str]:
    """Each row that differs, as it was and as it is."""
    if (old.columns, old.rows) == (new.columns, new.rows):
        return []
    before, after = (
        [_folded(" | ".join(row)) for row in ([" ".join(column) for column in line.columns], *line.rows)]
        for line in (old, new)
    )
    return [
        f"{was} → {now}"
        for tag, start, stop, first, last in SequenceMatcher(None, before, after).get_opcodes()
        if tag != "equal"
        for was, now in zip_longest(before[start:stop], after[first:last], fillvalue="—")
    ]


def _signs(text: str) -> Counter[str]:
    """An equation's letters, digits and signs of arithmetic. LibreOffice rewrites all the rest."""
    return Counter(re.findall(r"[^\W_]|[-+=<>≤≥]", _folded(text)))


def _pixels(picture: bytes) -> tuple[int, int]:
    try:
        return Image.open(io.BytesIO(picture)).size
    except (OSError, Image.DecompressionBombError):
        return 0, 0


def changes_to_line(old: VolumeLine, piece: Returned, is_drawn: bool) -> Iterator[tuple[Refusal, str]]:
    """`is_drawn`: a picture still has the alternative text that heatrel gave to one of its figures."""
    new = piece.line
    if old.kind == "table" and old.content:
        if changes := row_changes(old, new):
            yield "firms_table", f"{old.content}: {'; '.join(changes[:_SHOWN_ROWS])}"
    elif old.kind == "table":
        if changes := row_changes(old, replace(old, columns=new.columns)):
            yield "column", changes[0]
        if len(old.columns) == len(new.columns) and (changes := row_changes(old, replace(old, rows=new.rows))):
            yield "cell", "; ".join(changes[:_SHOWN_ROWS] + ["…"] * (len(changes) > _SHOWN_ROWS))
    elif old.kind == "formula":
        written = html.unescape(re.sub(r"<[^>]*>", "", equation(Formula(old.id, old.number, old.content))))
        if _signs(written) != _signs(new.content):
            yield "formula", new.content
    elif old.kind == "figure":
        width, height = _pixels(piece.picture)
        is_alike = abs(height * old.size_mm[0] - width * old.size_mm[1]) <= 0.02 * width * old.size_mm[1]
        if not (width and is_alike and is_drawn):
            yield "figure", new.text


def _retyped_entries(issue: Issue, file: ReturnedFile, lines: list[VolumeLine]) -> list[str]:
    """The entries of the contents that are no heading or caption, as it was issued or as it is now."""
    labels = "|".join(re.escape(issue.words[name].casefold()) for name in ("appendix", "table", "figure"))

    def title(text: str) -> str:
        return "".join(re.findall(r"[^\W\d_]{2,}", re.sub(rf"^(?:{labels})(?:\s\S+\s?\(\w+\))?", "", text.casefold())))

    titles = [*issue.words.values(), *(line.text for line in (*issue.lines, *lines) if not line.is_prose)]
    known = {"", *(title(_folded(text)) for text in titles)}
    return [entry for entry in file.contents if title(_folded(entry)) not in known]


def changes_around_text(issue: Issue, file: ReturnedFile, lines: list[VolumeLine]) -> Iterator[tuple[Refusal, str]]:
    yield from (("contents", entry) for entry in _retyped_entries(issue, file, lines))
    typed = _lacking(file.cover, issue.cover) or [f"{text} → —" for text in _lacking(issue.cover, file.cover)]
    yield from (("cover", text) for text in typed)
    if file.cover_pictures > issue.has_logo:
        yield "cover", russian_word("word")["picture"]
    for stamp in file.stamps if issue.stamps else ():
        like = min(issue.stamps, key=lambda one: (len(_lacking(stamp, one)), len(_lacking(one, stamp))))
        typed = _lacking(stamp, chain(*issue.stamps)) or [f"{text} → —" for text in _lacking(like, stamp)]
        yield from (("frame", text) for text in typed)
