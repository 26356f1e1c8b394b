"""Each haul's whole catch: subsamples raised, and unknown catches told from empty hauls.

The hauls are numbered from 0, and the rows of `lengths` and `fish` carry that number as `haul`.
"""

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.messages import counted, place
from fishsteps.survey.cases import Cases
from fishsteps.survey.columns import Columns, chosen, grouped, stacked

# Totals are rounded, or come from a rounded weight.
ROUNDING = 0.02
EXCESS_RATIO, EXCESS_FISH = 1.5, 5
OTHER_UNIT, FEWEST_FISH = 5, 3
# A kilogram of subsample against a fraction in grams, less a little for rounding.
GRAMS_AGAINST_KG = 980
ODD_FACTOR = 8
USUAL_MINUTES = (2, 600)
# A survey samples its area. Hauls that seem to sweep more than this of it are in another unit.
MOST_SWEPT = 0.25


def blank_is_unknown(hauls: pd.DataFrame, has_rows: Flags) -> Flags:
    """Whether a blank `total_number` is a gap, in each haul's file.

    It is not where a file gives totals for its subsampled hauls only: there other hauls have
    lengths and no total, and none has a total of 0.
    """
    total = hauls["total_number"]
    signs = pd.DataFrame(
        {"given": total.notna(), "zero": total == 0, "left_out": total.isna() & has_rows}
    )
    some = signs.groupby(hauls["file"]).transform("any")
    # A DATRAS haul, which names its survey, always has a total if its catch is known.
    return (some["zero"] | (some["given"] & ~some["left_out"]) | hauls["named"]).to_numpy()


def whole_catches(
    hauls: Columns, lengths: Columns, fish: Columns, cases: Cases
) -> tuple[Floats, Columns]:
    """The fish in each haul of one survey, NaN if unknown, and the lengths raised to them."""
    size, haul = len(hauls["row"]), lengths["haul"]
    count, factor = lengths["count"], lengths["factor"]
    raised, has_length = count * np.maximum(factor, 1), lengths["length"] >= 0
    listed = np.bincount(haul, raised, size)
    measured = np.bincount(haul, raised * has_length, size)
    total = hauls["total_number"]
    short = total < (1 - ROUNDING) * np.bincount(haul, count, size)
    caught = np.where(np.isnan(total) | short, listed, total).astype(float)

    in_haul = fish["haul"] >= 0
    examined = np.bincount(fish["haul"][in_haul], fish["count"][in_haul], size)
    silent = np.isnan(total) & (np.bincount(haul, minlength=size) == 0)
    unknown = silent if silent.all() else silent & hauls["blank_is_unknown"]
    # Examined fish prove a catch, whatever the other tables say.
    contradicted = (examined > 0) & (caught == 0) & ~unknown
    caught[unknown | contradicted] = np.nan

    everything = max(np.nansum(caught), 1e-9)

    def tell(code: str, chosen: Flags, shares: Floats, of: str, *numbers: tuple) -> None:
        for at in np.flatnonzero(chosen):
            said = "".join(f", {values[at]:,.6g} {what}" for values, what in numbers)
            line = (
                f"{place(hauls['file'][at], hauls['row'][at])}, haul {hauls['haul_id'][at]}{said}"
            )
            cases.add(code, line, shares[at], of)

    each, shares = np.full(size, 1 / size), caught / everything
    if not silent.all():
        tell("survey_catch_unknown", unknown, each, "hauls")
    tell("survey_haul_unmeasured", contradicted, each, "hauls", (examined, "examined"))
    tell("survey_total_too_low", short, shares, "fish", (total, "in all"), (listed, "measured"))
    if (measured > 0).any():
        bare = np.where(measured > 0, listed - measured, caught)
        lost = bare > ROUNDING * caught
        tell("survey_catch_unmeasured", lost, bare / everything, "fish", (bare, "not measured"))
    excess = (examined > EXCESS_RATIO * caught + EXCESS_FISH) & (caught > 0)
    numbers = (examined, "examined"), (caught, "caught")
    of_examined = (examined - caught) / max(fish["count"].sum(), 1e-9)
    tell("survey_more_examined", excess, of_examined, "examined fish", *numbers)
    unraised = np.bincount(haul, count * lengths["unraised"], size) * np.isnan(total)
    # Their true share is not known, so it is taken of the measured fish.
    of_counted = unraised / max(count.sum(), 1e-9)
    tell("survey_raising_unknown", unraised > 0, of_counted, "measured fish", (unraised, "fish"))
    by_weight = (lengths["weight_ratio"] == factor) & np.isnan(total[haul])
    if by_weight.any() and (least := factor[by_weight].min()) >= GRAMS_AGAINST_KG:
        line = f"the smallest raising factor is {least:,.0f}"
        cases.add("survey_raising_unit", line, raised[by_weight].sum() / everything)
    sizes = [_mean_length(rows, size) for rows in (lengths, chosen(fish, in_haul))]
    ratio = np.maximum(sizes[0] / sizes[1], sizes[1] / sizes[0])
    # The examined fish are among the measured ones, however few of those share their size.
    unlike = (ratio > OTHER_UNIT) & (examined >= FEWEST_FISH)
    if unlike.any():
        unlike &= ~_overlap(lengths, chosen(fish, in_haul), size)
    means = (sizes[0], "as the mean length"), (sizes[1], "for the examined fish")
    tell("survey_lengths_unlike", unlike, shares, "fish", *means)
    for at in np.flatnonzero(factor < 1 - ROUNDING):
        where = place(lengths["file"][at], lengths["row"][at])
        line = f"{where}, a raising factor of {factor[at]:.3g}"
        cases.add("survey_total_too_low", line, count[at] / everything)

    kept = has_length & (count > 0)
    whole = raised[kept] * caught[haul[kept]] / measured[haul[kept]]
    if whole.sum() > (1 + ROUNDING / 20) * count[kept].sum():
        line = f"{counted(count[kept].sum(), 'fish', 'fish')} stand for {whole.sum():,.0f}"
        cases.add("survey_raised", line)
    columns = {name: lengths[name][kept] for name in ("haul", "sex", "length", "width")}
    return caught, columns | {"count": whole}


