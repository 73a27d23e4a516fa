"""What the subsection on the restorable system prints."""

import pandas as pd

from heatrel.project.model import Assessed


def first_states(assessed: Assessed) -> pd.DataFrame:
    """The row of each system's first state, in which the reliability is allocated."""
    return assessed.results["restoration"].drop_duplicates("system")


def over_allowance(assessed: Assessed, most_for_a_system: int) -> pd.DataFrame:
    """Each system's sections that exceed their share the most, with their inventory."""
    chosen = assessed.results["allocation"].groupby("system", sort=False).head(most_for_a_system)
    return chosen.merge(assessed.inputs["sections"], on=["system", "section"], how="left")
