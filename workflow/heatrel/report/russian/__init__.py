"""The Russian of the volume: numbers and lists as an engineering report prints them, and in `words` its fixed words."""

import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from heatrel.method.sizes import nominal_mm
from heatrel.project.money import HALF_UP
from heatrel.project.tables.inputs import DUPLICATE_SUFFIX
from heatrel.report.russian.words import russian_word

MISSING = "—"
NBSP = "\u00a0"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def known(value: Any) -> bool:
    """Whether a cell holds a value."""
    return not (value is None or value is pd.NA or value != value)


def _with_russian_signs(number: str) -> str:
    return number.replace(",", NBSP).replace(".", ",").replace("-", "−")


def fixed(value: float, digits: int = 0) -> str:
    """A number with so many decimals. Digits are grouped from 10 000 up."""
    if not known(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if abs(value) >= 1e12:
        return sci(value)
    grouping = "," if abs(value) >= 1e4 else ""
    return _with_russian_signs(format(value * HALF_UP, f"z{grouping}.{digits}f"))


def sci(value: float, digits: int = 3) -> str:
    """A number with a power of ten: 2,26·10⁻⁵."""
    if not known(value) or value == 0 or math.isinf(value):
        return fixed(value)
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    ten = f"·10{str(int(power)).translate(_SUPERSCRIPTS)}" if int(power) else ""
    return _with_russian_signs(mantissa) + ten


def sig(value: float, digits: int = 3) -> str:
    """A number with so many significant digits, and a power of ten where zeros could be miscounted."""
    if not known(value) or value == 0 or math.isinf(value):
        return fixed(value)
    power = int(f"{value:.{digits - 1}e}".split("e")[1])
    return fixed(value, max(0, digits - 1 - power)) if -3 <= power < 7 else sci(value, digits)


def num(value: float, digits: int = 6) -> str:
    """A number as it would be typed: no trailing zeros."""
    mantissa, dot, ten = sig(value, digits).partition("·")
    return (mantissa.rstrip("0").rstrip(",") if "," in mantissa else mantissa) + dot + ten


def mm(metres: float) -> str:
    """A diameter in metres, as millimetres."""
    return fixed(1000 * metres) if known(metres) else MISSING


def prob(value: float, norm: float | None = None, digits: int = 4) -> str:
    """A probability that rounding carries neither across its norm nor to 0 or 1."""
    if not known(value):
        return MISSING
    while norm is not None and digits < 12 and round(norm, digits) != norm:
        digits += 1
    shown = round(float(value), digits)
    if shown == 0 and value > 0:
        return sci(value, 2)
    if value < shown and shown in (1, norm):
        shown -= 10**-digits
    return fixed(shown, digits)


def percent(share: float, digits: int = 0) -> str:
    """A share in per cent. A part is never shown as nothing or as the whole."""
    if not known(share):
        return MISSING
    while digits < 3 and 0 < share < 1 and round(100 * share, digits) in (0, 100):
        digits += 1
    return f"{fixed(100 * share, digits)}{NBSP}%"


def du(diameter_m: float) -> str:
    """A pipe's nominal size in millimetres: 200 for 0.207 m."""
    return str(nominal_mm(diameter_m)) if known(diameter_m) else MISSING


def section_id(section: str) -> str:
    """A pipe that is laid beside a section goes by that section's id."""
    own = section.removesuffix(DUPLICATE_SUFFIX)
    return section if own == section else f"{own} ({russian_word('twin')})"


def span(values: Iterable[Any], digits: int = 0) -> str:
    """The least and the greatest of some numbers, "125–150", or one number where they print alike."""
    ordered = sorted(float(value) for value in values if known(value))
    return "–".join(dict.fromkeys(fixed(value, digits) for value in ordered[:1] + ordered[-1:]))


def agree(count: float, one: str, few: str, many: str) -> str:
    """The form that goes with a number: 1 участок, 2 участка, 5 участков, 1,5 участка."""
    if count != int(count):
        return few
    tens, units = divmod(abs(int(count)) % 100, 10)
    if tens == 1 or units == 0 or units > 4:
        return many
    return one if units == 1 else few


def counted(count: float, one: str, few: str, many: str) -> str:
    """A number with the word that it counts."""
    return f"{num(count)}{NBSP}{agree(count, one, few, many)}"


def with_guillemets(name: str) -> str:
    """A name that ends in a part in straight quotes, as the volume prints it: МОУ «Детский дом»."""
    return re.sub(r'^([^"«»]*)(?<!\S)"([^"«»]+)"$', r"\1«\2»", name)


def quoted(name: str) -> str:
    """A name in quotes, where it needs no declension. A closing quote is not doubled: «Котельная «Юг»."""
    if re.fullmatch("[^«»]*«[^«»]*»", text := with_guillemets(str(name))):
        return "«" + text.removeprefix("«")
    return f"«{text}»"


def listed(items: Iterable[Any], limit: int | None = None) -> str:
    """Items as "a, b и c", or the first `limit` of them and the count of the rest."""
    texts = [str(item) for item in items]
    if limit is not None and len(texts) > limit + 1:
        texts = [*texts[:limit], f"{russian_word('more')}{NBSP}{len(texts) - limit}"]
    return f" {russian_word('and')} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def in_years(years: Iterable[int]) -> str:
    """What follows "в": "2012 году", "2012 и 2017 годах" or "2012–2017 годах"."""
    years = list(years)
    if len(years) > 3 and years == list(range(years[0], years[-1] + 1)):
        return f"{years[0]}–{years[-1]}{NBSP}{russian_word('in_years')}"
    return f"{listed(years)}{NBSP}{russian_word('in_year' if len(years) == 1 else 'in_years')}"
