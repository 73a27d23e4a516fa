"""The projects that can be opened: those in the user's folder of projects and the recent ones; and making a new one."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import platformdirs
import yaml

from heatrel.ingest.formats.settings_rows import is_settings_sheet, is_workbook
from heatrel.ingest.forms import blank, launcher
from heatrel.project.files import digest, write_bytes, write_json
from heatrel.project.folder import default_output
from heatrel.project.ownership import json_object
from heatrel.project.resources import examples
from heatrel.versions.next_year.actualisation import CONFIG, INPUTS
from heatrel.versions.next_year.new_folder import new_folder
from heatrel.workbench.remarks import Declined

_MOST_RECENT = 20
_NO_FILE_NAME = re.compile(r'(?i)[<>:"/\\|?*\x00-\x1f]|^[. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|^$|^.{121}')


def checked_name(name: str) -> str:
    """The name of a file or a folder, if it is one on every system."""
    if _NO_FILE_NAME.search(name):
        raise Declined(
            f'Имя «{name[:130]}» не годится для файла или папки: в нём не может быть знаков < > : " / \\ | ? *, '
            "точки в начале или в конце и более 120 знаков."
        )
    return name


def key_of(config: Path) -> str:
    """What stands for a project in the addresses of its pages."""
    return digest(os.fsencode(config))[:10]


def _has_settings(book: Path) -> bool:
    from python_calamine import CalamineError, CalamineWorkbook

    with suppress(CalamineError, OSError), CalamineWorkbook.from_path(book) as opened:
        return any(map(is_settings_sheet, opened.sheet_names))
    return False


def projects_in(folder: Path) -> Iterator[Path]:
    """A folder's config, or else its workbooks that hold settings."""
    if configs := [path for path in (folder / CONFIG, folder / "config" / CONFIG) if os.path.isfile(path)]:  # noqa: PTH113
        return iter(configs[:1])
    return (path for path in sorted(folder.glob("[!~.]*")) if is_workbook(path) and _has_settings(path))


def project_at(path: Path) -> Path | None:
    """The project that a file is, or the first that a folder holds."""
    path = Path(os.path.normpath(path.absolute()))
    if path.is_dir():
        return next(projects_in(path), None)
    return path if path.is_file() and (path.suffix.lower() in (".yaml", ".yml") or _has_settings(path)) else None


def name_of(config: Path) -> str:
    """A project goes by its folder, unless its file has a name of its own."""
    return default_output(config).parent.name if config.name == CONFIG else config.stem


def home_of(config: Path) -> Path:
    """The folder in which a project's own folder lies."""
    return default_output(config).parent.parent


class ProjectShelf:
    """New projects go in `home`. The list of recent ones is all that is kept outside the projects."""

    def __init__(self, home: Path) -> None:
        self.home, self._list = home, platformdirs.user_state_path("heatrel", appauthor=False) / "recent.json"

    def recent(self) -> list[Path]:
        names = json_object(self._list).get("projects")
        return [Path(name) for name in names if os.path.isfile(name)] if isinstance(names, list) else []  # noqa: PTH113

    def remember(self, config: Path) -> None:
        with suppress(OSError):  # the list is only a convenience
            paths = list(dict.fromkeys([config, *self.recent()]))[:_MOST_RECENT]
            write_json(self._list, {"projects": list(map(str, paths))})

    def projects(self) -> list[Path]:
        """The most recent first."""
        folders = (path for path in sorted(self.home.glob("[!.]*")) if path.is_dir() and path.name != "config")
        return list(dict.fromkeys([*self.recent(), *(config for one in folders for config in projects_in(one))]))

    def _create(self, name: str, files: Mapping[str, bytes]) -> Path:
        folder = self.home / checked_name(name)
        if folder.exists():
            raise Declined(f"Папка «{folder}» уже есть. Дайте проекту другое имя или откройте прежний.")
        with new_folder(folder) as draft:
            for file, content in files.items():
                write_bytes(draft / file, content)
        launcher.add_on_windows(config := folder / next(iter(files)))
        return config

    def new(self, place: str, year: int) -> Path:
        """A project with an empty folder for the utility's files."""
        settings = {"title": {"place": place}, "inputs": INPUTS, "base_year": year, **blank.STARTER}
        text = yaml.safe_dump(settings, allow_unicode=True, sort_keys=False)
        name = " ".join(re.sub(r'[<>:"/\\|?*]', " ", place).split()).lstrip(". ")[:100]
        return self._create(f"{name} {year}".strip(), {CONFIG: text.encode(), f"{INPUTS}/.gitkeep": b""})

    def example(self, example: str, title: str) -> Path:
        """A copy of a worked example, in the first folder that is free."""
        names = (f"Пример — {title}{f' ({number})' * (number > 1)}" for number in range(1, 1000))
        name = next(name for name in names if not (self.home / name).exists())
        return self._create(name, blank.example_project(examples()[example]))
