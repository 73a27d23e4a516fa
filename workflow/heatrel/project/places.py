"""Finding what a user names: by an id, a name, an address, two ends or a route.

Every table, the config and the command line come through `Places.find`. It gives all that the words may mean, and
never chooses among them.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from itertools import chain, islice, pairwise, product
from math import inf, nan
from typing import Any, NamedTuple

import pandas as pd

from heatrel.project.mentions import Glossary, Mention, Named, chains, goes_on, in_system
from heatrel.project.messages import Choice, Text
from heatrel.project.messages.log import perhaps, wording
from heatrel.project.place_words import HOUSE, Word, name_key, words_of
from heatrel.project.spelling import Speller, fold, tidy
from heatrel.project.ways import Fits, Pipe, Way, Ways, any_pipe, length_m, nodes_along

# The columns that hold what else a thing is called.
_OTHER_NAMES = {"consumer": ("name", "address")}
_PLAIN_KINDS = {"building": "node", "route": "section"}
_AT_NODES = ("source", "consumer", "pump", "substation")
_BY_NUMBER = re.compile(r"(?i)(?:\w+ ){0,2}(?:участ\w+ |уч\. ?|section )(?:№ ?)?(\S+)")
SERVICE_PIPE = re.compile(r"(?i)\bввод(а|е|ом)?\b(?! в (экспл|работ))")
_PARTS = re.compile(r"(?i)[()«»\"]|^(?:[мг][абк]?д?о?у|\w*буз|ооо|м[ук]п|[азо]?ао) |, (?=(?:ул|пр|пер)\b)")
_KINDS_OF_PLANT = re.compile(r"(?i)\b(кот(?=ельн|\.)|б?м?к\b|[тг]р?эц|г?[рт]эс)")
_NO_STREET = "".join(f"(?<!{word})" for word in ("узел", "точка", "камера", "котельная", "цтп", "пнс"))
_ADDRESS = re.compile(rf"(?i)(?:[^\W\d]{{3}}{_NO_STREET}\.?,? |\bд(?:ом)?\.? ?№? ?)(\d+(?:/\d+)? ?-?[а-г]?)\)?$")
_MOST_CANDIDATES, _PIPES_TO_A_SHORT_NAME = 10, 3
_BUILDINGS = ("школа", "детский сад", "д/с", "больница", "поликлиника", "цтп", "пнс")
_KINDS_OF_BUILDING = re.compile(rf"(?i)\b({'|'.join(_BUILDINGS)})\b")
_SHORT_STARTS = {HOUSE, *(name_key(kind)[0] for kind in _BUILDINGS)}


class Place(NamedTuple):
    """Something that was found. Only a route has several names: those of its sections, in order."""

    system: str
    names: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.names[0]


def _places(named: Iterable[Named]) -> list[Place]:
    return [Place(system, (name,)) for system, name in named]


def within(found: Iterable[Place], system: str) -> list[Place]:
    """Those in a row's system. A row with none may be in any."""
    return [place for place in dict.fromkeys(found) if system in ("", place.system)]


def listed(places: list[Place]) -> Text:
    """Some candidates, for a question to the user."""
    shown = [wording("place_in_system", name=" + ".join(one.names), system=one.system) for one in places]
    more = "; …" * (len(shown) > _MOST_CANDIDATES)
    return Text(*("; ".join(one(lang) for one in shown[:_MOST_CANDIDATES]) + more for lang in ("en", "ru")))


