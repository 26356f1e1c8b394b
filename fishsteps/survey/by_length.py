"""One survey's tables by length."""

import numpy as np
import pandas as pd

from fishsteps.bins import lower_bound
from fishsteps.survey.cases import Cases
from fishsteps.survey.design import Grouping
from fishsteps.survey.key import raise_to_survey
from fishsteps.survey.maturity import estimate_maturity, maturity_table
from fishsteps.survey.midpoints import midpoint_tables
from fishsteps.survey.sample import Options, Sample


def abundance_at_length(sample: Sample) -> pd.DataFrame:
    """The stratified mean catch of each class. Hauls that caught none count as zeros."""
    classes = sample.lengths.groupby(["sex", "size"])
    table = classes.size().index.to_frame(index=False)
    shape = (sample.design.hauls, len(table))
    grouping = Grouping(sample.lengths["haul"].to_numpy(), classes.ngroup().to_numpy(), shape)
    number = grouping.total(sample.lengths["number"])
    return table.assign(
        length=lower_bound(table["size"], sample.width),
        class_width=sample.width,
        number=number.value,
        se=sample.design.standard_error(number),
        unit=f"fish{sample.per}",
    )


def measured(sample: Sample) -> pd.DataFrame:
    """The numbers at length. With none, stand-ins of no weight leave the unweighted estimates."""
    return sample.lengths if len(sample.lengths) else sample.fish.assign(number=0.0)


def maturity_at_length(sample: Sample, options: Options, cases: Cases) -> dict[str, pd.DataFrame]:
    """Maturity in each class, from every staged fish, aged or not."""
    raised = raise_to_survey(measured(sample), sample.fish.assign(age=0.0), sample.key_stratum)
    maturity = estimate_maturity(raised, "size")
    table = maturity_table(maturity, sample.design)
    table["length"] = lower_bound(table["size"], sample.width)
    table["mean_length"] = table["x"]
    fitted, _ = midpoint_tables(maturity, sample.fish, np.inf, "length", sample, options, cases)
    return {"maturity_at_length": table[table["n"] > 0], **fitted}
