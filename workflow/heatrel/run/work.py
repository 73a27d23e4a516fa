"""The output folder's `work`, and what in it can be trusted.

Snakemake goes by dates, which miss an input replaced by an older file, and a file that is cut short. So a job that
succeeds leaves a seal: the hash of each file that it wrote, and of all that those files depend on. A run begins by
deleting what no seal vouches for, and Snakemake then makes what is missing.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from heatrel.project.files import digest, file_hash, hash_or_none, remove, write_bytes
from heatrel.project.folder import FORMATS, MANIFEST, WORK, claim, is_intact, refuse_foreign, settle
from heatrel.project.messages import RunError
from heatrel.project.messages.log import finding
from heatrel.run.edits import take_from_output
from heatrel.run.run import Run, plan_run

# Every rule works inside `work`, on these short ASCII names, so the user's paths never reach a shell.
RUN_FILE, SEALS, RECEIPT = Path("run.json"), Path("seals"), "published.json"
"""The receipt is a copy of the manifest, as it was published."""
FIGURES, PAGES = Path("cache/figures"), Path("cache/pages")
MADE = {kind: f"volume/{name}" for kind, name in FORMATS.items()}
ISSUED = "volume/issue.json.gz"
PASSED = "steps/check/passed"
"""An empty file that the stages wait for. It is always kept, or they would all run again whenever the check does."""
ERRORS, SET_ASIDE = Path("errors"), Path("set-aside.txt")
"""What this run's steps have to tell the user: their errors, and the files that were moved to `outdated`."""
_MADE_BY_RULES = ["inputs/*", "steps/**/*", "results/*", "changes*/*", "figures/*", "pages/*", "volume/*"]
_MADE_BY_RULES += ["document*.jsonl", "published*.json", "cache/*/**/*", ".*.draft", "seals/.*"]


class Seal(BaseModel):
    """What one job wrote, as the SHA-256 of each file by its path."""

    rule: str
    program: str
    outputs: dict[str, str]
    cached: dict[str, str]
    """Figures and pages. Each is named by a hash of what it shows, so it stays good when the inputs change."""
    mark: str = ""

    def mark_for(self, run: Run) -> str:
        return digest(run.key(self.rule), json.dumps([self.rule, self.outputs, self.cached]))


def volume_files(run: Run) -> list[str]:
    """What must be there, beside the tables, before a run is published."""
    return [MADE[kind] for kind in run.formats] + [ISSUED] * run.has_volume


def refuse_disturbed(run: Run, rule: str) -> None:
    """Stop if the user's files that a rule reads are not those that the run began with."""
    if run.was_disturbed(rule):
        raise RunError([finding("input_changed")])


def write_seal(run: Run, rule: str, job: str, outputs: Iterable[Path], cached: Iterable[Path]) -> None:
    """Vouch for a job's files, unless the user has meanwhile saved a file that it may have read."""
    refuse_disturbed(run, rule)
    written, kept = ({path.as_posix(): file_hash(run.work / path) for path in paths} for paths in (outputs, cached))
    seal = Seal(rule=rule, program=run.program, outputs=written, cached=kept)
    seal.mark = seal.mark_for(run)
    write_bytes(run.work / SEALS / f"{job}.json", seal.model_dump_json(indent=2).encode())


def _seals(run: Run) -> Iterator[Seal]:
    """Those that this version of the program left, and that can be read."""
    for path in run.work.glob(f"{SEALS}/*.json"):
        try:
            seal = Seal.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            continue
        if seal.program == run.program:
            yield seal


def _sorted_out(run: Run) -> tuple[set[str], set[str]]:
    """The files that rules have left in `work`: those that this run can use, and the others."""
    paths = (path for pattern in _MADE_BY_RULES for path in run.work.glob(pattern))
    found = {path.relative_to(run.work).as_posix(): hash_or_none(path) for path in paths if not path.is_dir()}
    good = {PASSED} & found.keys()
    for seal in _seals(run):
        good |= {name for name, _ in seal.cached.items() & found.items()}
        is_whole = (seal.outputs | seal.cached).items() <= found.items()
        if is_whole and seal.mark == seal.mark_for(run):
            good |= seal.outputs.keys()
    is_published = is_intact(run.output, run.build) and found.get(RECEIPT) == hash_or_none(run.output / MANIFEST)
    if not (is_published and good >= set(volume_files(run))):
        good.discard(RECEIPT)
    return good, {*found, RECEIPT} - good


@contextmanager
def holding(run: Run) -> Iterator[Run]:
    """Lock the output folder, take in its edits, and get it ready. The system drops the lock when the process dies."""
    claim(run.output)
    lock = FileLock(run.work / "lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise RunError([finding("folder_in_use", {"file": str(run.output)})]) from None
    try:
        settle(run.output)
        word_file = hash_or_none(run.output / FORMATS["docx"])
        for said in take_from_output(run.config, run.output):
            print(said.line(run.lang), file=sys.stderr)
            run = plan_run(run.config, run.output, ["results", *run.formats], run.lang)
        run = run.model_copy(update={"word_file": word_file})
        for path in (*map(Path, _sorted_out(run)[1]), ERRORS, SET_ASIDE, Path(".snakemake")):
            remove(run.work / path)
        write_bytes(run.work / ".gitignore", b"*\n")
        (run.work / "logs").mkdir(exist_ok=True)  # a queue writes there before any rule has run
        yield _stored(run)
    finally:
        lock.release()


@contextmanager
def looking(run: Run) -> Iterator[Run]:
    """The same for a dry run. Snakemake writes wherever it works, so it is shown empty files in a temporary folder."""
    refuse_foreign(run.output)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (outline := Path(folder) / WORK).mkdir()
        for name in _sorted_out(run)[0]:
            write_bytes(outline / name, b"")
            os.utime(outline / name, ns=((run.work / name).stat().st_mtime_ns,) * 2)
        yield _stored(run.model_copy(update={"work": outline}))


def _stored(run: Run) -> Run:
    write_bytes(run.work / RUN_FILE, run.model_dump_json(by_alias=True, indent=2).encode())
    return run


def stored_run(work: Path = Path()) -> Run:
    return Run.model_validate_json((work / RUN_FILE).read_bytes())
