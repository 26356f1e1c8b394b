# Simulated data.
stock: Invented snapper
length_class: 1
inputs: {landings: landings.csv, lengths: lengths.csv, indices: cpue.csv, biology: biology.csv}
length_weight: {a: 1.0e-5, b: 3}
cohorts: {plus_group: 15}
key:
  method: joint
  growth: {linf: 77, k: 0.13, t0: -0.5, se: {linf: 0, k: 0, t0: 0}}
  selection: {l50: 40, range: 8}
model: {M: {fixed: 0.17}, series: {cpue: {measures: exploitable_biomass}}}
fit: {checks: []}
