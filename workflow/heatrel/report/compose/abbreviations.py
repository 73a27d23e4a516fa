"""The list of the abbreviations that a volume uses."""

import re
from collections.abc import Iterable, Mapping

from heatrel.report.document import Block, Labels, Paragraph, Span
from heatrel.report.document.outline import block_lines
from heatrel.report.russian import NBSP


def used_abbreviations(meanings: Mapping[str, str], blocks: Iterable[Block]) -> list[Paragraph]:
    """A line for each that stands anywhere in the blocks as a word, or before a number as in "ТК-12" and "Ду200"."""
    text = "\n".join(line for block in blocks for line in block_lines(block, Labels()))
    used = (
        (str(short), str(meaning))
        for short, meaning in meanings.items()
        if meaning and re.search(rf"{re.escape(str(short))}(?<![^\W\d].{{{len(str(short))}}})(?![^\W\d])", text)
    )
    return [
        Paragraph((Span(short, bold=True), Span(f"{NBSP}— {meaning.removesuffix('.')}.")))
        for short, meaning in sorted(used, key=lambda pair: pair[0].casefold())
    ]
