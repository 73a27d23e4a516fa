# An invented town as its two utilities hand it over: a ZuluThermo export, passports of five boiler houses, a list of
# consumers by address, a dispatcher's log and an investment programme. No file is edited, and there is no reading.yaml.
# The same files a year later are in ../inputs/town/2027, for `heatrel actualise --inputs`.
title: {place: Условный город (синтетический пример)}
inputs: ../inputs/town/2026
base_year: 2026
horizons: [2026, 2031, 2036]
climate: {season_days: 223, design_temp_c: -32, mean_temp_c: -5, min_temp_c: -45}
