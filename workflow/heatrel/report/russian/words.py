"""The built-in Russian words that the code needs outside a template."""

from functools import cache
from typing import Any

import yaml

from heatrel.project.resources import TEMPLATES

RUSSIAN = "russian.yaml"


@cache
def built_in(name: str) -> dict[str, Any]:
    """The entries of a YAML file in the program's own `templates` folder. Do not change them."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load((TEMPLATES / name).read_text(encoding="utf-8"), loader)


def russian_word(key: str) -> Any:
    return built_in(RUSSIAN)[key]
