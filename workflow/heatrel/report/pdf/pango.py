"""Whether WeasyPrint can run here, and what to do if it cannot."""

import contextlib
import importlib
import io
import warnings

from heatrel.messages import Text

MSYS2 = "pacman -S mingw-w64-ucrt-x86_64-pango"
OTHER_SYSTEMS = (
    "  Debian, Ubuntu: sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0\n"
    "  Fedora: sudo dnf install pango\n"
    "  macOS: brew install pango"
)
MACOS_PATH = 'export DYLD_FALLBACK_LIBRARY_PATH="$(brew --prefix)/lib"'
HOW_TO_INSTALL = Text(
    "The PDF needs the Pango library, which could not be loaded. Install it and run the same command again.\n"
    "  Windows: install MSYS2 from https://www.msys2.org into C:\\msys64, open “MSYS2 UCRT64” and run\n"
    f"    {MSYS2}\n"
    "    If MSYS2 is elsewhere, set WEASYPRINT_DLL_DIRECTORIES to its ucrt64\\bin folder.\n"
    f"{OTHER_SYSTEMS}, then {MACOS_PATH}",
    "Для PDF нужна библиотека Pango, загрузить её не удалось. Установите её и повторите ту же команду.\n"
    "  Windows: установите MSYS2 с сайта https://www.msys2.org в папку C:\\msys64, откройте «MSYS2 UCRT64» "
    "и выполните\n"
    f"    {MSYS2}\n"
    "    Если MSYS2 стоит в другой папке, укажите её подпапку ucrt64\\bin в переменной "
    "WEASYPRINT_DLL_DIRECTORIES.\n"
    f"{OTHER_SYSTEMS}, затем {MACOS_PATH}",
)


def pango_problem() -> Text | None:
    """How to get Pango, if WeasyPrint cannot load it."""
    try:
        # WeasyPrint prints its own advice, in English and without the commands.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            importlib.import_module("weasyprint")
    except OSError:
        return HOW_TO_INSTALL
    return None
