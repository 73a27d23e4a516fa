"""What `heatrel build` says at the end: verdicts, warnings and files."""

import csv
from collections import Counter
from decimal import ROUND_FLOOR, Decimal
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from heatrel.engine.run import Run
from heatrel.files import read_json, write_json
from heatrel.folder import FORMATS, OUTDATED, published_manifest
from heatrel.messages import Finding, Lang, Text

_MOST_ROWS = 30
_SCENARIOS = {
    "base": Text("base", "базовый"),
    "measures": Text("measures", "мероприятия"),
    "plan": Text("plan", "план"),
}
_PARTS = {
    "source": Text("source", "источник"),
    "network": Text("network", "сеть"),
    "system": Text("system", "система"),
    "availability": Text("availability", "готовность"),
}


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _probability(text: str, failing: bool, lang: Lang) -> str:
    """Four decimals; a figure under its norm is rounded down where rounding could lift it to the norm."""
    shown = Decimal(text).quantize(Decimal("0.0001"))
    if failing and shown % Decimal("0.001") == 0:
        shown = Decimal(text).quantize(Decimal("0.0001"), ROUND_FLOOR)
    return str(shown).replace(".", Text(".", ",")(lang))


def _verdicts(systems: list[dict[str, str]], lang: Lang) -> Table:
    figures = list(_PARTS)[:3]
    headings = [Text("System", "Система"), Text("Scenario", "Сценарий"), Text("Year", "Год")]
    headings += [
        Text("Source", "Источник"),
        Text("Network", "Сеть"),
        Text("Whole", "В целом"),
        Text("Norms", "Нормативы"),
    ]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(heading(lang), overflow="fold")
    for row in systems:
        failing = [part for part in _PARTS if row.get(f"{part}_meets_norm") == "false"]
        names = ", ".join(_PARTS[part](lang) for part in failing)
        verdict = Text(f"not met: {names}", f"нарушены: {names}") if failing else Text("met", "выполнены")
        shown = [_probability(row[f"{part}_probability"], part in failing, lang) for part in figures]
        cells = [row["system"], _SCENARIOS[row["scenario"]](lang), row["year"], *shown, verdict(lang)]
        table.add_row(*cells, style="red" if failing else None)
    return table


def _print_verdicts(console: Console, run: Run) -> None:
    systems = _rows(run.output / "results" / "systems.csv")
    if len(systems) <= _MOST_ROWS:
        console.print(_verdicts(systems, run.lang))
        return
    totals = Counter((row["scenario"], row["year"]) for row in systems)
    passing = Counter((row["scenario"], row["year"]) for row in systems if row["meets_norm"] == "true")
    for (scenario, year), total in totals.items():
        met = passing[scenario, year]
        line = Text(
            f"systems that meet the norms: {met} of {total}", f"систем, отвечающих нормативам: {met} из {total}"
        )
        console.print(f"{_SCENARIOS[scenario](run.lang)}, {year}: {line(run.lang)}")


def _warnings(run: Run) -> list[str]:
    records = _rows(run.output / "results" / "findings.csv")
    by_code: dict[str, list[dict[str, str]]] = {}
    for record in records:
        if record["severity"] == "warning":
            by_code.setdefault(record["code"], []).append(record)
    lines = []
    for first, *others in by_code.values():
        more = Text(f" (and {len(others)} more)", f" (и ещё {len(others)})")(run.lang) if others else ""
        lines.append(Finding.from_record(first | {"row": int(first["row"] or 0)}).line(run.lang) + more)
    if notes := sum(record["severity"] == "note" for record in records):
        lines.append(
            Text(f"Notes in results/findings.csv: {notes}", f"Замечаний в results/findings.csv: {notes}")(run.lang)
        )
    return lines


def _files(run: Run) -> list[str]:
    published = published_manifest(run.output)["files"]
    lines = [
        str(run.output / name) for name in [*FORMATS.values(), "results"] if name in published or name == "results"
    ]
    if "geojson" in run.formats and FORMATS["geojson"] not in published:
        skipped = Text(
            "network.geojson is skipped: there are no coordinates (the `nodes` table).",
            "network.geojson не создан: нет координат узлов (таблица nodes).",
        )
        lines.append(skipped(run.lang))
    if names := ", ".join(read_json(run.work / run.receipt)["set_aside"]):
        moved = Text(
            f"Moved to {run.output / OUTDATED}, as out of date or edited by hand: {names}",
            f"Перенесены в {run.output / OUTDATED} как устаревшие или изменённые вручную: {names}",
        )
        lines.append(moved(run.lang))
        write_json(run.work / run.receipt, {"set_aside": []})  # said once
    return lines


def print_summary(run: Run) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 160
    _print_verdicts(console, run)
    for line in [*_warnings(run), *_files(run)]:
        console.print(line, soft_wrap=True)
