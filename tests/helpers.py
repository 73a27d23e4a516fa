"""Small projects, and the command, for tests."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from heatrel.project.model import Project
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import INPUTS
from heatrel.project.tables.store import in_natural_order, typed

ROOT = Path(__file__).parents[1]
CLIMATE = {"season_h": 5232, "design_temp_c": -32, "mean_temp_c": -6.5, "min_temp_c": -48, "below_design_h": 50}
AWKWARD_NAMES = ["=1+1", "<script>", "{{ 7*7 }} $x_{", 'a_x0041_ & "b"', "NA", "007"]
BASE = {"base_year": 2026, "climate": CLIMATE, "plan": {"actions": []}}


def settings_of(own):
    """A test's settings over the base ones. The schedule is 150/70, as in the published cases, unless they give one."""
    return BASE | own | {"hydraulics": {"supply_temp_c": 150} | own.get("hydraulics", {})}


def project_of(settings, **tables):
    """A project made in memory, unchecked. Tables are lists of dicts; `system` is "S" unless given."""
    inputs = {}
    for name, table in INPUTS.items():
        frame = pd.DataFrame(tables.get(name, []))
        frame = frame.assign(system=frame.get("system", "S"), row=np.arange(len(frame)) + 2)
        frame = typed(frame.reindex(columns=[*table.names, "row"]))
        inputs[name] = in_natural_order(frame, table.order) if table.order else frame
    return Project(Settings.model_validate(settings_of(settings)), inputs)


def write_project(folder, settings, **tables):
    """The same as files. Returns the config."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        if len(rows):
            pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False, encoding="utf-8")
    config = folder / "config.yaml"
    config.write_text(yaml.safe_dump(settings_of(settings), allow_unicode=True), encoding="utf-8")
    return config


def pipe(section, from_node, to_node, **more):
    ends = {"section": str(section), "from_node": from_node, "to_node": to_node}
    return ends | {"length_m": 500.0, "diameter_m": 0.3, "year_laid": 2010} | more


def random_tables(rng, nodes=12, rings=0, sources=1, valve_share=0.0):
    """A random tree from node n0, with some more sections that close rings, and a consumer at most nodes."""
    pairs = [(int(rng.integers(max(0, node - 4), node)), node) for node in range(1, nodes)]
    pairs += [tuple(rng.choice(nodes, 2, replace=False).tolist()) for _ in range(rings)]
    sections = [
        pipe(
            number,
            f"n{first}",
            f"n{second}",
            length_m=float(rng.integers(20, 900)),
            diameter_m=float(rng.choice([0.1, 0.2, 0.3, 0.5])),
            year_laid=int(rng.integers(1985, 2026)),
        )
        for number, (first, second) in enumerate(pairs, 1)
    ]
    outlets = [0, *rng.choice(np.arange(1, nodes), sources - 1, replace=False).tolist()]
    ends = [(section["section"], section[end]) for section in sections for end in ("from_node", "to_node")]
    return {
        "sections": sections,
        "sources": [{"source": f"К{node}", "node": f"n{node}"} for node in outlets],
        "consumers": [
            {"consumer": f"c{node}", "node": f"n{node}", "heating_gcal_h": float(rng.integers(1, 20)) / 10}
            for node in range(nodes)
            if node == nodes - 1 or rng.random() < 0.7
        ],
        "valves": [
            {"valve": f"v{number}", "section": section, "node": node}
            for number, (section, node) in enumerate(ends)
            if rng.random() < valve_share
        ],
    }


COMMAND = [sys.executable, "-m", "heatrel"]
ENGLISH = os.environ | {"LC_ALL": "C.UTF-8"}


def heatrel(*arguments, cwd=None, env=None, **options):
    """Run the command in a process of its own, with English messages."""
    words = [*COMMAND, *map(str, arguments)]
    environment = ENGLISH | (env or {})
    return subprocess.run(words, cwd=cwd, env=environment, capture_output=True, encoding="utf-8", **options)


def program(*names):
    """The path of a system program. Without it a test is skipped, except in CI, where it fails."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


def published(folder):
    """The bytes of every file in an output folder, its scratch apart."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in paths.items() if not name.startswith("work/")}
