"""Reading a column of numbers: separators, units in cells, pipe sizes and years."""

import datetime
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.read.cells import DOUBTED, Reading, Refused, parse_date
from heatrel.ingest.words.choices import QUALIFIER
from heatrel.ingest.words.units import UNITS, Unit, factor, is_money, money_unit, words
from heatrel.project.money import money_in
from heatrel.project.spelling import one_alphabet, tidy
from heatrel.project.tables.inputs import InputColumn

_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]{1,3})?")
_NUMBER = re.compile(r"([-+]?) ?([0-9][0-9.,' ’]*|[.,][0-9]+)(?:е([-+]?[0-9]{1,3}))? ?(.*)")
_TWO_WAYS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_DECIMAL = re.compile(r"[0-9]*([.,])[0-9]*")
_PIPE_SIZE = re.compile(
    r"(?:2 ?[х×*]? ?(?=[dдøф⌀∅])|2 ?[х×*] ?)?(ду|dу|dn|du|dн|дн|dвн|двн|[dдøф⌀∅])?[ .=-]*"
    r"([0-9]+(?:[.,][0-9]+)?)(?: ?[х×*] ?([0-9]{1,2}(?:[.,][0-9])?))? ?(?:мм)?"
)
# A year, perhaps after the day, month, quarter or half of it.
_YEAR = re.compile(
    r"(?:(?:[0-9]{1,2}[./]){1,2}|(?:[1-4iv]{1,3}[-/ ]{0,3}й? ?){1,2}(?:кв|полугод)\w{0,6}\.? ?|"
    r"(?:янв|фев|мар|апр|ма[йя]|ию[нл]|авг|сен|окт|ноя|дек)[а-я]*\.?[- ]?){0,2}"
    r"([12]) ?[,.]?([0-9]{3})(?:[.,]0+)? ?(?:г|гг|год|года|году|г\.в)?\.?(?: [0-9:]+)?"
)
_DURATION = re.compile(
    r"(?:(\d+) ?(?:сут|д)\w*\.?,? ?)?(?:(\d{1,4})(?::| ?ч[а-я]*\.?,? ?))?(?:([0-5]?\d)(?::00| ?м[а-я]*\.?)?)?"
)
_AT_MOST_HOURS = re.compile(r"(?:[0-9,.]+ ?- ?|до |менее |не более |около )(?=[0-9])")
_SEVERAL_SIZES = re.compile(r"(?<=[0-9]{2})(?: ?[/;\\-] ?|, )(?=\D{0,3}[0-9]{2})")
_CATEGORIES = (r"1|i|перв[ао][яй]", r"2|ii|втор[ао][яй]", r"3|iii|треть[яе]й?")
_CATEGORY = re.compile(rf"(?:кат\w*\.? ?)?(?:{'|'.join(_CATEGORIES)})(?:-?а?я)?(?: ?кат\w*\.?)?(?: \(\D*\))?")
_INTERVAL = re.compile(r"(?:от )?([-+]?[0-9.,]*[0-9]) ?(?:…|\.{2,3}|÷|до) ?([-+]?[0-9.,]+)")
_BARE_UNITS = {
    "age_years": {"лет", "год", "года", "г", "years", "y"},
    "failures": {"шт", "ед"},
    "temp_c": {"c", "град", "ºc"},
}
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_SERIAL_DAYS = range(21_000, 60_000)


@dataclass
class Habits:
    """The marks that some cells are seen to use as the decimal point, and between thousands."""

    decimal: set[str] = field(default_factory=set)
    thousands: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Habits":
        habits, known = cls(), ""
        for cell in cells:
            if not isinstance(cell, str) or cell.replace(known, "", 1).isdigit() or _TWO_WAYS.fullmatch(cell):
                continue
            digits = cell.lstrip("-+−").replace("\xa0", " ")
            if grouped := _GROUPED.fullmatch(digits):
                habits.thousands.add(grouped[1])
                habits.decimal.update(grouped[2] or "")
            elif decimal := _DECIMAL.fullmatch(digits):
                habits.decimal.add(known := decimal[1])
        return habits

    def __or__(self, other: "Habits") -> "Habits":
        return Habits(self.decimal | other.decimal, self.thousands | other.thousands)


