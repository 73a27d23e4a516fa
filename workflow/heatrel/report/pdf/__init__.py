"""The volume as a PDF. Parts are laid out alone, into a cache, and then bound with page numbers and links.

The libraries that do the work are imported only when there is work to do.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from heatrel.files import write_bytes
from heatrel.report.document import Document, Figure, Part, Table
from heatrel.report.drawings import drawing_key
from heatrel.report.figures import figure_file
from heatrel.report.pdf.cache import Entry, entries, is_under_large_block
from heatrel.report.pdf.packing import PACK_JSON, pack
from heatrel.report.pdf.pango import pango_findings, pango_problem

__all__ = ["cache_stems", "lay_out", "merge", "pango_findings", "pango_problem", "write_pdf"]

# Rough costs of laying out, in milliseconds. Only their ratios matter.
PART_COST, TABLE_COST, BLOCK_COST, CELL_COST, FIGURE_COST = 60, 15, 5, 0.008, 40


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """By default, Python's collector takes a tenth of the time going over the boxes of a layout."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000, 2)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_seldom_collecting()
def lay_out(document: Document, figures: Path, pages: Path, shard: int, shards: int) -> None:
    """Lay out one shard's share of the parts and draw its share of the figures, unless they are cached.

    Shards count from 0. Each works out the same shares from the document alone, so they can run at once.
    """
    parts = _entries(document, pages)
    blocks = document.blocks()
    drawn = list({drawing_key(block.drawing): block for block in blocks if isinstance(block, Figure)}.values())
    owners = _share([_cost(part) for part, _ in parts], len(drawn), shards)
    _fill(document, [job for job, owner in zip(parts, owners, strict=False) if owner == shard])
    for figure, owner in zip(drawn, owners[len(parts) :], strict=True):
        if owner == shard:
            _packed_figure(figure, figures)


@_seldom_collecting()
def merge(document: Document, target: Path, figures: Path, pages: Path) -> None:
    """Bind the volume, after laying out and drawing whatever the caches lack."""
    from heatrel.report.pdf.volume import bind

    parts = _entries(document, pages)
    _fill(document, parts)
    bind(document, parts, lambda figure: PACK_JSON.validate_json(_packed_figure(figure, figures).read_bytes()), target)


def write_pdf(document: Document, target: Path, figures: Path, pages: Path) -> None:
    """Lay out and bind in one process."""
    merge(document, target, figures, pages)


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
    return PART_COST + sum(
        TABLE_COST + CELL_COST * len(block.rows) * len(block.columns) if isinstance(block, Table) else BLOCK_COST
        for block in (part.blocks if part else ())
    )


def _share(costs: list[float], figures: int, shards: int) -> list[int]:
    """The shard of each part and then of each figure: the dearest part first, each to the least loaded."""
    order = sorted(range(len(costs)), key=lambda job: -costs[job])
    costs = costs + [FIGURE_COST] * figures
    loads, owners = [0.0] * shards, [0] * len(costs)
    for job in (*order, *range(len(order), len(costs))):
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


def _packed_figure(figure: Figure, folder: Path) -> Path:
    path = folder / f"{drawing_key(figure.drawing)}.json"
    if not path.exists():
        write_bytes(path, PACK_JSON.dump_json(pack(figure_file(figure.drawing, folder).read_bytes(), as_forms=True)))
    return path
