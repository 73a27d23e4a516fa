import csv
from itertools import product

import numpy as np
import pandas as pd

from heatrel.cli.listing import read_rows
from heatrel.project.csv_text import guarded, unguarded
from heatrel.project.tables.store import read_table, typed, write_table
from tests.helpers import AWKWARD_NAMES

FORMULAS = ["=1+1", "+7", "-1+1", "-", "@SUM(A1)", "\t=1", "\r=1", "-5\n", "'=1", "''+1"]
NO_FORMULAS = ["'", "'Заря'", "ТК-1", "a=b", "-32", "-6.5", "'-32"]


def test_a_text_that_begins_like_a_formula_is_stored_behind_an_apostrophe(tmp_path):
    write_table(pd.DataFrame({"consumer": FORMULAS + NO_FORMULAS, "probability": -1e-20}), path := tmp_path / "t.csv")
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    assert rows == [[text, "-1e-20"] for text in [*(f"'{text}" for text in FORMULAS), *NO_FORMULAS]]
    assert [row["consumer"] for row in read_rows(path)] == FORMULAS + NO_FORMULAS


def test_every_short_text_survives_the_apostrophe():
    texts = ["".join(letters) for count in range(5) for letters in product("'=-@\t1.я", repeat=count)]
    assert [unguarded(guarded(text)) for text in texts] == texts
    assert not [text for text in texts if guarded(text).startswith(("=", "@", "\t"))]


def test_a_table_is_read_back_to_the_last_bit(tmp_path):
    rng = np.random.default_rng(0)
    names = [*AWKWARD_NAMES, "", " a ", "a,b", "a\rb", "a\r\nb", "nan", "true", *FORMULAS, *NO_FORMULAS]
    numbers = np.append(rng.random(2000) * 10.0 ** rng.integers(-300, 20, 2000), [np.inf, np.nan, 0])
    columns = {
        "consumer": rng.choice(names, len(numbers)),
        "probability": numbers,
        "year": 2026,
        "row": rng.choice([np.nan, 7], len(numbers)),
        "meets_norm": numbers > 0.5,
    }
    table = typed(pd.DataFrame(columns))
    write_table(table, tmp_path / "table.csv")
    pd.testing.assert_frame_equal(read_table(tmp_path / "table.csv"), table, check_exact=True)
