"""From a drawing of any kind to a matplotlib figure, and to its PDF."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from heatrel.report.document.drawings import WIDTH_MM, Chart, Drawing, Drawn, NetworkMap, Panels, Piezometric, Ranges
from heatrel.report.figures.charts import draw_charts
from heatrel.report.figures.lettering import font_families
from heatrel.report.figures.looks import SETTINGS
from heatrel.report.figures.piezometric import draw_piezometric
from heatrel.report.figures.ranges import draw_ranges

_MARGIN_INCHES = 1 / 25.4


@contextmanager
def drawn(drawing: Drawing) -> Iterator[Figure]:
    """A figure with the drawing on it. Until the block ends, the user's matplotlibrc does not apply."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(SETTINGS | {"font.family": font_families()})
        figure = Figure((WIDTH_MM / 25.4, drawing.height_mm / 25.4), dpi=72, frameon=False)
        match drawing:
            case Chart():
                draw_charts(figure, (drawing,), drawing.height_mm)
            case Panels():
                draw_charts(figure, drawing.charts, drawing.height_mm)
            case Ranges():
                draw_ranges(figure, drawing)
            case Piezometric():
                draw_piezometric(figure, drawing)
            case NetworkMap():
                # The layout needs SciPy, which a volume without maps need not wait for.
                from heatrel.report.figures.maps import draw_map

                draw_map(figure, drawing)
            case Drawn():
                raise LookupError(f"the figure {drawing.key} is missing from the cache")
        if figure.axes:
            figure.set_layout_engine(ConstrainedLayoutEngine(h_pad=_MARGIN_INCHES, w_pad=_MARGIN_INCHES, hspace=0))
        yield figure


def as_pdf(figure: Figure) -> bytes:
    """The figure as one page of exactly its size. No byte depends on the clock."""
    content = io.BytesIO()
    FigureCanvasPdf(figure).print_pdf(content, metadata={"CreationDate": None, "Creator": None, "Producer": None})
    return content.getvalue()
