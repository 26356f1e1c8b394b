# The inputs of each real stock, relative to its folder: those that default SAM was given. Every
# other setting has its default. The stocks under `stocks/` shaped those defaults, and `within` is
# their target for the median difference from the official SSB.
cod_north_sea_2021: {within: 0.12}
cod_gulf_of_maine_2017: {within: 0.12}
herring_north_sea_2021: {within: 0.12}
plaice_north_sea_2018: {within: 0.12}
plaice_irish_sea_2004:
  config:
    inputs:
      lowestoft: {path: lowestoft/, tuning: [survey.dat]}
saithe_north_sea_2025: {within: 0.12}
haddock_gulf_of_maine_2017: {within: 0.25}
sandeel_north_sea_1r_2022:
  within: 0.25
  config:
    inputs:
      catch_at_age:
        path: by_half_year.csv
        columns: {catch: catch_thousands}
      biology:
        path: by_half_year.csv
        columns: {stock_weight: stock_weight_kg, catch_weight: catch_weight_kg, M: M_half_year}
      indices:
        path: surveys.csv
        columns: {series: survey}
        # The files give no dates. The dredge survey follows the fishery; the other is in spring.
        constants:
          start: {by: survey, values: {1: 0.9, 2: 0.3}}
          end: {by: survey, values: {1: 0.95, 2: 0.35}}
    cohorts: {plus_group: 4}
pollock_us_2017: {}

cod_iceland_2014: {files: original}
cod_northern_2016: {files: original}
haddock_arctic_2019: {files: original}
haddock_north_sea_2018: {files: original}
herring_celtic_sea_2017: {files: original}
herring_irish_sea_2023: {files: original}
herring_norwegian_2025: {files: original}
herring_west_scotland_2017: {files: original}
herring_western_baltic_2026: {files: original}
mackerel_2019: {files: original}
plaice_irish_sea_2019: {files: original}
sole_north_sea_2023: {files: original}
turbot_north_sea_2018: {files: as_assessed}
whiting_north_sea_2018: {files: original}
