"""The names that each system has, and what a cell that names none of them may have meant."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from heatrel.ingest.draft import Draft
from heatrel.project.messages import Text
from heatrel.project.messages.log import perhaps, wording
from heatrel.project.spelling import Speller, fold


class Register:
    """The names of one kind that each system has."""

    def __init__(self, code: str, names: Iterable[tuple[str, str]], sections: Draft | None = None) -> None:
        """With `sections`, a section can also be named by its ends, as «ТК-1 – ТК-2»."""
        self.code, self.names, self.sections = code, set(names), sections
        self._spellers: dict[str, Speller] = {}
        self._hints: dict[tuple[str, str], Text] = {}

    @cached_property
    def _by_fold(self) -> dict[str, list[tuple[str, str]]]:
        found = defaultdict(list)
        for system, name in sorted(self.names):
            found[fold(name)].append((system, name))
        return found

    @cached_property
    def _by_ends(self) -> dict[str, list[tuple[str, str]]]:
        found = defaultdict(list)
        for system, name, a, b in (
            self.sections.each("system", "section", "from_node", "to_node") if self.sections else ()
        ):
            for key in {fold(f"{a}-{b}"), fold(f"{b}-{a}")}:
                found[key].append((system, name))
        return found

    def find(self, system: str, name: str) -> str | None:
        """The name as the system has it, if it has just one such."""
        if (system, name) in self.names:
            return name
        same = [other for owner, other in self._by_fold.get(fold(name), ()) if owner == system]
        # An unknown id such as 1-5 must not pass for the section between the nodes 1 and 5.
        if not same and (" " in name or "–" in name or sum(map(str.isalpha, name)) > 3):
            same = [other for owner, other in self._by_ends.get(fold(name), ()) if owner == system]
        return same[0] if len(same) == 1 else None

    def hint(self, system: str, name: str) -> Text:
        if (system, name) not in self._hints:
            if system not in self._spellers:
                self._spellers[system] = Speller(other for owner, other in self.names if system in ("", owner))
            owners = [owner for owner, _ in self._by_fold.get(fold(name), ()) if owner != system]
            elsewhere = owners and Text(
                f"; the system “{owners[0]}” has one", f"; такое имя есть в системе «{owners[0]}»"
            )
            self._hints[system, name] = elsewhere or perhaps(self._spellers[system].nearest(name))
        return self._hints[system, name]

    def unknown(self, draft: Draft, column: str, where: object = slice(None)) -> list[tuple[int, str, str]]:
        """The row, system and name of each cell that names nothing. Other spellings are put right."""
        strangers, respelled = [], {}
        for row, system, name in zip(
            draft.rows(where), draft.systems_of(column, where), draft.frame[column][where], strict=True
        ):
            if name and (system, name) not in self.names and (row, "system") not in draft.refused:
                if found := self.find(system, name):
                    respelled[row] = (name, found)
                else:
                    strangers.append((row, system, name))
        if respelled:
            draft.frame.loc[draft.frame["row"].isin(respelled.keys()), column] = [new for _, new in respelled.values()]
            cell, value = next(iter(respelled.values()))
            draft.log.add_rows("name_respelled", list(respelled), column, cell=cell, value=value)
        return strangers

    def check(self, draft: Draft, column: str, where: object = slice(None)) -> None:
        for row, system, name in self.unknown(draft, column, where):
            hint = self.hint(system, name)
            if column == "to_node" and "to_system" in draft.frame and fold(name) in self._by_fold:
                hint = wording("name_in_to_system", elsewhere=hint)
            draft.refuse(self.code, row, column, name=name, hint=hint)


def consumers_by_id(draft: Draft, consumers: Draft) -> None:
    """Where a row gives a name that one consumer of its system has, put that consumer's id."""
    if draft.blank("consumer").all():
        return
    ids, named = set(consumers.each("system", "consumer")), defaultdict(list)
    for system, consumer, name in consumers.each("system", "consumer", "name"):
        named[system, fold(name)].append(consumer)
    draft.frame["consumer"] = [
        found[0] if name and (system, name) not in ids and len(found := named[system, fold(name)]) == 1 else name
        for system, name in draft.each("system", "consumer")
    ]
