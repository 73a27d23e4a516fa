# A line that starts with # has no effect; it shows a default or an example.
# To check: heatrel check config.yaml      To compute and render: heatrel build config.yaml

title:                       # the title page and the stamps, in Russian
  place: ""                  # the town or district
  volume: Глава 11. Оценка надёжности теплоснабжения
  customer: ""
  contractor: ""
  code: ""                   # the document's code
  # signatures: {Директор: И. И. Иванов}

inputs: inputs.xlsx          # one workbook, or a folder of tables
base_year: 2026              # REPLACE: the year that the inventory describes
# horizons: [2026, 2031, 2036]   # the years to assess; by default the base year alone

climate:                     # REPLACE with your town's figures from СП 131.13330; these are an example
  season_h: 5232             # length of the heating season, h; or season_days: 218
  design_temp_c: -32         # design outdoor temperature, °C
  mean_temp_c: -6.5          # mean temperature of the season, °C
  min_temp_c: -48            # lowest temperature, °C
  # below_design_h: 50       # hours of a season that are colder than the design temperature; 50 is assumed
  source: sample             # REPLACE with the document and its edition; the volume cites it

# assume: {year_laid: worn}  # a section with no year counts as worn; or give a year

# buildings:                 # for consumers that have no figures of their own
#   beta_h: 40               # heat storage coefficient, h: from the building's design or a test; less is stricter
#   indoor_temp_c: 18        # before a failure, °C
#   min_temp_c: 12           # least allowed, °C, by СП 124.13330

method:
  name: markov               # markov: Chapter 11; path: Book 10 and Chapter 9
  # rate:
  #   model: auto            # auto: the town's own record, if it has one; ageing: the law alone
  #   initial_per_km_year: 0.1   # λ0 a km and year: a typical figure, about 1.14e-5 an hour; a log or totals replace it
  #   age_cap: 25            # age beyond which wear stops growing, years

# plan:                      # prices go on the sheet «Цены»: НЦС 81-02-13 with the region's factor, or the utility's estimates
#   budget_per_year: 30000000 # roubles a year; what is unspent carries over
#   timing: level            # level: the works are spread evenly over the years
#   price_year: 2026         # the year of the prices

actualise: {format: same}    # same: next year's project in your own files; csv: in clean CSV files

# hydraulics: {supply_temp_c: 150, return_temp_c: 70}   # the schedule, °C, where a source has none; else 95/70 is assumed
# on_disconnected: exclude   # leave out what no source reaches, and list it in the volume
# columns: {sections: {"My heading": length_m}}         # headings that are not recognised
# report: {frame: gost}      # gost: the frame and stamps; plain: none
