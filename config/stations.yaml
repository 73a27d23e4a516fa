# A synthetic town of two systems with a closed link between them, three sources of limited capacity,
# two pump stations and a substation.
title: {place: Город с насосными станциями (синтетический пример), volume: Глава 11. Оценка надёжности теплоснабжения}
inputs: ../inputs/stations
base_year: 2026
horizons: [2026, 2031]
climate: {season_h: 5232, design_temp_c: -32, mean_temp_c: -6.5, min_temp_c: -48, below_design_h: 50}
hydraulics: {supply_temp_c: 150, return_temp_c: 70}
# In this town every section has a valve at each end.
method: {isolation: section}
plan: {actions: []}
actualise: {format: same}
