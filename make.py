#!/usr/bin/env python3
"""Sets up a checkout and runs its tasks. It needs nothing but Python 3.11 or later.

python make.py example    build the Kyshtym volume into outputs/
python make.py test       run the tests; further arguments go to pytest, such as --all-seeds
python make.py lint       ruff on everything, mypy on the source, and the layers of its imports
python make.py lock       pin the newest versions that pyproject.toml allows
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
LOCK = ROOT / "constraints.txt"
PANGO = ["libpango-1.0-0", "libpangoft2-1.0-0", "libharfbuzz-subset0"]
# Programs that some tests drive. Without one those tests are skipped, except in CI, where they fail.
TEST_PROGRAMS = ["poppler-utils", "libreoffice-writer", "libreoffice-calc", "libreoffice-math", "chromium"]
# Letters as wide as those of Times New Roman, so that LibreOffice breaks pages where Word would.
TEST_FONTS = ["fonts-liberation"]


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*arguments: object, environment: Path = VENV) -> None:
    """Run the environment's Python, and stop with its status if it fails."""
    if status := subprocess.call([python_in(environment), *map(str, arguments)], cwd=ROOT):
        sys.exit(status)


def install_python_packages(extra: str) -> None:
    """Make .venv with the pinned versions, unless it has them already."""
    wanted = hashlib.sha256(LOCK.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / f"installed{extra}"
    if stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print("Installing the Python packages into .venv; this takes a minute or two.", flush=True)
    venv.create(VENV, with_pip=True)
    # The tests import a small part of their tools, and compile that as they go.
    options = ["--quiet", "--disable-pip-version-check", *(["--no-compile"] if extra else [])]
    run("-m", "pip", "install", *options, "-c", LOCK.name, "-e", f".{extra}")
    stamp.write_text(wanted, encoding="ascii")


def install_debian_packages(packages: list[str]) -> None:
    """Install those that are missing, where that needs no password; otherwise say how."""
    if not shutil.which("apt-get"):
        return

    def present(name: str) -> bool:
        status = subprocess.run(["dpkg-query", "-W", "-f=${db:Status-Status}", name], capture_output=True)
        return status.stdout.startswith(b"installed")

    if not (missing := [name for name in packages if not present(name)]):
        return
    as_root = [] if os.geteuid() == 0 else ["sudo", "-n"]
    install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing]
    if not as_root or shutil.which("sudo"):
        print(f"Installing {', '.join(missing)}.", flush=True)
        subprocess.call([*as_root, "apt-get", "update", "-qq"])
        if (
            subprocess.call([*as_root, "env", "DEBIAN_FRONTEND=noninteractive", *install], stdout=subprocess.DEVNULL)
            == 0
        ):
            return
    print(f"Some system packages are missing. To get them: sudo apt-get install {' '.join(missing)}", flush=True)


def set_up(system_packages: list[str], extra: str) -> None:
    with ThreadPoolExecutor() as beside:
        system = beside.submit(install_debian_packages, system_packages)
        install_python_packages(extra)
        system.result()


def example(arguments: list[str]) -> None:
    set_up(PANGO, "")
    run("-m", "heatrel", "build", *arguments)


def test(arguments: list[str]) -> None:
    set_up(PANGO + TEST_PROGRAMS + TEST_FONTS, "[dev]")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each start of the program would compile it anew
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already take every core
    run("-m", "pytest", "-n", "auto", "--dist", "worksteal", *arguments)


def lint(arguments: list[str]) -> None:
    install_python_packages("[dev]")
    run("-m", "ruff", "check")
    run("-m", "ruff", "format", "--check")
    run("tools/layers.py")
    run("-m", "mypy")


def lock(arguments: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        run("-m", "pip", "install", "--quiet", "-e", ".[dev]", environment=Path(folder))
        pins = subprocess.check_output(
            [python_in(Path(folder)), "-m", "pip", "freeze", "--exclude-editable"], text=True
        )
    LOCK.write_text(f"# Written by `python make.py lock`.\n{pins}", encoding="utf-8", newline="\n")


TASKS: dict[str, Callable[[list[str]], None]] = {task.__name__: task for task in (example, test, lint, lock)}

if __name__ == "__main__":
    if sys.version_info < (3, 11) or len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    TASKS[sys.argv[1]](sys.argv[2:])
