"""`heatrel check` on six sections in a sheet that is formatted to its last row, beside the same in a plain sheet.

python -m benchmarks.sheets
"""

import io
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import xlsxwriter

LAST_ROW = 1_048_576
HEADINGS = ["Участок", "Начальный узел", "Конечный узел", "Длина, м", "Внутренний диаметр, м", "Год прокладки"]
CONFIG = """base_year: 2026
climate: {season_h: 5232, design_temp_c: -32, mean_temp_c: -6.5, min_temp_c: -48, below_design_h: 50}
"""


def workbook(last_row: int) -> bytes:
    """Six sections with one formula, and below them bordered cells with no values, as Excel stores those."""
    plain, padded = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(plain) as book:
        sheet = book.add_worksheet("Участки")
        sheet.write_row(0, 0, HEADINGS, book.add_format({"border": 1}))
        for i in range(1, 7):
            sheet.write_row(i, 0, [i, f"ТК-{i}", f"ТК-{i + 1}", 100 + i, 0.207, 1990])
        sheet.write_formula(1, 3, "=100+1", None, 101)
    cells = "".join(f'<c r="{letter}{{0}}" s="1"/>' for letter in "ABCDEF")
    row = f'<row r="{{0}}" spans="1:6">{cells}</row>'
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(padded, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in source.namelist():
            head, end, tail = source.read(name).partition(b"</sheetData>")
            with copy.open(name, "w") as part:
                part.write(head)
                for start in range(8, last_row + 1, 4096) if end else ():
                    part.write("".join(map(row.format, range(start, min(start + 4096, last_row + 1)))).encode())
                part.write(end + tail)
    return padded.getvalue()


def check(folder: Path, last_row: int) -> tuple[float, float]:
    """The processor's seconds, and the peak memory in MB."""
    (folder / "sections.xlsx").write_bytes(workbook(last_row))
    (folder / "sources.csv").write_text("source,node\nКотельная,ТК-1\n", encoding="utf-8")
    (folder / "config.yaml").write_text(CONFIG, encoding="utf-8")
    process = subprocess.Popen(
        [sys.executable, "-m", "heatrel", "check", folder / "config.yaml"], stdout=subprocess.PIPE
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(process.communicate()[0].decode())
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        (plain_s, plain_mb), (seconds, peak_mb) = (check(Path(scratch), rows) for rows in (7, LAST_ROW))
    print(f"plain: {plain_s:.1f} s, {plain_mb:.0f} MB")
    print(f"formatted to row {LAST_ROW:,}: {seconds:.1f} s, {peak_mb:.0f} MB; {seconds / plain_s:.1f} times as long")
