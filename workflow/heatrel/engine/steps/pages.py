"""The steps that start from the composed document. They need no tables."""

import gc
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from heatrel.engine.cache import keep_named
from heatrel.engine.job import Job
from heatrel.files import write_bytes

if TYPE_CHECKING:
    from heatrel.report.document import Document


def _read(path: Path) -> "Document":
    from heatrel.report.document_file import read_document

    return read_document(path)


_read_once = lru_cache(maxsize=1)(_read)


def composed(job: Job) -> "Document":
    """The document. Its file is named by a hash, so a worker reads it once; a very large one is not kept."""
    return (_read if job.is_large else _read_once)(job.inputs[0])


def figures(job: Job) -> None:
    """Draw a share of the figures, and list their files. The first share also drops those no longer used."""
    from heatrel.report.document import Figure
    from heatrel.report.drawings import drawing_key
    from heatrel.report.figures import figure_file, picture_file

    draw = picture_file if "docx" in job.run.formats else figure_file
    blocks = (block for part in composed(job).parts for block in part.blocks)
    drawings = {drawing_key(block.drawing): block.drawing for block in blocks if isinstance(block, Figure)}
    folder, (shard, shards) = job.run.cached.figures, job.shard
    by_kind = sorted(drawings.values(), key=lambda drawing: drawing.kind)
    names = [draw(drawing, folder).name for drawing in by_kind[shard::shards]]
    if "pdf" in job.run.formats:
        from heatrel.report.pdf import packed_figure

        names += [packed_figure(drawing, folder).name for drawing in by_kind[shard::shards]]
    if shard == 0:
        keep_named(folder, drawings)
    write_bytes(job.outputs[0], "".join(f"{name}\n" for name in names).encode())


def warm_up(frame: str) -> None:
    """What a worker can do for `lay_out` while the calculation is still running."""
    gc.set_threshold(2_500_000, 2)  # a small town's pages then need no collection at all
    from heatrel.report import document_file, pdf  # noqa: F401

    pdf.warm_up(frame)
    gc.freeze()


def lay_out(job: Job) -> None:
    from heatrel.report import pdf

    pdf.lay_out_parts(composed(job), job.run.cached.pages, *job.shard)
    write_bytes(job.outputs[0], b"")


def merge(job: Job) -> None:
    from heatrel.report import pdf

    document, pages = composed(job), job.run.cached.pages
    pdf.merge(document, job.outputs[0], job.run.cached.figures, pages)
    keep_named(pages, pdf.cache_stems(document))


def word(job: Job) -> None:
    from heatrel.report.word import write_docx

    write_docx(composed(job), job.outputs[0], job.run.cached.figures)
