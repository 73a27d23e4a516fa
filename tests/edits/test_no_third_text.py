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
from heatrel.project.folder import ISSUE
from heatrel.report.compose.volume import compose
from heatrel.report.edits.lines import lines_of
from heatrel.run.edits import edits_to_review, settle_edit, to_review
from tests.edits.desk import Desk, delete, join, put_after, retype, split, text_of, type_after
from tests.helpers import pipe, write_project

STOP = r"(?<=[.]) (?=[А-Я][а-я ])(?<!ул\. )"


def composed(folder, second_m=560, **settings):
    """Two sound systems and two that fail, whose chapters differ in little but the figures and names."""
    lengths = {"А": 120, "Б": second_m, "В": 21_000, "Г": 30_000}
    tables = {
        "sections": [pipe(one, f"К{one}", f"Д{one}", length_m=own, year_laid=2015) for one, own in lengths.items()],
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
    """With one system's pipe a little longer; so long that its verdict flips; and a year on."""
    changes = [{"second_m": 600}, {"second_m": 25_000}, {"base_year": town.year + 1, "horizons": [town.year + 1]}]
    return [composed(tmp_path_factory.mktemp("town"), **one) for one in changes]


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
def test_every_added_sentence_is_listed_at_any_verdict_and_every_number_at_any_result(town, later, tmp_path, seed):
    def failing_systems(volume):
        return sum(line.is_verdict and "не выполняются" in line.text for line in lines_of(volume))

    rng, desk, numbers, sentences = random.Random(seed), Desk(tmp_path), [], []
    desk.build(town)
    for one in rng.sample(body(word := desk.open()), 50):
        mark = "ъ" + "".join(rng.choices("бвгджзклмн", k=8))
        number = rng.choice(["230 суток", "8,2 км", "63 %", "два участка", "треть", "01.01.2026", "3–5 лет", "вдвое"])
        kind, words = rng.choice([(numbers, number), (sentences, "обсуждали")])
        kind.append(mark)
        figures = [run for run in one.runs if re.search(r"\d,\d+ ", run.text) and not run.bold]
        match rng.choice(["sentence", "paragraph", "aside"]):
            case "aside" if figures:
                figures[0].text = re.sub(r"\d,\d+ ", rf"\g<0>({words} {mark}) ", figures[0].text, count=1)
            case "paragraph":
                type_after(word, one, f"Это {words} {mark}.")
            case _:
                one.add_run(f" Это {words} {mark}.")
    desk.take(word)
    longer, flipped, next_year = later
    assert failing_systems(longer) == failing_systems(town) < failing_systems(flipped)
    for volume, due in [(longer, numbers), (next_year, numbers), (flipped, numbers + sentences)]:
        desk.build(volume)
        items = edits_to_review(desk.config, desk.output)
        counts = {mark: sum(mark in item.edited for item in items) for mark in due}
        assert len(due) > 5 and {mark: count for mark, count in counts.items() if count != 1} == {}

    sharp = [item.key for item in items if not item.is_routine]
    assert sharp == [item.key for item in items[: len(sharp)]] and len(items) - len(sharp) > 20
    warnings = to_review(desk.config, desk.output / ISSUE)
    assert len(warnings) == len(sharp) + 1 and f"to reread: {len(items) - len(sharp)}." in warnings[-1].line("en")
    settle_edit(desk.config, desk.output, "all", keep=True)
    desk.build(flipped)
    assert [item.key for item in edits_to_review(desk.config, desk.output)] == sharp
