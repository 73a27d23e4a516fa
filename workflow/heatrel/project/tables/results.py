"""The result tables of the two methods. (P) marks the path method's columns, (M) the Markov method's."""

from heatrel.project.tables.schema import Column as C
from heatrel.project.tables.schema import Table

SCENARIO = C("scenario", "text", "Сценарий", "`base`, `measures`, `plan` or `variant:NAME`")
YEAR = C("year", "integer", "Год", "the year")
SYSTEM = C("system", "text", "Система теплоснабжения", "the system")
SECTION = C("section", "text", "Участок", "the section")
SOURCE = C("source", "text", "Источник", "the source")
CONSUMER = C("consumer", "text", "Потребитель", "the consumer")
NODE = C("node", "text", "Узел", "the node")
PATH = C("path", "text", "Расчётный путь", "the path")
STATE = (SCENARIO, YEAR, SYSTEM)

FROM_NODE = C("from_node", "text", "Начальный узел", "one end")
TO_NODE = C("to_node", "text", "Конечный узел", "the other end")
LENGTH = C("length_m", "number", "Длина, м", "route length")
DIAMETER = C("diameter_m", "number", "Внутренний диаметр, м", "inner diameter")
LAYING = C("laying", "text", "Тип прокладки", "the laying")
AGE = C("age_years", "number", "Срок эксплуатации, лет", "age τ, before the cap")
ALPHA = C("alpha", "number", "Коэффициент α", "shape α")
WEAR = C("wear", "number", "Коэффициент старения", "wear w(τ)")
RATE = C("rate_per_km_year", "number", "Интенсивность отказов, 1/(км·год)", "failure rate λ(t)")
REPAIR = C("repair_h", "number", "Время восстановления, ч", "repair time z")
FLOW = C(
    "flow_per_year", "number", "Параметр потока отказов теплоснабжения, 1/год", "(P) failures that chill buildings"
)
PROBABILITY = C("probability", "number", "Вероятность безотказной работы", "probability of failure-free work")
AVAILABILITY = C("availability", "number", "Коэффициент готовности", "(M) availability K")
UNDERDELIVERY = C("underdelivery_gcal", "number", "Недоотпуск, Гкал", "underdelivery in a season")
EXPECTED = C("expected_underdelivery_gcal", "number", "Ожидаемый недоотпуск, Гкал", "(P) its expected value")
MEETS = C("meets_norm", "flag", "Норматив выполнен", "the verdict: every norm that applies is met")
MEETS_P = C("probability_meets_norm", "flag", "Норматив безотказности выполнен", "P against the network norm")
MEETS_K = C("availability_meets_norm", "flag", "Норматив готовности выполнен", "(M) K against its norm")
LOAD = C("load_gcal_h", "number", "Тепловая нагрузка, Гкал/ч", "heating and hot-water load")
DISTANCE = C("distance_m", "number", "Расстояние от источника, м", "distance from the source")
OUTDOOR = C("outdoor_temp_c", "number", "Температура наружного воздуха, °C", "outdoor temperature")
HOURS = C("hours", "number", "Повторяемость, ч", "hours of a season at this temperature")
COOLING = C("cooling_h", "number", "Время остывания, ч", "cooling time of the default building; may be `inf`")
ACTION = C("action", "text", "Мероприятие", "the action")
SOURCE_P = C("source_probability", "number", "Вероятность безотказной работы источника", "the sources' P")
SYSTEM_P = C("system_probability", "number", "Вероятность безотказной работы системы", "the system's P")
SOURCE_MEETS = C("source_meets_norm", "flag", "Норматив источника выполнен", "the sources' verdict")
SYSTEM_MEETS = C("system_meets_norm", "flag", "Норматив системы выполнен", "the product's verdict")
ASSUMED = C("source_assumed", "flag", "Надёжность источника принята", "no data: the norm is assumed")

