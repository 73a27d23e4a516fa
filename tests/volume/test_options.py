"""The volume for every method, option and gap in the data."""

import re
from dataclasses import replace
from itertools import cycle

import pytest
from matplotlib.mathtext import MathTextParser

from benchmarks.city import write_city
from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.report.compose import sharing
from heatrel.report.compose.volume import compose
from heatrel.report.document import Figure, Formula, PrintedTable
from tests.helpers import pipe, project_of, write_project
from tests.volume.proofreading import block, blocks, cells, chapter, proofread, text_of, value, with_report

SOURCES = [{"source": "К", "node": "a"}]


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
    assert {"exposure", "observed", "underdelivery-expected"} <= path - markov
    assert {"states", "availability", "head-loss"} <= markov - path
    assert "1 -" in block(volume("kyshtym"), "exposure").latex
    assert "1 -" not in block(volume("arkhangelsk"), "exposure").latex
    assert "head-loss" not in {found.id for found in blocks(volume("volzhsky"), Formula)}
    for name in ("kyshtym", "arkhangelsk", "rings"):
        for formula in blocks(volume(name), Formula):
            assert MathTextParser("path").parse(f"${formula.latex}$").width > 0


def test_every_consumer_and_section_is_printed_with_horizons_as_columns(assessed, volume):
    results, document = assessed("rings").results, volume("rings", "full")
    consumers, sections = (block(document, name) for name in ("consumers", "sections"))
    for year, own in results["consumers"].groupby("year"):
        assert cells(consumers, "Потребитель") == own["name"].tolist()
        for heading, column, error in [
            ("ВБР", "probability", 1e-4),
            ("Готовность", "availability", 1e-4),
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
    for detail, count in [("full", 301), ("auto", 0), ("summary", 0)]:
        tables = blocks(compose(with_report(done, detail=detail)), PrintedTable)
        assert sum(table.caption.startswith("Расчёт участка") for table in tables) == count
        assert any(table.id.startswith("sections") for table in tables) == (detail == "full")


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


def test_what_is_missing_and_what_was_assumed_is_said(volume):
    document = volume("arkhangelsk")
    for words in ("Перечень потребителей не предоставлен", "принята равной нормативу 0,97"):
        assert words in chapter(document, "Исходные данные")
    assert "не оценивался" in chapter(document, "Недоотпуск")
    assert "схема условная" in text_of(volume("kyshtym")) and "схема условная" not in text_of(volume("rings"))


@pytest.mark.parametrize(
    "settings",
    [{"norms": {"network": 0.5, "availability": 0.99999}}, {"method": {"name": "path", "network": "all_sections"}}],
)
def test_a_norm_that_fails_while_every_route_holds_is_in_the_conclusions(settings):
    branches = [pipe(number, "a", f"n{number}") for number in range(12)]
    done = assess(project_of(settings, sections=branches, sources=SOURCES))
    assert done.results["systems"][["worst_route_meets_norm", "meets_norm"]].to_numpy().tolist() == [[True, False]]
    assert "ниже норматива" in chapter(compose(done), "Выводы")
