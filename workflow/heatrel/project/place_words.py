"""A name or an address as a row of words, whatever its abbreviations, grammatical case and punctuation.

>>> name_key("ул. Лесная, д. 5-а") == name_key("ж/д Лесная 5А") == name_key("дома № 5а по Лесной ул.")
True
>>> name_key("Кот. №1") == name_key("котельной № 1")
True
>>> name_key("ТК-1/4") == name_key("ТК-1-4")
False
"""

import re
from functools import lru_cache
from typing import NamedTuple

from heatrel.project.spelling import one_alphabet

HOUSE = "дом"
_LONGEST_TEXT = 600
_STREETS = {
    "ул": r"ул|улиц\w",
    "пр": r"пр-к?т|пр-д|пр|просп|проспект\w?|проезд\w?",
    "пер": r"пер|переул\w+",
    "бульвар": r"б-р|бул|бульвар\w?",
    "пл": r"пл|площад\w",
    "наб": r"наб|набережн\w+",
    "шоссе": r"шоссе|ш(?=\.)",
    "мкр": r"мкрн?|мкр-н|микрорайон\w?",
}
# What is written in many ways, and the one way that stands for them all.
_SAME_WORDS = {
    "между": r"м/[уд]|меж|в границах",
    "до": r"в сторону|в направлении(?: к)?",
    "узел": r"уз|узл\w+",
    "точка": r"точк\w+|т(?=\. ?\d)",
    "детсад": r"д/с(?:ад)?|дет(?:ск\w+|\.)? ?сад\w?",
    HOUSE: r"(?:(?:у|возле|около|напротив) )?(?:(?:жил\w+|многоквартирн\w+) )*"
    r"(?:ж ?/ ?д(?:ом\w?)?|ж\. ?д|жд|мкд|дом[ауе]?|домом|д|здани[еяю]|зданием|зд)",
    "котельная": r"кот|котел|котельн\w*",
    "тк": r"(?:теплов\w+ |тепло)?камер\w*(?: тк)?|т\. ?к",
    "корпус": r"корп(?:ус\w?)?|(?<=\d)к(?=\.? ?\d)|(?<=\d )к(?=\.? ?\d)|(?<=\d, )к(?=\. ?\d)",
    "строение": r"стр|строени\w",
    **_STREETS,
}
_SAME = re.compile(rf"(?<![^\W\d_])(?:{'|'.join(f'({words})' for words in _SAME_WORDS.values())})(?![^\W\d_])\.?")
_STANDS_FOR = list(_SAME_WORDS)
_STREET = "|".join(_STREETS)
_HOUSE_FIRST = re.compile(
    rf"{HOUSE} +№? ?(\d[\w/-]*),? +по +((?:(?:{_STREET}) +)?(?:\d+-я )?\w+(?: +(?:{_STREET})\b)?)"
)
_ORDINAL = re.compile(r"(?<=\d)-(?:[ао]?й|а?я|у?ю|го)\b")
_LOOSE_LETTER = re.compile(r'(?<=\d) ?["«]?([абвг])["»]?(?=$|[,;)]| -)')
_PIECE = re.compile(r"(\d+(?:[-/.]\d+)*(?:-?[^\W\d_](?![^\W_]|-\d))?)|([^\W\d_]+)|( - ?|- |[→÷…>/]|-|[,;:()])")
_ENDING = re.compile(r"(?<=\w{3})(?:[оы]го|ому|[ая]я|[оеыи]й|ую|[оые]м|ы[ех]|[аеиоуыюяь])$")
_JOINING = {"от", "до", "между", "и", "через", "по", "в", "на", "с", "к", "для"}
_NUMBER_SIGNS = {"n", "nо", "номер"}


class Word(NamedTuple):
    """A word without its ending, or a number such as 1/4 or 12а."""

    stem: str
    after: str
    """The punctuation before it: a space, a hyphen, "–" for a dash or an arrow, or one of `,;:()`."""
    street: str
    """The kind of street that is named just before it, such as «ул»."""

    @property
    def is_number(self) -> bool:
        return self.stem[0].isdigit()


@lru_cache(maxsize=20_000)
def _as_written(text: str) -> tuple[Word, ...]:
    text = _LOOSE_LETTER.sub(r"\1", " ".join(one_alphabet(text[:_LONGEST_TEXT]).split()))
    text = _ORDINAL.sub("-я", text.replace("...", "…"))
    text = _SAME.sub(lambda found: f"{_STANDS_FOR[(found.lastindex or 0) - 1]} ", text).replace("  ", " ")
    text = _HOUSE_FIRST.sub(r"\2 \1", re.sub(r"(?<=\d)(?=корпус)", " ", text)).replace(f"{HOUSE} по ", "")
    words, after, street = [], " ", ""
    for number, word, mark in _PIECE.findall(text):
        if mark:
            after = after if after == "–" else mark if mark in "-,;:()" else "–"
        elif word in _STREETS:
            street = word
        elif word not in _NUMBER_SIGNS:
            stem = re.sub(r"-(?=\D)", "", number) if number else word if word in _JOINING else _ENDING.sub("", word)
            words.append(Word(stem, after, street))
            after, street = " ", ""
    return tuple(words)


def words_of(text: str) -> list[Word]:
    """The words of a text. «Дом» is left out beside a street's name, where it says nothing."""
    words, kept = list(_as_written(text)), list[Word]()
    for i, word in enumerate(words):
        if word.stem == HOUSE and i + 1 < len(words) and (following := words[i + 1]).stem not in _JOINING:
            is_after_street = bool(kept) and not kept[-1].is_number and kept[-1].stem not in _JOINING
            is_idle = is_after_street and word.after in " ," if following.is_number else following.after != "–"
            if is_idle or (following.street and following.after == " "):
                words[i + 1] = following._replace(after=word.after, street=following.street or word.street)
                continue
        kept.append(word)
    return kept


def name_key(text: str) -> tuple[str, ...]:
    """What all the ways of writing a name or an address share."""
    return tuple(word.stem for word in words_of(text))
