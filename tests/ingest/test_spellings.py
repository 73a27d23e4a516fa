"""A cell is read right, or at its worse meaning aloud: one stem never settles it while the rest is not understood."""

import pytest

from heatrel.ingest.draft import RawColumn
from heatrel.ingest.read.cells import Refused, read_choice, read_flag
from heatrel.ingest.read.numbers import Habits, NumberReader
from heatrel.ingest.read.remarks import may_say_idle
from heatrel.ingest.words.headings import recognise
from heatrel.ingest.words.job_names import action_named
from heatrel.ingest.words.vocabulary import readable_columns
from tests.ingest.support import CORE, ROWS, as_csv, saved, workbook

# By column and value, the spellings that are read with no warning. Model-labelled.
PLAIN = {
    ("sections", "laying"): {
        "channelless": "б/канальная|Б/К|б\\к|б.к.|бк|БКН|б/кан.|б-канальная|б. канальная|бесканальная|безканальная|"
        "без канала|бескан.|бес-канальная|подз. б/к|подземная б/канальная|подз.бескан.|в грунте|бесканально в ППУ|"
        "Подземная (бесканальная)|ППУ б/к|ПБК",
        "channel": "канальная|кан.|подз. кан.|в канале|непроходной канал|в непроходных каналах|н/проходной канал|"
        "не проходной канал|п/проходной канал|полупроходной|ж/б канал|в ж/б лотках|лоток|НК|канал КЛ 90х45|"
        "Подземная, в канале|подземная канальная прокладка|кaнальная",
        "overground": "надземная|надз.|наземная|воздушная|воздушка|на эстакаде|на низких опорах|Надземная на опорах",
        "basement": "подвальная|по подвалу|подв.|техподполье|тех. подполье|в помещении|транзит по подвалу жилого дома",
        "tunnel": "в тоннеле|туннельная|коллектор|проходной канал|канал проходной|подземная в проходном канале",
        "underground": "подземная|подз.|подземн.|подземный способ",
    },
    ("sections", "pipe"): {
        "supply": "подающий|подача|под.|Т1|прямой|подающий трубопровод|отопление, подача",
        "return": "обратный|обратка|обр.|Т2|Т-2|обратный тр-д",
        "hot_water": "ГВС|Т3|Т4|циркуляция ГВС|ГВС подающий|горячее водоснабжение",
        "both": "отопление|Т1, Т2|под./обр.|отопление и ГВС|без ГВС|б/ГВС|не ГВС|кроме ГВС",
    },
    ("sections", "network"): {
        "main": "магистральная|магистраль|маг.|магистральные тепловые сети",
        "distribution": "распред.|квартальная|внутриквартальные сети|разводящая|квартальная подземная",
        "hot_water": "сети ГВС|квартальная ГВС",
    },
    ("failures", "period"): {
        "heating": "ОЗП|ОП|отоп.|отопительный период|в отопительный сезон|зима",
        "summer": "межотопительный|неотопительный период|не отопительный|вне отопительного периода|лето|летний|МОП",
        "test": "ГИ|гидравлические испытания|опрессовка|гидроиспытания|при испытаниях|межотопительный (ГИ)",
    },
    ("sections", "normally_closed"): {True: "закрыта|нормально закрыт|откл.|перекрыт", False: "открыта|в работе|нет"},
    ("sources", "backup_fuel"): {True: "мазут|есть (дизельное топливо)|ДТ|мазут М-100", False: "нет|нет (газ)"},
    ("sources", "backup_power"): {True: "ДГУ 100 кВт|2 ввода|да, два независимых ввода|дизель-генератор"},
    ("consumers", "category"): {1: "I|1-я|первая|1 (больница)", 2: "II кат.|2 категория|II (жилые дома)", 3: "III"},
}
# Those that are taken at the worse value with a warning, or refused.
DOUBTED = {
    ("sections", "laying"): {
        None: "не канальная|неканальная|бывш. надземная|частично надземная|кроме подвала|надз./подз.|канал/бесканал|"
        "канальная и бесканальная|надземная, ранее в канале|канальная?|50% надземная|канал разрушен|над каналом|"
        "подвал, канал|вне канала|п/надземная|смешанная|надземная (план)"
    },
    ("sections", "pipe"): {None: "не подающий|бывш. обратный|без обратки|ГВС нет|ГВС отсутствует|рядом с обратным"},
    ("sections", "network"): {None: "не магистральная|бывш. магистраль|от магистрали|маг./распред.|ГВС демонтирована"},
    ("failures", "period"): {None: "не испытания|после испытаний|до опрессовки|ОЗП/лето|кроме летнего|без испытаний"},
    ("sections", "normally_closed"): {True: "открыт летом|открыт/закрыт|открыта частично|не открыт|закрыт зимой"},
    ("sources", "backup_fuel"): {False: "мазут (в проекте)|есть частично|уголь, бывш.|да, б/запаса|мазут?|газ осн."},
    ("sources", "backup_power"): {False: "ДГУ списана|2 ввода от одной ТП|ДГУ в аренде|есть, кроме насосов"},
    ("consumers", "category"): {1: "II (частично I)|2 (есть первая)", 2: "III (бывш. II)|2 (не уточнена)"},
}


