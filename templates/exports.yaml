# The words of results.xlsx and report.html. Your own copy need list only the entries that differ.
workbook:
  contents: Содержание
  contents_headings: [Лист, Та же таблица для программ, Строк]
  legend: Строки, в которых норматив не выполнен, выделены красным.
  # The sheets in their order, by the names of their CSV files. The first group's tabs are coloured.
  sheet_groups:
    Основные листы: [jobs, at_risk, priorities, consumers, sections, data_requests, findings]
    Выводы по системам: [verdicts, data_grades, systems, sources, reserves, capacity, overloaded, weak_reserves]
    Мероприятия и варианты: [plan_costs, measure_costs, plan, plan_effect, plan_shortfall, plan_alternatives, plan_curve,
                             plan_search, variant_totals, variants, variant_consumers, variant_measures, variant_jobs]
    Аварии: [worst_accidents, remedies, failure_scenarios, failure_valves, failure_sections, failure_consumers,
             failure_heads, failure_cooling]
    Допущения и достоверность: [assumptions, year_extremes, intervals, doubtful, sensitivity, final_sensitivity,
                                record_comparison]
    Статистика отказов: [history, history_totals, fit, section_records, pipe_rates, age_rates, age_bands, survival,
                         regressions, regression_terms, repair_times, repair_lines]
    Изменения с прошлой редакции: [change_summary, change_statuses, change_verdicts, change_systems, change_consumers,
                                   change_nodes, change_sections, change_objects, change_settings, change_methods,
                                   change_horizons, change_forecast, change_measures, change_volume]
  other_sheets: Ход расчёта и прочие таблицы
  settings_sheet: [Параметры расчёта, Параметр, Значение]
  about_heading: Что на листе
  about:
    jobs: Рекомендуемые работы — место, год, стоимость, обоснование и что уточнить до начала
    at_risk: Потребители, для которых требования не выполнены, по годам и сценариям
    priorities: Участки, которыми следует заняться в первую очередь, и причины
    consumers: Показатели надёжности и недоотпуск каждого потребителя; годы идут по столбцам
    sections: Отказы и последствия по каждому участку; годы идут по столбцам, переложенный участок занимает две строки
    data_requests: Недостающие данные в порядке их влияния на выводы
    findings: Предупреждения и замечания к исходным данным с файлом, листом и строкой
    verdicts: Каждая проверка каждой системы со значением и нормативом
    assumptions: Значения, принятые вместо недостающих
    nodes: Только концы сети, в которых не заданы потребители; остальные узлы есть на карте report.html
    failure_sections: Только участки, которые при аварии отключают или включают
    remedies: Сто наиболее тяжёлых аварий каждой системы и меры, которые позволяют их пережить
  # Columns that only programs need, or that repeat another in other units.
  left_out:
    findings: [code, message]
    assumptions: [code, reason]
    variants: [same_as]
    jobs: [reason]
    sections: [material_m2, alpha, wear, on_ring, rate_per_km_h, flow_per_h, restoration_per_h]
    consumers: [probability_meets_norm, availability_meets_norm]
    nodes: [delivery_point]
    failure_consumers: [beta_h, min_temp_c, load_gcal_h]
  variant: "вариант «{name}»"
  opening:
    tab: Итоги
    title: Итоги оценки надёжности
    headings: [Система теплоснабжения, Сценарий, Год, Требования надёжности, Не выполнено, Что уточнить, Не оценивалось,
               ВБР источника, ВБР сети, ВБР системы, Потребителей ниже норматива, Качество исходных данных]
    overall: {met: выполнены, failed: не выполнены, uncertain: оценены частично}
    consumers: Потребители, для которых требования не выполнены без мероприятий (в наименее благоприятном для каждого году)
    consumer_headings: [Потребитель, Система теплоснабжения, Год, Узел, Не выполнено, Категория, "Нагрузка, Гкал/ч", ВБР,
                        "Наибольший перерыв, ч"]
    nobody: Потребителей, для которых требования не выполнены, нет.
    more: Полный перечень по всем годам и сценариям
  # Columns that hold codes: the name of a list in words.yaml, or the words themselves.
  values:
    scenario: scenario
    laying: laying
    action: action
    plan_action: action
    measure: action
    severity: severity
    check: check
    cause: cause
    grade: grade
    reasons: reason
    progress: progress
    status: status
    old_status: status
    new_status: status
    method_part: method_part
    old_method: method_used
    new_method: method_used
    indicator: {source: источник, network: тепловая сеть, system: система в целом,
                            availability: коэффициент готовности, category: требование категории}
    chosen_as: {given: задан, least_reliable: наименее надёжный, farthest: наиболее протяжённый}
    network: {main: магистральные, distribution: распределительные, hot_water: ГВС, source: источники, total: всего,
              unknown: не указан}
    pipe: {supply: подающий, return: обратный, hot_water: ГВС, all: все}
    change: {added: добавлен, removed: исключён, relaid: переложен, edited: изменён, renumbered: перенумерован,
             split: разделён, merged: объединён, renamed: переименован}
    object: &objects {system: система, source: источник, consumer: потребитель, valve: задвижка, node: узел,
                      table: таблица, section: участок, pump: насосная станция, substation: ЦТП}
    element_kind: *objects
    rate_model: {ageing: по сроку эксплуатации, observed: по отказам каждого участка, fitted: по общей статистике,
                 blended: по общей статистике с поправкой для участка}
    record_basis: {log: журнал отказов, totals: годовые показатели, lifetime: отказы за срок эксплуатации, none: нет}
    repair_fallback: {few: мало записей}
    assumption: {rate: интенсивность отказов, beta: коэффициент тепловой аккумуляции, repair: время восстановления,
                 age_cap: наибольший учитываемый срок эксплуатации}
    outage_effect: {out: отключён и опорожнён, opened: включён в работу, cut_off: без циркуляции, reduced: подача снижена}
    plan_status: {optimal: наименьшие затраты, near_optimal: затраты близки к наименьшим,
                  time_limit: лучший за отведённое время, not_needed: не требуется, no_horizon: нет перспективного года,
                  "off": не составлялся}
    obstacle: {actions: допустимых мероприятий недостаточно, budget: недостаточно средств, too_early: недостаточно времени,
               time_limit: план не найден за отведённое время}
    remedy: {reserve_line: резервный трубопровод, valves: секционирующие задвижки, capacity: увеличение пропускной способности}
    purpose: {norm: выполнение норматива, nearer: приближение к нормативу, supports: запас надёжности,
              worn: замена изношенной трубы с повторными отказами, stage: этап работы,
              category: резерв по категории потребителя, source: надёжность источника}
    check_data: &check_data {year_laid: годы прокладки, diameter_m: диаметры, repair_h: время ремонта}
    worse_in: {failing_systems: системы с нарушениями, failing_consumers: потребители ниже норматива,
               cold_consumers: остывание зданий при аварии, mobile_gcal_h: резерв на аварию}
    norms_in_doubt: {network: для тепловой сети, system: для системы в целом, availability: по готовности}
    joined_parts: {by_ageing: старение, by_relaying: перекладка, by_network: изменение сети, by_data: уточнение данных,
                   by_settings: параметры расчёта}
    block: {heading: заголовок, text: текст, table: таблица, figure: рисунок, formula: формула}
    table: {config: настройки}
    column: {climate: климат}
  live:
    tab: Проверка расчёта
    title: Расчёт вероятности безотказной работы в формулах
    about: >-
      Синим даны исходные числа, остальное вычисляется формулами. Сначала идут участки пути, затем прочие
      элементы, отказ которых сказывается на его конечной точке.
    constant_headings: [Величина, Значение]
    by_formulas: Вероятность в конце пути по формулам листа
    by_program: Вероятность в конце пути по расчёту программы
    climate: ["Температура наружного воздуха, °C", "Часов", "Остывание, ч"]
    constants:
      year: Расчётный год
      age_offset: Поправка к сроку эксплуатации, лет
      initial_rate: Начальная интенсивность отказов, 1/(км·год)
      steady_until: Конец периода нормальной эксплуатации, лет
      ageing_scale: Масштаб кривой старения, лет
      age_cap: Наибольший учитываемый срок, лет
      season_h: Продолжительность отопительного периода, ч
      beta_h: Коэффициент аккумуляции здания, ч
      indoor_temp_c: Внутренняя температура, °C
      min_temp_c: Наименьшая внутренняя температура, °C
      valve_rate: Число отказов задвижки, 1/год
      p0: Вероятность рабочего состояния сети
      design_c: Расчётная температура наружного воздуха, °C
      mean_c: Средняя температура отопительного периода, °C
      coldest_c: Наименьшая температура наружного воздуха, °C
      below_design_h: Время с температурой ниже расчётной, ч
    columns:
      valve: Задвижка
      section: Участок
      from_node: Начальный узел
      to_node: Конечный узел
      length_m: Длина, м
      diameter_m: Диаметр, м
      year_laid: Год прокладки
      age_years: Срок эксплуатации, лет
      effective_age: Учитываемый срок, лет
      alpha: Коэффициент α
      wear: Коэффициент старения
      initial: Интенсивность без износа, 1/(км·год)
      failures_per_year: Число отказов, 1/год
      a: a, ч
      b: b
      c: c, 1/км
      offset_h: Поправка, ч
      spacing_km: Опорожняемая длина, км
      repair_h: Время восстановления, ч
      supply: Относительная подача при отказе
      critical_c: Предельная температура наружного воздуха, °C
      probability: Вероятность нарастающим итогом
    path:
      weight: Доля опасных отказов
      term: Параметр потока отказов теплоснабжения, 1/год
    markov:
      weight: Доля года холоднее предельной
      term: Слагаемое показателя степени
