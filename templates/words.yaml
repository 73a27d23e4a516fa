# Words that several chapters share. Your own copy need list only the entries that differ.
cover:
  scheme: Схема теплоснабжения
  period: на период до {} года
  subtitle: Обосновывающие материалы
  changes: Изменения по сравнению с предыдущей редакцией
labels:
  appendix: Приложение
  appendix_status: справочное
  contents: Содержание
  tables: Перечень таблиц
  figures: Перечень рисунков
  table: Таблица
  continued: Продолжение таблицы
  figure: Рисунок
  where: где
  note: Примечание
  customer: Заказчик
  contractor: Разработчик
  sheet: Лист
  sheets: Листов
  stage: Стадия
  # Six names give the stamps of ГОСТ Р 21.101. Five give those of ГОСТ 2.104: [Изм., Лист, № докум., Подп., Дата].
  title_block: [Изм., Кол.уч., Лист, № док., Подп., Дата]
  side_stamp: [Инв. № подл., Подп. и дата, Взам. инв. №]
  roles: [Разраб., Пров., Н. контр., Утв.]
  approved: УТВЕРЖДАЮ
  date_blank: «____» ______________ 20___ г.
scenario:
  base: без мероприятий
  measures: с мероприятиями схемы
  plan: с рекомендуемыми мероприятиями
laying:
  overground: надземная
  underground: подземная
  channel: канальная
  channelless: бесканальная
  basement: подвальная
  tunnel: в тоннеле
action:
  relay: перекладка
  duplicate: резервный трубопровод
  link: перемычка
  backup_power: резервное электроснабжение
  backup_water: резервное водоснабжение
  backup_fuel: резервное топливо
  backup_source: резервный источник
  valve: установка задвижки
  remove: вывод участка из эксплуатации
  close_source: вывод источника из эксплуатации
  local_reserve: местный резервный источник
  other: прочие работы
  all: все недостающие резервы
job: {relay: перекладка, duplicate: резервный трубопровод, link: перемычка, valve: задвижка}
# `check`, `cause` and `reason` also have the titles that the program gives its checks, its doubts and its grades.
check: {overall: итог, probability: вероятность безотказной работы}
status: {met: выполнено, failed: не выполнено, uncertain: оценено частично, not_assessed: не оценивалось}
grade: {high: высокое, medium: среднее, low: низкое}
verdict: {true: выполнен, false: не выполнен}
yes_no: {true: да, false: нет}
severity: {error: ошибка, warning: предупреждение, note: замечание}
groups: {up_to: до, over: свыше, total: Всего, unknown: не указан}
element: {section: участок, valve: задвижка, pump: насосная станция, substation: ЦТП}
# What became of a measure of the previous edition, in the order of the tables.
progress: {done: выполнено, partly_done: выполнено частично, not_done: не выполнено, moved: срок изменён,
           revised: изменён объём работ, dropped: исключено, new: добавлено, pending: срок не наступил}
# For a value that has changed since the previous edition.
edited: {"": не задано, "true": да, "false": нет, ends: Узлы, rows: Число строк}
# The last appendix names the settings as the sheet «Настройки» does, except where these say otherwise.
settings:
  method.name: {markov: марковская модель, path: метод расчётных путей}
  method.isolation: &isolation {section: повреждённый участок, valves: сегмент между задвижками, chamber: участок и его камеры}
  method.exposure: {weighted: с учётом запаса времени до остывания, full: полностью}
  method.network: {worst_route: по наименее надёжному пути, all_sections: по всем участкам, weakest_section: по наименее надёжному участку}
  method.rate.model: &rates {ageing: по сроку эксплуатации, observed: по отказам каждого участка, fitted: по общей статистике,
                             blended: по общей статистике с поправкой для участка}
  plan.actions: {duplicate: резервный трубопровод}
method_part: {rate_model: интенсивность отказов, repair_times: время восстановления, isolation: зона отключения при отказе}
method_used: {<<: [*rates, *isolation], formula: по формуле, lengthened: по формуле с увеличением по статистике, log: по журналу отказов}
setting_names:
  hydraulics.consumer_head_m: Наименьший располагаемый напор у потребителя, м
  method.rate.ageing_scale: Масштаб кривой старения, лет
  plan.job_cost_m: Затраты на подготовку одной работы, в метрах трассы
  plan.valve_cost_m: Стоимость задвижки, в метрах трассы
  plan.confidence: Требуемая вероятность выполнения норматива
  plan.links: Рассматриваемые перемычки
