"""Turning bytes into text, whichever way Windows or DOS saved them."""

import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from charset_normalizer import from_bytes

from heatrel.ingest import limits
from heatrel.project.messages.log import Log

CODE_PAGES = {"cp1251": "Windows-1251", "cp866": "CP866", "koi8_r": "KOI8-R"}
_WEIGHED_WORDS = 5000
_WIDE = ["utf_16_le", "utf_16_be", "utf_32_le"]


def read_bytes(path: Path, log: Log, most: int = limits.FILE_BYTES) -> bytes:
    """A file's content, unless it is too large or cannot be opened."""
    try:
        if path.stat().st_size > most:
            raise log.refusal("file_too_large", limit=most // limits.MEGABYTE)
        return path.read_bytes()
    except FileNotFoundError:
        raise log.refusal("file_not_found") from None
    except OSError as error:
        raise log.refusal("file_unreadable", cause=error.strerror or error) from None


def encoding_of(content: bytes) -> str:
    """The encoding of some text, under which a byte-order mark is read as a character and so written back.

    A table is mostly figures, which say nothing of its code page, so only its Russian words are weighed.
    """
    is_wide = content[:200].count(0) > 1
    words = (found[0] for found in islice(re.finditer(rb"[\x80-\xff]+", content), _WEIGHED_WORDS))
    sample = content[:4096] if is_wide else b" ".join(dict.fromkeys(words))
    # Lone dashes, quotes and letters tell no code page from another.
    pages = _WIDE if is_wide else ["utf_8", *(CODE_PAGES if re.search(rb"\S\S", sample) else ["cp1251"])]
    found = from_bytes(sample, cp_isolation=pages, threshold=100, preemptive_behaviour=False)
    # What is valid UTF-8 is that. In a few words the code pages may tie, and Windows' is by far the commonest.
    usual = (own for own in found if own.encoding == "utf_8" or (own.encoding == "cp1251" and own.chaos == 0))
    best = max(usual, key=lambda own: own.encoding == "utf_8", default=found.best())
    return best.encoding if best else "utf_8"


def decoded(content: bytes, log: Log, encoding: str = "") -> tuple[str, str]:
    """A file's text and encoding. A code page that the reading does not state is a guess, and so a finding."""
    name = encoding or encoding_of(content)
    try:
        text = content.decode(name).lstrip("\ufeff")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise log.refusal("mixed_encoding.stated" if encoding else "mixed_encoding", line, name=name) from None
    if name in CODE_PAGES and not encoding:
        sample = re.search(r"\b\w*[^\x00-\x7f][\w -]{0,30}", text)
        log.add("encoding", encoding=CODE_PAGES[name], sample=sample[0].strip() if sample else "")
    return text, name


def decode(content: bytes, log: Log, encoding: str = "") -> str:
    return decoded(content, log, encoding)[0]


def fields_encoding(fields: Iterable[bytes], log: Log) -> str:
    """That of a database's fields. Exports often declare a code page that they do not use, so the text decides."""
    # A field's width may cut the last letter of UTF-8 in half.
    text = b"\n".join(field.rstrip(b"\xd0\xd1").replace(b"\0", b"") for field in dict.fromkeys(fields))
    return decoded(text, log)[1]
