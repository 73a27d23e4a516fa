# Arkhangelsk, 2013: three paths on the ageing law, with the printed chapter's coefficients.
title:
  place: Город Архангельск
  volume: Глава 9. Оценка надёжности теплоснабжения
inputs: ../inputs/arkhangelsk
base_year: 2013
horizons: [2013, 2017, 2022, 2027]
buildings:
  beta_h: 40
  indoor_temp_c: 18
method:
  name: path
  rate:
    model: ageing
    initial_per_km_year: 0.011577
    steady_until: 28
    ageing_scale: 29
    age_cap: null
    alpha_at: {29: 1.2}
  repair:
    spacing: valves
    default: {a: 7, b: 0.6, c: 1.5}
    overground: {a: 6, b: 0.75, c: 1.5, offset_h: -3}
  exposure: full
actualise: {format: same}
