# SIMULATED DATA, made by `fishsteps simulate`. No real fishery is described here.
# True mean q: 2.5e-06 per unit of effort.
# True mean M: 0.2 per year. ../resources/lobster/truth.json has the rest.

# The report's title.
stock: Simulated rock lobster

# Paths are relative to this file. To assess your own stock, point them at your files.
# If your columns have other names, use the long form:
#   lengths: {path: my_lengths.xlsx, columns: {landing_id: TripNo, length: CL}}
inputs:
  landings: ../resources/lobster/landings.csv  # everything landed: date, zone, landing_id, weight (kg)
  effort: ../resources/lobster/effort.csv  # all fishing, sampled or not: date, zone, effort
  lengths: ../resources/lobster/lengths.csv  # fish measured at random from some landings
  ages: ../resources/lobster/ages.csv  # fish that were aged

# Samples are grouped by week, month, quarter, half or year.
interval: quarter

# q is the share of the stock caught by one such unit.
effort_unit: pot lift

# The unit of lengths, here and in the files.
length_unit: mm

# The width of a length class.
length_class: 5.0

# A cohort is the fish born in one year, living in one zone.
cohorts:
  birthday: 01-01           # month and day on which all fish turn a year older
  by_sex: true              # keep females and males apart?
  fit_ages: [4, 9]          # first and last age that the gear catches fully
  plus_group: 10            # this age and older are added up, and not fitted

# How measured fish are given an age.
key:
  method: direct            # direct uses aged fish of the same length; none means all were aged

# What catchability (q) and natural mortality (M) may vary with.
# These forms match the simulation. `harmonics: 1` is one smooth cycle a year.
model:
  q: {harmonics: 1, by_sex: true, by_zone: true, trend: false}
  M: {harmonics: 0, age_degree: 0, by_sex: false}

# The estimator.
fit:
  method: gls               # or ols, for the estimator as published in 1975

# The true means over the fitted ages and sampled intervals, which the report shows
# beside the estimates. No estimate uses them. Delete this for real data.
truth:
  q: 2.5e-06
  M: 0.2

# Seeds everything random in the assessment.
seed: 1

# The lengths at which 50% and 95% of the females are mature.
maturity_at_length:
  l50: 80
  l95: 95

# What each minimum size, and more or less effort, would do to yield and spawning.
analyses:
  size: {method: size_limit, sizes: [76, 83, 90, 100], release_mortality: 0.1}
