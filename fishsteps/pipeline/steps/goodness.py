"""Test the fit."""

from fishsteps.mortality import goodness
from fishsteps.mortality.goodness import end_age_notices
from fishsteps.mortality.one_fleet import OneFleetFit
from fishsteps.pipeline.result import Result


def run(*, fit: OneFleetFit) -> Result[None]:
    """Both tests, and the residuals. The calibrated test needs `gls`, whatever the main method."""
    main, scores = fit.solved, goodness.Scores(*fit.by("gls").solved)
    p_value, patterns = goodness.calibrated_test(scores)
    residuals = goodness.residual_table(*main)
    notices = [*goodness.poor_fit_notices(scores, p_value, patterns), *end_age_notices(scores)]
    tables = {
        "fit_tests": patterns,
        "residuals": residuals,
        "residual_summary": goodness.residual_summary(residuals),
    }
    return Result(
        {name: table for name, table in tables.items() if len(table)},
        {"fit_test": {"p_value": p_value, "paper": goodness.paper_test_of(*main)}},
        notices,
    )
