"""The example town in a real browser, from its bare files through two years."""

import shutil
import subprocess
from urllib.parse import urlsplit

import docx
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.helpers import COMMAND, ROOT, heatrel, published
from tests.workbench.visitor import CLIMATE, snapshot

TOWN = ROOT / "inputs" / "town"
PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)


class Engineer:
    """A running `heatrel open`, and a browser that has nothing to complain of."""

    def __init__(self, home, browser):
        self.home, self.complaints, self.server = home, [], None
        self.window = browser.new_context(viewport={"width": 1366, "height": 768})
        self.window.set_default_timeout(PATIENCE_MS)
        self.window.on("weberror", lambda error: self.complaints.append(error.error))
        self.window.on(
            "request", lambda one: urlsplit(one.url).hostname == "127.0.0.1" or self.complaints.append(one.url)
        )
        home.mkdir()

    def start(self, *words):
        self.server = subprocess.Popen(
            [*COMMAND, "open", self.home, "--no-browser", *words], stdout=subprocess.PIPE, text=True
        )
        return self.tab(self.server.stdout.readline().strip())

    def stop(self):
        self.server.kill()
        self.server.communicate()

    def tab(self, address):
        page = self.window.new_page()
        page.on("console", lambda said: "Content Security" in said.text and self.complaints.append(said.text))
        page.goto(address)
        return page


@pytest.fixture
def engineer(tmp_path, browser):
    made = Engineer(tmp_path / "Проекты", browser)
    yield made
    made.window.close()
    made.stop()
    assert made.complaints == []


def press(page, name, within=None):
    """Press a button or follow a link, and wait for the page that comes of it."""
    with page.expect_navigation():
        (within or page).locator("a, button").filter(has_text=name, visible=True).first.click()


def drop(page, *paths):
    with page.expect_navigation():
        page.set_input_files(".drop input", list(paths))


def totals(page):
    """The sections, km and consumers of all the systems."""
    cells = page.locator("#totals tr").last.inner_text().replace(",", ".").split("\t")
    return [round(float(cells[place]), 1) for place in (2, 3, 5)]


def build(page):
    press(page, "4. Том")
    press(page, "Собрать том")
    expect(page.locator("#volume-state")).to_have_attribute("data-state", "fresh")
    expect(page.locator("#task")).to_have_count(0)


def same_from_the_command_line(project, copy):
    """A copy of the project's own files, built in a terminal, gives the very bytes that the page's build did."""
    shutil.copytree(project, copy, ignore=shutil.ignore_patterns("outputs", ".heatrel"))
    assert heatrel("build", copy / "config.yaml").returncode == 0
    made = published(copy / "outputs")
    assert "volume.pdf" in made and made.items() <= published(project / "outputs").items()


