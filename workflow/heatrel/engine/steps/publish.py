"""The last step: the finished files go from the work folder to the output folder together."""

from pathlib import Path

from heatrel import folder
from heatrel.engine.job import Job
from heatrel.files import remove, write_json


def publish(job: Job) -> None:
    run = job.run
    files = {f"snapshot/{path.name}": path for path in sorted(Path("inputs").glob("*.csv"))}
    files |= {f"results/{path.name}": path for path in job.tables()}
    files |= {path.name: path for path in job.inputs if path.name in folder.FORMATS.values() and path.stat().st_size}
    description = {"settings": run.settings.as_data(), "inputs": run.input_hashes}
    set_aside = folder.publish(run.output, files, run.build, description)

    began = Path(run.ingested).stat().st_mtime
    for path in run.cache("outages").glob("*.npz"):
        if path.stat().st_mtime < began:
            remove(path)
    write_json(job.outputs[0], {"set_aside": set_aside})
