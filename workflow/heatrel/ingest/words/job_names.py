"""What the name of a job says, as an investment programme writes it: the action, a length, a diameter."""

import re
from collections.abc import Collection

from heatrel.ingest.words.choices import BOTH, pipe_named
from heatrel.method.sizes import nominal_mm
from heatrel.project.place_words import name_key, words_of
from heatrel.project.spelling import one_alphabet, tidy
from heatrel.project.tables.inputs import OTHER_WORK

_NOT_DONE = re.compile(
    r"\bне (треб|план|пров|пред|выполн)|отмен|отказ от|исключен[оаы]?\b|частичн|выборочн|"
    r"аннулир|приостанов|отложен|перенесен|\bснят[оаы]?\b|"
    r"\d ?%|текущ\w+ ремонт|локальн|фрагмент|вставк|катушк|при (наличии|необходимости|условии)"
)
_DENIED = re.compile(r"\b(без|не|вместо|кроме|б/) ?(замен|перекладк|реконструкц|дублир|строительств|установк)[^,;()]*")
_PREPARING = r"^(разработ|проектир|пир\b(?! и)|псд|обследов|диагност|экспертиз|испытан|закупк|приобрет)"
_PAPERWORK = re.compile(rf"{_PREPARING}(?!(?<=закупк|иобрет).*(дгу|дэс|дизель\w*[ -]*(ген|эл)))")
# A programme may list a job's design on a line of its own, as «Замена участка … (ПИР)».
_ONLY_DESIGN = re.compile(
    r"^(?!.*\b(смр|строительно|включая|числе|т\.ч))(?!.*\bс (пир|проект)).*[(:,-] ?(пир|псд|проектирование)\)?$"
)
# These verbs leave a reserve or a valve as it was, or take it away; and not every valve shuts a section off.
_ADDS_NOTHING = re.compile(
    r"^(\w+ )?(ликвидац|демонтаж|консервац|обслуживан|ремонт|поверк|ревизи|отключени)\w* (?!.*(установк|монтаж|строит))"
    r".*(резерв|дгу|дэс)|^(установк|монтаж|врезк).*(регулир|балансир|спускн|дренаж|воздушн|предохран)"
)
_THEN_DONE = re.compile(rf"{_PREPARING}.*? и (?=переклад|замен|реконстр|строит|монтаж|установк)")
_NUMBERING = re.compile(r"^\d+(\.\d+)*[.)] ?|^\d+(\.\d+)+ ")
_RENEWAL = re.compile(r"\b(перекладк|замен|реконструкц)\w*")
# These renew a pipe only where they name one.
_OVERHAUL = re.compile(r"\b(модернизац|перевооружен|кап\w*\.? ?ремонт)\w*")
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
_DN = (
    r"(?:(?<![\w-])2[хx]?)?(?<![^\W\d])(?:[дd][уyнu]|dn|[dфø⌀∅]|д(?= ?=)|диаметром) ?=? ?"
    r"(?:[01][.,]\d+ ?м\b|\d{2,4}(?!\d)(?:[хx×*]\d{1,2}(?:[.,]\d)?)?(?: ?мм)?)"
)
# «Ду 200», «с Ду 150 на Ø219», «с Ду 150 до 200» or «2Ду200 вместо 2Ду150».
_DIAMETER = re.compile(
    r"(?i)(?:с уменьшением диаметра (?:с |до )?)?"
    rf"({_DN}(?: (?:на|до) (?:{_DN}|\d{{2,4}}\b(?: ?мм)?(?! ?к?м\b)))?)(?: вместо {_DN})?"
)
# Figures that say nothing of the pipe: the job's number, its years, a section's id, «в 2-х трубном исчислении».
_PLAIN_FIGURE = re.compile(r"(?i)\b20\d\d(?:[-–]20\d\d)?\b|(?<=участ)\w+ №? ?\d+\b(?! ?к?м)|\b[24]-?х? ?(?=труб)")
# Words that take nothing away from a job: what is done, to what, how the pipe is laid, and units.
_PLAIN_WORD = re.compile(
    r"(?!н[еи]$)\w\w?$|(пере|про)кладк|замен|реконструк|модерниз|техническ|перевооруж|кап(итальн|ремонт|$)|ремонт|"
    r"строит|монтаж|установк|устройств|сооружен|врезк|организац|проектирован|пир$|смр$|работ|выполнен|демонтаж|ликвидац|"
    r"эксплуатац|дубл|параллельн|втор|нитк|резерв|закольц|кольц|переключ|перевод|передач|нагрузк|секциони|"
    r"труб|участ|сет[ьие]|тепл|трасс|магистрал|ввод|вывод|лини|ветк|перемычк|ответвлен|квартальн|внутриквартальн|"
    r"распределит|разводящ|отоплен|гвс|подающ|прям|обратн|двухтруб|четырехтруб|исчислен|сущ|нов|ветх|изношен|аварийн|"
    r"задвиж|арматур|запорн|затвор|кран|шаров|камер|уз[ел]|точк|котельн|источник|дом|жил|здани|мкд|детск|сад|"
    r"улиц|район|через|между|сторон|границ|адрес|увеличен|диаметр|протяжен|длин|общ|метр|пог$|"
    r"исполнени|изоляц|ппу|ппм|пенополи|предизол|сталь|полимер|применен|использован|надземн|подземн|бесканальн|канал|лотк|"
    + one_alphabet(r"relay|replace|pipe|from$|via$|between$|and$")
)
_KIND_OF_PLACE = r"\b(?:ул|улиц\w|пр|пр-к?т|просп\w*|пер|переул\w+|проезд\w?|б-р|пл|наб|мкр|г|пос|пгт|[псд](?=\.))\b"
_HOUSES = r"(?:,? ?(?:д\. ?)?\d{1,3}[а-г]?\b(?! ?к?м))*"
# What does not bear on a job's extent: a street or a town, a name in quotes, the job's purpose, a price's tax.
_ASIDE = re.compile(
    rf"{_KIND_OF_PLACE}\.? ?(?:\d+(?:-\w+| лет)? )?(?:[А-ЯЁ][\w-]*\.? ?){{1,2}}{_HOUSES}|"
    rf"[А-ЯЁ][\w-]+ {_KIND_OF_PLACE}\.?{_HOUSES}|"
    r"\b[А-Я]{2,5} [«\"][^«»\"]{1,40}[»\"]|без НДС|"
    r"\b(?:для|в целях|с целью)(?: (?!(?:от|до|кроме|за|без|не|только)\b)\w+){1,4}"
)
_WIDEST_M = 1.5
_RESERVE = r"резерв\w*[ -]+(?:\w+ ){0,2}?"
_NEW = r"|^(?:(?:установк|монтаж|поставк|приобретени|закупк|строительств|устройств|организаци|оснащени)\w* .{0,60}?)?\b"
_ACTIONS = {
    "close_source": r"(вывод\w* из экспл\w+|закрыти\w|ликвидаци\w|консерваци\w) "
    r"(\w+(ой|ей|ого) )*(источник|котельн|тэц)"
    r"|вывод\w* (источник|котельн|тэц).* из экспл",
    "remove": r"^(демонтаж|ликвидаци\w|вывод из экспл\w+)($| (\w+ )?(участ|труб|сет|перемычк|тепло(сет|трасс)))"
    r"|^вывод (участ|труб|сет).* из экспл",
    "local_reserve": r"(местн|индивидуальн|автономн)\w+ резерв|резерв.* (у|для) потребител",
    "backup_power": _RESERVE
    + r"(электро(снаб|пит|генер|энерг)|электр$)|резерв\w* (источник\w* )?питани"
    + _NEW
    + r"(дгу|дэс|дизель\w*[ -]*(генератор|электро)|электрогенератор|втор\w+ (ввод\w* )?электро)",
    "backup_water": _RESERVE + r"(водоснаб|вод[аыуе]\b)" + _NEW + r"(бак|емкост)\w*[ -](\w+ )?запаса (\w+ )?воды",
    "backup_fuel": _RESERVE + r"топлив" + _NEW + r"(ртх\b|аварийн\w+ топлив)",
    "backup_source": r"резервн\w+ (тепло)?(источник|котельн)|^резервирование источника$",
    "valve": r"^(установк\w|монтаж|врезк\w) (\w+ ){0,2}(задвиж|арматур|затвор|кран)|^секционирован",
    "link": r"^((строит|прокладк|устройств|сооружен|монтаж|организац|нов|резерв|кольц|участк|теплов|сет|трубопровод)"
    r"\w*\.?[ -]\(?)*(перемычк|закольцов)"
    r"|^(строит|прокладк)\w* .*(сет|труб|трасс).* (для|с целью|в целях) (резервиров|закольцов)"
    r"|^(переключени|перевод|передач)\w* (теплов\w+ )?нагруз",
    "duplicate": r"^((строит|прокладк|устройств|сооружен|монтаж)\w*\.? )?"
    r"(дубл|параллельн|втор\w+ нитк|резервн\w+ (трубопровод|нитк|теплопровод))",
}