web:
  summary: Аннотация
  map: Карта
  system: Система
  all_systems: все системы
  scenario: Сценарий
  year: Год
  colour: Цвет
  measures: {probability: вероятность безотказной работы, availability: коэффициент готовности, age: срок эксплуатации}
  search: Найти потребителя, участок или узел
  nothing_found: Ничего не найдено.
  hint: Щёлкните по участку, потребителю или строке списка. Карта сдвигается мышью и масштабируется колёсиком.
  no_script: Для работы карты в браузере должен быть включён JavaScript.
  drawn: Схема условная, так как координаты узлов заданы не везде.
  below: ниже
  from: от
  over: свыше
  up_to: до
  years: лет
  below_norm: ниже норматива
  source: Источник
  consumer: Потребитель
  section: Участок
  node: Узел
  absent: В выбранном году и сценарии объект отсутствует.
  probability: Вероятность безотказной работы
  availability: Коэффициент готовности
  norm: Норматив
  load: Нагрузка, Гкал/ч
  route: Путь от источника
  route_length: Длина, м
  heaviest: Наибольший вклад в отказы
  no_heaviest: Отказ любого одного элемента не нарушает теплоснабжение.
  length: Длина, м
  du: Ду, мм
  laying_kind: Прокладка
  laid: Год прокладки
  assumed: допущение
  beside: Между теми же узлами
  age: Срок эксплуатации, лет
  failures: Отказов в год
  repair: Время восстановления, ч
  valves: Закрыть задвижки
  no_valves: Задвижки этого участка в исходных данных не указаны.
  cut_off: При отказе остаются без тепла
  reduced: Получают меньше тепла
  nobody: Теплоснабжение потребителей не нарушается.
  more: и ещё
  pump: Насосная станция
  substation: ЦТП
  no_source: без своего источника
  unmet: {failed: не отвечают требованиям, uncertain: под сомнением}
  failing_source: Источник, не отвечающий требованиям
  failing_consumer: Потребитель ниже норматива
  legend: Условные обозначения
  back: Назад
  close: Закрыть
  marks: {chosen: выбрано, shut_with: отключаются вместе с ним, cut_off: без тепла, reduced: подача снижена,
          valves: закрыть задвижки, route: путь от источника, heaviest: наибольший вклад в отказы}
  consumer_id: Обозначение
  category: Категория
  longest_cut: Наибольший перерыв, ч
  consumers_here: Потребителей в этой точке
  no_fault: нарушений не выявлено
  why_fails:
    network: Вероятность безотказной работы ниже норматива.
    availability: Коэффициент готовности ниже норматива.
    category_1: Отказ одного элемента прерывает или снижает подачу тепла, что для первой категории недопустимо.
    category_2: Тепла недостаёт дольше, чем допускается на время ремонта для второй категории.
  data_grade: Качество данных
  overloaded: нагрузка системы превышает мощность источников
  verdict: Требования к надёжности
  load_of_capacity: нагрузка {} Гкал/ч, мощность {} Гкал/ч
  at_risk: Потребителей ниже норматива
  variants: Варианты развития
  variant: вариант «{}»
  adopted: принят
  jobs: Рекомендуемые работы
  own_measures: Мероприятия схемы
  job_reason: Обоснование
  check_first: Сначала уточнить данные
  check_first_why: Если они окажутся благоприятными, работа не понадобится.
  check_data: *check_data
  worse_off: со снижением надёжности
  with_jobs: с дополнительно необходимыми работами
  job_sections: Участки
  cost: Стоимость
  helped: Потребителей с возросшей надёжностью
  at_least: не менее
  unpriced: стоимость не оценена
  millions: млн руб.
  m: м
  km: км
