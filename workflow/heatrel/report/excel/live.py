"""One path in live formulas. The values stored beside them, until a spreadsheet recalculates, are the results'."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from heatrel.assess.climate import below_design_h
from heatrel.method.repair import repair_h, safe_spacing_km
from heatrel.project.model import Assessed
from heatrel.report.chapters.method import has_logged_repairs
from heatrel.report.compose.view import pick

_FIRST_ROW = 4
# The path's table stands to the right of the constants, and the climate rows under them.
_FIRST_COLUMN = 4
_SHARED = (
    "section", "from_node", "to_node", "length_m", "diameter_m", "year_laid", "age_years", "effective_age", "alpha",
    "wear", "initial", "failures_per_year", "a", "b", "c", "offset_h", "spacing_km", "repair_h", "supply",
)  # fmt: skip
_COLUMNS = {
    "path": [*_SHARED, "weight", "term", "probability"],
    "markov": ["valve", *_SHARED, "critical_c", "weight", "term", "probability"],
}


class _Formula(str):
    """A formula with cells named in braces: the row's columns, the constants, and the climate's ranges."""


def _constants(assessed: Assessed, end: Mapping[str, Any]) -> dict[str, float]:
    settings, season = assessed.settings, assessed.results["season"].iloc[0]
    rate = settings.method.rate
    fitted = assessed.fits_rate
    constants = {
        "year": end["year"],
        "age_offset": settings.age_offset_years,
        "initial_rate": assessed.results["fit"]["initial_per_km_year"].item() if fitted else rate.initial_per_km_year,
        "steady_until": rate.steady_until,
        "ageing_scale": rate.ageing_scale,
        "age_cap": rate.age_cap,
        "season_h": season["season_h"],
        **{name: end[name] for name in ("beta_h", "indoor_temp_c", "min_temp_c")},
    }
    if settings.method.name == "markov":
        system = pick(assessed.results["systems"], scenario="base", year=end["year"], system=end["system"])
        constants |= {"valve_rate": rate.valve_per_year, "p0": system["working_probability"].item()}
        constants["design_c"] = settings.climate.design_temp_c
        if season["from_curve"]:
            constants |= {"mean_c": season["mean_temp_c"], "coldest_c": settings.climate.min_temp_c}
            constants["below_design_h"] = below_design_h(settings.climate)
    return {name: value for name, value in constants.items() if value is not None}


def _rate_formulas(assessed: Assessed, row: Mapping[str, Any]) -> dict[str, Any]:
    rate = assessed.settings.method.rate
    law = "IF({effective_age}<=3,0.8,IF({effective_age}<={steady_until},1,0.5*EXP({effective_age}/{ageing_scale})))"
    for age, value in rate.alpha_at.items():
        law = f"IF(ABS({{effective_age}}-{age!r})<1E-9,{value!r},{law})"
    initial: Any = _Formula("{initial_rate}")
    if rate.model == "observed" and row["year"] == assessed.settings.base_year and pd.notna(row["failures"]):
        initial = _Formula(f"{row['failures']!r}/MAX(1,{{age_years}})/{{wear}}/({{length_m}}/1000)")
    elif assessed.rate_model in ("observed", "blended"):
        initial = row["rate_per_km_year"] / row["wear"]
    return {
        "age_years": _Formula("{year}+{age_offset}-{year_laid}"),
        "effective_age": _Formula("MAX(1,MIN({age_years},{age_cap}))" if rate.age_cap else "MAX(1,{age_years})"),
        "alpha": _Formula(law),
        "wear": _Formula("(0.1*{effective_age})^({alpha}-1)"),
        "initial": initial,
        "failures_per_year": _Formula("{valve_rate}" if row["valve"] else "{initial}*{wear}*{length_m}/1000"),
    }


def _repair_formulas(assessed: Assessed, row: Mapping[str, Any]) -> dict[str, Any]:
    """Nothing where the time is the section's own or a fitted one: it then stands as a number."""
    repair = assessed.settings.method.repair
    own = repair.coefficients(row["laying"])
    if has_logged_repairs(assessed) or pd.notna(row["own_repair_h"]):
        return {}
    given_km = row["length_m" if repair.spacing == "section" else "valve_spacing_m"] / 1000
    spacing = float(safe_spacing_km(np.asarray(row["diameter_m"]), given_km, own.c))
    # Yearly totals may have lengthened the time, and so may other coefficients where the laying is not known.
    if not np.isclose(repair_h(np.asarray(row["diameter_m"]), spacing, **own.model_dump()), row["repair_h"]):
        return {}
    formula = _Formula("{a}*(1+({b}+{c}*{spacing_km})*{diameter_m}^1.2)+{offset_h}")
    return own.model_dump() | {"spacing_km": spacing, "repair_h": formula}


