# The words of results.xlsx and report.html. Your own copy need list only the entries that differ.
workbook:
  contents: Содержание
  contents_headings: [Лист, Та же таблица для программ, Строк]
  legend: Строки, в которых норматив не выполнен, выделены красным.
  # Columns that hold codes: the name of a list in words.yaml, or the words themselves.
  values:
    scenario: scenario
    laying: laying
    action: action
    measure: action
    severity: severity
    chosen_as: {given: задан, least_reliable: наименее надёжный, farthest: наиболее протяжённый}
    network: {main: магистральные, distribution: распределительные, hot_water: ГВС, source: источники, total: всего}
    pipe: {supply: подающий, return: обратный, hot_water: ГВС}
    change: {added: добавлен, removed: исключён, relaid: переложен, edited: изменён, renumbered: перенумерован,
             split: разделён, merged: объединён}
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
      ageing_scale: Масштаб закона старения, лет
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
      wear: Коэффициент износа
      initial: Интенсивность без износа, 1/(км·год)
      failures_per_year: Число отказов, 1/год
      a: a, ч
      b: b
      c: c, 1/км
      offset_h: Поправка, ч
      spacing_km: Опорожняемая длина, км
      repair_h: Время восстановления, ч
      supply: Подача тепла при отказе, доли
      critical_c: Предельная температура наружного воздуха, °C
      probability: Вероятность нарастающим итогом
    path:
      weight: Доля опасных отказов
      term: Поток отказов теплоснабжения, 1/год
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
  hint: Щёлкните по участку или найдите потребителя. Карта сдвигается мышью и масштабируется колёсиком.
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
  route_sections: Участков
  heaviest: Участки с наибольшим вкладом в отказы
  no_heaviest: Отказ любого одного участка не нарушает теплоснабжение.
  ends: Узлы
  length: Длина, м
  diameter: Диаметр, м
  age: Срок эксплуатации, лет
  failures: Отказов в год
  repair: Время восстановления, ч
  valves: Закрыть задвижки
  no_valves: Задвижки этого участка в исходных данных не указаны.
  cut_off: Остаются без тепла
  reduced: Получают меньше тепла
  nobody: Теплоснабжение потребителей не нарушается.
  more: и ещё
