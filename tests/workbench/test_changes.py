"""Each change from the page: what it writes, that the commands read it, and that it can be undone."""

import random
import re

import pytest

from heatrel.assess.pipeline import assess
from heatrel.ingest.config import load_settings
from heatrel.ingest.forms import blank
from heatrel.ingest.load import load_project
from heatrel.ingest.words.headings import recognise
from heatrel.ingest.words.vocabulary import REMARK, readable_columns
from heatrel.project.resources import examples
from heatrel.project.tables.inputs import USER_TABLES
from heatrel.workbench import desk
from heatrel.workbench.correcting import column_title
from tests.workbench.visitor import KEY, SMALL_TOWN, Visitor, snapshot

SECTIONS = {"file": "inputs/Участки.csv"}


def sections(visitor):
    return load_project(visitor.config)[0].inputs["sections"].set_index("section")


def test_a_new_project_says_what_it_lacks(visitor):
    visitor.do(f"/{KEY}/projects/new", place="Город: N/A", year="2026")
    assert visitor.config.parent.name == "Город N A 2026" and "уже есть" in visitor.refusal(
        f"/{KEY}/projects/new", place="Город N A", year="2026"
    )
    assert (
        "«Участки»" in visitor.load("questions").text_content()
        and "невозможен" in visitor.load("verdict").text_content()
    )
    visitor.do("files", files=SMALL_TOWN)
    (error,) = visitor.load("questions").xpath("//article[@class='error']")
    assert "Расчётная температура для отопления" in error.text_content() and "_" not in error.text_content()
    assert "Сначала нужно устранить ошибки" in visitor.load("result", status=422).text_content()


def test_a_correction_is_in_the_units_that_it_names_and_replaces_the_last(small):
    for value in ("250", "400"):
        small.do("cell/correct", SECTIONS, row="2", column="nominal_diameter_m", value=value, reason="по паспорту")
    assert sections(small).loc["1", "diameter_m"] == 0.4
    (row,) = small.load("notes").xpath("//table[@id='corrections']//tr[td]")
    assert [cell.text_content().strip() for cell in row][2:6] == ["Условный диаметр, мм", "300", "400", "по паспорту"]
    assert "«сто»" in small.refusal("cell/correct", SECTIONS, row="3", column="length_m", value="сто")
    assert (small.config.parent / "inputs/Участки.csv").read_text(encoding="utf-8") == SMALL_TOWN["Участки.csv"]
    small.press(row.find(".//form"))
    assert sections(small).loc["1", "diameter_m"] == 0.3 and not small.config.with_name("Поправки.csv").exists()


def test_a_correction_that_the_utility_has_overtaken_can_be_upheld(small):
    small.do("cell/correct", SECTIONS, row="3", column="length_m", value="710")
    small.do("files", files={"Участки.csv": SMALL_TOWN["Участки.csv"].replace(";700;", ";705;")})
    assert sections(small).loc["2", "length_m"] == 705
    (form,) = small.load("notes").xpath("//form[contains(@action, 'uphold')]")
    small.press(form)
    assert sections(small).loc["2", "length_m"] == 710


@pytest.mark.parametrize("table", USER_TABLES)
def test_a_correction_can_name_every_column(table):
    names = [name for name in readable_columns(table) if name != REMARK]
    assert [getattr(recognise(table, column_title(table, name)), "column", None) for name in names] == names


def test_a_users_own_table_of_corrections_keeps_its_columns(small):
    text = "Поправки 2026 года\n\ntable,object,column,value,кто проверил\nsections,2,length_m,710,Иванов\n"
    small.config.with_name("Поправки.csv").write_bytes(text.encode("cp1251"))
    small.load()
    small.do("cell/correct", SECTIONS, row="4", column="length_m", value="85,5")
    assert sections(small).loc[["2", "3"], "length_m"].tolist() == [710, 85.5]
    assert "710,Иванов" in small.config.with_name("Поправки.csv").read_text(encoding="utf-8-sig")


