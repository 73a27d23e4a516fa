# Заречный район: условный пример, в котором показаны все возможности программы. Названия, данные и цены вымышлены.
title:
  place: Заречный район
  volume: Глава 11. Оценка надёжности теплоснабжения
  customer: Администрация Заречного района
  contractor: ООО «Условный проектировщик»
  code: СТ-2026-ОМ.11
  scheme: Схема теплоснабжения Заречного района (условный пример, данные и цены вымышлены)
  period: "2036"
  city: Заречный
  stage: П
  approval: {role: Глава Заречного района}
  signatures: [Главный инженер проекта]
inputs: ../inputs/district/district.xlsx
base_year: 2026
horizons: [2026, 2031, 2036]
variant: Переключение
climate: {season_days: 218, design_temp_c: -32, mean_temp_c: -6.5, min_temp_c: -48, below_design_h: 50}
hydraulics: {supply_temp_c: 130, return_temp_c: 70}
plan: {price_year: 2026}
report: {chapter: 11}
actualise: {format: same}
