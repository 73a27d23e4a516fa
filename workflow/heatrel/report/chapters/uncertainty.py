"""What the subsection on the uncertainty of a system's results prints."""

from collections.abc import Sequence

import pandas as pd

from heatrel.report import russian
from heatrel.report.chapters.summary import titles
from heatrel.report.compose.view import System, pick

_LEAST_CHANCE = 0.01


def _chance(chance: float) -> str:
    """The draws cannot tell a small chance from none, so neither 0 nor 1 is printed."""
    shown = min(max(chance, _LEAST_CHANCE), 1 - _LEAST_CHANCE)
    sign = "" if shown == chance else f"{'<' if chance < shown else '>'}{russian.NBSP}"
    return sign + russian.fixed(shown, 2)


def _with_chance(rows: pd.DataFrame) -> pd.DataFrame:
    chances = rows["chance_meets_norm"]
    return rows.assign(chance=chances.map({chance: _chance(chance) for chance in chances.unique()}))


def scenarios(system: System) -> list[str]:
    """The system's scenarios, less those whose intervals and doubts are those of the one before."""

    def figures(scenario: str) -> list[list[list[object]]]:
        tables = (pick(system.results[name], scenario=scenario) for name in ("intervals", "doubtful"))
        return [table.drop(columns="scenario").to_numpy().tolist() for table in tables]

    names = system.scenarios
    return [name for n, name in enumerate(names) if n == 0 or figures(name) != figures(names[n - 1])]


def states(system: System) -> pd.DataFrame:
    """The rows of `intervals` in those scenarios."""
    return _with_chance(pick(system.results["intervals"], scenario=scenarios(system)))


def doubtful(system: System) -> pd.DataFrame:
    """The verdicts in doubt in those scenarios. Consumers of one node with the same figures share a row."""
    points = pick(system.results["doubtful"], scenario=scenarios(system))
    alike = [name for name in points.columns if name != "consumer"]
    named = system.results["consumers"].drop_duplicates("consumer")
    points = points.assign(title=points["consumer"].map(dict(zip(named["consumer"], titles(named), strict=True))))
    points["title"] = points["title"].astype(object).fillna(points["node"])
    joined = {"consumer": ", ".join, "title": lambda own: russian.listed(own.unique(), limit=2)}
    return _with_chance(points.groupby(alike, sort=False, as_index=False).agg(joined))


def consumers(system: System, scenario: str) -> pd.DataFrame:
    """Every consumer's interval and chance, and whether the records confirm its verdict."""
    rows, key = pick(system.results["consumers"], scenario=scenario), ["scenario", "year", "consumer"]
    in_doubt = pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(system.results["doubtful"][key]))
    return _with_chance(rows.assign(confirmed=~in_doubt))


def points_in_doubt(systems: Sequence[System]) -> tuple[int, int]:
    """How many points have an unsettled verdict, and a contradicted one, in some year without measures."""
    points = pd.concat([pick(system.results["doubtful"], scenario="base") for system in systems])
    denied = points.groupby(["system", "node", "consumer"])["contradicted"].any()
    return int((~denied).sum()), int(denied.sum())


def by_swing(system: System) -> pd.DataFrame:
    """The rows of `sensitivity`, the widest range of P first."""
    rows = system.results["sensitivity"]
    ends = rows[["probability", "probability_at_lower", "probability_at_upper"]]
    rows = rows.assign(least=ends.min(axis=1), greatest=ends.max(axis=1))
    return rows.loc[(rows["least"] - rows["greatest"]).sort_values(kind="stable").index]
