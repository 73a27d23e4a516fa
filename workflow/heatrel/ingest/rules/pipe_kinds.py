"""Finding which rows are return pipes and which carry hot water, wherever the user has said it.

Afterwards the sections' `pipe` is `supply`, `return`, `hot_water`, or blank for a row that describes both pipes.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from heatrel.ingest.draft import Draft, Drafts, RawColumn, node_columns
from heatrel.ingest.formats.grid import Cell
from heatrel.ingest.read.choices import BOTH, meanings, only_names_pipe, pipe_named
from heatrel.project.messages.log import Log
from heatrel.project.spelling import fold, one_alphabet
from heatrel.project.tables.inputs import LAYINGS, NETWORKS

_STRENGTH = {"": 0, BOTH: 1, "supply": 2, "return": 3, "hot_water": 4}
_HINT = re.compile(r"(?i)гв|gvs|гор|цирк|обр|под|прям|dhw|water|return|supply|[тt]-?[1-4]|[оo]б[рp]|гв[сc]")
_KIND_HEADING = re.compile(r"(?i)^(вид|тип|назначен|труб|лини|контур|наименован|назван|kind|type|pipe|line|name)")
_OTHER_HEADING = re.compile(r"(?i)наличи|совмест|рядом|изоляц|поврежд|ремонт|замен|потребител|абонент|адрес|источник")
_COOLANT_HEADING = re.compile(r"(?i)теплоносител|среда|substance|medium|coolant|fluid|content")
_COOLANT = re.compile(r"(?i)hot.water|горячая вода")
_DESCRIPTION_HEADING = re.compile(r"(?i)(вид|тип|назначение)( участка| трубопровода)?$")
_OF_NETWORK = r"( (теплов\w+ )?(сет[иь]|трубопроводы|участки))?\W*"
_NETWORK_BANDS = {
    "main": re.compile(rf"(?i)магистрал\w+{_OF_NETWORK}"),
    "distribution": re.compile(
        rf"(?i)(распределительн\w+|\w*квартальн\w+|разводящ\w+|ответвления|вводы( \w+){{0,2}}){_OF_NETWORK}"
    ),
}
_NEW_SYSTEM = re.compile(r"(?i)источник|котельн|тэц|грэс|систем|цтп|зона")
_NODE_MARK = re.compile(
    r"(?i)(?<=\w)[ _./,-]*[ _(/.-](под(ача|ающий|ающая)?|обр(атка|атный|атная)?|гвс|[тt][1-4]|supply|return)\.?\)?$"
)


_INITIALS = ({"п": "supply", "о": "return"}, {"пт": "supply", "от": "return"}, {"s": "supply", "r": "return"})
_SHORT_MARK = re.compile(r"(?i)(.+?)(?:[ _./-]*\(?([оoпrs])\.?\)?|(['’′\"*]))")
_SAME_LENGTH = 1.05


def _add(frame: pd.DataFrame, said: Sequence[str], log: Log, where: str) -> None:
    """Take what a further witness says of each row, where it says more: «подающий» on a sheet «ГВС» is hot water."""
    known = frame["pipe"].tolist()
    new = [_STRENGTH[kind] > _STRENGTH[old] and (old != "supply" or kind == "hot_water")
           for kind, old in zip(said, known, strict=True)]  # fmt: skip
    if not any(new):
        return
    frame["pipe"] = [kind if takes else old for kind, old, takes in zip(said, known, new, strict=True)]
    for kind in ("return", "hot_water"):
        rows = frame["row"][[takes and own == kind for takes, own in zip(new, said, strict=True)]].tolist()
        log.add_rows(f"pipe_from_words.{kind}", rows, "pipe", where=where)


def _pipes_in(column: RawColumn) -> dict[str, str]:
    """The pipe that each cell names. Under a heading such as «Примечание» it must say nothing else."""
    texts = [cell for cell in set(column.cells) if isinstance(cell, str) and cell and len(cell) < 200]
    for initials in _INITIALS:
        if {one_alphabet(text) for text in texts} == set(map(one_alphabet, initials)):
            return {
                text: kind
                for text in texts
                for mark, kind in initials.items()
                if one_alphabet(mark) == one_alphabet(text)
            }
    if _OTHER_HEADING.search(column.heading) or not _HINT.search("\n".join(texts)):
        return {}
    # Under «substance», hot water is what any heating pipe carries.
    texts = [text for text in texts if not (_COOLANT_HEADING.search(column.heading) and _COOLANT.fullmatch(text))]
    codes = all(only_names_pipe(text) for text in texts if len(text) > 1)
    named = texts if _KIND_HEADING.match(column.heading) else filter(only_names_pipe, texts)
    return {text: kind for text in named if (kind := pipe_named(text, codes))}


def _described(column: RawColumn) -> dict[str, dict[Cell, str]]:
    """The network and the laying that cells such as «квартальный подземный» give."""
    is_fit = _DESCRIPTION_HEADING.match(column.heading)
    texts = {cell for cell in column.cells if isinstance(cell, str) and len(cell) > 4} if is_fit else set()
    return {
        name: {text: values[0] for text in texts if (values := meanings(name, text)) and values[0] in choices}
        for name, choices in (("network", NETWORKS), ("laying", LAYINGS))
        if len(texts) <= 100
    }


def may_name_pipes(column: RawColumn) -> bool:
    return bool(_pipes_in(column)) or any(_described(column).values())


def read_kind_columns(frame: pd.DataFrame, columns: Sequence[RawColumn], log: Log) -> None:
    """Read what some columns of a block say of its pipes."""
    for column in columns:
        pipes = _pipes_in(column)
        _add(frame, [pipes.get(cell, "") for cell in column.cells], log, column.heading)  # type: ignore[arg-type]
        for name, found in _described(column).items():
            values = pd.Series([found.get(cell, "") for cell in column.cells], frame.index)
            wanted = (frame[name] == "") & (values != "")
            frame.loc[wanted, name] = values[wanted]
            log.add_rows("kind_from_words", frame["row"][wanted].tolist(), name, heading=column.heading)


def _read_network_bands(sections: Draft) -> None:
    """A line such as «Магистральные сети» or «Вводы в здания» names the network of the rows below it."""
    kinds = [
        next((kind for kind, words in _NETWORK_BANDS.items() if words.fullmatch(band.text)), "")
        for band in sections.bands
    ]
    sections.fill("network", [kinds[band] if band >= 0 else "" for band in sections.frame["band"]])
    sections.bands = [
        replace(band, is_title=True) if kind else band for band, kind in zip(sections.bands, kinds, strict=True)
    ]


def _read_bands(sections: Draft) -> None:
    """A line such as «Сети ГВС» holds until one that names another pipe or starts another system."""
    frame, said, system_band = sections.frame, [], []
    current, above = ("", ""), -1
    for index, band in enumerate(sections.bands):
        kind = pipe_named(band.text[:200], codes=only_names_pipe(band.text[:200]))
        current = (kind, band.text) if kind or _NEW_SYSTEM.search(band.text) else current
        if only_names_pipe(band.text[:200]) or any(words.fullmatch(band.text) for words in _NETWORK_BANDS.values()):
            sections.bands[index] = replace(band, is_title=True)
        else:
            above = index
        said.append(current)
        system_band.append(above)
    for line in dict.fromkeys(line for line in said if line[0]):
        _add(frame, [line[0] if i >= 0 and said[i] == line else "" for i in frame["band"]], sections.log, line[1])
    frame["band"] = [system_band[i] if i >= 0 else i for i in frame["band"]]


def read_kind_labels(sections: Draft) -> None:
    """Read what the lines between the rows, the column of systems, and the sheet's or file's name say."""
    frame, log = sections.frame, sections.log
    if sections.bands:
        _read_network_bands(sections)
        _read_bands(sections)
    kinds = {name: pipe_named(name, codes=False) for name in sections.distinct("system") if only_names_pipe(name)}
    if {"hot_water", "return"} & set(kinds.values()):
        _add(frame, [kinds.get(name, "") for name in frame["system"]], log, ", ".join(sorted(kinds)))
        frame.loc[frame["system"].isin(kinds), "system"] = ""
    for label in (log.sheet, PurePosixPath(log.file).stem):
        if kind := pipe_named(label.replace("_", " "), codes=only_names_pipe(label)):
            _add(frame, [kind] * len(frame), log, label)
            break


def _mirrored(sections: Draft, names: set[str]) -> dict[str, tuple[str, str]]:
    """The place and the pipe of names such as «ТК-1о» and «ТК-1'», if their rows repeat others, length for length."""
    marks = {
        name: (found[1], "supply" if (found[2] or "").lower() in ("п", "s") else "return")
        for name in names
        if (found := _SHORT_MARK.fullmatch(name)) and found[1][-1].isdigit()
    }
    if not marks:
        return {}
    lengths: dict[tuple[frozenset[str], bool], list[float]] = defaultdict(list)
    for *ends, length_m in sections.each("from_node", "to_node", "length_m", where=sections.frame["parallel"] != 1):
        places, pipes = zip(*(marks.get(end, (end, "")) for end in ends), strict=True)
        lengths[frozenset(places), "return" in pipes].append(length_m)
    back = [(places, own[0]) for (places, is_return), own in lengths.items() if is_return]
    repeats = (
        any(length_m / _SAME_LENGTH <= other <= length_m * _SAME_LENGTH for other in lengths.get((places, False), ()))
        for places, length_m in back
    )
    return marks if len(back) > 1 and all(repeats) else {}


