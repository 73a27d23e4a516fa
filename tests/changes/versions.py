"""Two versions of a small project, and random edits between them."""

from copy import deepcopy

from heatrel.assess.collect import collect
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.statistics.fit import fit
from heatrel.assess.study import Study
from heatrel.project.model import Assessed
from heatrel.project.tables.changes import PARTS
from heatrel.versions.diff import compare
from tests.helpers import pipe, project_of, random_tables

PATH = {"method": {"name": "path"}, "buildings": {"beta_h": 20}}
NEXT_YEAR = {"base_year": 2027}


def version(settings, tables):
    """A project with its probabilities and verdicts, and none of the slower tables."""
    project = project_of(settings, **tables)
    return Assessed(project.settings, project.inputs, collect(Study(project).run([fit, *INDICATORS]).tables, []))


def changes(old, new, settings=PATH, new_settings=NEXT_YEAR):
    return compare(version(settings, old), version(settings | new_settings, new))


def listed(table, *columns):
    return set(table[list(columns)].itertuples(index=False, name=None))


def sections(tables):
    return listed(tables["change_sections"], "old_section", "new_section", "change")


def causes(tables, table="change_consumers"):
    """The parts that are not zero for everyone."""
    return {part.removeprefix("by_") for part in PARTS if tables[table][part].abs().max() > 1e-10}


def street():
    """К – a – b – c, and a branch a – d, with a consumer at each far end."""
    return {
        "sections": [
            pipe(1, "К", "a", length_m=900.0, year_laid=2001),
            pipe(2, "a", "b", length_m=400.0, year_laid=2002),
            pipe(3, "b", "c", length_m=300.0, year_laid=2003),
            pipe(4, "a", "d", length_m=200.0, year_laid=2004),
        ],
        "sources": [{"source": "Котельная", "node": "К"}],
        "consumers": [
            {"consumer": "1", "name": "Школа", "node": "c", "heating_gcal_h": 1.0},
            {"consumer": "2", "name": "Баня", "node": "d", "heating_gcal_h": 0.5},
        ],
    }


def cut(tables, row, node, share):
    """Split a section at a new node. Returns the pieces."""
    first = row | {"section": row["section"] + "a", "to_node": node, "length_m": row["length_m"] * share}
    second = row | {"section": row["section"] + "b", "from_node": node, "length_m": row["length_m"] * (1 - share)}
    tables["sections"] = [other for other in tables["sections"] if other is not row] + [first, second]
    for valve in tables.get("valves", ()):
        if valve["section"] == row["section"]:
            valve["section"] = (first if valve["node"] == row["from_node"] else second)["section"]
    return first, second