def test_two_years_of_the_town(engineer, tmp_path):
    page, project = engineer.start(), engineer.home / "Город 2026"
    page.fill("[name=place]", "Город")
    page.fill("[name=year]", "2026")
    press(page, "Создать проект")

    # What is typed survives the upload, and a bad file is named and taken away again.
    for key, text in (CLIMATE | {"horizons": "2026; 2031; 2036"}).items():
        page.fill(f"[name='{key}']", text)
    (broken := tmp_path / "Задвижки.xlsx").write_bytes((TOWN / "2026/Инвестпрограмма.xlsx").read_bytes()[:3000])
    drop(page, *(TOWN / "2026").iterdir(), broken)
    press(page, "Сохранить настройки")
    expect(page.locator("#verdict")).to_contain_text("ошибок в данных и настройках: 1")
    press(page, "2. Данные")
    expect(page.locator("article.error")).to_contain_text("Задвижки.xlsx")
    press(page, "1. Проект")
    press(page, "Убрать", page.locator("#files li", has_text="Задвижки.xlsx"))
    press(page, "Далее")
    assert totals(page) == [323, 20.5, 179]

    # A wrong guess: the log's «Источник» is taken for the source that failed. The list puts it right.
    verdict = page.locator("#verdict")
    expect(verdict).to_contain_text("ТЭЦ")
    right = verdict.inner_text()
    press(page, "Файлы и листы")
    press(page, "Журнал", page.locator("#sheet-list"))
    meaning = page.get_by_label("Смысл столбца Источник")
    guessed = meaning.input_value()
    for value in ("source", guessed):
        with page.expect_navigation():
            meaning.select_option(value)
        expect(verdict).to_contain_text("ТЭЦ")
        assert (verdict.inner_text() == right) == (value == guessed)

    # A problem leads to its place on the map and to its cell, where it is corrected.
    press(page, "Вопросы и итоги")
    question = page.locator("article[data-code=year_missing]")
    question.get_by_text("На карте").click()
    assert page.evaluate("map.layers.marks.getLayers()[0].getLatLngs().length") == 6
    press(page, "К ячейке", question)
    page.fill("#cell [name=value]", "давно")
    page.get_by_text("Для всего столбца").click()
    assert all(box.bounding_box()["width"] > 100 for box in page.locator("#cell input:visible").all())
    page.get_by_role("button", name="Исправить").click()
    expect(page.locator("#notice")).to_contain_text("давно")
    page.fill("#cell [name=value]", "1988")
    press(page, "Исправить", page.locator("#cell"))
    expect(page.locator("#grid td.note")).to_contain_text("1988")

    # Of two tabs, the outdated one writes nothing and loses nothing.
    press(page, "1. Проект")
    other = engineer.tab(page.url)
    page.fill("[name='climate.source']", "СП 131.13330.2020")
    press(page, "Сохранить настройки")
    other.fill("[name='title.place']", "Город Эн")
    other.get_by_text("Сохранить настройки").click()
    expect(other.locator("#notice")).to_contain_text("в другой вкладке")
    press(other, "Обновить страницу")
    press(other, "Сохранить настройки")
    other.close()
    assert all(text in (project / "config.yaml").read_text("utf-8") for text in ("Город Эн", "СП 131.13330.2020"))

    # A restart in the middle: the old page says so, and the new one goes on, with its undo.
    press(page, "2. Данные")
    press(page, "Принять всё в этом разделе", page.locator("#unread"))
    before = snapshot(project)
    press(page, "Принять всё в этом разделе", page.locator("#bearing"))
    engineer.stop()
    page.locator("#undo").click()
    expect(page.locator("#notice")).to_contain_text("Программа не отвечает")
    page = engineer.start()
    press(page, "Город 2026")
    press(page, "Отменить")
    assert snapshot(project) == before

    # A measure is tried on the map and kept.
    press(page, "3. Результат")
    expect(page.locator("#outcome .jobs")).to_be_visible()
    page.fill("#search", "УТ-2 УТ-3")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Переложить участок").click()
    expect(page.locator("#tried-out .lose")).to_contain_text("Проигрывают: 0")
    expect(page.locator("#tried-out .gain")).not_to_contain_text("Выигрывают: 0")
    page.fill("#keep [name=name]", "С перекладкой")
    press(page, "Сохранить как вариант")
    expect(page.locator("#outcome .variants")).to_contain_text("С перекладкой")

    # A build can be stopped, and then run to its end.
    press(page, "4. Том")
    press(page, "Собрать том")
    expect(page.locator("#task span")).to_contain_text("готово")
    press(page, "Остановить")
    expect(page.locator("main")).to_contain_text("остановлено")
    assert not (project / "outputs/volume.pdf").exists()
    build(page)
    link = page.locator("#outputs li", has_text="Том в PDF").get_by_text("Открыть")
    assert page.request.get(link.evaluate("link => link.href")).body() == (project / "outputs/volume.pdf").read_bytes()

    # A copy comes back from a reviewer, with a figure that will be in doubt next year.
    returned = docx.Document(project / "outputs/volume.docx")
    next(one for one in returned.paragraphs if one.text.startswith("Рассчитано")).add_run(" Осмотрено 12,5 км.")
    returned.save(tmp_path / "От заказчика.docx")
    drop(page, tmp_path / "От заказчика.docx")
    expect(page.locator("#notice")).to_contain_text("изменено 1")

    # Next year: only what is new is asked, and the correction holds.
    press(page, "5. Следующий год")
    drop(page, *(TOWN / "2027").iterdir())
    page.locator("#due input:enabled").first.check()
    page.get_by_text("Создать проект 2027 года").click()
    expect(page.locator("header h1")).to_have_text("Город 2027")
    assert totals(page) == [325, 20.6, 180]
    expect(page.locator("#unread article, #bearing article[data-code=schedule_assumed]")).to_have_count(0)
    expect(page.locator("#old article[data-code=schedule_assumed]")).to_have_count(1)
    build(page)
    expect(page.locator("#outputs")).to_contain_text("Том с исправлениями")
    expect(page.locator(".review ins")).to_contain_text(["Осмотрено 12,5 км."])
    press(page, "Оставить мою правку")
    expect(page.locator("#no-review")).to_be_visible()
    build(page)
    later = engineer.home / "Город 2027"
    assert docx.Document(later / "outputs/redline.docx").element.xpath("//w:ins")
    assert "corrected" in set(pd.read_csv(later / "outputs/results/findings.csv")["code"])
    same_from_the_command_line(later, engineer.home / "Копия")