def read(table, name, text):
    """The value, and whether the engineer is told."""
    column = readable_columns(table)[name]
    if name == "category":
        value, repairs = NumberReader(column, None, Habits(), Habits(), 0)(text)
    else:
        value, repairs = (read_flag if column.kind == "flag" else read_choice)(text, column)
    return value, bool({"words_doubted", "laying_mixed"} & set(repairs))


def outcomes(place, spellings, if_refused):
    found = {}
    for value, texts in spellings.items():
        for text in texts.split("|"):
            try:
                found[text] = value, read(*place, text)
            except Refused:
                found[text] = value, (value, if_refused)
    return found.items()


@pytest.mark.parametrize("place", PLAIN, ids=str)
def test_plain_spellings(place):
    assert {text: got for text, (value, got) in outcomes(place, PLAIN[place], "refused") if got != (value, False)} == {}


@pytest.mark.parametrize("place", DOUBTED, ids=str)
def test_qualified_spellings(place):
    assert {text: got for text, (value, got) in outcomes(place, DOUBTED[place], True) if got != (value, True)} == {}


def test_work_that_is_denied():
    assert "relay" not in map(action_named, ["Ремонт без замены труб", "Промывка вместо перекладки", "не замена"])
    assert action_named("Замена труб без замены арматуры") == "relay"


def test_the_warning_shows_each_spelling(town):
    cells = ["бывш. надземная", "б/канальная", "частично в канале"]
    town.load(sections=as_csv([[*CORE, "Прокладка"], *([*row, cell] for row, cell in zip(ROWS, cells, strict=True))]))
    assert town.column("sections", "laying") == ["", "channelless", ""]
    assert "“бывш. надземная” as not known, “частично в канале” as not known" in town.said("words_doubted")


def price_list(title, *headings, figure=2750):
    return saved(workbook({"Лист1": [[title], ["Ду, мм", *headings], [100, *[figure] * len(headings)]]}))


def test_a_shortened_laying_as_a_heading(town):
    town.load(prices_xlsx=price_list("тыс. руб. за 100 м", "Канальная", "Б/канальная"))
    assert town.rows("prices", ["laying", "cost_per_m"]) == [["channel", 27500], ["channelless", 27500]]
    assert "тыс. руб. за 100 м: 2750 is 27500 roubles" in town.said("unit_from_title")


@pytest.mark.parametrize(
    ("title", "heading", "per_metre"),
    [
        ("Расценки в ценах 2026 г., тыс. руб. за 100 м", "Стоимость", 27500),
        ("Расценки на 100 п.м трассы", "Стоимость, тыс. руб.", 27500),
        ("Расценки, тыс. руб./100м", "Цена", 27500),
        ("Цены в тыс. руб.", "Стоимость 100 м", 27500),
        ("Стоимость 0,1 км, тыс. руб.", "Цена", 27500),
        ("Расценки", "Цена за 50 пог. м, тыс. руб.", 55000),
        ("Расценки, тыс. руб. за 1 000 метров", "Цена", 2750),
        ("Цены за 1 км", "Стоимость, руб./м", 2750),
        ("Цены для сетей длиной до 500 м, руб.", "Стоимость", 2750),
    ],
)
def test_the_length_that_a_price_is_for(town, title, heading, per_metre):
    town.load(prices_xlsx=price_list(title, heading))
    assert town.column("prices", "cost_per_m") == [per_metre]
    assert "price_unit_doubt" not in town.codes


def test_a_price_that_no_such_pipe_has(town):
    town.load(prices="Ду;Цена, руб./м\n50;2750000\n1400;2750000")
    assert town.finding("price_unit_doubt").rows == (2,)


def test_the_heating_length_beside_that_of_hot_water(town):
    top = [["from_node", "to_node", "Длина, м", "", "diameter_m", "year_laid"], ["", "", "отопление", "ГВС", "", ""]]
    town.load(sections=as_csv(top + [[*row[1:4], 7 + i, *row[4:]] for i, row in enumerate(ROWS)]))
    assert town.column("sections", "length_m") == [row[3] for row in ROWS]


def test_headings_that_a_short_word_turns():
    assert recognise("consumers", "Нагрузка с ГВС, Гкал/ч") is None
    assert recognise("prices", "Цена, руб./т") is None


@pytest.mark.parametrize(
    ("table", "idle", "in_force"),
    [
        ("sections", "откл.|отключен с 2019 г.|демонтаж|снесён|не экспл.|б/действия", "не демонтирован|не отключен"),
        ("measures", "снято|отложено|перенесено на 2030|нет финансирования", "не отменено|перенесено с 2025"),
    ],
)
def test_remarks_that_take_a_row_out(table, idle, in_force):
    texts = f"{idle}|{in_force}".split("|")
    assert [text for text in texts if may_say_idle(RawColumn("Примечание", [2], [text]), table)] == idle.split("|")


def test_minutes_that_look_like_fractions(town):
    def log(hours):
        return as_csv([["date", "Время восстановления, ч"], *([f"2023-01-1{i}", h] for i, h in enumerate(hours))])

    assert "minutes_as_fraction" in town.load(failures=log([2.3, 1.45, 3.15, 4.3, 2.1, 5.2, 1.3, 6.4])).codes
    assert "minutes_as_fraction" not in town.load(failures=log([2.3, 1.75, 3.15, 4.3, 2.1, 5.2, 1.3, 6.4])).codes
    with pytest.raises(Refused):
        NumberReader(readable_columns("failures")["restore_h"], None, Habits(), Habits(), 0)("2-30 ч")