SECTIONS = Table(
    "sections",
    "Участки",
    "Each section in service.",
    (*STATE, SECTION),
    (
        FROM_NODE,
        TO_NODE,
        LENGTH,
        DIAMETER,
        LAYING,
        C("material_m2", "number", "Материальная характеристика, м²", "2 × diameter × length"),
        C("year_laid", "number", "Год прокладки", "year of laying, or of the last relaying"),
        C("measure", "text", "Выполненное мероприятие", "`relay`, `duplicate` or `link`, if one made it"),
        AGE,
        ALPHA,
        WEAR,
        RATE,
        C("failures_per_year", "number", "Число отказов, 1/год", "failures a year"),
        REPAIR,
        C("on_ring", "flag", "Зарезервирован", "it lies on a ring, or between two sources"),
        C("cut_off_consumers", "integer", "Отключаемых потребителей", "consumers that its failure cuts off"),
        C("cut_off_load_gcal_h", "number", "Отключаемая нагрузка, Гкал/ч", "their load, with its unlisted share"),
        C("exposure", "number", "Доля опасных отказов", "(P) share of failures that chill buildings"),
        FLOW,
        C("probability", "number", "Вероятность безотказной работы", "(P) the section's own probability"),
        C("rate_per_km_h", "number", "Интенсивность отказов, 1/(км·ч)", "(M) failure rate"),
        C("flow_per_h", "number", "Параметр потока отказов, 1/ч", "(M) failure flow ω"),
        C("restoration_per_h", "number", "Интенсивность восстановления, 1/ч", "(M) restoration rate 1/z"),
        C("state_probability", "number", "Вероятность состояния отказа", "(M) probability that it is down"),
    ),
)

