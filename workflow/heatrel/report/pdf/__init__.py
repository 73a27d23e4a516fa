"""The volume as a PDF. Its parts are laid out alone, into a cache, and then bound with page numbers and links."""

from pathlib import Path

from heatrel.project.files import digest, write_bytes
from heatrel.report.document import BLOCK_JSON, Document, Formula, Part, PrintedTable
from heatrel.report.layout.frame import is_under_large_block
from heatrel.report.pdf.pages import Laid
from heatrel.report.pdf.pango import stylesheets

# Rough costs of laying out, in milliseconds. Only their ratios matter.
PART_COST, TABLE_COST, FORMULA_COST, BLOCK_COST, CELL_COST = 8, 3, 12, 0.3, 0.008


def entries(document: Document, folder: Path) -> list[tuple[Part | None, Path]]:
    """The title page, as `None`, and then the parts. Each one's file is named by a hash of all that it depends on."""
    common = digest(document.frame, repr(document.labels), *stylesheets(document.stylesheet))

    def key(part: Part | None) -> str:
        if part is None:
            return digest(common, repr(document.cover))
        return digest(common, str(is_under_large_block(document, part)), *map(BLOCK_JSON.dump_json, part.blocks))

    return [(part, folder / f"{key(part)}.json") for part in (None, *document.parts)]


def lay_out_share(document: Document, pages: Path, shard: int, shards: int) -> list[Path]:
    """Lay out one shard's share of the parts, unless they are in the cache `pages`, and name their files there.

    Shards count from 0. Each works out the same shares from the document alone, so they can run at once: the dearest
    part first, each to the shard that has the least to do.
    """
    loads, own = [0.0] * shards, []
    for part, entry in sorted(entries(document, pages), key=lambda pair: -_cost(pair[0])):
        owner = loads.index(min(loads))
        loads[owner] += _cost(part)
        if owner == shard:
            own.append(_laid_out(document, part, entry))
    return own


def write_pdf(document: Document, target: Path, figures: Path, pages: Path) -> None:
    """Bind the volume, after laying out and drawing whatever the caches `figures` and `pages` lack."""
    from heatrel.report.pdf.volume import bind

    files = ((part, _laid_out(document, part, entry)) for part, entry in entries(document, pages))
    bind(document, [(part, Laid.model_validate_json(file.read_bytes())) for part, file in files], figures, target)


def _cost(part: Part | None) -> float:
    blocks = part.blocks if part else ()
    cells = (len(one.rows) * len(one.columns) for one in blocks if isinstance(one, PrintedTable))
    costs = {PrintedTable: TABLE_COST, Formula: FORMULA_COST}
    return PART_COST + CELL_COST * sum(cells) + sum(costs.get(type(one), BLOCK_COST) for one in blocks)


def _laid_out(document: Document, part: Part | None, entry: Path) -> Path:
    if not entry.exists():
        from heatrel.report.pdf.flow import lay_out

        write_bytes(entry, lay_out(document, part).model_dump_json().encode())
    return entry
