# Simulated data.
cohorts:
  birthday: 01-01
  by_sex: false
  fbar_ages:
  - 4
  - 7
  plus_group: 8
effort_unit: day at sea
fit:
  checks: []
  method: integrated
inputs:
  ages: ages.csv
  biology: biology.csv
  effort: effort.csv
  landings: landings.csv
  lengths: lengths.csv.gz
interval: year
key:
  growth:
    k: 0.18
    linf: 150
  method: joint
length_class: 8.0
length_unit: mm
model:
  M:
    prior:
      median: 0.2
      sd: 0.2
seed: 1
stock: Simulated rock lobster
truth:
  M: 0.2
