"""Keeps released names importable after they move. Names here are relative to `heatrel`."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# A module that moved, and where it is now.
MODULES: dict[str, str] = {
    "assess.atlas": "assess.systems.map_data",
    "assess.changes": "changes",
    "assess.changes.causes": "changes.causes",
    "assess.changes.forecast": "changes.forecast",
    "assess.changes.inventory": "changes.inventory",
    "assess.changes.matching": "changes.matching",
    "assess.changes.nodes": "changes.nodes",
    "assess.changes.pairing": "changes.pairing",
    "assess.changes.progress": "changes.progress",
    "assess.changes.sections": "changes.sections",
    "assess.changes.steps": "changes.intermediate",
    "assess.changes.verdicts": "changes.verdicts",
    "assess.heads": "assess.networks.heads",
    "assess.incident": "assess.accidents.incident",
    "assess.influence": "assess.consumers.failure_weights",
    "assess.layout": "assess.networks.layout",
    "assess.outage": "assess.accidents.outage",
    "assess.outage_store": "assess.networks.outage_store",
    "assess.paths": "assess.consumers.paths",
    "assess.plan": "plan",
    "assess.plan.curve": "plan.curve",
    "assess.plan.demands": "plan.demands",
    "assess.plan.exhaustive": "plan.exhaustive",
    "assess.plan.highs": "plan.highs",
    "assess.plan.links": "plan.links",
    "assess.plan.model": "plan.model",
    "assess.plan.network": "plan.network",
    "assess.plan.options": "plan.options",
    "assess.plan.outcome": "plan.outcome",
    "assess.plan.prices": "plan.prices",
    "assess.plan.programme": "plan.programme",
    "assess.plan.reserves": "plan.reserves",
    "assess.plan.search": "plan.search",
    "assess.plan.solver": "plan.solver",
    "assess.plan.splits": "plan.splits",
    "assess.plan.stage": "plan.stage",
    "assess.plan.survey": "plan.trials",
    "assess.plan.tidy": "plan.tidy",
    "assess.plan.years": "plan.years",
    "assess.points": "assess.consumers.points",
    "assess.rates": "assess.sections.rates",
    "assess.recommendations": "assess.systems.recommendations",
    "assess.repairs": "assess.sections.repairs",
    "assess.restoration": "assess.systems.restoration",
    "assess.scenario_choice": "assess.accidents.choice",
    "assess.scenarios": "assess.accidents.stage",
    "assess.section_lookup": "assess.sections.lookup",
    "assess.sources": "assess.systems.sources",
    "assess.stock": "assess.sections.in_service",
    "assess.supply": "assess.networks.supply",
    "assess.underdelivery": "assess.consumers.underdelivery",
    "assess.worked": "assess.consumers.worked",
    "ingest.bands": "ingest.parse.bands",
    "ingest.blank": "ingest.forms.blank",
    "ingest.cells": "ingest.parse.cells",
    "ingest.choose": "ingest.recognise.choose",
    "ingest.columns": "ingest.parse.table",
    "ingest.derive": "ingest.parse.derive",
    "ingest.draft": "ingest.parse.draft",
    "ingest.encoding": "ingest.readers.encoding",
    "ingest.gather": "ingest.recognise.gather",
    "ingest.geometry": "ingest.parse.geometry",
    "ingest.grid": "ingest.readers.grid",
    "ingest.header": "ingest.recognise.header",
    "ingest.headings": "ingest.recognise.headings",
    "ingest.layout": "ingest.recognise.rows",
    "ingest.locate": "ingest.recognise.locate",
    "ingest.log": "messages.log",
    "ingest.names": "ingest.parse.names",
    "ingest.numbers": "ingest.parse.numbers",
    "ingest.parts": "ingest.parse.parts",
    "ingest.reach": "ingest.check.reach",
    "ingest.readers.survey": "ingest.readers.hidden",
    "ingest.references": "ingest.check.references",
    "ingest.reprints": "ingest.parse.reprints",
    "ingest.review": "ingest.forms.review",
    "ingest.rules": "ingest.check.rules",
    "ingest.spelling": "spelling",
    "ingest.systems": "ingest.parse.systems",
    "ingest.units": "ingest.recognise.units",
    "ingest.vocabulary": "ingest.recognise.vocabulary",
    "ingest.yaml_tree": "ingest.readers.yaml_tree",
    "report.changes": "report.compose.changes",
    "report.charts": "report.compose.charts",
    "report.columns": "report.compose.tables",
    "report.draft": "report.compose.draft",
    "report.library": "report.compose.library",
    "report.maps": "report.compose.maps",
    "report.markup": "report.compose.markdown",
    "report.passages": "report.compose.passages",
    "report.sandbox": "report.compose.sandbox",
    "report.view": "report.compose.view",
    "report.figures.layout": "report.figures.schematic",
    "report.pdf.arranging": "report.layout.arranging",
    "report.pdf.columns": "report.layout.table_fit",
    "report.pdf.fonts": "report.layout.fonts",
    "report.pdf.lines": "report.layout.lines",
    "report.pdf.markup": "report.pdf.html",
    "report.pdf.sheets": "report.pdf.cache",
    "report.pdf.style": "report.layout.style",
    "report.word.markup": "report.word.ooxml",
    "report.workbook": "report.excel",
    "report.workbook.book": "report.excel.book",
    "report.workbook.live": "report.excel.live",
    "report.workbook.rows": "report.excel.rows",
    "run": "engine.run",
    "snakefile": "engine.snakefile",
    "steps": "engine.steps",
    "steps.calculate": "engine.steps.calculate",
    "steps.job": "engine.job",
    "steps.pages": "engine.steps.pages",
    "steps.pool": "engine.pool",
    "steps.publish": "engine.steps.publish",
    "steps.render": "engine.steps.render",
    "steps.runner": "engine.runner",
    "steps.workspace": "engine.workspace",
}

# A name that was changed or left its module, and what it is now.
NAMES: dict[str, str] = {
    "ingest.parse.geometry.REACH_M": "ingest.parse.spots.REACH_M",
    "ingest.parse.geometry.Spot": "ingest.parse.spots.Spot",
    "assess.layout.Layouts": "assess.networks.building.Layouts",
    "ingest.readers.geojson.metres_per_degree": "ingest.readers.crs.metres_per_degree",
    "ingest.readers.geojson.read_geojson": "ingest.recognise.layers.read_geojson",
    "assess.supply.check_supply": "assess.networks.checks.check_supply",
    "assess.sections.shares_by_temperature": "assess.sections.probability.shares_by_temperature",
    "assess.sections.exposure": "assess.sections.probability.exposure",
    "assess.sections.elements": "assess.sections.probability.elements",
    "assess.sections.working": "assess.sections.probability.working",
    "assess.sections.section_probability": "assess.sections.probability.section_probability",
    "assess.influence.Influence": "assess.consumers.failure_weights.FailureWeights",
    "assess.influence.Influences": "assess.consumers.failure_weights.WeightsByState",
    "assess.influence.influence": "assess.consumers.failure_weights.failure_weights",
    "assess.influence.bare": "assess.consumers.failure_weights.default_building_at",
    "method.probability.working_probability": "method.markov.working_probability",
    "method.probability.season_heat_gcal": "method.markov.season_heat_gcal",
    "method.probability.downtime_h": "method.path.downtime_h",
    "method.probability.prescribed_underdelivery_gcal": "method.path.underdelivery_gcal",
    "report.pdf.sheets.Sheet": "report.pdf.cache.Page",
    "report.word.page.Sheet": "report.word.page.PageKind",
    "report.word.page.SHEETS": "report.word.page.PAGE_KINDS",
    "report.word.cover.LOGO_MM": "report.layout.logo.LOGO_MM",
    "assess.stock.stock": "assess.sections.in_service.sections_in_service",
    "assess.atlas.atlas": "assess.systems.map_data.map_states",
    "assess.atlas.Sheet": "assess.systems.map_data.MapState",
    "assess.sources.Source": "assess.systems.sources.HeatSource",
    "assess.changes.steps.Step": "changes.intermediate.Interim",
    "report.pdf.frame.running_title": "report.layout.frame.running_title",
    "report.pdf.frame.BINDING_MM": "report.layout.frame.BINDING_MM",
    "report.pdf.frame.EDGE_MM": "report.layout.frame.EDGE_MM",
    "report.pdf.frame.SIDE_CELLS_MM": "report.layout.frame.SIDE_CELLS_MM",
    "report.pdf.frame.SIDE_LABEL_MM": "report.layout.frame.SIDE_LABEL_MM",
    "report.pdf.frame.SIDE_BLANK_MM": "report.layout.frame.SIDE_BLANK_MM",
    "report.pdf.frame.CODE_SCALE": "report.layout.frame.CODE_SCALE",
    "report.pdf.frame.FOLIO_SCALE": "report.layout.frame.FOLIO_SCALE",
    "report.word.page.text_area": "report.layout.standard.text_area",
    "report.pdf.frame.BLOCK_COLUMNS_MM": "report.released_values.BLOCK_COLUMNS_MM",
    "report.pdf.volume.FRAME_KINDS": "report.released_values.FRAME_KINDS",
    "report.word.cover.SIGNATURE_COLUMNS_MM": "report.released_values.SIGNATURE_COLUMNS_MM",
    "report.word.cover.Line": "report.released_values.Line",
    "report.pdf.pango.HOW_TO_INSTALL": "report.released_values.HOW_TO_INSTALL",
    "report.pdf.pango.MSYS2": "report.released_values.MSYS2",
    "report.pdf.pango.OTHER_SYSTEMS": "report.released_values.OTHER_SYSTEMS",
    "report.pdf.pango.MACOS_PATH": "report.released_values.MACOS_PATH",
    "report.pdf.frame.BLOCK_ROW_MM": "report.layout.frame.ROW_MM",
    "report.pdf.frame.SHEET_LABEL_MM": "report.layout.frame.SHEET_LABEL_MM",
    "report.word.paging.FORMULA_PT": "report.word.body.FORMULA_PT",
    "report.word.paging.TALL_FORMULA_PT": "report.word.body.TALL_FORMULA_PT",
    "report.pdf.sheets.Source": "report.pdf.cache.Renderer",
    "report.pdf.sheets.SOURCES": "report.pdf.cache.RENDERERS",
    "report.compose.compose": "report.compose.volume.compose",
    "report.compose.compose_template": "report.compose.volume.compose_template",
}

_PREFIX = "heatrel."


def _today(module: str) -> str:
    return MODULES.get(module, module)


def _serve_old_names(module: ModuleType) -> None:
    """Let a module answer to the names that it has lost, and to those of its submodules that moved."""
    own = module.__name__.removeprefix(_PREFIX)
    lost = {old.rpartition(".")[2]: new for old, new in NAMES.items() if _today(old.rpartition(".")[0]) == own}

    def look_up(name: str) -> Any:
        if target := lost.get(name):
            home, _, attribute = target.rpartition(".")
            found = sys.modules.get(_PREFIX + home) or importlib.import_module(_PREFIX + home)
            return getattr(found, attribute)
        moved = next((new for old, new in MODULES.items() if _is_child(old, own, name)), None)
        if moved is None:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return importlib.import_module(_PREFIX + moved)

    vars(module).setdefault("__getattr__", look_up)


def _is_child(old: str, package: str, name: str) -> bool:
    parent, _, child = old.rpartition(".")
    return child == name and _today(parent) == package


class _Alias:
    """Loads an old module name as the very module that replaced it."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_PREFIX + _today(module.__name__.removeprefix(_PREFIX)))


class _Finder:
    """Finds the old module names, and the modules that have lost a name."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        own = name.removeprefix(_PREFIX)
        if own in MODULES:
            return ModuleSpec(name, _Alias())  # type: ignore[arg-type]
        if own not in _WITH_OLD_NAMES or (spec := PathFinder.find_spec(name, path)) is None:
            return None
        execute = spec.loader.exec_module  # type: ignore[union-attr]

        def execute_and_serve(module: ModuleType) -> None:
            execute(module)
            _serve_old_names(module)

        spec.loader.exec_module = execute_and_serve  # type: ignore[union-attr, method-assign]
        return spec


_WITH_OLD_NAMES = {_today(old.rpartition(".")[0]) for old in (*MODULES, *NAMES)}


def install() -> None:
    sys.meta_path.insert(0, _Finder())
