"""What a stage declares. The list of stages is in `stages.py`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from pydantic import BaseModel

from heatrel.project.messages import Text

if TYPE_CHECKING:
    from heatrel.assess.study import Study, Tables

Functions = Sequence[Callable[["Study"], "Tables"]]
Model = TypeVar("Model", bound=BaseModel)


class UndeclaredError(Exception):
    """The code and the declaration of a stage disagree. This is a programmer's mistake, never the user's."""


@dataclass(frozen=True)
class Stage:
    """One step of the calculation, over all systems, years and scenarios."""

    name: str
    """Also the name of its rule, and of its folder in `work/steps`."""
    label: Text
    """What the progress display calls it."""
    needs: tuple[str, ...]
    """The tables of earlier stages that it reads. The input tables are open to every stage."""
    gives: tuple[str, ...]
    optional: tuple[str, ...]
    """Those of `gives` that some projects do not have, such as a table of one method only."""
    settings: tuple[str, ...]
    """The settings that it reads, each a key of the config such as `norms` or `method.rate`."""
    functions: Callable[[], Functions]
    """Imports and returns the functions that make its tables, in the order in which they run."""

    def __call__(self, study: "Study") -> "Tables":
        """Compute the tables with no check, as the trial calculations of the plan do. See `pipeline.run_stage`."""
        given: Tables = {}
        for function in self.functions():
            tables = function(study)
            study.tables.update(tables)
            given.update(tables)
        return given


def only(settings: Model, keys: Iterable[str]) -> Model:
    """A copy of the settings from which all but some keys are gone, so that reading any other one fails."""
    keys, copy = set(keys), settings.model_copy()
    for name, value in vars(settings).items():
        if name in keys:
            continue
        if inner := {key.removeprefix(f"{name}.") for key in keys if key.startswith(f"{name}.")}:
            vars(copy)[name] = only(value, inner)
        else:
            del vars(copy)[name]
    return copy
