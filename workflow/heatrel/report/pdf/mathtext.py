"""Formulas, typeset by matplotlib's mathtext and drawn as outlines."""

import re
from dataclasses import dataclass
from typing import Any

from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding, wording
from heatrel.report.document import Formula
from heatrel.report.layout.style import Box, Look
from heatrel.report.pdf.pen import Pen, ink

LARGE_OPERATOR = re.compile(r"\\(?:sum|prod)(?![a-zA-Z])(?:[_^](?:\{[^{}]*\}|[^\W_]))*+(?!\s*[_^])")
"""With its limits, if they are simple."""


@dataclass(frozen=True)
class Outline:
    """A matplotlib path, and the size at which it is printed."""

    path: Any
    width: float
    height: float


def typeset(formula: Formula, look: Look, room: float) -> Outline:
    """The formula in the stylesheet's size, or smaller if it is wider than the room."""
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
    _, _, width, height = _bounds(path)
    scale = min(1.0, room / width)
    return Outline(path, width * scale, height * scale)


def _displayed(latex: str) -> str:
    """Outer fractions in full size, and air around sums: mathtext sets a formula as tightly as in a line."""
    latex = LARGE_OPERATOR.sub(r"\\,\g<0>\\,", latex)
    pieces, depth = [], 0
    for token in re.findall(r"\\[a-zA-Z]+|\\.|.", latex):
        depth += {"{": 1, "}": -1}.get(token, 0)
        pieces.append(r"\dfrac" if token == r"\frac" and depth == 0 else token)
    return "".join(pieces)


def _bounds(path: Any) -> tuple[float, float, float, float]:
    """Left, bottom, width and height of the control points, which enclose the curves."""
    points = path.vertices[path.codes != path.CLOSEPOLY]
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    return float(left), float(bottom), float(right - left), float(top - bottom)


def draw_formula(pen: Pen, outline: Outline, box: Box, look: Look) -> None:
    """In the middle of the box."""
    path = outline.path
    left, bottom, width, _ = _bounds(path)
    scale = outline.width / width
    x = box.left + (box.width - outline.width) / 2 - left * scale
    y = pen.page_height - box.bottom + (box.height - outline.height) / 2 - bottom * scale
    operators = [f"q {ink(look.colour)} {scale:.4f} 0 0 {scale:.4f} {x:.2f} {y:.2f} cm"]
    names = {path.MOVETO: "m", path.LINETO: "l", path.CURVE3: "c", path.CURVE4: "c"}
    last, steps = 0j, zip((path.vertices @ [1, 1j]).tolist(), path.codes.tolist(), strict=True)
    for point, code in steps:
        points = [point, *(next(steps)[0] for _ in range(path.NUM_VERTICES_FOR_CODE[code] - 1))]
        if code == path.CLOSEPOLY:
            operators.append("h")
            continue
        if code == path.CURVE3:  # PDF has only cubic curves
            points = [(last + 2 * point) / 3, (points[1] + 2 * point) / 3, points[1]]
        operators.append(" ".join([*(f"{one.real:.2f} {one.imag:.2f}" for one in points), names[code]]))
        last = points[-1]
    pen.put([*operators, "f Q"])
