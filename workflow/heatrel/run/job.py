"""What a rule hands to its step."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from heatrel.run.run import Run


@dataclass(frozen=True)
class Job:
    """A rule's name, files and `params`. Paths are relative to the work folder, which is the current one."""

    run: Run
    rule: str
    inputs: list[Path]
    outputs: list[Path]
    params: dict[str, Any]
    threads: int = 1

    @property
    def shard(self) -> tuple[int, int]:
        """This job's share, from 0, and the number of shares, from an output named like `1-of-2`."""
        number, count = self.outputs[0].stem.split("-of-")
        return int(number) - 1, int(count)

    @property
    def is_large(self) -> bool:
        """Whether memory matters more than the time that it takes to read a file again."""
        return self.run.is_large

    def tables(self) -> list[Path]:
        """The tables among the rule's inputs, the checked input tables apart. An empty file stands for none."""
        folders = [path for path in self.inputs if path.is_dir() and path.name != "inputs"]
        named = [path for path in self.inputs if path.suffix == ".csv" and path.stat().st_size]
        return [*named, *(path for folder in folders for path in sorted(folder.glob("*.csv")))]

    def records(self) -> list[Path]:
        """The records of earlier steps among the rule's inputs."""
        return [path for path in self.inputs if path.match("steps/*/record-*.json")]
