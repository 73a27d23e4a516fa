"""Writes the sample of the present output format: `python -m tests.stored.make`.

Run it once for each new format version. A released sample is never written again, since its purpose is to show
that later releases still read it.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.project.files import remove
from heatrel.project.folder import FORMAT_VERSION
from heatrel.run.run import hash_inputs
from heatrel.versions.stored import write_folder
from tests.changes.versions import street
from tests.helpers import pipe, write_project


def main():
    tables = street() | {
        "valves": [{"valve": "1", "section": "2", "node": "a"}, {"valve": "2", "section": "4", "node": "a"}],
        "paths": [{"path": "=К школе", "to_node": "c", "via": "a; b"}],
        "measures": [{"year": 2027, "action": "relay", "section": "2"}],
        "failures": [
            {"date": f"{2023 + n % 3}-01-1{n}", "section": str(n % 4 + 1), "period": "heating", "restore_h": 6 + n}
            for n in range(6)
        ],
    }
    tables["sections"].append(pipe(5, "c", "d"))
    settings = {"title": {"place": "Образец"}, "horizons": [2026, 2031], "plan": {"actions": ["relay"]}}
    with tempfile.TemporaryDirectory() as scratch:
        config = write_project(Path(scratch), settings, **tables)
        assessed = assess(*load_project(config))
        assessed = replace(assessed, input_hashes=hash_inputs(config, assessed.settings))
    folder = Path(__file__).parent / f"v{FORMAT_VERSION}"
    remove(folder)
    write_folder(assessed, folder)


if __name__ == "__main__":
    main()
