"""What an analysis of surveys has to tell its reader: one notice a kind, a line a case."""

from collections import defaultdict
from typing import Literal

from fishsteps.messages import Notice

WORDING: dict[str, tuple[Literal["warning", "note"], str, str]] = {
    "rows_set_aside": (
        "warning",
        "Survey rows with no length were set aside.",
        "Give their lengths.",
    ),
    "surveys_apart": (
        "note",
        "Some years have more than one survey. Each is analysed apart: see the `survey` column.",
        "Set `survey.split: year` to pool them.",
    ),
    "surveys_pooled": (
        "warning",
        "Hauls from different times of year were analysed as one survey, though fish grow and "
        "ripen in between.",
        "Set `survey.split` to `quarter` or `month` to keep them apart.",
    ),
    "survey_over_new_year": (
        "warning",
        "A survey seems to run over New Year. Its two years are analysed apart.",
        "If it is one survey with one set of ages, date all its hauls in one year.",
    ),
    "survey_no_areas": (
        "note",
        "The hauls have strata but no areas. They count equally, which is right only if each "
        "stratum has hauls in proportion to its area.",
        "Give `survey_strata`.",
    ),
    "survey_stratum_unsampled": (
        "warning",
        "Some strata have no haul. Results cover the other strata only.",
        "Compare surveys only where they cover the same strata.",
    ),
    "survey_one_haul": (
        "warning",
        "A stratum with one haul shows no variance of its own. Its haul is compared with the "
        "mean of the survey, which tends to overstate the error. A survey of one haul has no "
        "standard errors.",
        "Merge such strata with a neighbour.",
    ),
    "survey_odd_durations": (
        "warning",
        "Some hauls' durations do not look like minutes. Catches are raised to an hour, so a wrong "
        "duration can dominate every estimate.",
        "Check them: half an hour is 30.",
    ),
    "survey_class_widened": (
        "warning",
        "Some fish were recorded in classes that do not fit into `length_class`, so wider classes "
        "were used: see the `class_width` column.",
        "Set `length_class` to that width.",
    ),
    "survey_class_straddled": (
        "warning",
        "Some recorded length classes lie across the edge of ours. Their fish go by the midpoint.",
        "Choose a `length_class` whose edges the recorded classes share.",
    ),
    "survey_lengths_grouped": (
        "warning",
        "The numbers at length seem to be in wider groups than `length_class`, but the examined "
        "fish are not. Each group's key then comes from only some of its lengths.",
        "Set `length_class` to the width of the groups.",
    ),
    "survey_plus_group": (
        "note",
        "Some ages were recorded as a plus group, so all fish of that age or older are added up.",
        "",
    ),
    "survey_sexes_pooled": (
        "note",
        "The survey's females and males are pooled, though they often mature at different ages.",
        "Set `survey.by_sex: true` to keep them apart.",
    ),
    "survey_unsexed": (
        "warning",
        "Some fish have no sex. They are reported as sex U, so the numbers and spawning biomass "
        "of females and males leave them out.",
        "Set `survey.by_sex: false` for the whole stock.",
    ),
    "survey_no_catch": ("note", "Some surveys have no numbers at length.", ""),
    "survey_no_ages": (
        "note",
        "Without aged fish there are no numbers or maturity at age.",
        "Give aged fish in `survey_fish`.",
    ),
    "survey_no_maturity": ("note", "No maturity was recorded, so there is no ogive.", ""),
    "survey_unaged_fish": (
        "note",
        "Some examined fish have no age. They count toward maturity at length only.",
        "",
    ),
    "survey_fish_unmeasured": (
        "warning",
        "Some aged fish are in length classes with no numbers at length, so they carry no weight "
        "of their own in the weighted estimates.",
        "Check that `survey_lengths` includes the aged fish, in the same unit.",
    ),
    "survey_haul_unmeasured": (
        "warning",
        "Some hauls have examined fish but no numbers at length. They count as empty hauls.",
        "Check that `survey_lengths` holds the whole catch of each haul.",
    ),
    "survey_key_borrowed": (
        "warning",
        "Some measured fish had no aged fish of their class, and took the ages of others. No fish "
        "was lost.",
        "If their share is large, widen `length_class`, or set `survey.key: pooled`.",
    ),
    "survey_key_one_haul": (
        "note",
        "Some length classes have aged fish from one haul only. The variance of their ages comes "
        "from comparing them with the nearest fish of other hauls.",
        "",
    ),
    "survey_maturity_borrowed": (
        "warning",
        "At some ages and lengths no fish was staged. They take the maturity of the nearest "
        "staged fish of that age: see `borrowed_share`.",
        "Trust an age less, the larger its share.",
    ),
    "survey_few_staged": (
        "warning",
        "Maturity was recorded in under half of the hauls with aged fish, so the ogive may speak "
        "for only part of the survey.",
        "Check where those hauls were before you use the ogive for the whole stock.",
    ),
    "survey_maturity_no_spread": (
        "note",
        "Where all staged fish agree, the standard error is 0 though the share is not certain: "
        "use `lower` and `upper`. Where they come from one haul, there is no standard error.",
        "",
    ),
    "survey_no_midpoint": (
        "warning",
        "The data do not settle every age or length at 50% maturity.",
        "Stage more fish around the size at which they mature.",
    ),
    "survey_weights_filled": (
        "note",
        "Aged fish that were not weighed take their weight from a length-weight relation.",
        "",
    ),
    "survey_odd_weights": (
        "warning",
        "Some fish weigh over three times too much or too little for their length. They take "
        "their weight from the length-weight relation.",
        "Check their weights and lengths.",
    ),
    "survey_no_weights": (
        "note",
        "Without fish weights there is no spawning biomass.",
        "Give `length_weight`, or a weight column in `survey_fish`.",
    ),
    "survey_ages_unstaged": (
        "warning",
        "Some ages have no staged fish. For spawning biomass they take the fitted curve's "
        "maturity, or that of a wholly mature or immature neighbour; failing both, it is missing.",
        "Stage fish of every age, or lower `cohorts.plus_group`.",
    ),
}


class Cases:
    """Collects the cases of each notice, each under the name of the survey it is from."""

    def __init__(self) -> None:
        self.survey = ""
        self._lines: dict[str, list[str]] = defaultdict(list)

    def add(self, code: str, line: str = "") -> None:
        self._lines[code].append(": ".join(filter(None, (self.survey, line))))

    def notices(self) -> list[Notice]:
        return [
            Notice(code, message, remedy, tuple(filter(None, self._lines[code])), level)
            for code, (level, message, remedy) in WORDING.items()
            if code in self._lines
        ]
