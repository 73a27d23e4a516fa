"""Constants of release 0.1.0 that the writers no longer use. `heatrel.released` serves them under their old names."""

from heatrel.messages.log import wording

BLOCK_COLUMNS_MM = (7, 10, 23, 15, 10, 110, 10)
FRAME_KINDS = ((False, True), (False, False), (True, False))
SIGNATURE_COLUMNS_MM = (74, 50, 51)
Line = tuple[str, str]
HOW_TO_INSTALL = wording("pango_on_windows")
MSYS2 = "pacman -S mingw-w64-ucrt-x86_64-pango"
OTHER_SYSTEMS, MACOS_PATH = wording("pango_on_linux").en, wording("pango_on_macos").en
