"""Subfolders, and what a saved reading says of their files."""

import json

import pytest

from heatrel.cli import main
from heatrel.ingest.reading import load_reading
from heatrel.ingest.saving import save_reading
from tests.ingest.support import SECTIONS, SOURCES

OF_THE_PLANT = "from_node,to_node,length_m,diameter_m,year_laid\nТЭЦ,УТ-1,500,0.5,2010\n"


def put(town, name, text):
    (town.folder / name).parent.mkdir(parents=True, exist_ok=True)
    (town.folder / name).write_text(text, encoding="utf-8")


def points(*names):
    features = [
        {"type": "Feature", "properties": {"node": name}, "geometry": {"type": "Point", "coordinates": [37.5, 55 + i]}}
        for i, name in enumerate(names)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize("reading", ['tables:\n  - {file: "ГИС/*"}\n', 'tables: [{file: "ГИС/*"}]'])
def test_a_saved_entry_fits_only_its_file_and_that_files_other_years(town, reading):
    town.write()
    put(town, "reading.yaml", reading)
    put(town, "ГИС/Камеры 2026.csv", "node,x,y\nТК-1,0,0\n")
    save_reading(town.config)
    names = ["ГИС/Камеры 2027.csv", "ГИС/Задвижки.csv", "ГИС/Камеры снесённые 2027.csv"]
    assert [load_reading(town.config).stated(name).table for name in names] == ["nodes", "", ""]


def test_a_load_in_a_stated_table_of_one_row_is_warned_of(town):
    put(town, "reading.yaml", "tables:\n  - {file: Квартал.geojson, table: nodes}\n")
    put(town, "Квартал.geojson", points("ТК-1").replace('"node"', '"Qo_r": 2.5, "node"'))
    assert town.load().finding("column_ignored").severity == "warning"


def test_each_file_has_its_own_example(town):
    put(town, "Камеры.geojson", points("ТК-1", "З-1"))
    put(town, "Узлы.geojson", points("Квартал 7"))
    said = {one.file: one.message.en for one in town.load().findings if one.code == "node_unused"}
    assert "З-1" in said["Камеры.geojson"]
    assert "Квартал 7" in said["Узлы.geojson"]


def test_an_unread_folder_is_the_one_error(town):
    put(town, "inputs/ГИС/Участки.csv", OF_THE_PLANT)
    put(town, "inputs/sections.csv", SECTIONS)
    put(town, "inputs/sources.csv", SOURCES + "ТЭЦ,Север,ТЭЦ\n")
    put(town, "inputs/consumers.csv", "node,system,heating_gcal_h\nУТ-1,Север,1\n")
    assert town.refused("inputs: inputs", sections=None, sources=None) == [("folder_unopened", None)]


def test_a_folder_is_opened_if_the_sections_are_nowhere_else(town):
    put(town, "inputs/sources.csv", SOURCES)
    put(town, "inputs/ГИС/Участки.csv", SECTIONS)
    put(town, "inputs/Архив/Участки.csv", OF_THE_PLANT)
    assert len(town.load("inputs: inputs", sections=None, sources=None).rows()) == 3


def test_what_saving_settles_is_not_printed(town, capsys):
    town.write(consumers="node,heating_gcal_h,Этажей\nТК-1,1,5\nТК-2,1,9\nТК-3,1,2\n")
    for flags, is_said in (([], True), (["--save"], False)):
        main(["check", str(town.config), *flags])
        assert ("[column_ignored]" in capsys.readouterr().out) == is_said


def test_a_letter_that_is_called_a_workbook(town):
    put(town, "Письмо.xlsx", "Направляем исходные данные.\nС уважением")
    assert "no Excel file" in town.load().said("unknown_file")
