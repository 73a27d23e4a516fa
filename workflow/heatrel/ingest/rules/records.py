"""The failure log's records: whether their words speak of a plant or of a pipe, and on which section each lies."""

import re
from math import nan

from heatrel.ingest.draft import Draft, Row
from heatrel.ingest.rules.outlets import SourceNames
from heatrel.ingest.rules.placing import by_ends, note_found
from heatrel.ingest.words.choices import pipe_named
from heatrel.ingest.words.node_names import is_named_like_a_station
from heatrel.project.messages import Choice
from heatrel.project.places import SERVICE_PIPE, Place, Places

_AT_THE_PLANT = re.compile(
    r"(?i)электр|э/э|напряжен|\bкот[её]?л(?!ьн)|горелк|топлив|\bгаз|насос|дымосос|автоматик|водоснабж|"
    r"\b(на|в) (котельн|источник|тэц)|останов|power|boiler|pump|fuel"
)
ON_A_PIPE = re.compile(
    r"(?i)свищ|порыв|теч[ьи]|утечк|коррози|трубопровод|тр-д|теплосет|теплотрасс|\bсет[иья]|leak|burst|pipe"
)
_OF_DAMAGE = r"(теч(и|ей)|утеч(ки|ек)|повреждени[йя]|(порыв|прорыв|дефект)(а|ов)|свищ(а|ей)|авари[ий])"
_DENIAL = re.compile(
    rf"(?i)\b{_OF_DAMAGE}( [\w/]+){{0,3}} (нет\b|не (было|найден|обнаруж|выявл|установл))|"
    rf"\b(нет|без|не было)( видимых| следов| признаков)? {_OF_DAMAGE}( (на |в )?(тепло\w* ?)?сет\w+)?|"
    r"\b(теч|утеч|поврежд|порыв|свищ|дефект)\w*( [\w/]+){0,3} (отсутству|не найден)|"
    r"\b(тепло)?(сет|труб|трасс)\w* (исправн|цел[аы]?\b|не поврежд|без поврежд)"
)
"""Words that say that the network has no damage."""
_HOT_WATER_PIPE = re.compile(r"(?i)\b(сет[иь]|труб\w+|тр-д\w*|лини\w|ввод\w?|участ\w+|на) (ц?гвс|горячего водосн)")
_NO_FAILURE = re.compile(
    r"(?i)\bне (обнаруж|выявл|подтверд)|\bложн\w+ (вызов|заявк|срабат)|\bв норме\b|"
    r"\bповторн\w*\.? (вызов|заявк|обращени|звон|выезд|сообщ|жалоб|по заявк)|\bдубл(ь|икат|ир)|\bповтор\b|"
    r"\b(хвс|водопровод|водоканал|канализац|газопровод|радиатор|стояк|внутридомов|в квартире|планов)"
)
_OF_ITS_PLACE = ("row", "system", "date", "section", "from_node", "to_node", "address", "source", "cause", "pipe")
_EXCEPTING = re.compile(r"(?i)\b(кроме(?! того)|за исключением|исключая|не на)\b")
_SHUTTING = re.compile(r"(?i)\b(отключ|перекры(?!ти)|закры|отсе[кч]|отглуш|без (тепла|отопления))[^,;]*")


def settle_plant_failures(log: Draft, sources: Draft) -> None:
    """Where a log says whose network it is, a record is the plant's own failure only if its words say so."""
    if log.frame.empty or not log.distinct("fed_by"):
        return
    names = SourceNames(sources.distinct("source"))
    is_placed = ~(log.blank("section") & log.blank("from_node") & log.blank("pipe") & log.blank("diameter_m"))
    words = (log.frame["cause"] + ", " + log.frame["address"]).map(lambda text: _DENIAL.sub("", text))
    on_a_pipe = is_placed | words.map(ON_A_PIPE.search).notna()
    at_plant = ~on_a_pipe & words.map(_AT_THE_PLANT.search).notna()
    plants = [names.named_in(name) if own else "" for name, own in zip(log.frame["fed_by"], at_plant, strict=True)]
    log.fill("source", plants, "failure_at_plant")
    unsaid = ~on_a_pipe & ~at_plant & log.blank("address") & ~log.blank("fed_by")
    log.log.add_rows("failure_in_network", log.rows(unsaid), "fed_by")


