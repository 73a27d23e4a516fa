# The synthetic ring town, with each failure shutting its own section alone.
title: {place: Кольцевой город (синтетический пример), volume: Глава 11. Оценка надёжности теплоснабжения}
inputs: ../inputs/rings
base_year: 2026
horizons: [2026, 2031, 2036]
climate: {season_h: 5232, design_temp_c: -32, mean_temp_c: -6.5, min_temp_c: -48, below_design_h: 50}
hydraulics: {supply_temp_c: 150, return_temp_c: 70}
method: {name: markov, isolation: section}
actualise: {format: same}
