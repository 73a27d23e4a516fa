import pytest

from tools.layers import faults, imports


def test_the_check_sees_imports_inside_functions():
    assert "heatrel.report.word" in imports()["heatrel.run.steps.render"]


@pytest.mark.parametrize(
    ("imported", "words"),
    [
        ({"heatrel.method.a": {"heatrel.assess.b"}}, "not above it"),
        ({"heatrel.plan.a": {"heatrel.versions.diff.b"}}, "not above it"),
        ({"heatrel.assess.a": {"heatrel.assess.b"}, "heatrel.assess.b": {"heatrel.assess.a"}}, "in a circle"),
        ({"heatrel.new": set()}, "no place"),
    ],
)
def test_an_import_against_the_layers_is_found(imported, words):
    [fault] = faults(imported | {"heatrel.report.a": {"heatrel.method.a"}})
    assert words in fault
