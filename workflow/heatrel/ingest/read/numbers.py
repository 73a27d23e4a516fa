"""Reading a column of numbers: separators, units in cells, pipe sizes and years."""

import datetime
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.read.cells import DOUBTED, Reading, Refused
from heatrel.ingest.read.dates import DAY_ZERO, parse_date, serial_day
from heatrel.ingest.words.choices import QUALIFIER
from heatrel.ingest.words.headings import Heading
from heatrel.ingest.words.units import UNITS, Unit, factor, is_money, money_unit, words
from heatrel.ingest.words.vocabulary import readable_columns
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


def _year(cell: Cell) -> tuple[float, tuple[str, ...]]:
    """The year in «2001», «III кв. 2001 г.» or a date, and the repairs that it took."""
    text = one_alphabet(tidy(as_text(cell))).lstrip("'")
    if found := isinstance(cell, str) and not text.isdecimal() and _YEAR.fullmatch(text):
        return float(found[1] + found[2]), ("year_format",)
    day = serial_day(text)
    if not day and (isinstance(cell, float) or (text.isdecimal() and len(text) < 10)):
        return cell if isinstance(cell, float) else float(text), ()
    if not (day := day or parse_date(as_text(cell))):
        raise Refused("bad_year")
    # The number 2001 in a cell with a date format shows as a day of 1905.
    return float((day - DAY_ZERO).days if day.year == 1905 else day.year), ("year_format",)


def _category(text: str) -> Reading:
    """«II» or «вторая категория». Of several, the strictest counts."""
    named = [number for number, own in enumerate(_CATEGORIES, 1) if re.search(rf"(?<![\di])({own})(?![\di])", text)]
    is_sure = len(named) == 1 and not (QUALIFIER.search(text) or "?" in text)
    return Reading(float(named[0]), ("number_format",) if is_sure else DOUBTED)


@dataclass(frozen=True)
class NumberReader:
    """Reads the cells of one column into the dictionary's unit."""

    column: InputColumn
    unit: Unit | None
    """That which its heading names."""
    own: Habits
    table: Habits
    typical: float
    """The median of the column's plain cells, as written; NaN if it has none."""

    def __call__(self, cell: Cell) -> Reading:
        if self.column.form == "year":
            return self._checked(*_year(cell))
        if isinstance(cell, datetime.timedelta) and self.column.unit == "h":
            return self._checked(cell.total_seconds() / 3600, ("number_format",))
        if isinstance(cell, float):
            return self._scaled(cell, None, ())
        if not isinstance(cell, str):
            raise Refused("date_for_number")
        if _PLAIN.fullmatch(cell) and not _TWO_WAYS.fullmatch(cell):
            return self._scaled(float(cell), None, ())
        text = one_alphabet(tidy(cell)).lstrip("'")
        if self.column.name.endswith("diameter_m"):
            return self._diameter(text)
        if self.column.unit == "h":
            return self._hours(text)
        if self.column.name == "category" and _CATEGORY.fullmatch(text):
            return _category(text)
        if self.column.name == "outdoor_temp_c" and (interval := _INTERVAL.fullmatch(text)):
            return self._checked(sum(self._written(end).value for end in interval.groups()) / 2, ("interval_middle",))
        return self._written(text)

    def _diameter(self, text: str) -> Reading:
        """«2Ду200» or «219х6». Of «219/159» the first is the supply pipe, or the pipe within its casing."""
        if len(sizes := _SEVERAL_SIZES.split(text)) > 1:
            first = self(sizes[0])
            return Reading(first.value, (*first.repairs, "first_diameter"))
        if not (size := _PIPE_SIZE.fullmatch(text)) or size[2] == text:
            return self._written(text)
        diameter, wall = (float((part or "0").replace(",", ".")) for part in size.group(2, 3))
        if (wall == 2 and not size[1]) or 4 * wall > diameter:  # 200х2 may be two pipes as well as a 2 mm wall
            raise Refused("bad_number")
        kind = "outer" if size[1] in ("dн", "дн") else "nominal" if size[1] in ("ду", "dу", "dn", "du") else ""
        doubt = (f"{kind}_diameter",) if kind and not wall else ()
        unit = UNITS["мм",] if diameter > self.column.limits[1] or text.endswith("мм") else UNITS["м",]
        return self._scaled(diameter - 2 * wall, unit, ("pipe_size", *doubt))

    def _hours(self, text: str) -> Reading:
        """«4:30» or «1 сут. 4 ч». A repair of «3-4 ч» or «до 4 ч» takes the longest."""
        if (time := _DURATION.fullmatch(text)) and sum(map(bool, time.groups())) > 1:
            days, hours, minutes = (int(part or 0) for part in time.groups())
            return self._checked(24 * days + hours + minutes / 60, ("number_format",))
        bound = _AT_MOST_HOURS.match(text)
        if not bound or text[-1].isdigit() or not self.column.name.endswith(("restore_h", "repair_h")):
            return self._written(text)
        if (clock := re.match(r"(\d+)-([1-5][05])\b", text)) and int(clock[2]) > 3 * int(clock[1]):
            raise Refused("bad_number")  # «2-30 ч» is as likely two hours and a half
        return Reading(self(text[bound.end() :]).value, ("number_format",))

    def _written(self, text: str) -> Reading:
        """A figure with any separators, and perhaps its unit."""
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
        if self.column.name.endswith("diameter_m") or large * self.scale() > self.column.limits[1]:
            return True
        if self.table.decimal or self.typical > math.sqrt(small * large) or (mark == "," and math.isnan(self.typical)):
            raise Refused("ambiguous_number", small=small, large=large)
        return True

    def scale(self, unit: Unit | None = None) -> float:
        """What a figure in some unit, or else in the heading's, is multiplied by."""
        unit = unit or self.unit
        return (factor(unit, self.column.name, self.column.unit) if unit else None) or 1

    def _scaled(self, written: float, own_unit: Unit | None, repairs: tuple[str, ...]) -> Reading:
        scale = self.scale(own_unit)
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


def rough_number(cell: Cell) -> float:
    """A bare figure, or 0 if the cell holds anything else."""
    try:
        figure = float("".join(as_text(cell).split()).replace(",", "."))
    except ValueError:
        return 0.0
    return figure if math.isfinite(figure) else 0.0


def amount_in(cell: Cell, table: str, heading: Heading) -> float:
    """A figure in its heading's unit, even if it is written as «80 м» or «4:30»; or 0 if the cell holds none."""
    column = readable_columns(table).get(heading.column)
    if (bare := rough_number(cell)) or column is None:
        return bare
    read = NumberReader(column, heading.unit, Habits(decimal={",", "."}), Habits(), math.nan)
    try:
        return float(read(cell).value) / read.scale()
    except Refused:
        return 0.0
