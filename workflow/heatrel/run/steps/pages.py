"""The steps that start from the composed document. They need no tables."""

import gc
import sys
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from heatrel.project.files import write_bytes
from heatrel.run.cache import keep_named
from heatrel.run.job import Job

if TYPE_CHECKING:
    from heatrel.report.document import Document


@lru_cache(maxsize=1)
def _read(path: Path) -> "Document":
    from heatrel.report.document.on_disk import read_document

    return read_document(path, drawings=False)


def composed(job: Job) -> "Document":
    """The document. Its file is named by a hash, so a worker reads it once."""
    return _read(job.inputs[0])


def _undrawn(keys: Iterable[str], folder: Path) -> dict[str, Path]:
    return {key: path for key in keys if not (path := folder / f"{key}.pdf").exists()}


def _draw(drawings: Mapping[str, bytes], files: Mapping[str, Path]) -> None:
    from heatrel.report.drawings import DRAWING_JSON
    from heatrel.report.figures import drawn_as

    for key, path in files.items():
        drawn_as(DRAWING_JSON.validate_json(drawings[key]), path)


def _illustrated(job: Job) -> "Document":
    """The document, once any figure that has left the cache since `figures` ran is drawn again."""
    from heatrel.report.document import Figure
    from heatrel.report.document.on_disk import read_drawings
    from heatrel.report.drawings import drawing_key

    document = composed(job)
    keys = (drawing_key(block.drawing) for block in document.blocks() if isinstance(block, Figure))
    if lost := _undrawn(keys, job.run.cached.figures):
        _draw(read_drawings(job.inputs[0]), lost)
    return document


def figures(job: Job) -> None:
    """Draw a share of the figures, and list their files. The first share also drops those no longer used."""
    from heatrel.report.document.on_disk import read_drawings
    from heatrel.report.drawings import Drawn
    from heatrel.report.figures import picture_file
    from heatrel.report.pdf import packed_figure

    folder, (shard, shards) = job.run.cached.figures, job.shard
    drawings = read_drawings(job.inputs[0])
    keys = list(drawings)[shard::shards]
    _draw(drawings, _undrawn(keys, folder))
    files = [own for kind, own in (("docx", picture_file), ("pdf", packed_figure)) if kind in job.run.formats]
    names = [file(Drawn(key, 0), folder).name for key in keys for file in files]
    if shard == 0:
        keep_named(folder, drawings)
    write_bytes(job.outputs[0], "".join(f"{name}\n" for name in names).encode())


def warm_up(frame: str, is_small: bool = True) -> None:
    """What a worker can do for `lay_out` while the calculation is still running."""
    if is_small:
        gc.set_threshold(2_500_000, 2)  # its pages then need no collection at all
    from heatrel.report import pdf
    from heatrel.report.document import on_disk  # noqa: F401

    pdf.warm_up(frame)
    gc.freeze()


def lay_out(job: Job) -> None:
    """Set a share of the parts. After a small edit, a worker that has the libraries sets them all, or `merge`."""
    from heatrel.report import pdf

    document, pages = composed(job), job.run.cached.pages
    if job.is_large or job.shard[1] == 1 or not pdf.is_nearly_laid_out(document, pages):
        pdf.lay_out_parts(document, pages, *job.shard)
    elif "weasyprint" in sys.modules:
        pdf.lay_out_parts(document, pages, 0, 1)
    write_bytes(job.outputs[0], b"")


def merge(job: Job) -> None:
    from heatrel.report import pdf

    document, pages = _illustrated(job), job.run.cached.pages
    pdf.merge(document, job.outputs[0], job.run.cached.figures, pages)
    keep_named(pages, pdf.cache_stems(document))


def word(job: Job) -> None:
    from heatrel.report.word import write_docx

    write_docx(_illustrated(job), job.outputs[0], job.run.cached.figures)
