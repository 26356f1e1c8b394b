# Monthly numbers and mean weights of one stock of fish.
# Data: Alagaraja, K. (1986), Production functions in fishery research, Proc. Symp. Coastal
# Aquaculture, Part 4, Table 1, which takes the numbers and means from D. W. Chapman (1971).
# The variances are SIMULATED: Alagaraja generated 20 weights a month to get them.
stock: Pond example

analyses:
  pond:
    method: production
    file: pond.csv
    columns:              # our name: the file's name
      time: month
      weight: mean_weight_g
      weight_variance: variance_of_mean_weight
    weight_unit: g        # results are in kg
