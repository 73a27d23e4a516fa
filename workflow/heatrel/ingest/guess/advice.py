"""What to say of the columns that are missing, and of those that are not read.

A column is suggested only if its values could be right, and either its heading or its values point to the meaning.
"""

import difflib
import re
from collections.abc import Collection
from functools import lru_cache, partial

from heatrel.ingest.draft import RawColumn
from heatrel.ingest.formats.grid import as_text
from heatrel.ingest.guess.columns import ColumnGuess, counts_rows, mostly
from heatrel.ingest.words.choices import meanings
from heatrel.ingest.words.headings import ONE_PIPE
from heatrel.ingest.words.job_names import action_named
from heatrel.ingest.words.units import without_unit, words
from heatrel.ingest.words.vocabulary import lacking
from heatrel.project.messages import Text
from heatrel.project.spelling import fold
from heatrel.project.tables.inputs import READ_TABLES, InputColumn

_SAMPLE = 300
_CLOSE = 0.8
_ENDS = ("from_node", "to_node")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
_YEAR = re.compile(r"(до |\d\d?[./]){0,2}(19[3-9]|20[0-6])\d(?![\d.,])")
# Results of a calculation share words with its inputs.
_RESULT = re.compile(r"(?i)поток|интенсивн|вероятн|доля|rate|flow|probab|_nad$")
_QUANTITY = re.compile(r"(?i)количеств|кол-во|числ|расход|длин|диам|нагруз|напор|давлен|температ|order|count|len|load")
_ID_HEADING = re.compile(
    r"(?i)№|#|номер|шифр|индекс|обознач|идентиф|\b(код|ид|id|no|n|code|key|label|tag|уч\w*)\b|_id|id$"
)
_OTHER_ID = re.compile(r"(?i)источн|котельн|схем|договор|дом|телефон|акт|черт|лист|кадастр|узл|камер|режим|тип")
# Words that make a heading mean something else than the column that it resembles.
_OTHER_MEANING = {
    "diameter_m": r"наружн|внешн|outer|outside|extern|\bнар\b|\b[dд]н\b|условн|номинал|nominal|\b(ду|dn|dу|dy)\b|"
    r"обратн|return|изоляц|оболоч|insul|casing|шайб|сопл",
    "outer_diameter_m": r"^(?!.*(наружн|внешн|outer|outside|extern|\bнар\b|\b[dд]н\b))|изоляц|оболоч|insul|casing",
    "nominal_diameter_m": r"^(?!.*(условн|номинал|nominal|\b(ду|dn|dу|dy)\b))",
    "length_m": rf"{ONE_PIPE}|однотруб|эквивал|привед|компенс|изоляц|ветх|замен",
    "year_laid": r"ремонт|изоляц|обслед|испыт|диагн|план|проект|окончан|вывод|списан|расч[её]тн|замен|repair|inspect",
    "age_years": r"норматив|расч[её]тн|проект|остаточ|назначен|гарант|полезн|design|служб",
    "heating_gcal_h": r"гвс|горяч|год|т/ч|площад|объ[её]м",
    "outdoor_temp_c": r"помещен|внутр|indoor|вод[ыа]|подающ|обратн",
    **dict.fromkeys(("supply_temp_c", "return_temp_c"), r"текущ|факт|средн|холодн|наружн|контур|actual|current"),
    "repair_h": r"норматив|допустим",
    **dict.fromkeys(("failures", "heating_failures", "test_failures"), r"\bкм\b|\bkm\b"),
    **dict.fromkeys(("heating_failures_per_km", "test_failures_per_km"), r"\b100 ?(км|km)"),
}
# Headings that bear on the result, whatever else they say.
_MATTERS = {
    "years": r"\bгод|\bдата|\bсрок|возраст|\b(year|date|age|built)|_(year|date)",
    "hours": r"\bвремя|продолжит|длительн|\bчас(ы|ов)?\b|, ч\.?$|\b(hours?|time|duration)\b",
    "kind": r"^(вид|тип|назначение|kind|type)( (участка|трубопровода|трубы|линии|сети))?$|^(трубопровод|труба|pipe)$",
    "state": r"состояни|статус|отключ|перспект|\b(status|state|active|in.service)\b",
    "extent": r"кол-?во|количеств|объ[её]м(?! (фин|инв|кап))|протяж|длин",
    "units": r"\bед\w*\.? ?изм",
    "load": r"нагруз|\bгкал/ч|\bмвт\b|\bload\b",
}
_MATTERS_IN = {
    "sections": ("years", "hours", "kind", "state", "units"),
    "consumers": ("load", "state", "units"),
    "failures": ("hours", "kind"),
    "measures": ("years", "state", "extent"),
    "prices": ("units",),
    "climate": ("hours",),
    "history": ("hours",),
}
_BESIDE_THE_POINT = re.compile(r"(?i)изоляц|гкал/год|гкал в год|потер|сумм|всего|итого")


def _texts(raw: RawColumn) -> list[str]:
    return [as_text(cell) for cell in raw.cells[:_SAMPLE] if cell != ""]


def _could_hold(raw: RawColumn, column: InputColumn) -> bool:
    """Whether a column's values are of the right sort, in one unit or another."""
    texts = _texts(raw)
    if not texts:
        return True
    if column.name == "outdoor_temp_c" and len(set(texts)) == 1 < len(texts):
        return False
    if column.form in ("year", "date"):
        return mostly([_YEAR.match(text) for text in texts])
    if column.form == "choice":
        meant = action_named if column.name == "action" else partial(meanings, column.name)
        return mostly([text in column.choices or meant(text) for text in texts])
    if column.kind == "flag":
        return len(set(texts)) <= 4
    plain = ["".join(text.split()).replace(",", ".") for text in texts]
    if column.kind == "text":
        return column.form == "plain" or not mostly([_NUMBER.fullmatch(text) and "." in text for text in plain])
    low, high = column.limits
    values = [float(found[0]) if (found := _NUMBER.match(text)) else None for text in plain]
    scales = (1, 1e-3, 1e3) if column.unit else (1,)
    return any(mostly([v is not None and low <= v * scale <= high for v in values]) for scale in scales)


