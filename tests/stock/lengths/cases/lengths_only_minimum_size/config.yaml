# Simulated data.
stock: Invented lobster
length_unit: mm
length_class: 5
inputs: {lengths: lengths.csv}
key: {method: joint, growth: {linf: 120, k: 0.15}}
