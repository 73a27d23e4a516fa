"""Runs the set-up, the launcher and every command as Windows programs, under Debian 12's Wine: `python make.py wine`.

It takes the files that git tracks, as they are now. Python is conda-forge's for win-64, there is no Pango, the locale
is Russian, and the folder's name is as awkward as Windows allows. It needs micromamba and about 3 GB.
An argument names a folder in which to keep the downloads and the drive between runs.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlencode, urljoin, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

ROOT = Path(__file__).resolve().parents[1]
PYTHON = "3.11"  # later ones call functions that Wine 8 lacks
# «И» is the letter whose UTF-8 bytes are no text in Windows-1251. Wine 8's cmd loses a % in a name.
FOLDER = "Схемы ИТП (2026) & №1; готово!"
LAUNCHER, WORKBENCH = "Собрать том.cmd", "Рабочее место.cmd"
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def call(*words: object) -> None:
    subprocess.check_call([str(word) for word in words])


def fetch(place: Path) -> None:
    """Windows' Python and wheels. They are fetched from outside Wine, where it takes a tenth of the time."""
    if not (place / "python").exists():
        where = ("--root-prefix", place / "mamba", "--prefix", place / "python", "--platform", "win-64")
        call("micromamba", "create", "--yes", "--quiet", *where, "--channel", "conda-forge", f"python={PYTHON}")
    fetched = place / "wheels" / "constraints.txt"
    if fetched.exists() and fetched.read_bytes() == (ROOT / "constraints.txt").read_bytes():
        return
    call(sys.executable, "-m", "venv", place / "tools")
    pip, pins, wanted = place / "tools/bin/pip", place / "pins.txt", place / "to-build.txt"
    call(pip, "install", "--quiet", "uv")
    wanted.write_text("hatchling\neditables\nsetuptools\nwheel\n", encoding="ascii")
    # pip itself would choose the dependencies for Linux.
    resolve = (place / "tools/bin/uv", "pip", "compile", "--quiet", "--python-platform", "windows")
    call(
        *resolve,
        "--python-version",
        PYTHON,
        "-c",
        ROOT / "constraints.txt",
        ROOT / "pyproject.toml",
        wanted,
        "-o",
        pins,
    )
    for_windows = ("--platform", "win_amd64", "--python-version", PYTHON, "--no-deps")
    call(pip, "download", "--quiet", *for_windows, "--dest", place / "wheels", "--requirement", pins)
    shutil.copy(ROOT / "constraints.txt", fetched)


class Windows:
    """A drive C: with nothing installed, and a way to type commands on it."""

    def __init__(self, place: Path) -> None:
        self.place, self.drive = place, place / "prefix/drive_c"
        own = {name: value for name, value in os.environ.items() if not name.startswith(("PIP_", "PYTHON"))}
        self.environment = own | {
            "WINEPREFIX": str(place / "prefix"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe=d",  # Wine's own C library lacks what NumPy calls
            "WINEPATH": f"Z:{place}/python/Library/bin",
            "LOCPATH": str(place),
            "LC_ALL": "ru_RU.UTF-8",
            "PIP_NO_INDEX": "1",
            "PIP_FIND_LINKS": f"Z:{place}/wheels",
            "PIP_COMPILE": "0",
        }
        call("localedef", "-i", "ru_RU", "-f", "UTF-8", place / "ru_RU.UTF-8")
        self.run(place, "winecfg", "-v", "win10")
        self._add_random_numbers()
        # In place of a viewer, opening a PDF leaves a copy of it; and in place of a browser, a page leaves its address.
        viewer, browser = r'cmd /c copy "%1" C:\opened.pdf', r"cmd /c echo %1 >C:\address.txt"
        for key, value in (
            (".pdf", "viewed"),
            (r"viewed\shell\open\command", viewer),
            (r"http\shell\open\command", browser),
        ):
            self.run(place, "reg", "add", rf"HKCR\{key}", "/ve", "/d", value, "/f")
        subprocess.call(["wine", "reg", "delete", r"HKCR\http\shell\open\ddeexec", "/f"], env=self.environment, **QUIET)

    def _add_random_numbers(self) -> None:
        """Wheels written in Rust take ProcessPrng from a library that Wine 8 lacks; an older function does the same."""
        exports, empty = self.place / "exports.def", self.place / "empty.o"
        exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n", encoding="ascii")
        call("x86_64-w64-mingw32-as", "-o", empty, os.devnull)
        library = self.drive / "windows/system32/bcryptprimitives.dll"
        call("x86_64-w64-mingw32-ld", "--shared", "--entry", "0", "-o", library, empty, exports)

    def run(self, folder: Path, *words: str, status: int = 0) -> str:
        """What a command prints. Python under Wine needs a pipe, and a key is pressed wherever one is awaited."""
        start, log = time.monotonic(), self.place / "last.log"
        with log.open("wb") as file:
            copy = subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=file)
            streams = {"input": b"\r\n", "stdout": copy.stdin, "stderr": copy.stdin}
            done = subprocess.run(["wine", *words], cwd=folder, env=self.environment, timeout=3600, **streams)
            time.sleep(0.5)
            copy.terminate()  # Wine's services hold the pipe open
            copy.wait()
        said = log.read_text(encoding="utf-8", errors="replace")
        print(f"{time.monotonic() - start:4.0f} s  {' '.join(words)}", flush=True)
        expect(done.returncode == status, f"its status is {done.returncode}, not {status}:\n{said}")
        return said

    def stop(self) -> None:
        subprocess.call(["wineserver", "-k"], env=self.environment)


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {otherwise}")


