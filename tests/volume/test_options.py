"""The volume for every method, option and gap in the data."""

import re
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser

from benchmarks.city import write_city
from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.project.settings import Report
from heatrel.report.compose import sharing
from heatrel.report.compose.volume import compose
from heatrel.report.document import Figure, Formula, PrintedTable
from tests.helpers import pipe, project_of, random_tables, write_project
from tests.volume.proofreading import block, blocks, cells, chapter, proofread, text_of, value

SOURCES = [{"source": "К", "node": "a"}]


def with_detail(assessed, detail):
    return replace(assessed, settings=assessed.settings.model_copy(update={"report": Report(detail=detail)}))


def random_system(rng, name, last_year):
    def chance(share=0.5):
        return rng.random() < share

    tables = random_tables(
        rng, int(rng.integers(3, 10)), int(rng.integers(3)), int(rng.integers(1, 3)), rng.choice([0, 0.4])
    )
    sections, far = tables["sections"], tables["consumers"][-1]["node"]
    for section in sections:
        section |= {"failures": int(rng.integers(4)), "laying": rng.choice(["", "channel", "overground"])}
        section["repair_h"] = 70 if chance(0.1) else None
    for source in tables["sources"] if chance() else []:
        source |= {"capacity_gcal_h": 30, "backup_power": chance(), "backup_water": chance(), "backup_fuel": True}
    for consumer in tables["consumers"]:
        consumer["category"] = int(rng.integers(1, 4)) if chance(0.3) else None
    if chance(0.4):
        sections.append(pipe("new", far, "later", year_laid=last_year, from_year=last_year, failures=0))
        tables["consumers"].append({"consumer": "new", "node": "later", "heating_gcal_h": 1, "from_year": last_year})
        far = "later"
    measures = [
        {"action": "relay", "section": "1"},
        {"action": "duplicate", "section": "2"},
        {"action": "link", "from_node": "n0", "to_node": "n2", "length_m": 50, "diameter_m": 0.3},
        {"action": "backup_source", "source": tables["sources"][0]["source"]},
    ]
    tables["measures"] = [measure | {"year": last_year} for measure in measures if chance(0.25)]
    tables["paths"] = [{"path": "Главный", "to_node": far}] if chance() else []
    if chance(0.3):
        tables["consumers"] = []
    return {table: [row | {"system": name} for row in rows] for table, rows in tables.items()}


def random_project(seed):
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    horizons = one_of([2026], [2026, 2031], [2030, 2035], list(range(2026, 2032)))
    systems = [random_system(rng, f"С{number}", horizons[-1]) for number in range(one_of(1, 1, 2, 2, 3))]
    method = {
        "name": ("path", "markov")[seed % 2],
        "rate": {
            "model": one_of("ageing", "observed", "fitted", "blended"),
            "age_cap": one_of(25, None),
            "initial_per_km_year": one_of(0.01, 0.1, 1),
        },
        "repair": {"spacing": one_of("valves", "section"), "overground": one_of(None, {"offset_h": 1})},
        "isolation": one_of(None, "section", "chamber"),
        "exposure": one_of("weighted", "full"),
        "network": one_of("worst_route", "all_sections", "weakest_section"),
        "underdelivery": one_of("network", "system"),
    }
    settings = {
        "horizons": horizons,
        "method": method,
        "norms": one_of({}, {"network": 0.95, "availability": 0.999}),
        "plan": {"actions": ["relay"] if one_of(False, True) and len(systems) == 1 else []},
        "report": {"detail": ("auto", "full", "summary")[seed % 3]},
    }
    return project_of(settings, **{name: [row for own in systems for row in own[name]] for name in systems[0]})


@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_options_and_data_composes(seed):
    proofread(compose(assess(random_project(seed))))


def second_system(**life):
    own = {"system": "Т"} | life
    return {
        "sections": [pipe(1, "a", "b", system="S"), pipe(1, "a", "b", **own)],
        "sources": [SOURCES[0] | {"system": "S"}, SOURCES[0] | own],
        "consumers": [{"consumer": "1", "node": "b", "heating_gcal_h": 1} | own],
    }


HOME = {"consumer": "1", "node": "b", "heating_gcal_h": 1}
LINK = {"year": 2028, "action": "link", "from_node": "a", "to_node": "c", "length_m": 9, "diameter_m": 0.3}
ODD_TOWNS = {
    "system built later": second_system(from_year=2030),
    "system retired": second_system(until_year=2028),
    "consumer at the source": {"consumers": [HOME | {"node": "a"}]},
    "consumer built later": {"consumers": [HOME | {"from_year": 2030}]},
    "consumer retired": {"consumers": [HOME | {"until_year": 2026}]},
    "consumer without load": {"consumers": [HOME | {"heating_gcal_h": 0}]},
    "nothing is cut off": {"sections": [pipe(1, "a", "b"), pipe(2, "a", "b")], "consumers": [HOME]},
    "every repair is in time": {"sections": [pipe(1, "a", "b", repair_h=2)], "consumers": [HOME]},
    "hopeless pipe": {"sections": [pipe(1, "a", "b", year_laid=1950)], "consumers": [HOME]},
    "rerouted path": {"measures": [LINK], "paths": [{"path": "П", "to_node": "c"}]},
    "measure too late": {"measures": [LINK | {"year": 2040}], "consumers": [HOME]},
    "source built later": {"sources": [*SOURCES, {"source": "Н", "node": "c", "from_year": 2030}]},
}


@pytest.mark.parametrize(("town", "method"), list(zip(ODD_TOWNS, cycle(["path", "markov"]))))
def test_odd_towns_compose(town, method):
    settings = {"horizons": [2026, 2031], "method": {"name": method, "rate": {"age_cap": None}}}
    tables = {"sections": [pipe(1, "a", "b"), pipe(2, "b", "c")], "sources": SOURCES} | ODD_TOWNS[town]
    proofread(compose(assess(project_of(settings, **tables))))


