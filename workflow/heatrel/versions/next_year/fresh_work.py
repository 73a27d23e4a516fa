"""Which measures the fresh files show as done, and the corrections that say what those files do not."""

from collections.abc import Hashable, Sequence
from itertools import product

from heatrel.ingest.rules.placing import by_ends
from heatrel.ingest.words.headings import recognise
from heatrel.project.messages.log import wording
from heatrel.project.tables.inputs import OTHER_WORK
from heatrel.versions.diff.pairing import Record
from heatrel.versions.diff.progress import Progress, acts_on, target
from heatrel.versions.next_year.carried import as_correction
from heatrel.versions.next_year.due import Outcomes, as_scheduled
from heatrel.versions.next_year.fresh import FreshFiles


class FreshWork:
    """`confirmed` has the corrections that tell of confirmed work, by the fresh table, row and column."""

    def __init__(self, fresh: FreshFiles) -> None:
        self._fresh, self._year, self._objects = fresh, fresh.settings.base_year, fresh.renaming.objects
        self._renamed, self._progress = fresh.renaming.matching.renamed, Progress(fresh.renaming.matching)
        self.confirmed: dict[tuple[str, int, str], Record] = {}

    def outcomes(self, done: Sequence[Record]) -> tuple[Outcomes, list[Record]]:
        """What became of the measures that the fresh files or the user have settled; and the work that is confirmed and
        must stay among the measures, since the fresh files do not have it and no correction can tell it.
        """
        fresh, kept = self._fresh, []
        outcomes = [(one, "shown") for one in fresh.old.scheduled if self._is_shown(one)]
        settled, years = {id(one) for one, _ in outcomes}, {target(one): one["year"] for one in fresh.programme[::-1]}
        for one in done:
            is_unplanned = one.get("planned", one) is None
            if id(as_scheduled(one)) in settled or (is_unplanned and self._is_shown(one)):
                continue
            settled.add(id(as_scheduled(one)))
            year = years.get(self._target(one))
            if one.get("done") and self._is_built(self._renamed(one)):
                outcomes.append((one, "shown"))
            elif self._correct_for(one, done):
                outcomes.append((one, "corrected"))
            elif one["action"] == OTHER_WORK or (year or 0) > self._year:
                outcomes.append((one, "restated" if year else "closed"))
            else:
                outcomes.append((one, "kept.fresh"))
                kept += [] if year else [one]
        left = (one for one in fresh.old.due(self._year) if one["scenario"] == "measures" and id(one) not in settled)
        return outcomes + [(one, "restated") for one in left if one["row"] not in fresh.own_rows["measures"]], kept

    def with_due_jobs(self, corrections: list[Record], done: Sequence[Record]) -> list[Record]:
        """The corrections, with one for each job of the fresh programme that is due: it is done, or else put off."""
        year, confirmed = self._year, set(map(self._target, done))
        dated = {
            found[0]: row
            for row in corrections
            if row["table"] == "measures" and (meant := recognise("measures", row["column"])) and meant.column == "year"
            for found in self._objects.find("measures", row["object"], row["system"])[:1]
        }
        late, finished = {}, {}
        for one in self._fresh.programme:
            row, was, own = one["row"], f"{one['year']:.0f}", dated.get(one["row"], {})
            is_corrected = own.get("value", "").isdecimal() and own["was"] == was
            if (int(own["value"]) if is_corrected else one["year"]) > year or one["done"]:
                continue
            if target(one) in confirmed or self._is_built(one):
                finished[row] = self._correction("measures", row, "done", True, wording("actualise.marked_done").ru)
            elif one["action"] != OTHER_WORK:
                moved = self._correction("measures", row, "year", year + 1, wording("actualise.not_confirmed").ru)
                late[row] = moved | {"was": was}
        if late:
            self._fresh.notes.append(wording("actualise.fresh_due", count=len(late), year=year, next=year + 1))
        others = (one for one in corrections if not any(one is dated.get(row) for row in late))
        return [*others, *late.values(), *(mark for row, mark in finished.items() if row not in late)]

    def _correction(self, table: str, row: int, column: str, value: object, reason: str) -> Record:
        return as_correction(table, column, value, reason) | self._objects.name_of(table, row, column)

    def _target(self, measure: Record) -> Hashable:
        return target(self._renamed(measure))

    def _is_shown(self, measure: Record) -> bool:
        """Whether the work is among the differences between this year's files and the fresh ones."""
        is_sound = self._fresh.renaming.is_sound
        return is_sound and measure["action"] != OTHER_WORK and self._progress.of(measure)[0] == "done"

    def _is_built(self, measure: Record) -> bool:
        """Whether the fresh inventory has the link that a measure builds, or a pipe as new as it would lay."""
        text = by_ends(measure) if measure["action"] in ("relay", "link") else ""
        rows = (rows[0] for rows in self._objects.find("sections", text, measure["system"]))
        years = [self._objects.records("sections")[row]["year_laid"] for row in rows]
        return bool(years) and (measure["action"] == "link" or max(years) >= measure["year"])

    def _correct_for(self, measure: Record, done: Sequence[Record]) -> bool:
        """Tell of confirmed work in corrections, or in the rows that are carried over. Says whether that can be."""
        table, (rows, cells) = f"{acts_on(measure['action'])}s", self._fresh.inventory.cells_of(measure, done)
        if not rows or rows[0]["row"] is None:
            return False
        if all(row["row"] in self._fresh.own_rows[table] for row in rows):
            for row in rows:
                row.update(cells)
            return True
        reason = wording("actualise.confirmed", year=measure["year"]).ru
        main = "year_laid" if table == "sections" else measure["action"]
        # A correction of one outlet holds for the whole source.
        fresh = self._fresh.renaming.counterparts(table, rows[0]["row"], main, "")[: 1 if table == "sources" else None]
        for new, column in product(fresh, [name for name in cells if name not in ("earliest_year", "latest_year")]):
            self.confirmed[table, new, column] = self._correction(table, new, column, cells[column], reason)
        return bool(fresh)
