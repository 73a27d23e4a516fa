"""The steps that start from the result tables."""

from heatrel.project.files import replacing, write_bytes
from heatrel.run.job import Job


def changes(job: Job) -> None:
    from heatrel.run.workspace import workspace
    from heatrel.versions.comparison import all_changes
    from heatrel.versions.stored import read_folder

    assert job.run.previous is not None
    old, store = read_folder(job.run.previous), workspace(job).store
    workspace(job).leave(job.outputs[0], all_changes(old, workspace(job).assessed(job), job.run.templates, store))


def document(job: Job) -> None:
    from heatrel.report.compose.volume import compose
    from heatrel.report.document.on_disk import write_document
    from heatrel.run.workspace import workspace

    volume = compose(workspace(job).assessed(job), job.run.templates)
    write_document(volume, job.outputs[0])


def workbook(job: Job) -> None:
    from heatrel.report.excel import write_workbook
    from heatrel.run.workspace import workspace

    with replacing(job.outputs[0]) as draft:
        write_workbook(workspace(job).assessed(job), draft, job.run.templates)


def web_page(job: Job) -> None:
    from heatrel.assess.systems.map_data import map_states
    from heatrel.report.document.on_disk import read_document
    from heatrel.report.web import web_page
    from heatrel.run.workspace import workspace

    space, summary = workspace(job), read_document(job.inputs[0], most_parts=1, drawings=False)
    sheets = map_states(space.study(job))
    if job.is_large:
        space.forget_networks()
        space.drop("stock", "rates", "repair")
    write_bytes(job.outputs[0], web_page(summary, space.assessed(job), sheets, job.run.templates).encode())


def geojson(job: Job) -> None:
    """Without coordinates the file is left empty, and is not published."""
    from heatrel.report.gis.features import geojson_pieces
    from heatrel.run.workspace import workspace

    with replacing(job.outputs[0]) as draft, draft.open("wb") as file:
        file.writelines(geojson_pieces(workspace(job).assessed(job)))
