"""The steps that make the volume and the other files from the result tables, and publish them."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from heatrel.project import folder
from heatrel.project.files import hash_or_none, replacing, write_bytes
from heatrel.project.messages import RunError
from heatrel.project.messages.log import finding
from heatrel.run.edits import PICTURES
from heatrel.run.job import RuleJob
from heatrel.run.work import FIGURES, ISSUED, MADE, PAGES, SET_ASIDE

if TYPE_CHECKING:
    from heatrel.report.document import Document


@cache
def _composed(path: Path) -> "Document":
    """The volume with only the keys of its drawings, since `figures` has drawn them. A worker reads it once."""
    from heatrel.report.document.on_disk import read_document

    return read_document(path)


def _listed(job: RuleJob, cached: list[Path]) -> list[Path]:
    """The output of a job that fills the cache is the list of its files."""
    write_bytes(job.outputs[0], "".join(f"{path.as_posix()}\n" for path in cached).encode())
    return cached


def document(job: RuleJob) -> None:
    from heatrel.report.compose.volume import compose
    from heatrel.report.document.on_disk import write_document
    from heatrel.report.edits.applying import edited
    from heatrel.report.edits.store import load_edits

    path, generated = folder.edits_file(job.run.config), compose(job.assessed(), job.run.templates)
    volume, issue = edited(generated, load_edits(path), path.parent / PICTURES, job.run.config.stem)
    write_document(volume, job.outputs[0])
    write_bytes(job.outputs[1], issue)


def figures(job: RuleJob) -> list[Path]:
    """Draw a share of the figures, and a picture of each for Word, unless they are in the cache."""
    from heatrel.report.document.drawings import DRAWING_JSON
    from heatrel.report.document.on_disk import read_drawings
    from heatrel.report.figures import figure_file, picture_file

    shard, shards = job.shard
    drawings = map(DRAWING_JSON.validate_json, read_drawings(job.inputs[0])[shard::shards])
    forms = (figure_file, picture_file) if "docx" in job.run.formats else (figure_file,)
    return _listed(job, [form(drawing, FIGURES) for drawing in drawings for form in forms])


def pages(job: RuleJob) -> list[Path]:
    from heatrel.report.pdf import lay_out_share

    return _listed(job, lay_out_share(_composed(job.inputs[0]), PAGES, *job.shard))


def pdf(job: RuleJob) -> None:
    from heatrel.report.pdf import write_pdf

    write_pdf(_composed(job.inputs[0]), job.outputs[0], FIGURES, PAGES)


def word(job: RuleJob) -> None:
    from heatrel.report.word.volume import write_docx

    volume = _composed(job.inputs[0])
    write_docx(volume, job.outputs[0], FIGURES)
    write_bytes(Path(folder.ISSUES, f"{volume.issue}.json.gz"), Path(ISSUED).read_bytes())


def revisions(job: RuleJob) -> None:
    """The table is empty unless both versions have a Word file."""
    from heatrel.report.redline import UnreadableVolume, compare_volumes
    from heatrel.report.redline.revisions import no_revisions

    assert job.run.previous is not None
    table = no_revisions()
    with suppress(UnreadableVolume):
        if job.inputs:
            table = compare_volumes(job.run.previous / folder.FORMATS["docx"], job.inputs[0])
    job.write({"change_volume": table})


def workbook(job: RuleJob) -> None:
    from heatrel.report.excel import write_workbook

    with replacing(job.outputs[0]) as draft:
        write_workbook(job.assessed(), draft, job.run.templates)


def web_page(job: RuleJob) -> None:
    from heatrel.assess.systems.map_data import map_states
    from heatrel.report.web import web_page

    volume = _composed(job.inputs[0])
    write_bytes(job.outputs[0], web_page(volume, job.assessed(), map_states(job.study()), job.run.templates).encode())


def geojson(job: RuleJob) -> None:
    """Without coordinates the file is left empty, and is not published."""
    from heatrel.report.gis.features import geojson_pieces

    with replacing(job.outputs[0]) as draft, draft.open("wb") as file:
        file.writelines(geojson_pieces(job.assessed()))


def publish(job: RuleJob) -> None:
    """Copy the finished files from the work folder to the output folder, all together."""
    run = job.run
    if hash_or_none(run.output / folder.FORMATS["docx"]) not in (None, run.word_file):
        raise RunError([finding("input_changed")])  # he has saved it since its edits were taken
    files = {f"snapshot/{path.name}": path for path in job.table_files(of_project=True)}
    files |= {f"results/{path.name}": path for path in job.table_files()}
    made = {folder.FORMATS[kind]: Path(MADE[kind]) for kind in run.formats}
    files |= {name: path for name, path in made.items() if path.stat().st_size}
    files |= {folder.ISSUE: Path(ISSUED)} if "docx" in run.formats else {}
    description = {"settings": run.settings.as_data(), "chosen": run.settings.chosen(), "inputs": run.input_hashes}
    write_bytes(SET_ASIDE, ", ".join(folder.publish(run.output, files, run.build, description)).encode())
    write_bytes(job.outputs[0], (run.output / folder.MANIFEST).read_bytes())
