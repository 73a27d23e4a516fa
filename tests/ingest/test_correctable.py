"""A finding says which correction would answer it, and each choice that it offers does."""

import pytest

from heatrel.cli.check import examine
from heatrel.ingest.correctable import Correctable
from heatrel.project.messages.log import Log
from tests.ingest.support import SECTIONS, as_csv

HEAD = ["table", "system", "object", "column", "value", "was"]
RING = SECTIONS + "4,ТК-1,ТК-4,600,0.1,2000\n5,ТК-4,ТК-3,700,0.1,2000\n"


def asked(town, code, **files):
    config = town.write(**files)
    (found,) = (one for one in examine(config, Log())[0] if one.code == code)
    return Correctable(config).cells(found)


@pytest.mark.parametrize(
    ("code", "table", "text", "sections", "meant"),
    [
        (
            "ambiguous_place",
            "measures",
            "year,action\n2030,Замена сети от ТК-1 до ТК-3",
            RING,
            [["2", "3"], ["4", "5"]],
        ),
        ("record_unmatched", "failures", "date,address\n2023-01-09,между ТК-1 и ТК-3", SECTIONS, [["2"], ["3"]]),
    ],
)
def test_each_choice_settles_its_finding(town, code, table, text, sections, meant):
    files = {table: text, "sections": sections}
    (cell,) = asked(town, code, **files)
    placed = []
    for choice in cell.choices:
        rows = [[cell.table, cell.system, cell.object, *pair, ""] for pair in choice.values.items()]
        assert code not in town.load(corrections=as_csv([HEAD, *rows]), **files).codes
        placed.append(town.column(table, "section"))
    assert placed == meant


def test_a_cell_is_named_with_its_present_value(town):
    sections = SECTIONS.replace("1250.5", "много")
    (cell,) = asked(town, "bad_number", sections=sections)
    assert cell[:6] == ("sections", "Центр", "ТК-1 – ТК-2", "length_m", "много", 3)
    town.load(sections=sections, corrections=as_csv([HEAD, [*cell[:4], 90, cell.was]]))
    assert town.column("sections", "length_m") == [120, 90, 35]
