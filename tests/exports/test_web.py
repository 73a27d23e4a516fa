"""report.html in a real browser."""

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from heatrel.assess.consumers.failure_weights import WeightsByState
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.sections.probability import elements
from heatrel.assess.study import Study
from heatrel.assess.systems.map_data import map_states
from tests import brute
from tests.helpers import AWKWARD_NAMES, program

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def opened(tmp_path, page_of):
    """Opens a project's page, and afterwards checks that it logged no error and asked for nothing else."""
    complaints = []
    with sync_playwright() as playwright:
        path = program("chromium", "chromium-browser", "google-chrome")
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)

        def open_page(assessed):
            file = tmp_path / "report.html"
            file.write_text(page_of(assessed), encoding="utf-8")
            page = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True)
            page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
            page.on("pageerror", lambda error: complaints.append(error))
            page.on("dialog", lambda dialog: complaints.append(dialog.message))
            page.on("request", lambda request: request.url == file.as_uri() or complaints.append(request.url))
            page.goto(file.as_uri())
            return page

        yield open_page
        browser.close()
    assert complaints == []


def shown(page, label):
    text = page.locator("#details .fact", has_text=label).locator("b").first.inner_text()
    return float("".join(text.split()).replace(",", "."))


def test_search_click_and_switch(assessed, opened):
    rings = assessed("rings")
    page = opened(rings)
    assert "Аннотация" in page.inner_text("#summary")

    page.fill("#search", "здание 1-17")
    page.press("#search", "Enter")
    pictures = set()
    for row in rings.results["consumers"].query("consumer == '1-17' and scenario == 'base'").itertuples():
        page.select_option("#year", str(row.year))
        assert shown(page, "Вероятность") == pytest.approx(row.probability, abs=1.1e-6)
        assert shown(page, "готовности") == pytest.approx(row.availability, abs=1.1e-6)
    for measure in ("probability", "availability", "age"):
        page.select_option("#measure", measure)
        pictures.add(page.locator("#map").screenshot())
    assert len(pictures) == 3

    page.select_option("#system", "Система 1")
    middle = """() => { const net = DATA.networks[0];
        return map.latLngToContainerPoint(L.latLngBounds(line(net, net.sections.indexOf("1-1"))).getCenter()); }"""
    page.click("#map", position=page.evaluate(middle))
    details = page.inner_text("#details")
    assert details.startswith("Участок 1-1 (")
    tables = {name: rings.inputs[name].to_dict("records") for name in ("sections", "sources", "valves", "consumers")}
    lost = brute.cut_off(tables, "valves", "1-1")
    assert f"Остаются без тепла: {sum(consumer['node'] in lost for consumer in tables['consumers'])}\n" in details
    sections, nodes = brute.segment(tables, ["1-1"])
    closing = {
        valve["valve"] for valve in tables["valves"] if (valve["section"] in sections) != (valve["node"] in nodes)
    }
    assert {word for word in details.split() if word.startswith("З-")} == closing != set()


def test_scenarios_on_a_drawn_diagram(assessed, opened):
    page = opened(assessed("arkhangelsk"))
    page.fill("#search", "55-19-16-2")
    page.press("#search", "Enter")
    page.select_option("#year", "2027")
    for row in assessed("arkhangelsk").results["nodes"].query("node == '55-19-16-2' and year == 2027").itertuples():
        page.select_option("#scenario", row.scenario)
        assert shown(page, "Вероятность") == pytest.approx(row.probability, abs=1.1e-6)
    assert "Схема условная" in page.inner_text("#legend")


def test_the_verdict_the_variants_and_the_jobs(assessed, opened):
    district = assessed("district")
    page, results = opened(district), district.results
    words = {"failed": "не выполнено", "uncertain": "не подтверждено", "met": "выполнено"}
    overall = results["verdicts"].query("check == 'overall' and year == 2031")
    page.select_option("#year", "2031")
    for scenario, rows in overall.groupby("scenario"):
        page.select_option("#scenario", scenario)
        lines = [text.splitlines() for text in page.locator("#outcome .verdict button").all_inner_texts()]
        assert {line[0]: line[-1][2:] for line in lines} == dict(
            zip(rows["system"], rows["status"].map(words), strict=True)
        )

    page.select_option("#scenario", "base")
    assert set(page.locator(".system-name").all_inner_texts()) == set(overall["system"])
    assert page.locator(".leaflet-marker-pane .source.failed").count() == 1
    assert page.locator(".leaflet-marker-pane .pump, .leaflet-marker-pane .substation").count() == 2
    assert page.inner_text(".leaflet-control-scale").endswith(" м")
    page.click("#outcome .variants button:has-text('Реконструкция')")
    assert page.input_value("#scenario") == "variant:Реконструкция"

    assert page.locator("#outcome .jobs button").count() == len(results["jobs"]) > 0
    for job in results["jobs"].itertuples():
        page.click(f"#outcome .jobs button:has-text('№ {job.job}. ')")
        assert page.inner_text("#details h3").startswith(f"№ {job.job}. {job.year}")
        assert page.input_value("#scenario") == "plan" and int(page.input_value("#year")) >= job.year
        lit = page.evaluate("""() => chosenLayer.getLayers()
            .flatMap((layer) => layer.getLatLngs?.() || [[layer.getLatLng()]])
            .filter((points) => map.getBounds().contains(L.latLngBounds(points))).length""")
        assert lit >= max(job.section_count, 1)


def test_users_text_stays_text(awkward, opened):
    page = opened(awkward)
    assert page.inner_text("h1").startswith("<b>{{ data }}</b>")
    for name in AWKWARD_NAMES:
        page.fill("#search", name)
        page.press("#search", "Enter")
        assert page.inner_text("#details h3") == f"Потребитель {name}: {name}"


def test_the_heaviest_sections_are_those_of_a_full_sort(assessed):
    study = Study(assessed("rings")).run(INDICATORS)
    state, sheet = study.states[0], map_states(study)[0]
    weights, (failures, _) = WeightsByState(study).of(state), elements(study, state)
    for consumer, shares in enumerate(sheet.shares):
        element, weight = weights.on(consumer)
        terms = np.bincount(element, weight * failures[element], len(failures))
        assert shares * terms.sum() == pytest.approx(np.sort(terms[:400])[::-1][:5])
        assert shares * terms.sum() == pytest.approx(np.append(terms, 0)[sheet.heaviest[consumer]])
