"""Which formulas and options are in force."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from heatrel.assess.networks.schedules import schedule_c
from heatrel.project.model import Assessed
from heatrel.project.settings import Norms, Rate, Settings
from heatrel.report.compose.view import pick, rows


@dataclass(frozen=True)
class InForce:
    rate_model: str
    """The model after any fallback for want of records."""
    usual_cap: float | None
    oldest: float
    uncapped: bool
    """Sections older than the usual cap go on ageing."""
    given_repairs: str
    """`all`, `some` or `none` of the sections have a repair time of their own."""
    coefficients: list[dict[str, Any]]
    """For each laying that has its own; the last row, with no laying, is for the rest."""
    repair_offset: bool
    logged_repairs: bool
    """Repair times come from the failure log."""
    chambers: bool
    """In some system a failure on a ring shuts the chambers at its ends."""
    rings: bool
    loads: bool
    curve: bool


def _coefficients(assessed: Assessed) -> list[dict[str, Any]]:
    repair = assessed.settings.method.repair
    layings = {laying: repair.coefficients(laying) for laying in assessed.results["sections"]["laying"].unique()}
    special = {laying: own for laying, own in sorted(layings.items()) if own != repair.default}
    rest = {"": repair.default} if len(special) < len(layings) else {}
    return [{"laying": laying, **own.model_dump()} for laying, own in (special | rest).items()]


def _given_repairs(assessed: Assessed) -> str:
    """`all` leaves the formula out, so it needs that no link takes it and no statistics refer to it."""
    given = assessed.inputs["sections"]["repair_h"].notna()
    links = (assessed.results["sections"]["measure"] == "link").any()
    compared = not assessed.inputs["failures"].empty
    return "all" if given.all() and not links and not compared else "some" if given.any() else "none"


def has_logged_repairs(assessed: Assessed) -> bool:
    return assessed.settings.method.repair.fitted and bool(assessed.results["repair_lines"]["from_log"].any())


def has_yearly_repairs(assessed: Assessed) -> bool:
    """Whether the mean repair times of the yearly totals are held against the formula's."""
    lines = assessed.results["repair_lines"]
    return assessed.settings.method.repair.fitted and lines["repair_records"].any() and not lines["from_log"].any()


def repair_lines(assessed: Assessed) -> list[dict[str, Any]]:
    """Each system's line and factor for repair times, with their `basis`; none if the record gives no repair time."""
    lines = assessed.results["repair_lines"]
    from_record = lines["repair_records"].any() or (lines["scatter_factor"] > 1).any()
    if not (assessed.settings.method.repair.fitted and from_record) or _given_repairs(assessed) == "all":
        return []
    basis = np.where(lines["from_log"], "log", np.where(lines["repair_records"] > 0, "totals", "formula"))
    return rows(lines.assign(basis=basis))


def schedules(system: Assessed) -> list[Any]:
    """The distinct temperature schedules of the sources and substations, as pairs."""
    own = (schedule_c(system.settings.hydraulics, system.inputs[name]) for name in ("sources", "substations"))
    pairs = (pair for supply_c, return_c in own for pair in zip(supply_c.tolist(), return_c.tolist(), strict=True))
    return list(dict.fromkeys(pairs))


def rate_model(assessed: Assessed) -> str:
    """The model in force, after any fallback for want of records."""
    return str(assessed.results["fit"]["rate_model"].item())


def in_force(assessed: Assessed) -> InForce:
    sections, consumers = assessed.results["sections"], assessed.results["consumers"]
    coefficients = _coefficients(assessed)
    return InForce(
        rate_model=rate_model(assessed),
        usual_cap=Rate().age_cap,
        oldest=float(sections["age_years"].max()),
        uncapped=not pick(assessed.results["findings"], code="age_cap_lifted").empty,
        given_repairs=_given_repairs(assessed),
        coefficients=coefficients,
        repair_offset=any(row["offset_h"] for row in coefficients),
        logged_repairs=has_logged_repairs(assessed),
        chambers="chamber" in map(assessed.isolation_of, sections["system"].unique()),
        rings=bool(sections["on_ring"].any()),
        loads=not consumers.empty and bool(consumers["load_gcal_h"].any()),
        curve=bool(assessed.results["season"]["from_curve"].iloc[0]),
    )


def norms(settings: Settings) -> list[dict[str, Any]]:
    """The norms that the method in force applies, beside the standard ones."""
    return [
        {"norm": name, "value": value, "standard": getattr(Norms(), name)}
        for name, value in settings.norms
        if name != "availability" or settings.method.name == "markov"
    ]


def standard_norms(settings: Settings) -> bool:
    return all(row["value"] == row["standard"] for row in norms(settings))
