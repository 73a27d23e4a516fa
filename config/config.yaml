# Kyshtym, 2012: the path method, with rates fitted to the sections' counts of failures, and the series product along each route.
title:
  place: Кыштымский городской округ
  volume: Книга 10. Оценка надёжности теплоснабжения
  signatures: [Руководитель организации, Главный инженер проекта]
inputs: ../inputs/kyshtym
base_year: 2012
age_offset_years: 0.8
horizons: [2012, 2017]
climate:
  season_h: 5232
buildings:
  beta_h: 32
  indoor_temp_c: 18
method:
  name: path
  repair:
    spacing: section
    default: {a: 6, b: 0.5, c: 1.5}
  exposure: weighted
  underdelivery: system
actualise: {format: same}