@lru_cache(maxsize=4096)
def _alike(first: str, second: str) -> float:
    return difflib.SequenceMatcher(None, first, second).ratio()


def _heading_likeness(guess: ColumnGuess, text: str, column: str) -> float:
    """How like a column's own names a heading is, from 0 to 1."""
    if _RESULT.search(text) or re.search(_OTHER_MEANING.get(column, "$^"), text.lower()):
        return 0
    meant = {found.column for word in re.findall(r"[^\W_]{4,}", text[:200]) if (found := guess.recognise(word))}
    # «Участка» stands in every other heading, and says little.
    if column in meant - {"section"} or ("diameter_m" in meant and column.endswith("_diameter_m")):
        return _CLOSE
    whole, names = words(text[:200]), (column, guess.recognise.columns[column].ru.split(",")[0])
    bare = next((rest for rest, _ in without_unit(whole)), whole)
    return max(_alike(" ".join(own), " ".join(words(name))) for own in (bare, whole) for name in names)


def _likeness(guess: ColumnGuess, raw: RawColumn, column: str) -> float:
    """How likely an unread column is to be one of the table's, by its heading and its values; 0 if it cannot be."""
    likeness, spec = _heading_likeness(guess, raw.heading, column), guess.recognise.columns[column]
    if spec.form == "node" and guess.nodes() and _texts(raw):
        return max(likeness, 0.75) * mostly([fold(text) in guess.nodes() for text in _texts(raw)])
    return likeness if likeness >= 0.7 and _could_hold(raw, spec) else 0


def _offer(guess: ColumnGuess, unread: list[RawColumn], column: str) -> tuple[str, str] | None:
    """The heading that most likely holds a missing column, and what to map it to. It is taken out of `unread`."""
    targets = (column, "outer_diameter_m", "nominal_diameter_m") if column == "diameter_m" else (column,)
    for target in (name for name in targets if name in guess.recognise.columns):
        if any(scores := [_likeness(guess, raw, target) for raw in unread]):
            return unread.pop(scores.index(max(scores))).heading, target
    return None


def may_be_ids(raw: RawColumn) -> bool:
    """Whether a column is no quantity, and tells its rows apart. Two pipes of a section may share an id."""
    texts = _texts(raw)
    if _ID_HEADING.search(raw.heading):
        return 2 * len(set(texts)) >= len(texts) > 0
    return len(set(texts)) == len(texts) > 1 and not (_QUANTITY.search(raw.heading) or _RESULT.search(raw.heading))


def _what_it_may_hold(raw: RawColumn, table: str, has_ids: bool) -> str | None:
    """The kind of thing that makes an unread column matter, if any does."""
    heading, texts = raw.heading.lower(), _texts(raw)
    if _RESULT.search(heading) or _BESIDE_THE_POINT.search(heading) or not any(t.strip("0.,") for t in texts):
        return None
    kinds = _MATTERS_IN.get(table, ())
    if found := next((kind for kind in kinds if re.search(_MATTERS[kind], heading)), None):
        return found
    is_id = _ID_HEADING.search(heading) and not _OTHER_ID.search(heading) and may_be_ids(raw)
    if is_id and table in ("sections", "valves", "measures", "failures") and not has_ids and not counts_rows(raw):
        return "ids"
    return "years" if "years" in kinds and not is_id and all(map(_YEAR.match, texts)) else None


def report_columns(
    guess: ColumnGuess, unread: list[RawColumn], found: Collection[str], row: int | None
) -> list[RawColumn]:
    """Report the missing columns, and the unread ones that may matter. Returns the other unread ones."""
    log, known, unread = guess.log, guess.recognise.columns, list({raw.heading: raw for raw in unread}.values())
    offers = {column: _offer(guess, unread, column) for column in lacking(guess.table, set(found), guess.is_drawn)}
    absent = [name for name in READ_TABLES[guess.table].names if name not in found and name not in offers]
    if guess.table == "sections" and all(end in offers and not offers[end] for end in _ENDS):
        log.add("missing_column.ends", row, "from_node")
        offers = {column: offer for column, offer in offers.items() if column not in _ENDS}
    for column, offer in offers.items():
        line = guess.line(*(offer or ("…", column)))
        log.add("missing_column", row, column, name=Text(column, f"«{known[column].ru}»"), line=line)
    plain = []
    for raw in unread:
        likeness, column = max(((_likeness(guess, raw, name), name) for name in absent), default=(0, ""))
        kind = _what_it_may_hold(raw, guess.table, "section" in found)
        if likeness < _CLOSE and kind == "years" and "year_laid" in absent and "age_years" in absent:
            is_other = re.search(_OTHER_MEANING["year_laid"], raw.heading.lower())
            likeness, column = _could_hold(raw, known["year_laid"]) and not is_other, "year_laid"
        if likeness >= _CLOSE:
            log.add("heading_doubt", row, column, heading=raw.heading, line=guess.line(raw.heading, column))
        elif kind:
            log.add(f"column_may_matter.{kind}", row, heading=raw.heading, line=guess.line(raw.heading, "ignore"))
        else:
            plain.append(raw)
    return plain
