"""What the words in a cell stand for: a laying, a kind of network or pipe, a period."""

import re
from functools import lru_cache

from heatrel.project.spelling import one_alphabet, tidy

BOTH = "both"
"""A row that describes the supply and the return pipe together."""
HOTTEST_TAP_C = 75
"""A schedule that is no hotter is that of tap water."""
_TO_LATIN = str.maketrans("авсенкмортху", "abcehkmoptxy")

# Within a column, a word belongs to the first pattern that fits its start.
_WORDS = {
    "laying": {
        "channelless": r"^3$|бе[сз]\W*кан|^(пбк|бкн)$|^п?б$|в грунт|в земле|channel\W?less|buried|ductless",
        "tunnel": r"т[оу]нн?ел|коллектор|(кан\w*\W+)*(в )?проходн\w*(\W+кан)?",
        "basement": r"^4$|подв(ал|\b)|тех\w*\W*подп|подполь|по здани|в здани|в помещени|внутри (здани|помещени|дом)",
        "channel": r"^2$|канал(?!из)|кан\b|^п?к$|нк\b|лот(к|ок)|(не|полу)проходн|duct",
        "overground": r"^1$|на[дз]з?ем|надз\b|над\b(?! \w)|воздуш(?!ник)|эстакад|опорах|^нз?$|above\W?ground|overhead",
        "underground": r"подз|^пз?$|underground",
    },
    "network": {
        "main": r"маг(истр|\b)",
        "distribution": r"распр(ед|\b)|(внутри|меж|вн)?кварт(ал|\b)|разводящ",
        "source": r"^(на |тепло)?(источ|котельн)",
        "total": r"^(всего|итого|все\b)",
    },
    "period": {
        "test": r"(гидро)?испыт|опрес|ги\b|tests",
        "summer": r"(меж|не|вне)\W{0,2}отоп|лет(о|н|$)|^моп$",
        "heating": r"отоп|оз?п\b|зим",
    },
    "state": {
        "closed": r"закр|перекр|откл|выкл|(closed|off)$",
        "open": r"откр|вкл|в работе|(open|on)$",
    },
    "line": {"supply": r"под(а|$)|прям|т1$", "return": r"обр(ат|$)|т2$"},
}
_PATTERNS = {
    column: {value: re.compile(rf"\b(?:{words})\w*") for value, words in own.items()} for column, own in _WORDS.items()
}
# A value that adds nothing beside any of these others.
_IMPLIED = {"underground": {"channel", "channelless", "tunnel", "basement"}, "summer": {"test"}}
_ANYWHERE = r"в|во|на|по|и|при|сет\w+|труб\w*|тр|д|лини\w|участ\w+|тепл\w*|т/?с|\d\w*|ду\d*|мм|сталь\w*|pipes?|line"
# The words that take nothing away from a column's value. Any other word may.
_HARMLESS = {
    "laying": r"прокл\w*|способ\w*|тип|ппу|ппм|пэ|оц|изол\w*|мин\w*|ват\w+|(железо)?бетон\w*|кирпич\w*|"
    r"сборн\w+|монолит\w*|низк\w+|высок\w+|отдельно|стоящ\w+|опор\w*|дом\w*|жил\w+|здани\w+|транзит\w*|н?клс?|"
    r"отоплени\w|(двух|четырех)труб\w+",
    "network": r"отоплени\w|систем\w|теплоснабжени\w",
    "pipe": r"систем\w|контур",
    "period": r"период\w*|сезон\w*|время|гидр\w*|температурн\w+|прочность|плотность|пер",
    "state": r"норм\w*|задвижк\w|постоянно",
}
_CONTRACTIONS = (
    (re.compile(r"\bж[/\\. ]{0,2}б\b"), "бетон"),
    (re.compile(r"\bб[-/\\. ]{0,3}к(?:ан\w*|\b)"), "бесканальная"),
    (re.compile(r"\b(?:н[/\\.]|не[- ]) ?(?=прох)"), "не"),
    (re.compile(r"\b(?:п[/\\.]|полу[- ]) ?(?=прох)"), "полу"),
    (re.compile(r"\bб[/\\] ?(?=\w{3})"), "без "),
)
QUALIFIER = re.compile(
    r"(?i)\b(?:не|нет|без|б[/\\]|кроме|исключ\w+|вместо|бывш\w*|ранее|был[аио]?|будет|частичн\w+|отсутств\w+)(?:\b|(?<=/))"
)
"""In free text, where not every word can be known: those that turn or narrow the sense of their neighbours."""

