# Volzhsky, 2023: one route under the Markov method. The climate is typical of the region, not printed.
title:
  place: Городской округ — город Волжский
  volume: Глава 11. Оценка надёжности теплоснабжения
inputs: ../inputs/volzhsky
base_year: 2023
horizons: [2023, 2028]
climate:
  season_h: 4224
  design_temp_c: -22
  mean_temp_c: -2.3
  min_temp_c: -35
  below_design_h: 50
method:
  name: markov
actualise: {format: same}
