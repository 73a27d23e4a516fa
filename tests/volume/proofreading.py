"""Finding things in a composed document, and what must hold of every one."""

import re
from dataclasses import replace

from heatrel.project.settings import Report
from heatrel.report.document import (
    DOCUMENT_JSON,
    Figure,
    Formula,
    Items,
    Paragraph,
    PrintedHeading,
    PrintedTable,
    plain,
)
from heatrel.report.document.outline import as_text

_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_WORD_FOR = {"table": "таблиц", "figure": "рисун", "formula": "формул"}


def blocks(document, kind=object):
    return [block for part in document.parts for block in part.blocks if isinstance(block, kind)]


def block(document, name):
    """The block with this id, or else the first whose id goes on from it with a system's key."""
    named = {found.id: found for found in blocks(document)}
    return named.get(name) or next(found for key, found in named.items() if key.startswith(f"{name}-"))


def with_report(assessed, **report):
    return replace(assessed, settings=assessed.settings.model_copy(update={"report": Report(**report)}))


def text_of(document):
    return as_text(document).replace("\u00a0", " ")


def chapter(document, title):
    """The text of the first chapter whose title holds these words."""
    return next(piece for piece in re.split(r"^# ", text_of(document), flags=re.M) if title in piece.split("\n")[0])


def cells(table, heading):
    """A column by its group and heading."""
    names = [f"{column.group} {plain(column.heading)}".strip() for column in table.columns]
    return [row[names.index(heading)] for row in table.rows]


def value(cell):
    """The number that a reader takes a cell for."""
    text = re.sub(r"\s", "", cell).replace(",", ".").replace("−", "-").replace("·10", "e")
    return float(text.translate(_SUPERSCRIPTS))


def _sentences(document):
    for found in blocks(document, Paragraph | Items):
        yield from [found.spans] if isinstance(found, Paragraph) else found.items


def _references(document):
    """Each reference in the prose, with the text that leads up to it."""
    formulas = [line for formula in blocks(document, Formula) for line in formula.where]
    for spans in [*_sentences(document), *formulas]:
        for place, span in enumerate(spans):
            if span.target:
                yield plain(spans[:place]), span


def assert_references_resolve(document):
    numbered = blocks(document, PrintedTable | Figure | Formula | PrintedHeading)
    order = {found.id: place for place, found in enumerate(numbered)}
    assert len(order) == len(numbered)
    referred, last = set(), 0
    for before, span in _references(document):
        place = order[span.target]
        target = numbered[place]
        assert span.text == (target.number.split()[-1] if target.number else target.text)
        if target.kind in _WORD_FOR:
            named = re.findall("|".join(_WORD_FOR.values()), before.lower())
            assert named[-1:] == [_WORD_FOR[target.kind]] or before.endswith("("), before
        referred |= {found.id for found in numbered[last if before.endswith("–") else place : place + 1]}
        last = place
    assert [found.caption for found in blocks(document, PrintedTable | Figure) if found.id not in referred] == []


def assert_numbers_run_by_chapter(document):
    current, counts = document.chapter, {}
    for found in blocks(document, PrintedTable | Figure | Formula | PrintedHeading):
        if not isinstance(found, PrintedHeading):
            counts[found.kind] = counts.get(found.kind, 0) + 1
            assert found.number == f"{current}.{counts[found.kind]}".lstrip(".")
        elif found.level == 1 and found.number:
            current, counts = found.number.split()[-1], {}


def assert_reads_cleanly(document):
    """No sentence is cut in two, and nothing of the machinery shows."""
    assert not re.search(r"[\U000f0000-\U000fffff]|\b(nan|None|inf|True|False)\b|<NA>|\*\*|(^|\s)@", as_text(document))
    everything = blocks(document)
    for found, following in zip(everything, [*everything[1:], None], strict=True):
        if isinstance(found, Paragraph):
            text = plain(found.spans)
            assert not text[0].islower() or found.spans[0].italic, text
            assert text[-1] in ".:" or isinstance(following, Formula), text
            assert not re.search(r"\s\s|\s[,.;:)]|\(\s|[,;]\.|\.\.", text), text
        if isinstance(found, Items):
            assert not [item for item in map(plain, found.items) if re.search(r"\s\s|\s[,.;:)]|[,;]\.|\.\.", item)]
        if isinstance(found, PrintedHeading) and isinstance(following, PrintedHeading):
            assert following.level > found.level, f"nothing stands under {found.text}"
        if isinstance(found, PrintedTable):
            assert found.rows, found.caption
            assert {len(row) for row in found.rows} == {len(found.columns)}


def proofread(document):
    assert_references_resolve(document)
    assert_numbers_run_by_chapter(document)
    assert_reads_cleanly(document)
    ids = [found.id for found in blocks(document)]
    assert all(ids) and len(set(ids)) == len(ids)
    assert DOCUMENT_JSON.validate_json(DOCUMENT_JSON.dump_json(document)) == document