def _mean_length(rows: Columns, size: int) -> Floats:
    count = rows["count"] * (rows["length"] > 0)
    total = np.bincount(rows["haul"], count * np.nan_to_num(rows["length"]), size)
    return np.where(total > 0, total, np.nan) / np.bincount(rows["haul"], count, size).clip(1e-9)


def _overlap(lengths: Columns, fish: Columns, size: int) -> Flags:
    """Whether most of each haul's examined fish lie within the range of its measured ones."""
    least, most = np.full(size, np.inf), np.zeros(size)
    measured = chosen(lengths, (lengths["length"] > 0) & (lengths["count"] > 0))
    np.minimum.at(least, measured["haul"], measured["length"])
    np.maximum.at(most, measured["haul"], measured["length"])
    haul = fish["haul"]
    within = (fish["length"] >= 0.8 * least[haul]) & (fish["length"] <= 1.25 * most[haul])
    return np.bincount(haul, fish["count"] * (within - 0.5), size) > 0


def spread_unmeasured(lengths: Columns, number: Floats, stratum: Integers) -> Columns:
    """Give the hauls that were counted but not measured the lengths of their stratum, else of all.

    `number` is what each haul adds to the survey's abundance, as is that column of `lengths`.
    """
    lacking = (number > 0) & (np.bincount(lengths["haul"], minlength=len(number)) == 0)
    parts, home = [lengths], stratum[lengths["haul"]]
    for its_stratum in np.unique(stratum[lacking]) if len(home) else ():
        donors = chosen(lengths, home == its_stratum) if its_stratum in home else lengths
        group, first = grouped(donors["sex"], donors["length"])
        share = np.bincount(group, donors["number"]) / donors["number"].sum()
        hauls = np.flatnonzero(lacking & (stratum == its_stratum))
        own = {"haul": hauls.repeat(len(first)), "number": np.outer(number[hauls], share).ravel()}
        parts.append(chosen(donors, np.tile(first, len(hauls))) | own)
    return stacked(parts)


