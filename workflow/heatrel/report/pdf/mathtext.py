"""Formulas, typeset by matplotlib's mathtext and drawn as outlines."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding, wording
from heatrel.report.document import Formula
from heatrel.report.layout.style import Box, Look
from heatrel.report.pdf.pen import Pen, ink

LARGE_OPERATOR = re.compile(r"\\(?:sum|prod)(?![a-zA-Z])(?:[_^](?:\{[^{}]*\}|[^\W_]))*+(?!\s*[_^])")
"""With its limits, if they are simple."""
NUMBER_EM = 4
"""Kept free at each side, for the formula's number."""


@lru_cache(maxsize=256)
def typeset(formula: Formula, look: Look, room: float) -> tuple[float, Callable[..., None]]:
    """The height that a formula needs, and a call that draws it in the middle of a box. It shrinks to fit the room."""
    # Imported here: only the chapter on the method pays for it.
    import matplotlib.style
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    latex = " ".join(formula.latex.split())
    with matplotlib.style.context("default"):
        font = FontProperties(family="STIXGeneral", math_fontfamily="stix")
        try:
            path = TextPath((0, 0), f"${_displayed(latex)}$", size=look.size, prop=font)
        except (ValueError, AttributeError) as error:  # the second, if the formula has nothing to print
            cause = str(error).strip().splitlines()[-1] if isinstance(error, ValueError) else wording("empty_formula")
            raise InputError([finding("bad_formula", number=formula.number, latex=latex, cause=cause)]) from error
    points = path.vertices[path.codes != path.CLOSEPOLY]  # the control points, which enclose the curves
    (left, bottom), (width, height) = points.min(axis=0).tolist(), (points.max(axis=0) - points.min(axis=0)).tolist()
    scale = min(1.0, (room - 2 * NUMBER_EM * look.size) / width)

    def draw(pen: Pen, box: Box) -> None:
        x = box.left + (box.width - width * scale) / 2 - left * scale
        y = pen.page_height - box.bottom + (box.height - height * scale) / 2 - bottom * scale
        pen.put([f"q {ink(look.colour)} {scale:.4f} 0 0 {scale:.4f} {x:.2f} {y:.2f} cm", *_operators(path), "f Q"])

    return max(height * scale, look.line_height), draw


def _displayed(latex: str) -> str:
    """Outer fractions in full size, and air around sums: mathtext sets a formula as tightly as in a line."""
    latex = LARGE_OPERATOR.sub(r"\\,\g<0>\\,", latex)
    pieces, depth = [], 0
    for token in re.findall(r"\\[a-zA-Z]+|\\.|.", latex):
        depth += {"{": 1, "}": -1}.get(token, 0)
        pieces.append(r"\dfrac" if token == r"\frac" and depth == 0 else token)
    return "".join(pieces)


def _operators(path: Any) -> Iterator[str]:
    """A matplotlib path as the PDF writes one."""
    names = {path.MOVETO: "m", path.LINETO: "l", path.CURVE3: "c", path.CURVE4: "c"}
    last, steps = 0j, zip((path.vertices @ [1, 1j]).tolist(), path.codes.tolist(), strict=True)
    for point, code in steps:
        points = [point, *(next(steps)[0] for _ in range(path.NUM_VERTICES_FOR_CODE[code] - 1))]
        if code == path.CLOSEPOLY:
            yield "h"
            continue
        if code == path.CURVE3:  # PDF has only cubic curves
            points = [(last + 2 * point) / 3, (points[1] + 2 * point) / 3, points[1]]
        yield " ".join([*(f"{one.real:.2f} {one.imag:.2f}" for one in points), names[code]])
        last = points[-1]
