"""What an analysis of surveys has to tell its reader: one notice a kind, a line a case."""

from collections import defaultdict
from typing import Literal

from fishsteps.messages import Notice, graded, percent

# Nearly every survey has a stray length that was not aged.
NOTE_BELOW = {"survey_key_other_years": 0.01}
# These leave the other results sound, however much they affect.
NEVER_GRAVE = ("survey_class_widened", "survey_no_midpoint")
WORDING: dict[str, tuple[Literal["warning", "note"], str, str]] = {
    "rows_set_aside": (
        "warning",
        "Examined fish with no length were set aside.",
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
        "Remove `survey.split`, or set `survey.split: quarter`, to keep them apart.",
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
        "Check them: half an hour is 30. If all are in hours or seconds, end the column's heading "
        "with (h) or (s).",
    ),
    "survey_odd_swept_areas": (
        "warning",
        "Some hauls' swept areas are far from the usual one, and a wrong area can dominate every "
        "estimate.",
        "Check them and their unit.",
    ),
    "survey_swept_area_filled": (
        "warning",
        "Some hauls with a catch have no swept area. They take the survey's usual one, in "
        "proportion to their duration if they have one.",
        "Give their swept areas.",
    ),
    "survey_swept_area_unit": (
        "warning",
        "The hauls seem to sweep much of the surveyed area, or more than all of it, so the totals "
        "are probably wrong.",
        "Give the strata's areas in the unit of the swept area.",
    ),
    "survey_units_differ": (
        "warning",
        "The years of a survey are not all in one unit, because some lack durations or swept "
        "areas. They cannot be compared.",
        "Give that column for every year, or ignore it, as in `columns: {duration: null}`.",
    ),
    "survey_unit_changes": (
        "warning",
        "Some years of a survey seem to have a column in another unit.",
        "Correct those years, so that the column has one unit.",
    ),
    "survey_ages_shifted": (
        "warning",
        "In some years the fish of every age have the lengths that the next or the last age has "
        "in the other years. Their ages may have been counted by another rule.",
        "Give every year's ages from the same birthday.",
    ),
    "survey_no_empty_hauls": (
        "warning",
        "Some years have fewer hauls than usual and no empty one, though empty hauls are common "
        "in the others. If their empty hauls are not listed, their abundance is too high.",
        "List every valid haul in `survey_hauls`.",
    ),
    "survey_coverage_differs": (
        "warning",
        "Some years have no haul in strata that the survey usually covers, so their mean is of "
        "another area.",
        "Compare the years in the strata that all of them have, chosen with `where`.",
    ),
    "survey_one_table": (
        "note",
        "One table holds both hauls and fish, so the rows that agree on a haul count as one haul.",
        "Check that each empty haul has a row, with a count of 0.",
    ),
    "survey_step_changes": (
        "warning",
        "Some years have their lengths in wider steps than the others, so their numbers at length "
        "cannot be compared.",
        "Set `length_class` to the widest step.",
    ),
    "survey_timing_shifts": (
        "warning",
        "Some years' hauls were made long before or after the survey's usual time of year. "
        "Recruits arrive and fish grow and die in between.",
        "Compare those years with care, or set `survey.split: quarter` to keep seasons apart.",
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
    "survey_no_catch": (
        "warning",
        "Some surveys have no record of a catch in any haul, so their abundance is unknown and "
        "not 0.",
        "Add their lengths, or give `total_number` as 0 for hauls that did catch none.",
    ),
    "survey_no_lengths": (
        "note",
        "Some surveys have counts but no lengths, so only their total abundance is given.",
        "",
    ),
    "survey_catch_unknown": (
        "warning",
        "Some hauls have no count of the catch, and were left out. If they did catch fish, the "
        "abundance is probably too low; if they were empty, it is too high.",
        "Give their number of fish, with 0 for an empty haul.",
    ),
    "survey_catch_unmeasured": (
        "warning",
        "Some fish were counted but not measured. They count in full, with the lengths of their "
        "own haul, or else of the other hauls of their stratum.",
        "Check whether these fish were like the others: large catches are often of small fish.",
    ),
    "survey_total_too_low": (
        "warning",
        "Some hauls have a total below the fish that were measured, or a raising factor below 1. "
        "The measured fish count as they are.",
        "Check the totals and the weights, and their units.",
    ),
    "survey_raising_unknown": (
        "warning",
        "Some counts at length lack a value that would raise them to the catch. They count as "
        "they are, so the abundance may be too low.",
        "Give their raising factor or both their weights, or the haul's `total_number`.",
    ),
    "survey_raising_unit": (
        "warning",
        "In some surveys every fraction weighs a thousand times its subsample or more, as if it "
        "were in grams and the subsample in kilograms.",
        "Give `fraction_weight` and `subsample_weight` in one unit.",
    ),
    "survey_lengths_unlike": (
        "warning",
        "In some hauls the examined fish are several times longer or shorter than the measured "
        "fish that they were taken from.",
        "Check the unit of those lengths. In DATRAS, the length code gives it.",
    ),
    "survey_more_examined": (
        "warning",
        "Some hauls have far more examined fish than they caught.",
        "Check the counts. If the lengths are a subsample, give `total_number` for the haul.",
    ),
    "survey_raised": (
        "note",
        "The measured fish were raised to each haul's whole catch.",
        "",
    ),
    "survey_fish_without_haul": (
        "note",
        "Some examined fish belong to a survey but to none of its usable hauls. They count in its "
        "age-length key and its maturity.",
        "",
    ),
    "survey_fish_unplaced": (
        "warning",
        "Some examined fish have no haul, and their date fits no survey or several. They were "
        "left out.",
        "Give their haul, or a date during their survey.",
    ),
    "survey_stages_differ": (
        "warning",
        "One source or year seems to use a maturity stage differently from the others, so the "
        "ogive may be wrong.",
        "",
    ),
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
        "Some hauls have examined fish but no record of their catch. They are not empty, so they "
        "were left out of the abundance.",
        "Give their lengths or their `total_number`.",
    ),
    "survey_lengths_unaged": (
        "warning",
        "Some measured fish are far in length from every aged fish, in all years of their survey. "
        "They have no age, so numbers at age and spawning biomass leave them out.",
        "Add aged fish of those lengths.",
    ),
    "survey_key_other_years": (
        "warning",
        "Some measured fish are far in length from every aged fish of their year, and took their "
        "ages from the survey's other years. That blurs strong and weak year classes.",
        "Add aged fish of those lengths.",
    ),
    "survey_key_borrowed": (
        "warning",
        "Some measured fish had no aged fish of their class and stratum, and took the ages of "
        "others.",
        "Widen `length_class`. If they borrowed from other strata, set `survey.key: pooled`.",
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
        "The data do not determine some of the ages or lengths at 50% maturity.",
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
    """Collects the cases of each notice, each under the name of the survey it is from.

    `surveys` is how many there are. A warning's share is the mean over them. `remedies` has those
    that depend on the data.
    """

    def __init__(self) -> None:
        self.survey, self.surveys = "", 1
        self._lines: dict[str, list[str]] = defaultdict(list)
        self._shares: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._of: dict[str, str] = {}
        self.remedies: dict[str, str] = {}

    def add(self, code: str, line: str = "", share: float | None = None, of: str = "fish") -> None:
        """Note a case that affects `share` of this survey's fish, or of whatever `of` names."""
        self._lines[code].append(": ".join(filter(None, (self.survey, line))))
        if share is not None and share >= 0:
            self._shares[code][self.survey] += float(share)
            self._of[code] = of

    def notices(self) -> list[Notice]:
        return [self._notice(code) for code in WORDING if code in self._lines]

    def _notice(self, code: str) -> Notice:
        level, message, remedy = WORDING[code]
        remedy = self.remedies.get(code, remedy)
        details = tuple(filter(None, self._lines[code]))
        if level == "note" or code not in self._shares:
            return Notice(code, message, remedy, details, level)
        shares = {survey: min(share, 1.0) for survey, share in self._shares[code].items()}
        if max(shares.values()) < NOTE_BELOW.get(code, 0):
            return Notice(code, message, remedy, details, "note")
        # A share under no survey's name is already of them all.
        overall = shares.pop("", 0.0) + sum(shares.values()) / self.surveys
        if shares and self.surveys > 1 and self._of[code] != "surveys":
            worst = max(shares, key=shares.__getitem__)
            message += f" The most is {percent(shares[worst])} of the {self._of[code]}, in {worst}."
        overall, of = min(overall, 1.0), self._of[code]
        if code in NEVER_GRAVE:
            message += f" This affects {percent(overall)} of the {of}."
            return Notice(code, message, remedy, details, share=overall)
        return graded(code, message, remedy, details, share=overall, of=of)
