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
- id: own-1fc4317c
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
- id: own-5a3464bb
  kind: heading
  level: 2
  text: Осмотр
  after: p/note
  under: end
  issue: 8a53a6b89fee9fc788ee
- id: own-2d646491
  kind: paragraph
  text: Осмотрено 23,4 км.
  after: own-5a3464bb
  under: end
  typed:
    23,4: end/scope
  issue: 8a53a6b89fee9fc788ee
- id: own-b247876a
  kind: table
  text: Шурфовки
  after: own-2d646491
  under: end
  columns:
  - ['', Место]
  - ['', Число]
  rows:
  - [ТК-1, '2']
  issue: 8a53a6b89fee9fc788ee
- id: own-33767e25
  kind: figure
  text: Камера
  after: own-b247876a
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
  file: 672eef196c30.docx
files: [672eef196c30]
