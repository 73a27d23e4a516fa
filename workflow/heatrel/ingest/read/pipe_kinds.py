"""What a sheet says of which rows are return pipes and which carry hot water: in a column, a band or its name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from heatrel.ingest.draft import Draft, RawColumn
from heatrel.ingest.formats.grid import Cell
from heatrel.ingest.words.choices import BOTH, QUALIFIER, has_leftover, meanings, only_names_pipe, pipe_named
from heatrel.project.messages.log import Log
from heatrel.project.spelling import one_alphabet
from heatrel.project.tables.inputs import LAYINGS, NETWORKS

STRENGTH = {"": 0, BOTH: 1, "supply": 2, "return": 3, "hot_water": 4}
HINT = re.compile(r"(?i)гв|gvs|гор|цирк|обр|под|прям|dhw|water|return|supply|[тt]-?[1-4]|[оo]б[рp]|гв[сc]")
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
_INITIALS = ({"п": "supply", "о": "return"}, {"пт": "supply", "от": "return"}, {"s": "supply", "r": "return"})


def add_witness(frame: pd.DataFrame, said: Sequence[str], log: Log, where: str) -> None:
    """Take what a further witness says of each row, where it says more: «подающий» on a sheet «ГВС» is hot water."""
    known = frame["pipe"].tolist()
    new = [STRENGTH[kind] > STRENGTH[old] and (old != "supply" or kind == "hot_water")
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
        if set(map(one_alphabet, texts)) == initials.keys():
            return {text: initials[one_alphabet(text)] for text in texts}
    if _OTHER_HEADING.search(column.heading) or not HINT.search("\n".join(texts)):
        return {}
    # Under «substance», hot water is what any heating pipe carries.
    texts = [text for text in texts if not (_COOLANT_HEADING.search(column.heading) and _COOLANT.fullmatch(text))]
    codes = all(only_names_pipe(text) for text in texts if len(text) > 1)
    named = texts if _KIND_HEADING.match(column.heading) else filter(only_names_pipe, texts)
    kinds = {text: kind for text in named if (kind := pipe_named(text, codes))}
    return {text: kind for text, kind in kinds.items() if kind == BOTH or not QUALIFIER.search(text)}


def _described(column: RawColumn) -> dict[str, dict[Cell, str]]:
    """The network and the laying that cells such as «квартальный подземный» give."""
    is_fit = _DESCRIPTION_HEADING.match(column.heading)
    texts = {cell for cell in column.cells if isinstance(cell, str) and len(cell) > 4} if is_fit else set()
    return {
        name: {
            text: values[0]
            for text in texts
            if len(values := meanings(name, text)) == 1 and values[0] in choices and not has_leftover(name, text)
        }
        for name, choices in (("network", NETWORKS), ("laying", LAYINGS))
        if len(texts) <= 100
    }


def may_name_pipes(column: RawColumn) -> bool:
    return bool(_pipes_in(column)) or any(_described(column).values())


def read_kind_columns(frame: pd.DataFrame, columns: Sequence[RawColumn], log: Log) -> None:
    """Read what some columns of a block say of its pipes."""
    for column in columns:
        pipes = _pipes_in(column)
        add_witness(frame, [pipes.get(cell, "") for cell in column.cells], log, column.heading)  # type: ignore[arg-type]
        for name, found in _described(column).items():
            values = pd.Series([found.get(cell, "") for cell in column.cells], frame.index)
            wanted = (frame[name] == "") & (values != "")
            frame.loc[wanted, name] = values[wanted]
            log.add_rows("kind_from_words", frame["row"][wanted].tolist(), name, heading=column.heading)


def _read_bands(sections: Draft) -> None:
    """A line such as «Сети ГВС» holds until one that names another pipe or starts another system. One such as
    «Магистральные сети» names the network of the rows below it.
    """
    frame, said, networks, system_band = sections.frame, [], [], []
    current, above = ("", ""), -1
    for index, band in enumerate(sections.bands):
        kind = pipe_named(band.text[:200], codes=only_names_pipe(band.text[:200]))
        current = (kind, band.text) if kind or _NEW_SYSTEM.search(band.text) else current
        networks.append(next((name for name, words in _NETWORK_BANDS.items() if words.fullmatch(band.text)), ""))
        if only_names_pipe(band.text[:200]) or networks[-1]:
            sections.bands[index] = replace(band, is_title=True)
        else:
            above = index
        said.append(current)
        system_band.append(above)
    sections.fill("network", [networks[i] if i >= 0 else "" for i in frame["band"]])
    for line in dict.fromkeys(line for line in said if line[0]):
        add_witness(
            frame, [line[0] if i >= 0 and said[i] == line else "" for i in frame["band"]], sections.log, line[1]
        )
    frame["band"] = [system_band[i] if i >= 0 else i for i in frame["band"]]


def read_kind_labels(sections: Draft) -> None:
    """Read what the lines between the rows, the column of systems, and the sheet's or file's name say."""
    frame, log = sections.frame, sections.log
    if sections.bands:
        _read_bands(sections)
    kinds = {name: pipe_named(name, codes=False) for name in sections.distinct("system") if only_names_pipe(name)}
    if {"hot_water", "return"} & set(kinds.values()):
        add_witness(frame, [kinds.get(name, "") for name in frame["system"]], log, ", ".join(sorted(kinds)))
        frame.loc[frame["system"].isin(kinds), "system"] = ""
    for label in (log.sheet, PurePosixPath(log.file).stem):
        if kind := pipe_named(label.replace("_", " "), codes=only_names_pipe(label)):
            add_witness(frame, [kind] * len(frame), log, label)
            break


def take_marks_off_ends(sections: Draft) -> None:
    """In «ТК-1 – ТК-2 (ГВС)» the words in brackets speak of the pipe, and are no part of the node's name."""
    texts = sections.frame["ends"].tolist()
    found = [re.fullmatch(r"(.*\S) ?(?:\(([^()]{2,40})\)|, ([^,]{2,40}))", text) for text in texts]
    marks = [mark if match and only_names_pipe(mark := match[2] or match[3]) else "" for match in found]
    if any(marks):
        example = next(text for text, mark in zip(texts, marks, strict=True) if mark)
        add_witness(sections.frame, list(map(pipe_named, marks)), sections.log, example)
        sections.frame["ends"] = [m[1] if m and mark else t for t, m, mark in zip(texts, found, marks, strict=True)]