def _renews_pipe(text: str) -> bool:
    """Whether what is relaid or replaced is the pipe: «замена участка в ППУ изоляции», not «замена изоляции»."""
    verb = _RENEWAL.search(text) or _OVERHAUL.search(text)
    if verb is None or _FITTING.search(_CLAUSE.split(text[: verb.start()])[-1]):
        return False
    thing = _CLAUSE.split(re.sub(r"(подающ|прям)\w+ и (?=обратн)", "", text[verb.end() :]))[0]
    words = [word for word in re.findall(r"\w+", thing) if not _NEUTRAL.fullmatch(word)]
    nouns = [word for word in words if not _ADJECTIVE.fullmatch(word)]
    if nouns and _PIPE_NOUN.fullmatch(nouns[0]) and not re.search("дымов|экран|котл", thing):
        return not re.search("изоляц|покров", thing) or bool(re.search("ппу|ппм|предизол", thing))
    # With no object, the whole cell must be free of other things: «ремонт камеры с заменой».
    return verb.re is _RENEWAL and not words and not _FITTING.search(re.sub(r"\bв \w* ?(изоляци|канал)\w+", "", text))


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


def action_named(cell: str) -> str:
    """The action that a job's name stands for: `other` if it changes no indicator, and blank if it is not known."""
    text = one_alphabet(tidy(cell[:500]).lower().rstrip("."))
    text = re.sub(r"\bт/?с\b", "сети", _THEN_DONE.sub("", _NUMBERING.sub("", text)))
    if _NOT_DONE.search(text) or _PAPERWORK.search(text) or _ONLY_DESIGN.search(text):
        return OTHER_WORK
    text = _DENIED.sub("", text).strip()
    if found := next((action for action, pattern in _ACTIONS.items() if re.search(pattern, text)), ""):
        return OTHER_WORK if found not in ("remove", "close_source") and _ADDS_NOTHING.search(text) else found
    if _renews_pipe(text):
        whole = pipe_named(text) in ("", BOTH) and not _OTHER_PIPE.search(text) and not _is_one_place(text)
        return "relay" if whole else OTHER_WORK
    return OTHER_WORK if _FITTING.search(text) else ""


