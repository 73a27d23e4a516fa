"""The unit of a column whose heading names none: that of a title or a footnote, or else the dictionary's."""

import re
from dataclasses import replace

from heatrel.ingest.formats.grid import as_text
from heatrel.ingest.guess.columns import OWN_NAME, ColumnGuess, mostly
from heatrel.ingest.read.columns import Source
from heatrel.ingest.read.numbers import rough_number
from heatrel.ingest.rules.checks.prices import is_unlikely
from heatrel.ingest.words.headings import STATED_RANK, unit_in, without_figures
from heatrel.ingest.words.units import UNITS, Unit, is_money, is_unit, unit_of, without_unit, words
from heatrel.project.money import Money, money_in

_LEAST_JOB_RUB = 50_000
_PER_PIPE = re.compile(r"(?i)(?<![^\W\d])(к?м|пм|метр\w*)\.? (одной )?трубы\b|однотрубн\w+ (исчисл|измер)")
_OF_UNITS = r"\bед\w*\.? ?изм"
# What a title or a footnote speaks of, where it gives the unit of a column.
_QUANTITIES = {"m": "длин|протяж", "gcal_h": "нагрузк|мощност", "rub": "руб", "h": "врем|продолжит"}


def _in_unit(source: Source, unit: Unit) -> Source:
    return replace(source, heading=replace(source.heading, unit=unit))


def _likely_length(guess: ColumnGuess, money: Money) -> float | None:
    """If most prices are unlikely in this unit: the only usual length of route for which all of them are likely."""
    column, prices = guess.first("diameter_m", "nominal_diameter_m", "outer_diameter_m"), []
    for source in guess.found["cost_per_m"]:
        across = dict(source.heading.constants).get("nominal_diameter_m", "")
        sizes = map(rough_number, column.cells if column else [across] * len(source.cells))
        pairs = zip(map(rough_number, source.cells), sizes, strict=True)
        prices += [(cost, size / 1000 if size > 2 else size) for cost, size in pairs if cost and size]

    def unlikely(metres: float) -> list[bool]:
        return [is_unlikely(cost * (money.roubles or 1) / metres, size) for cost, size in prices]

    fitting = [metres for metres in (1, 100, 1000) if not any(unlikely(metres))]
    return fitting[0] if len(fitting) == 1 and mostly(unlikely(money.metres or 1)) else None


def _settle_prices(guess: ColumnGuess) -> bool:
    """A price's unit has two halves, the money and the length. A title may give either one that a heading lacks,
    and the prices themselves may show the length. A metre of route has two metres of pipe. True if a unit changed.
    """
    titles = [text for text in guess.asides if re.search(rf"(?i)руб|цен|стоим|\bза \d|{_OF_UNITS}", text)]
    said = [money_in(without_figures(text)) for text in titles]
    roubles = next((one.roubles for one in said if one.roubles), None)
    metres = next((one.metres for one in said if one.metres), None)
    sources, is_reported = guess.found["cost_per_m"], False
    for i, source in enumerate(sources):
        heading, own, case = source.heading, money_in(source.heading.text), "price"
        if heading.rank == OWN_NAME or (heading.rank == STATED_RANK and heading.unit):
            continue
        whole = own._replace(roubles=own.roubles or roubles, metres=own.metres or metres)
        if any(map(_PER_PIPE.search, [heading.text] if own.metres else [heading.text, *titles])):
            whole, case = whole._replace(metres=(whole.metres or 1) / 2), "one_pipe"
        elif not own.metres and (likely := _likely_length(guess, whole)):
            whole, case = whole._replace(metres=likely), "likely"
        if (whole.name != own.name or (whole != own and not heading.unit)) and (unit := unit_of(whole)):
            sources[i] = _in_unit(source, unit)
            if not is_reported and (cell := next(filter(rough_number, source.cells), None)):
                name = f"{whole._replace(metres=None).name} за {whole.metres or 1:g} м"
                example = {"unit": name, "cell": as_text(cell), "value": round(rough_number(cell) * unit.factor, 2)}
                guess.log.add(f"unit_from_title.{case}", None, "cost_per_m", heading=heading.text, **example)
                is_reported = True
    return is_reported


def _settle_column(guess: ColumnGuess, name: str) -> bool:
    """True if a title gave the column its unit. Else a finding says which unit is assumed."""
    sources, column = guess.found[name], guess.recognise.columns[name]
    heading, is_cost = sources[0].heading, is_money(column.unit)
    is_plain = heading.rank == OWN_NAME or (heading.rank == STATED_RANK and not is_cost)
    if heading.unit or is_plain or not column.unit or sources[0].is_blank or guess.block.has_zulu_fields:
        return False
    named = {"column": name, "heading": heading.text}
    target = column.ru.rpartition(", ")[2] if is_cost else UNITS[words(column.unit)].name
    if not is_cost and not heading.constants and without_unit(words(heading.text)):  # a unit of some other quantity
        guess.log.add("unit_doubt", None, **named, target=target)
        return False
    if name.endswith(("diameter_m", "_time")):  # their values show the unit
        return False
    about = rf"(?i){_QUANTITIES.get(column.unit, '$^')}|{_OF_UNITS}"
    titles = [text for text in map(without_figures, guess.asides) if re.search(about, text) and name != "wall_m"]
    if unit := next(filter(None, (unit_in(guess.table, text, name) for text in titles)), None):
        sources[:] = [_in_unit(own, unit) for own in sources]
        guess.log.add("unit_from_title", None, **named, unit=unit.name)
    elif heading.rank > STATED_RANK:
        is_cheap = name == "cost" and mostly([0 < rough_number(c) < _LEAST_JOB_RUB for c in sources[0].cells if c])
        line = guess.line(heading.text, '"cost, тыс. руб."')
        guess.log.add("unit_doubt.money" if is_cheap else "unit_assumed", None, **named, target=target, line=line)
    return bool(unit)


def settle_units(guess: ColumnGuess) -> None:
    """Once a unit has come from outside the headings, a column «Ед. изм.» no longer counts as unread."""
    taken = ["cost_per_m" in guess.found and _settle_prices(guess), *(_settle_column(guess, c) for c in guess.found)]
    if any(taken):
        guess.unread = [own for own in guess.unread if not is_unit(as_text(own.cells[0])) or len(set(own.cells)) > 1]
