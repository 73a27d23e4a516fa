import pytest

from tests.helpers import ROOT
from tools.layers import faults, imports, namesakes


def test_the_check_sees_imports_inside_functions():
    assert "heatrel.report.word.volume" in imports()["heatrel.run.steps.render"]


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


def test_no_file_is_left_out():
    package = ROOT / "workflow" / "heatrel"
    assert len(imports()) == len(list(package.rglob("*.py")))


def test_two_public_classes_of_one_name_are_found():
    [fault] = namesakes({"a.py": "class Grid:\nclass _Own:", "b.py": "class Grid(Base):\nclass _Own:"})
    assert fault == "the class Grid is in a.py and b.py"
