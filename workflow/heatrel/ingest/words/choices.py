"""What the words in a cell stand for: a laying, a kind of network or pipe, a period."""

import re
from functools import lru_cache

from heatrel.project.spelling import one_alphabet, tidy

BOTH = "both"
"""A row that describes the supply and the return pipe together."""
HOTTEST_TAP_C = 75
"""A schedule that is no hotter is that of tap water."""
_TO_LATIN = str.maketrans("авсенкмортху", "abcehkmoptxy")

# Within a column, the first pattern that is found settles the cell.
_WORDS = {
    "laying": {
        "channelless": r"^3$|бе[сз]\W*кан|^б\W*к$|подз\w*\W+б\W*к$|^п?бк?$|в грунте|channel\W?less|buried|ductless",
        "tunnel": r"т[оу]нн?ел|коллектор|(?<!не)(?<!не )(?<!полу)проходн",
        "basement": r"^4$|подв(ал|\b)|техподп|подполь|по здани|в здани|в помещени",
        "channel": r"^2$|(?<!не )канал(?!из)|\bкан$|^п?к$|^нк$|лотк|\bduct",
        "overground": r"^1$|на[дз]з?ем|\bнадз?\b|воздуш(?!ник)|эстакад|опорах|^нз?$|above\W?ground|overhead",
        "underground": r"подз|^пз?$",
    },
    "network": {
        "main": r"^маг(истр|\b)",
        "distribution": r"распр(ед|\b)|квартал|разводящ",
        "source": r"^(на |тепло)?(источ|котельн)",
        "total": r"^(всего|итого|все\b)",
    },
    "period": {
        "summer": r"(меж|не)\W?отоп|^лет|^моп$",
        "test": r"испыт|опрес|^ги$|tests",
        "heating": r"^отоп|^оз?п\b|^зим",
    },
    "state": {"closed": r"^(закр|перекр|откл|выкл)|^(closed|off)$", "open": r"^(откр|вкл|в работе)|^(open|on)$"},
    "line": {"supply": r"^под(а|$)|^прям|^т1$", "return": r"^обр(ат|$)|^т2$"},
}

_HOT_WATER = re.compile(r"\b(ц?гвс|цгв)\b|\bгор(яч\w+|\.) ?водосн|\bциркуляц|\bdhw\b|\bhot.water\b")
_HEATING = re.compile(r"\bотоп(л|\b)|\b(цо|ов)\b|\bheating\b|двухтруб|четыре?хтруб|\b[24]-?х? ?труб")
_WITH_HOT_WATER = re.compile(r"(\bи|\bс|\bбез|\bкроме|\bвключая|\bчисле|\bч\.|\+) ?(сет\w+ |труб\w+ )?(ц?гвс|горяч)")
_SUPPLY = re.compile(r"\bпод(ающ\w*|ач[аи]|\.?\)?$)|\bпрям(ой|ая|ка)\b|\bsupply\b")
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


def _alphabets(text: str) -> tuple[str, str]:
    """A cell with its look-alike letters made Cyrillic, and made Latin."""
    text = tidy(text).lower().rstrip(".")
    return one_alphabet(text), text.translate(_TO_LATIN)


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


def meanings(column: str, text: str) -> list[str]:
    """The values of a column that a cell's words can stand for, the likeliest first."""
    forms = _alphabets(text[:500])
    pipe = _SHORT.get(forms[0]) or pipe_named(text[:500]) if column in ("pipe", "network") else ""
    if column == "pipe" or pipe == "hot_water":
        return [pipe] if pipe else []
    patterns = _WORDS.get(column, {}).items()
    return [value for value, pattern in patterns if any(re.search(pattern, form) for form in forms)]


def is_mixed_laying(text: str) -> bool:
    """Whether a cell names several layings, as «надз./подз.» does. «Подземная, в канале» is one."""
    parts = re.split(r"(?<!\bб)/|[,;+(]| и |-(?=подз|надз)", text[:500].lower())
    named = {own[0] for part in parts if (own := meanings("laying", part))}
    whole = meanings("laying", text)
    is_partly_open = "overground" in whole and len(whole) > 1
    return is_partly_open or len(named - {"underground"}) > 1 or text.lower().startswith(("смешан", "комбинир"))


def spelt_out(text: str, value: str, russian: str) -> bool:
    """Whether a cell is a value's own English or Russian name."""
    cyrillic, latin = _alphabets(text)
    return re.sub("[ -]", "_", latin) == value or cyrillic == one_alphabet(russian)
