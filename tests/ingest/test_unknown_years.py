"""Years and diameters that the inventory lacks."""

import pytest

from tests.ingest.support import as_csv

HEADINGS = ["section", "from_node", "to_node", "length_m", "diameter_m"]
WORN = 2024 - 25
YEARS = {
    "": (WORN, None, 2024),
    "0": (WORN, None, 2024),
    "н/д": (WORN, None, 2024),
    "Не установлен": (WORN, None, 2024),
    "сведения отсутствуют": (WORN, None, 2024),
    "30.12.1899": (WORN, None, 2024),
    "до 1990": (1989, None, 1990),
    "До 1990 г.": (1989, None, 1990),
    "1989 и ранее": (1988, None, 1989),
    "<2015": (WORN, None, 2015),
    "1959-1989": (1959, 1959, 1989),
    "1990 – 1997 гг.": (1990, 1990, 1997),
    "с 1998 г. по 2003 г.": (1998, 1998, 2003),
    "2005-07": (2005, 2005, 2007),
    "2010, 1985": (1985, 1985, 2010),
    "1985/2001": (1985, 1985, 2001),
    ">=2004г": (2004, 2004, 2024),
    "после 2004 года": (2004, 2004, 2024),
    "1980-е": (1980, 1980, 1989),
    "70-е годы": (1970, 1970, 1979),
    "около 2010": (2010, 2010, 2010),
    "2010": (2010, None, None),
    "01.09.2010": (2010, None, None),
    "2010-09-01": (2010, None, None),
}
AGES = {"более 30 лет": 1993, "свыше 10": WORN, "15-20": 2004, "до 5 лет": 2019, "от 10 до 15 лет": 2009, "7": 2017}


def chain(columns, cells):
    nodes = ["Котельная", *(f"ТК-{n}" for n in range(1, len(cells) + 1))]
    rows = [[n + 1, nodes[n], nodes[n + 1], 100, 0.2, *own] for n, own in enumerate(cells)]
    return as_csv([[*HEADINGS, *columns], *rows], ";")


def ranges(town):
    table = town.project.inputs["sections"][["year_laid", "earliest_year", "latest_year"]]
    return [tuple(row) for row in table.astype(object).where(table.notna(), None).to_numpy()]


def test_bands_and_words_give_the_older_end_and_each_is_listed(town):
    town.load(sections=chain(["Год прокладки"], [[cell] for cell in YEARS]))
    assert dict(zip(YEARS, ranges(town), strict=True)) == YEARS
    listed = town.project.inputs["assumed"].sort_values("row")
    wanted = [(row, year) for row, (year, _, latest) in enumerate(YEARS.values(), 2) if latest]
    assert list(zip(listed["row"], listed["value"], strict=True)) == wanted
    assert {f.severity for f in town.findings if f.code in set(listed["code"])} == {"warning"}


def test_bands_of_age(town):
    town.load(sections=chain(["Срок эксплуатации, лет"], [[cell] for cell in AGES]))
    assert town.column("sections", "year_laid") == list(AGES.values())


def test_a_year_that_another_column_gives_is_not_assumed(town):
    cells = [["до 1990", 2015, ""], ["н/д", "", 12], ["1990-1997", "нет", ""], ["то же", "", ""]]
    town.load(sections=chain(["Год прокладки", "Год перекладки", "Срок эксплуатации, лет"], cells))
    assert ranges(town) == [(2015, None, None), (2012, None, None), (1990, 1990, 1997), (1990, 1990, 1997)]


def test_an_assumed_year_stays_assumed_when_it_is_read_back(town):
    cells = [[1999, "", 2024], [1990, 1990, 1997], [2024, "", 2023]]
    town.load(sections=chain(["year_laid", "earliest_year", "latest_year"], cells))
    assert ranges(town) == [(1999, None, 2024), (1990, 1990, 1997), (2024, None, None)]


def test_the_chosen_year_holds_within_what_the_data_allow(town):
    town.load("assume: {year_laid: 2005}", sections=chain(["year_laid"], [[""], ["до 1990"], ["2010-2012"]]))
    assert town.column("sections", "year_laid") == [2005, 1989, 2010]


def test_with_the_cap_lifted_a_year_must_be_chosen(town):
    lifted, sections = "method: {rate: {age_cap: null}}\n", chain(["year_laid"], [[2001], [""]])
    assert town.refused(lifted, sections=sections) == [("year_needed", 3)]
    assert town.load(lifted + "assume: {year_laid: 1970}", sections=sections).column("sections", "year_laid")[1] == 1970


@pytest.mark.parametrize("cell", ["надземная", "19855", "1985-3000"])
def test_nonsense_is_still_refused(town, cell):
    assert [row for _, row in town.refused(sections=chain(["year_laid"], [[2001], [cell]]))] == [3]


def test_a_missing_diameter_comes_from_upstream_only_when_asked(town):
    rows = [["Котельная", "А", 0.3], ["Б", "А", ""], ["Б", "В", ""], ["А", "Г", 0.1], ["Г", "Д", ""]]
    sections = as_csv([["from_node", "to_node", "diameter_m", "length_m"], *([*row, 50] for row in rows)])
    assert town.refused(sections=sections) == [("missing_value", row) for row in (3, 4, 6)]
    town.load("assume: {diameter: upstream}", sections=sections)
    assert town.column("sections", "diameter_m") == [0.3, 0.3, 0.3, 0.1, 0.1]
    assert town.refused("assume: {diameter: upstream}", sections=sections.replace("0.3", ""))[0] == ("missing_value", 2)


def test_no_section_is_newer_than_its_return_pipe_however_its_own_year_is_given(town):
    rows = {
        (2010, "", "", 1970): (1970, None, None),
        ("", 5, "", 1970): (1970, None, None),
        ("2010-2015", "", "", 1970): (1970, 1970, 1970),
        ("1960-2015", "", "", 1970): (1960, 1960, 1970),
        ("", "", "", 2010): (WORN, None, 2010),
        (1990, "", "", 2010): (1990, None, None),
        (1990, "", 2015, 1970): (2015, None, None),
    }
    town.load(sections=chain(["year_laid", "age_years", "year_relaid", "return_year"], rows))
    assert ranges(town) == list(rows.values())
    assert town.finding("return_older").rows == (2, 3, 4)
