"""What the words in a cell stand for: a laying, a kind of network or pipe, a period, a measure."""

import re
from functools import lru_cache

from heatrel.project.spelling import one_alphabet, tidy

BOTH = "both"
"""A row that describes the supply and the return pipe together."""
OTHER_WORK = "other_work"
"""A measure that changes nothing in the calculation, such as new insulation."""
_TO_LATIN = str.maketrans("авсенкмортху", "abcehkmoptxy")

# Within a column, the first pattern that is found settles the cell.
_WORDS = {
    "laying": {
        "channelless": r"бе[сз]\W*кан|^б\W*к$|подз\w*\W+б\W*к$|^п?бк?$|в грунте|^3$|channel\W?less|buried|ductless",
        "tunnel": r"т[оу]нн?ел|коллектор|(?<!не)(?<!не )(?<!полу)проходн",
        "basement": r"подв(ал|\b)|техподп|подполь|по здани|в здани|в помещени|^4$",
        "channel": r"(?<!не )канал(?!из)|\bкан$|^п?к$|^нк$|лотк|^2$|\bduct",
        "overground": r"на[дз]з?ем|^надз?$|воздуш(?!ник)|эстакад|опорах|^нз?$|^1$|above\W?ground|overhead",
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
        "heating": r"^отоп|^оз?п$|^зим",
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

_NOT_DONE = re.compile(
    r"\bне (треб|план|пров|пред|выполн)|отмен|отказ от|исключен[оаы]?$|частичн|выборочн|"
    r"\d ?%|текущ\w+ ремонт|локальн|фрагмент|вставк|катушк|при (наличии|необходимости|условии)"
)
_PAPERWORK = re.compile(r"^(разработ|проектир|пир\b(?! и)|псд|обследов|диагност|экспертиз|испытан|закупк|приобрет)")
_RENEWAL = re.compile(r"\b(перекладк|замен|реконструкц)\w*")
_NEUTRAL = re.compile(r"\w\w?|или|\w*\d\w*|модернизац\w+")
_ADJECTIVE = re.compile(r"\w+(ой|ых|ого|[кхшщ]ий|[шщ]ей|их|его|ые|ая|ый)")
_PIPE_NOUN = re.compile(
    r"труб\w*|участ\w+|сет\w+|тепло(сет|трасс|провод|магистрал)\w*|трасс\w|магистрал\w+|ввод\w*|вывод\w*|лини\w|"
    r"ветк\w|перемычк\w|ответвлен\w+|перекладк\w+|замен\w*|реконструкц\w+|сущ|тепл"
)
_CLAUSE = re.compile(r"[(,;:]|\b(?:с|со|в|на|по|от|для|из|между|до|ул|и)\b")
_FITTING = re.compile(
    r"изоляц|покров|арматур|задвиж|затвор|кран|компенсатор|опор|камер|колод|канал(?!ьн)|лотк|плит|насос|котл|"
    r"котельн|[ци]тп\b|прибор|учет|оборудован|теплообмен|дренаж|окраск|шайб|кожух"
)
_OTHER_PIPE = re.compile(r"\b(хвс|водопровод\w*|холодн\w+|паропровод\w*|конденсат\w+|газопровод\w*|канализац\w+)")
_ONE_PLACE = re.compile(r"(перекладк|замен|реконструкц)\w* (тк|ут|п?нс)[ №-]*\d[\w/.-]*$")
_LENGTH = re.compile(r"(?<![\w.,=ø-])(?:l ?= ?)?(\d+(?: \d{3})?(?:[.,]\d+)?) ?(км|(?:п|пог)\.? ?м|м\.? ?п|м|метр\w*)\b")
_WIDEST_M = 1.5
_RESERVE = r"резерв\w*[ -]+(?:\w+ ){0,2}?"
_ACTIONS = {
    "close_source": r"(вывод\w* из экспл\w+|закрыти\w|ликвидаци\w|консерваци\w) (источник|котельн|тэц)"
    r"|вывод\w* (источник|котельн|тэц).* из экспл",
    "remove": r"^(демонтаж|ликвидаци\w|вывод из экспл\w+)($| (\w+ )?(участ|труб|сет|перемычк|тепло(сет|трасс)))"
    r"|^вывод (участ|труб|сет).* из экспл",
    "local_reserve": r"(местн|индивидуальн|автономн)\w+ резерв|резерв.* (у|для) потребител",
    "backup_power": _RESERVE + r"(электро(снаб|пит|генер|энерг)|электр$)|резерв\w* (источник\w* )?питани",
    "backup_water": _RESERVE + r"(водоснаб|вод[аыуе]\b)",
    "backup_fuel": _RESERVE + r"топлив",
    "backup_source": r"резервн\w+ (тепло)?(источник|котельн)|^резервирование источника$",
    "valve": r"^(установк\w|монтаж|врезк\w) (\w+ ){0,2}(задвиж|арматур|затвор|кран)|^секционирован",
    "link": r"^((строит|прокладк|устройств|сооружен|монтаж|организац|нов|резервн|кольцев)\w*\.? )*перемычк"
    r"|^(переключени|перевод|передач)\w* (теплов\w+ )?нагруз",
    "duplicate": r"^((строит|прокладк|устройств|сооружен|монтаж)\w*\.? )?"
    r"(дубл|параллельн|втор\w+ нитк|резервн\w+ (трубопровод|нитк|теплопровод))",
}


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


def _renews_pipe(text: str) -> bool:
    """Whether what is relaid or replaced is the pipe: «замена участка в ППУ изоляции», not «замена изоляции»."""
    verb = _RENEWAL.search(text)
    if verb is None or _FITTING.search(_CLAUSE.split(text[: verb.start()])[-1]):
        return False
    thing = _CLAUSE.split(re.sub(r"(подающ|прям)\w+ и (?=обратн)", "", text[verb.end() :]))[0]
    words = [word for word in re.findall(r"\w+", thing) if not _NEUTRAL.fullmatch(word)]
    nouns = [word for word in words if _PIPE_NOUN.fullmatch(word) or not _ADJECTIVE.fullmatch(word)]
    if nouns and _PIPE_NOUN.fullmatch(nouns[0]):
        return not re.search("изоляц|покров", thing) or bool(re.search("ппу|ппм|предизол", thing))
    # With no object, the whole cell must be free of other things: «ремонт камеры с заменой».
    return not words and not _FITTING.search(re.sub(r"\bв \w* ?(изоляци|канал)\w+", "", text))


def _is_one_place(text: str) -> bool:
    """«Реконструкция ТК-2» is work on a chamber; «ТК-1-ТК-2» names a section."""
    return bool(_ONE_PLACE.search(text)) and len(re.findall(r"(тк|ут|нс)[ №-]*\d", text)) == 1


def length_named(text: str) -> float | None:
    """The metres that a measure's name gives. A figure as small as a diameter is taken for one."""
    lengths = (
        float(figure.replace(" ", "").replace(",", ".")) * (1000 if unit == "км" else 1)
        for figure, unit in _LENGTH.findall(tidy(text).lower())
    )
    return next((metres for metres in lengths if metres > _WIDEST_M), None)


def _action(text: str) -> list[str]:
    if _NOT_DONE.search(text) or (_PAPERWORK.search(text) and not re.search(r" и (переклад|замен|реконстр)", text)):
        return [OTHER_WORK]
    if found := [action for action, pattern in _ACTIONS.items() if re.search(pattern, text)]:
        return found[:1]
    if _renews_pipe(text):
        whole = pipe_named(text) in ("", BOTH) and not _OTHER_PIPE.search(text) and not _is_one_place(text)
        return ["relay" if whole else OTHER_WORK]
    return [OTHER_WORK] if _FITTING.search(text) else []


def meanings(column: str, text: str) -> list[str]:
    """The values of a column that a cell's words can stand for, the likeliest first."""
    forms = _alphabets(text[:500])
    if column == "action":
        return _action(forms[0])
    pipe = _SHORT.get(forms[0]) or pipe_named(text[:500]) if column in ("pipe", "network") else ""
    if column == "pipe" or pipe == "hot_water":
        return [pipe] if pipe else []
    patterns = _WORDS.get(column, {}).items()
    return [value for value, pattern in patterns if any(re.search(pattern, form) for form in forms)]


def spelt_out(text: str, value: str, russian: str) -> bool:
    """Whether a cell is a value's own English or Russian name."""
    cyrillic, latin = _alphabets(text)
    return re.sub("[ -]", "_", latin) == value or cyrillic == one_alphabet(russian)
