"""Which consumers their names mark as being of category 1 (СП 124.13330: hospitals, maternity homes and the like)."""

import re
from functools import lru_cache

import numpy as np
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
_CHAMBER = re.compile(r"(?:ТК|УТ|ЦТП)\b")
"""A chamber may be named after a neighbour."""


@lru_cache(maxsize=2**17)
def _says_vital(name: str, consumer: str, node: str) -> bool:
    words = f"{name} {consumer} {'' if _CHAMBER.match(node) else node}"
    return bool(_VITAL.search(words)) and not _OUTBUILDING.match(words)


def is_vital_by_name(consumers: pd.DataFrame) -> pd.Series:
    """Which consumers have no category, and a name, an id or a node that says the first. A garage's does not."""
    names = (consumers[column].tolist() for column in ("name", "consumer", "node"))
    return consumers["category"].isna() & np.fromiter(map(_says_vital, *names), bool)
