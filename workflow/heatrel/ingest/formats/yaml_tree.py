"""Reading YAML as plain data, with the line of every key.

Scalars stay text, and the settings model types them: YAML's own guesses would turn the code `0123` into 83
and the section `1.10` into 1.1.
"""

import datetime
import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import yaml

from heatrel.ingest import limits
from heatrel.project.messages import InputError, Text
from heatrel.project.messages.log import Log

Location = tuple[str | int, ...]

_QUOTED_PATH = re.compile(r'(\b(?:inputs|previous|templates): *)("[^"\n]*")')
_SYNTAX_HINTS = {
    "'\\t'": Text("indent with spaces, not tabs", "делайте отступы пробелами, а не табуляцией"),
    "mapping values are not allowed": Text(
        "check the indent, and put text that holds a colon in quotes",
        "проверьте отступ; текст с двоеточием заключите в кавычки",
    ),
    "escape": Text(
        "put text that holds a backslash in single quotes",
        "текст с обратной косой чертой заключите в одинарные кавычки",
    ),
}
_ANY_HINT = Text("check the indents, quotes and brackets", "проверьте отступы, кавычки и скобки")


def _too_complex(line: int, log: Log) -> InputError:
    return log.refusal("config_too_complex", line, depth=limits.NESTING, values=limits.CONFIG_VALUES)


@dataclass
class Tree:
    """A YAML file's data, and the line of each location in it."""

    log: Log
    data: Any = None
    lines: dict[Location, int] = field(default_factory=dict)
    text: str = ""
    _values: int = 0

    def line(self, location: Location) -> int | None:
        """The line of a location, or of the nearest one that holds it."""
        holders = (location[:length] for length in range(len(location), 0, -1))
        return next((self.lines[holder] for holder in holders if holder in self.lines), None)

    def build(self, node: yaml.Node, location: Location, depth: int = 0) -> Any:
        self._values += 1
        line = self.lines.setdefault(location, node.start_mark.line + 1)
        if self._values > limits.CONFIG_VALUES or depth > limits.NESTING:
            raise _too_complex(line, self.log)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, location, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*location, i), depth + 1) for i, item in enumerate(node.value)]
        if node.tag.endswith(":null"):
            return None
        if location == ("title", "date") and node.tag.endswith(":timestamp"):
            try:
                return datetime.date.fromisoformat(node.value)
            except ValueError:
                return node.value
        return node.value.encode(errors="replace").decode()

    def _mapping(self, node: yaml.MappingNode, location: Location, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise self.log.refusal("config_syntax", line, hint=_ANY_HINT)
            if key.tag.endswith(":merge"):
                for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(part, yaml.MappingNode):
                        raise self.log.refusal("config_syntax", line, hint=_ANY_HINT)
                    merged = self.build(part, location, depth) | merged
                continue
            here = (*location, key.value)
            if key.value in own and not (key.value.isdigit() and value.value == ""):
                self.log.add("repeated_setting", line, dotted(here), first=self.lines[here])
            self.lines[here] = line
            own[key.value] = self.build(value, here, depth)
        return merged | own


def closest(word: str, choices: Iterable[str], cutoff: float = 0.5) -> str | None:
    """The name that a misspelt one is most like."""
    return next(iter(difflib.get_close_matches(word[:100].lower(), list(choices), 1, cutoff)), None)


def dotted(location: Location) -> str:
    return ".".join(part for part in location if isinstance(part, str) and part != "[key]")


def plain_spaces(text: str) -> str:
    """Text that is pasted from Word or a web page is indented with no-break spaces."""
    return re.sub(r"(?m)^[ \xa0]+|:\xa0", lambda found: found[0].replace("\xa0", " "), text)


def as_meant(text: str) -> str:
    """A typed file as YAML must have it. In double quotes it would take the \\t of "data\\tables" for a tab."""
    return plain_spaces(_QUOTED_PATH.sub(lambda found: found[1] + re.sub(r"\\\\?", "/", found[2]), text))


def read_tree(text: str, log: Log) -> Tree:
    text = as_meant(text)
    try:
        parser = yaml.SafeLoader(text)
        root = parser.get_single_node()
    except RecursionError:
        raise _too_complex(parser.line + 1, log) from None
    except yaml.MarkedYAMLError as error:
        hint = next((hint for sign, hint in _SYNTAX_HINTS.items() if sign in str(error.problem)), _ANY_HINT)
        unclosed = "flow" in str(error.context) or "scanning" in str(error.context)
        mark = (error.context_mark if unclosed else None) or error.problem_mark
        raise log.refusal("config_syntax", mark.line + 1 if mark else None, hint=hint) from None
    except yaml.reader.ReaderError as error:
        hint = Text("it holds a control character", "в тексте есть управляющий символ")
        raise log.refusal("config_syntax", text.count("\n", 0, error.position) + 1, hint=hint) from None
    tree = Tree(log, text=text)
    tree.data = (tree.build(root, ()) if root else None) or {}
    return tree
