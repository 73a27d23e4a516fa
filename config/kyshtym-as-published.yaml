# Kyshtym, 2012, judged by its weakest section, which reproduces the printed volume.
title:
  place: Кыштымский городской округ
  volume: Книга 10. Оценка надёжности теплоснабжения
inputs: ../inputs/kyshtym
base_year: 2012
age_offset_years: 0.8
horizons: [2012]
climate:
  season_h: 5232
buildings:
  beta_h: 32
  indoor_temp_c: 18
method:
  name: path
  rate:
    model: observed
    age_cap: null
  repair:
    spacing: section
    default: {a: 6, b: 0.5, c: 1.5}
  exposure: weighted
  network: weakest_section
  underdelivery: system
actualise: {format: same}
