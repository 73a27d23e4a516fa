"""A volume composed from kept passages equals one composed afresh."""

from dataclasses import replace

import pandas as pd
import pytest

from benchmarks.city import write_city
from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.project.messages import InputError
from heatrel.report.compose.volume import compose
from tests.volume.proofreading import text_of


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return load_project(write_city(tmp_path_factory.mktemp("city"), sections=90, systems=3))[0]


@pytest.fixture(scope="module")
def before(project):
    return assess(project)


@pytest.fixture(scope="module")
def after(project):
    """With a section added to the first system, which moves the other systems' rows down."""
    sections = project.inputs["sections"]
    added = sections.iloc[[0]].assign(section="1-9999", from_node="Новый узел")
    sections = pd.concat([added, sections.assign(row=sections["row"] + 1)], ignore_index=True)
    return assess(replace(project, inputs={**project.inputs, "sections": sections}))


def written(cache):
    return {path: path.stat().st_ino for path in cache.iterdir()}


def own(folder, text):
    (folder / "look" / "own").mkdir(parents=True, exist_ok=True)
    (folder / "look" / "own" / "system.md").write_text(text, encoding="utf-8")
    return folder / "look"


def test_an_edit_rewrites_its_own_systems_passages_alone(before, after, tmp_path):
    compose(before, cache=tmp_path)
    old = written(tmp_path)
    assert compose(after, cache=tmp_path) == compose(after)
    assert (len(old), len(old.items() - written(tmp_path).items())) == (3 * 3, 3)


def test_the_path_methods_passages_are_kept_too(assessed, tmp_path):
    fresh = compose(assessed("kyshtym"), cache=tmp_path)
    old = written(tmp_path)
    assert compose(assessed("kyshtym"), cache=tmp_path) == fresh
    assert written(tmp_path) == old
    assert len(old) == 3 + 2  # one system lists no consumers


def test_a_changed_setting_or_template_keeps_nothing(before, tmp_path):
    template, cache = "Норма {{ norms.availability }}.", tmp_path / "cache"
    compose(before, own(tmp_path, template), cache)
    norms = before.settings.norms.model_copy(update={"availability": 0.123})
    other = replace(before, settings=before.settings.model_copy(update={"norms": norms}))
    assert text_of(compose(other, own(tmp_path, template), cache)).count("Норма 0,123.") == 3
    assert text_of(compose(other, own(tmp_path, "Иначе."), cache)).count("Иначе.") == 3
    assert len(written(cache)) == 3 * 3


@pytest.mark.parametrize("line", ['{% include "town.md" %}', '{% include "to" ~ "wn.md" %}'])
def test_a_template_that_reads_the_whole_town_is_run_every_time(before, after, tmp_path, line):
    look = own(tmp_path, line)
    (look / "town.md").write_text("Всего строк {{ inputs.sections|length }}.", encoding="utf-8")
    compose(before, look, tmp_path / "cache")
    assert text_of(compose(after, look, tmp_path / "cache")).count(f"Всего строк {len(after.inputs['sections'])}.") == 3


def test_an_id_is_not_used_twice_through_a_kept_passage(before, after, tmp_path):
    edited = len(after.inputs["sections"].query("system == system.iloc[0]"))
    condition = f"system.key == 's3' or system.key == 's1' and system.inputs.sections|length == {edited}"
    look = own(tmp_path, "{% if " + condition + ' %}\n## Своё {{ label("twice") }}\n{% endif %}')
    compose(before, look, tmp_path / "cache")
    with pytest.raises(InputError, match="twice"):
        compose(after, look, tmp_path / "cache")
