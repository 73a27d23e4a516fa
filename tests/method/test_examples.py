"""The examples in the formulas' docstrings run, and no formula is without one."""

import doctest
import importlib
import inspect
import pkgutil

import numpy as np
import pytest

from heatrel import method

MODULES = [importlib.import_module(found.name) for found in pkgutil.iter_modules(method.__path__, "heatrel.method.")]
EXAMPLES = [test for module in MODULES for test in doctest.DocTestFinder().find(module) if test.examples]
FORMULAS = {
    f"{module.__name__}.{name}": function
    for module in MODULES
    for name, function in inspect.getmembers(module, inspect.isfunction)
    if function.__module__ == module.__name__ and not name.startswith("_")
}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_prints_what_it_says(example):
    with np.printoptions(precision=8, suppress=False):  # the defaults, which importing wntr changes
        assert doctest.DocTestRunner(verbose=False).run(example).failed == 0


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_explains_each_parameter_and_has_an_example(name):
    text = inspect.getdoc(FORMULAS[name])
    explained = {word for line in text.splitlines() if ": " in line for word in line.split(":")[0].strip().split(", ")}
    assert inspect.signature(FORMULAS[name]).parameters.keys() <= explained
    assert ">>> " in text
