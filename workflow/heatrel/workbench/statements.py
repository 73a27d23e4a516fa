"""What the engineer says on the page about the utility's files, as changes to reading.yaml."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from heatrel.ingest.formats.yaml_text import edited_yaml
from heatrel.ingest.reading import load_reading, reading_path
from heatrel.ingest.saving import OPENING
from heatrel.project.messages import Finding

Entry = dict[str, Any]


def reading_with(config: Path, change: Callable[[dict[str, list[Entry]]], object]) -> dict[Path, bytes]:
    """reading.yaml after `change` has altered its two lists. A file with faults is refused, and not rewritten."""

    def change_lists(data: Any) -> None:
        lists = {name: data.get(name) or [] for name in ("tables", "accepted")}
        change(lists)
        for name, entries in lists.items():
            data[name] = entries
            if not entries:
                del data[name]

    load_reading(config)
    return {reading_path(config): edited_yaml(reading_path(config), change_lists, OPENING)}


def stating(config: Path, places: Iterable[Mapping[str, str]], change: Callable[[Entry], object]) -> dict[Path, bytes]:
    """reading.yaml after `change` has altered the entry of each place: a `file`, perhaps with a `sheet`.

    The entry goes to the end of the list, since of two that disagree the later wins.
    """

    def change_entries(lists: dict[str, list[Entry]]) -> None:
        for place in places:
            entries = lists["tables"]
            own = [
                one for one in entries if all(str(one.get(key, "")) == place.get(key, "") for key in ("file", "sheet"))
            ]
            entry = entries.pop(entries.index(own[-1])) if own else {key: name for key, name in place.items() if name}
            change(entry)
            entries.append(entry)

    return reading_with(config, change_entries)


def accepting(config: Path, warnings: Iterable[Finding]) -> dict[Path, bytes]:
    """reading.yaml with the line that `heatrel check` prints under each warning."""
    entries = [
        entry for line in dict.fromkeys(one.accept for one in warnings) for entry in yaml.load(line, yaml.BaseLoader)
    ]
    return reading_with(config, lambda lists: lists["accepted"].extend(entries))
