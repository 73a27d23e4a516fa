"""Knowing a warning again next year, when its objects may have other ids and names."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

from heatrel.ingest.config import load_settings
from heatrel.ingest.draft import Drafts
from heatrel.ingest.formats.yaml_text import edited_yaml
from heatrel.ingest.load import read_drafts
from heatrel.ingest.reading import load_reading, reading_path
from heatrel.ingest.rules.objects import id_column, names_of
from heatrel.ingest.whereabouts import located
from heatrel.project.files import write_bytes
from heatrel.project.messages import Finding, InputError
from heatrel.project.messages.accepted import mark_of
from heatrel.project.messages.log import Log
from heatrel.versions.diff.matching import Matching
from heatrel.versions.next_year.renaming import KINDS, as_version

_AROUND_NAMES = re.compile(r"[“”\n]|; | – |\[['\"]|['\"]\]|(?<=section )([^\s;,“]+)")
_MOST_WORDINGS = 200


class Warned(NamedTuple):
    """A project's findings, and its tables as far as they could be read."""

    config: Path
    findings: Sequence[Finding]
    drafts: Drafts


def examined(config: Path) -> Warned:
    log = Log()
    with contextlib.suppress(InputError):
        drafts = read_drafts(config, load_settings(config), log)
        return Warned(config, located(log, drafts), drafts)
    return Warned(config, [], {})


def _fresh_names(old: Warned, new: Warned) -> dict[str, set[str]]:
    """By an old id or name of any kind, the fresh ones."""
    names = defaultdict(set)
    if old.drafts and new.drafts:
        matching = Matching(*(as_version(load_settings(one.config), one.drafts) for one in (old, new)))
        for then, now in (pair for kind in (*KINDS, "system") for pair in matching.renaming(kind).items()):
            names[then[1]].add(now[1])
        for whole, piece in (pair for match in matching.of_kind["section"] for pair in match.pairs):
            names[whole["section"]].add(piece["section"])
    return names


def _parts(text: str) -> tuple[str, ...]:
    return tuple(filter(None, _AROUND_NAMES.split(text)))


def said_again(old: Warned, new: Warned) -> list[Finding]:
    """The new project's warnings that say nothing that one of the old did not, but for ids and names."""
    names, said = _fresh_names(old, new), defaultdict(list)
    for then in (one for one in old.findings if one.about):
        spellings = ([(part, *sorted(names.get(part, set()) - {part})) for part in _parts(text)] for text in then.about)
        said[then.code].append({own for parts in spellings for own in islice(product(*parts), _MOST_WORDINGS)})
    now = ((one, set(map(_parts, one.about))) for one in new.findings if one.about)
    return [one for one, about in now if any(about <= known for known in said[one.code])]


def follow_accepted(config: Path, fresh: Path) -> None:
    """Make the fresh project's reading.yaml accept the same warnings of the same objects, and of no others."""
    if not any(one.object or one.seen for one in load_reading(fresh).accepted):
        return
    path, old, lasting = reading_path(fresh), examined(config), {}
    old = old._replace(findings=[one for one in old.findings if one.is_accepted])
    for warning in (one for one in old.findings if id_column(one.table)):
        frame = old.drafts[warning.table].frame
        for row in frame[frame["row"].isin(warning.rows)].to_dict("records"):
            lasting[warning.code, row[id_column(warning.table)]] = names_of(warning.table, row)[0]

    def name_without_ids(data: Any) -> None:
        for entry in (entry for entry in data["accepted"] if "object" in entry and not entry.get("seen")):
            entry["object"] = lasting.get((entry["code"], str(entry["object"])), entry["object"])

    write_bytes(path, edited_yaml(path, name_without_ids))
    marks = defaultdict(list)
    for one in (one for one in said_again(old, examined(fresh)) if not one.is_accepted):
        marks[one.code].append(mark_of(one))
    entries = [{"code": code, "seen": " ".join(own)} for code, own in marks.items()]
    write_bytes(path, edited_yaml(path, lambda data: data["accepted"].extend(entries)))
