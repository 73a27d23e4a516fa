"""How far the figures can be trusted: intervals from the record, and sensitivity to the assumptions."""

from heatrel.assess.statistics.fit import has_estimates
from heatrel.assess.statistics.intervals import intervals
from heatrel.assess.statistics.sensitivity import sensitivity
from heatrel.assess.study import Study, Tables
from heatrel.project.tables.statistics import CONSUMER_INTERVALS, DOUBTFUL, FINAL_SENSITIVITY, INTERVALS, SENSITIVITY
from heatrel.project.tables.store import table_of


def uncertainty(study: Study) -> Tables:
    """The sensitivities; and `consumer_intervals`, `intervals` and `doubtful`, with no rows without records."""
    found = sensitivity(study) | (intervals(study) if has_estimates(study) else {})
    tables = (CONSUMER_INTERVALS, INTERVALS, DOUBTFUL, SENSITIVITY, FINAL_SENSITIVITY)
    return {table.name: table_of(table, found.get(table.name)) for table in tables}
