"""The words of the verdict's checks, of the doubts that bar a pass, and of the reasons for a grade of the data."""

from typing import Any

from heatrel.project.messages.log import catalogue

KINDS = ("check", "cause", "reason")


def blocks(kind: str) -> dict[str, dict[str, Any]]:
    """The blocks of one kind in catalogue/24-checks.toml, by the names that the result tables give them."""
    own = {name: entry for name, entry in catalogue().items() if entry["group"] == "The checks of the verdict"}
    return {name.removeprefix(f"{kind}_"): entry for name, entry in own.items() if name.startswith(f"{kind}_")}