def test_a_place_with_two_candidates_is_settled_by_a_choice(visitor):
    network = SMALL_TOWN["Участки.csv"].replace("УТ-1", "ТК-1")
    visitor.with_small_town(Участки_csv=network, Потребители_csv=SMALL_TOWN["Потребители.csv"] + "Баня;ТК-1;0,1\n")
    forms = visitor.load("questions").xpath("//form[contains(@action, 'choose')]")
    visitor.press(next(form for form in forms if "Заречье" in form.text_content()))
    consumers = load_project(visitor.config)[0].inputs["consumers"].set_index("name")
    assert len(forms) == 2 and consumers.loc["Баня", "system"] == "Заречье"


def test_a_column_of_prices_is_given_its_laying_and_keeps_it(visitor):
    visitor.with_small_town(Цены_csv="Ду, мм;А;Б\n100;20;30\n")
    prices, kinds = {"file": "inputs/Цены.csv"}, {"А": "надземная", "Б": "подвальная"}
    for key, kind in kinds.items():
        visitor.do("sheets/column", prices, key=key, meaning="cost_per_m", laying=kind)
        visitor.do("sheets/column", prices, key=key, meaning="cost_per_m", was="cost_per_m", unit="тыс. руб./м")
    read = load_project(visitor.config)[0].inputs["prices"]
    assert dict(zip(read["laying"], read["cost_per_m"], strict=True)) == {"overground": 20_000, "basement": 30_000}
    page = visitor.load("sheets?file=inputs/Цены.csv")
    assert page.xpath("//select[@name='laying']/option[@selected]/text()") == list(kinds.values())
    assert "Тип прокладки: «подвальная»" in visitor.load("notes").text_content()


def test_what_is_said_of_a_sheet_is_obeyed(visitor):
    text = SMALL_TOWN["Участки.csv"].replace("Длина, м", "Пр").replace("надземная", "В")
    text = re.sub(r"(?m)^((?:[^;]*;){4})(\d+)", lambda found: f"{found[1]}{int(found[2]) / 1000}", text)
    visitor.with_small_town(Участки_csv=text + "7;Центр;ТК-2;Склад;0.01;50;1970;канальная;снят\n")
    visitor.do("sheets/column", SECTIONS, key="Пр", meaning="length_m")
    visitor.do("cell/rule", SECTIONS, row="8", place="8", rule="drop")
    visitor.do("cell/rule", SECTIONS, row="4", place="7", rule="values", meaning="надземная")
    visitor.do("sheets/constant", SECTIONS, column="valve_spacing_m", value="500")
    assert "километрах" in visitor.load("questions").text_content()
    visitor.do("sheets/column", SECTIONS, key="Пр", meaning="length_m", was="length_m", unit="км")
    read = sections(visitor)
    assert sorted(read.index) == list("123456") and read.loc["3", "laying"] == "overground"
    assert read.loc["1", "length_m"] == 900 and set(read["valve_spacing_m"]) == {500}
    assert "номер строки" in visitor.refusal("sheets/reading", SECTIONS, key="header_rows", value="первая")
    visitor.do("sheets/reading", file="inputs/Цены.csv", key="table", value="ignore")
    assert load_project(visitor.config)[0].inputs["prices"].empty
    visitor.do("sheets/reading", file="inputs/Цены.csv", key="table", value="")
    assert len(load_project(visitor.config)[0].inputs["prices"]) == 2


def test_an_accepted_warning_is_quiet_and_can_be_recalled(small):
    def asked():
        return small.load("questions").xpath("//article[@class='warning']/@data-code")

    before = asked()
    small.do("questions/accept", kind="bearing nominal_diameter")
    assert asked() == [code for code in before if code != "nominal_diameter"] != before
    small.press(small.load("notes").xpath("//ul[@id='accepted']//form")[0])
    assert asked() == before