class RandomEdits:
    """Edits a random network, each section at most once, and keeps the tables after each kind of edit."""

    def __init__(self, rng, valve_share):
        self.rng = rng
        whole = random_tables(rng, nodes=40, rings=4, sources=2, valve_share=valve_share)
        self._free = [whole["sections"][i]["section"] for i in rng.permutation(len(whole["sections"]))]
        self.tables, self.sections, self.consumers = whole, set(), set()
        self._merging = [(dict(row), *cut(whole, row, f"m{row['section']}", 0.4)) for row in self._some()]
        self.old = deepcopy(self.tables)
        self.after = []
        for edit in (self._relay, self._rebuild, self._correct):
            edit()
            self.after.append(deepcopy(self.tables))

    def _some(self, suits=lambda row: True):
        rows = {row["section"]: row for row in self.tables["sections"]}
        taken = [name for name in self._free if suits(rows[name])][: self.rng.integers(0, 4)]
        self._free = [name for name in self._free if name not in taken]
        return [rows[name] for name in taken]

    def _split(self, row):
        pieces = cut(self.tables, row, f"x{row['section']}", float(self.rng.uniform(0.2, 0.8)))
        self.sections |= {(row["section"], piece["section"], "split") for piece in pieces}
        return pieces

    def _relay(self):
        for row in self._some():
            row.update(year_laid=int(self.rng.choice([2026, 2027])), diameter_m=float(self.rng.choice([0.25, 0.3])))
            self.sections.add((row["section"], row["section"], "relaid"))
        for row in self._some():
            self._split(row)[0]["year_laid"] = 2027

    def _is_leaf(self, row):
        tables, node = self.tables, row["to_node"]
        places = [other[end] for other in tables["sections"] for end in ("from_node", "to_node")]
        alone = places.count(node) == 1 and all(source["node"] != node for source in tables["sources"])
        return alone and all(valve["section"] != row["section"] for valve in tables["valves"])

    def _add(self, name, from_node, to_node):
        self.tables["sections"].append(
            pipe(name, from_node, to_node, length_m=1000.5 + len(self.sections), year_laid=2027)
        )
        self.sections.add(("", name, "added"))

    def _rebuild(self):
        tables = self.tables
        for row in self._some(self._is_leaf):
            tables["sections"].remove(row)
            self.sections.add((row["section"], "", "removed"))
            gone = [consumer for consumer in tables["consumers"] if consumer["node"] == row["to_node"]]
            tables["consumers"] = [consumer for consumer in tables["consumers"] if consumer not in gone]
            self.consumers |= {(consumer["consumer"], "", "removed") for consumer in gone}
        for row in self._some():
            name, node = f"branch{row['section']}", self._split(row)[0]["to_node"]
            self._add(name, node, f"y{name}")
            tables["consumers"].append({"consumer": name, "node": f"y{name}", "heating_gcal_h": 0.33})
            self.consumers.add(("", name, "added"))
        for row in self._some():
            self._add(f"twin{row['section']}", row["to_node"], row["from_node"])
        for whole, *pieces in self._merging:
            names = [piece["section"] for piece in pieces]
            tables["sections"] = [row for row in tables["sections"] if row["section"] not in names] + [whole]
            for valve in tables["valves"]:
                valve["section"] = whole["section"] if valve["section"] in names else valve["section"]
            self.sections |= {(name, whole["section"], "merged") for name in names}

    def _correct(self):
        for row in self._some():
            column = str(self.rng.choice(["length_m", "diameter_m", "year_laid"]))
            row[column] = {"length_m": row["length_m"] + 17.5, "diameter_m": 0.35, "year_laid": row["year_laid"] - 6}[
                column
            ]
            self.sections.add((row["section"], row["section"], "edited"))
        for row in self.tables["consumers"][: self.rng.integers(0, 3)]:
            row["heating_gcal_h"] += 0.05
            self.consumers.add((row["consumer"], row["consumer"], "edited"))

    def disguised(self, renamed_share):
        """The last tables with ids dealt out anew, directions reversed and nodes renamed; and the new ids."""
        tables, rng = deepcopy(self.tables), self.rng

        def deal(names, prefix=""):
            return dict(zip(names, (f"{prefix}{number + 1}" for number in rng.permutation(len(names))), strict=True))

        ids = {
            name: deal([row[name] for row in tables[f"{name}s"]], name[0] * (name != "section"))
            for name in ("section", "consumer", "valve")
        }
        # A node is renamed only where no edit hides it.
        touched = [row for row in (*self.old["sections"], *tables["sections"]) if row["section"] not in self._free]
        edited = {row[end] for row in touched for end in ("from_node", "to_node")}
        nodes = sorted({row[end] for row in tables["sections"] for end in ("from_node", "to_node")} - edited)
        self.renamed = deal([node for node in nodes if rng.random() < renamed_share], "ТК-")
        names = ids | dict.fromkeys(("node", "from_node", "to_node"), self.renamed)
        for row in (row for table in tables.values() for row in table):
            row.update({column: new.get(row[column], row[column]) for column, new in names.items() if column in row})
        for row in tables["sections"]:
            if rng.random() < 0.5:
                row["from_node"], row["to_node"] = row["to_node"], row["from_node"]
        return tables, ids
