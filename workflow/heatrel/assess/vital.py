"""Which consumers their names mark as being of category 1 (СП 124.13330: hospitals, maternity homes and the like)."""

import re

import pandas as pd

# The endings are spelled out, so that «ул. Больничная» and «Госпитальный пер.» are no hospitals.
_VITAL = re.compile(
    r"б-ц[аыуе]|больниц|больничн\w+ (?:корпус|комплекс|город)|\b[а-я]?(?:црб|цгб|гкб|ркб|окб|бсмп|мсч|пни)\b|медсанчаст"
    r"|род\.? ?дом|родильн|перинатальн|реанимац|хирургическ|инфекционн\w+ (?:корпус|отделен)|диспансер"
    r"|\b(?:госпитал|стационар|интернат|хоспис)(?:[ьаяуюе]|[ео]м)?\b"
    r"|\bдет(?:ский|ского|\.)? ?дома?\b|\bдома? (?:реб[её]нка|малютки|престарелых|инвалидов)|круглосуточн\w+ пребыван"
    r"|картинн\w+ галере|hospital|maternity|hospice|orphanage|nursing home",
    re.IGNORECASE,
)
_OUTBUILDING = re.compile(r"\W*(?:гараж|склад|проходная)", re.IGNORECASE)


def is_vital_by_name(consumers: pd.DataFrame) -> pd.Series:
    """Which consumers have no category, and a name, an id or a node that says the first. A garage's does not."""
    blank = consumers[consumers["category"].isna()]
    node = blank["node"].mask(
        blank["node"].str.match(r"(?:ТК|УТ|ЦТП)\b"), ""
    )  # a chamber may be named after a neighbour
    names = (blank["name"] + " " + blank["consumer"] + " " + node).tolist()
    vital = [bool(_VITAL.search(name)) and not _OUTBUILDING.match(name) for name in names]
    return pd.Series(vital, blank.index, dtype=bool).reindex(consumers.index, fill_value=False)
