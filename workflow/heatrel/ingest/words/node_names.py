"""What a node's name says of it: that it is a plant or a station, or only what kind of thing it is."""

import re
from functools import lru_cache

from heatrel.project.spelling import one_alphabet

_KINDS = (
    r"уз|узел|узл|тк|ут|уп|утп|тп|итп|ж|жд|зд|задв\w*|з-ка|затвор|кран|вентиль|арматура|опуск|подъ[её]м|спуск|"
    r"дом|здание|строение|объект|потребитель|абонент|гараж\w*|склад|магазин|камера|колодец|павильон|врезка|отвод|"
    r"ответвл\w*|разв|разветвл\w*|тройник|точка|переход|смена|изменение|диам\w*|прокладки|угол|поворот\w*|опора|"
    r"компенсатор|ввод|вывод|вход|выход|заглушка|тупик|стена|подвал|шайба|перемычка|дренаж|спускник|воздушник|"
    r"граница|раздела|учета|вр|т|года?|типа|способа|врезки|точки|смены|узла|камеры|ввода|поворота|перехода|сарай|баня|"
    r"стык|сужение|крестовина|ковер|грязевик|футляр|подключени\w|присоединени\w|балансов\w+|принадлежности|"
    r"безымянн\w+|неизвестн\w+|названия|имени|номера|"
    r"node|junction|valve|tee|chamber|house|building|point|unnamed|unknown|none|null|nan"
)
_QUALIFIERS = (
    r"жил\w*|нежил\w*|частн\w+|многокв\w*|тепл\w*|секц\w*|запорн\w+|неподвижн\w+|промежуточн\w+|прост\w+|"
    r"обобщенн\w+|нов\w+|в|из|на|без|землю|земли|здания|д|б|н"
)
_KIND = re.compile(one_alphabet(_KINDS))
_QUALIFIER = re.compile(one_alphabet(_QUALIFIERS))
_MARKS = {one_alphabet(mark) for mark in ("б/н", "т.", "у.", "мкд", "нет")}
PLANT = re.compile(r"(?i)кот(\b|ельн)|\b(тэц|грэс|тэс|бмк|источник|теплоисточник|boiler|chp|plant|source)\b")
_STATION = re.compile(
    r"(?<![^\W\d_])([цик]тр?п|трп|тп|[пн]нс|ctp|itp)(?![^\W\d_])|теплов\w* пункт|теплопункт"
    r"|насосн|\bбойлерн|substation|pump",
    re.IGNORECASE,
)
_MAKES_HEAT = re.compile(
    r"кот[.её]|тэц|грэс|тэс|бмк|тепловой насос|теплонасос|boiler|chp|plant|heat pump", re.IGNORECASE
)


def is_named_like_a_station(name: str) -> bool:
    """«ЦТП-3» is, and «Котельная у ЦТП-3» is not."""
    return bool(_STATION.search(name)) and not _MAKES_HEAT.search(name)


@lru_cache(maxsize=4096)
def identifies_nothing(name: str) -> bool:
    """Whether a name is like «уз» or «жилой дом», which many nodes of one network can have."""
    if any(map(str.isdigit, name)):
        return False
    text = one_alphabet(name)
    # A single letter after a kind, as in «узел Б», tells the node from the others.
    if text in _MARKS or re.search(r"\w\w[ .-]+\w$", text):
        return text in _MARKS
    words = re.findall(r"[^\W_]+", text)
    kinds = [word for word in words if not _QUALIFIER.fullmatch(word)]
    return len(text) > 1 and bool(kinds) and all(map(_KIND.fullmatch, kinds))