def _read_words(log: Draft) -> None:
    """A record of a hot-water pipe is marked so. One that may be no failure of the network still counts."""
    pipes, doubted = [], []
    for row, pipe, source, *texts in log.each("row", "pipe", "source", "address", "cause"):
        words = ", ".join(filter(None, texts))
        is_hot = not pipe and pipe_named(_SHUTTING.sub("", words), codes=False) == "hot_water"
        pipes.append("hot_water" if is_hot and _HOT_WATER_PIPE.search(words) else "")
        if not pipes[-1] and (is_hot or _NO_FAILURE.search(words) or (not source and _DENIAL.search(words))):
            doubted.append((row, words))
    log.fill("pipe", pipes, "record_of_hot_water")
    for row, words in doubted:
        log.log.add("record_doubted", row, "cause", cell=words)


def _move_stations(log: Draft, places: Places) -> None:
    """A substation or a pump station that a log gives as the failed source is only the place of the failure."""
    for index, (system, name, address) in enumerate(list(log.each("system", "source", "address"))):
        if name and not places.find("source", name, system) and is_named_like_a_station(name):
            log.frame.loc[index, ["source", "address"]] = "", ", ".join(filter(None, (name, address)))


def _texts(record: Row) -> list[str]:
    """What a record says of its place, the surest first. What was shut for the repair is not where the pipe failed."""
    texts = (record["section"], by_ends(record), record["address"])
    places = [text if _SHUTTING.fullmatch(text) else _SHUTTING.sub("", text) for text in texts if text]
    story = "" if record["source"] else _SHUTTING.sub("", record["cause"]).strip()
    return [*places, story] if " " in story else places


def _sections_of(record: Row, texts: list[str], places: Places) -> tuple[str, list[Place]]:
    """The first text that names any section, and those sections."""
    system, year = record["system"], int(record["date"][:4]) if record["date"] else nan
    for text in (*texts, *(f"ввод в {text}" for text in texts if SERVICE_PIPE.search(record["cause"]))):
        found = places.find_in("section", text, system, year, record["pipe"] == "hot_water")
        # An address that happens to be a section's id, such as a bare number, names no section.
        if found and (text == record["section"] or not text.isdigit()):
            return text, found
    return "", []


def place_records(log: Draft, places: Places) -> None:
    """Put each failure on its section. A log outlives the pipes that it names, so a stranger does not stop the run."""
    if log.frame.empty:
        return
    _move_stations(log, places)
    _read_words(log)
    sections, placed = [], []
    offers: dict[int, list[Choice]] = {}
    lost: dict[tuple[str, str], list[tuple[int, str, str]]] = {}
    for cells in log.each(*_OF_ITS_PLACE):
        row = dict(zip(_OF_ITS_PLACE, cells, strict=True))
        if (row["system"], row["section"]) in places.pipes:
            sections.append(row["section"])
            continue
        system, texts = row["system"], _texts(row)
        text, found = _sections_of(row, texts, places)
        is_plain = len(found) == 1 and (text == found[0].name or not places.names_another_place(text, found[0]))
        sections.append(found[0].name if is_plain and not _EXCEPTING.search(text) else "")
        if sections[-1] and sections[-1] != row["section"]:
            placed.append((row["row"], text, sections[-1]))
        elif sections[-1] or (row["row"], "system") in log.refused:
            continue
        elif any(map(str.isalpha, row["section"])) and places.find("building", row["section"], system):
            continue  # an address or a station, which names no section
        elif row["section"] and not system:
            log.refuse("unknown_section", row["row"], "section", name=texts[0], hint=places.hint("section", texts[0]))
        elif row["section"] and not found:
            lost.setdefault(("record_unmatched", "section"), []).append((row["row"], system, texts[0]))
        elif found or by_ends(row) or (texts and places.ends(texts[0], system) != []):
            lost.setdefault(("record_unmatched.ends", "address"), []).append((row["row"], system, texts[0]))
            routes = found or places.find_in("route", texts[0], system)
            along = dict.fromkeys(Place(route.system, (name,)) for route in routes for name in route.names)
            offers[row["row"]] = [one._replace(row=row["row"]) for one in places.choices(along, "section")]
    unplaced = zip(log.frame["section"].tolist(), sections, strict=True)
    log.fill("address", ["" if found else text for text, found in unplaced])  # it may name a building or a station
    log.frame["section"] = sections
    note_found(log, "section", placed)
    for (code, column), records in lost.items():
        _, system, text = records[0]
        rows = [row for row, *_ in records]
        offer = [one for row in rows for one in offers.get(row, ())]
        log.log.add_rows(code, rows, column, offer, name=text, hint=places.hint("section", text, system))
