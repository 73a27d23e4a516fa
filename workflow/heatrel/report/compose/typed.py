"""The tables and pictures that a firm types in Markdown, as blocks of the volume."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise

from heatrel.report.compose import markdown
from heatrel.report.compose.library import Library
from heatrel.report.compose.sending import Item
from heatrel.report.document import Figure, Paragraph, PrintedTable, plain

Keep = Callable[[PrintedTable | Figure, str | None], str]
"""Stores a block, under the id of a label if it has one, and gives that id."""


def with_typed_blocks(pieces: Iterable[markdown.Piece], library: Library, keep: Keep) -> Iterator[Item]:
    """The pieces, with an id in place of each table and picture. «Таблица – Название» above a table is its caption."""
    word = re.escape(library.data("words.yaml")["labels"]["table"])
    opening, title = re.compile(rf"{word}\s*[\d.]*\s*[–—:.-]\s+"), ""
    for piece, following in pairwise([*pieces, None]):
        if isinstance(piece, markdown.TypedPicture):
            caption, label = markdown.labelled(piece.caption)
            yield keep(Figure("", "", caption, library.picture(piece.file)), label)
        elif isinstance(piece, markdown.TypedTable):
            if piece.overfull:
                raise library.line_with(piece.overfull).refusal("bad_template.cells", line=piece.overfull)
            (caption, label), title = markdown.labelled(title), ""
            file = library.file_with([*(plain(column.heading) for column in piece.columns), *chain(*piece.rows)])
            yield keep(PrintedTable("", "", caption, piece.columns, piece.rows, file=file), label)
        elif (
            isinstance(following, markdown.TypedTable)
            and isinstance(piece, Paragraph)
            and (found := opening.match(plain(piece.spans)))
        ):
            title = found.string[found.end() :]
        elif piece is not None:
            yield piece
