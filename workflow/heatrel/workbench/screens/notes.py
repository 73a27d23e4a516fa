"""«Данные», what the project remembers: corrections, the reading, accepted warnings and kept variants."""

from collections.abc import Iterator

from flask import Response, g, request

from heatrel.ingest.reading import Accepted, SheetReading, load_reading
from heatrel.ingest.words.headings import IGNORE, constant_in, recognise
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.messages import Finding
from heatrel.project.messages.accepted import mark_of
from heatrel.project.spelling import fold
from heatrel.project.tables.inputs import ACTIONS, CORRECTIONS, READ_TABLES
from heatrel.workbench.correcting import correct, own_corrections
from heatrel.workbench.own_tables import MEASURES_FILE, OwnTable
from heatrel.workbench.screens.common import done, page, project_routes, seen
from heatrel.workbench.screens.project import keeping
from heatrel.workbench.settings_form import config_with
from heatrel.workbench.statements import Entry, reading_with

routes = project_routes("notes")


def own_measures() -> OwnTable:
    return OwnTable(g.desk.inputs_folder / MEASURES_FILE, "measures")


def _column(table: str, name: str) -> str:
    """A column in Russian, or a heading as it stands."""
    if constant := constant_in(name):
        return f"{_column(table, constant[0])}: «{constant[1]}»"
    meant = recognise(table, name) if table in READ_TABLES and name[:1].isascii() else None
    unit = f" (в файле — {unit})" if (unit := name.partition(", ")[2]) else ""
    return "не читать" if name == IGNORE else readable_columns(table)[meant.column].ru + unit if meant else name


def _phrases(entry: SheetReading) -> Iterator[tuple[str, str]]:
    """Each key of an entry, and what it says."""
    table = entry.table
    for key in SheetReading.model_fields.keys() & entry.model_fields_set - {"file", "sheet"}:
        value = getattr(entry, key)
        match key:
            case "table":
                yield key, f"это таблица «{READ_TABLES[table].ru}»" if table in READ_TABLES else "не читать"
            case "header_rows":
                yield key, "заголовки в строках " + "–".join(map(str, dict.fromkeys(value or ())))
            case "split_at":
                yield key, f"соседние таблицы начинаются со столбцов {', '.join(value)}" if value else "таблица одна"
            case "columns":
                pairs = (f"«{text}» → {', '.join(_column(table, one) for one in own)}" for text, own in value.items())
                yield key, "столбцы: " + "; ".join(pairs)
            case "constant":
                yield (
                    key,
                    "во всех строках " + "; ".join(f"{_column(table, name)}: «{own}»" for name, own in value.items()),
                )
            case "values":
                codes = (f"«{code}» значит «{meant}»" for own in value.values() for code, meant in own.items())
                yield key, "; ".join(codes)
            case "keep" | "drop":
                rules = (f"«{text}» = {', '.join(f'«{one}»' for one in own)}" for text, own in value.items())
                yield (
                    key,
                    ("читать только строки, где " if key == "keep" else "не читать строки, где ") + "; ".join(rules),
                )
            case "fill_down" | "one_per" | "as_data":
                lead = {"fill_down": "пустая ячейка повторяет верхнюю", "one_per": "одна запись на каждое значение"}
                yield key, f"{lead.get(key, 'строки данных')}: {', '.join(_column(table, one) for one in value)}"
            case _:
                yield key, f"{'кодировка' if key == 'encoding' else 'разделитель'} {value!r}"


def _is_meant(warning: Finding, entry: Accepted) -> bool:
    return warning.code == entry.code and (not entry.seen or mark_of(warning) in entry.seen.split())


@routes.get("/notes")
def show() -> str:
    reading, findings = load_reading(g.desk.config), g.edition.examination.findings
    corrections, keys = own_corrections(g.desk), list(SheetReading.model_fields)
    warnings = [one for one in findings if one.is_accepted]
    return page(
        "notes.html",
        corrections=corrections,
        stale={
            one.row
            for one in findings
            if (one.code, one.file, one.column) == ("correction_stale", corrections.path.name, "was")
        },
        faults=[one for one in findings if one.table == CORRECTIONS.name and one.severity != "note"],
        elsewhere=[one.place for one in g.edition.sheets_of(CORRECTIONS.name, but=corrections.path.name)],
        entries=[(entry, sorted(_phrases(entry), key=lambda pair: keys.index(pair[0]))) for entry in reading.tables],
        accepted=[(entry, [one for one in warnings if _is_meant(one, entry)]) for entry in reading.accepted],
        measures=own_measures().rows,
        actions=ACTIONS,
    )


@routes.post("/notes/correction")
def remove_correction() -> Response:
    with g.desk.alone(seen()):
        table = own_corrections(g.desk)
        row = table.rows[int(request.form["number"])]
        g.desk.change(seen(), f"снятие поправки «{row['object']}»", {table.path: table.edited((), row.__eq__)})
    return done("Поправка снята.")


@routes.post("/notes/uphold")
def uphold_correction() -> Response:
    """The utility's value has changed, and the correction is to hold all the same."""
    with g.desk.alone(seen()):
        row = own_corrections(g.desk).rows[int(request.form["number"])]
        correct(g.desk, seen(), f"подтверждение поправки «{row['object']}»", [{**row, "was": ""}])
    return done("Поправка снова действует.")


@routes.post("/notes/statement")
def remove_statement() -> Response:
    """One key of an entry of the reading, or with no `key` a whole entry or an accepted warning."""
    name, number, key = request.form["list"], int(request.form["number"]), request.form.get("key")

    def change(lists: dict[str, list[Entry]]) -> None:
        entry = lists[name][number]
        if key and entry.keys() - {"file", "sheet", key}:
            del entry[key]
        else:
            del lists[name][number]

    with g.desk.alone(seen()):
        title = "снятие указания" if name == "tables" else "возврат предупреждения"
        g.desk.change(seen(), title, reading_with(g.desk.config, change), lambda new: load_reading(new.config))
    return done("Указание снято." if name == "tables" else "Предупреждение снова будет показываться.")


@routes.post("/notes/variant")
def remove_variant() -> Response:
    name = request.form["name"]
    with g.desk.alone(seen()):
        table = own_measures()
        files = dict(keeping(g.desk, table, table.edited((), lambda row: row["variant"] == name)))
        if fold(g.edition.settings.variant or "") == fold(name):
            files[g.desk.config] = config_with(g.desk.config, {"variant": ""})
        g.desk.change(seen(), f"удаление варианта «{name}»", files)
    return done(f"Вариант «{name}» удалён.")
