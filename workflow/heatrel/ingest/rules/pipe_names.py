"""Return and hot-water pipes that only the names of nodes and sections give away.

Afterwards the sections' `pipe` is `supply`, `return`, `hot_water`, or blank for a row that describes both pipes.
"""

import re
from collections import Counter, defaultdict

from heatrel.ingest.draft import Draft, Drafts, node_columns
from heatrel.ingest.read.pipe_kinds import HINT, STRENGTH, add_witness
from heatrel.ingest.rules.twins import SAME_LENGTH
from heatrel.ingest.words.choices import BOTH, pipe_named
from heatrel.project.spelling import fold, one_alphabet

_NODE_MARK = re.compile(
    r"(?i)(?<=\w)[ _./,-]*[ _(/.-](под(ача|ающий|ающая)?|обр(атка|атный|атная)?|гвс|[тt][1-4]|supply|return)\.?\)?$"
)
_SHORT_MARK = re.compile(r"(?i)(.+?)(?:[ _./-]*\(?([оoпrs])\.?\)?|(['’′\"*]))")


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
        any(length_m / SAME_LENGTH <= other <= length_m * SAME_LENGTH for other in lengths.get((places, False), ()))
        for places, length_m in back
    )
    return marks if len(back) > 1 and all(repeats) else {}


def _read_node_marks(drafts: Drafts) -> None:
    """«ТК-1 обр» and «ТК-1 (ГВС)» are the node ТК-1 on another pipe. «Бойлерная ГВС» is just a name."""
    sections = drafts["sections"]
    names = sections.node_names()
    marked = (name for name in names if not name[-2:].isdigit() and name[-2:-1] != "-")
    marks = {name: (name[: m.start()], pipe_named(m[1])) for name in marked if (m := _NODE_MARK.search(name))}
    places = Counter(fold(marks[name][0] if name in marks else name) for name in (names if marks else ()))
    marks = {name: mark for name, mark in marks.items() if places[fold(mark[0])] > 1} or _mirrored(sections, names)
    if not marks:
        return
    ends = sections.each("from_node", "to_node")
    said = [max((marks.get(end, ("", ""))[1] for end in pair), key=STRENGTH.__getitem__) for pair in ends]
    example = min(marks, key=lambda name: (-STRENGTH[marks[name][1]], name))
    add_witness(sections.frame, said, sections.log, example)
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
    if not HINT.search("\n".join(texts)):
        return
    pairs = [frozenset(pair) for pair in sections.each("from_node", "to_node")]
    counts, said = Counter(pairs), []
    for text, pair in zip(texts, pairs, strict=True):
        rest = one_alphabet(text[:200]).replace("_", " ")
        for end in sorted(filter(None, pair), key=len, reverse=True):
            rest = rest.replace(one_alphabet(end), " ") if len(end) > 1 else rest
        rest = re.sub(r"(?<=\d)(?=[^\W\d]{3})", " ", rest)
        bare = not re.sub(r"т-?\d|\W", "", rest) and column == "section"
        said.append(pipe_named(rest, codes=counts[pair] > 1 and not bare) if HINT.search(rest) else "")
    example = next((text for text, kind in zip(texts, said, strict=True) if kind in ("return", "hot_water")), "")
    add_witness(sections.frame, said, sections.log, example)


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
