"""Changing a user's YAML file, so that its comments, its order and its line ends stay."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.emitter import RoundTripEmitter

from heatrel.ingest import limits
from heatrel.ingest.formats.encoding import decode, read_bytes
from heatrel.ingest.formats.yaml_tree import as_meant, read_tree
from heatrel.project.messages import refuse_errors
from heatrel.project.messages.log import Log


class _QuotingEmitter(RoundTripEmitter):
    """Within braces, ruamel leaves a text with `?` bare, and PyYAML, which reads the file, refuses that."""

    def analyze_scalar(self, scalar: Any) -> Any:
        analysis = super().analyze_scalar(scalar)
        analysis.allow_flow_plain &= "?" not in scalar
        return analysis


def edited_yaml(path: Path, change: Callable[[Any], object], opening: str = "") -> bytes:
    """A file's new content, after `change` has altered its mapping in place. A missing file starts as `opening`.

    Raises InputError if the file is no sound YAML. The caller has seen to it that it holds a mapping.
    """
    log = Log(file=path.name)
    text = decode(read_bytes(path, log, limits.CONFIG_BYTES), Log()) if path.exists() else opening
    read_tree(text, log)
    refuse_errors(log.findings)
    editor, written, plain = YAML(), io.StringIO(), as_meant(text.replace("\r\n", "\n"))
    editor.Emitter, editor.preserve_quotes, editor.width = _QuotingEmitter, True, 10_000
    editor.indent(mapping=2, sequence=4, offset=2)
    if (data := editor.load(plain)) is None:
        data = {}
        written.writelines(f"{line}\n" for line in plain.splitlines() if line.startswith("#"))
    change(data)
    editor.dump(data, written)
    return written.getvalue().replace("\n", "\r\n" if "\r\n" in text else "\n").encode()
