"""The stages' tables put together as the result tables."""

from collections.abc import Iterable, Mapping

import pandas as pd

from heatrel.messages import SEVERITIES, Finding
from heatrel.tables.catalogue import result_tables
from heatrel.tables.store import from_records, typed
from heatrel.tables.working import JOINED


def findings_table(findings: Iterable[Finding]) -> pd.DataFrame:
    """The findings, each once, the gravest first."""
    ordered = sorted(dict.fromkeys(findings), key=lambda finding: list(SEVERITIES).index(finding.severity))
    columns = [column.name for column in result_tables()["findings"].columns]
    return from_records((finding.record() for finding in ordered), columns)


def collect(tables: Mapping[str, pd.DataFrame], findings: Iterable[Finding]) -> dict[str, pd.DataFrame]:
    """Every result table that the stages gave, with the dictionary's columns in the dictionary's order."""
    results = {}
    for name, table in result_tables().items():
        parts = [tables[part] for part in JOINED.get(name, (name,)) if part in tables]
        columns = {key: column for part in parts if len(part) or part is parts[0] for key, column in part.items()}
        if parts:
            results[name] = typed(pd.DataFrame({c.name: columns[c.name] for c in table.columns if c.name in columns}))
    return results | {"findings": findings_table(findings)}