def use_workbench(windows: Windows, projects: Path) -> None:
    """Start it by its launcher, and from outside Wine change a setting, look at each screen, and build the volume."""

    def load(path: str, **fields: str) -> str:
        headers = {"Origin": "http://" + urlsplit(address).netloc}
        headers |= {"X-Revision": json.loads(load("state"))["revision"]} if fields and "/" in base else {}
        request = Request(urljoin(base or address, path), urlencode(fields).encode() or None, headers)
        with build_opener(ProxyHandler({})).open(request) as answer:
            return answer.read().decode()

    (left := windows.drive / "address.txt").unlink(missing_ok=True)
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(["wine", "cmd", "/c", WORKBENCH], cwd=projects, env=windows.environment, **streams) as server:
        try:
            address, base = server.stdout.readline().decode().strip(), ""
            expect("Мой город" in load("projects"), "the workbench does not list the projects")
            base = urljoin(address, json.loads(load("projects/example", example="town"))["go"])
            load("settings", **{"title.code": "СТ-11"})
            for screen in ("", "questions", "sheets", "result", "next-year"):
                load(screen)
            load("volume/build", go="")
            while (task := json.loads(load("state"))["task"])["status"] == "running":
                time.sleep(1)
            expect(task["status"] == "done" and task["total"], f"the workbench did not build:\n{load('volume')}")
            expect(address in left.read_text(encoding="ascii"), "the launcher did not open the browser")
        finally:
            windows.stop()


def walk_through(windows: Windows) -> None:
    program, opened = windows.drive / FOLDER, windows.drive / "opened.pdf"
    python = next(windows.drive.glob("users/*/AppData/Local")) / f"Programs/Python/Python{PYTHON.replace('.', '')}"
    shutil.rmtree(program, ignore_errors=True)
    for path in (python, opened):
        path.unlink(missing_ok=True)
    for name in subprocess.check_output(["git", "ls-files", "-z", ":!tests"], cwd=ROOT, text=True).split("\0")[:-1]:
        (program / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, program / name)

    said = windows.run(program, "cmd", "/c", "install.cmd", status=1)
    expect("Python 3.13" in said, f"with no Python, the set-up does not say which to get:\n{said}")
    python.parent.mkdir(parents=True, exist_ok=True)
    python.symlink_to(windows.place / "python")  # where python.org's installer puts it, and not on PATH
    windows.run(program, "cmd", "/c", "install.cmd")

    projects = program / "Проекты"
    said = windows.run(projects / "Мой город", "cmd", "/c", LAUNCHER, status=1)
    expect("Базовый год" in said and not opened.exists(), f"a blank project is not refused in words:\n{said}")
    (projects / "Образец/Образец.xlsx").rename(projects / "Образец/Заречный район.xlsx")
    windows.run(projects / "Образец", "cmd", "/c", LAUNCHER)
    time.sleep(5)
    expect(opened.exists() and opened.read_bytes().startswith(b"%PDF"), "the launcher did not open the volume")

    for words in (
        ("init", r"Кольца\город.xlsx", "--example", "rings"),
        ("check", r"Кольца\город.xlsx", "--html", "--xlsx", "Замечания.xlsx"),
        ("build", r"Кольца\город.xlsx", "--only", "results"),
        ("outage", r"Кольца\город.xlsx", "1-6", "--outdoor", "-20,5"),
        ("init", "Другой год", "--example", "rings-section-isolation"),
        ("build", r"Другой год\config.yaml", "--only", "results"),
        ("actualise", r"Кольца\город.xlsx", "Через год", "--year", "2027"),
        ("diff", r"Кольца\outputs", r"Другой год\outputs", "-o", "Сравнение"),
    ):
        windows.run(projects, "cmd", "/c", "heatrel", *words)
    made = [f"Образец/outputs/{name}" for name in ("volume.docx", "results.xlsx", "report.html")]
    made += [f"Кольца/{LAUNCHER}", f"Через год/{LAUNCHER}", "Кольца/check.html", "Сравнение/changes.pdf"]
    for name in made:
        expect((projects / name).is_file(), f"there is no {name}")
    use_workbench(windows, projects)


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        place = Path(sys.argv[1] if sys.argv[1:] else temporary).resolve()
        fetch(place)
        windows = Windows(place)
        try:
            walk_through(windows)
        finally:
            windows.stop()
    print("The set-up, the launchers, the workbench and every command ran.")


if __name__ == "__main__":
    main()
