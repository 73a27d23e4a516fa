# Every document that the volume cites. Check them against the editions in force before signing.
# Your own copy need list only the entries that differ. A built-in entry that is later than the volume is left out.

# The list in the chapter of general provisions.
basis:
  - >-
    Требования к схемам теплоснабжения, утверждённые постановлением Правительства Российской Федерации
    от 22 февраля 2012 г. № 154
  - >-
    Методические указания по разработке схем теплоснабжения, утверждённые приказом Министерства энергетики
    Российской Федерации от 5 марта 2019 г. № 212
  - СП 124.13330.2012 «Тепловые сети» (актуализированная редакция СНиП 41-02-2003)
  - МДС 41-6.2000 (в части показателей надёжности источников тепловой энергии)

# «Список использованных источников» holds `basis`, and then these.
# An entry with `method` is listed only under that method.
literature:
  - text: ГОСТ 27.002 «Надёжность в технике. Термины и определения»
  - text: ГОСТ 30494 «Здания жилые и общественные. Параметры микроклимата в помещениях»
  - text: >-
      Методика и алгоритм расчёта надёжности тепловых сетей при разработке схем теплоснабжения городов. —
      М.: ОАО «Газпром промгаз», 2013
    method: markov

# These stand inside sentences, in the case that each comment shows.
# «Состав сведений отвечает …»
requirements: >-
  пункту 73 Требований к схемам теплоснабжения, утверждённых постановлением Правительства Российской
  Федерации от 22 февраля 2012 г. № 154
# «Таблицы составлены по форме …»
history_form: >-
  приложения 18 к Методическим указаниям (приказ Минэнерго России от 5 марта 2019 г. № 212)
# «Нормативы приняты по …»
norms: СП 124.13330.2012
# «Показатели источника приняты по …»
source_factors: МДС 41-6.2000
# «Расчёт выполнен по …»
markov_method: методике ОАО «Газпром промгаз» (2013 г.)
# «Термины даны с учётом …»
terms: ГОСТ 27.002
# «… не ниже предусмотренной …»
indoor_climate: ГОСТ 30494
# «Коэффициент тепловой аккумуляции принят по …». If empty, the volume says that no survey stands behind it.
heat_storage: ""

# What stands for an entry in a volume dated before a year. An empty text drops the words that cite it.
earlier:
  requirements:
    before: 2018
    text: >-
      пункту 46 Требований к схемам теплоснабжения, утверждённых постановлением Правительства Российской
      Федерации от 22 февраля 2012 г. № 154
  history_form: {before: 2019, text: ""}
  norms: {before: 2012, text: СНиП 41-02-2003}
  markov_method: {before: 2013, text: марковской модели тепловой сети}
