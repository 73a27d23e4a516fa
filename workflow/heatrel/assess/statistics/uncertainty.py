"""How far the figures can be trusted: intervals from the record, and sensitivity to the assumptions."""

from heatrel.assess.statistics.fit import has_estimates
from heatrel.assess.statistics.sensitivity import sensitivity
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.study import Study, Tables
from heatrel.project.tables.statistics import CONSUMER_INTERVALS, DOUBTFUL, FINAL_SENSITIVITY, INTERVALS, SENSITIVITY


def uncertainty(study: Study) -> Tables:
    """The sensitivities; and `consumer_intervals`, `intervals` and `doubtful`, with no rows without records."""
    swings = sensitivity(study)
    found = {"sensitivity": swings.query("scenario == 'base'"), "final_sensitivity": swings.query("scenario != 'base'")}
    if has_estimates(study):
        from heatrel.assess.statistics.intervals import intervals  # SciPy is imported only where it is used

        found |= intervals(study)
    tables = (CONSUMER_INTERVALS, INTERVALS, DOUBTFUL, SENSITIVITY, FINAL_SENSITIVITY)
    return {table.name: table_of(table, found.get(table.name)) for table in tables}
