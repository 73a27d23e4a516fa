"""report.html in a real browser."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from heatrel.assess.consumers.failure_weights import WeightsByState
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.sections.probability import elements
from heatrel.assess.statistics.fit import fit
from heatrel.assess.study import Study
from heatrel.assess.systems.map_data import losses, map_states
from heatrel.method.sizes import nominal_mm
from tests import brute
from tests.helpers import AWKWARD_NAMES

STATUS = {"failed": "не выполнено", "uncertain": "оценено частично", "met": "выполнено"}
CUT_OFF = (0xB0, 0x00, 0xD0)
# Opens every card of one kind in every year and scenario, and reads it off the page.
EVERY_CARD = """(kind) => DATA.views.flatMap(({scenario, year, systems}) => {
    [byId("scenario").value, byId("year").value] = [scenario, year];
    const texts = (selector) => [...byId("details").querySelectorAll(selector)].map((one) => one.textContent);
    return networksOf(systems).flatMap((net) => net[kind].name.map((name, row) => {
        trail = [{kind, net, row}];
        showCard(false);
        const facts = [...byId("details").querySelectorAll(":scope > .fact")];
        return {scenario, year, name, title: byId("title").textContent, why: texts(".why"),
            facts: Object.fromEntries(facts.map((one) => [...one.children].map((part) => part.textContent))),
            cut: texts(".cut button"), totals: texts(".cut h4, .cut b")};
    }));
})"""


@pytest.fixture
def opened(tmp_path, page_of, browser):
    """Opens a project's page, and afterwards checks that it logged no error and asked for nothing else."""
    complaints, file = [], tmp_path / "report.html"
    page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
    page.set_default_timeout(15_000)
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    page.on("request", lambda request: request.url == file.as_uri() or complaints.append(request.url))

    def open_page(assessed):
        file.write_text(page_of(assessed), encoding="utf-8")
        page.goto(file.as_uri())
        assert complaints == []
        return page

    yield open_page
    page.close()
    assert complaints == []


