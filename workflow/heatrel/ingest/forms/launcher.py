"""The Windows command files. One checks a project, builds it and opens the volume; another project's file can be
dropped on it. One opens the workbench. And one makes `heatrel` a command in a terminal that is opened in its folder.
"""

import os
import re
import sys
from pathlib import Path

from heatrel.project.files import write_bytes
from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording

NAME = "Собрать том.cmd"
WORKBENCH_NAME = "Рабочее место.cmd"
COMMAND_NAME = "heatrel.cmd"
_UTF8 = 65001
_START = """\
@echo off
setlocal DisableDelayedExpansion
chcp {page} >nul
"""
_COMMAND = 'set "PYTHON={python}"\n"%PYTHON%" -P -m heatrel %*\n'
_WORKBENCH = """\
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
_BUILD = """\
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
_SCRIPTS = {NAME: _BUILD, WORKBENCH_NAME: _WORKBENCH, COMMAND_NAME: _COMMAND}


def _console_page() -> int:
    if sys.platform != "win32":
        return 866
    import ctypes

    return int(ctypes.windll.kernel32.GetOEMCP())


def script(name: str, project: str = "", python: str = "") -> bytes:
    """The command file of that name. `project` is the config or the workbook that lies beside it."""

    def in_page(page: int) -> str:
        names = {"python": (python or sys.executable).replace("%", "%%"), "project": project.replace("%", "%%")}
        renamed = _RENAMED if project.lower().endswith(".xlsx") else ""
        return (_START + _SCRIPTS[name]).format(page=page, renamed=renamed, **names).replace("\n", "\r\n")

    # Every version of cmd reads its own code page. UTF-8 is for names that have no place in it.
    try:
        return in_page(_console_page()).encode(f"cp{_console_page()}")
    except (UnicodeEncodeError, LookupError):
        return in_page(_UTF8).encode()


def add_missing(folder: Path, *names: str, project: str = "") -> bool:
    """Write those of some command files that are not there. Returns whether there were any."""
    missing = [name for name in names if not os.path.lexists(folder / name)]
    for name in missing:
        write_bytes(folder / name, script(name, project))
    return bool(missing)


def add_on_windows(config: Path) -> bool:
    return os.name == "nt" and add_missing(config.parent, NAME, WORKBENCH_NAME, project=config.name)


def offer_launcher(config: Path, lang: Lang) -> None:
    """On Windows, give a new project its launchers, and say so."""
    if add_on_windows(config):
        print(wording("init.launcher", name=config.with_name(NAME), workbench=WORKBENCH_NAME)(lang))


def renew(folder: Path, name: str) -> None:
    """Point a command file at this Python, as after the program has moved, unless the user has edited it."""
    content = (folder / name).read_bytes()
    text = content.decode("utf-8" if b"chcp %d" % _UTF8 in content else f"cp{_console_page()}", errors="replace")
    if found := re.search(r'set "PYTHON=(.*)"\r\n(?:set "PROJECT=%~dp0(.*)")?', text):
        python, project = (own.replace("%%", "%") for own in found.groups(""))
        if content == script(name, project, python) != script(name, project):
            write_bytes(folder / name, script(name, project))
