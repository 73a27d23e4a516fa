"""Everything that was assumed, in one table."""

import pandas as pd

from heatrel.assess.plausible import question_settings
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.study import Study, Tables
from heatrel.project.assumed import assumed_table
from heatrel.project.tables.doubts import ASSUMPTIONS


def assumptions(study: Study) -> Tables:
    """`assumptions`: those made about the cells of the tables, and then those about the settings."""
    of_settings = assumed_table(question_settings(study.project).assumptions, {})
    return {"assumptions": table_of(ASSUMPTIONS, pd.concat([study.project.inputs["assumed"], of_settings]))}
