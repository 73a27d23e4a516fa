"""Sources that the engineer supplies on the page, where the utility's files have none."""

import pytest

from heatrel.cli import main
from heatrel.ingest.load import load_project
from heatrel.workbench.own_tables import SOURCES_FILE
from tests.ingest.support import saved, workbook
from tests.workbench.visitor import SMALL_TOWN, snapshot

FIGURES = ["source", "system", "node", "capacity_gcal_h", "backup_power", "backup_water", "backup_fuel"]
TYPED = {f"backup_{kind}.{row}": "да" for kind in ("power", "water", "fuel") for row in (0, 1)}
TYPED |= {"capacity_gcal_h.0": "8,0", "capacity_gcal_h.1": "2"}
PIPE = ["Начало", "Конец", "Длина, м", "Ду, мм"]


@pytest.fixture
def bare(small):
    small.do("files/remove", name="Источники.csv")
    return small


def form_of(visitor):
    return visitor.load("sources").get_element_by_id("sources")


def proposed(visitor):
    return [[field.value for field in row.xpath(".//input")[:3]] for row in form_of(visitor).find_class("likely")]


def sources(config, columns=FIGURES):
    return load_project(config)[0].inputs["sources"][columns].to_numpy().tolist()


def test_the_error_leads_to_a_form_that_gives_what_the_utilitys_table_would(small):
    expected = sources(small.config)
    assert proposed(small) == []
    small.do("files/remove", name="Источники.csv")
    (error,) = small.load("questions").xpath("//article[@class='error']")
    assert "нет таблицы «Источники»" in error.text_content() and "inputs" not in error.text_content()
    small.press(small.load(error.xpath(".//a/@href")[0]).get_element_by_id("sources"), **TYPED)
    assert sources(small.config) == expected
    assert proposed(small) == []
    before = snapshot(small.home)
    small.press(form_of(small))
    assert snapshot(small.home) == before


def sheet(*pairs, headings=PIPE):
    return [headings, *([*pair, 100, 100] for pair in pairs)]


@pytest.mark.parametrize(
    ("sheets", "rows"),
    [
        (
            {name: sheet(("Котельная", "ТК-1"), ("ТК-1", end)) for name, end in (("Кот. 1", "Д-1"), ("Кот. 2", "Д-2"))},
            [["Кот. 1", "", "Котельная"], ["Кот. 2", "", "Котельная"]],
        ),
        (
            {"Участки": sheet(("БМК", "А", "Б"), ("ТЭЦ-2", "В", "Г"), headings=["Источник", *PIPE])},
            [["БМК", "", "А"], ["ТЭЦ-2", "", "В"]],
        ),
        (
            {"Участки": sheet(("Юг", "Котельная", "А"), ("Север", "Котельная", "А"), headings=["Система", *PIPE])},
            [["Юг", "Юг", "Котельная"], ["Север", "Север", "Котельная"]],
        ),
        (
            {f"Кот.№{n}": sheet((f"Котельная №{n}", f"ТК-{n}")) for n in (1, 2)},
            [[f"Котельная №{n}", "", f"Котельная №{n}"] for n in (1, 2)],
        ),
        ({"Участки": sheet(("ТЭЦ", "ТК-1"), ("ТК-1", "ул. Котельная, 5"))}, [["ТЭЦ", "", "ТЭЦ"]]),
        ({"Участки": sheet(("ТК-1", "Котельная"), ("ТК-1", "Дом"))}, [["Котельная", "", "Котельная"]]),
    ],
)
def test_what_is_proposed_can_be_saved_as_it_is(bare, sheets, rows):
    for name in ("Участки.csv", "Потребители.csv"):
        bare.do("files/remove", name=name)
    bare.do("files", files={"Участки.xlsx": saved(workbook(sheets))})
    assert proposed(bare) == rows
    bare.press(form_of(bare))
    assert sorted(sources(bare.config, ["source", "node"])) == sorted([name, node] for name, _, node in rows)


def test_a_ring_with_no_plant_in_it_is_given_no_node(bare):
    ring = "Система;Начало;Конец;Длина, м;Ду, мм\nЮг;А;Б;9;80\n;Б;В;9;80\n;А;В;9;80\n"
    bare.do("files", files={"Участки.csv": ring})
    assert proposed(bare) == [["Юг", "Юг", ""]]


def test_a_source_that_the_utilitys_table_lacks_is_proposed(small):
    small.do("files", files={"Источники.csv": SMALL_TOWN["Источники.csv"].partition("Котельная 2")[0]})
    assert proposed(small) == [["Котельная 2", "Заречье", "Котельная 2"]]


@pytest.mark.parametrize(
    ("field", "text", "said"),
    [("capacity_gcal_h.0", "много", "много"), ("node.1", "ТК-99", "ТК-99"), ("source.0", " ", "название")],
)
def test_a_faulty_row_is_refused(bare, field, text, said):
    assert said in bare.refusal("sources", dict(form_of(bare).form_values()) | {field: text})


def test_a_blank_is_unknown_and_what_was_added_in_excel_stays(bare):
    bare.press(form_of(bare))
    assert load_project(bare.config)[0].inputs["sources"][FIGURES[3:]].isna().all(axis=None)
    path = bare.desk.inputs_folder / SOURCES_FILE
    added = ["Температурный график;Мастер;Телефон", "130/70;Иванов;1", "95/70;Петров;2"]
    lines = zip(path.read_text("utf-8-sig").splitlines(), added, strict=True)
    path.write_text("\n".join(map(";".join, lines)), "utf-8-sig")
    bare.press(form_of(bare), **{"capacity_gcal_h.0": "8"})
    assert ["Центр", 8, 130] in sources(bare.config, ["system", "capacity_gcal_h", "supply_temp_c"])
    assert ";130/70;Иванов;1" in path.read_text("utf-8-sig")


def test_the_utilitys_table_can_join_his_own_or_take_its_place(bare):
    bare.press(form_of(bare), **TYPED | {"backup_fuel.0": "нет"})
    bare.do("files", files={"Источники.csv": SMALL_TOWN["Источники.csv"]})
    assert sources(bare.config, ["system", "backup_fuel"]) == [["Заречье", 1], ["Центр", 0]]
    bare.press(form_of(bare), **{"remove.0": "on", "remove.1": "on"})
    assert sources(bare.config, ["system", "backup_fuel"]) == [["Заречье", 1], ["Центр", 1]]
    assert not any("Свои" in name or "Свои".encode() in text for name, text in snapshot(bare.config.parent).items())


@pytest.mark.parametrize("is_fresh", [False, True])
def test_they_go_on_to_the_next_year(bare, tmp_path, is_fresh):
    bare.press(form_of(bare), **TYPED)
    (tmp_path / "fresh").mkdir()
    for name in SMALL_TOWN.keys() - {"Источники.csv"}:
        (tmp_path / "fresh" / name).write_text(SMALL_TOWN[name], "utf-8")
    words = ["--inputs", str(tmp_path / "fresh")] * is_fresh
    assert main(["actualise", str(bare.config), str(tmp_path / "next"), "--year", "2027", *words]) == 0
    assert sources(tmp_path / "next" / "config.yaml") == sources(bare.config)
    assert "reading_unused" not in {one.code for one in load_project(tmp_path / "next" / "config.yaml")[1]}
    assert list((tmp_path / "next").rglob(SOURCES_FILE))
