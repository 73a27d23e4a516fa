"""What the user is told: the measures that fell due, and what is left to do by hand."""

from collections.abc import Iterator, Sequence

from heatrel.project.messages import Finding, Text
from heatrel.project.model import Project
from heatrel.project.tables.inputs import ACTIONS, USER_TABLES
from heatrel.versions.diff.pairing import Record

# Findings about what a file holds and the program does not read.
_UNREAD = ("column_ignored", "column_passed_over", "heading_doubt", "unknown_sheet", "hidden_sheet", "relaying_ahead")

OUTCOMES = {
    "due": Text("due", "срок наступил"),
    "done": Text("written into the inventory", "внесено в исходные данные"),
    "postponed": Text("not confirmed: moved to {year}", "не подтверждено: перенесено на {year} год"),
    "replanned": Text("not confirmed: the plan will be computed anew", "не подтверждено: план будет рассчитан заново"),
    "kept": Text(
        "stays a measure: fill in the source's three reserves by hand",
        "оставлено в мероприятиях: заполните три резерва источника вручную",
    ),
    "kept.other": Text(
        "stays a measure with its true year: no other table can hold it",
        "оставлено в мероприятиях с фактическим годом: в других таблицах для него нет места",
    ),
}


def described(measure: Record) -> Text:
    """A measure in a few words."""
    what = " – ".join(filter(None, (measure["from_node"], measure["to_node"])))
    what = (
        measure["source"]
        or measure.get("consumer")
        or (f"{measure['section']} ({what})" if measure["section"] and what else measure["section"] or what)
    )
    origin = Text(", computed plan", ", расчётный план") if measure.get("scenario") == "plan" else Text("", "")
    year, action, system = measure["year"], measure["action"], measure["system"]
    return Text(f"{year} {action} {what}; {system}{origin.en}", f"{year} {ACTIONS[action]} {what}; {system}{origin.ru}")


def _on_the_record(project: Project, year: int) -> Iterator[Text]:
    settings, inputs = project.settings, project.inputs
    if inputs["sections"]["failures"].notna().any():
        yield Text(
            f"Add the failures since {settings.base_year} to the `failures` column of the sections: the same "
            "counts over a longer life give lower rates.",
            f"Добавьте к числу отказов участков отказы, случившиеся после актуализации "
            f"{settings.base_year} года: прежние числа при большем сроке службы занижают интенсивность.",
        )
    for name in ("failures", "history"):
        if len(inputs[name]):
            yield Text(
                f"Add the latest year to the table `{name}`.",
                f"Дополните таблицу «{USER_TABLES[name].ru}» данными за последний год.",
            )
    if (last := settings.statistics.last_year) and last < year - 1:
        yield Text(
            f"statistics.last_year stays {last}; raise it once the new records are in, or they will not count.",
            f"statistics.last_year остаётся равным {last}; увеличьте его, когда внесёте новые записи, иначе "
            "они не будут учтены.",
        )


def reminders(project: Project, findings: Sequence[Finding], year: int) -> Iterator[Text]:
    settings = project.settings
    yield from _on_the_record(project, year)
    for name in ("sections", "consumers", "sources"):
        table, years = project.inputs[name], range(settings.base_year + 1, year + 1)
        if count := int((table["from_year"].isin(years) | (table["until_year"] + 1).isin(years)).sum()):
            yield Text(
                f"Rows of `{name}` that enter or leave service by {year}: {count}. Check that they did.",
                f"Строк таблицы «{USER_TABLES[name].ru}» с вводом или выводом к {year} году: {count}. "
                "Проверьте, состоялся ли он.",
            )
    if date := settings.title.date:
        yield Text(
            f"title.date ({date}) is cleared, so the title page shows {year}.",
            f"Дата title.date ({date}) убрана: на титульном листе будет {year} год.",
        )
    for key, value in settings.title:
        if key != "date" and isinstance(value, str) and str(settings.base_year) in value:
            yield Text(
                f"title.{key} still mentions {settings.base_year}.", f"В title.{key} остался {settings.base_year} год."
            )
    for finding in findings:
        if finding.code in _UNREAD:
            yield Text(
                f"Stays in the old files only: {finding.place('en')}: {finding.message.en}",
                f"Остаётся только в прежних файлах: {finding.place('ru')}: {finding.message.ru}",
            )
