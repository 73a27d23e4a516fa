"""The result tables of the failure statistics, the uncertainty and the restorable system."""

from heatrel.project.tables.results import AGE, CONSUMER, DIAMETER, NODE, PROBABILITY, SECTION, STATE, SYSTEM, YEAR
from heatrel.project.tables.schema import Column as C
from heatrel.project.tables.schema import Table


def _number(name: str, ru: str, en: str) -> C:
    return C(name, "number", ru, en)


FAILURES = _number("failures", "Число отказов", "failures counted")
EXPOSURE = _number("exposure_km_years", "Приведённая наработка, км·год", "E = Σ w(τ)·L over the years observed")
PIPE = C("pipe", "text", "Трубопровод", "`supply`, `return`, `hot_water`, or `all` for every record")
LOW = _number("probability_low", "Нижняя граница вероятности", "lower end of P's 90 % interval")
HIGH = _number("probability_high", "Верхняя граница вероятности", "its upper end")
CHANCE = _number("chance_meets_norm", "Вероятность выполнения норматива", "the chance that P meets the network norm")
POINT = (C("consumer", "text", "Потребитель", "the worst point's consumer, if it has one"), NODE)

_YEARLY = (
    _number("heating_failures_per_km", "Повреждения в отопительный период, 1/км", "in the heating period"),
    _number("mean_restore_h", "Среднее время восстановления, ч", "mean time to restore"),
    _number("test_failures_per_km", "Повреждения в период испытаний, 1/км", "failures a km in tests"),
    _number("underdelivery_gcal_per_failure", "Средний недоотпуск, Гкал", "mean underdelivery a failure"),
    FAILURES,
    _number("summer_failures_per_km", "Повреждения в межотопительный период, 1/км", "in summer, tests apart"),
    _number("failures_per_km", "Повреждения за год, 1/км", "failures a km in the whole year"),
    _number("heating_restore_h", "Время восстановления в отопительный период, ч", "its mean in the season"),
    _number("length_km", "Протяжённость, км", "the length that the counts are divided by"),
    C("from_log", "flag", "По журналу отказов", "the row is counted from the log, not a ready total"),
)
_OBSERVED = (
    FAILURES,
    _number("km_years", "Наработка, км·год", "length × years observed"),
    _number("rate_per_km_year", "Параметр потока отказов, 1/(км·год)", "ω"),
    _number("between_failures_years", "Наработка 1 км на отказ, лет", "1/ω"),
    _number("probability", "Вероятность безотказной работы 1 км за год", "exp(−ω)"),
)

_REPAIR_LINE = (
    _number("repair_a_h", "Коэффициент A, ч", "A of z = A + B·d^1.2"),
    _number("repair_b_h", "Коэффициент B, ч", "B"),
    C("repair_records", "integer", "Записей о восстановлении", "records that have a repair time"),
)

