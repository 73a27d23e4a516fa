"""Checks that imports go one way, and that a class's name means one thing: `python tools/layers.py`."""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import grimp

# The parts of heatrel. Each may import from the rows above its own, and none from its neighbours in a row.
LAYERS = (
    ("",),  # the package itself, with its version
    ("method",),
    ("project",),
    ("network",),
    ("project.variants",),
    ("ingest", "assess", "versions.stored", "versions"),
    ("plan", "versions.diff"),
    ("run.stages",),
    ("assess.pipeline",),
    ("report",),
    ("run",),
    ("versions.next_year",),
    ("cli",),
    ("workbench",),  # a face on the commands
    ("cli.open",),
    ("__main__",),
)


def imports() -> dict[str, set[str]]:
    """The modules of heatrel that each of them imports, at its top, inside a function or only for its types."""
    graph = grimp.build_graph("heatrel", cache_dir=None)
    return {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}


def _part(module: str) -> str:
    """The longest name in LAYERS that a module lies under; else its top folder."""
    names = [*module.split(".")[1:], ""]
    return next((part for parts in LAYERS for part in parts if part == ".".join(names[:2])), names[0])


def faults(imported: Mapping[str, set[str]]) -> Iterator[str]:
    row = {part: number for number, parts in enumerate(LAYERS) for part in parts}
    for part in sorted({_part(module) for module in imported} - row.keys()):
        yield f"heatrel.{part} has no place in LAYERS, in tools/layers.py"
    for module, others in sorted(imported.items()):
        for other in sorted(others):
            own, used = _part(module), _part(other)
            if own != used and own in row and row.get(used, -1) >= row[own]:
                yield f"{module} imports {other}, which is not above it"
    try:
        graphlib.TopologicalSorter(imported).prepare()
    except graphlib.CycleError as error:
        yield "these import each other in a circle: " + " → ".join(reversed(error.args[1]))


def namesakes(sources: Mapping[str, str]) -> Iterator[str]:
    """The public classes that are defined in more than one of some files."""
    files = defaultdict(list)
    for file, text in sorted(sources.items()):
        for name in re.findall(r"^class ([A-Z]\w*)", text, re.MULTILINE):
            files[name].append(file)
    return (f"the class {name} is in {' and '.join(own)}" for name, own in files.items() if len(own) > 1)


if __name__ == "__main__":
    package = Path(__file__).parents[1] / "workflow" / "heatrel"
    texts = {path.relative_to(package).as_posix(): path.read_text("utf-8") for path in package.rglob("*.py")}
    sys.exit("\n".join([*faults(imports()), *namesakes(texts)]) or None)
