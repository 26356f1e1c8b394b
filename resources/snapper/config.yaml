# SIMULATED DATA. No real fishery is described here.
# truth.csv has the true biomass, B/Bmsy and F/Fmsy by year.

# The report's title.
stock: Simulated snapper

# Paths are relative to this file. To assess your own stock, point them at your files.
inputs:
  landings: landings.csv    # all that was caught: year, weight
  indices: indices.csv      # catch rates and surveys, on any scale: series, date, index

# The weights in landings.csv are in tonnes, and so are those of the results.
units: {weight: t}

# With landings and indices only, the fit is a surplus production model.
model:
  production:
    shape: schaefer                               # schaefer, fox, a number or a prior
    r: {median: 0.3, sd: 0.5}                     # the growth rate, from similar species
    initial_depletion: {median: 0.9, sd: 0.2}     # the stock was lightly fished at first

# Catch options and advice, with every default.
advice: {}

# Marks the data as simulated. Delete this for real data.
truth:
  MSY: 1000

# Seeds everything random in the assessment.
seed: 1
