"""Random edits, hidden under a renumbering, come back exactly, with the parts that brute force gives."""

import numpy as np
import pytest

from heatrel.project.tables.changes import PARTS
from heatrel.versions.diff import compare
from heatrel.versions.diff.inventory import section_changes
from heatrel.versions.diff.matching import Matching
from tests.changes.versions import NEXT_YEAR, PATH, RandomEdits, listed, sections, version
from tests.helpers import project_of


def with_new_ids(edits, kept, new_id):
    """The edits as they should be reported. What has no edit but a new id is renumbered."""
    edited = {name for edit in edits for name in edit[:2]}
    renumbered = {(name, new_id[name], "renumbered") for name in kept - edited if new_id[name] != name}
    return {(old, new and new_id[new], change) for old, new, change in edits} | renumbered


@pytest.mark.parametrize("seed", range(100, 118))
def test_sections_are_matched(seed):
    edits = RandomEdits(np.random.default_rng(seed), valve_share=0.1)
    tables, ids = edits.disguised(renamed_share=(seed % 3) / 2)
    rows = section_changes(Matching(project_of({}, **edits.old), project_of(NEXT_YEAR, **tables)))
    found = {(row.get("old_section", ""), row.get("new_section", ""), row["change"]) for row in rows}
    assert found == with_new_ids(edits.sections, set(ids["section"]), ids["section"])


@pytest.mark.parametrize("seed", range(4))
def test_edits_come_back_and_parts_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    settings = PATH if seed % 2 else {"method": {"name": "markov"}}
    if seed % 4 >= 2:  # with no valves, the chamber that splits a section would itself change what is cut off
        settings = settings | {"method": settings["method"] | {"isolation": "section"}}
    later = settings | NEXT_YEAR
    last = later | {"buildings": {"beta_h": 25}}
    edits = RandomEdits(rng, valve_share=0.2 if seed % 4 < 2 else 0)
    tables, ids = edits.disguised(renamed_share=(seed % 3) / 2)
    old, new = version(settings, edits.old), version(last, tables)
    found = compare(old, new)

    assert sections(found) == with_new_ids(edits.sections, set(ids["section"]), ids["section"])
    objects = dict(list(found["change_objects"].groupby("object")))
    consumers = listed(objects.pop("consumer"), "old_id", "new_id", "change")
    assert consumers == with_new_ids(edits.consumers, set(ids["consumer"]), ids["consumer"])
    if edits.renamed:
        assert listed(objects.pop("node"), "old_id", "new_id") == set(edits.renamed.items())
    assert {change for table in objects.values() for change in table["change"]} <= {"renumbered"}
    assert list(found["change_settings"]["setting"]) == ["base_year", "horizons", "buildings.beta_h"]

    explained = found["change_consumers"].set_index("old_consumer")
    assert set(explained.index) == set(ids["consumer"]) & {row["consumer"] for row in edits.old["consumers"]}
    steps = [old, *(version(later, step) for step in (edits.old, *edits.after)), version(last, edits.tables)]
    levels = [step.results["consumers"].set_index("consumer")["probability"][explained.index] for step in steps]
    np.testing.assert_allclose(explained[list(PARTS)].T, np.diff(levels, axis=0), rtol=0, atol=1e-9)
    for table in (explained, found["change_systems"]):
        difference = table["new_probability"] - table["old_probability"]
        np.testing.assert_allclose(table[list(PARTS)].sum(axis=1), difference, rtol=0, atol=1e-15)