def _read_node_marks(drafts: Drafts) -> None:
    """«ТК-1 обр» and «ТК-1 (ГВС)» are the node ТК-1 on another pipe. «Бойлерная ГВС» is just a name."""
    sections = drafts["sections"]
    names = sections.distinct("from_node") | sections.distinct("to_node")
    marked = (name for name in names if not name[-2:].isdigit() and name[-2:-1] != "-")
    marks = {name: (name[: m.start()], pipe_named(m[1])) for name in marked if (m := _NODE_MARK.search(name))}
    places = Counter(fold(marks[name][0] if name in marks else name) for name in (names if marks else ()))
    marks = {name: mark for name, mark in marks.items() if places[fold(mark[0])] > 1} or _mirrored(sections, names)
    if not marks:
        return
    ends = sections.each("from_node", "to_node")
    said = [max((marks.get(end, ("", ""))[1] for end in pair), key=_STRENGTH.__getitem__) for pair in ends]
    example = min(marks, key=lambda name: (-_STRENGTH[marks[name][1]], name))
    _add(sections.frame, said, sections.log, example)
    plain = {name: place for name, (place, _) in marks.items()}
    for draft, column in node_columns(drafts):
        if draft.log.table != "nodes":
            draft.frame[column] = draft.frame[column].replace(plain)
    # A row from «Школа под» to «Школа обр» is the building's own connection.
    looped = [a == b and a in plain.values() for a, b in sections.each("from_node", "to_node")]
    sections.log.add_rows("pipes_connected", sections.rows(looped))
    sections.drop(looped)


