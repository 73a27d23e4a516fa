"""The stages' tables put together as the result tables."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from heatrel.project.messages import SEVERITIES, Finding
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.results import STATE
from heatrel.project.tables.store import from_records, typed
from heatrel.project.tables.working import JOINED
from heatrel.project.variants import VARIANT_PREFIX

_OF_ONE_SCENARIO = ("reserves", "weak_sections", "allocation", "worked_path", "worked_consumer")


def findings_table(findings: Iterable[Finding]) -> pd.DataFrame:
    """The findings, each once, the gravest first."""
    ordered = sorted(dict.fromkeys(findings), key=lambda finding: list(SEVERITIES).index(finding.severity))
    columns = [column.name for column in result_tables()["findings"].columns]
    return from_records((finding.record() for finding in ordered), columns)


def _is_by_state(name: str) -> bool:
    """Whether a result table has rows for every scenario, year and system."""
    return result_tables()[name].key[:3] == STATE and name not in _OF_ONE_SCENARIO


def _in_every_variant(table: pd.DataFrame, variants: pd.DataFrame) -> pd.DataFrame:
    """The table with each variant's rows for all the systems, copied from the scenario in which each was computed."""
    rows_of = table.groupby(["scenario", "year", "system"], sort=False).indices
    plain = np.flatnonzero(~table["scenario"].str.startswith(VARIANT_PREFIX))
    rows, scenarios = [plain], [np.asarray(table["scenario"])[plain]]
    for name, year, system, same_as in variants[["variant", "year", "system", "same_as"]].to_numpy():
        rows.append(np.asarray(rows_of.get((same_as or VARIANT_PREFIX + name, year, system), ()), dtype=int))
        scenarios.append(np.full(len(rows[-1]), VARIANT_PREFIX + name, dtype=object))
    whole = table.take(np.concatenate(rows)).reset_index(drop=True)
    return whole.assign(scenario=pd.array(np.concatenate(scenarios), dtype="str"))


def collect(tables: Mapping[str, pd.DataFrame], findings: Iterable[Finding]) -> dict[str, pd.DataFrame]:
    """Every result table that the stages gave, with the dictionary's columns in the dictionary's order."""
    results = {}
    for name, table in result_tables().items():
        parts = [tables[part] for part in JOINED.get(name, (name,)) if part in tables]
        columns = {key: column for part in parts if len(part) or part is parts[0] for key, column in part.items()}
        if parts:
            results[name] = typed(pd.DataFrame({c.name: columns[c.name] for c in table.columns if c.name in columns}))
    if len(results.get("variants", ())):
        results |= {
            name: _in_every_variant(results[name], results["variants"]) for name in results if _is_by_state(name)
        }
    return results | {"findings": findings_table(findings)}
