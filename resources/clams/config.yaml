# The 1979 catch of littleneck clams (Protothaca staminea) in Garrison Bay, Washington.
# Data and parameters: Lai, H.-L. and Gallucci, V. F. (1988), Effects of parameter variability on
# length-cohort analysis, J. Cons. int. Explor. Mer 45: 82-92, Table 1.
# The column printed_abundance is their result, for comparison. The analysis does not read it.
stock: Littleneck clams, Garrison Bay
length_unit: mm

analyses:
  clams:
    method: length_cohort
    file: clams.csv       # length is the lower bound of each class
    linf: 61
    k: 0.346
    M: 0.2
    terminal_F: 0.1
    linf_se: 2.65575      # the paper gives variances: 7.053
    k_se: 0.0130384       # and 0.00017
