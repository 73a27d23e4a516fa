"""CPU time for one chart: matplotlib's own axes, ticks and legend, the peer, and this program's.

python -m benchmarks.charts
"""

import io
import time
from collections.abc import Callable

from matplotlib.figure import Figure

from heatrel.report.drawings import WIDTH_MM, Chart, Level, Series
from heatrel.report.figures.draw import drawn

REPEATS = 20


def sample(number: int) -> Chart:
    """The volume's commonest chart: the probability along a route in three years, and the norm."""
    lengths = tuple(float(40 * step + number) for step in range(30))
    series = tuple(
        Series(f"{2025 + 5 * turn} год", tuple(1 - length * (turn + 1) / 2e4 for length in lengths), lengths, "marked")
        for turn in range(3)
    )
    return Chart("Длина, м", "Вероятность безотказной работы", series, levels=(Level("Норматив", 0.9),), y_max=1)


def with_matplotlib_axes(chart: Chart, layout: str | None) -> bytes:
    figure = Figure((WIDTH_MM / 25.4, chart.height_mm / 25.4), layout=layout)  # type: ignore[arg-type]
    axes = figure.subplots()
    for series in chart.series:
        axes.plot(series.x, series.y, marker="o", label=series.label)  # type: ignore[arg-type]
    for level in chart.levels:
        axes.axhline(level.value, label=level.label)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.grid()
    figure.legend(loc="outside lower center" if layout else "lower center", ncols=4)
    content = io.BytesIO()
    figure.savefig(content, format="pdf")
    return content.getvalue()


def milliseconds(draw: Callable[[Chart], bytes]) -> float:
    draw(sample(REPEATS))  # loads the fonts
    start = time.process_time()
    for number in range(REPEATS):
        draw(sample(number))
    return (time.process_time() - start) / REPEATS * 1000


def main() -> None:
    own = milliseconds(lambda chart: drawn(chart).pdf())
    print(f"heatrel: {own:.0f} ms a chart")
    for name, layout in (("margins fitted to the labels", "constrained"), ("fixed margins", None)):
        peer = milliseconds(lambda chart, layout=layout: with_matplotlib_axes(chart, layout))  # type: ignore[misc]
        print(f"matplotlib's axes, {name}: {peer:.0f} ms, {peer / own:.1f} times as long")


if __name__ == "__main__":
    main()
