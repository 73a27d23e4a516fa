"""Runs the stages, holding each to its declaration. `assess()` and the workflow's rules both come through here."""

from collections import UserDict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any, TypeVar, cast

import pandas as pd
from pydantic import BaseModel

from heatrel.assess.collect import collect
from heatrel.assess.study import Study, Tables
from heatrel.project.messages import Finding, refuse_errors
from heatrel.project.model import Assessed, Project
from heatrel.project.settings import Group
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.working import JOINED, WORKING_COLUMNS
from heatrel.project.variants import variant_names
from heatrel.run.stages import STAGES, Stage, UndeclaredError, leading_to, settings_of, tables_of

_LIST = "heatrel/run/stages.py"
Model = TypeVar("Model", bound=BaseModel)


class _Needed(UserDict[str, Any]):
    """The tables that a stage has declared. Asking for another stage's is an error, even by `in` or `get`."""

    def __init__(self, stage: Stage, tables: Mapping[str, pd.DataFrame]) -> None:
        super().__init__(dict.fromkeys(name for name in stage.needs if name in tables))
        self._stage, self._tables = stage, tables
        earlier = list(STAGES)[: list(STAGES).index(stage.name)]
        self._hidden = set(tables_of(*earlier)) - set(stage.needs)

    def __contains__(self, name: object) -> bool:
        if name in self._hidden:
            raise UndeclaredError(f"stage {self._stage.name} reads the table {name}; add it to `needs` in {_LIST}")
        return name in self.data

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            if name in tables_of(*STAGES) and name not in (*self._stage.needs, *tables_of(self._stage.name)):
                raise UndeclaredError(f"stage {self._stage.name} reads the table {name}, which a later stage gives")
            raise KeyError(name)
        return self._tables[name] if self.data[name] is None else self.data[name]

    def __or__(self, other: Any) -> Any:
        return dict(self) | dict(other)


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


@contextmanager
def declared_settings(step: str) -> Iterator[None]:
    """Explain the failure of a step that reads a setting which `only` has taken away."""
    try:
        yield
    except AttributeError as error:
        if isinstance(error.obj, Group) and error.name in type(error.obj).model_fields:
            raise UndeclaredError(f"{step} reads the setting {error.name}; declare it in {_LIST}") from error
        raise


def _declared_columns(table: str) -> set[str]:
    result = result_tables().get(next((whole for whole, parts in JOINED.items() if table in parts), table))
    return {column.name for column in (result.columns if result else ())} | set(WORKING_COLUMNS.get(table, ()))


def _check_tables(stage: Stage, tables: Tables) -> None:
    if odd := sorted((tables.keys() ^ set(stage.gives)) - set(stage.optional)):
        raise UndeclaredError(f"stage {stage.name} and its `gives` in {_LIST} disagree on the tables {odd}")
    for name, table in tables.items():
        if undeclared := sorted(set(table.columns) - _declared_columns(name)):
            raise UndeclaredError(
                f"stage {stage.name} gives {name} the columns {undeclared}; declare them in a Table under "
                "heatrel/project/tables/, or in tables/working.py if they are not to be published"
            )


def run_stage(stage: Stage, study: Study) -> Tables:
    """A stage's tables, computed from only what it declares. Its findings are added to the study's."""
    project = replace(study.project, settings=only(study.settings, settings_of(stage)))
    own = replace(study, project=project, tables=cast(Tables, _Needed(stage, study.tables)))
    if "states" in vars(study) and "stock" in stage.needs:
        own.states = study.states
    tables: Tables = {}
    with declared_settings(f"stage {stage.name}"):
        for function in stage.runs:
            tables |= resolve_name(f"heatrel.{function}")(own)
            own.tables.update(tables)
    refuse_errors(study.findings)
    _check_tables(stage, tables)
    if "states" in vars(own):
        study.states = own.states
    return tables


def assess(project: Project, findings: Iterable[Finding] = (), tables: Iterable[str] | None = None) -> Assessed:
    """The result tables of a project, computed in memory.

    Given the names of some `tables`, it runs only the stages that those need. The results are then those tables, and
    the `findings` of those stages.
    """
    return studied(project, findings, tables)[0]


def studied(
    project: Project, findings: Iterable[Finding] = (), tables: Iterable[str] | None = None
) -> tuple[Assessed, Study]:
    """What `assess` gives, and the study behind it, from which the map is drawn."""
    names = set(result_tables() if tables is None else tables)
    if unknown := names - result_tables().keys():
        raise KeyError(f"there is no result table {sorted(unknown)}")
    if variant_names(project.inputs):  # that table says which states of each variant were computed
        names.add("variants")
    parts = {part for name in names for part in JOINED.get(name, (name,))}
    givers = [stage for stage in STAGES.values() if not stage.gives or parts.intersection(stage.gives)]
    study = Study(project, findings=list(findings))
    for stage in leading_to(*givers):
        study.tables.update(run_stage(stage, study))
    wanted = {name: table for name, table in study.tables.items() if name in parts}
    return Assessed(project.settings, project.inputs, collect(wanted, study.findings)), study
