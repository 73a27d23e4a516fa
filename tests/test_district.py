"""The example that shows the whole product."""

import runpy

import openpyxl
import pandas as pd

from heatrel.ingest.forms.blank import example_workbook
from heatrel.ingest.load import load_project
from heatrel.project.resources import examples
from tests.helpers import ROOT


def cells(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_the_workbook_is_what_its_generator_writes(tmp_path):
    generator = runpy.run_path(str(ROOT / "tools" / "district.py"))
    generator["write_workbook"](tmp_path / "district.xlsx")
    assert cells(tmp_path / "district.xlsx") == cells(generator["WORKBOOK"]), "run: python tools/district.py"


def test_it_can_be_had_with_its_settings_in_the_workbook(tmp_path):
    (tmp_path / "район.xlsx").write_bytes(example_workbook(examples()["district"]))
    copy, original = (load_project(path)[0] for path in (tmp_path / "район.xlsx", examples()["district"]))
    assert copy.settings.model_dump(exclude={"inputs"}) == original.settings.model_dump(exclude={"inputs"})
    for table in ("sections", "pumps", "substations", "measures", "alternatives", "prices", "history"):
        assert len(original.inputs[table])
        pd.testing.assert_frame_equal(copy.inputs[table], original.inputs[table])
