# SIMULATED DATA, made by `fishsteps simulate`. No real fishery is described here.
# truth.json has the true M, each fleet's q, and the stock by year.

# The report's title.
stock: Simulated cod

# Paths are relative to this file. To assess your own stock, point them at your files.
# If your columns have other names, use the long form:
#   lengths: {path: my_lengths.xlsx, columns: {landing_id: TripNo, length: CL}}
inputs:
  catch_at_age: catch_at_age.csv  # numbers caught: date, fleet, age, catch
  effort: effort.csv        # of the fleets that record it: date, fleet, effort
  indices: indices.csv      # surveys: series, date, age, index
  biology: biology.csv      # weights in kg and maturity, by year and age

# The time step: week, month, quarter, half or year.
interval: year

# q is the share of the stock caught by one such unit.
effort_unit: day at sea

# A cohort is the fish born in one year, living in one zone.
cohorts:
  birthday: 01-01           # month and day on which all fish turn a year older
  by_sex: false             # keep females and males apart?
  plus_group: 10            # this age and older are added up
  fbar_ages: [3, 6]         # Fbar and M are means over these ages

# M is estimated, since biology.csv gives none. To give it, or a prior, add one of:
#   model: {M: {fixed: 0.2}}
#   model: {M: {prior: {max_age: 20}}}
fit:
  method: integrated        # every fleet and survey on the same cohorts

# The report shows the true M beside its estimate. Delete this for real data.
truth:
  M: 0.25

# Seeds everything random in the assessment.
seed: 1

# Reference points, a forecast and catch options. The points are estimated, unless you
# give agreed ones, with SSB in the unit of the table `stock`, which is kg here:
#   reference_points: {Blim: 20000000, MSY_Btrigger: 28000000, Fmsy: 0.25}
advice:
  rule: ices                # Fmsy, lowered when SSB is below MSY Btrigger
