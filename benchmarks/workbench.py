"""How long the workbench keeps its user waiting: `python -m benchmarks.workbench [town] [sizes] [city]`.

`town` times the verdict after a correction and a tried measure, against `build --only results`. `sizes` times every
action on 300 sections and on 3,000, and `city` on 20,000. Each page is loaded in Chromium, until it has been drawn.
"""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.timing import USUAL_ENVIRONMENT, timed

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SEND = """async ([path, fields]) => {
    const body = new FormData();
    for (const name in fields) body.append(name, fields[name]);
    const {revision} = await (await fetch("state")).json();
    const answer = await fetch(path, {method: "POST", body, headers: {"X-Revision": revision}});
    if (!answer.ok) throw new Error(await answer.text());
}"""


class Session:
    """A project in the workbench."""

    def __init__(self, page: Page, server: psutil.Popen) -> None:
        self.page, self.server = page, server
        page.goto(server.stdout.readline().strip())
        self.base = page.url

    def show(self, screen: str) -> None:
        if not ((answer := self.page.goto(self.base + screen)) and answer.ok):
            sys.exit(self.page.inner_text("main"))
        self.page.locator("#verdict .system").first.wait_for()

    def send(self, path: str, **fields: object) -> None:
        self.page.evaluate(SEND, [path, fields])

    def correct(self, file: str, sheet: str, row: int) -> None:
        """From the press of the button to the new verdict, which the page asks for as soon as it is loaded."""
        self.send("cell/correct", file=file, sheet=sheet, row=row, column="length_m", value=100 + row)
        self.page.evaluate("fetch('verdict').then((answer) => answer.text())")

    def relay(self, number: int) -> None:
        system, section, year = self.page.evaluate(
            f"[DATA.systems[DATA.networks[0].sections.system[{number}]].name, DATA.networks[0].sections.name[{number}],"
            " DATA.views.at(-1).year]"
        )
        measures = json.dumps([{"action": "relay", "system": system, "section": section}])
        self.send("result/trial", measures=measures, year=year, horizon=year, budget="")

    def open_cell(self, file: str, sheet: str, row: int) -> None:
        self.page.evaluate(
            "(query) => fetch(`cell?${new URLSearchParams(query)}`)", {"file": file, "sheet": sheet, "row": row}
        )

    def wait_for_plan(self) -> None:
        self.page.evaluate("fetch('result/plan')")


@contextmanager
def opened(config: Path) -> Iterator[Session]:
    words, own = (
        [sys.executable, "-m", "heatrel", "open", config, "--no-browser"],
        {"XDG_STATE_HOME": str(config.parents[1])},
    )
    with psutil.Popen(words, stdout=subprocess.PIPE, text=True, env=USUAL_ENVIRONMENT | own) as server:
        try:
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page()
                page.set_default_timeout(600_000)
                yield Session(page, server)
        finally:
            server.terminate()


def seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def town(folder: Path) -> None:
    timed(["-m", "heatrel", "init", folder / "town", "--example", "town"])
    config, cell = folder / "town" / "config.yaml", ("Выгрузка Zulu Теплосеть.xlsx", "Участки")
    builds = [timed(["-m", "heatrel", "build", config, "--only", "results", "-o", folder / str(n)]) for n in range(3)]
    peer, corrections = statistics.median(build.seconds for build in builds), []
    with opened(config) as session:
        session.show("")
        for row in range(2, 7):
            session.open_cell(*cell, row)
            corrections.append(seconds(partial(session.correct, *cell, row)))
        session.wait_for_plan()
        session.show("result")
        trials = [seconds(partial(session.relay, number)) for number in range(5)]
    for name, times in (("a correction", corrections), ("a tried measure", trials)):
        middle = statistics.median(times)
        print(f"town, {name}: {middle / peer:.2f} of a build (at most 0.25); {middle:.2f} s, against {peer:.1f} s")


def actions(project: Path) -> dict[str, float]:
    """Seconds for each action, in the order in which a user would take them; and the server's memory."""
    cell = ("sections.csv", "", 2)
    with opened(project / "config.yaml") as session:
        steps = {
            "the first verdict": lambda: session.show(""),
            "the questions": lambda: session.show("questions"),
            "a sheet": lambda: session.show("sheets?file=sections.csv"),
            "its next page": lambda: session.show("sheets?file=sections.csv&page=1"),
            "a cell": lambda: session.open_cell(*cell),
            "a correction": lambda: session.correct(*cell),
            "the result, first": lambda: session.show("result"),
            "the rest of the plan": session.wait_for_plan,
            "the result, again": lambda: session.show("result"),
            "a tried measure": lambda: session.relay(1),
            "the volume's screen": lambda: session.show("volume"),
            "next year's screen": lambda: session.show("next-year"),
        }
        return {name: seconds(step) for name, step in steps.items()} | {"MiB": session.server.memory_info().rss / 2**20}


def sizes(folder: Path) -> None:
    for sections in (300, 3000):
        timed(["-m", "benchmarks.shapes", "log", folder / str(sections), sections])
    small, large = actions(folder / "300"), actions(folder / "3000")
    for name in small:
        print(f"{name}: {small[name]:.2f} on 300 sections, {large[name]:.2f} on 3,000")


def city(folder: Path) -> None:
    timed(["-m", "benchmarks.city", folder / "city", "--sections", 20_000, "--systems", 10, "--valves"])
    for name, figure in actions(folder / "city").items():
        print(f"city, {name}: {figure:.2f}")


if __name__ == "__main__":
    for row in sys.argv[1:] or ("town", "sizes", "city"):
        with tempfile.TemporaryDirectory() as scratch:
            {"town": town, "sizes": sizes, "city": city}[row](Path(scratch))
