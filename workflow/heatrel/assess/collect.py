"""The stages' tables put together as the result tables."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from heatrel.project.messages import Finding
from heatrel.project.messages.log import bears_on_verdict, catalogue, gravity
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.results import STATE
from heatrel.project.tables.store import from_records, typed, typed_columns
from heatrel.project.tables.working import JOINED
from heatrel.project.variants import VARIANT_PREFIX, computed_scenarios

# A warning states its fact, and after a semicolon that is not in a name goes on to advice and rows.
_ADVICE = re.compile(r";(?![^«“]*[»”])")
_OF_ONE_SCENARIO: tuple[str, ...] = ("reserves", "weak_sections", "allocation", "worked_path", "worked_consumer")
_OF_ONE_SCENARIO += ("worst_accidents", "remedies")


def findings_table(findings: Iterable[Finding]) -> pd.DataFrame:
    """The findings, each once, the gravest first. An accepted warning stays, as a note, if it bears on the verdict."""
    heard = (one for one in dict.fromkeys(findings) if not one.is_accepted or bears_on_verdict(one.code))
    return from_records((finding.record() for finding in sorted(heard, key=gravity)), result_tables()["findings"].names)


def _with_accepted(assumptions: pd.DataFrame, findings: Iterable[Finding]) -> pd.DataFrame:
    """An accepted warning that bears on the verdict is an assumption, unless it is listed as one already."""
    listed, rows = set(assumptions["code"]), []
    for one in dict.fromkeys(findings):
        if one.is_accepted and bears_on_verdict(one.code) and one.code not in listed:
            en, ru = (
                catalogue()["accepted_warning"][lang].format(message=_ADVICE.split(one.message(lang))[0])
                for lang in ("en", "ru")
            )
            rows.append(one.record() | {"reason": en, "reason_ru": ru})
    added = [from_records(rows, assumptions.columns)] if rows else []
    return typed(pd.concat([assumptions, *added], ignore_index=True))


def _is_by_state(name: str) -> bool:
    """Whether a result table has rows for every scenario, year and system."""
    return result_tables()[name].key[:3] == STATE and name not in _OF_ONE_SCENARIO


def _in_every_variant(table: pd.DataFrame, variants: pd.DataFrame) -> pd.DataFrame:
    """The table with each variant's rows for all the systems, copied from the scenario in which each was computed."""
    rows_of = table.groupby(["scenario", "year", "system"], sort=False).indices
    plain = np.flatnonzero(~table["scenario"].str.startswith(VARIANT_PREFIX))
    computed = zip(computed_scenarios(variants), variants["year"], variants["system"], strict=True)
    copied = [np.asarray(rows_of.get(state, ()), dtype=int) for state in computed]
    names = np.repeat(np.asarray(VARIANT_PREFIX + variants["variant"]), [len(rows) for rows in copied])
    whole = table.take(np.concatenate([plain, *copied])).reset_index(drop=True)
    return whole.assign(scenario=pd.array(np.append(np.asarray(table["scenario"])[plain], names), dtype="str"))


def collect(tables: Mapping[str, pd.DataFrame], findings: Iterable[Finding]) -> dict[str, pd.DataFrame]:
    """Every result table that the stages gave, with the dictionary's columns in the dictionary's order."""
    results = {}
    for name, table in result_tables().items():
        parts = [tables[part] for part in JOINED.get(name, (name,)) if part in tables]
        columns = {key: column for part in parts if len(part) == len(parts[0]) for key, column in part.items()}
        if parts:
            results[name] = typed_columns((c.name, columns[c.name]) for c in table.columns if c.name in columns)
    if len(results.get("variants", ())):
        results |= {
            name: _in_every_variant(results[name], results["variants"]) for name in results if _is_by_state(name)
        }
    findings = list(findings)
    if "assumptions" in results:
        results["assumptions"] = _with_accepted(results["assumptions"], findings)
    return results | {"findings": findings_table(findings)}
