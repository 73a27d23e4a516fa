"""Every result table, gathered from the modules of this package, and the kind of every column."""

import importlib
import pkgutil
from functools import cache

import heatrel.project.tables
from heatrel.project.tables.inputs import INPUTS
from heatrel.project.tables.schema import Kind, Table


@cache
def result_tables() -> dict[str, Table]:
    """The `TABLES` of each module here, by name, with those of the two methods first."""
    names = sorted(found.name for found in pkgutil.iter_modules(heatrel.project.tables.__path__))
    names.remove("store")  # it describes no table, and would have Snakemake's process import pandas
    modules = (importlib.import_module(f"heatrel.project.tables.{name}") for name in ["results", *names])
    return {table.name: table for module in modules for table in getattr(module, "TABLES", ())}


@cache
def column_kinds() -> dict[str, Kind]:
    """The kind of each column name, over inputs and results."""
    columns = [column for table in INPUTS.values() for column in table.columns]
    results = [column for table in result_tables().values() for column in table.columns]
    kinds: dict[str, Kind] = {"part_of": "text", "lacks_head": "flag"}
    return kinds | {column.name: column.kind for column in [*columns, *results]}
