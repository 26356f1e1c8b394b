"""One survey's tables by age."""

import numpy as np

from fishsteps.arrays import Floats, Integers
from fishsteps.messages import counted, place
from fishsteps.survey.biomass import complete_ogive, misweighed, spawning_biomass, weight_relation
from fishsteps.survey.by_length import measured, midpoint_tables, sex_words
from fishsteps.survey.cases import Cases
from fishsteps.survey.columns import UNSEXED, Columns, chosen, from_rows, stacked
from fishsteps.survey.design import Estimate
from fishsteps.survey.gaps import class_list
from fishsteps.survey.key import OWN, Raised, raise_to_survey
from fishsteps.survey.maturity import (
    ESTIMATORS,
    Maturity,
    Midpoint,
    equal_class_maturity,
    estimate_maturity,
    length_tests,
    maturity_table,
)
from fishsteps.survey.sample import Options, Sample
from fishsteps.survey.worked import AtAge


def tables_by_age(
    sample: Sample, options: Options, cases: Cases
) -> tuple[list[tuple[str, Columns]], AtAge | None]:
    """Numbers at age, and as far as the fish allow, maturity and spawning biomass."""
    lengths = chosen(sample.lengths, ~sample.gaps.far) if sample.gaps else measured(sample)
    if not len(lengths["haul"]):
        return [], None
    aged = _with_weights(sample, options, cases)
    recorded_plus = aged["age"][aged["plus"]].min(initial=np.inf)
    plus = min(recorded_plus, options.plus_group or np.inf)
    if recorded_plus < (options.plus_group or np.inf):
        cases.add("survey_plus_group", f"{plus:g}+")

    def estimate(oldest: float, stratum: Integers) -> tuple[Raised, Maturity]:
        raised = raise_to_survey(lengths, aged | {"age": np.minimum(aged["age"], oldest)}, stratum)
        return raised, estimate_maturity(raised)

    raised, maturity = estimate(plus, sample.key_stratum)
    _report_key(raised, sample, cases)
    number, size = maturity.number, len(maturity.number.value)
    biomass, _ = raised.total_of("weight", maturity.part_group, size)
    groups = maturity.groups | {
        "plus": maturity.groups["age"] == plus,
        "number": number.value,
        "mean_weight": (biomass / number).value,
        "unit": np.full(size, f"fish{sample.per}"),
    }
    abundance = groups | {"se": sample.design.standard_error(number)}
    tables = [("survey_abundance_at_age", chosen(abundance, number.value > 0))]
    at_age = AtAge(groups | {"maturity": maturity.weighted.value}, number)
    if np.isnan(aged["mature"]).all():
        return tables, at_age

    pooled = estimate(plus, sample.key_stratum * 0)[1] if sample.key_stratum.any() else maturity
    by_group = dict(zip(_names(pooled.groups), pooled.weighted.value, strict=True))
    table = groups | maturity_table(maturity, sample.design)
    table["pooled_key"] = np.array([by_group.get(name, np.nan) for name in _names(groups)])
    table["equal_classes"] = equal_class_maturity(raised.fish, maturity.fish_group, size)
    table = chosen(table, table["n"] > 0)
    _report_maturity(table, number.value.sum(), sample, cases)
    tables.append(("maturity", table))
    tables.append(("maturity_length_test", length_tests(chosen(aged, aged["age"] < recorded_plus))))

    # The curve uses the ages as read, which the config's plus group would blur.
    as_read = maturity if plus == recorded_plus else estimate(recorded_plus, sample.key_stratum)[1]
    fitted, midpoints = midpoint_tables(as_read, aged, recorded_plus, "age", sample, options, cases)
    if np.isnan(aged["weight"]).all():
        cases.add("survey_no_weights")
    else:
        tables.append(("spawning_biomass", _spawners(maturity, biomass, midpoints, sample, cases)))
    return tables + fitted, at_age


def _names(groups: Columns) -> list[tuple[int, float]]:
    return list(zip(groups["sex"].tolist(), groups["age"].tolist(), strict=True))


def _with_weights(sample: Sample, options: Options, cases: Cases) -> Columns:
    """The aged fish, with those that other years lend, each with a weight if any can be had."""
    fish, odd = sample.fish, misweighed(sample.fish)
    weighed = fish["count"][fish["weight"] > 0].sum()
    for at in np.flatnonzero(odd):
        what = f"{fish['weight'][at]:g} kg at length {fish['length'][at]:g}"
        line = f"{place(fish['file'][at], fish['row'][at])}, {what}"
        cases.add("survey_odd_weights", line, fish["count"][at] / weighed, "weighed fish")
    sound = fish | {"weight": np.where(odd, np.nan, fish["weight"])}
    aged = stacked([chosen(sound, fish["age"] >= 0), sample.lent])
    lacking = ~(aged["weight"] > 0)
    if not lacking.any():
        return aged
    if (relation := options.length_weight or weight_relation(sound)) is None:
        # A few weighed fish cannot speak for the other lengths.
        return aged | {"weight": aged["weight"] * np.nan}
    origin = "given" if options.length_weight else "fitted"
    formula = f"kg = {relation[0]:.4g} * length ^ {relation[1]:.4g} ({origin})"
    filled = counted(aged["count"][lacking].sum(), "fish", "fish")
    cases.add("survey_weights_filled", f"{filled}, {formula}")
    expected = relation[0] * aged["middle"] ** relation[1]
    return aged | {"weight": np.where(lacking, expected, aged["weight"])}


