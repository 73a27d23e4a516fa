"""What `heatrel diff` says in the terminal."""

from collections.abc import Iterator, Mapping

import pandas as pd

from heatrel.messages import Lang, Text
from heatrel.report.chapters.changes import anything_changed
from heatrel.tables.changes import PARTS

Tables = Mapping[str, pd.DataFrame]

_MOST_LINES = 10
_CAUSES = ("старение", "перекладка", "сеть", "данные", "настройки")
_OBJECTS = {
    "system": Text("Systems", "Системы"),
    "source": Text("Sources", "Источники"),
    "consumer": Text("Consumers", "Потребители"),
    "valve": Text("Valves", "Задвижки"),
    "node": Text("Nodes", "Узлы"),
    "table": Text("Other tables", "Прочие таблицы"),
}
_RUSSIAN = {
    "added": "добавлено",
    "removed": "исключено",
    "relaid": "переложено",
    "edited": "изменено",
    "renumbered": "перенумеровано",
    "renamed": "переименовано",
    "split": "разделено",
    "merged": "объединено",
    "uncertain": "сопоставлено неуверенно",
    "done": "выполнено",
    "partly_done": "выполнено частично",
    "not_done": "не выполнено",
    "moved": "перенесено",
    "pending": "срок не наступил",
    "dropped": "исключено",
    "new": "новых",
}


def _counts(title: Text, values: pd.Series, lang: Lang, uncertain: int = 0) -> Iterator[str]:
    counts = {**values.value_counts().to_dict(), "uncertain": uncertain}
    said = [
        f"{Text(name.replace('_', ' '), ru)(lang)} {counts[name]}" for name, ru in _RUSSIAN.items() if counts.get(name)
    ]
    if said:
        yield f"{title(lang)}: {', '.join(said)}"


def _inventory(tables: Tables, lang: Lang) -> Iterator[str]:
    sections, objects = tables["change_sections"], tables["change_objects"]
    sections = sections[(sections["change"] != "split") | ~sections.duplicated(["old_system", "old_section"])]
    yield from _counts(Text("Sections", "Участки"), sections["change"], lang, sections["uncertain"].sum())
    for kind, title in _OBJECTS.items():
        own = objects[objects["object"] == kind]
        yield from _counts(title, own["change"], lang, own["uncertain"].sum())
    if keys := ", ".join(tables["change_settings"]["setting"]):
        yield f"{Text('Settings', 'Настройки')(lang)}: {keys}"
    yield from _counts(Text("Measures", "Мероприятия"), tables["change_measures"]["progress"], lang)


def _probabilities(systems: pd.DataFrame, lang: Lang) -> Iterator[str]:
    """The networks that moved most."""
    rows = [row for row in systems.to_dict("records") if row["indicator"] == "network"]
    rows.sort(key=lambda row: -abs(row["new_probability"] - row["old_probability"]))
    for row in rows[:_MOST_LINES]:
        parts = ", ".join(
            f"{Text(part.removeprefix('by_'), ru)(lang)} {row[part]:+.4f}"
            for part, ru in zip(PARTS, _CAUSES, strict=True)
            if abs(row[part]) >= 5e-5
        )
        figures = f"{row['old_probability']:.4f} → {row['new_probability']:.4f}" + (f" ({parts})" if parts else "")
        yield f"{row['system']}, {Text('network', 'сеть')(lang)}: {figures.replace('.', Text('.', ',')(lang))}"
    if (more := len(rows) - _MOST_LINES) > 0:
        yield Text(f"… and more systems: {more}", f"… и ещё систем: {more}")(lang)


def summary_lines(tables: Tables, lang: Lang) -> Iterator[str]:
    if not anything_changed(tables):
        yield Text("No change.", "Изменений нет.")(lang)
        return
    summary, verdicts = tables["change_summary"].iloc[0], tables["change_verdicts"]["meets_norm"]
    yield f"{summary['old_year']} → {summary['new_year']}"
    yield from _inventory(tables, lang)
    yield from _probabilities(tables["change_systems"], lang)
    if joined := summary["joined_parts"]:
        yield Text(f"Counted with the next cause: {joined}", f"Учтено вместе со следующей причиной: {joined}")(lang)
    gained, lost, blocks = int(verdicts.sum()), int((~verdicts).sum()), len(tables["change_volume"])
    yield Text(
        f"Verdicts that flipped: {lost} now under a norm, {gained} now within it",
        f"Изменившиеся выводы: норматив перестал выполняться — {lost}, стал выполняться — {gained}",
    )(lang)
    yield Text(
        f"Tables, figures and passages that changed: {blocks}", f"Изменилось таблиц, рисунков и абзацев: {blocks}"
    )(lang)
