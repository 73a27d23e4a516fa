"""The unit of money that a heading or a cell names: «тыс. руб.», «руб./м», «за 1 км, млн руб. без НДС»."""

import re
from typing import NamedTuple

from heatrel.project.spelling import one_alphabet, tidy

HALF_UP = 1 + 4e-15
"""Times this, a half rounds away from zero, as it does in Excel: 47.15 is stored as 47.1499…"""


def _any_of(words: str) -> str:
    return f"(?:{one_alphabet(words)})"


_MULTIPLES = {
    1e3: "тыс|тысяч|тысячи|тысячах|т(?=[.] ?р)|thousand|thousands",
    1e6: "млн|миллионов|миллионах|million|millions",
    1e9: "млрд|billion|billions",
}
_NAMES = {1: "", 1e3: "тыс. ", 1e6: "млн ", 1e9: "млрд "}
_ROUBLES = re.compile(rf"\b{_any_of('руб|рубль|рублей|рублях|р|rub|rubles|roubles')}\b|₽")
_PER = rf"(?:\b{_any_of('за|на|per')} )?"
_KM, _M = _any_of("км|километр|километра|километров|km"), _any_of("м|метр|метра|метров|metre|meter")
_COUNT = r"\d{1,3} 000|\d+(?:[.,]\d+)?"
_LENGTH = re.compile(
    rf"{_PER}(?:\b({_COUNT}) ?|\b)(?:(?:п|пог|погонн\w+)[. ]*)?(?:({_KM})|{_M})\b(?:\.? ?(?:п|пог)\b)?"
)
_PER_GCAL_H = re.compile(rf"{_PER}(?:1 )?{_any_of('гкал|gcal')}[/ ]{_any_of('час|ч|h')}\b")
_REMARKS = re.compile(r"\b(?:без|с|с учетом|без учета) ндс\b|\bв (?:\w+ )?ценах\b[^,)]*")


class Money(NamedTuple):
    roubles: float | None
    """How many roubles the unit holds; None if the text names no money."""
    metres: float | None
    """The length of route that it pays for, if the text names one."""
    per_gcal_h: bool
    rest: str
    """The text without these, and without remarks on tax and the price year."""

    @property
    def name(self) -> str:
        return _NAMES[self.roubles or 1] + "руб." + (f"/{self.metres:g} м" if self.metres not in (None, 1) else "")


def money_in(text: str) -> Money:
    rest, roubles, metres = one_alphabet(tidy(text)).replace("_", " "), None, None
    for multiple, words in _MULTIPLES.items():
        rest, found = re.subn(rf"(?<![^\W\d]){_any_of(words)}(?:\b|(?=руб))", " ", rest)
        roubles = multiple if found else roubles
    rest, found = _ROUBLES.subn(" ", rest)
    roubles = roubles or (1 if found else None)
    rest, per_gcal_h = _PER_GCAL_H.subn(" ", rest)
    lengths = {
        float(count.replace(" ", "").replace(",", ".") or 1) * (1000 if km else 1)
        for count, km in _LENGTH.findall(rest)
    }
    if len(lengths) == 1:  # two different ones stay in the text, which is then not understood
        metres, rest = min(lengths), _LENGTH.sub(" ", rest)
    return Money(roubles, metres, bool(per_gcal_h), _REMARKS.sub(" ", rest))
