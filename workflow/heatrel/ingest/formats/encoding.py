"""Turning bytes into text, whichever way Windows or DOS saved them."""

import codecs
import re
from collections import Counter
from pathlib import Path

from heatrel.ingest import limits
from heatrel.project.messages.log import Log

CODE_PAGES = {"cp1251": "Windows-1251", "cp866": "CP866", "koi8_r": "KOI8-R", "mac_cyrillic": "Mac Cyrillic"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 200_000
_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_WEIGHTS = {letter: 2 - rank / 20 for rank, letter in enumerate(_BY_FREQUENCY)} | dict.fromkeys("№°«»–—\xa0", 1)
_CAPITAL_INSIDE = re.compile("[а-я][А-Я]")
_LETTER_PAIR = re.compile("[А-я]{2}")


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


def code_page(content: bytes, declared: str = "cp1251") -> str:
    """The code page in which the bytes read most like Russian; the declared one wins a near tie."""
    sample = b" ".join(re.findall(rb"[\x80-\xff]+", content[: 50 * _SAMPLE_BYTES]))[:_SAMPLE_BYTES]

    def likeness(name: str) -> float:
        text = sample.decode(name, errors="replace")
        letters = Counter(text.replace(" ", "").lower())
        score = sum(_WEIGHTS.get(letter, -3) * count for letter, count in letters.items())
        score -= 4 * len(_CAPITAL_INSIDE.findall(text))
        # The two rare pages hold the same letters as Windows-1251 in other places, so they must win clearly.
        handicap = 0 if name == declared else 0.05 if name in ("cp1251", "cp866") else 0.25
        return score - handicap * (len(sample) + 10)

    return max(CODE_PAGES, key=likeness)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by where the zero bytes stand."""
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > 10 * min(even, odd) + len(content[:2000]) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def encoding_of(content: bytes) -> str:
    """The encoding of a text file, under which a byte-order mark is read as a character and so written back."""
    if wide := _wide_encoding(content):
        return wide if wide.endswith("e") else wide + ("-le" if content[0] == 0xFF else "-be")
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return code_page(content)
    return "utf-8"


def decode(content: bytes, log: Log) -> str:
    """The text of a file. A code page has to be guessed, so it is a finding."""
    wide = _wide_encoding(content)
    try:
        return content.decode(wide or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        readable = content.decode("utf-8", errors="replace")
        partly_utf8 = len(_LETTER_PAIR.findall(readable)) > readable.count("\ufffd") / 20
        if wide or partly_utf8 or content.startswith(codecs.BOM_UTF8):
            raise log.refusal("mixed_encoding", content.count(b"\n", 0, error.start) + 1) from None
    name = code_page(content)
    text = content.decode(name, errors="replace")
    sample = re.search(r"\w*[^\x00-\x7f][\w -]{0,30}", text)
    log.add("encoding", encoding=CODE_PAGES[name], sample=sample[0].strip() if sample else "")
    return text