def _report_key(raised: Raised, sample: Sample, cases: Cases) -> None:
    if not sample.has_lengths:
        return
    cells, fish = raised.cells, chosen(sample.fish, sample.fish["age"] >= 0)
    if strays := fish["count"][~np.isin(fish["size"], sample.lengths["size"])].sum():
        line = counted(strays, "fish", "fish")
        cases.add("survey_fish_unmeasured", line, strays / fish["count"].sum(), "aged fish")
    everyone = sample.lengths["number"].sum()

    def tell(code: str, number: Floats, more: str = "") -> None:
        if share := number.sum() / everyone:
            cases.add(code, f"{100 * share:.3g}% of the fish{more}", share)

    lent = np.setdiff1d(sample.lent["size"], fish["size"])
    borrowed = (cells["source"] != OWN) & ~np.isin(cells["size"], lent)
    for source in np.unique(cells["source"][borrowed]):
        some = borrowed & (cells["source"] == source)
        more = f", from the {source}; lengths {class_list(cells['size'][some], sample.width)}"
        tell("survey_key_borrowed", cells["number"][some], more)
    tell("survey_key_one_haul", cells["number"][cells["one_haul"]])
    if sample.by_sex:
        tell("survey_unsexed", raised.parts["number"][raised.parts["sex"] == UNSEXED])


def _report_maturity(table: Columns, everyone: float, sample: Sample, cases: Cases) -> None:
    haul, aged = sample.fish["haul"], sample.fish["age"] >= 0
    with_stages = len(np.unique(haul[aged & (sample.fish["mature"] >= 0)]))
    if 2 * with_stages < (with_ages := len(np.unique(haul[aged]))):
        line = f"{with_stages} of {with_ages} hauls"
        cases.add("survey_few_staged", line, 1 - with_stages / with_ages, "hauls with aged fish")
    for sex in np.unique(table["sex"]):
        ogive, start = chosen(table, table["sex"] == sex), sex_words(sex, sample)
        borrowed = chosen(ogive, ogive["borrowed_share"] > 0)
        if len(shares := borrowed["borrowed_share"]):
            each = (f"{s:.1%} at age {a:g}" for s, a in zip(shares, borrowed["age"], strict=True))
            share = shares @ borrowed["number"] / everyone
            cases.add("survey_maturity_borrowed", start + ", ".join(each), share)
        if len(flat := ogive["age"][(ogive["weighted"] >= 0) & ~(ogive["se"] > 0)]):
            cases.add("survey_maturity_no_spread", start + _ages(flat))


def _ages(ages: Floats) -> str:
    return ("age " if len(ages) == 1 else "ages ") + ", ".join(f"{age:g}" for age in ages)


def _spawners(
    maturity: Maturity,
    biomass: Estimate,
    midpoints: dict[tuple[int, str], Midpoint],
    sample: Sample,
    cases: Cases,
) -> Columns:
    rows, error = [], sample.design.standard_error
    sexes, caught = maturity.groups["sex"], maturity.number.value > 0
    unsexed = (sexes == UNSEXED) & sample.by_sex
    for sex in np.unique(sexes[caught]):
        index = np.flatnonzero(caught & (sexes == sex))
        age, weight = maturity.groups["age"][index], biomass[index]
        unstaged = np.isnan(maturity.weighted.value[index])
        row = {"sex": sex, "biomass": weight.value.sum(), "unit": f"kg{sample.per}"}
        row["unstaged_share"] = weight.value[unstaged].sum() / row["biomass"]
        row["unsexed_share"] = biomass.value[unsexed].sum() / biomass.value.sum()
        if unstaged.any():
            line = f"{_ages(age[unstaged])}, {row['unstaged_share']:.1%} of the biomass"
            share = weight.value[unstaged].sum() / biomass.value.sum()
            cases.add("survey_ages_unstaged", sex_words(sex, sample) + line, share, "biomass")
        for name in ESTIMATORS:
            ogive = complete_ogive(age, getattr(maturity, name)[index], midpoints.get((sex, name)))
            total = spawning_biomass(weight, ogive)
            row |= {name: total.value[0], f"{name}_se": error(total)[0]}
        rows.append(row | {"difference": row["unweighted"] - row["weighted"]})
    return from_rows(rows)
