"""With the inputs unchanged, each line reads as the engineer's file does, or as generated and where generated."""

import random
import re
from collections import Counter
from copy import deepcopy

import pytest
from docx.text.paragraph import Paragraph
from rapidfuzz.distance import LCSseq

from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.report.compose.volume import compose
from heatrel.report.edits.lines import lines_of
from heatrel.run.edits import edits_to_review
from tests.edits.desk import Desk, delete, join, put_after, retype, split, text_of, type_after
from tests.helpers import pipe, write_project

STOP = r"(?<=[.]) (?=[А-Я][а-я ])(?<!ул\. )"


def composed(folder, stretch=1, **settings):
    """Two sound systems and two that fail, whose chapters differ in little but the figures and names."""
    lengths = {"А": 120, "Б": 560, "В": 21_000, "Г": 30_000}
    tables = {
        "sections": [
            pipe(one, f"К{one}", f"Д{one}", length_m=own * stretch, year_laid=2015) for one, own in lengths.items()
        ],
        "sources": [{"source": f"Котельная {one}", "node": f"К{one}"} for one in lengths],
        "consumers": [
            {"consumer": f"ул. Мира, {at}", "node": f"Д{one}", "heating_gcal_h": at / 4}
            for at, one in enumerate(lengths, 1)
        ],
    }
    return compose(assess(*load_project(write_project(folder, settings, **tables))))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return composed(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def later(tmp_path_factory, town):
    """With longer pipes, and a year on."""
    next_year = {"base_year": town.year + 1, "horizons": [town.year + 1]}
    return composed(tmp_path_factory.mktemp("town"), 1.1), composed(tmp_path_factory.mktemp("town"), **next_year)


def body(word):
    style = word.styles["Body Text"].style_id
    return [one for one in word.paragraphs if one._p.style == style and text_of(one).strip()]


def read(word):
    """Each paragraph's text, with the number of its section. The contents are left out."""
    section, lines = 0, []
    for one in word.paragraphs:
        style = (one._p.style or "").lower()
        section += style.startswith("heading")
        if (text := " ".join(text_of(one).split())) and not style.startswith(("toc", "tableof")):
            lines.append((section, text))
    return lines


def edit_at_random(word, rng):
    paragraphs = body(word)
    with_figures = [one for one in paragraphs if re.search(r"\d,\d{3}|длин", text_of(one))]
    one, other = rng.choice(with_figures), rng.choice(paragraphs)
    runs = [run.text.replace("\u00a0", " ") for run in one.runs]
    sentence = rng.choice(re.split(STOP, text_of(one)))

    def found(pattern):
        return rng.choice([own for run in runs for own in re.findall(pattern, run)] or [""])

    match rng.choice(["join", "join", "split", "paste", "append", "copy", "altered", "number", "unit", "word", "cut"]):
        case "join":
            before = [own for own in paragraphs if own._p is one._p.getprevious()]
            if before:
                join(before[0], one)
        case "split" if at := found(r"(?<=\. )[А-Я][а-я]+ "):
            split(one, at)
        case "paste":
            type_after(word, other, sentence)
        case "append":
            rng.choice(with_figures).add_run(f" {sentence}")
        case "copy":
            put_after(other, Paragraph(deepcopy(one._p), one._parent))
        case "altered":
            type_after(word, other, re.sub(r"\d,\d+", "0,1234", sentence, count=1))
        case "number" if number := found(r"\d+,\d+"):
            retype(one, number, rng.choice(["0,56", "около 7", "восемь"]))
        case "unit" if length := found(r"\d+(?:,\d)? к?м\b"):
            retype(one, length, rng.choice(["0,56 км", "900 м", length.split()[0] + " км", "12 метров"]))
        case "word" if old := found(r"\b[а-я]{6,} "):
            retype(one, old, "иначе ")
        case "cut":
            delete(one)


def check(town, folder, seed):
    rng, desk = random.Random(seed), Desk(folder)
    desk.build(town)
    generated = read(word := desk.open())
    for _ in range(25):
        edit_at_random(word, rng)
    typed = read(word)
    desk.take(word)
    desk.build(town)
    printed = read(desk.open())

    others = [printed[one.dest_pos] for one in LCSseq.editops(typed, printed) if one.tag == "insert"]
    assert [one for one in others if one not in generated] == []
    # What is not printed as typed is quoted in the review, whole or by the number that he changed.
    reported = " ".join(" ".join(text.split()) for _, text in desk.review)
    numbers = [text.split(" → ")[1] for what, text in desk.review if what == "number"]
    unprinted = [text for section, text in typed if (section, text) not in printed]
    assert [text for text in unprinted if text not in reported and not any(one in text for one in numbers)] == []
    # A refusal takes no generated sentence away that he had left in its section.
    kept, shown = (
        Counter((section, one) for section, text in lines for one in re.split(STOP, text)) for lines in (typed, printed)
    )
    said = {(section, one) for section, text in generated for one in re.split(STOP, text)}
    assert [one for one in said if kept[one] == 1 and not shown[one]] == []


@pytest.mark.parametrize("seed", range(6))
def test_random_joins_splits_pastes_and_figures_give_no_third_text(town, tmp_path, seed):
    check(town, tmp_path, seed)


@pytest.mark.parametrize("seed", range(2))
def test_no_typed_number_goes_unlisted_when_a_value_beside_it_or_the_year_changes(town, later, tmp_path, seed):
    def values(volume):
        return {line.id: [span.text for span in line.spans if span.value] for line in lines_of(volume)}

    rng, desk, hosts = random.Random(seed), Desk(tmp_path), {}
    desk.build(town)
    paragraphs = body(word := desk.open())
    ids = {line.text: line.id for line in lines_of(town)}
    for one in rng.sample(paragraphs, 50):
        mark = "ъ" + "".join(rng.choices("бвгджзклмн", k=8))
        hosts[mark] = ids[" ".join(text_of(one).split())]
        number = rng.choice(["230 суток", "8,2 км", "63 %", "два участка", "треть", "01.01.2026", "3–5 лет", "вдвое"])
        figures = [run for run in one.runs if re.search(r"\d,\d+ ", run.text) and not run.bold]
        match rng.choice(["sentence", "paragraph", "aside"]):
            case "aside" if figures:
                figures[0].text = re.sub(r"\d,\d+ ", rf"\g<0>({number} {mark}) ", figures[0].text, count=1)
            case "paragraph":
                type_after(word, one, f"Это {number} {mark}.")
            case _:
                one.add_run(f" Это {number} {mark}.")
    desk.take(word)
    before = values(town)
    for volume in later:
        desk.build(volume)
        after, items = values(volume), edits_to_review(desk.config, desk.output)
        due = [mark for mark, host in hosts.items() if volume.year != town.year or before[host] != after.get(host)]
        counts = {mark: sum(mark in item.edited for item in items) for mark in due}
        assert len(due) > 5 and {mark: count for mark, count in counts.items() if count != 1} == {}
