"""Every name that release 0.1.0 offered is still there, and takes the arguments that it took."""

import ast
import importlib
import json
from pathlib import Path

import pytest

from tests.helpers import ROOT
from tests.released import interface

RELEASED = json.loads((Path(__file__).parent / "v0.1.0" / "interface.json").read_text(encoding="utf-8"))

# How a rule named its function in a string. docs/upgrade.md gives each, with what to use in its place.
RETIRED = {"heatrel.steps.job.Job", "heatrel.steps.calculate.stages", "heatrel.steps.pool.Pool.begin"}


def parsed(arguments):
    """The positional names, all names that can be given as keywords, the required ones, and `*` and `**`."""
    given = ast.parse(f"def f({arguments.replace('=', '=0')}): pass").body[0].args
    positional = [argument.arg for argument in (*given.posonlyargs, *given.args)]
    required = positional[: len(positional) - len(given.defaults)]
    required += [
        argument.arg for argument, default in zip(given.kwonlyargs, given.kw_defaults, strict=True) if not default
    ]
    keywords = {argument.arg for argument in (*given.args, *given.kwonlyargs)}
    return positional, keywords, set(required), bool(given.vararg), bool(given.kwarg)


def accepts(now, released):
    """Whether every call that fitted the released arguments fits the present ones."""
    if now is None:
        return False
    positional, keywords, required, any_positional, any_keyword = parsed(now)
    old_positional, old_keywords, old_required, old_any_positional, old_any_keyword = parsed(released)
    return (
        positional[: len(old_positional)] == (old_positional[: len(positional)] if any_positional else old_positional)
        and (any_keyword or old_keywords <= keywords)
        and required <= old_required
        and any_positional >= old_any_positional
        and any_keyword >= old_any_keyword
    )


@pytest.mark.parametrize(
    ("now", "fits"),
    [
        ("a, b=, *, c=", True),
        ("a=, b=, d=, *, c=, e=", True),
        ("*args, **options", True),
        ("a, d=, b=, *, c=", False),
        ("a, b, *, c=", False),
        ("a, renamed=, *, c=", False),
        ("a, b=", False),
        ("a, b=, *, c=, d", False),
    ],
)
def test_the_comparison_of_arguments(now, fits):
    assert accepts(now, "a, b=, *, c=") is fits


def broken_names(module_name, names):
    try:
        module = importlib.import_module(module_name)
    except ImportError as error:
        yield module_name, str(error)
        return
    for name, released in names.items():
        try:
            now = interface.arguments(interface.look_up(module, name))
        except (AttributeError, ImportError):
            yield f"{module_name}.{name}", "is gone"
            continue
        if released is not None and not accepts(now, released):
            yield f"{module_name}.{name}", f"took ({released}) and takes ({now})"


def test_python_names():
    broken = [fault for module, names in RELEASED["python_names"].items() for fault in broken_names(module, names)]
    retired = tuple(f"{name}." for name in RETIRED)
    faults = [f"{name} {cause}" for name, cause in broken if not f"{name}.".startswith(retired)]
    assert not faults, "\n".join(["A name that moved needs a line in heatrel/released.py:", *faults])
    assert {name for name, _ in broken} >= RETIRED, "a name that works is listed as retired"


def test_retired_names_are_in_the_upgrade_notes():
    notes = (ROOT / "docs" / "upgrade.md").read_text(encoding="utf-8")
    assert [name for name in RETIRED if name.removeprefix("heatrel.") not in notes] == []


def test_what_templates_may_call():
    now = interface.template_calls()
    faults = [
        f"{name}({released}): {now.get(name, 'is gone')}"
        for name, released in RELEASED["template_calls"].items()
        if name not in now or (released is not None and not accepts(now[name], released))
    ]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("listing", interface.LISTS)
def test_names_that_users_type(listing):
    assert sorted(set(RELEASED[listing.__name__]) - set(listing())) == []
