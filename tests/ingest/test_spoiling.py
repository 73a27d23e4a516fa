"""A clean project, spoiled at random in the ways that utilities spoil one, must read as the same project."""

import datetime
import random

import pandas as pd
import pytest

from heatrel.assess.pipeline import assess
from heatrel.project.tables.inputs import LAYINGS, USER_TABLES
from tests.ingest.support import Town, as_csv, saved, workbook

SYSTEMS = {"Северный район": "Котельная № 1", "Южный район": "ТЭЦ-2"}
HEADINGS = {
    "section": ["№ п/п", "Sys", "Номер участка"],
    "from_node": ["Нач. узел", "Наименование начала участка", "BEGIN_UCH"],
    "to_node": ["Кон. узел", "Наименование конца участка", "END_UCH"],
    "year_laid": ["Год ввода в эксплуатацию", "ГОД ПРОКЛАДКИ"],
    "laying": ["Вид прокладки тепловой сети", "Тип прокл."],
}
UNITS = {
    "length_m": [("Длина участка, м", 1), ("Протяжённость, км", 1e-3), ("L (м)", 1)],
    "diameter_m": [("Внутpенний диаметp, м", 1), ("Диаметр, мм", 1e3), ("Диаметр, м", 1e3)],
    "heating_gcal_h": [("Отопление, Гкал/ч", 1), ("Нагрузка отопления, МВт", 1.163)],
}


def clean_tables(rng):
    """Two systems whose chambers have the same names, some of them like 5-1."""
    tables = {"sections": [], "sources": [], "consumers": []}
    names = [f"ТК-{i}{suffix}" for i in range(1, 5) for suffix in ("", "А", "-1")] + ["5-1", "6-2", "14-3"]
    for system, source in SYSTEMS.items():
        nodes = [source, *rng.sample(names, 10)]
        tables["sources"].append({"source": source, "system": system, "node": source, "backup_fuel": "yes"})
        for i, node in enumerate(nodes[1:], 1):
            pipe = {"section": i, "system": system, "from_node": rng.choice(nodes[:i]), "to_node": node}
            size = {"length_m": rng.randrange(100, 20_000) / 10 + 0.05, "diameter_m": rng.choice([0.1, 0.2, 0.5])}
            tables["sections"].append(
                pipe | size | {"year_laid": rng.randrange(1980, 2024), "laying": rng.choice([*LAYINGS])}
            )
            load = rng.randrange(1, 500) / 1000
            tables["consumers"].append({"consumer": i, "system": system, "node": node, "heating_gcal_h": load})
    return tables


class Spoiler:
    def __init__(self, rng):
        self.rng, self.in_workbook, self.mark = rng, rng.random() < 0.4, rng.choice(".,")

    def node(self, name):
        if name[0].isdigit() and self.rng.random() < 0.7:
            day = datetime.date(2024, *map(int, reversed(name.split("-"))))
            return day if self.in_workbook else day.strftime("%d.%m.%Y")
        ways = [name, name.lower(), name.replace("ТК", "TK"), name.replace("-", "- "), f" {name} "]
        return self.rng.choice(ways)

    def cell(self, column, value, scale):
        if column.endswith("node"):
            return self.node(value)
        if column == "year_laid":
            return self.rng.choice([value, f"{value} г.", f"01.09.{value}"])
        if column == "laying":
            return self.rng.choice([LAYINGS[value], LAYINGS[value].upper(), LAYINGS[value][:-2] + "."])
        if column == "diameter_m" and self.rng.random() < 0.2:
            return f"2Ду{value * 1000:.0f}"
        if scale and (not self.in_workbook or self.rng.random() < 0.5):
            return f"{round(value * scale, 9):_}".replace("_", " ").replace(".", self.mark)
        return value * scale if scale else {"yes": "есть"}.get(value, value)

    def rows(self, table, records):
        rng, in_bands = self.rng, self.rng.random() < 0.5
        columns = [column for column in records[0] if not (in_bands and column == "system")]
        rng.shuffle(columns)
        chosen = {
            c: rng.choice(UNITS.get(c) or [(h, 0) for h in HEADINGS.get(c, [USER_TABLES[table][c].ru])])
            for c in columns
        }
        header = [[heading for heading, _ in chosen.values()]]
        if rng.random() < 0.3:
            header = [list(part) for part in zip(*(h.partition(", ")[::2] for h in header[0]), strict=True)]
        header += [list(range(1, len(columns) + 1))] * (rng.random() < 0.5)
        rows = [["Таблица 3.1"], []][: rng.randrange(3)] + header
        for system in SYSTEMS:
            rows += [[system]] * in_bands
            own = [record for record in records if record["system"] == system]
            for record in rng.sample(own, len(own)):
                rows.append([self.cell(column, record[column], chosen[column][1]) for column in columns])
                rows += rng.choices([[], [[]], header], [10, 1, 1])[0]
            rows += [["Итого", *[""] * (len(columns) - 2), 123]] * (rng.random() < 0.5)
        return rows

    def files(self, tables):
        sheets = {USER_TABLES[name].ru: self.rows(name, records) for name, records in tables.items()}
        if self.in_workbook:
            return {"sections": None, "sources": None, "Выгрузка_xlsx": saved(workbook(sheets))}
        encodings = ["utf-8-sig", "utf-16", "cp1251", "cp866"]
        texts = {name: as_csv(rows, self.rng.choice(";\t,")) for name, rows in sheets.items()}
        return {"sections": None, "sources": None} | {n: t.encode(self.rng.choice(encodings)) for n, t in texts.items()}


def both_projects(folder, seed):
    rng = random.Random(seed)
    tables = clean_tables(rng)
    clean = {name: as_csv([list(rows[0]), *(row.values() for row in rows)]) for name, rows in tables.items()}
    for name, files in (("clean", clean), ("spoiled", Spoiler(rng).files(tables))):
        (folder / name).mkdir()
        yield Town(folder / name).load("plan: {actions: []}", **files).project


def comparable(frame):
    """A node that is misspelt alike in every cell keeps that spelling."""
    nodes = [column for column in frame if column.endswith("node")]
    plain = {c: frame[c].str.upper().str.replace("TK", "ТК").str.replace("- ", "-") for c in nodes}
    return frame.assign(**plain).drop(columns="row", errors="ignore")


@pytest.mark.parametrize("seed", range(20))
def test_spoiled_tables_read_as_the_clean_ones(tmp_path, seed):
    clean, spoiled = both_projects(tmp_path, seed)
    for name in ("sections", "sources", "consumers"):
        pd.testing.assert_frame_equal(comparable(spoiled.inputs[name]), comparable(clean.inputs[name]), rtol=1e-12)


def test_and_give_the_same_results(tmp_path):
    clean, spoiled = (assess(project).results for project in both_projects(tmp_path, seed=100))
    for name in ("sections", "consumers"):
        pd.testing.assert_frame_equal(comparable(spoiled[name]), comparable(clean[name]), rtol=1e-9)