_HOT_WATER = re.compile(r"\b(ц?гвс|цгв)\b|\bгор(яч\w+|\.) ?водосн|\bциркуляц|\bdhw\b|\bhot.water\b")
_HEATING = re.compile(r"\bотоп(л|\b)|\b(цо|ов)\b|\bheating\b|двухтруб|четыре?хтруб|\b[24]-?х? ?труб")
_WITH_HOT_WATER = re.compile(
    r"(\b(и|с|без|не|кроме|бывш\w*\.?|включая|числе|ч\.)|\+) ?(сет\w+ |труб\w+ )?(ц?гвс|горяч)"
)
_SUPPLY = re.compile(r"\bпод(ающ\w*|ач[аи]|\.?\)?$|(?=\.? ?/ ?обр))|\bпрям(ой|ая|ка)\b|\bsupply\b")
_RETURN = re.compile(r"\bобр(атн\w+|атк[аи]|ат)?\b(?! клап)|\breturn\b")
_CODES = re.compile(r"\bт-?([1-4])\b")
_SHORT = {"п": "supply", "пт": "supply", "о": "return", "от": "return", "горячая вода": "hot_water"}
_FILLER = re.compile(
    r"\b(сет\w+|труб\w*|тр|д|лини\w|участ\w+|систем\w|контур|тепл\w*|магистр\w+|\w*квартальн\w+|распред\w+|"
    r"\w+земн\w+|и|pipes?|line)\b"
)
_PIPE_WORDS = re.compile(
    rf"(?:{'|'.join(p.pattern for p in (_HOT_WATER, _HEATING, _SUPPLY, _RETURN, _CODES))}|{_FILLER.pattern})\w*"
)


def uncontracted(text: str) -> str:
    """Text in lower case, with the likes of «б/канальная» and «н/проходной» written out."""
    text = tidy(text).lower()
    for contraction, whole in _CONTRACTIONS:
        text = contraction.sub(whole, text)
    return text


def _alphabets(text: str) -> tuple[str, str]:
    """A cell with its look-alike letters made Cyrillic, and made Latin."""
    text = tidy(text).lower().rstrip(".")
    return uncontracted(one_alphabet(text)), text.translate(_TO_LATIN)


@lru_cache(maxsize=4096)
def pipe_named(text: str, codes: bool = True) -> str:
    """`supply`, `return`, `hot_water` or `both`, if some text names a pipe. `codes` lets Т1 to Т4 name one."""
    forms = _alphabets(text)

    def says(pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.search, forms))

    numbers = set(_CODES.findall(forms[0])) if codes else set()
    supply, back = says(_SUPPLY) or "1" in numbers, says(_RETURN) or "2" in numbers
    if says(_HOT_WATER) or numbers & {"3", "4"}:
        with_heating = says(_HEATING) or says(_WITH_HOT_WATER) or numbers & {"1", "2"}
        return BOTH if with_heating else "hot_water"
    if supply != back:
        return "supply" if supply else "return"
    return BOTH if supply or says(_HEATING) else ""


@lru_cache(maxsize=4096)
def only_names_pipe(text: str) -> bool:
    """Whether some text names a pipe and says nothing else, as «Сети ГВС» does."""
    return bool(pipe_named(text)) and not all(re.search(r"\w", _PIPE_WORDS.sub("", f)) for f in _alphabets(text))


def _taken_out(column: str, form: str) -> tuple[list[str], str]:
    """The values that some text names, and the text without their words."""
    found = []
    for value, pattern in _PATTERNS.get(column, {}).items():
        form, count = pattern.subn("*", form)
        found += [value] * bool(count)
    return [value for value in found if not _IMPLIED.get(value, set()) & set(found)], form


def meanings(column: str, text: str) -> list[str]:
    """The values of a column that a cell's words name. Its other words may yet deny them: see `has_leftover`."""
    forms = _alphabets(text[:500])
    pipe = _SHORT.get(forms[0]) or pipe_named(text[:500]) if column in ("pipe", "network") else ""
    if column == "pipe" or pipe == "hot_water":
        return [pipe] if pipe else []
    return next(filter(None, (_taken_out(column, form)[0] for form in forms)), [])


def has_leftover(column: str, text: str) -> bool:
    """Whether a cell holds a word, or a question mark, that is not understood and so may change its sense."""
    harmless = re.compile(rf"\b(?:{_HARMLESS.get(column, '$')}|{_ANYWHERE})\b")

    def is_left(form: str) -> bool:
        rest = _taken_out(column, form)[1]
        if column in ("pipe", "network"):
            rest = "" if form in _SHORT else _PIPE_WORDS.sub(" ", _WITH_HOT_WATER.sub(" ", rest))
        if column in ("pipe", "network", "laying"):  # «квартальная надземная» says two things, and denies neither
            rest = _taken_out("laying", _taken_out("network", rest)[1])[1]
        return bool(re.search(r"[\w?%]", harmless.sub("", rest)))

    return all(map(is_left, _alphabets(text[:500])))


def spelt_out(text: str, value: str, russian: str) -> bool:
    """Whether a cell is a value's own English or Russian name."""
    cyrillic, latin = _alphabets(text)
    return re.sub("[ -]", "_", latin) == value or cyrillic == one_alphabet(russian)