def _read_names(sections: Draft, column: str) -> None:
    """A section's own name, as «12 обр». Т3 may be a name too, so it counts only beside a row with the same ends."""
    texts = sections.frame[column].tolist()
    if not _HINT.search("\n".join(texts)):
        return
    pairs = [frozenset(pair) for pair in sections.each("from_node", "to_node")]
    counts, said = Counter(pairs), []
    for text, pair in zip(texts, pairs, strict=True):
        rest = one_alphabet(text[:200]).replace("_", " ")
        for end in sorted(filter(None, pair), key=len, reverse=True):
            rest = rest.replace(one_alphabet(end), " ") if len(end) > 1 else rest
        rest = re.sub(r"(?<=\d)(?=[^\W\d]{3})", " ", rest)
        bare = not re.sub(r"т-?\d|\W", "", rest) and column == "section"
        said.append(pipe_named(rest, codes=counts[pair] > 1 and not bare) if _HINT.search(rest) else "")
    example = next((text for text, kind in zip(texts, said, strict=True) if kind in ("return", "hot_water")), "")
    _add(sections.frame, said, sections.log, example)


def take_marks_off_ends(sections: Draft) -> None:
    """In «ТК-1 – ТК-2 (ГВС)» the words in brackets speak of the pipe, and are no part of the node's name."""
    texts = sections.frame["ends"].tolist()
    found = [re.fullmatch(r"(.*\S) ?(?:\(([^()]{2,40})\)|, ([^,]{2,40}))", text) for text in texts]
    marks = [mark if match and only_names_pipe(mark := match[2] or match[3]) else "" for match in found]
    if any(marks):
        example = next(text for text, mark in zip(texts, marks, strict=True) if mark)
        _add(sections.frame, list(map(pipe_named, marks)), sections.log, example)
        sections.frame["ends"] = [m[1] if m and mark else t for t, m, mark in zip(texts, found, marks, strict=True)]


def settle_pipes(drafts: Drafts) -> None:
    """Read what the names of nodes and sections say, and bring `pipe` and `network` into agreement."""
    sections = drafts["sections"]
    _read_node_marks(drafts)
    for column in ("section", "ends"):
        _read_names(sections, column)
    frame = sections.frame
    frame.loc[frame["pipe"] == BOTH, "pipe"] = ""
    frame.loc[frame["pipe"] == "hot_water", "network"] = "hot_water"
    # On a row of one pipe, the single-pipe length is already that of the route.
    single = frame["pipe"].isin(["supply", "return"]) & sections.blank("length_m")
    frame.loc[single, "length_m"] = frame["single_length_m"][single]
    older = frame["return_year"] < frame["year_laid"]
    frame.loc[older, "year_laid"] = frame["return_year"][older]
    sections.log.add_rows("return_older", sections.rows(older), "year_laid")
