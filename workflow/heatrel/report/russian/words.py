"""The built-in Russian words that the code needs outside a template."""

from functools import cache
from typing import Any

import yaml

from heatrel.project.messages.checks import KINDS, blocks
from heatrel.project.resources import TEMPLATES

RUSSIAN = "russian.yaml"


@cache
def built_in(name: str) -> dict[str, Any]:
    """The entries of a YAML file in the program's own `templates` folder. Do not change them.

    `words.yaml` also gets the titles of the verdict's checks, causes and reasons, from their blocks.
    """
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    entries = yaml.load((TEMPLATES / name).read_text(encoding="utf-8"), loader)
    if name == "words.yaml":
        for kind in KINDS:
            titles = {key: block.get("title", block["ru"]) for key, block in blocks(kind).items()}
            entries[kind] = titles | entries.get(kind, {})
    return entries


def russian_word(key: str) -> Any:
    return built_in(RUSSIAN)[key]
