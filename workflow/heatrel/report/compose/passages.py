"""A cache of the text written about each system, so that an edit in one system does not compose the others again."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2
import jinja2.meta
from pydantic import TypeAdapter

from heatrel.project.files import digest, remove, write_bytes
from heatrel.project.messages import RunError
from heatrel.report.compose.library import Library
from heatrel.report.compose.manuscript import Kept, Manuscript
from heatrel.report.compose.markdown import Written
from heatrel.report.compose.view import System

_WHOLE_TOWN = frozenset({"assessed", "results", "inputs", "systems", "chaptered", "sharing", "exists"})
"""The names through which a template can see beyond its system."""


@dataclass(frozen=True)
class _Passage:
    text: str
    kept: Kept
    inputs: dict[str, str]
    results: dict[str, str]
    """A hash of each table that was read."""
    files: list[str]
    """The templates that were read. A cached run does not read them, and would report them as misnamed."""


_PASSAGE_JSON = TypeAdapter(_Passage)


class Passages:
    def __init__(
        self,
        library: Library,
        sandbox: jinja2.Environment,
        draft: Manuscript,
        context: Mapping[str, Any],
        cache: Path | None,
    ) -> None:
        self._library, self._sandbox, self._draft, self._context, self._cache = library, sandbox, draft, context, cache
        self._used: set[Path] = set()
        self._contained: dict[str, bool] = {}

    @cached_property
    def _common(self) -> str:
        shared = {name: value for name, value in self._context.items() if name not in _WHOLE_TOWN}
        return digest(self._library.digest(), repr(shared))

    def _is_self_contained(self, name: str | None) -> bool:
        """Whether a template and its includes read only their own system. An include by a computed name may not."""
        if name is None:
            return False
        if name not in self._contained:
            self._contained[name] = False  # if it includes itself, or cannot be read
            with suppress(jinja2.TemplateSyntaxError, RunError):
                tree = self._sandbox.parse(self._library.text(name))
                alone = _WHOLE_TOWN.isdisjoint(node.name for node in tree.find_all(jinja2.nodes.Name))
                included = jinja2.meta.find_referenced_templates(tree)
                self._contained[name] = alone and all(map(self._is_self_contained, included))
        return self._contained[name]

    def passage(self, name: str, system: System) -> Written:
        """Run a template that is given `system` alone."""
        template = self._sandbox.get_template
        if self._cache is None:
            return Written(template(name).render(system=system))
        key = digest(self._common, name, system.name, system.key, *sorted(system.inputs), *sorted(system.results))
        self._used.add(path := self._cache / f"{key}.json")
        if path.exists():
            old = _PASSAGE_JSON.validate_json(path.read_bytes())
            now = system.inputs.digests(old.inputs), system.results.digests(old.results)
            if now == (old.inputs, old.results) and self._draft.adopt(old.kept):
                self._library.used.update(old.files)
                return Written(old.text)
        fresh = replace(system, inputs=system.inputs.unread(), results=system.results.unread())
        text, kept = self._draft.apart(lambda: template(name).render(system=fresh))
        if self._is_self_contained(name):
            new = _Passage(text, kept, fresh.inputs.digests(), fresh.results.digests(), sorted(self._library.used))
            write_bytes(path, _PASSAGE_JSON.dump_json(new))
        return Written(text)

    def drop_unused(self) -> None:
        for path in set(self._cache.glob("*.json") if self._cache else ()) - self._used:
            remove(path)
