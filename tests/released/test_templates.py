"""A firm's copy of the templates of release 0.1.0, whole or of any one file, still gives a volume."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from heatrel.assess.pipeline import assess
from heatrel.comparison import all_changes
from heatrel.report.compose.volume import compose
from heatrel.report.document import Figure, Formula, Heading, Table
from heatrel.resources import TEMPLATES
from tests.helpers import pipe, project_of
from tests.statistics.towns import logged_town
from tests.volume.proofreading import blocks

RELEASED = Path(__file__).parent / "v0.1.0" / "templates"
FILES = sorted(path.relative_to(RELEASED).as_posix() for path in RELEASED.rglob("*") if path.is_file())
EDITED = [
    name
    for name in FILES
    if not (TEMPLATES / name).exists() or (TEMPLATES / name).read_bytes() != (RELEASED / name).read_bytes()
]
"""The files that differ from today's. A copy of any other changes nothing."""
PLAN = {"horizons": [2026, 2031], "plan": {"actions": ["relay"]}}


def ring_town():
    """The Markov method, with rings, valves, a log, measures and a plan, in its second year."""
    tables = logged_town(1, 10, rings=1, valve_share=0.4)
    tables["measures"] = [{"year": 2028, "action": "relay", "section": "2"}]
    tables["consumers"][-1]["category"] = 1
    settings = PLAN | {"method": {"name": "markov", "rate": {"model": "blended"}}}
    old = assess(project_of(settings | {"base_year": 2025, "horizons": [2025], "plan": {"actions": []}}, **tables))
    new = assess(project_of(settings, **tables))
    return replace(new, results={**new.results, **all_changes(old, new)})


def boiler_houses(count):
    """The path method, with yearly totals. The first system fails the norm."""
    names = [f"Котельная № {number}" for number in range(1, count + 1)]
    sections = [
        pipe(n, f"n{n - 1}", f"n{n}", system=name, length_m=9000.0 if name == names[0] else 90.0, year_laid=1990)
        for name in names
        for n in (1, 2)
    ]
    reserves = {"capacity_gcal_h": 3, "backup_power": True, "backup_water": True, "backup_fuel": True}
    totals = {"network": "main", "heating_failures_per_km": 0.2, "mean_restore_h": 7}
    project = project_of(
        PLAN | {"method": {"name": "path"}, "buildings": {"beta_h": 20}},
        sections=sections,
        sources=[{"system": name, "source": name, "node": "n0"} | reserves for name in names],
        consumers=[{"system": name, "consumer": name, "node": "n2", "heating_gcal_h": 1.0} for name in names],
        history=[{"system": names[0], "year": year} | totals for year in (2024, 2025)],
    )
    return assess(project)


@pytest.fixture(scope="module")
def towns():
    return ring_town(), boiler_houses(2), boiler_houses(6)


def ids(document):
    """The ids that templates gave."""
    found = blocks(document, Table | Figure | Formula | Heading)
    return {block.id for block in found if not block.id.startswith("id-")}


def test_the_whole_set_builds_and_a_firms_text_can_refer_to_each_of_its_ids(towns, tmp_path):
    (tmp_path / "own").mkdir()
    for town in towns:
        references = "\n".join(f'{{{{ ref("{name}") }}}}' for name in sorted(ids(compose(town, RELEASED))))
        (tmp_path / "own" / "appendices.md").write_text(references, encoding="utf-8")
        assert {"summary", "conclusions"} <= ids(compose(town, tmp_path))


def test_no_file_is_gone():
    assert [name for name in FILES if not (TEMPLATES / name).exists()] == []


def pytest_generate_tests(metafunc):
    """A volume takes a second, so a quick run copies every third file at once, and --all-seeds each file alone."""
    if "copied" in metafunc.fixturenames:
        groups = {f"third-{start}": EDITED[start::3] for start in range(3)}
        if metafunc.config.getoption("--all-seeds"):
            groups |= {name: [name] for name in EDITED}
        metafunc.parametrize("copied", groups.values(), ids=groups)


def test_some_files_among_the_built_in_ones(towns, tmp_path, copied):
    for name in copied:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(RELEASED / name, tmp_path / name)
    for town in towns:
        assert {"summary", "conclusions"} <= ids(compose(town, tmp_path))