def test_only_the_formulas_in_force_are_printed(volume):
    path, markov = ({found.id for found in blocks(volume(name), Formula)} for name in ("kyshtym-as-published", "rings"))
    assert {"exposure", "observed", "underdelivery-bound"} <= path - markov
    assert {"states", "availability", "head-loss"} <= markov - path
    assert "1 -" in block(volume("kyshtym"), "exposure").latex
    assert "1 -" not in block(volume("arkhangelsk"), "exposure").latex
    assert "head-loss" not in {found.id for found in blocks(volume("volzhsky"), Formula)}
    for name in ("kyshtym", "arkhangelsk", "rings"):
        for formula in blocks(volume(name), Formula):
            assert MathTextParser("path").parse(f"${formula.latex}$").width > 0


def test_every_consumer_and_section_is_printed_with_horizons_as_columns(assessed, volume):
    results, document = assessed("rings").results, volume("rings")
    consumers, sections = (block(document, f"appendix-{name}-s1-base") for name in ("consumers", "sections"))
    for year, own in results["consumers"].groupby("year"):
        assert cells(consumers, "Потребитель") == own["name"].tolist()
        for heading, column, error in [
            ("ВБР", "probability", 1e-4),
            ("Коэффициент готовности", "availability", 1e-4),
            ("Недоотпуск, Гкал", "underdelivery_gcal", 1e-3),
        ]:
            printed = list(map(value, cells(consumers, f"{heading} {year}")))
            assert printed == pytest.approx(own[column].tolist(), abs=error)
    for year, own in results["sections"].groupby("year"):
        printed = list(map(value, cells(sections, f"Вероятность состояния отказа {year}")))
        assert printed == pytest.approx(own["state_probability"].tolist(), rel=5e-3)


def test_detail_decides_which_sections_are_worked_through():
    branches = [pipe(number, "a", f"n{number}") for number in range(1, 302)]
    paths = [{"path": "П", "to_node": "n7"}]
    done = assess(project_of({"method": {"name": "path"}}, sections=branches, sources=SOURCES, paths=paths))
    for detail, count in [("full", 301), ("auto", 1), ("summary", 0)]:
        tables = blocks(compose(with_detail(done, detail)), PrintedTable)
        assert sum(table.caption.startswith("Расчёт участка") for table in tables) == count
        assert any(table.id.startswith("appendix-sections") for table in tables) == (detail != "summary")


def test_what_is_missing_and_what_was_assumed_is_said(volume):
    document = volume("arkhangelsk")
    assert "Перечень потребителей не предоставлен" in chapter(document, "Исходные данные")
    assert "принята равной нормативу 0,97" in chapter(document, "Система теплоснабжения")
    assert "схема условная" in chapter(document, "Система теплоснабжения")
    assert "не рассчитан" in chapter(document, "Недоотпуск")
    assert "схема условная" not in text_of(volume("rings"))


def test_broken_categories_are_flagged():
    sections = [pipe(1, "a", "b"), pipe(2, "b", "c", repair_h=60)]
    consumers = [
        {"consumer": name, "node": node, "heating_gcal_h": 1, "category": category}
        for name, node, category in [("больница", "b", 1), ("дом", "b", 2), ("дальний", "c", 2), ("склад", "c", 3)]
    ]
    document = compose(assess(project_of({}, sections=sections, sources=SOURCES, consumers=consumers)))
    assert cells(block(document, "category-consumers-s1"), "Потребитель") == ["больница", "дальний"]
    assert "у 2 потребителей" in chapter(document, "Рекомендации")


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"norms": {"network": 0.5, "availability": 0.99999}}, "не выполняется норматив коэффициента готовности"),
        ({"method": {"name": "path", "network": "all_sections"}}, "она ниже норматива"),
    ],
)
def test_a_norm_that_fails_while_every_route_holds_still_gets_advice(settings, advice):
    branches = [pipe(number, "a", f"n{number}") for number in range(12)]
    done = assess(project_of(settings, sections=branches, sources=SOURCES))
    assert done.results["systems"][["worst_route_meets_norm", "meets_norm"]].to_numpy().tolist() == [[True, False]]
    assert advice in chapter(compose(done), "Рекомендации")


def test_what_was_excluded_is_listed(tmp_path):
    sections = [pipe(1, "a", "b"), pipe("остров", "x", "y")]
    config = write_project(tmp_path, {"on_disconnected": "exclude"}, sections=sections, sources=SOURCES)
    done = replace(assess(*load_project(config)), input_hashes={str(tmp_path / "sections.csv"): "ab" * 32})
    document = compose(done)
    assert "остров" in str(block(document, "excluded").rows)
    assert not re.search(re.escape(tmp_path.name), text_of(document))


def test_an_edit_in_one_of_many_systems_leaves_the_others_parts_as_they_are(tmp_path, monkeypatch):
    project, _ = load_project(write_city(tmp_path, sections=60, systems=6))
    monkeypatch.setattr(sharing, "SMALL_SYSTEM", 0)
    sections = project.inputs["sections"].copy()
    sections.loc[sections["system"] == sections["system"].iloc[0], "length_m"] *= 1.01
    before = compose(assess(project))
    after = compose(assess(replace(project, inputs={**project.inputs, "sections": sections})))
    proofread(before)

    def of_others(document):
        """The chapters of all the systems but the first."""
        return [part for part in document.parts if getattr(part.blocks[0], "id", "").startswith("system-")][1:]

    assert len(of_others(before)) == 5
    assert before != after
    assert of_others(before) == of_others(after)
    assert len(blocks(before, Figure)) <= 8 * 6 + 8