@pytest.mark.parametrize("name", ["config.yaml", "Город.xlsx"])
def test_the_form_changes_only_the_settings_that_were_typed(visitor, name):
    files = blank.example_project(examples()["rings"])
    files = files if name in files else {name: blank.example_workbook(examples()["rings"])}
    (folder := visitor.home / "Кольца").mkdir(parents=True)
    for own, content in files.items():
        (folder / own).write_bytes(content)
    visitor.do(f"/{KEY}/projects/open", path=f'"{folder}"')
    before, form = load_settings(folder / name), visitor.load().get_element_by_id("settings")
    assert "ничего не изменилось" in visitor.press(form)["message"]
    typed = {"title.code": "0123", "plan.budget_per_year": "30 000 000", "method.rate.age_cap": "нет"}
    visitor.press(
        form, **typed, **{"plan.actions": "перекладка; задвижка", "title.signatures": "Директор: И. И. Иванов"}
    )
    changes = {
        "title.code": "0123",
        "plan.budget_per_year": 3e7,
        "method.rate.age_cap": None,
        "plan.actions": ["relay", "valve"],
    }
    after = load_settings(folder / name)
    assert after == before.changed(changes | {"title.signatures": after.title.signatures})
    assert [(one.role, one.name) for one in after.title.signatures] == [("Директор", "И. И. Иванов")]
    said = visitor.refusal("settings", {"climate.design_temp_c": "32"})
    assert "Расчётная температура для отопления" in said and "_" not in said
    visitor.do("settings", {"plan.budget_per_year": ""})
    assert load_settings(folder / name).plan.budget_per_year is None
    if name == "config.yaml":
        comments = [line for line in files[name].decode().splitlines() if line.startswith("#")]
        assert comments and set(comments) <= set((folder / name).read_text(encoding="utf-8").splitlines())


def test_settings_that_were_spoilt_outside_can_be_mended_in_the_form(small):
    small.config.write_text(
        small.config.read_text("utf-8").replace("base_year: 2026", "base_year: скоро\nhorizon: 5"), "utf-8"
    )
    form = small.load().get_element_by_id("settings")
    assert form.fields["base_year"] == "скоро"
    small.press(form, base_year="2025")
    assert load_settings(small.config).base_year == 2025


def test_a_file_changed_outside_is_never_overwritten(small):
    other = small.another_tab()
    small.do("settings", {"title.code": "А"})
    assert "в другой вкладке" in other.refusal("settings", {"title.code": "Б"})
    small.config.write_text(small.config.read_text("utf-8") + "# вручную\n", "utf-8")
    assert "Обновите страницу" in small.refusal("undo")
    small.load()
    assert "изменён вне этой страницы" in small.refusal("undo")
    small.do("settings", {"title.city": "Малый"})
    assert "# вручную" in small.config.read_text("utf-8") and load_settings(small.config).title.code == "А"


def test_a_failed_write_leaves_every_file_as_it_was(small, monkeypatch):
    def full_at_the_second(path, written=[]):  # noqa: B006
        if written.append(path) or len(written) > 1:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(desk, "flush", full_at_the_second)
    assert "нет места" in small.refusal("files", files={"Участки.csv": "испорчено", "Ещё.csv": "a;b"})


@pytest.mark.parametrize("seed", range(3))
def test_any_changes_are_undone_to_the_byte_after_a_restart(small, seed):
    rng, states = random.Random(seed), []
    actions = [
        lambda n: small.do("cell/correct", SECTIONS, row=str(rng.randint(2, 7)), column="length_m", value=str(100 + n)),
        lambda n: small.do("settings", {"title.code": f"Ш-{n}"}),
        lambda n: small.do("files", files={"Цены.csv": SMALL_TOWN["Цены.csv"] + f"{400 + n};90000\n"}),
        lambda n: small.do("sheets/constant", SECTIONS, column="valve_spacing_m", value=str(500 + n)),
        lambda n: small.do(
            *small.trial({"action": "relay", "system": "Центр", "section": "2"}, path="result/keep", name=f"В{n}")
        ),
    ]
    for number in range(7):
        states.append(snapshot(small.config.parent))
        rng.choice(actions)(number)
    restarted = Visitor(small.home)
    restarted.base = small.base
    restarted.load()
    for state in reversed(states):
        assert snapshot(small.config.parent) != state
        restarted.do("undo")
        assert snapshot(small.config.parent) == state


def test_the_verdict_line_agrees_with_a_whole_calculation(visitor):
    visitor.do(f"/{KEY}/projects/example", example="stations")
    quick, whole = visitor.desk.edition().verdict.results["verdicts"], assess(*load_project(visitor.config))
    full = whole.results["verdicts"].query("scenario == 'base' and year == @whole.settings.base_year")
    assert quick.reset_index(drop=True).equals(full.reset_index(drop=True))
