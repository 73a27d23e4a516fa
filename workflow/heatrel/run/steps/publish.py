"""The last step: the finished files go from the work folder to the output folder together."""

from pathlib import Path

from heatrel.project import folder
from heatrel.project.files import write_json
from heatrel.run.cache import keep_used_since
from heatrel.run.job import Job


def publish(job: Job) -> None:
    run = job.run
    files = {f"snapshot/{path.name}": path for path in sorted(Path("inputs").glob("*.csv"))}
    files |= {f"results/{path.name}": path for path in job.tables()}
    made = {folder.FORMATS[kind]: Path(run.made(kind)) for kind in run.formats}
    files |= {name: path for name, path in made.items() if path.stat().st_size}
    description = {"settings": run.settings.as_data(), "chosen": run.settings.chosen(), "inputs": run.input_hashes}
    set_aside = folder.publish(run.output, files, run.build, description)
    keep_used_since(run.cached.outages, Path(run.ingested).stat().st_mtime)
    write_json(job.outputs[0], {"set_aside": set_aside})
