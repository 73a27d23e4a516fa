#!/usr/bin/env python3
"""Sets up a checkout and runs its tasks. It needs nothing but Python 3.11 to 3.14.

python make.py install    set up .venv and the first projects; on Windows, install.cmd does this
python make.py example    build the Kyshtym volume into outputs/
python make.py test       run the tests; further arguments go to pytest, such as --all-seeds
python make.py lint       ruff on everything, mypy on the source, and the layers of its imports
python make.py latest     run the readers' tests on the newest libraries, as a plain `pip install` takes them
python make.py wine       run the set-up, the launcher and the commands under Wine; not part of CI
python make.py fits       succeed if this Python can take the pinned packages with no compiler
python make.py lock       pin the newest versions that pyproject.toml allows
"""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
LOCK = ROOT / "constraints.txt"
PROJECTS = ROOT / "Проекты"
# The newest Python for which the pins have wheels, and for which `immutables` has. install.cmd names them too.
NEWEST, NEWEST_FOR_IMMUTABLES = (3, 14), (3, 13)
WINE = ["wine", "wine64", "locales", "binutils-mingw-w64-x86-64"]
PANGO = ["libpango-1.0-0", "libpangoft2-1.0-0", "libharfbuzz-subset0"]
# Programs that some tests drive. Without one those tests are skipped, except in CI, where they fail.
TEST_PROGRAMS = ["poppler-utils", "libreoffice-writer", "libreoffice-calc", "libreoffice-math", "chromium"]
# Letters as wide as those of Times New Roman, so that LibreOffice breaks pages where Word would.
TEST_FONTS = ["fonts-liberation"]
# What a new version of a library most often breaks is the reading of some format.
READERS_TESTS = [
    "tests/ingest/test_formats.py",
    "tests/maps/test_formats.py",
    "tests/maps/test_as_gdal_writes.py",
    "tests/field/test_field.py::test_field_case[plain-ods]",
]


def environment_for(root: Path) -> Path:
    """.venv, unless its path would not do.

    Libraries are not found under a name with the separator of PATH in it, nor on Windows beyond 260 characters.
    """
    if os.pathsep not in str(root) and (os.name != "nt" or len(str(root)) <= 100):
        return root / ".venv"
    own = Path(os.environ.get("LOCALAPPDATA") or Path.home() / ".cache")
    return own / "heatrel" / hashlib.sha256(bytes(root)).hexdigest()[:8]


VENV = environment_for(ROOT)


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*arguments: object, environment: Path = VENV) -> None:
    """Run the environment's Python, and stop with its status if it fails."""
    if status := subprocess.call([python_in(environment), *map(str, arguments)], cwd=ROOT):
        sys.exit(status)


def site_packages() -> Path:
    return Path(sysconfig.get_path("purelib", "venv", {"base": str(VENV)}))


def create_environment() -> None:
    """Make .venv, and empty it first if another Python made it."""
    config = VENV / "pyvenv.cfg"
    is_stale = config.exists() and f"version = {sys.version_info.major}.{sys.version_info.minor}." not in (
        config.read_text(encoding="utf-8")
    )
    venv.create(VENV, clear=is_stale, symlinks=python_in(VENV).is_symlink())
    escape_editable_path()
    # As `with_pip` does, but only now that Python can start there.
    subprocess.run([python_in(VENV), "-m", "ensurepip", "--default-pip"], stdout=subprocess.DEVNULL, check=True)


def escape_editable_path() -> None:
    """Write the path to the source in ASCII. Python 3.11 and 3.12 read it in the ANSI code page, not as written."""
    source = str(ROOT / "workflow")
    for file in [] if source.isascii() else site_packages().glob("*heatrel*.pth"):
        file.write_text(f"import sys; sys.path.append({source!a})\n", encoding="ascii")


def install_python_packages(extra: str) -> None:
    """Make .venv with the pinned versions, unless it has them already."""
    place = bytes(ROOT) + os.fsencode(sys.base_prefix)
    wanted = hashlib.sha256(LOCK.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + place).hexdigest()
    stamp = VENV / f"installed{extra}"
    if stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print("Installing the Python packages; this takes a minute or two.", flush=True)
    create_environment()
    # The tests import a small part of their tools, and compile that as they go.
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", *(["--no-compile"] if extra else [])]
    if sys.version_info[:2] > NEWEST_FOR_IMMUTABLES:
        # Snakemake needs it. An older Python's wheel serves: its compiled part is passed over for one in Python.
        older = ["--python-version", "{}.{}".format(*NEWEST_FOR_IMMUTABLES), "--only-binary", ":all:", "--no-deps"]
        run(*install, "-c", LOCK.name, *older, "--upgrade", "--target", site_packages(), "immutables")
    try:
        run(*install, "-c", LOCK.name, "-e", f".{extra}")
    finally:
        escape_editable_path()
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


def fits(arguments: list[str]) -> None:
    is_usual = sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
    has_wheels = sys.version_info[:2] <= NEWEST and (os.name != "nt" or sysconfig.get_platform() == "win-amd64")
    if not (is_usual and has_wheels):
        sys.exit("The pinned packages need a 64-bit Python from 3.11 to 3.14; take 3.13.")
    import ensurepip  # noqa: F401  (an embedded Python lacks it)
    import ssl  # noqa: F401


def install(arguments: list[str]) -> None:
    fits([])
    sys.stdout.reconfigure(errors="replace", encoding=None if sys.stdout.isatty() else "utf-8")
    print("Идёт установка. Она займёт несколько минут; не закрывайте это окно.", flush=True)
    try:
        set_up(PANGO, "")
        run("-m", "heatrel.ingest.forms.first_projects", PROJECTS)
    except (SystemExit, OSError, subprocess.CalledProcessError) as error:
        print(
            f"{'' if isinstance(error, SystemExit) else error}\n"
            "Установка не завершена; причина указана выше. Проверьте, есть ли доступ в интернет и можно ли\n"
            "записывать в эту папку, и запустите установку снова."
        )
        sys.exit(1)
    print(f"Готово. Проекты лежат в папке {PROJECTS}")
    if os.name == "nt":
        print("Запустите в ней «Рабочее место.cmd»: программа откроется в браузере.")
        with contextlib.suppress(OSError):
            os.startfile(PROJECTS)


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


def latest(arguments: list[str]) -> None:
    install_debian_packages(TEST_PROGRAMS)
    os.environ.pop("PYTHONPATH", None)  # the installed copy is under test, and not the checkout
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        quickly = ["--quiet", "--disable-pip-version-check", "--no-compile"]
        run("-m", "pip", "install", *quickly, ".", "pytest", "xlwt", environment=Path(folder))
        run("-m", "pytest", *READERS_TESTS, *arguments, environment=Path(folder))


def wine(arguments: list[str]) -> None:
    install_debian_packages(WINE)
    sys.exit(subprocess.call([sys.executable, ROOT / "tools" / "wine.py", *arguments]))


def lock(arguments: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        run("-m", "pip", "install", "--quiet", "-e", ".[dev]", environment=Path(folder))
        pins = subprocess.check_output(
            [python_in(Path(folder)), "-m", "pip", "freeze", "--exclude-editable"], text=True
        )
    LOCK.write_text(f"# Written by `python make.py lock`.\n{pins}", encoding="utf-8", newline="\n")


TASKS: dict[str, Callable[[list[str]], None]] = {
    task.__name__: task for task in (install, example, test, lint, latest, wine, fits, lock)
}

if __name__ == "__main__":
    if sys.version_info < (3, 11) or len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    TASKS[sys.argv[1]](sys.argv[2:])
