"""Check the ends of the fitted range of ages."""

import numpy as np

from fishsteps.messages import Notice
from fishsteps.mortality.goodness import Scores

# One-sided 1% test, and a departure in catch rate large enough to matter.
CRITICAL_SCORE = 2.33
WORTH_TELLING = 0.05


def end_age_notices(scores: Scores) -> list[Notice]:
    """Warn if the first age is caught less than older ages imply, or the last age more."""
    ratios = scores.equations.ratios
    cells, notices = ratios.cells, []
    harm = f"That makes {'M' if scores.equations.M.names else 'q'} too low."
    for sex, ages in cells[ratios.observed].groupby("sex")["age"]:
        who = "" if sex == "all" else f" (sex {sex})"
        for age, sign in ((ages.min(), -1), (ages.max(), 1)):
            at_age = ((cells["sex"] == sex) & (cells["age"] == age)).to_numpy(dtype=float)
            found = scores.coefficient(scores.in_log_q([at_age]))
            if found is None or sign * found[0] < max(CRITICAL_SCORE * found[1], WORTH_TELLING):
                continue
            size = abs(np.expm1(found[0]))
            notices.append(
                Notice(
                    "partial_selection",
                    f"Age {age}{who} is caught about {size:.0%} less than the older ages imply, so "
                    f"it looks only partly selected. {harm}",
                    f"Start `cohorts.fit_ages` at {age + 1}.",
                )
                if sign < 0
                else Notice(
                    "possible_plus_group",
                    f"Age {age}{who} is caught about {size:.0%} more than the younger ages imply. "
                    f"It may hold older fish too. {harm}",
                    f"Set `cohorts.plus_group: {age}`, or end `cohorts.fit_ages` at {age - 1}.",
                )
            )
    return notices
