"""Find where a fit to lengths should start."""

from fishsteps.catch.samples import Samples
from fishsteps.inputs.config.keys import Key
from fishsteps.inputs.config.model import Cohorts
from fishsteps.inputs.config.schema import MaturityAtLength
from fishsteps.pipeline.result import Records, Result, stack
from fishsteps.pipeline.steps.survey import SurveyEstimates
from fishsteps.stock.lengths.misreading import Misreading
from fishsteps.stock.lengths.search import ends_table
from fishsteps.stock.lengths.start import LengthStart, start_from_lengths
from fishsteps.stock.lengths.tags import usable_tags


def run(
    *,
    samples: Samples,
    survey: SurveyEstimates | None,
    misreading: Misreading | None,
    reads: list[Records],
    key: Key,
    cohorts: Cohorts,
    maturity_at_length: MaturityAtLength | None,
) -> Result[LengthStart]:
    """The lengths of each fleet and survey, a rough catch at age, and the ends of the search."""
    tags, notices = usable_tags(stack(reads, "tags"), cohorts.by_sex)
    chances = None if misreading is None else misreading.chances
    maturity = (maturity_at_length.l50, maturity_at_length.l95) if maturity_at_length else None
    start, ends, said = start_from_lengths(
        samples, survey.lengths if survey else [], key, cohorts, chances, tags, maturity
    )
    tables = {"growth_starts": ends_table(ends, samples.cohort_sexes)}
    return Result(tables, {"key_method": "joint"}, notices + said, value=start)
