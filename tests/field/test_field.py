"""Small projects shaped like real files. `expected.csv` has each one's story and what must come of it.

`same`: it gives the figures of `clean/`, the same town typed tidily. `assumed`: the same, with a warning.
`safe`: it is refused, or it warns and is no more reliable than `clean/`. `warns`, `refused`: a warning or an error
names the cause. `no_pass`: it is refused, or no row of the result `table` matches `never`.
`advice`: no message matches `never`. `shows`: a row of the result `table` matches `says`.
"""

import csv
import re
from pathlib import Path

import pytest

from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.project.messages import InputError
from heatrel.project.tables.store import write_table

HERE = Path(__file__).parent
with (HERE / "expected.csv").open(encoding="utf-8") as file:
    CASES = list(csv.DictReader(file))
HISTORY = ["heating_failures_per_km", "test_failures_per_km", "mean_restore_h"]


def outcome(folder):
    """The results, or None if the project is refused; and its errors and warnings."""
    try:
        results = assess(*load_project(folder / "config.yaml")).results
    except InputError as error:
        return None, [finding.message.en for finding in error.findings if finding.severity != "note"]
    return results, results["findings"].query("severity != 'note'")["message"].tolist()


def probabilities(results):
    """The consumers' probabilities in the last year, with the user's measures."""
    rows = results["consumers"].query("scenario in ('base', 'measures')")
    rows = rows[rows["scenario"] == rows["scenario"].max()]
    return sorted(rows.loc[rows["year"] == rows["year"].max(), "probability"])


def history(results):
    tables = (results[name].reindex(columns=HISTORY) for name in ("history", "history_totals"))
    return sorted(value for table in tables for column in HISTORY for value in table[column].dropna())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_field_case(case, tmp_path):
    folder, must = HERE / "cases" / case["case"], case["must"]
    results, said = outcome(folder)
    if case["table"] and results:
        write_table(results[case["table"].removesuffix(".csv")], tmp_path / "table.csv")
        said = (tmp_path / "table.csv").read_text(encoding="utf-8").splitlines()[1:]
    assert must != "no_pass" or results is None or said
    assert not [text for text in said if case["never"] and re.search(case["never"], text)]
    if must in ("same", "assumed", "shows", "refused"):
        assert (results is None) == (must == "refused"), said
    if must in ("assumed", "safe", "warns", "shows"):
        assert any(re.search(case["says"], text) for text in said), said
    if results is None or must not in ("same", "assumed", "safe"):
        return
    clean, slack = outcome(folder / "clean")[0], float(case["tolerance"] or 1e-6)
    if must == "safe":
        assert probabilities(results)[0] <= probabilities(clean)[0] + slack
    else:
        assert probabilities(results) == pytest.approx(probabilities(clean), abs=slack)
        assert history(results) == pytest.approx(history(clean), abs=slack)
