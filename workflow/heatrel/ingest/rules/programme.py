"""Measures as an investment programme writes them: in words, over a route, and spanning years."""

import re
from collections import defaultdict
from itertools import chain
from math import isnan, nan

import pandas as pd

from heatrel.ingest.draft import Draft, Drafts, Row
from heatrel.ingest.read.cells import choices_of
from heatrel.ingest.rules.placing import ask_which, by_ends, note_found, places_of
from heatrel.ingest.words.choices import spelt_out
from heatrel.ingest.words.job_names import action_named, diameters_named, length_named, unknown_word
from heatrel.project.mentions import in_system
from heatrel.project.messages import Text
from heatrel.project.places import Place, Places, within
from heatrel.project.spelling import Speller
from heatrel.project.tables.inputs import ACTIONS, DUPLICATE_SUFFIX, OTHER_WORK, PART_SUFFIX, SETTLED_MARKS

_ON_SECTIONS = ("relay", "duplicate", "remove", "valve")
_SAME_LENGTH = 0.1
_AND_A_BRANCH = re.compile(
    r"(?i)(?:[,;+]|\b(?:и|с|также|включая)\b) ?(?=(?:ввод|ответвлен|отвод|отпайк)\w*\b(?! в экспл))"
)
_BUILT = re.compile(f"({DUPLICATE_SUFFIX}|{PART_SUFFIX})′*$")


def _action_of(text: str) -> tuple[str, bool]:
    """The action that a cell means, blank if it is only a misspelt one; and whether the cell is a job's own name."""
    if spelt := next((action for action, ru in ACTIONS.items() if spelt_out(text, action, ru)), ""):
        return spelt, False
    is_slip = " " not in text or Speller([*ACTIONS, *ACTIONS.values()]).nearest(text)
    return action_named(text) or ("" if is_slip else OTHER_WORK), True


def read_actions(measures: Draft) -> None:
    """Turn each job's name into an action, and keep the name. What it says of the pipe fills the blank cells."""
    if measures.frame.empty:
        return
    settled = measures.frame["action"].str.lower().str.startswith(SETTLED_MARKS)
    for cell in measures.frame["action"][settled][:1]:
        measures.log.add_rows("measure_settled", measures.rows(settled), "action", cell=cell)
    measures.drop(settled)
    measures.frame["in_words"] = False
    rows, said = measures.frame.to_dict("records"), defaultdict(list)
    for row in rows:
        row["year"] = row["first_year"] if isnan(row["year"]) else row["year"]
        if not (text := row["action"] or row["name"]):
            continue
        row["action"], in_words = _action_of(text)
        if not row["action"]:
            measures.refuse("bad_choice", row["row"], "action", cell=text, choices=choices_of(measures.table["action"]))
        elif in_words:
            row["name"] = row["name"] or text
            said["measure_without_effect" if row["action"] == OTHER_WORK else "word_read"].append(row)
        row["in_words"] = in_words or not (row["section"] or by_ends(row))
        needs_length = row["action"] in ("relay", "link") and isnan(row["length_m"])
        if needs_length and (in_words or not row["section"]) and (metres := length_named(row["name"])):
            row["length_m"] = metres
            said["relay_length_from_words"].append(row)
        is_unsized = isnan(row["nominal_diameter_m"]) and isnan(row["outer_diameter_m"])
        if is_unsized and row["action"] in ("relay", "duplicate", "link"):
            diameters = set(diameters_named(row["name"])[0])
            row["nominal_diameter_m"] = diameters.pop() if len(diameters) == 1 else nan
    measures.set_rows(rows)
    for code, own in said.items():
        words = {"cell": own[0]["name"], "value": Text(own[0]["action"], ACTIONS[own[0]["action"]])}
        measures.log.add_rows(code, [row["row"] for row in own], "action", **words)


def _sentences(row: Row) -> list[str]:
    return [text for text in (row["name"], row["address"]) if text]


def _set_aside(measures: Draft, row: Row, code: str, hint: Text | str = "") -> None:
    """A job that cannot be placed is not counted on, and stays in the list."""
    measures.log.add(code, row["row"], "action", name=row["name"], hint=hint)
    row["action"] = OTHER_WORK


