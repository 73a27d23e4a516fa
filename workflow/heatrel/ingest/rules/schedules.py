"""The temperature schedule of a source or a substation: its design supply and return temperatures."""

import re

from heatrel.ingest.draft import Draft
from heatrel.ingest.words.choices import HOTTEST_TAP_C
from heatrel.project.spelling import tidy

_DEGREES = r"(\d{2,3}(?:[.,]\d)?)(?: ?[°º⁰оo0]? ?[сc]\b| ?[°º⁰])?"
_MARK = r" ?(?:[-–—−/\\÷_]|на) ?"
# A middle figure is the water after mixing, as in 150/95/70. One in brackets is the cut-off, as in 150(130)/70.
_SCHEDULE = re.compile(
    rf"(?i)(?<![\d.,]){_DEGREES}(?: ?\([^()]*\))?{_MARK}{_DEGREES}(?:[-/]{_DEGREES}(?![-/\d]))?(?!\d)"
)


def schedule_in(text: str) -> tuple[float, float] | None:
    """The supply and the return of «95/70» or «150-70 со срезкой на 130».

    Of several, the one that needs the most water counts: for «150/70, 95/70» at a substation, that of its second
    circuit. That of the hot water does not, beside one for heating.
    """
    found = []
    for match in _SCHEDULE.finditer(tidy(text)):
        supply, *others = (float(figure.replace(",", ".")) for figure in match.groups() if figure)
        found.append((supply, min(others)))
    heating = [pair for pair in found if pair[0] > HOTTEST_TAP_C] or found
    return min(heating, key=lambda pair: pair[0] - pair[1], default=None)


def settle_schedules(stations: Draft) -> None:
    """Fill the two temperatures from a cell that holds both, and check them."""
    frame, columns = stations.frame, ("supply_temp_c", "return_temp_c")
    for index, (row, text, *own) in enumerate(list(stations.each("row", "schedule", *columns))):
        figures = schedule_in(text)
        if figures is None and re.search(r"\d", text):
            stations.refuse("bad_schedule", row, "schedule", cell=text)
        for column, value, given in zip(columns, figures or (), own, strict=False):
            low, high = stations.table[column].limits
            if not low <= value <= high or abs(value - given) > 0:
                code = "schedule_conflict" if low <= value <= high else "bad_schedule"
                stations.refuse(code, row, "schedule", cell=text)
            frame.loc[index, column] = value
    for row, supply, back in stations.each("row", *columns, where=frame[columns[1]] >= frame[columns[0]]):
        if (row, "schedule") not in stations.refused:
            stations.refuse("schedule_reversed", row, columns[1], supply=supply, back=back)
