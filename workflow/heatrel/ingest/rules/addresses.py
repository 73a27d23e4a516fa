"""The system of a failure that the log places only by an address."""

import re
from collections import defaultdict

from heatrel.ingest.draft import Drafts
from heatrel.project.spelling import one_alphabet

_LONGEST_NAME = 6
_STREET_WORDS = {"ул", "улица", "д", "дом", "пр", "пер"}


def _words(text: str) -> tuple[str, ...]:
    return tuple(word for word in re.findall(r"[^\W\d_]+|\d+", one_alphabet(text)) if word not in _STREET_WORDS)


def systems_from_addresses(drafts: Drafts) -> None:
    """An address settles the system if all the sources, nodes and consumers that it names belong to one."""
    log = drafts["failures"]
    if log.frame.empty or not log.distinct("address"):
        return
    owners = defaultdict(set)
    named = {"sections": ("system", "from_node", "to_node"), "sources": ("source",), "consumers": ("name",)}
    for table, columns in named.items():
        for system, *names in drafts[table].each("system", *columns):
            for name in names:
                if system and not "".join(_words(name)).isdigit():
                    owners[_words(name)].add(system)

    def system_at(address: str) -> str:
        words = _words(address)
        runs = (words[start : start + size] for start in range(len(words)) for size in range(1, _LONGEST_NAME + 1))
        found = [owners[run] for run in runs if run in owners]
        common = set.intersection(*found) if found else set()
        return common.pop() if len(common) == 1 else ""

    unplaced = (log.blank("section") & log.blank("source")).tolist()
    systems = [
        system_at(address) if wanted else "" for address, wanted in zip(log.frame["address"], unplaced, strict=True)
    ]
    log.fill("system", systems, "system_from_address")