def number(text):
    mantissa, _, power = "".join(text.partition("(")[0].split()).replace(",", ".").partition("·10")
    return float(mantissa) * 10 ** int(power.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")) or 0)


def shown(page, label):
    return page.locator("#details .fact", has_text=label).locator("b").first.inner_text()


def find(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")
    return page.inner_text("#title")


def pixel_of(page, kind, name):
    """Where a section's middle, a node or a consumer is on the map."""
    return page.evaluate(
        """([kind, name]) => {
            const net = networksOf(shownSystems()).find((net) => net[kind].name.includes(name));
            const row = net[kind].name.indexOf(name);
            const node = kind === "nodes" ? row : net.consumers.node[row];
            const points = kind === "sections" ? lineOf(net, row) : [net.nodes.point[node]];
            return map.leaflet.latLngToContainerPoint(L.latLngBounds(points).getCenter()); }""",
        [kind, name],
    )


def cards_beside_rows(page, assessed, table, key):
    cards = page.evaluate(EVERY_CARD, table)
    rows = assessed.results[table].set_index(["scenario", "year", "system", key]).to_dict("index")
    keys = [(card["scenario"], card["year"], card["facts"]["Система"], card["name"]) for card in cards]
    assert sorted(keys) == sorted(rows)
    return [(key, card, rows[key]) for key, card in zip(keys, cards, strict=True)]


def test_every_sections_card_agrees_with_its_row(assessed, opened):
    district = assessed("district")
    guessed = district.inputs["sections"].dropna(subset="latest_year")
    guessed = set(zip(guessed["section"], guessed["year_laid"], strict=True))
    cut = {}
    for key, card, row in cards_beside_rows(opened(district), district, "sections", "section"):
        facts, cut[key] = card["facts"], card["cut"]
        assert f"({row['from_node']} – {row['to_node']}" in card["title"]
        assert number(facts["Длина, м"]) == row["length_m"] and number(facts["Ду, мм"]) == nominal_mm(row["diameter_m"])
        assert number(facts["Год прокладки"]) == row["year_laid"]
        assert ("допущение" in facts["Год прокладки"]) == ((key[3], row["year_laid"]) in guessed)
        assert number(facts["Срок эксплуатации, лет"]) == pytest.approx(row["age_years"], abs=0.051)
        assert number(facts["Отказов в год"]) == pytest.approx(row["failures_per_year"], rel=0.0051)
        assert number(facts["Время восстановления, ч"]) == pytest.approx(row["repair_h"], abs=0.051)
        count, load = [number(text.split(":")[-1]) for text in card["totals"]] or [0, 0]
        assert len(card["cut"]) == count == row["cut_off_consumers"]
        assert load == pytest.approx(row["cut_off_load_gcal_h"], abs=1e-4)
    assert len(cut["measures", 2031, "Центральная", "15"]) == 5 and guessed  # four of them are of a joined system


def test_every_consumers_card_gives_its_figures_the_norm_and_why_it_fails(assessed, opened):
    district = assessed("district")
    page, at_risk = opened(district), district.results["at_risk"].set_index(["scenario", "year", "system", "consumer"])
    for key, card, row in cards_beside_rows(page, district, "consumers", "consumer"):
        facts, why = card["facts"], "".join(card["why"])
        assert number(facts["Вероятность безотказной работы (норматив\u00a00,9)"]) == pytest.approx(
            row["probability"], abs=1e-4
        )
        assert number(facts["Коэффициент готовности (норматив\u00a00,97)"]) == pytest.approx(
            row["availability"], abs=1e-5
        )
        assert bool(why) == (key in at_risk.index) and ("Вероятность" in why) == (row["probability"] < 0.9)
        assert ("категории" in why) == row["breaks_category"]

    page.select_option("#scenario", "measures")
    page.select_option("#year", "2031")
    find(page, district.inputs["consumers"].query("system == 'Школьная'")["name"].iloc[0])
    route, causes = (page.locator(f"#details .{part} button").all_inner_texts() for part in ("route", "heaviest"))
    assert "(Котельная № 1 – " in route[0] and any("Участок П-1 " in step for step in route)
    central = district.inputs["sections"].query("system == 'Центральная'")["section"]
    assert any(f"Участок {section} (" in cause for section in central for cause in causes)


def test_the_marks_stay_on_their_consumers_when_the_map_moves(assessed, opened):
    district = assessed("district")
    page, consumers = opened(district), district.inputs["consumers"].query("system == 'Центральная'")
    page.select_option("#system", "Центральная")
    page.click("#map", position=pixel_of(page, "sections", "16"))
    assert page.inner_text("#title").startswith("Участок 16 (") and "без тепла" in page.inner_text("#details .keys")
    cut = set(page.locator("#details .cut button").all_inner_texts())
    assert len(cut) == 7

    def marked():
        picture = Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("RGB")
        places = {row.name: pixel_of(page, "consumers", row.consumer) for row in consumers.itertuples()}
        inside = {
            name: at for name, at in places.items() if 0 < at["y"] < picture.height and 0 < at["x"] < picture.width
        }
        return {name for name, at in inside.items() if picture.getpixel((at["x"], at["y"])) == CUT_OFF}

    before = pixel_of(page, "sections", "16")
    assert marked() == cut
    page.evaluate("map.leaflet.options.inertia = false")
    page.mouse.move(500, 300)
    page.mouse.down()
    page.mouse.move(475, 315, steps=3)
    page.mouse.up()
    assert pixel_of(page, "sections", "16") != before and marked() == cut
    page.evaluate("void map.leaflet.zoomOut(0.5, {animate: false})")
    assert marked() == cut
    page.click("#close")
    assert marked() == set()


def test_the_lists_the_search_and_the_card_beside_the_map(assessed, opened):
    district = assessed("district")
    jobs = district.results["jobs"].copy()
    jobs.loc[1, ["check_first", "check_data", "check_sections"]] = True, "year_laid, repair_h", "1"
    results = {**district.results, "jobs": jobs}
    page = opened(replace(district, results=results))
    assert set(page.locator(".system-name").all_inner_texts()) == set(results["systems"]["system"])
    assert page.locator(".leaflet-marker-pane .source.failed").count() == 1
    assert page.locator(".leaflet-marker-pane .pump, .leaflet-marker-pane .substation").count() == 2
    assert page.inner_text(".leaflet-control-scale").endswith(" м")
    assert "качество данных низкое" in page.inner_text("#outcome .verdict button:has-text('Заводская')")
    page.select_option("#year", "2031")
    for scenario, rows in results["verdicts"].query("check == 'overall' and year == 2031").groupby("scenario"):
        page.select_option("#scenario", scenario)
        lines = [text.splitlines() for text in page.locator("#outcome .verdict button").all_inner_texts()]
        assert {line[0]: line[-1][2:] for line in lines} == rows.set_index("system")["status"].map(STATUS).to_dict()
    adopted = results["variants"].query("adopted and year == 2031")[["cost", "total_cost"]].sum() / 1e6
    prices = re.findall(r"([0-9,]+) млн", page.inner_text("#outcome .variants button:has-text('Переключение')"))
    assert list(map(number, prices)) == pytest.approx(adopted.tolist(), abs=0.0051)
    page.click("#outcome .variants button:has-text('Переключение')")
    assert page.input_value("#scenario") == "variant:Переключение"

    # The list is scrolled to its end, and the card still opens in view.
    page.click("#outcome .measures button:has-text('перемычка')")
    assert number(shown(page, "Стоимость").removesuffix("млн руб.")) > 0 and shown(page, "Ду") == "125"
    assert 0 < page.locator("#close").bounding_box()["y"] < 200
    page.click("#close")
    assert page.locator("#outcome .jobs .check-first").count() == results["jobs"]["check_first"].sum() > 0
    assert page.locator("#outcome .jobs button").count() == len(results["jobs"]) > 0
    for job in results["jobs"].itertuples():
        page.click(f"#outcome .jobs button:has-text('№ {job.job}. ')")
        assert page.input_value("#scenario") == "plan" and int(page.input_value("#year")) >= job.year
        assert job.reason_ru in page.inner_text("#details")
        assert ("Сначала уточнить данные" in page.inner_text("#details")) == job.check_first
        assert ("Сначала уточнить данные: годы" in page.inner_text("#details")) == ("year_laid" in job.check_data)
        if job.section_count:
            sizes = sorted({nominal_mm(job.least_diameter_m), nominal_mm(job.diameter_m)})
            assert shown(page, "Ду") == "–".join(map(str, sizes))
            assert number(shown(page, "Стоимость").removesuffix("млн руб.")) == pytest.approx(
                job.cost / 1e6, abs=0.0051
            )
        lit = page.evaluate("""() => map.layers.marks.getLayers()
            .flatMap((layer) => layer.getLatLngs?.() || [[layer.getLatLng()]])
            .filter((points) => map.leaflet.getBounds().contains(L.latLngBounds(points))).length""")
        assert lit >= max(job.section_count, 1)
        page.keyboard.press("Escape")

    page.select_option("#scenario", "base")
    assert find(page, "Нагорная 5") == "ул. Нагорная, 5" and find(page, "ТК5") == find(page, "tk 5") == "Узел ТК-5"
    assert find(page, "ТК-5 – НС-1") == find(page, "нс1 тк5") == "Участок 10 (ТК-5 – НС-1)"
    page.click("#legend summary")
    assert not page.is_visible("#keys")
    page.click("nav a[href='#summary']")
    assert page.is_visible("#summary p")


def test_a_sections_card_against_brute_force_and_the_three_colourings(assessed, opened):
    rings = assessed("rings")
    page, pictures = opened(rings), set()
    for measure in ("probability", "availability", "age"):
        page.select_option("#measure", measure)
        pictures.add(page.locator("#map").screenshot())
    assert len(pictures) == 3
    page.select_option("#system", "Система 1")
    page.click("#map", position=pixel_of(page, "sections", "1-1"))
    assert page.inner_text("#title").startswith("Участок 1-1 (")
    tables = {name: rings.inputs[name].to_dict("records") for name in ("sections", "sources", "valves", "consumers")}
    lost = brute.cut_off(tables, "valves", "1-1")
    count = sum(consumer["node"] in lost for consumer in tables["consumers"])
    assert page.inner_text("#details .cut h4").endswith(f": {count}")
    sections, nodes = brute.segment(tables, ["1-1"])
    closing = {
        valve["valve"] for valve in tables["valves"] if (valve["section"] in sections) != (valve["node"] in nodes)
    }
    assert set(page.locator("#details .valves span").all_inner_texts()) == closing != set()


def test_a_dot_opens_all_the_consumers_that_stand_there(assessed, opened):
    page = opened(assessed("kyshtym"))
    find(page, "НВ-5")
    page.click("#close")
    page.click("#map", position=pixel_of(page, "nodes", "НВ-5"))
    count = (assessed("kyshtym").inputs["consumers"]["node"] == "НВ-5").sum()
    assert page.locator("#details .here button").count() == count > 70


def test_scenarios_on_a_drawn_diagram(assessed, opened):
    page = opened(assessed("arkhangelsk"))
    find(page, "55-19-16-2")
    page.select_option("#year", "2027")
    for row in assessed("arkhangelsk").results["nodes"].query("node == '55-19-16-2' and year == 2027").itertuples():
        page.select_option("#scenario", row.scenario)
        assert number(shown(page, "Вероятность")) == pytest.approx(row.probability, abs=1e-4)
    assert "Схема условная" in page.inner_text("#legend")


def test_users_text_stays_text(awkward, opened):
    page = opened(awkward)
    assert page.inner_text("h1").startswith("<b>{{ data }}</b>")
    for name in AWKWARD_NAMES:
        assert find(page, name) == name


@pytest.mark.parametrize("example", ["rings", "district", "stations"])
def test_the_runs_of_an_outage_give_each_consumer_its_supply(assessed, example):
    for sheet in map_states(Study(assessed(example)).run([fit, *INDICATORS]))[-4:]:
        lost, consumers = losses(sheet.whole, sheet.outages), sheet.whole.consumers
        for section, outage in enumerate(lost.outage):
            percent, supply = np.full(len(lost.order), 100), sheet.outages.supply_during(section)[consumers["index"]]
            for start, end, share in np.reshape(lost.runs[outage], (-1, 3)):
                percent[lost.order[start:end]] = share
            assert percent == pytest.approx(100 * supply, abs=1) and ((percent == 0) == (supply == 0)).all()
            reduced = consumers["load_gcal_h"][(supply > 0) & (supply < 1)]
            assert (lost.reduced_count[section], lost.reduced_load_gcal_h[section]) == pytest.approx(
                (len(reduced), reduced.sum())
            )


def test_the_heaviest_elements_are_those_of_a_full_sort(assessed):
    study = Study(assessed("rings")).run(INDICATORS)
    state, sheet = study.states[0], map_states(study)[0]
    weights, (failures, _) = WeightsByState(study).of(state), elements(study, state)
    for consumer, shares in enumerate(sheet.shares):
        element, weight = weights.on(consumer)
        terms = np.bincount(element, weight * failures[element], len(failures))
        assert shares * terms.sum() == pytest.approx(np.sort(terms)[::-1][:5])
        assert shares * terms.sum() == pytest.approx(np.append(terms, 0)[sheet.heaviest[consumer]])


def test_a_system_whose_source_is_closed_takes_no_other_source_for_its_label(opened, assessed):
    page = opened(assessed("district"))
    page.select_option("#scenario", "measures")
    page.select_option("#year", "2036")
    names, sources = page.evaluate(
        """[map.scene.names.map(({title, point}) => [title, point]),
            map.scene.symbols.filter((one) => one.className.startsWith("source")).map((one) => one.point)]"""
    )
    assert [point in sources for _, point in names] == [True, True, False]
    assert names[-1][0] == "Школьная (без своего источника)"
