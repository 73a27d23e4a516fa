"""The templates' bytecode. Compiling them takes longer than running them on a town.

A process compiles each template once. The built-in ones are part of the program, so their bytecode is also kept as
Python keeps a module's: in `__pycache__`, if that may be written.
"""

import sys
from contextlib import suppress
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from types import CodeType

import jinja2
from jinja2.bccache import Bucket

from heatrel.project.files import digest, files_digest, write_bytes
from heatrel.project.resources import TEMPLATES

_HERE = Path(__file__).parent


class Compiled(jinja2.BytecodeCache):
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._code: dict[tuple[str, str], CodeType | None] = {}

    @cached_property
    def _compiler(self) -> str:
        """Jinja works out the filters of constants as it compiles, so the code depends on ours too."""
        return digest(version("jinja2"), files_digest(sorted([*_HERE.glob("*.py"), *_HERE.parent.glob("*.py")])))

    def get_source_checksum(self, source: str) -> str:
        return digest(self._compiler, source)

    def get_cache_key(self, name: str, filename: str | None = None) -> str:
        is_built_in = Path(filename or "").is_relative_to(TEMPLATES)
        return digest(name, filename or "") + f".{sys.implementation.cache_tag}.jinja" * is_built_in

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.code = self._code.get((bucket.key, bucket.checksum))
        if bucket.code is None and bucket.key.endswith(".jinja"):
            with suppress(OSError), (self._folder / bucket.key).open("rb") as file:
                bucket.load_bytecode(file)

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key, bucket.checksum] = bucket.code
        if bucket.key.endswith(".jinja") and not sys.dont_write_bytecode:
            with suppress(OSError):
                write_bytes(self._folder / bucket.key, bucket.bytecode_to_string())


COMPILED = Compiled(_HERE / "__pycache__")
