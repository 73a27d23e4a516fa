import importlib
import math
import re

import numpy as np
import pytest

from heatrel.assess.pipeline import assess
from heatrel.method import markov, path
from heatrel.method.protocol import ReliabilityMethod
from tests.helpers import ROOT, project_of, random_tables


def test_every_function_that_the_page_names_exists():
    page = (ROOT / "docs/method.md").read_text(encoding="utf-8")
    named = re.findall(r"`(markov|path|ageing|cooling|repair|source)\.([\w.]+)`", page)
    assert {("markov", "probability"), ("markov", "availability"), ("path", "underdelivery_gcal")} <= set(named)
    for module, name in named:
        found = importlib.import_module(f"heatrel.method.{module}")
        for part in name.split("."):
            found = getattr(found, part)
        assert callable(found)


@pytest.mark.parametrize("method", [markov, path])
def test_both_methods_answer_the_protocol(method):
    asked = {*ReliabilityMethod.__annotations__, *(name for name in vars(ReliabilityMethod) if name[0] != "_")}
    assert asked <= vars(method).keys()


def test_markov_figures_of_two_pipes_by_hand():
    failures, repair_h = np.array([0.876, 0.438]), np.array([10.0, 20.0])
    working = markov.all_working(markov.downtime(failures, repair_h).sum())
    assert working == pytest.approx(1 / 1.002)
    assert markov.availability(markov.state_probability(failures, repair_h, working).sum()) == pytest.approx(working)
    assert markov.probability(np.array([0.1002]), working) == pytest.approx([math.exp(-0.1)])


@pytest.mark.parametrize("method", [markov, path])
def test_a_printed_probability_comes_from_the_one_function(method, monkeypatch):
    monkeypatch.setattr(method, "probability", lambda weighted, working=1: np.full(np.shape(weighted), 0.95))
    settings = {"method": {"name": method.__name__.rpartition(".")[2]}}
    results = assess(project_of(settings, **random_tables(np.random.default_rng(1)))).results
    for table in ("consumers", "nodes", "paths"):
        assert set(results[table]["probability"]) == {0.95}