def raising_factors(lengths: pd.DataFrame) -> Floats:
    """The first that a row gives of a factor, a sampling fraction, two weights and a total.

    NaN if it gives none. The rows of a haul that have the same total are one subsample.
    """
    factor = lengths["raising_factor"].fillna(1 / _positive(lengths["sampling_fraction"]))
    factor = factor.fillna(weight_ratios(lengths))
    if (total := _positive(lengths["total_number"])).notna().any():
        subsamples = lengths["count"].groupby([lengths["haul_id"], total])
        factor = factor.fillna(total / _positive(subsamples.transform("sum")))
    return factor.to_numpy()


def weight_ratios(lengths: pd.DataFrame) -> pd.Series:
    return _positive(lengths["fraction_weight"]) / _positive(lengths["subsample_weight"])


def _positive(values: pd.Series) -> pd.Series:
    return values.where(values > 0)


def raising_unknown(lengths: pd.DataFrame, factor: Floats) -> Flags:
    """The rows that are not raised and may need to be.

    They have only one of the two weights, or a blank in a file that gives 1 for a whole catch.
    """
    blank = np.isnan(factor)
    if not blank.any():
        return blank
    half = (lengths["fraction_weight"] > 0) | (lengths["subsample_weight"] > 0)
    states_one = pd.Series(factor == 1, lengths.index).groupby(lengths["file"]).transform("any")
    return blank & (half | states_one).to_numpy()


def haul_weights(
    hauls: Columns,
    share: Floats,
    area: float,
    swept_rate: float | None,
    caught: Floats,
    cases: Cases,
) -> tuple[Floats, str]:
    """The weights, and the end of the name of their unit, which is empty for a total.

    `share` is each haul's part of the surveyed `area`, which is NaN without strata. `swept_rate`
    is the area swept in an hour, or in a haul, by hauls that give none of their own.
    """
    minutes, swept = (np.where(hauls[c] > 0, hauls[c], np.nan) for c in ("duration", "swept_area"))
    timed = not np.isnan(minutes).all()
    effort = minutes / 60 if timed else np.ones(len(share))
    if not np.isnan(swept).all():
        usual = swept_rate or np.nanmedian(swept / np.nan_to_num(effort, nan=np.nanmedian(effort)))
        filled = np.nan_to_num(usual * effort, nan=np.nanmedian(swept))
        effort = np.where(np.isnan(swept), filled, swept)
        per = " per unit of swept area" if np.isnan(area) else ""
        number = caught * share / effort
        _report_odd(hauls, swept, number, "survey_odd_swept_areas", cases)
        for at in np.flatnonzero(np.isnan(swept) & (caught > 0) & (not swept_rate)):
            line = f"{_place(hauls, at)}, {filled[at]:.4g}"
            cases.add("survey_swept_area_filled", line, number[at] / number.sum())
    else:
        per = "" if swept_rate else " per hour" if timed else " per haul"
        effort = effort * (swept_rate or 1)
        if timed:
            if not USUAL_MINUTES[0] <= (usual := np.nanmedian(minutes)) <= USUAL_MINUTES[1]:
                cases.add("survey_odd_durations", f"the usual duration is {usual:g}", 1.0)
            _report_odd(hauls, minutes, caught * share / effort, "survey_odd_durations", cases)
    if not per and (covered := np.nansum(effort) / area) > MOST_SWEPT:
        cases.add("survey_swept_area_unit", f"{covered:.3g} times the area", 1.0)
    # An empty haul needs no duration.
    return np.nan_to_num(share / effort * (1 if per else area)), per


def _place(hauls: Columns, at: np.integer) -> str:
    return place(hauls["file"][at], int(hauls["row"][at]))


def _report_odd(hauls: Columns, values: Floats, number: Floats, code: str, cases: Cases) -> None:
    usual = np.nanmedian(values)
    odd = (values > usual * ODD_FACTOR) | (values < usual / ODD_FACTOR)
    for at in np.flatnonzero(odd & (number > 0)):
        line = f"{_place(hauls, at)}, {values[at]:g} where {usual:g} is usual"
        # The haul's share as it stands or with the usual value, whichever is larger.
        mended = number[at] * max(values[at] / usual, 1)
        cases.add(code, line, mended / (np.nansum(number) - number[at] + mended))
