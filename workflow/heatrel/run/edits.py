"""Taking a Word file's edits into the project, and saying what is left for the engineer to review."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING

from heatrel.project.files import digest, flush, hash_or_none, write_bytes
from heatrel.project.folder import FORMATS, ISSUE, ISSUES, WORK, edits_file, published_manifest
from heatrel.project.messages import Finding, InputError, Text
from heatrel.project.messages.log import finding

if TYPE_CHECKING:
    from heatrel.report.edits.issue import Issue, ReviewItem
    from heatrel.report.edits.settling import EditToReview

PICTURES, RECEIVED = "pictures", "received"
"""In `edits/`: the engineer's pictures, and the Word files from which something was not taken."""
_SHOWN_ITEMS, _SHOWN_LETTERS = 20, 2000


def edit_files(config: Path) -> list[Path]:
    """The files in `edits/` that the volume is made from."""
    path = edits_file(config)
    return [path, *sorted(filter(Path.is_file, path.parent.glob(f"{PICTURES}/*")))] if path.is_file() else []


def copy_edits(config: Path, new_config: Path) -> None:
    """Give another project this one's edits."""
    for path in edit_files(config):
        target = edits_file(new_config)
        target = target if path == edits_file(config) else target.parent / PICTURES / path.name
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)


def _issue_of(key: str, config: Path, output: Path, file: Path) -> "Issue":
    from heatrel.report.edits.issue import read_issue

    place = {"file": str(file)}
    if not key:
        raise InputError([finding("foreign_word_file.unmarked", place)])
    issues = filter(None, map(read_issue, (output / WORK / ISSUES / f"{key}.json.gz", output / ISSUE)))
    issue = next((issue for own_key, issue in issues if own_key == key), None)
    if issue is None:
        raise InputError([finding("foreign_word_file", place, folder=output)])
    if issue.config != config.stem:
        raise InputError([finding("foreign_word_file.config", place, config=issue.config)])
    return issue


def _listed(items: "list[ReviewItem]", issue: "Issue") -> Iterator[Finding]:
    """Each item under the heading of its section. The routine ones are only counted."""
    routine, items = sum(item.is_routine for item in items), [item for item in items if not item.is_routine]
    for item in items[:_SHOWN_ITEMS]:
        lead = f"«{title}»: " if (title := issue.section_of(item)) else ""
        said = Text(*(shorten(lead + item.said(lang), _SHOWN_LETTERS, placeholder="…") for lang in ("en", "ru")))
        yield finding("edit_to_review", said=said)
    if items[_SHOWN_ITEMS:]:
        yield finding("edit_to_review.more", count=len(items) - _SHOWN_ITEMS)
    if routine:
        yield finding("edit_to_review.routine", count=routine)


def take_edits(config: Path, output: Path, file: Path) -> tuple[Finding, list[Finding]]:
    """Store a Word file's edits beside the config. Returns what was taken, and what was not."""
    from heatrel.report.edits.issue import ReviewItem
    from heatrel.report.edits.store import load_edits, save_edits
    from heatrel.report.edits.taking import Taking
    from heatrel.report.edits.word_file import LARGEST_MB, ReturnedFile

    path, place = edits_file(config), {"file": str(file)}
    stored = load_edits(path)
    if file.stat().st_size > LARGEST_MB * 1e6:
        raise ReturnedFile.too_large(file)
    content = file.read_bytes()
    if (name := digest(content)[:12]) in stored.files:
        return finding("edits_taken.already", place, path=path), []
    returned = ReturnedFile(content, file)
    issue = _issue_of(returned.key, config, output, file)
    taking = Taking(issue, returned, stored, file.resolve() == (output / FORMATS["docx"]).resolve())
    known = {(one.at, one.what, one.text) for one in stored.not_taken}
    left = {(one.at, one.what, one.text): one for one in taking.not_taken}
    fresh = [one.model_copy(update={"file": f"{name}.docx"}) for key, one in left.items() if key not in known]
    items = list(_listed([ReviewItem(*key) for key in left], issue))
    if taking.stored.model_dump() == stored.model_dump() and not fresh:
        return finding("edits_taken.none", place), items
    files = {f"{PICTURES}/{picture}": data for picture, data in taking.pictures.items()}
    for relative, data in (files | ({f"{RECEIVED}/{name}.docx": content} if fresh else {})).items():
        write_bytes(path.parent / relative, data)
        flush(path.parent / relative)
    update = {"not_taken": [*stored.not_taken, *fresh], "files": [*stored.files, name]}
    save_edits(taking.stored.model_copy(update=update), path)
    flush(path)
    return finding("edits_taken", place, path=path, **taking.counts), items


def take_from_output(config: Path, output: Path) -> list[Finding]:
    """Take in the output folder's own Word file, if it has been edited. One that cannot be read is only reported."""
    file = output / FORMATS["docx"]
    if hash_or_none(file) in (None, published_manifest(output)["files"].get(file.name)):
        return []
    try:
        return [take_edits(config, output, file)[0]]
    except InputError as error:
        if (refusal := error.findings[0]).code not in ("bad_word_file", "foreign_word_file"):
            raise
        return [finding("edits_not_taken", {"file": str(file)}, cause=refusal.message)]


def to_review(config: Path, issue_file: Path) -> list[Finding]:
    """What the volume that was just built has comments on; or that the edits may be under a config's former name."""
    path = edits_file(config)
    if not path.is_file():
        configs = {other.stem for other in config.parent.iterdir() if other.is_file()}
        strays = (other for other in sorted(path.parent.glob("*.yaml")) if other.stem not in configs)
        return [finding("edits_of_no_config", {"file": str(other)}, name=path.name) for other in strays]
    from heatrel.report.edits.issue import read_issue

    stored = read_issue(issue_file)
    return list(_listed(stored[1].review, stored[1])) if stored else []


def edits_to_review(config: Path, output: Path) -> "list[EditToReview]":
    """What the last build listed and the engineer has not settled, and what has not been taken from a Word file."""
    from heatrel.report.edits.issue import read_issue
    from heatrel.report.edits.settling import listed
    from heatrel.report.edits.store import load_edits

    built = read_issue(output / ISSUE) if edits_file(config).is_file() else None
    return list(listed(built[1], load_edits(edits_file(config)))) if built and built[1].config == config.stem else []


def settle_edit(config: Path, output: Path, key: str, keep: bool) -> Finding:
    """Keep the engineer's wording on today's text, or drop his edit or dismiss the item. The next build shows it.

    To keep `all` is to confirm every routine item, and no other.
    """
    from heatrel.report.edits.issue import read_issue
    from heatrel.report.edits.settling import settled
    from heatrel.report.edits.store import load_edits, save_edits

    path, built = edits_file(config), read_issue(output / ISSUE)
    means_all = keep and key == "all"
    items = [one for one in edits_to_review(config, output) if one.key == key or (means_all and one.is_routine)]
    if built is None or not items:
        raise InputError([finding("not_settled", key=key)])
    if keep and any(item.kept is None for item in items):
        raise InputError([finding("not_settled.keep", key=key)])
    save_edits(settled(built[1], load_edits(path), {item.key for item in items}, keep), path)
    flush(path)
    return finding("edit_settled", {"file": str(path)})
