"""A failing town, spoiled in the ways that could flatter it, is refused or comes out no more reliable."""

import random

import pytest

from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.project.messages import InputError
from tests.ingest.support import as_csv

CLIMATE = {"season_h": 5232, "design_temp_c": -32, "mean_temp_c": -6.5, "min_temp_c": -48, "below_design_h": 50}
START, END, LENGTH, DIAMETER, YEAR = "Начальный узел", "Конечный узел", "Длина, м", "Диаметр, м", "Год прокладки"
VAGUE = ["уз", "узел", "задвижка", "опуск", "ТК"]


class Spoiled:
    """A branched town of old, long pipes. Each method spoils it in one way, and leaves the truth as it was."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.rows, self.consumers, self.measures, self.more = [], [], [], {}
        self.climate = dict(CLIMATE)
        for branch in range(3):
            last = rng.choice(["Котельная", *(row[END] for row in self.rows if row[END].startswith("ТК"))])
            for step, node in enumerate([f"ТК-{branch}{i}" for i in (1, 2, 3)] + [f"Дом {branch}"]):
                size = {LENGTH: rng.randrange(400, 1500), DIAMETER: [0.414, 0.309, 0.259, 0.207][step]}
                ends = {"Участок": len(self.rows) + 1, START: last, END: node}
                self.rows.append(ends | size | {YEAR: rng.randrange(1970, 2005)})
                last = node
            self.consumers.append({"Узел": last, "Отопление, Гкал/ч": 1 + branch})
        self.own = list(self.rows)

    def _beside(self, rows, marks, **changes):
        """Copies of some rows as another pipe, which a column, the id or a file's name may say."""
        way, mark = self.rng.choice(["Трубопровод", "Назначение", "Участок", "file", ""]), self.rng.choice(marks)
        copies = [row | changes | {"Участок": f"{len(marks[0])}0{row['Участок']}"} for row in rows]
        if way == "file":
            self.more[f"Участки {mark}"] = copies
            return way
        for copy in copies:
            copy.update({way: f"{copy[way]} {mark}" if way == "Участок" else mark} if way else {})
        self.rows += copies
        return way

    def return_pipes(self):
        self._beside(self.own, ["обратный", "обр."], **self.rng.choice([{}, {YEAR: 2020}]))

    def hot_water_pipes(self):
        shortcut = self.own[0] | {"Участок": 99, END: self.own[-1][END], "Вид сети": "ГВС"}
        self._beside(self.own, ["ГВС", "горячее водоснабжение"], **{DIAMETER: 0.1, YEAR: 2020})
        self.rows.append(shortcut)

    def idle_links(self):
        remark = self.rng.choice(["демонтирован", "проектируемый", "паропровод", "заглушен"])
        for row in self.own[2::4]:
            link = {"Участок": 700 + row["Участок"], END: row[END], self.rng.choice(["Примечание", "Статус"]): remark}
            self.rows.append(self.own[0] | link | {START: "Котельная"})

    def doubled_rows(self):
        for row in self.rng.sample(self.own, 8):
            copy = row | {"Участок": 500 + row["Участок"], LENGTH: row[LENGTH] * self.rng.choice([1, 1, 1.02, 0.5])}
            self.rows.append(copy | self.rng.choice([{}, {START: row[END], END: row[START]}]))

    def _rename(self, names):
        for row in [*self.rows, *self.consumers, *(row for rows in self.more.values() for row in rows)]:
            row.update({column: names[row[column]] for column in (START, END, "Узел") if row.get(column) in names})

    def vague_names(self):
        chambers = sorted({row[END] for row in self.own if row[END].startswith("ТК-")})
        self._rename(dict.fromkeys(self.rng.sample(chambers, 2), self.rng.choice(VAGUE)))

    def houses_alike(self):
        self._rename({f"Дом {branch}": "жилой дом" for branch in range(3)})

    def blank_nodes(self):
        starts = [row[START] for row in self.own]
        self._rename({name: "" for name in starts if name.startswith("ТК-") and starts.count(name) == 1})

    def _without_years(self, column, value):
        for row in [*self.rows, *(row for rows in self.more.values() for row in rows)]:
            row.pop(YEAR, None)
            row[column] = value

    def design_life(self):
        self._without_years(self.rng.choice(["Расчетный срок службы, лет", "Срок службы, лет"]), 15)

    def zero_ages(self):
        self._without_years(self.rng.choice(["Texp_nad", "Период эксплуатации, лет"]), 0)

    def unknown_years(self):
        for row in self.rng.sample(self.own, 6):
            if YEAR in row:
                row[YEAR] = self.rng.choice(["", "н/д", f"до {row[YEAR] + 5}", f"{row[YEAR] - 3}-{row[YEAR] + 9}"])

    def other_work(self):
        works = ["Замена тепловой изоляции", "Замена задвижек", "Реконструкция камеры", "Проектирование перекладки"]
        works += ["Замена обратного трубопровода", "Замена трубопровода ГВС"]
        self.measures += [{"Год": 2026, "Мероприятие": self.rng.choice(works), "Участок": i} for i in range(1, 13)]

    def season_in_days(self):
        self.climate["season_h"] = 218

    def lost_minus(self):
        self.climate["mean_temp_c"] = 6.5

    def probabilities(self, folder):
        """The consumers' probabilities, rising, in the most favourable scenario."""
        folder.mkdir()
        config = f"base_year: 2026\nclimate: {self.climate}\nplan: {{actions: []}}\n"
        (folder / "config.yaml").write_text(config, encoding="utf-8")
        tables = {"Участки": self.rows, "Потребители": self.consumers, "Мероприятия": self.measures, **self.more}
        for name, rows in (tables | {"Источники": [{"Источник": "К", "Узел": "Котельная"}]}).items():
            headings = list({heading: None for row in rows for heading in row})
            if rows:
                text = as_csv([headings, *([row.get(heading, "") for heading in headings] for row in rows)])
                (folder / f"{name}.csv").write_text(text, encoding="utf-8")
        consumers = assess(*load_project(folder / "config.yaml")).results["consumers"]
        return sorted(consumers.groupby("consumer")["probability"].max())


# With these the town must still be read. The others may be refused.
READ = ["return_pipes", "hot_water_pipes", "doubled_rows", "houses_alike", "unknown_years", "design_life", "other_work"]
READ += ["idle_links"]
WAYS = [*READ, "zero_ages", "vague_names", "blank_nodes", "season_in_days", "lost_minus"]


def assert_not_flattered(folder, seed, ways):
    clean, town = Spoiled(seed).probabilities(folder / "clean"), Spoiled(seed)
    assert clean[0] < 0.9
    for way in ways:
        getattr(town, way)()
    try:
        spoiled = town.probabilities(folder / "spoiled")
    except InputError as error:
        assert len(ways) > 1 or ways[0] not in READ, error
        return
    # In the Markov method a worse pipe on one branch lowers p0, and so raises P on another in its fifth digit.
    assert all(got <= right + 5e-5 for got, right in zip(spoiled, clean, strict=True)), ways


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("way", WAYS)
def test_each_way_alone(tmp_path, way, seed):
    assert_not_flattered(tmp_path, seed + WAYS.index(way), [way])


@pytest.mark.parametrize("seed", range(24))
def test_several_ways_together(tmp_path, seed):
    rng = random.Random(seed)
    assert_not_flattered(tmp_path, seed, [way for way in WAYS if rng.random() < (0.5 if way in READ else 0.15)] or READ)