FIT = Table(
    "fit",
    "Оценка по статистике",
    "One row: what was fitted to the record of failures. The estimates are empty where it is too short.",
    (),
    (
        C("rate_model", "text", "Применённая модель", "the rate model in force, after any fallback"),
        _number("initial_per_km_year", "Принятая λ0, 1/(км·год)", "λ0 in force"),
        C("record_basis", "text", "Источник данных", "`log`, `totals`, `lifetime` (the `failures` column) or `none`"),
        C("first_year", "integer", "Первый год журнала", "first year of the log"),
        C("last_year", "integer", "Последний год журнала", "its last year"),
        FAILURES,
        C("unplaced_failures", "integer", "Отказов без участка", "those of them that name no section"),
        C("replaced_failures", "integer", "Отказов заменённых труб", "failures of earlier pipes, not counted"),
        EXPOSURE,
        _number("fitted_per_km_year", "Оценка λ0, 1/(км·год)", "λ0 = Σn/ΣE"),
        _number("fitted_low", "Нижняя граница λ0, 1/(км·год)", "its 90 % interval, allowing for k: lower end"),
        _number("fitted_high", "Верхняя граница λ0, 1/(км·год)", "its upper end"),
        _number("poisson_low", "Нижняя граница по Пуассону, 1/(км·год)", "the exact Poisson interval: lower end"),
        _number("poisson_high", "Верхняя граница по Пуассону, 1/(км·год)", "its upper end"),
        _number("shape_k", "Параметр однородности k", "negative binomial k; `inf` if sections are alike"),
        C("assumed_rate_agrees", "flag", "Принятая λ0 согласуется", "`ageing`: its λ0 is in the interval"),
        *_REPAIR_LINE,
        C("repair_fallback", "text", "Почему нет зависимости", "`few`, if there are too few of those for a line"),
        C("totals_first_year", "integer", "Первый год годовых итогов", "where λ0 rests on totals: their first year"),
        C("totals_last_year", "integer", "Последний год годовых итогов", "their last year"),
        _number("observed_years", "Учтено лет наблюдений", "the years of exposure that the log counts for"),
    ),
)
REPAIR_LINES = Table(
    "repair_lines",
    "Восстановление по статистике",
    "The line that gives each system's repair times: its own with ten timed repairs, else the town's, or none.",
    (SYSTEM,),
    (
        *_REPAIR_LINE,
        _number("least_diameter_m", "Наименьший диаметр, м", "the line holds from this diameter"),
        _number("greatest_diameter_m", "Наибольший диаметр, м", "to this; beyond, times go on as the formula does"),
        _number("scatter_factor", "Поправка на разброс", "multiplies the times, so that the long repairs still count"),
        C(
            "from_log",
            "flag",
            "По журналу отказов",
            "of a log with repairs of this system; else it never undercuts the formula",
        ),
    ),
)
HISTORY = Table(
    "history",
    "Статистика по годам",
    "Failures by year, from the log or the ready totals. A year without data has no row.",
    (
        YEAR,
        SYSTEM,
        C("network", "text", "Вид сети", "`main`, `distribution`, `hot_water`, `total`, `source` or `unknown`"),
    ),
    _YEARLY,
)
HISTORY_TOTALS = Table(
    "history_totals", "Статистика, итоги", "The log's totals over each system's networks.", (YEAR, SYSTEM), _YEARLY
)
PIPE_RATES = Table(
    "pipe_rates",
    "Отказы по трубопроводам",
    "The log's rate for each pipe, over all ages.",
    (PIPE,),
    (
        *_OBSERVED,
        _number("share", "Доля отказов", "its share of the failures"),
        _number("ratio_to_return", "Отношение к обратному", "the supply pipe's failures over the return's"),
    ),
)
AGE_RATES = Table(
    "age_rates",
    "Отказы по срокам",
    "The log's rate for each pipe and age observed.",
    (PIPE, AGE),
    (*_OBSERVED, _number("regression_per_km_year", "Значение по регрессии, 1/(км·год)", "the polynomial's ω")),
)
AGE_BANDS = Table(
    "age_bands",
    "Отказы по группам сроков",
    "The same in bands of five years.",
    (PIPE, C("age_from", "integer", "Срок от, лет", "first age"), C("age_to", "integer", "Срок до, лет", "last age")),
    _OBSERVED,
)
SURVIVAL = Table(
    "survival",
    "Безотказность во времени",
    "P(t) = exp(−ω·t) for a km of each pipe.",
    (PIPE, _number("elapsed_years", "Время работы, лет", "t")),
    (PROBABILITY,),
)
REGRESSIONS = Table(
    "regressions",
    "Регрессии",
    "The polynomial of ω on age, for each pipe with enough records.",
    (PIPE,),
    (
        C("degree", "integer", "Степень", "its degree"),
        C("ages_observed", "integer", "Число точек", "ages observed"),
        _number("multiple_r", "Коэффициент корреляции R", "multiple R"),
        _number("r_squared", "R²", "R²"),
        _number("adjusted_r_squared", "Скорректированный R²", "adjusted R²"),
        _number("standard_error", "Стандартная ошибка, 1/(км·год)", "standard error of the residuals"),
        _number("f_statistic", "F-критерий", "F"),
        _number("f_p_value", "Уровень значимости F", "its p-value"),
        C("significant", "flag", "Регрессия значима", "the p-value is under 0.05"),
    ),
)
REGRESSION_TERMS = Table(
    "regression_terms",
    "Коэффициенты регрессий",
    "Each coefficient of those polynomials.",
    (PIPE, C("term_power", "integer", "Степень срока", "the power of age")),
    (
        _number("coefficient", "Коэффициент", "the coefficient"),
        _number("coefficient_error", "Стандартная ошибка", "its standard error"),
        _number("t_statistic", "t-критерий", "t"),
        _number("t_p_value", "Уровень значимости t", "its two-sided p-value"),
        C("significant", "flag", "Коэффициент значим", "the p-value is under 0.05"),
    ),
)
REPAIR_TIMES = Table(
    "repair_times",
    "Время восстановления",
    "The log's repair times by diameter.",
    (DIAMETER,),
    (
        FAILURES,
        _number("mean_restore_h", "Среднее время восстановления, ч", "their mean"),
        _number("longest_restore_h", "Наибольшее время восстановления, ч", "the longest"),
        _number("fitted_restore_h", "Время по зависимости, ч", "A + B·d^1.2"),
    ),
)
# No result table of its own: its columns are joined to `consumers`.
CONSUMER_INTERVALS = Table("consumer_intervals", "", "", (*STATE, CONSUMER), (LOW, HIGH, CHANCE))
INTERVALS = Table(
    "intervals",
    "Достоверность выводов",
    "With records: the interval at each system's worst point, and how many verdicts the records confirm.",
    STATE,
    (
        *POINT,
        PROBABILITY,
        LOW,
        HIGH,
        CHANCE,
        C("confirmed_meeting", "integer", "Подтверждено выполнение", "points that surely meet the norm"),
        C("confirmed_failing", "integer", "Подтверждено невыполнение", "points that surely do not"),
        C("unsettled_points", "integer", "Вывод не определён", "points whose interval holds the norm"),
        C("contradicted_points", "integer", "Вывод опровергается", "points whose interval denies the verdict"),
        _number(
            "chance_all_meet", "Вероятность выполнения норматива во всех узлах", "the chance that all points meet it"
        ),
    ),
)
DOUBTFUL = Table(
    "doubtful",
    "Неподтверждённые выводы",
    "The delivery points whose verdict on P the records do not confirm.",
    (*STATE, NODE, CONSUMER),
    (
        PROBABILITY,
        LOW,
        HIGH,
        CHANCE,
        C("probability_meets_norm", "flag", "Норматив безотказности выполнен", "the verdict in doubt"),
        C("contradicted", "flag", "Вывод опровергается", "the whole interval is on the norm's other side"),
    ),
)
SENSITIVITY = Table(
    "sensitivity",
    "Чувствительность",
    "P at each system's worst point, in its worst year of the base scenario, as one assumption changes.",
    (YEAR, SYSTEM, C("assumption", "text", "Параметр", "`rate`, `beta`, `repair` or `age_cap`")),
    (
        *POINT,
        PROBABILITY,
        _number("lower_value", "Меньшее значение", "the lower value: a factor, or the cap in years"),
        _number("upper_value", "Большее значение", "the upper value; `inf` is no cap"),
        _number("probability_at_lower", "Вероятность при меньшем значении", "P at the lower value"),
        _number("probability_at_upper", "Вероятность при большем значении", "P at the upper value"),
        C("flips_verdict", "flag", "Вывод меняется", "one of the two changes the verdict"),
    ),
)
FINAL_SENSITIVITY = Table(
    "final_sensitivity",
    "Чувствительность с мерами",
    "The same with all the measures done, in the year in which the network passes most narrowly, or else is worst.",
    (*STATE, SENSITIVITY.columns[2]),
    SENSITIVITY.columns[3:],
)
RESTORATION = Table(
    "restoration",
    "Восстанавливаемая система",
    "Each system as a restorable whole, over the failures that cut off a delivery point.",
    STATE,
    (
        _number("between_failures_h", "Наработка на отказ, ч", "T_o; `inf` if there are no such failures"),
        _number("restore_h", "Среднее время восстановления, ч", "T_r"),
        _number("availability", "Коэффициент готовности", "K = T_o/(T_o + T_r)"),
        _number("normal_functioning", "Вероятность нормального функционирования", "K·p(T)"),
        _number("allowed_downtime_h", "Допустимое время простоя, ч", "τ_d, the cooling time"),
        _number("restored_in_time", "Вероятность своевременного восстановления", "V, by Erlang's law"),
        _number("probability_with_restoration", "Вероятность с учётом восстановления", "p(T, τ_d)"),
        _number("season_probability", "Вероятность работы без отключений", "p(T)"),
        _number("outdoor_temp_c", "Температура наружного воздуха, °C", "the temperature that τ_d is taken at"),
        _number("downtime_ratio", "Отношение γ", "γ = τ_d/T_r"),
        _number("restored_in_time_exponential", "То же по показательному закону", "1 − exp(−γ)"),
        _number("between_late_failures_h", "Наработка с учётом восстановления, ч", "T_o/(1 − V)"),
        _number("technical_level", "Технический уровень", "k"),
        _number("failure_probability", "Вероятность отказа за сезон", "q = 1 − p(T)"),
        _number("required_failure_probability", "Требуемая вероятность отказа", "q/k"),
        C("series_elements", "integer", "Число элементов", "n, the elements whose failure cuts a point off"),
        _number("allowed_failure_probability", "Допустимая вероятность отказа элемента", "an element's share"),
        _number("allowed_for_each_cause", "То же по материалу и по функции", "half of it"),
        C("sections_over_allowance", "integer", "Участков сверх допустимого", "sections that exceed it"),
    ),
)
ALLOCATION = Table(
    "allocation",
    "Участки сверх допустимого",
    "The sections that exceed an element's share, in each system's first year of the base scenario.",
    (YEAR, SYSTEM, SECTION),
    (
        _number("failure_probability", "Вероятность отказа за сезон", "its probability of failure in a season"),
        _number("times_allowed", "Кратность превышения", "that over an element's share"),
    ),
)

TABLES = (
    *(HISTORY, HISTORY_TOTALS, FIT),
    Table(
        "section_records",
        "Отказы по участкам",
        "Each section's record, where there are failures on record.",
        (SYSTEM, SECTION),
        (
            FAILURES,
            EXPOSURE,
            _number("expected_failures", "Ожидаемое число отказов", "λ0·E"),
            _number("record_factor", "Поправка по статистике", "what the record multiplies its rate by"),
            _number("group_factor", "В том числе по системе и Ду", "the part of that due to records with no section"),
        ),
    ),
    *(PIPE_RATES, AGE_RATES, AGE_BANDS, SURVIVAL, REGRESSIONS, REGRESSION_TERMS, REPAIR_TIMES, REPAIR_LINES),
    *(INTERVALS, DOUBTFUL, SENSITIVITY, FINAL_SENSITIVITY, RESTORATION, ALLOCATION),
)