def _is_understood(measures: Draft, row: Row, places: Places) -> bool:
    """Whether every word of a job is known. One that is not may be «кроме», so such a job is set aside."""
    is_id = any(one.names == (row["section"],) for one in places.find("section", row["section"], row["system"]))
    is_id = is_id or row["action"] == "link" or bool(_BUILT.search(row["section"]))
    in_cell = [] if is_id or not places.ends(row["section"], row["system"]) else [row["section"]]
    for text in [*(_sentences(row) if row["in_words"] else ()), *in_cell]:
        if word := unknown_word(text, places.stems_of_names(text, row["system"])):
            row["name"] = row["name"] or text
            _set_aside(measures, row, "measure_unclear", word)
            return False
    return True


def _diameters_along(row: Row, text: str, route: Place, places: Places) -> dict[str, float] | None:
    """Each section's new diameter, where a job gives one for each of its stretches. None if the stretches overlap, or
    if it is not plain which diameter is whose.
    """
    if places.has_overlaps(text, route.system):
        return None
    diameters, pieces = diameters_named(row["name"] if row["in_words"] else "")
    stretches = [piece for piece in pieces if places.ends(piece, route.system)]
    if len(set(diameters)) < 2 and len(stretches) <= max(len(diameters), 1):
        return {}
    own = [places.find_in("route", piece, route.system, row["year"]) for piece in stretches]
    if len(own) != len(diameters) or any(len(found) != 1 for found in own):
        return None
    return {name: metres for found, metres in zip(own, diameters, strict=True) for name in found[0].names}


def _place_link(measures: Draft, row: Row, places: Places) -> None:
    """Take a new link's two ends, and their systems, from the job's name."""
    runs = [run for text in _sentences(row) for run in places.ends(text, row["system"]) or ()]
    if runs and not by_ends(row):
        start = in_system(runs[0][0], row["system"])
        end = in_system(runs[0][-1], row["to_system"] or start[0][0])
        for column, own in (("from_node", start), ("to_node", end)):
            own[:] = [node for node in own if node[1] == row[column]] or own
            if own[1:]:
                ask_which(measures, row["row"], column, row["name"], [Place(s, (name,)) for s, name in own], places)
        start, end = (end, start) if end[0][0] == row["system"] != start[0][0] else (start, end)
        (row["system"], row["from_node"]), (row["to_system"], row["to_node"]) = start[0], end[0]
    is_sized = row["length_m"] > 0 and row["diameter_m"] > 0
    row["source"] = "" if row["name"] else row["source"]  # in a programme it only says whose network it is
    if len(row["name"].split()) > 2 and not (by_ends(row) and is_sized):
        _set_aside(measures, row, "measure_unplaced.link")


def _place_at(measures: Draft, row: Row, kind: str, places: Places) -> None:
    """Find the source or the consumer that a job's name mentions."""
    named = chain.from_iterable(own for text in _sentences(row) for own in places.mentioned(kind, text, row["system"]))
    found = within((Place(system, (name,)) for system, name in named), row["system"])
    if len(found) == 1:
        row["system"], row[kind] = found[0].system, found[0].name
    elif found:
        ask_which(measures, row["row"], kind, row["name"], found, places)
    elif row["name"] and row["action"] != "close_source" and (kind == "consumer" or not row["system"]):
        _set_aside(measures, row, "measure_unplaced")


def _is_about(given_m: float, route_m: float, slack: float = _SAME_LENGTH) -> bool:
    """A programme may count the supply and the return pipe apart, and so give twice the route's length."""
    return any(abs(given_m / (pipes * route_m) - 1) <= slack for pipes in (1, 2))


def _lengths(route: Place, places: Places) -> list[float]:
    return [places.pipes[route.system, name].length_m for name in route.names]


def _along(measures: Draft, row: Row, text: str, route: Place, places: Places) -> list[Row]:
    """A row for each section of a route, with its share of the cost."""
    lengths = _lengths(route, places)
    route_m, given_m = round(sum(lengths), 6), row["length_m"]
    is_whole = isnan(given_m) or _is_about(given_m, route_m)
    if len(lengths) > 1:
        measures.log.add("measure_over_route", row["row"], "section", name=text, count=len(lengths), length=route_m)
    elif not is_whole or not row["name"]:
        return [row | {"system": route.system, "section": route.name}]
    if not is_whole and row["action"] == "relay":
        measures.log.add("route_length_differs", row["row"], "length_m", name=text, given=given_m, length=route_m)
    relaid = nan if is_whole or given_m > route_m or row["action"] != "relay" else given_m / route_m
    shared = row | {"system": route.system, "from_node": "", "to_node": ""}
    return [
        shared | {"section": name, "length_m": round(relaid * metres, 3), "cost": row["cost"] * metres / route_m}
        for name, metres in zip(route.names, lengths, strict=True)
    ]


