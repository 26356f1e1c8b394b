"""Every result that differs from a release's, with the reason. The upgrade note has them too.

A key is a pattern for "PROJECT/WHAT". PROJECT is an example, `lengths`, `simulated_project` or
`integrated_project`. WHAT is one of these:

    TABLE.COLUMN                     a column, as in "cod/stock_peels.*"
    analyses/NAME/TABLE.COLUMN       a column of an analysis
    summary.KEY                      a dotted key of summary.json
    warnings.CODE or notes.CODE      a code that has come or gone

Added tables, columns and keys are not listed: the format allows them. None may be removed.
"""

PEELS = "A peel of an integrated fit no longer sees data that came in after it."
FLEETS = "Fleets without effort share a yearly step in F, also in a refit without one's effort."
REMOVALS = "A fit to lengths matches the landed weight, and its biomass follows growth."
OF_THE_FIT = """*catch*.* stock*.* growth.* growth_curve.* length_fit.* *selectivity.* parameters.*
variances.* series_tests.* summary.[FMZq].* summary.fleets.* summary.key.* summary.last_year.*
notes.biology_filled"""
CHANGED = {
    **{f"lengths/{what}": REMOVALS for what in OF_THE_FIT.split()},
    "*/M_evidence.M*": FLEETS,
    "*/starts.delta_deviance": "A small difference of large sums: its sixth decimal moves.",
    "*/stock_variants.*": FLEETS,
    "*/notes.spawning_time_assumed": "SSB at the start of the year is now said to be a default.",
    "*/notices.*": "Messages may be reworded. Their codes are compared, in summary.json.",
    "*/summary.provenance.versions.*": "These are the versions at hand.",
    "*/summary.provenance.config.*": "The config is recorded with its defaults, which have grown.",
    "*/stock_peels.*": PEELS,
    "*/hindcasts.*": PEELS,
    "*/series_tests.mase": PEELS,
    "*/series_tests.forecasts": PEELS,
    "cod/summary.mohns_rho.*": PEELS,
    "integrated_project/summary.mohns_rho.*": PEELS,
}
