"""Where the source keeps the volume's Russian, and its uses of what libraries do not promise."""

import ast
import re

from heatrel.project.resources import PACKAGE


def russian_strings(source):
    """String constants with Cyrillic letters. Docstrings may quote the volume."""
    tree = ast.parse(source)
    docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant) and id(node) not in docstrings)
    return [node.value for node in constants if re.search("[А-яЁё]", str(node.value))]


def private_names(source):
    """Attributes with a leading underscore on anything but `self`. Those of named tuples and `os._exit` are public."""
    return [
        node.attr
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute)
        and re.fullmatch(r"_[a-z]\w*|__del__", node.attr)
        and node.attr not in ("_replace", "_fields", "_asdict", "_make", "_exit")
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    ]


def found(search, folder):
    return {path.name: hits for path in folder.rglob("*.py") if (hits := search(path.read_text(encoding="utf-8")))}


def test_the_code_that_writes_the_volume_holds_no_russian():
    assert russian_strings('"""Таблица."""\nword = f"{number} лет"') == [" лет"]
    assert found(russian_strings, PACKAGE / "report") == {}


def test_private_interfaces_are_used_in_one_file():
    assert list(found(private_names, PACKAGE)) == ["private.py"]
