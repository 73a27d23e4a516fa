# A synthetic town with five years of simulated failures, from which its rates and repair times are fitted.
title:
  place: Город с журналом отказов (синтетический пример)
  volume: Глава 11. Оценка надёжности теплоснабжения
inputs: ../inputs/rings-log
base_year: 2026
horizons: [2026, 2031]
climate: {season_h: 5232, design_temp_c: -32, mean_temp_c: -6.5, min_temp_c: -48, below_design_h: 50}
hydraulics: {supply_temp_c: 150, return_temp_c: 70}
statistics: {first_year: 2021, last_year: 2025}
actualise: {format: same}
