"""The volume as a PDF. Parts are laid out alone, into a cache, and then bound with page numbers and links.

The libraries that do the work are imported only when there is work to do.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from heatrel.project.files import write_bytes
from heatrel.report.document import Document, Figure, Part, PrintedTable
from heatrel.report.drawings import Drawing, drawing_key
from heatrel.report.figures import figure_file
from heatrel.report.pdf.cache import Entry, entries, is_under_large_block
from heatrel.report.pdf.packing import PACK_JSON, pack
from heatrel.report.pdf.pango import pango_findings, pango_problem

__all__ = [
    "cache_stems",
    "is_nearly_laid_out",
    "lay_out",
    "lay_out_parts",
    "merge",
    "packed_figure",
    "pango_findings",
    "pango_problem",
    "warm_up",
    "write_pdf",
]

# Rough costs of laying out, in milliseconds. Only their ratios matter.
PART_COST, TABLE_COST, BLOCK_COST, CELL_COST, FIGURE_COST, LOADING_COST = 60, 15, 5, 0.008, 10, 1000


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """By default, Python's collector takes a tenth of the time going over the boxes of a layout."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 100_000), 2)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def warm_up(frame: str) -> None:
    """Load the libraries and the fonts, and read the standard stylesheet, before there is a document."""
    from heatrel.report.pdf.flow import warm_up

    warm_up(frame)


@_seldom_collecting()
def lay_out_parts(document: Document, pages: Path, shard: int, shards: int) -> None:
    """Lay out one shard's share of the parts, unless they are cached. A figure is only an empty place in them.

    Shards count from 0. Each works out the same shares from the document alone, so they can run at once.
    """
    parts = _entries(document, pages)
    owners = _share([_cost(part) for part, _ in parts], shards)
    _fill(document, [job for job, owner in zip(parts, owners, strict=True) if owner == shard])


def lay_out(document: Document, figures: Path, pages: Path, shard: int, shards: int) -> None:
    """The same, and draw that shard's share of the figures."""
    lay_out_parts(document, pages, shard, shards)
    drawings = {drawing_key(block.drawing): block.drawing for block in document.blocks() if isinstance(block, Figure)}
    for drawing in list(drawings.values())[shard::shards]:
        packed_figure(drawing, figures)


@_seldom_collecting()
def merge(document: Document, target: Path, figures: Path, pages: Path) -> None:
    """Bind the volume, after laying out and drawing whatever the caches lack."""
    from heatrel.report.pdf.volume import bind

    parts = _entries(document, pages)
    _fill(document, parts)
    bind(document, parts, lambda one: PACK_JSON.validate_json(packed_figure(one.drawing, figures).read_bytes()), target)


def write_pdf(document: Document, target: Path, figures: Path, pages: Path) -> None:
    """Lay out and bind in one process."""
    merge(document, target, figures, pages)


def is_nearly_laid_out(document: Document, pages: Path) -> bool:
    """Whether one process would set the parts that the cache lacks sooner than another would load the libraries."""
    return sum(_cost(part) for part, entry in entries(document, pages) if not entry.exists()) < 2 * LOADING_COST


def cache_stems(document: Document) -> set[str]:
    """The stems of the files in `pages` that this document uses."""
    return {path.stem for _, entry in entries(document, Path()) for path in entry.paths}


def _entries(document: Document, pages: Path) -> list[tuple[Part | None, Entry]]:
    """A full cache spares the time that loading WeasyPrint takes."""
    found = entries(document, pages)
    if all(entry.exists() for _, entry in found) or not pango_problem():
        return found
    return [(part, replace(entry, suffix=".canvas")) for part, entry in found]


def _cost(part: Part | None) -> float:
    blocks = part.blocks if part else ()
    tables = (
        TABLE_COST + CELL_COST * len(one.rows) * len(one.columns) for one in blocks if isinstance(one, PrintedTable)
    )
    others = (
        FIGURE_COST if isinstance(one, Figure) else BLOCK_COST for one in blocks if not isinstance(one, PrintedTable)
    )
    return PART_COST + sum(tables) + sum(others)


def _share(costs: list[float], shards: int) -> list[int]:
    """The shard of each part: the dearest first, each to the least loaded."""
    loads, owners = [0.0] * shards, [0] * len(costs)
    for job in sorted(range(len(costs)), key=lambda job: -costs[job]):
        owners[job] = loads.index(min(loads))
        loads[owners[job]] += costs[job]
    return owners


def _fill(document: Document, parts: list[tuple[Part | None, Entry]]) -> None:
    missing = [(part, entry) for part, entry in parts if not entry.exists()]
    if not missing:
        return
    from heatrel.report.pdf.flow import Flow

    for part, entry in missing:
        flow = Flow(document)
        if part is None:
            flow.add_cover()
        else:
            flow.add_part(part, is_under_large_block(document, part))
        flow.save(entry)


def packed_figure(drawing: Drawing, folder: Path) -> Path:
    """The drawing, ready to be bound."""
    path = folder / f"{drawing_key(drawing)}.json"
    if not path.exists():
        write_bytes(path, PACK_JSON.dump_json(pack(figure_file(drawing, folder).read_bytes(), as_forms=True)))
    return path