def _with_branches(measures: Draft, row: Row, text: str, route: Place, places: Places) -> Place:
    """A route with the pipes that a job adds to it, as «… и ввода в школу № 5» does."""
    for piece in _AND_A_BRANCH.split(text)[1:]:
        if places.ends(piece, route.system):
            continue
        found = places.find_in("route", piece, route.system, row["year"])
        if len(found) == 1:
            route = Place(route.system, tuple(dict.fromkeys((*route.names, *found[0].names))))
        else:
            measures.log.add("measure_partly_placed", row["row"], "section", name=text, part=piece)
    return route


def _on_sections(measures: Draft, row: Row, places: Places, found_from: list[tuple[int, str, str]]) -> list[Row]:
    """The measure on each section that it covers. One whose cell names nothing is left for the checks to report."""
    system, cell = row["system"], row["section"] or by_ends(row)
    kind = "section" if row["action"] == "valve" else "route"
    for text in [cell] if cell else _sentences(row):
        if _BUILT.search(text):
            return [row]
        found = places.find_in(kind, text, system, row["year"])
        for slack in (_SAME_LENGTH, _SAME_LENGTH / 10) if len(found) > 1 else ():
            found = [one for one in found if _is_about(row["length_m"], sum(_lengths(one, places)), slack)] or found
        if len(found) > 1:
            ask_which(measures, row["row"], "section", text, found, places)
            return [row]
        if found and found[0].names == (text,):
            return [row]
        if found and (row["node"] or kind == "route"):
            if (diameters := _diameters_along(row, text, found[0], places)) is None:
                row["name"] = row["name"] or text
                _set_aside(measures, row, "measure_unclear.stretches")
                return [row]
            found[0] = _with_branches(measures, row, text, found[0], places)
            found_from += [(row["row"], text, found[0].name)] * (len(found[0].names) == 1)
            return [
                own | {"diameter_m": diameters.get(own["section"], own["diameter_m"])}
                for own in _along(measures, row, text, found[0], places)
            ]
    if not cell and len(row["name"].split()) > 1:
        _set_aside(measures, row, "measure_unplaced")
    return [row | {"section": cell}]


def link_id(row: Row) -> str:
    """The id of a link that is to be built: its own, or else its ends."""
    return str(row["section"] or " – ".join(sorted((row["from_node"], row["to_node"]))))


def place_measures(drafts: Drafts) -> None:
    """Find what each measure is done to. Afterwards a measure over a route is several rows with one `row`."""
    measures, places = drafts["measures"], places_of(drafts)
    if measures.frame.empty:
        return
    rows = measures.frame.to_dict("records")
    for row in rows:
        if row["action"] in (*_ON_SECTIONS, "link") and not _is_understood(measures, row, places):
            continue
        if row["action"] == "link":
            _place_link(measures, row, places)
        elif row["action"] == "local_reserve" and not row["consumer"]:
            _place_at(measures, row, "consumer", places)
        elif row["action"].startswith(("backup", "close")) and not row["source"]:
            _place_at(measures, row, "source", places)
    if links := [row | {"section": link_id(row), "from_year": row["year"]} for row in rows if row["action"] == "link"]:
        columns = ["system", "section", "from_node", "to_system", "to_node", "length_m", "from_year"]
        sections = pd.concat([pd.DataFrame(links, columns=columns), drafts["sections"].frame], ignore_index=True)
        places = Places({**{name: draft.frame for name, draft in drafts.items()}, "sections": sections})
    placed: list[Row] = []
    found_from: list[tuple[int, str, str]] = []
    for row in rows:
        is_wanted = row["action"] in _ON_SECTIONS and (row["row"], "system") not in measures.refused
        placed += _on_sections(measures, row, places, found_from) if is_wanted else [row]
    for row in placed:
        if row["action"] == OTHER_WORK:
            row |= {"from_node": "", "to_node": "", "to_system": "", "node": "", "consumer": ""}
            for kind in ("section", "source"):
                found = places.find_in(kind, row[kind], row["system"])
                row[kind] = found[0].name if len(found) == 1 else ""
    measures.set_rows(placed)
    note_found(measures, "section", found_from)
