"""What a rule hands to its step."""

from dataclasses import dataclass
from pathlib import Path

from heatrel.engine.run import Run

# About 100,000 sections.
_LARGE_INPUT_BYTES = 15_000_000


@dataclass(frozen=True)
class Job:
    """Paths are relative to the work folder, which is the current one."""

    run: Run
    arguments: list[str]
    inputs: list[Path]
    outputs: list[Path]

    @property
    def shard(self) -> tuple[int, int]:
        """This job's share, from 0, and the number of shares, from an output named like `1-of-2`."""
        number, count = self.outputs[0].stem.split("-of-")
        return int(number) - 1, int(count)

    @property
    def is_large(self) -> bool:
        """Whether memory matters more than the time that it takes to read a file again."""
        return self.run.input_bytes > _LARGE_INPUT_BYTES

    def tables(self) -> list[Path]:
        """The tables that the rules before this one left, the checked inputs apart."""
        return [path for folder in self.inputs if folder.name != "inputs" for path in sorted(folder.glob("*.csv"))]
