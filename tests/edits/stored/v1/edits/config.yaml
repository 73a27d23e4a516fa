# Edits made in Word, as heatrel took them from volume.docx. Delete an entry to undo it.
format_version: 1
edits:
- id: sources/small
  kind: paragraph
  was: Источник в городе один.
  deleted: true
- id: end/verdict
  kind: paragraph
  was: Сети обследованы летом. <b>Норматив выполняется</b> (таблица <ref to="p">1.1</ref>). Вероятность равна <v name="p">0,951</v> у потребителя <v name="name">«Школа»</v>.
  text: Сети обследованы летом. <b>Норматив выполняется</b> (таблица <ref to="p">1.1</ref>).
- id: own-5e3d5b9f
  kind: paragraph
  text: Вероятность равна <v name="p@end/verdict">0,951</v> у потребителя <v name="name@end/verdict">«Школа»</v>.
  after: end/verdict
  under: end
  borrowed:
    end/verdict: Вероятность равна <v name="p">0,951</v> у потребителя <v name="name">«Школа»</v>.
  issue: 8a53a6b89fee9fc788ee
- id: end/scope
  kind: paragraph
  was: Рассчитано <v name="km">23,4</v> км сетей. Отключаются <v name="count">17 потребителей</v> из числа подключённых.
  text: Учтено <v name="km">23,4</v> км сетей. Отключаются <v name="count">17 потребителей</v> из числа подключённых.
- id: own-e36f913e
  kind: heading
  level: 2
  text: Осмотр
  after: p/note
  under: end
  issue: 8a53a6b89fee9fc788ee
- id: own-2ca76755
  kind: paragraph
  text: Осмотрено 23,4 км.
  after: own-e36f913e
  under: end
  typed:
    23,4: end/scope
  issue: 8a53a6b89fee9fc788ee
- id: own-983f425b
  kind: table
  text: Шурфовки
  after: own-2ca76755
  under: end
  columns:
  - ['', Место]
  - ['', Число]
  rows:
  - [ТК-1, '2']
  issue: 8a53a6b89fee9fc788ee
- id: own-ac247335
  kind: figure
  text: Камера
  after: own-983f425b
  under: end
  picture: 0fad8b09a8ed2ac5d999.png
  width_mm: 60.0
  issue: 8a53a6b89fee9fc788ee
- id: next/cd7195ae/list/aa0e0f69
  kind: item
  was: первый этап;
  after: next/cd7195ae/list/acaba7fd
  under: next
not_taken:
- at: p
  what: cell
  text: ТЭЦ | 0,951 | см. 1.1 → ТЭЦ | 0,999 | см. 1.1
  file: 4d65909f47fa.docx
files: [4d65909f47fa]