@dataclass(frozen=True)
class NumberReader:
    """Reads the cells of one column into the dictionary's unit."""

    column: InputColumn
    unit: Unit | None
    own: Habits
    table: Habits
    typical: float
    """The median of the column's plain cells, as written; NaN if it has none."""

    def __call__(self, cell: Cell) -> Reading:
        if self.column.form == "year":
            return self._checked(*self._year(cell))
        if isinstance(cell, datetime.timedelta) and self.column.unit == "h":
            return self._checked(cell.total_seconds() / 3600, ("number_format",))
        if isinstance(cell, float):
            return self._scaled(cell, None, ())
        if not isinstance(cell, str):
            raise Refused("date_for_number")
        if _PLAIN.fullmatch(cell) and not _TWO_WAYS.fullmatch(cell):
            return self._scaled(float(cell), None, ())
        text = one_alphabet(tidy(cell)).lstrip("'")
        return self._special(text) or self._written(text)

    def _year(self, cell: Cell) -> tuple[float, tuple[str, ...]]:
        text = one_alphabet(tidy(as_text(cell))).lstrip("'")
        if text.isdecimal() and int(text[:9]) in _SERIAL_DAYS:  # a date that has lost its format
            return float((_EXCEL_EPOCH + datetime.timedelta(int(text))).year), ("year_format",)
        if isinstance(cell, float) or (text.isdecimal() and len(text) < 10):
            return cell if isinstance(cell, float) else float(text), ()
        if isinstance(cell, str) and (found := _YEAR.fullmatch(text)):
            return float(found[1] + found[2]), ("year_format",)
        day = cell if isinstance(cell, datetime.date) else parse_date(str(cell))
        if day is None:
            raise Refused("bad_year")
        # The number 2001 in a cell with a date format shows as a day of 1905.
        return float(day.toordinal() - _EXCEL_EPOCH.toordinal() if day.year == 1905 else day.year), ("year_format",)

    def _special(self, text: str) -> Reading | None:
        """What only one kind of column can hold: 2Ду200, 219х6, 4:30, II, −42…−38."""
        name = self.column.name
        # Of «219/159» the first is the supply pipe, or the pipe within its casing.
        if name.endswith("diameter_m") and len(sizes := _SEVERAL_SIZES.split(text)) > 1:
            first = self(sizes[0])
            return Reading(first.value, (*first.repairs, "first_diameter"))
        if name.endswith("diameter_m") and (size := _PIPE_SIZE.fullmatch(text)) and size.span(2) != (0, len(text)):
            diameter, wall = (float((part or "0").replace(",", ".")) for part in size.group(2, 3))
            if (wall == 2 and not size[1]) or 4 * wall > diameter:  # 200х2 may be two pipes as well as a 2 mm wall
                raise Refused("bad_number")
            kind = "outer" if size[1] in ("dн", "дн") else "nominal" if size[1] in ("ду", "dу", "dn", "du") else ""
            doubt = (f"{kind}_diameter",) if kind and not wall else ()
            unit = UNITS["мм",] if diameter > self.column.limits[1] or text.endswith("мм") else UNITS["м",]
            return self._scaled(diameter - 2 * wall, unit, ("pipe_size", *doubt))
        if (
            self.column.unit == "h"
            and (time := _DURATION.fullmatch(text))
            and len(list(filter(None, time.groups()))) > 1
        ):
            days, hours, minutes = (int(part or 0) for part in time.groups())
            return self._checked(24 * days + hours + minutes / 60, ("number_format",))
        if (
            name.endswith(("restore_h", "repair_h"))
            and (bound := _AT_MOST_HOURS.match(text))
            and text[-1] not in "0123456789"
        ):
            if (clock := re.match(r"(\d+)-([1-5][05])\b", text)) and int(clock[2]) > 3 * int(clock[1]):
                raise Refused("bad_number")  # «2-30 ч» is as likely two hours and a half
            return Reading(self(text[bound.end() :]).value, ("number_format",))
        if name == "category" and _CATEGORY.fullmatch(text):
            named = [n for n, own in enumerate(_CATEGORIES, 1) if re.search(rf"(?<![\di])({own})(?![\di])", text)]
            is_sure = len(named) == 1 and not (QUALIFIER.search(text) or "?" in text)
            return Reading(float(named[0]), ("number_format",) if is_sure else DOUBTED)
        if name == "outdoor_temp_c" and (interval := _INTERVAL.fullmatch(text)):
            ends = [self._written(end).value for end in interval.groups()]
            return self._checked(sum(ends) / 2, ("interval_middle",))
        return None

    def _written(self, text: str) -> Reading:
        found = _NUMBER.fullmatch(text)
        if not found:
            raise Refused("bad_number")
        sign, digits, exponent, rest = found.groups()
        value, repairs = self._digits(digits.strip(), certain=bool(exponent))
        unit = UNITS.get(words(rest)) if rest[:1].isalpha() else None
        if rest and is_money(self.column.unit):
            unit = self._money(rest)
        if unit is None and rest:
            bare = {one_alphabet(u) for key, units in _BARE_UNITS.items() if key in self.column.name for u in units}
            if rest.strip("-°. ") not in bare and not (rest == "°" and "temp" in self.column.name):
                raise Refused("bad_number")
        if unit and not factor(unit, self.column.name, self.column.unit):
            raise Refused("bad_number")
        return self._scaled(float(f"{sign}{value}e{exponent or 0}"), unit, repairs + ("number_format",) * bool(rest))

    def _money(self, text: str) -> Unit:
        """A cell's own unit of money. It must be the heading's if that is for a kilometre, or the like."""
        unit, heading = money_unit(text), self.unit
        if unit is None or words(money_in(text).rest):
            raise Refused("bad_number")
        if unit.base != "rub":
            return unit
        if heading and "/" in heading.name:
            if not heading.name.startswith(unit.name):
                raise Refused("bad_number")
            return heading
        return replace(unit, base=self.column.unit)

    def _digits(self, digits: str, certain: bool) -> tuple[str, tuple[str, ...]]:
        """Digits with a decimal point and nothing between the thousands."""
        two_ways = _TWO_WAYS.fullmatch(digits)
        grouped = _GROUPED.fullmatch(digits)
        if grouped and not (two_ways and (certain or self._is_decimal(digits, two_ways[1]))):
            return digits.replace(grouped[1], "").replace(",", "."), ("number_format",)
        if not (digits.isdigit() or _DECIMAL.fullmatch(digits)):
            raise Refused("bad_number")
        return digits.replace(",", "."), ("decimal_comma",) * ("," in digits)

    def _is_decimal(self, digits: str, mark: str) -> bool:
        """Whether 1,234 is a little over one or over a thousand, by how the cells around it are written."""
        for habits in (self.own, self.table):
            if (mark in habits.decimal) != (mark in habits.thousands):
                return mark in habits.decimal
            if habits.decimal:
                break
        small, large = float(digits.replace(",", ".")), float(digits.replace(mark, ""))
        scale = self._factor(self.unit)
        if self.column.name.endswith("diameter_m") or large * scale > self.column.limits[1]:
            return True
        if self.table.decimal or self.typical > math.sqrt(small * large) or (mark == "," and math.isnan(self.typical)):
            raise Refused("ambiguous_number", small=small, large=large)
        return True

    def _factor(self, unit: Unit | None) -> float:
        return (factor(unit, self.column.name, self.column.unit) if unit else None) or 1

    def _scaled(self, written: float, own_unit: Unit | None, repairs: tuple[str, ...]) -> Reading:
        scale = self._factor(own_unit or self.unit)
        low, high = self.column.limits
        # No pipe is 15 m or 2 mm wide, so a diameter shows its own unit whatever the heading says.
        if self.column.name.endswith(("diameter_m", "wall_m")) and not own_unit and not low <= written * scale <= high:
            if 3 * low <= written / 1000 <= high:
                scale, repairs = 0.001, (*repairs, "millimetres")
            elif 3 * low <= written <= high and not written.is_integer():
                scale, repairs = 1, (*repairs, "metres")
        return self._checked(written if scale == 1 else float(f"{written * scale:.14g}"), repairs)

    def _checked(self, value: float, repairs: tuple[str, ...]) -> Reading:
        low, high = self.column.limits
        if not (math.isfinite(value) and low <= value <= high):
            raise Refused("negative_value" if value < 0 <= low else "out_of_range", low=float(low), high=float(high))
        if self.column.kind == "integer" and not value.is_integer():
            raise Refused("not_whole")
        return Reading(value + 0.0, repairs)


def typical_value(cells: Iterable[Cell]) -> float:
    plain = (c for c in cells if isinstance(c, float) or (isinstance(c, str) and c.isdecimal()))
    values = sorted(map(float, plain))
    return values[len(values) // 2] if values else math.nan
