"""Where the checks pass and fail. The report reads these without loading the model."""

# The runs test: the years that it needs, and its level.
FEWEST_YEARS = 8
LEVEL = 0.01
# The usual range of Mohn's rho (Carvalho et al. 2021).
USUAL_RHO = (-0.15, 0.20)
# An index that gains on the stock, or loses, by this factor over its years is in conflict with it.
DRIFT_MATTERS = 2.0
