"""Which of the user's cells must change, for their tables to say what next year's inventory does."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from heatrel.project.messages import split_row
from heatrel.project.spelling import fold
from heatrel.versions.diff.pairing import Record
from heatrel.versions.next_year.sheets import NotEditableError, Sheet
from heatrel.versions.next_year.tables import Inventory


def _route(row: Record) -> frozenset[str]:
    return frozenset((fold(row["from_node"]), fold(row["to_node"])))


@dataclass
class Editor:
    """Turns the difference between two inventories into edits of the sheets."""

    sheets: dict[str, list[Sheet]]
    old_year: int
    year: int

    def edit(self, inventory: Inventory, not_adopted: set[int]) -> None:
        """`not_adopted` holds the rows of the measures that are dropped without having been done."""
        before = inventory.before
        self._age()
        self._one_system = len({row["system"] for row in before["sections"]}) == 1
        merged = self._merged_rows(before["sections"])
        for table, was, new, cells in inventory.changes():
            if not was:
                self._append(table, new, cells, before[table])
                continue
            if was["row"] is None:  # it was drawn on a map, or derived from one
                raise NotEditableError(Path(self.sheets["sections"][0].file).name)
            twins = merged.get(_route(was), []) if table == "sections" else []
            same_system = [place for system, place in twins if system in ("", fold(was["system"]))]
            for part, row in (split_row(was["row"]), *same_system):
                self._write(self.sheets[table][part], row, new, cells)
        for number in inventory.settled_measures():
            part, row = split_row(number)
            self.sheets["measures"][part].settle(row, "action", "dropped" if number in not_adopted else "done")

    def _age(self) -> None:
        """Move each age to the new base year, and put off each unconfirmed year of relaying that has come."""
        for sheet in self.sheets["sections"]:
            for number, row in sheet.as_read().items():
                if row["age_years"] is not None:
                    age, dated = row["age_years"] + self.year - self.old_year, row["year_laid"] is not None
                    sheet.put(number, "age_years", age, only_aged=True, follows_formula=dated)
                if self.old_year < (row["year_relaid"] or 0) <= self.year:
                    sheet.put(number, "year_relaid", self.year + 1)

    def _merged_rows(self, sections: list[Record]) -> dict[frozenset[str], list[tuple[str, tuple[int, int]]]]:
        """By route, the rows that were read as part of another: the return pipe's, or the same section again."""
        own = {split_row(row["row"]) for row in sections if row["row"] is not None}
        merged = defaultdict(list)
        for part, sheet in enumerate(self.sheets["sections"]):
            for number, row in sheet.as_read().items():
                if (part, number) not in own and row["pipe"] != "hot_water":
                    merged[_route(row)].append((fold(row["system"]), (part, number)))
        return merged

    def _append(self, table: str, row: Record, cells: Record, old: list[Record]) -> None:
        """A new row goes below the last one, on the sheet that has its system."""
        parts = [split_row(other["row"])[0] for other in old if other["system"] == row["system"] and other["row"]]
        sheet = self.sheets[table][parts[-1] if parts else 0]
        number = sheet.new_row()
        if self._one_system and not sheet.has(number, "system"):
            del cells["system"]
        self._write(sheet, number, row, cells)

    def _write(self, sheet: Sheet, number: int, row: Record, cells: Record) -> None:
        for name, value in cells.items():
            if name in ("from_node", "to_node") and sheet.has(number, "ends") and not sheet.has(number, name):
                sheet.put(number, "ends", f"{row['from_node']} – {row['to_node']}")
            elif name == "length_m" and sheet.has(number, "single_length_m") and not sheet.has(number, name):
                sheet.put(number, "single_length_m", 2 * value)
            elif name == "diameter_m":
                sheet.put(number, _diameter_column(sheet, number), value)
            elif name == "year_laid":
                self._write_year(sheet, number, value)
            else:
                sheet.put(number, name, value)

    def _write_year(self, sheet: Sheet, number: int, year: float) -> None:
        """Write a new pipe's year: under the year of relaying if the sheet has one, else as its year or age."""
        age = self.year - year
        laid = sheet.text(number, "year_laid")
        if sheet.has(number, "year_relaid") and (laid.isdigit() or not sheet.has(number, "year_laid")):
            dated = "year_relaid"
        else:
            # Where 0 stands for a blank, it cannot stand for a new pipe.
            by_age = sheet.has(number, "age_years") and not sheet.has(number, "year_laid")
            dated = "" if by_age and (age or not sheet.draft.from_zulu) else "year_laid"
        if dated:
            sheet.put(number, dated, year)
        if sheet.has(number, "age_years") and (not dated or sheet.text(number, "age_years")):
            sheet.put(number, "age_years", age, follows_formula=bool(dated))


def _diameter_column(sheet: Sheet, number: int) -> str:
    """The column for a new diameter: the one that is read, or the inner one if that is outer less the walls."""
    names = ("diameter_m", "wall_m", "nominal_diameter_m", "outer_diameter_m")
    first = next((name for name in names if sheet.has(number, name)), "wall_m")
    return "diameter_m" if first == "wall_m" else first