def _bore_m(text: str) -> float:
    """The nominal diameter that «с Ду150 на Ø219» ends with. Any size but a nominal one may be the outer diameter."""
    new = re.split(r" (?:на|до) ", text)[-1].lower()
    figure = re.findall(r"[01][.,]\d+(?= ?м$)|\d{2,4}", new)[0].replace(",", ".")
    size_mm = float(figure) * (1000 if "." in figure else 1)
    return (size_mm if re.search("[дd][уynu]", new) else min(size_mm, nominal_mm(size_mm / 1000))) / 1000


def diameters_named(text: str) -> tuple[list[float], list[str]]:
    """The nominal diameters of the new pipes, in metres, and the pieces of the text around them."""
    pieces = _DIAMETER.split(tidy(text))
    return list(map(_bore_m, pieces[1::2])), pieces[::2]


def unknown_word(text: str, names: Collection[str]) -> str:
    """The first word or figure that may change what a job covers, such as «кроме» or a second length.

    `names` are the stems of the places that the text names.
    """
    text = _ASIDE.sub(" ", _DIAMETER.sub(" ", _NUMBERING.sub("", tidy(text)))).lower()
    text = _PLAIN_FIGURE.sub("", _LENGTH.sub(" ", text, count=1))
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _PLAIN_WORD.match(one_alphabet(word))]
    words += [word.stem for word in words_of(text) if word.is_number]
    return next((word for word in words if not all(stem in names for stem in name_key(word))), "")
