"""The Windows command files: one opens the workbench, and one checks a project, builds it and opens the volume."""

import os
import re
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from heatrel.project.files import write_bytes
from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording

NAME = "Собрать том.cmd"
WORKBENCH_NAME = "Рабочее место.cmd"
COMMAND_NAME = "heatrel.cmd"
_UTF8 = 65001
_COMMAND = """\
@echo off
setlocal DisableDelayedExpansion
chcp {page} >nul
set "PYTHON={python}"
"%PYTHON%" -P -m heatrel %*
"""
_WORKBENCH = """\
@echo off
setlocal DisableDelayedExpansion
chcp {page} >nul
title heatrel
set PYTHONHOME=
set "PYTHON={python}"
set "PLACE=%~dp0."
if not "%~1"=="" set "PLACE=%~f1"
if not exist "%PYTHON%" goto moved
"%PYTHON%" -P -m heatrel --lang ru open "%PLACE%"
if "%errorlevel%"=="0" exit /b 0
goto failed
:moved
echo Программа не найдена: "%PYTHON%"
echo Запустите install.cmd в папке программы, а затем такой же файл из её папки "Проекты".
:failed
pause
exit /b 1
"""
# There are no blocks in brackets, since a bracket in a folder's name would end one.
_SCRIPT = """\
@echo off
setlocal DisableDelayedExpansion
chcp {page} >nul
set PYTHONHOME=
set "PYTHON={python}"
set "PROJECT=%~dp0{project}"
{renamed}if not "%~1"=="" set "PROJECT=%~f1"
for %%F in ("%PROJECT%") do set "OUTPUT=%%~dpFoutputs"
if not exist "%PYTHON%" goto moved
"%PYTHON%" -P -m heatrel --lang ru check "%PROJECT%"
if not "%errorlevel%"=="0" goto failed
"%PYTHON%" -P -m heatrel --lang ru build "%PROJECT%" -o "%OUTPUT%"
if not "%errorlevel%"=="0" goto failed
if not exist "%OUTPUT%\\volume.pdf" goto failed
start "" "%OUTPUT%\\volume.pdf"
exit /b 0
:moved
echo Программа не найдена: "%PYTHON%"
echo Запустите install.cmd в папке программы. Если это не помогло, скопируйте сюда
echo такой же файл из её папки "Проекты\\Образец".
:failed
echo.
echo Том не собран. Причина указана выше; устраните её и запустите этот файл снова.
pause
exit /b 1
"""
# A launcher copied from another project, or one whose workbook was renamed, takes the only project beside it.
_RENAMED = """\
if exist "%PROJECT%" goto chosen
pushd "%~dp0"
set BOOKS=0
for %%F in (*.xlsx) do set /a BOOKS+=1 >nul
if not "%BOOKS%"=="1" goto no_book
for %%F in (*.xlsx) do set "PROJECT=%%~fF"
:no_book
popd
if exist "%~dp0config.yaml" set "PROJECT=%~dp0config.yaml"
:chosen
"""


def _console_page() -> int:
    if sys.platform != "win32":
        return 866
    import ctypes

    return int(ctypes.windll.kernel32.GetOEMCP())


def _written(script: str, **blanks: str) -> bytes:
    def in_page(page: int) -> str:
        return script.format(page=page, **blanks).replace("\n", "\r\n")

    # Every version of cmd reads its own code page. UTF-8 is for names that have no place in it.
    try:
        return in_page(_console_page()).encode(f"cp{_console_page()}")
    except (UnicodeEncodeError, LookupError):
        return in_page(_UTF8).encode()


def _literal(name: object) -> str:
    return str(name).replace("%", "%%")


def launcher(project: str, python: Path | None = None) -> bytes:
    """The launcher of a project's file that lies beside it. Another project's file can be dropped on it."""
    renamed = _RENAMED if project.lower().endswith(".xlsx") else ""
    return _written(_SCRIPT, python=_literal(python or sys.executable), project=_literal(project), renamed=renamed)


def command(python: Path | None = None) -> bytes:
    """What makes `heatrel` a command in a terminal that is opened in the file's folder."""
    return _written(_COMMAND, python=_literal(python or sys.executable))


def workbench(python: Path | None = None) -> bytes:
    """The launcher of the workbench, for the project in its folder or for a folder of projects."""
    return _written(_WORKBENCH, python=_literal(python or sys.executable))


def add_missing(files: Mapping[Path, bytes]) -> bool:
    """Write those of some files that are not there. Returns whether there were any."""
    missing = [path for path in files if not os.path.lexists(path)]
    for path in missing:
        write_bytes(path, files[path])
    return bool(missing)


def add_launchers(config: Path) -> bool:
    return add_missing({config.with_name(NAME): launcher(config.name), config.with_name(WORKBENCH_NAME): workbench()})


def add_on_windows(config: Path) -> bool:
    return os.name == "nt" and add_launchers(config)


def offer_launcher(config: Path, lang: Lang) -> None:
    """On Windows, give a new project its launchers, and say so."""
    if add_on_windows(config):
        print(wording("init.launcher", name=config.with_name(NAME), workbench=WORKBENCH_NAME)(lang))


def renew(path: Path) -> None:
    """Point a launcher or the command at this Python, as after the program has moved, unless the user has edited it."""
    content = path.read_bytes()
    text = content.decode(
        errors="replace", encoding="utf-8" if b"chcp %d" % _UTF8 in content else f"cp{_console_page()}"
    )
    if found := re.search(r'set "PYTHON=(.*)"\r\n(?:set "PROJECT=%~dp0(.*)")?', text):
        python, project = (name.replace("%%", "%") for name in found.groups(""))
        write = partial(launcher, project) if project else workbench if path.name == WORKBENCH_NAME else command
        if content == write(Path(python)) != write(None):
            write_bytes(path, write(None))
