"""How the network is parted into systems, and the many ways in which the other tables name them."""

import random

import pytest

from heatrel.ingest.rules.outlets import SourceNames
from heatrel.versions.next_year.actualisation import actualise
from tests.ingest.support import saved, workbook

PLANTS = ["Котельная №1 «Центральная»", "Котельная №2 «ПМК»", "Котельная ЦРБ"]
SOURCES = "source\n" + "\n".join(PLANTS)


def inventory(has_lines=True, plants=PLANTS):
    rows = ["from_node;to_node;length_m;diameter_m;year_laid"]
    for n, plant in enumerate(plants, 1):
        rows += [f"{plant};;;;"] * has_lines + [f"{plant};ТК-{n}.1;90;0,2;1990", f"ТК-{n}.1;ТК-{n}.2;50;0,1;1990"]
    return "\n".join(rows)


def sources_in(*systems):
    return "source;system;capacity_gcal_h\n" + "\n".join(f"{a};{b};5" for a, b in zip(PLANTS, systems, strict=True))


def partition(town):
    return sorted(map(sorted, town.project.inputs["sections"].groupby("system")["to_node"].agg(list)))


@pytest.mark.parametrize("seed", range(16))
def test_no_other_table_changes_the_partition(town, seed):
    chance = random.Random(seed)
    forms = {
        "failures": ("system;date;address", "{plant};2023-01-1{n};ТК-{n}.1 – ТК-{n}.2"),
        "consumers": ("system;node;heating_gcal_h", "{plant};ТК-{n}.2;0,1"),
        "history": ("system;year;failures", "{plant};2020;{n}"),
        "measures": ("system;year;action;section", "{plant};2026;relay;ТК-{n}.1 – ТК-{n}.2"),
    }
    tables = {}
    for name in chance.sample(sorted(forms), chance.randint(1, 2)):
        named = chance.sample(range(3), chance.randint(1, 3))
        tables[name] = "\n".join([forms[name][0], *(forms[name][1].format(plant=PLANTS[n], n=n + 1) for n in named)])
    town.load(sections=inventory(has_lines=seed % 4 > 0), sources=SOURCES, **tables)
    assert partition(town) == [[f"ТК-{n}.1", f"ТК-{n}.2"] for n in (1, 2, 3)]


def test_a_source_with_no_system_does_not_fall_to_the_line_above(town):
    town.load(sections=inventory(), sources=sources_in("Город", "Город", ""))
    assert list(map(len, partition(town))) == [4, 2]
    assert "networks_joined" not in town.codes


def test_networks_that_do_not_touch_are_never_one_system_silently(town):
    town.load(sections=inventory(False), sources=sources_in("Город", "", ""))
    assert len(partition(town)) == 1
    assert PLANTS[2] in town.said("networks_joined")


@pytest.mark.parametrize("name", ["Кот.№2", "котельная 2", "Котельная № 2 ПМК", "К-2", "ПМК"])
@pytest.mark.parametrize("place", ["system", "Котельная", "sheet", "line", "sections"])
def test_the_ordinary_names_of_a_system(town, name, place):
    files = {"sections": inventory(), "failures": f"{place};date;cause\n{name};2023-01-10;свищ"}
    if place == "sheet":
        files |= {
            "failures": None,
            "failures_xlsx": saved(workbook({name: [["date", "cause"], ["2023-01-10", "свищ"]]})),
        }
    elif place == "line":
        files["failures"] = f"date;cause;restore_h\n{name};;\n2023-01-10;свищ;4"
    elif place == "sections":
        files["sections"] = inventory().replace(f"{PLANTS[1]};;", f"{name};;")
        files["failures"] = f"system;date;cause\n{PLANTS[1]};2023-01-10;свищ"
    town.load(sources=SOURCES, **files)
    assert town.column("failures", "system") == [PLANTS[1]]


def test_another_number_is_not_taken_for_a_system(town):
    log = "system;date\nКот.№21;2023-01-10"
    assert town.refused(sections=inventory(), sources=SOURCES, failures=log) == [("unknown_system", 2)]


def test_next_year_says_that_a_system_is_gone(town, tmp_path_factory):
    town.write(sections=inventory(), sources=SOURCES)
    fresh = tmp_path_factory.mktemp("fresh")
    (fresh / "sections.csv").write_text(inventory(plants=PLANTS[:2]), encoding="utf-8")
    (fresh / "sources.csv").write_text(SOURCES.rpartition("\n")[0], encoding="utf-8")
    said = " ".join(actualise(town.config, tmp_path_factory.mktemp("next") / "new", 2025, inputs=fresh).lines("en"))
    assert "“Котельная ЦРБ” is not in the fresh files" in said
    assert "there were 3" in said


def test_a_title_names_one_source_or_none():
    names = SourceNames(["Котельная № 1", "Котельная № 2", "101", "7"])
    titles = {"Сети кот.№1": "Котельная № 1", "Система 101": "101", "Котельная № 1, 2": "", "Таблица 7": "", "7": "7"}
    assert {title: names.named_in(title) for title in titles} == titles