class Places:
    """All that has a name in a project. Each index is built when it is first needed, from the tables as given."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], planned: Iterable[Named] = ()) -> None:
        """`planned` are the sections that measures will build."""
        self._tables, self._planned = tables, list(planned)
        self._ids = cache(self._index_of_ids)
        self._spellings = cache(self._index_of_spellings)
        self._glossary = cache(self._glossary_of)
        self._speller = cache(lambda kind, system: Speller(n for s, n in self._all(kind) if system in ("", s)))

    def find(self, kind: str, text: str, system: str = "", year: float = nan, hot_water: bool = False) -> list[Place]:
        """Everything of one kind that a text may mean: in `system` if it has any, and otherwise in the others.

        `kind` is `system`, `node`, `section`, `source`, `consumer`, `pump`, `substation` or `valve`; or `building`,
        a node whose name or address is a part of the text; or `route`, one section or several. Of the pipes between
        two nodes, those count that are in service in `year`, and that are of the network which `hot_water` says.
        """
        plain = _PLAIN_KINDS.get(kind, kind)
        if system in self._ids(plain).get(text, ()):
            return [Place(system, (text,))]
        elsewhere: list[Place] = []
        for found in self._readings(kind, plain, tidy(text), system, _fitting(year, hot_water)) if text else ():
            if own := within(found, system):
                return own
            elsewhere = elsewhere or found
        return elsewhere

    def find_in(self, kind: str, text: str, system: str, year: float = nan, hot_water: bool = False) -> list[Place]:
        """`find`, without the other systems. A row with no system may be in any."""
        return within(self.find(kind, text, system, year, hot_water), system)

    def _readings(self, kind: str, plain: str, text: str, system: str, fits: Fits) -> Iterator[list[Place]]:
        """What a text may mean, from the surest way of reading it to the least sure."""
        yield _places((owner, text) for owner in self._ids(plain).get(text, ()))
        yield _places(self._spellings(plain).get(fold(text), ()))
        if plain == "section":
            yield from self._sections(text, system, fits, is_route=kind == "route")
            return
        words = words_of(text)
        yield _places(self._glossary(plain).called(words, system))
        if kind == "building":
            apart = (one for one in self._glossary(plain).mentions(words, system) if _stands_apart(words, one))
            yield _places(in_system(chain.from_iterable(one.named for one in apart), system))

    def mentioned(self, kind: str, text: str, system: str = "") -> list[list[Named]]:
        """For each name of one kind that a sentence holds, all that it may mean."""
        return [one.named for one in self._glossary(kind).mentions(words_of(text), system)]

    def stems_of_names(self, text: str, system: str = "") -> set[str]:
        """The words of a sentence that belong to the name of a node, of what stands at one, or of a system."""
        words = words_of(text)
        found = [*self._nodes_in(words, system), *self._glossary("system").mentions(words, system)]
        return {word.stem for one in found for word in words[one.start : one.stop]}

    def has_overlaps(self, text: str, system: str) -> bool:
        """Whether a sentence names some pipe twice, as «ТК-1 – ТК-9 на участке ТК-2 – ТК-3» does."""
        runs = self.ends(text, system) or []
        ways = (way for run in runs for way in self._routes([run])[:1]) if runs[1:] else ()
        pipes = list(chain.from_iterable(ways))
        return len(set(pipes)) < len(pipes)

    def names_another_place(self, text: str, section: Place) -> bool:
        """Whether a sentence also names a node that is neither a source's nor within one pipe of the section."""
        ends = self.pipes[section.system, section.name].ends
        near = {node for end in ends for pipe in self._ways.at[end] for node in pipe.ends}
        named = self.mentioned("node", text, section.system)
        return any(near.isdisjoint(nodes) and self._outlets.isdisjoint(nodes) for nodes in named)

    def ends(self, text: str, system: str = "") -> list[list[list[Named]]] | None:
        """The runs of nodes that a sentence joins, each node with all that it may mean. None if one is unknown."""
        words, nodes = words_of(text), self._glossary("node")
        found = self._nodes_in(words, system)
        if nodes.lacks_an_end(words, found):
            return None
        # In «ТК-5 котельной № 2» the source says whose chamber it is.
        for i, (one, following) in enumerate(pairwise(list(found))):
            if one.stop == following.start and words[one.stop].after in " (" and len(following.named) == 1:
                owner = following.named[0][0]
                own = [node for node in nodes.called(words[one.start : one.stop], owner) if node[0] == owner]
                found[i] = one._replace(named=own) if own and following.named[0] in self._outlets else one
        return [[one.named for one in run] for run in chains(words, found)]

    def _nodes_in(self, words: list[Word], system: str) -> list[Mention]:
        """The nodes that a sentence names. Beside just one, the other end may be cut short, and is then the nearest
        that fits: «от ТК-3 до ж/д 12», «от ТК-3 до школы», «между ТК-3 и 4».
        """
        found = list(self._glossary("node").mentions(words, system))
        if len(own := [one for one in found if self._outlets.isdisjoint(one.named)] or found) != 1:
            return found
        (known,), taken = own, {place for one in found for place in range(one.start, one.stop)}
        streets = {word.stem for place, word in enumerate(words) if word.street and place not in taken}
        for start, word in enumerate(words):
            stop = start + 1 + (word.stem == HOUSE)
            key, rest = tuple(one.stem for one in words[start:stop]), words[stop : stop + 2]
            if taken.intersection(range(start, stop)) or goes_on(words, min(stop, len(words))) or _is_listing(rest):
                continue
            named = self._short_names.get(key, ()) if word.stem in _SHORT_STARTS else ()
            fitting = {node for node, stems in named if key[0] != HOUSE or streets <= stems}
            if word.is_number and start - known.stop < 2 and (not rest or rest[0].after in ",;()"):
                fitting = set(self._glossary("node").called([*words[known.start : known.stop - 1], word], system))
            near, fitting = set(known.named), fitting.difference(known.named)
            for _ in range(_PIPES_TO_A_SHORT_NAME if fitting else 0):
                near |= {end for node in near for pipe in self._ways.at[node] for end in pipe.ends}
                if fitting & near:
                    return sorted([*found, Mention(start, stop, sorted(fitting & near))])
        return found

    @cached_property
    def _short_names(self) -> dict[tuple[str, ...], list[tuple[Named, set[str]]]]:
        """The nodes by a house's number, or by a kind of building, each with the words of its name."""
        found = defaultdict(list)
        for text, node in (*((node[1], node) for node in self._all("node")), *self._other_names("node")):
            if house := _ADDRESS.search(text):
                found[HOUSE, *name_key(house[1])[:1]].append((node, set(name_key(text))))
            elif kind := _KINDS_OF_BUILDING.search(text):
                found[name_key(kind[0])].append((node, set()))
        return found

    def choices(self, found: Iterable[Place], column: str, system_column: str = "system") -> list[Choice]:
        """Some candidates for what a column names. A section is shown with its ends, and a route by its nodes."""
        choices = []
        for one in found:
            name, label = one.name, wording("place_in_system", name=one.name, system=one.system)
            if column == "section" and (one.system, name) in self.pipes:
                way = [self.pipes[one.system, own] for own in one.names]
                nodes, metres = " – ".join(node for _, node in nodes_along(way)), round(length_m(way))
                label = wording("place_along", name=" + ".join(one.names), nodes=nodes, m=metres, system=one.system)
                name = nodes if way[1:] else name
            choices.append(Choice(label, {system_column: one.system, column: name}))
        return choices

    def far_end(self, section: Place) -> Place:
        """The end of a section that the water reaches last. A line of a map that was split counts whole."""
        parts = self._parts_of_lines.get((section.system, section.name)) or [section.name]
        ends = [end for part in parts for end in self.pipes[section.system, part].ends]
        system, node = max(ends[::-1], key=lambda node: self._from_sources.get(node, (inf,))[0])
        return Place(system, (node,))

    @cached_property
    def _parts_of_lines(self) -> dict[Named, list[str]]:
        parts = defaultdict(list)
        for system, whole, section in self._cells("sections", "system", "whole", "section"):
            parts[system, whole].append(section)
        return parts

    def hint(self, kind: str, text: str, system: str = "") -> Text:
        """The end of a message about a text that names nothing in its system."""
        if others := [place.system for place in self.find(kind, text, system) if system not in ("", place.system)]:
            return wording("place_elsewhere", system=others[0])
        return perhaps(self._speller(_PLAIN_KINDS.get(kind, kind), system).nearest(text))

    def _sections(self, text: str, system: str, fits: Fits, is_route: bool) -> Iterator[list[Place]]:
        # An unknown id such as 1-5 must not pass for the section between the nodes 1 and 5.
        if not (" " in text or "–" in text or sum(map(str.isalpha, text)) > 1):
            return
        yield _as_places(_fittest([[pipe] for pipe in self._by_ends.get(fold(text), ())], fits))
        runs = self.ends(text, system)
        if runs and is_route:
            yield _as_places(self._routes(runs, fits) or self._routes(runs))
        elif runs and len(runs) == 1 and len(runs[0]) == 2:
            starts, ends = runs[0][0], set(runs[0][1])
            joining = [[pipe] for start in starts for pipe in self._ways.at[start] if pipe.beyond(start) in ends]
            yield _as_places(_fittest(joining, fits))
        elif runs == [] and (numbered := _BY_NUMBER.fullmatch(text)):
            yield _places(self._spellings("section").get(fold(numbered[1]), ()))
        elif runs == [] and SERVICE_PIPE.search(text):
            nodes = (node for named in self.mentioned("node", text, system) for node in named)
            yield _as_places(
                [self._ways.at[node] for node in nodes if len(self._ways.at[node]) == 1 and node not in self._outlets]
            )

    def _routes(self, runs: list[list[list[Named]]], fits: Fits = any_pipe) -> list[Way]:
        """Each way of going through all the runs of nodes, within one system unless a pipe leads out of it."""
        legs = [
            [way for start, end in _alike(starts, ends) for way in self._ways.between(start, end, fits)]
            for run in runs
            for starts, ends in pairwise(run)
        ]
        systems = dict.fromkeys(way[0].named[0] for way in legs[0])
        own = ([[way for way in leg if way[0].named[0] == system] for leg in legs] for system in systems)
        whole = chain.from_iterable(islice(product(*ways), _MOST_CANDIDATES) for ways in own)
        return [list(dict.fromkeys(chain.from_iterable(ways))) for ways in whole]

    def _cells(self, table: str, *columns: str) -> Iterator[tuple[Any, ...]]:
        frame = self._tables.get(table, pd.DataFrame())
        return zip(*(frame[name].tolist() if name in frame else [""] * len(frame) for name in columns), strict=True)

    def _all(self, kind: str) -> list[Named]:
        if kind == "system":
            return [(name, name) for name in dict.fromkeys(name for (name,) in self._cells("sections", "system"))]
        if kind == "node":
            ends = self._cells("sections", "system", "from_node", "to_system", "to_node")
            named = [node for system, start, far, end in ends for node in ((system, start), (far or system, end))]
        else:
            named = [*self._cells(f"{kind}s", "system", kind), *(self._planned if kind == "section" else ())]
        return [one for one in dict.fromkeys(named) if one[1]]

    def _index_of_ids(self, kind: str) -> dict[str, dict[str, None]]:
        systems: dict[str, dict[str, None]] = defaultdict(dict)
        for system, name in self._all(kind):
            systems[name][system] = None
        return systems

    def _index_of_spellings(self, kind: str) -> dict[str, list[Named]]:
        found: dict[str, list[Named]] = defaultdict(list)
        for name, systems in self._ids(kind).items():
            found[fold(name)] += [(system, name) for system in systems]
        return found

    def _other_names(self, kind: str) -> Iterator[tuple[str, Named]]:
        """What else the things of one kind are called. A node is also called by what stands at it."""
        for named in self._all(kind):
            if len(parts := _PARTS.split(named[1])) > 1:
                yield from ((part, named) for part in parts)
            if kind == "source":
                plants = [word.replace("кот", "котельная") for word in _KINDS_OF_PLANT.findall(named[1].lower())]
                yield from ((word, named) for word in ("источник", *plants))
        for system, name, *others in self._cells(f"{kind}s", "system", kind, *_OTHER_NAMES.get(kind, ())):
            yield from ((other, (system, name)) for other in others if other)
        if kind == "system":
            yield from ((name, (system, system)) for system, name in self._all("source") if system)
        for thing in _AT_NODES if kind == "node" else ():
            nodes: dict[Named, list[Named]] = defaultdict(list)
            for system, name, node in self._cells(f"{thing}s", "system", thing, "node"):
                nodes[system, name] += [(system, node)] * (system in self._ids("node").get(node, ()))
            for text, named in (*((named[1], named) for named in nodes), *self._other_names(thing)):
                yield from ((text, node) for node in nodes[named] if text != node[1] and not text.isdigit())

    def _glossary_of(self, kind: str) -> Glossary:
        return Glossary(((named[1], named) for named in self._all(kind)), self._other_names(kind))

    @cached_property
    def pipes(self) -> dict[Named, Pipe]:
        """The sections, by their systems and ids."""
        columns = ("system", "section", "from_node", "to_system", "to_node", "length_m", "from_year", "until_year")
        return {
            (system, name): Pipe(
                (system, name),
                ((system, start), (far or system, end)),
                metres if metres > 0 else 1,
                since if since and since > 0 else -inf,
                until if until and until > 0 else inf,
                network == "hot_water",
            )
            for system, name, start, far, end, metres, since, until, network in self._cells(
                "sections", *columns, "network"
            )
        }

    @cached_property
    def _ways(self) -> Ways:
        return Ways(self.pipes.values())

    @cached_property
    def _by_ends(self) -> dict[str, list[Pipe]]:
        found = defaultdict(list)
        for pipe in self.pipes.values():
            (_, start), (_, end) = pipe.ends
            for key in {fold(f"{a}{mark}{b}") for a, b in ((start, end), (end, start)) for mark in ("-", ", ")}:
                found[key].append(pipe)
        return found

    @cached_property
    def _outlets(self) -> set[Named]:
        return set(self._cells("sources", "system", "node"))

    @cached_property
    def _from_sources(self) -> dict[Named, tuple[float, Pipe | None]]:
        return self._ways.reach(self._outlets)


