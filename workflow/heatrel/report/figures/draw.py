"""From a drawing of any kind to its sheet."""

from heatrel.report.drawings import WIDTH_MM, Chart, Drawing, Drawn, NetworkMap, Panels, Piezometric, Ranges
from heatrel.report.figures.charts import draw_charts
from heatrel.report.figures.piezometric import draw_piezometric
from heatrel.report.figures.ranges import draw_ranges
from heatrel.report.figures.sheet import Sheet


def drawn(drawing: Drawing) -> Sheet:
    """A sheet with the drawing on it."""
    sheet = Sheet(WIDTH_MM, drawing.height_mm)
    match drawing:
        case Chart():
            draw_charts(sheet, (drawing,))
        case Panels():
            draw_charts(sheet, drawing.charts)
        case Ranges():
            draw_ranges(sheet, drawing)
        case Piezometric():
            draw_piezometric(sheet, drawing)
        case NetworkMap():
            # The layout needs SciPy, whose import costs as much as ten charts.
            from heatrel.report.figures.maps import draw_map

            draw_map(sheet, drawing)
        case Drawn():
            raise LookupError(f"the figure {drawing.key} is missing from the cache")
    return sheet