def _probability_formulas(assessed: Assessed) -> dict[str, _Formula]:
    method = assessed.settings.method
    if method.name == "path":
        late = "*(1-{cooling}/{repair_h})" if method.exposure == "weighted" else ""
        weight = "IF({supply}=0,MIN(1,SUMPRODUCT(({cooling}<{repair_h})" + late + "*{hours})/{season_h}),0)"
        formulas = {"weight": weight, "term": "{failures_per_year}*{weight}"}
    else:
        hours = "MIN({season_h},SUMPRODUCT(({outdoor}<{critical_c})*{hours}))"
        if assessed.results["season"]["from_curve"].item():
            hours = (
                "{below_design_h}*MEDIAN(0,1,({critical_c}-{coldest_c})/({design_c}-{coldest_c}))"
                "+({season_h}-{below_design_h})*MEDIAN(0,1,({critical_c}-{design_c})/(8-{design_c}))"
                "^(({mean_c}-{design_c})/(8-{mean_c}))"
            )
        formulas = {
            "critical_c": "({indoor_temp_c}-{min_temp_c}*EXP({repair_h}/{beta_h}))/(1-EXP({repair_h}/{beta_h}))"
            "-{supply}*({indoor_temp_c}-{design_c})",
            "weight": "IF({supply}<1,(" + hours + ")/8760,0)",
            "term": "{p0}*{failures_per_year}*{weight}",
        }
    formulas["probability"] = "EXP(-SUM({first_term}:{term}))"
    return {name: _Formula(text) for name, text in formulas.items()}


def _elements(assessed: Assessed) -> list[dict[Any, Any]]:
    worked, keys = assessed.results["worked_path"], ["system", "section"]
    sections = assessed.results["sections"].drop(columns=["failures_per_year", "probability"], errors="ignore")
    given = assessed.inputs["sections"][[*keys, "failures", "valve_spacing_m", "repair_h"]]
    return worked.merge(sections).merge(given.rename(columns={"repair_h": "own_repair_h"})).to_dict("records")


def _write_climate(page: Any, assessed: Assessed, top: int, cells: dict[str, str], formats: Any, words: Any) -> None:
    """The climate rows, whose ranges are added to `cells`."""
    rows = assessed.results["cooling"]
    with_cooling = assessed.settings.method.name == "path"
    page.write_row(top, 0, words["climate"][: 3 if with_cooling else 2], formats["header"])
    # A finite stand-in for "never", since the exposure multiplies the whole range.
    cooling = "=IF(A{n}<{min_temp_c},{beta_h}*LN(({indoor_temp_c}-A{n})/({min_temp_c}-A{n})),1E+9)"
    for index, row in enumerate(rows.itertuples(), top + 1):
        page.write_row(index, 0, [row.outdoor_temp_c, row.hours], formats["given"])
        if with_cooling:
            page.write_formula(index, 2, cooling.format(n=index + 1, **cells), None, min(row.cooling_h, 1e9))
    for name, letter in (("outdoor", "A"), ("hours", "B"), ("cooling", "C")):
        cells[name] = f"${letter}${top + 2}:${letter}${top + 1 + len(rows)}"


def write_live_sheet(page: Any, assessed: Assessed, formats: Mapping[str, Any], words: Mapping[str, Any]) -> None:
    """Fill a sheet. Given numbers are blue; change one, and the probability follows."""
    elements, method = _elements(assessed), assessed.settings.method.name
    end, columns = elements[-1], _COLUMNS[method]
    page.write_string(0, 0, f"{words['title']}: {end['system']}, {end['path']}", formats["title"])
    page.write_string(1, 0, words["about"])
    page.set_column(0, 0, 52)
    page.set_column(1, _FIRST_COLUMN + len(columns), 14)
    page.set_row(_FIRST_ROW - 1, 66)
    page.freeze_panes(_FIRST_ROW, 0)

    page.write_row(_FIRST_ROW - 1, 0, words["constant_headings"], formats["header"])
    cells = {}
    for index, (name, value) in enumerate(_constants(assessed, end).items(), _FIRST_ROW):
        page.write_string(index, 0, words["constants"][name])
        page.write_number(index, 1, value, formats["given"])
        cells[name] = f"$B${index + 1}"
    letters = {name: xl_col_to_name(index) for index, name in enumerate(columns, _FIRST_COLUMN)}
    check = _FIRST_ROW + len(cells) + 1
    page.write_column(check, 0, [words["by_formulas"], words["by_program"]], formats["header"])
    last = f"={letters['probability']}{_FIRST_ROW + len(elements)}"
    page.write_formula(check, 1, last, formats["probability"], end["probability"])
    page.write_number(check + 1, 1, end["probability"], formats["probability"])
    if "mean_c" not in cells:
        _write_climate(page, assessed, check + 3, cells, formats, words)

    headings = words["columns"] | words[method]
    page.write_row(_FIRST_ROW - 1, _FIRST_COLUMN, [headings[name] for name in columns], formats["header"])
    cells["first_term"] = f"{letters['term']}${_FIRST_ROW + 1}"
    for index, row in enumerate(elements, _FIRST_ROW):
        content = (
            row | _rate_formulas(assessed, row) | _repair_formulas(assessed, row) | _probability_formulas(assessed)
        )
        named = cells | {name: f"{letter}{index + 1}" for name, letter in letters.items()}
        for column, name in enumerate(columns, _FIRST_COLUMN):
            given = content.get(name, "")
            if isinstance(given, _Formula):
                look = formats["probability"] if name == "probability" else None
                page.write_formula(index, column, "=" + given.format(**named), look, row.get(name, ""))
            elif isinstance(given, str):
                page.write_string(index, column, given)
            else:
                page.write_number(index, column, given, formats["given"])
