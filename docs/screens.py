"""Takes the pictures of the workbench for docs/ru/: `python docs/screens.py [FOLDER]`. It needs Chromium."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

ROOT = Path(__file__).parents[1]
TOWN = ROOT / "inputs" / "town"
CLIMATE = {"season_days": "223", "design_temp_c": "-32", "mean_temp_c": "-5", "min_temp_c": "-45"}


def press(page: Page, name: str, within: str = "body") -> None:
    with page.expect_navigation():
        page.locator(within).locator("a, button").filter(has_text=name, visible=True).first.click()


def drop(page: Page, folder: Path) -> None:
    with page.expect_navigation():
        page.set_input_files(".drop input", sorted(folder.iterdir()))


def walk(page: Page, home: str, pictures: Path) -> None:
    def take(name: str) -> None:
        page.locator("#verdict .hint").wait_for(state="detached")
        page.evaluate(
            """(home) => {
                document.getElementById("notice").hidden = true;
                const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
                while (texts.nextNode()) texts.currentNode.data = texts.currentNode.data.replace(home, "D:\\\\Проекты");
            }""",
            home,
        )
        page.wait_for_timeout(300)
        shot = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        shot.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(
            pictures / f"{name}.png", optimize=True
        )

    page.fill("[name=place]", "Условный город")
    page.fill("[name=year]", "2026")
    take("start")
    press(page, "Создать проект")
    drop(page, TOWN / "2026")
    page.fill("[name=horizons]", "2026; 2031; 2036")
    for key, text in CLIMATE.items():
        page.fill(f"[name='climate.{key}']", text)
    press(page, "Сохранить настройки")
    take("project")
    press(page, "2. Данные")
    take("questions")
    press(page, "К ячейке", "article[data-code=year_before]")
    page.fill("#cell [name=value]", "1984")
    page.fill("#cell [name=reason]", "по акту приёмки")
    take("sheet")
    press(page, "Исправить", "#cell")
    press(page, "Вопросы и итоги")
    press(page, "Принять", "article[data-code=nominal_diameter] >> nth=0")
    press(page, "Поправки и указания")
    take("notes")
    press(page, "3. Результат")
    page.locator("#planning").wait_for(state="detached")
    page.fill("#search", "УТ-2 УТ-3")
    page.keyboard.press("Enter")
    take("result")
    page.get_by_role("button", name="Переложить участок").click()
    page.locator("#keep").wait_for()
    take("trial")
    press(page, "4. Том")
    press(page, "Собрать том")
    page.locator("[data-state=fresh]").wait_for()
    take("volume")
    press(page, "5. Следующий год")
    drop(page, TOWN / "2027")
    take("next-year")


def main() -> None:
    pictures = Path(sys.argv[1] if sys.argv[1:] else ROOT / "docs" / "ru" / "pictures")
    pictures.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        words, own = [sys.executable, "-m", "heatrel", "open", home, "--no-browser"], {"XDG_STATE_HOME": home}
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=os.environ | own) as server:
            try:
                quiet = [
                    "--disable-background-networking",
                    "--disable-component-update",
                    "--disable-sync",
                    "--disable-quic",
                ]
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.set_default_timeout(60_000)
                page.goto(server.stdout.readline().strip())
                walk(page, home, pictures)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
