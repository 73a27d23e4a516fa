# Words that the program puts together itself, and the names inside the Word file.
# Unlike the other files here, this one cannot be replaced through report.templates.

# «а, б и в»; «а, б и ещё 5»
and: и
more: ещё
# «в 2012 году»; «в 2012 и 2017 годах»
in_year: году
in_years: годах
# These stay on the line of their number.
units: [м, км, мм, ч, °C, Гкал, год, года, году, лет, руб, тыс, млн]
nominal_size: Ду
# ГОСТ 2.105 leaves out the letters that look like digits or like each other.
appendix_letters: АБВГДЕЖИКЛМНПРСТУФХЦШЩЭЮЯ
# Classes of probability in a map's legend.
classes: {lowest: "менее {}", between: "от {} до {}", highest: "{} и более"}
# What the program itself adds to a map's legend.
map:
  pump: Насосная станция
  substation: ЦТП
  failing_source: Источник, не отвечающий требованиям
  failing: Потребитель, для которого не выполнены требования к сети
  job: Номер работы
  section: Номер участка
# A map's scale bar and its arrow.
bearings: {m: "{} м", km: "{} км", north: Север}

word:
  formula: Формула
  picture: Рисунок
  frame: Рамка
  logo: Логотип
  styles:
    TableCaption: Название таблицы
    Figure: Рисунок
    Formula: Формула
    Where: Пояснение к формуле
    Note: Примечание к таблице
    Cell: Текст таблицы
    Cover: Титульный лист
    CoverLarge: Титульный лист, крупно
    Approval: Гриф утверждения
    Stamp: Штамп
    Spacer: Разделитель
    Layout: Таблица без линий
    TitleBlock: Основная надпись
twin: резерв
# For reading an edited Word file.
edits:
  # How the word before a typed reference begins.
  referred: {table: табл, figure: рис, formula: формул, heading: раздел|подраздел|пункт}
  negation: не
  # Words that turn a result round, if one is typed for the other.
  opposites: [[выше, ниже], [больше, меньше], [более, менее], [есть, нет], [имеется, отсутствует], [имеются, отсутствуют], [выполняется, нарушается], [выполняются, нарушаются]]
  # Units that change with the size of their figure, as in 950 м and 1,0 км.
  scaled_units: м|км|мин|ч|сут|тыс\.|млн|млрд
  # What stands between the parts of a date, a fraction or a range, and between the numbers of a list of references.
  between_figures: '\s?[-/:–—−…]\s?|\s(?:по|до)\s'
  between_references: ',\s|\sи\s|\s?[-–—]\s?'
  # Numbers in words, and the numbers of documents, which are no results.
  numerals: 'од(?:ин|н(?:а|о|у|и|ого|ой|ому?|им|их))|единствен\w+|дв(?:а|е|ое|оих|ух|ум|умя)|об(?:а|е|[ео]и[хм]и?)|тр(?:и|ое|[её]х|[её]м|емя)|четыр\w+|(?:пят|шест|сем|вос[еь]м|девят)(?:ь|и|ью|еро)|\w*(?:дцат|десят)\w*|сорока?|девяност\w+|ст[оа]|сот(?:н\w+|ен)|двест\w+|трист\w+|\w+(?:ь|и|ух|[её]х)сот|тысяч\w*|миллион\w*|миллиард\w*|полтор\w+|полутора|полгода|половин\w+|трет\w+|четв[её]р\w+|в(?:двое|трое|четверо)|(?:два|три)жды|(?:перв|втор|пят|шест|седьм|восьм|девят)(?:ый|ой|ая|ое|ую|ые|ых|ого|ому?|ым)|большинств\w+'
  cited: '\b(?:СП|СНиП|ГОСТ(?: Р)?|РД|МДК)\s\d[\d.–-]*'
  # Words that mean another time next year.
  dated: '\b(?:текущ|нынешн|эт|прошл|прошедш|предыдущ|минувш|ист[её]кш|будущ|следующ|предстоящ|ближайш|отч[её]тн|последн)\w+\s(?:\w+\s)?(?:год|лет|сезон|период|зим)|\bпрошлогодн|\bсейчас|\bсегодня|\bнастоящее время'
  # A typed reference that may as well be to another document, and so is watched but never renumbered.
  parts: '\b(?:раздел|глав|приложени|разд\.|гл\.|прил\.)\w*\s(\d+|\w)\b(?!\.\d)'
  # How the words begin with which a rewording passes a judgement.
  judging: 'не|без\b|над[её]жн|достаточ|хват|хорош|плох|лучш|худш|хуж|высок|низк|выше|ниже|больш|меньш|более|менее|мал|велик|значительн|существенн|удовлетвор|благополуч|допустим|приемлем|опасн|критич|запас|норм|соответств|треб|нуж|следует|исправн|изнош|ветх|аварийн|только|лишь|вс[еёя]'
  # The letters that a name's case ending is made of.
  endings: аеёийоуыьэюяхм
  same_letters: [ё, е]
  capitals: А-ЯA-Z
  # What a volume cannot hold.
  objects:
    equation: формула
    symbol: знак из символьного шрифта
    drawing: надпись, фигура, диаграмма или внедрённый объект
    cropping: обрезка или поворот рисунка
    footnote: сноска
    link: адрес гиперссылки
    struck: зачёркивание (сам текст напечатан)
    in_cell: рисунок, знак или объект в ячейке таблицы
    picture: рисунок в векторном или неизвестном формате
# A source of the climate that is no source: the blank forms' sample has it.
samples: [пример, sample]
