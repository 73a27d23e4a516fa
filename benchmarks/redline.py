"""The CPU time of writing a redline, over that of building the new volume, in one run.

    python -m benchmarks.redline config/district.yaml [more.yaml]

Each project is built as it is, and again a year later, when nearly every figure differs.
"""

import argparse
import tempfile
from pathlib import Path

import yaml
from pypdf import PdfReader

from benchmarks.timing import timed

_REDLINE = (
    "import sys, pathlib; from heatrel.report.redline import compare_volumes; "
    "compare_volumes(*map(pathlib.Path, sys.argv[1:]))"
)


def measured(config: Path, scratch: Path) -> str:
    settings = yaml.safe_load(config.read_text(encoding="utf-8"))
    settings["inputs"] = str((config.parent / settings.get("inputs", ".")).resolve())
    settings["base_year"] += 1
    if "horizons" in settings:
        settings["horizons"] = [year + 1 for year in settings["horizons"]]
    (later := scratch / "later.yaml").write_text(yaml.safe_dump(settings), encoding="utf-8")
    old, new = scratch / "old", scratch / "new"
    timed(["-m", "heatrel", "build", config, "-o", old, "--only", "docx"])
    build = timed(["-m", "heatrel", "build", later, "-o", new])
    redline = timed(["-c", _REDLINE, old / "volume.docx", new / "volume.docx", scratch / "redline.docx"])
    pages = len(PdfReader(new / "volume.pdf").pages)
    return f"{config.name}, {pages} pages: {redline.against(build, 0.33)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("configs", nargs="+", type=Path)
    for path in parser.parse_args().configs:
        with tempfile.TemporaryDirectory() as folder:
            print(measured(path, Path(folder)), flush=True)
