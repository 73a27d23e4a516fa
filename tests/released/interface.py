"""Lists what a program written against heatrel can rely on.

`python tests/released/interface.py FILE`, run with a release's own code, stores that release's list. The tests call
the same functions on today's code, so this file imports heatrel by its released names alone.
"""

import argparse
import ast
import dataclasses
import importlib
import inspect
import json
import re
import sys
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

import heatrel

PACKAGE = Path(heatrel.__file__).parent
SEVERITIES = ("error", "warning", "note")


def source_trees():
    """The parsed source of each module, by its name."""
    for path in sorted(PACKAGE.rglob("*.py")):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        if not name.endswith("__main__"):
            yield name, ast.parse(path.read_text(encoding="utf-8"))


def _defined(statements):
    for node in statements:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (part.id for part in ast.walk(target) if isinstance(part, ast.Name))


def arguments(function):
    """A signature without types or default values: `a, b=, *, c=`. None for what takes no arguments of its own."""
    own_class = inspect.isclass(function) and function.__module__.startswith("heatrel")
    if not (callable(function) and (inspect.isroutine(inspect.unwrap(function)) or own_class)):
        return None
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    bare = [p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...) for p in parameters]
    return str(inspect.Signature(bare))[1:-1].replace("Ellipsis", "")


def python_names():
    """The public names that each module defines, with the members of its classes, and the arguments of each."""
    listed = {}
    for module_name, tree in source_trees():
        module = importlib.import_module(module_name)
        names = listed[module_name] = {}
        for name in [*_defined(tree.body), *getattr(module, "__all__", ())]:
            if not name.startswith("_"):
                names[name] = arguments(getattr(module, name))
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and node.name in names:
                for member in (member for member in _defined(node.body) if not member.startswith("_")):
                    names[f"{node.name}.{member}"] = arguments(look_up(module, f"{node.name}.{member}"))
    return listed


def look_up(module, name):
    """What a name such as `Class.member` stands for; None for a field. Raises AttributeError if it is gone."""
    owner, _, member = name.partition(".")
    found = getattr(module, owner)
    if not member:
        return found
    fields = {field.name for field in dataclasses.fields(found)} if dataclasses.is_dataclass(found) else set()
    fields.update(getattr(found, "model_fields", ()), *map(inspect.get_annotations, found.__mro__))
    return None if member in fields else getattr(found, member)


def rules():
    texts = [path.read_text(encoding="utf-8") for path in (PACKAGE.parent / "rules").glob("*.smk")]
    return sorted(re.findall(r"^\s*(?:rule|checkpoint|use rule \w+ as) (\w+)", "\n".join(texts), re.MULTILINE))


def flags():
    """Each command's arguments, as `build --only` and `build --only pdf`."""
    from heatrel.cli import COMMANDS

    listed = []
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"heatrel.commands.{command}").configure(parser, "en")
        for action in parser._actions:
            for flag in action.option_strings or [action.metavar or action.dest]:
                listed += [f"{command} {flag}", *(f"{command} {flag} {choice}" for choice in action.choices or ())]
    return listed


def _within(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from _within(argument)


def settings(model=None, prefix=""):
    """Each key, and each of its choices, as `method.name` and `method.name: path`."""
    from heatrel.settings import Settings

    listed = []
    for name, field in (model or Settings).model_fields.items():
        listed.append(key := prefix + (field.alias or name))
        for part in _within(field.annotation):
            if get_origin(part) is Literal:
                listed += [f"{key}: {choice}" for choice in get_args(part)]
            elif inspect.isclass(part) and issubclass(part, BaseModel):
                listed += settings(part, f"{key}.")
    return listed


def columns():
    """Each column of the inputs and the results, with the choices of those that have any."""
    from heatrel.tables.catalogue import result_tables
    from heatrel.tables.inputs import INPUTS

    return [
        f"{group}/{table.name}.{column.name}{choice}"
        for group, tables in (("inputs", INPUTS), ("results", result_tables()))
        for table in tables.values()
        for column in table.columns
        for choice in ("", *(f": {value}" for value in getattr(column, "choices", None) or ()))
    ]


def _is_wording(words):
    """Whether some arguments hold a sentence in English and one in Russian."""
    sentences = [word for word in words if word.startswith(("'", "f'", 'f"')) and word.count(" ") > 3]
    return len(sentences) >= 2 and not sentences[1].isascii()


def finding_codes():
    """The catalogue's codes, and those that stand in a call after a severity or before their wording.

    A column's declaration looks like the latter, so read a stored list through and strike those out.
    """
    from heatrel.ingest.log import codes

    found = {code.partition(".")[0] for code in codes()}
    for _, tree in source_trees():
        for node in ast.walk(tree):
            parts = node.args if isinstance(node, ast.Call) else node.elts if isinstance(node, ast.Tuple) else []
            words = [ast.unparse(part) for part in parts]
            for place, word in enumerate(words):
                after_severity = place and words[place - 1] in map(repr, SEVERITIES)
                before_wording = isinstance(node, ast.Call) and place <= 2 and _is_wording(words[place + 1 :])
                maker = isinstance(node, ast.Call) and ast.unparse(node.func).endswith((".of", "_refusal"))
                if re.fullmatch(r"'[a-z_]+'", word) and (after_severity or before_wording or (maker and not place)):
                    found.add(word.strip("'"))
    return sorted(found - set(SEVERITIES))


def template_calls():
    """The globals, filters, chapter functions and macros that a template may call, with their arguments."""
    import jinja2
    from heatrel.report.draft import Draft
    from heatrel.report.library import Library
    from heatrel.report.sandbox import Sandbox

    from heatrel.report import chapters
    from heatrel.resources import TEMPLATES

    library = Library(None)
    sandbox, plain = Sandbox(library), jinja2.Environment()
    calls = {name: call for name, call in sandbox.globals.items() if name not in plain.globals} | Draft(library).calls()
    calls |= {f"|{name}": call for name, call in sandbox.filters.items() if name not in plain.filters}
    for path in sorted(Path(chapters.__file__).parent.glob("[!_]*.py")):
        calls |= {f"chapters.{path.stem}.{name}": call for name, call in calls["chapters"][path.stem].items()}
    listed = {name: arguments(call) for name, call in calls.items()}
    for path in sorted(TEMPLATES.glob("*.md")):
        for macro in sandbox.parse(library.text(path.name)).body:
            if isinstance(macro, jinja2.nodes.Macro):
                needed = len(macro.args) - len(macro.defaults)
                names = (argument.name + "=" * (place >= needed) for place, argument in enumerate(macro.args))
                listed[f"{path.name}: {macro.name}"] = ", ".join(names)
    return listed


LISTS = (rules, flags, settings, columns, finding_codes)

if __name__ == "__main__":
    interface = {function.__name__: function() for function in (python_names, template_calls, *LISTS)}
    Path(sys.argv[1]).write_text(json.dumps(interface, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
