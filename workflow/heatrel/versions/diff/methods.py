"""The parts of the method that the data choose, and that switched between two versions under the same settings."""

from collections.abc import Iterator

from heatrel.assess.study import Tables
from heatrel.project.model import Assessed
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Record, records


def _repair_times(version: Assessed, fitted: Tables) -> dict[str, str]:
    """The systems whose repair times are those of the `log`, or the formula's `lengthened` by the record."""
    lines = records(fitted["repair_lines"]) if version.settings.method.repair.fitted else []
    used = (line for line in lines if line["repair_records"] or line["scatter_factor"] > 1)
    return {line["system"]: "log" if line["from_log"] else "lengthened" for line in used}


def switched_methods(matching: Matching, old_fit: Tables, new_fit: Tables) -> Iterator[Record]:
    """The rows of `change_methods`. A switch that follows from a changed setting is told with the settings."""
    old, new, found = matching.old, matching.new, []
    before, after = old.settings.method, new.settings.method
    if before.rate.model == after.rate.model:
        printed = old.results.get("fit", old_fit["fit"])  # an earlier release may have chosen otherwise
        models = [model for fit in (printed, old_fit["fit"]) for model in fit["rate_model"]]
        found.append(("", "rate_model", models[0], new_fit["fit"]["rate_model"].iloc[0]))
    old_times, new_times = _repair_times(old, old_fit), _repair_times(new, new_fit)
    for then, now in sorted(matching.systems.items()):
        if before.repair.fitted == after.repair.fitted:
            found.append((now, "repair_times", old_times.get(then, "formula"), new_times.get(now, "formula")))
        if before.isolation == after.isolation:
            found.append((now, "isolation", old.isolation_of(then), new.isolation_of(now)))
    for system, part, was, used in found:
        if was != used:
            yield {"system": system, "method_part": part, "old_method": was, "new_method": used}