def _is_listing(words: list[Word]) -> bool:
    """Whether the words after a number add another, as in «дома 3, 5» and «3 и 5»."""
    first = words[bool(words[1:]) and words[0].stem == "и" :][:1]
    return any(word.is_number and not word.stem.endswith("м") for word in first)


def _fitting(year: float, hot_water: bool) -> Fits:
    return lambda pipe: pipe.is_hot_water == hot_water and not (year < pipe.from_year or year > pipe.until_year)


def _fittest(ways: list[Way], fits: Fits) -> list[Way]:
    """In each system, the sections that fit; or all of them, where none does."""
    served = {way[0].named[0] for way in ways if fits(way[0])}
    return [way for way in ways if fits(way[0]) or way[0].named[0] not in served]


def _as_places(ways: list[Way]) -> list[Place]:
    """A route that leaves its system is none: its sections could not stand in one row's name."""
    own = (way for way in ways if len({pipe.named[0] for pipe in way}) == 1)
    return list(dict.fromkeys(Place(way[0].named[0], tuple(pipe.named[1] for pipe in way)) for way in own))


def _alike(starts: list[Named], ends: list[Named]) -> list[tuple[Named, Named]]:
    """The pairs of nodes that share a system; or all the pairs, if none does."""
    pairs = list(product(starts, ends))
    return [pair for pair in pairs if pair[0][0] == pair[1][0]] or pairs


def _stands_apart(words: list[Word], one: Mention) -> bool:
    """Whether a name is not just the end of a longer one, as «Лесная, 5» is of «Малая Лесная, 5»."""
    first = words[one.start]
    return (one.stop - one.start > 1 or not first.is_number) and (
        not one.start or first.after not in " -" or bool(first.street)
    )
