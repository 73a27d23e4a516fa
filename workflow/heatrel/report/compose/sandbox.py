"""The Jinja environment that templates run in: they can read the results, and reach nothing else."""

import importlib
import inspect
from pathlib import PurePath
from types import ModuleType
from typing import Any

import jinja2
from jinja2.runtime import Context, Macro
from jinja2.sandbox import SandboxedEnvironment
from pydantic import BaseModel

from heatrel.report import russian
from heatrel.report.compose import charts, view
from heatrel.report.compose.maps import system_map, town_map
from heatrel.report.compose.markdown import NOTHING, Written, as_typed, mask
from heatrel.report.compose.marking import MarkingCompiler, computed
from heatrel.report.compose.tables import WantedColumn, by_year

# A frame's other methods write files, evaluate code or call a method by its name.
_READING = frozenset({
    "abs", "all", "any", "columns", "count", "dropna", "empty", "get", "head", "iloc", "index", "isin",
    "isna", "item", "items", "itertuples", "loc", "max", "mean", "min", "name", "notna", "nunique", "shape",
    "size", "sort_values", "sum", "tail", "to_dict", "to_list", "tolist", "unique",
})  # fmt: skip
_FILTERS = (
    russian.fixed, russian.mm, russian.num, russian.sig, russian.sci, russian.prob, russian.percent, russian.du,
    russian.agree, russian.counted, russian.quoted, russian.listed, russian.in_years, russian.span, russian.section_id,
)  # fmt: skip
_CALLS = (
    view.gathered, view.pick, view.rows, view.wide, by_year, system_map, town_map,
    charts.chart, charts.series, charts.level, charts.panels, charts.ranges, charts.piezometric, charts.worth_drawing,
)  # fmt: skip


class _Compiled(dict[str, bytes]):
    """Jinja's store of compiled templates, so that a process which composes several volumes compiles each once."""

    def set(self, key: str, value: bytes, timeout: int | None = None) -> None:
        self[key] = value


_COMPILED = jinja2.MemcachedBytecodeCache(_Compiled())  # type: ignore[arg-type]


class _Chapters:
    """`chapters.name` gives the public functions of `report/chapters/name.py`."""

    def __getitem__(self, name: str) -> dict[str, Any]:
        module = importlib.import_module(f"heatrel.report.chapters.{name}")
        return {
            key: value
            for key, value in vars(module).items()
            if inspect.isfunction(value) and value.__module__ == module.__name__ and not key.startswith("_")
        }


def _printed(value: Any) -> str:
    if isinstance(value, Written):
        return value or NOTHING
    return mask(russian.num(value) if isinstance(value, float) else str(value)) or NOTHING


class Sandbox(SandboxedEnvironment):
    code_generator_class = MarkingCompiler

    def __init__(self, loader: jinja2.BaseLoader) -> None:
        super().__init__(
            loader=loader,
            undefined=jinja2.StrictUndefined,
            extensions=["jinja2.ext.do"],
            finalize=_printed,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            auto_reload=False,
            optimized=False,
            bytecode_cache=_COMPILED,
        )
        # The same inputs must give the same volume.
        del self.globals["lipsum"], self.filters["random"]
        self.filters.update({function.__name__: function for function in _FILTERS})
        self.filters.update(plain=as_typed, computed=computed)
        self.tests["known"] = russian.known
        self.globals.update({function.__name__: function for function in _CALLS})
        self.globals.update(column=WantedColumn, md=Written, chapters=_Chapters())

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        if isinstance(obj, ModuleType | PurePath) or not super().is_safe_attribute(obj, attr, value):
            return False
        if isinstance(obj, BaseModel):
            return not hasattr(BaseModel, attr)
        if type(obj).__module__.partition(".")[0] in ("pandas", "numpy") and not isinstance(obj, tuple):
            return attr in _READING or not hasattr(type(obj), attr)
        return True

    def call(self, context: Context, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        """What a macro prints is its author's Markdown, with the data in it masked already."""
        result = super().call(context, function, *args, **kwargs)
        return Written(result.strip(f" \t\n{NOTHING}")) if isinstance(function, Macro) else result