TABLES = (
    Table(
        "systems",
        "Системы",
        "Each system's product and verdict.",
        STATE,
        (
            SOURCE_P,
            C("network_probability", "number", "Вероятность безотказной работы сети", "the network's P"),
            SYSTEM_P,
            UNDERDELIVERY,
            MEETS,
            EXPECTED,
            C("working_probability", "number", "Вероятность рабочего состояния", "(M) p0"),
            C("worst_route_probability", "number", "Наименьшая вероятность в узле", "least P of a point"),
            C("worst_node", "text", "Наименее надёжный узел", "the delivery point that has it"),
            C("availability", "number", "Наименьший коэффициент готовности", "(M) least K of a point"),
            ASSUMED,
            SOURCE_MEETS,
            C("network_meets_norm", "flag", "Норматив сети выполнен", "the network's verdict"),
            C("worst_route_meets_norm", "flag", "Норматив выполнен во всех узлах", "that point's verdict"),
            SYSTEM_MEETS,
            MEETS_K,
            C("load_gcal_h", "number", "Тепловая нагрузка, Гкал/ч", "the load; empty if unknown"),
            C("consumers", "integer", "Потребителей", "consumers in service"),
            C("failing_consumers", "integer", "Потребителей ниже норматива", "those under a norm"),
            C("failing_load_gcal_h", "number", "Нагрузка ниже норматива, Гкал/ч", "their load"),
        ),
    ),
    Table(
        "sources",
        "Источники",
        "Each source's factors. They are empty where its probability is assumed.",
        (*STATE, SOURCE),
        (
            C("capacity_gcal_h", "number", "Мощность, Гкал/ч", "capacity"),
            C("power_factor", "number", "Показатель электроснабжения", "K for power"),
            C("water_factor", "number", "Показатель водоснабжения", "K for water"),
            C("fuel_factor", "number", "Показатель топливоснабжения", "K for fuel"),
            C("backed_up", "flag", "Есть резервный источник", "`backup_source` has been done"),
            ASSUMED,
            PROBABILITY,
            MEETS,
        ),
    ),
    Table(
        "consumers",
        "Потребители",
        "Each consumer in service.",
        (*STATE, CONSUMER),
        (
            PROBABILITY,
            UNDERDELIVERY,
            MEETS,
            AVAILABILITY,
            C("probability_low", "number", "Нижняя граница вероятности", "with a log: 5 % point of P"),
            C("probability_high", "number", "Верхняя граница вероятности", "with a log: 95 % point of P"),
            C("chance_meets_norm", "number", "Вероятность выполнения норматива", "with a log: chance of the norm"),
            EXPECTED,
            MEETS_P,
            MEETS_K,
            C("name", "text", "Наименование", "its name"),
            NODE,
            LOAD,
            C("category", "integer", "Категория", "its category; if not given, 1 by its name, else 2"),
            C(
                "longest_cut_h",
                "number",
                "Наибольший перерыв, ч",
                "longest repair with too little supply to hold its limit",
            ),
            C("breaks_category", "flag", "Нарушено требование категории", "category 1 left short, 2 over 54 h"),
        ),
    ),
    SECTIONS,
    Table(
        "nodes",
        "Узлы",
        "Each node: its least reliable consumer, or else the default building.",
        (*STATE, NODE),
        (
            PROBABILITY,
            AVAILABILITY,
            MEETS,
            C("delivery_point", "flag", "Расчётный узел", "the network is judged here"),
        ),
    ),
    Table(
        "paths",
        "Расчётные пути",
        "Each step of each path, from 1 at the source.",
        (*STATE, PATH, C("step", "integer", "Шаг", "the step")),
        (
            SECTION,
            C("node", "text", "Узел", "the node that the step reaches"),
            PROBABILITY,
            AVAILABILITY,
            MEETS,
            MEETS_P,
            MEETS_K,
            C("from_node", "text", "Начальный узел", "the node that it leaves"),
            DISTANCE,
            C(
                "attached_consumers",
                "integer",
                "Присоединено потребителей",
                "consumers at the node and on its side branches",
            ),
            C("attached_load_gcal_h", "number", "Присоединённая нагрузка, Гкал/ч", "their load"),
            C("chosen_as", "text", "Выбор пути", "`given`, `least_reliable` or `farthest`"),
            C("beta_h", "number", "Коэффициент аккумуляции, ч", "β of the building at the path's end"),
        ),
    ),
    Table(
        "worked_path",
        "Слагаемые пути",
        "The least reliable path of the first year: its sections, then all else that weighs on its end.",
        (*STATE, PATH, SECTION, C("valve", "text", "Задвижка", "(M) the valve, where the element is one")),
        (
            C("supply", "number", "Относительная подача", "the end's supply while the element is down"),
            C("failures_per_year", "number", "Число отказов, 1/год", "the element's failures a year"),
            C("weight", "number", "Доля опасных отказов", "the exposure, or (M) T/8760"),
            C("term", "number", "Слагаемое показателя степени", "the element's part of −ln P"),
            C("probability", "number", "Вероятность нарастающим итогом", "P after this row and those above"),
            C("beta_h", "number", "Коэффициент аккумуляции, ч", "β of the building at the end"),
            C("indoor_temp_c", "number", "Внутренняя температура, °C", "its indoor temperature"),
            C("min_temp_c", "number", "Наименьшая внутренняя температура, °C", "its least temperature"),
            C("element_kind", "text", "Вид элемента", "if a row is a station's or another system's: each row's kind"),
            C("element_system", "text", "Система элемента", "and its system"),
            C("element", "text", "Элемент", "and its id"),
            C("repair_h", "number", "Время восстановления, ч", "and its repair time"),
        ),
    ),
    Table(
        "worked_consumer",
        "Слагаемые потребителя",
        "Each element that weighs on the least reliable consumer, or else node, in its worst year without measures.",
        (
            *STATE,
            C("element_kind", "text", "Вид элемента", "`section`, `valve`, `pump` or `substation`"),
            C("element_system", "text", "Система элемента", "the element's system"),
            C("element", "text", "Элемент", "the element's id"),
        ),
        (
            C("consumer", "text", "Потребитель", "the consumer, if the town lists any"),
            C("node", "text", "Узел", "its node"),
            C("failures_per_year", "number", "Число отказов, 1/год", "the element's failures a year"),
            C("repair_h", "number", "Время восстановления, ч", "its repair time"),
            C("supply", "number", "Относительная подача", "the supply while it is down"),
            C("weight", "number", "Доля опасных отказов", "the exposure, or (M) T/8760"),
            C("term", "number", "Слагаемое показателя степени", "the element's part of −ln P"),
            C("probability", "number", "Вероятность нарастающим итогом", "P after this row and those above"),
            C("beta_h", "number", "Коэффициент аккумуляции, ч", "β of the building"),
            C("indoor_temp_c", "number", "Внутренняя температура, °C", "its indoor temperature"),
            C("min_temp_c", "number", "Наименьшая внутренняя температура, °C", "its least temperature"),
        ),
    ),
    Table(
        "path_rates",
        "Отказы на путях",
        "Observed rates, for the paths whose sections have a `failures` count.",
        (SYSTEM, PATH),
        (
            C("mean_rate_per_km_year", "number", "Средняя интенсивность, 1/(км·год)", "over all sections"),
            C("steady_rate_per_km_year", "number", "Установившаяся интенсивность, 1/(км·год)", "ages 4 to 17"),
        ),
    ),
    Table("cooling", "Остывание зданий", "The climate rows in force.", (OUTDOOR,), (HOURS, COOLING)),
    Table(
        "season",
        "Отопительный период",
        "One row: the season in force.",
        (),
        (
            C("season_h", "number", "Продолжительность, ч", "its length"),
            C("mean_temp_c", "number", "Средняя температура, °C", "its mean temperature"),
            C("table_h", "number", "Сумма часов по таблице, ч", "the sum of the climate rows"),
            C("from_curve", "flag", "Повторяемость рассчитана", "the rows come from the five figures"),
        ),
    ),
    Table("ageing", "Старение трубопроводов", "The ageing law in force, by whole year.", (AGE,), (ALPHA, WEAR, RATE)),
    Table(
        "exposure",
        "Расчёт по температурам",
        "(P) Each section's calculation in the base scenario, in its first year. Rows that add nothing are left out.",
        (YEAR, SYSTEM, SECTION, OUTDOOR),
        (HOURS, COOLING, C("share", "number", "Доля отказов", "this row's part of the exposure"), FLOW, PROBABILITY),
    ),
    Table(
        "reserves",
        "Резервы источников",
        "What each reserve that a source lacks would give, after the user's measures. The action `all` is "
        "every lacking reserve together.",
        (*STATE, SOURCE, ACTION),
        (PROBABILITY, SOURCE_P, SYSTEM_P, SOURCE_MEETS, SYSTEM_MEETS),
    ),
    Table(
        "weak_sections",
        "Слабые участки",
        "The sections that take most from each failing route, after the user's measures.",
        (*STATE, NODE, C("rank", "integer", "Место", "1 takes most")),
        (
            C("path", "text", "Расчётный путь", "the path that ends at the node, if any"),
            SECTION,
            C("share", "number", "Доля в потоке отказов", "its part of −ln P at the node"),
            PROBABILITY,
            C("probability_if_relaid", "number", "Вероятность после замены", "with it and those above renewed"),
            C("meets_norm", "flag", "Норматив выполнен после замены", "that figure's verdict"),
        ),
    ),
    Table(
        "findings",
        "Замечания",
        "Remarks on the input data.",
        (),
        (
            C("severity", "text", "Важность", "`error`, `warning` or `note`"),
            C("code", "text", "Код", "a stable code"),
            C("table", "text", "Таблица", "the input table"),
            C("row", "integer", "Строка", "the row, as the user's editor numbers it"),
            C("column", "text", "Столбец", "the column"),
            C("message", "text", "Сообщение (англ.)", "the message in English"),
            C("message_ru", "text", "Сообщение", "the message in Russian"),
            C("file", "text", "Файл", "the file"),
            C("sheet", "text", "Лист", "the sheet"),
            C("heading", "text", "Заголовок столбца", "the user's own heading of the column"),
            C("accept", "text", "Как принять", "for a warning, the line of reading.yaml that accepts it"),
        ),
    ),
)
