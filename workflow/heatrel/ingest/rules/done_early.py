"""A programme that still lists a relaying which the inventory shows as done."""

from heatrel.ingest.draft import Drafts
from heatrel.ingest.rules.placing import by_ends

_JUST_RELAID_YEARS = 2
_TRENCH_YEARS = 10
"""A trench is not dug twice within this time."""
_SAME_BORE = 0.1
"""Within this share, a programme's Ду and an inventory's bore are one size."""


def drop_done_early(drafts: Drafts, base_year: int) -> None:
    """Leave out a coming relaying of a pipe that has just been laid, unless it changes the size or the laying."""
    sections, measures = drafts["sections"], drafts["measures"]
    if measures.frame.empty or sections.frame.empty:
        return
    frame = sections.frame
    is_new = frame["year_laid"].between(base_year - _JUST_RELAID_YEARS, base_year) & frame["latest_year"].isna()
    new = {(row["system"], row["section"]): row for row in frame[is_new].to_dict("records")}
    done = []
    for index, job in measures.frame.to_dict("index").items():
        pipe = new.get((job["system"], job["section"]))
        if pipe and job["action"] == "relay" and 0 < job["year"] - pipe["year_laid"] < _TRENCH_YEARS:
            is_resized = abs(job["diameter_m"] - pipe["diameter_m"]) > _SAME_BORE * pipe["diameter_m"]
            if not is_resized and job["laying"] in ("", pipe["laying"]):
                said = {"name": by_ends(pipe), "laid": pipe["year_laid"], "year": job["year"]}
                measures.log.add("relaid_early", job["row"], "year", **said)
                done.append(index)
    measures.drop(measures.frame.index.isin(done))
