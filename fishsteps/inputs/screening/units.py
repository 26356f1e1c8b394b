"""Likely mistakes in the unit of a weight or a total: g for kg, and kg for tonnes.

Real landings and samples vary a great deal, so each test compares like with like (a sample's
weight with its own fish, a length with others of the same age) and asks for a wide margin.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.inputs.fields import GRAMS, MILLIMETRES, WIDE_VALUES
from fishsteps.inputs.parents import years_of
from fishsteps.inputs.screening.checks import (
    FISH,
    MOST_ROWS_FOR_MEDIAN,
    UNIT_SLIP,
    Case,
    Fault,
    File,
    Inputs,
    apart,
    check,
    median,
    times,
)
from fishsteps.inputs.table.headings import header_unit
from fishsteps.inputs.wording import quoted

# Grams for each cubic centimetre of length: 0.01 for a cod, 0.001 for an eel, 0.5 for a lobster
# measured by its carapace. The range is that of all of them, with room to spare.
CONDITION = (2e-4, 3.0)
USUAL_CONDITION = 0.015
LARGE_FISH = 100
WEIGHT_RATIO = 100.0
HEAVY_RATIO = 7.0
# Pounds among kilograms are 2.2 times too heavy.
YEAR_WEIGHT_RATIO = 1.8
FEWEST_WEIGHED = 20
TOTAL_RATIO = 200.0
LEAST_CV, MOST_CV = 0.01, 10.0
RELATIVE = re.compile(r"(?<![a-z])(cv|log|ln)|(cv|log|ln)(?![a-z])", re.I)
SE_SCALE = Fault(
    "se_scale",
    "Some standard errors seem to be CVs or on the log scale, so the values get the wrong weights.",
    "Give `se` in the unit of the values, or name the column `cv` or `log_se`.",
)
SHORT_MINUTES = (2, 5)
RATE = re.compile(
    r"(per|/)[ _.]*(h|hr|hour|ha|km|nm|nmi|sq|30|60)(?![a-z])|cpue|density|hourly", re.I
)


def other_unit(file: File, key: str, factor: float) -> tuple[str, str] | None:
    """The setting under which the file's values would be about `factor` times what they are."""
    if key not in file.settings:
        return None
    family = MILLIMETRES if key == "length_unit" else GRAMS
    wanted = family[file.settings[key]] * factor
    # Inches and pounds are too close to the metric units to be told from so rough a factor.
    errors = {u: abs(np.log(size / wanted)) for u, size in family.items() if u not in ("in", "lb")}
    unit = min(errors, key=lambda each: errors[each])
    near = errors[unit] < abs(np.log(factor)) / 2
    return (key, unit) if near and unit != file.settings[key] else None


@check(UNIT_SLIP, *FISH, whole=True)
def weights_between_years(file: File, inputs: Inputs) -> Iterator[Case]:
    """Years whose fish weigh about twice or half as much for their length, as pounds would."""
    if "weight" not in file.frame:
        return
    parents = inputs.rows(FISH[file.kind][0])
    weighed = np.flatnonzero(file.frame["weight"].to_numpy() > 0)
    some = file.frame.iloc[weighed[:: len(weighed) // MOST_ROWS_FOR_MEDIAN + 1]]
    if len(some) < 2 * FEWEST_WEIGHED:
        return
    # Fish are compared with others of their own size, since shape changes with growth.
    length = some["length"].where(some["length"] > 0)
    condition = np.log(some["weight"] / length**3)
    cells = condition.groupby([years_of(some, parents), np.floor(5 * np.log(length))])
    table = cells.median().where(cells.count() >= 3).unstack()
    table = table.loc[cells.count().groupby(level=0).sum() >= FEWEST_WEIGHED]
    table = table.loc[:, table.count() > 1]
    if table.empty:
        return
    ratios = np.exp((table - table.quantile(0.5, interpolation="lower")).median(axis=1))
    for year, ratio in ratios[apart(ratios.to_numpy(), 1.0, YEAR_WEIGHT_RATIO)].items():
        yield file.case(
            weighed[years_of(file.frame, parents)[weighed] == year],
            f"in {year:.0f}, {quoted(file.heading('weight'))} is {ratio:.3g} times that of fish"
            " of the same length in other years.",
        )


@check(UNIT_SLIP, *FISH)
def weights_of_fish(file: File, inputs: Inputs) -> Iterator[Case]:
    """Weights against lengths, and against the landings unless the whole file is at fault."""
    cases = list(_against_lengths(file, inputs))
    yield from cases
    landings = inputs.whole.get("landings") if FISH[file.kind][0] == "landings" else None
    if landings and all(case.positions is not None for case in cases):
        yield from _against_landings(file, landings)


def _condition(
    file: File, rows: np.ndarray, condition: Floats, kilograms: Floats, column: str
) -> Iterator[Case]:
    what, key = (
        ("fish weight", "fish_weight_unit")
        if column == "weight"
        else ("sample weight", "weight_unit")
    )
    usual, heading = median(condition), quoted(file.heading(column))
    if not CONDITION[0] < usual < CONDITION[1] and not np.isnan(usual):
        # Where the file holds two units, no one setting mends it.
        alike = (~apart(condition, usual, WEIGHT_RATIO)).mean() > 0.8
        typical = int(np.nanargmin(np.abs(condition - usual)))
        factor = USUAL_CONDITION / usual
        cures = [other_unit(file, key, factor), other_unit(file, "length_unit", factor ** (-1 / 3))]
        # Light for their lengths: a huge fish is less likely than millimetres.
        if factor > 1 and median(file.frame["length"].to_numpy()) > LARGE_FISH:
            cures.reverse()
        yield Case(
            f"{file.label}: {what}s are far too {'heavy' if usual > 1 else 'light'} for the"
            f" lengths ({heading} is {kilograms[typical]:g} kg in row"
            f" {file.frame['row'].iloc[rows[typical]]}).",
            file,
            cure=(cures[0] or cures[1]) if alike else None,
        )
    far = apart(condition, usual, WEIGHT_RATIO)
    if column == "weight" and file.kind == "ages":
        # These weights raise the catch, so one misplaced decimal point matters.
        far |= (condition > HEAVY_RATIO * usual) & (kilograms > HEAVY_RATIO * median(kilograms) / 2)
    odd = np.flatnonzero(far)
    if len(odd):
        affected = rows[odd]
        if column == "sample_weight":
            ids = file.frame["landing_id"]
            affected = np.flatnonzero(ids.isin(ids.iloc[affected]))
        text = (
            f"a {what} of {kilograms[odd[0]]:g} kg in {heading} is"
            f" {times(condition[odd[0]] / usual)} what the lengths suggest."
        )
        cure = file.if_codes(column, kilograms[odd] * 1000 / GRAMS[file.settings.get(key, "kg")])
        yield replace(file.case(rows[odd], text, cure), positions=affected)


def _against_lengths(file: File, inputs: Inputs) -> Iterator[Case]:
    """Weights of fish, and of whole samples, that do not go with the cube of length."""
    frame = file.frame
    scale = (MILLIMETRES[inputs.length_unit] / 10) ** 3 / 1000
    length = frame["length"].to_numpy()
    if "weight" in frame:
        rows = np.flatnonzero((frame["weight"].to_numpy() > 0) & (length > 0))
        weight = frame["weight"].to_numpy()[rows]
        yield from _condition(file, rows, weight / length[rows] ** 3 / scale, weight, "weight")
    # Aged fish are a whole sample only where nothing else was measured.
    if (file.kind != "lengths" and "lengths" in inputs.whole) or "landing_id" not in frame:
        return
    landing, grade = (frame[name].array.codes for name in ("landing_id", "sample_id"))
    starts = np.flatnonzero(np.r_[True, (landing[1:] != landing[:-1]) | (grade[1:] != grade[:-1])])
    weight = frame["sample_weight"].to_numpy()[starts]
    if np.isnan(weight).all():
        return
    cubes = length * length
    cubes *= length
    cubes *= frame["count"].to_numpy()
    sample = pd.factorize(landing[starts] * np.int64(int(grade.max()) + 2) + grade[starts])[0]
    volume = np.bincount(sample, np.add.reduceat(cubes, starts))
    first = np.unique(sample, return_index=True)[1]
    valid = (volume > 0) & (landing[starts[first]] >= 0)
    first, volume = first[valid], volume[valid]
    condition = weight[first] / volume / scale
    yield from _condition(file, starts[first], condition, weight[first], "sample_weight")


def _against_landings(file: File, landings: File) -> Iterator[Case]:
    """Landings whose weights are in another unit than those of a samples file."""
    some = file.frame.iloc[:: len(file.frame) // MOST_ROWS_FOR_MEDIAN + 1]
    ids, weights = some["landing_id"].array, landings.frame["weight"]
    listed = landings.frame["landing_id"].array
    whole = np.bincount(listed.codes.astype(np.int64) + 1, weights, len(listed.categories) + 1)[1:]
    position = np.append(listed.categories.get_indexer(ids.categories), -1)[ids.codes]
    landed = np.append(np.where(whole > 0, whole, np.nan), np.nan)[position]
    own = some["landing_weight"].to_numpy()

    def case(text: str, factor: float) -> Case:
        cure = other_unit(landings, "weight_unit", factor)
        return Case(f"{file.label}: {text}.", landings, cure=cure)

    if (ratio := median(own / landed)) > WEIGHT_RATIO or ratio < 1 / (3 * WEIGHT_RATIO):
        yield case(f"landing weights are {times(ratio)} those in the landings", ratio)
    elif (ratio := median(some["sample_weight"].to_numpy() / np.where(own > 0, own, landed))) > 2:
        text = f"a typical sample weighs {times(ratio)} its whole landing"
        yield Case(f"{file.label}: {text}.", file) if (own > 0).any() else case(text, 1000)
    elif (total := weights.sum()) > 0 and np.isnan(landed).all():
        sampled = some.groupby("landing_id", observed=True)["landing_weight"].first().sum()
        if sampled > 2 * total:
            yield case(
                f"the sampled landings weigh {times(sampled / total)} all the landings", 1000
            )


@check(UNIT_SLIP, "landings", "effort")
def outsize_rows(file: File, _: Inputs) -> Iterator[Case]:
    """A few rows that tower over every other row of their file."""
    frame, column = file.frame, file.amount
    values = frame[column].to_numpy()
    ranked = np.sort(values[values > 0])
    top = ranked[-max(len(ranked) // 5, 1) - 1 :]
    gaps = np.flatnonzero(top[1:] > 50 * top[:-1])
    if len(ranked) >= 10 and len(gaps):
        rows = np.flatnonzero(values > top[gaps[0]])
        rest = frame["span"].to_numpy()[values == top[gaps[0]]][0]
        rows = rows[frame["span"].to_numpy()[rows] == rest]
        # Each fleet has its own size, and its own unit of effort.
        fleet = frame["fleet"].array.codes
        rows = rows[np.isin(fleet[rows], fleet[(values > 0) & (values <= top[gaps[0]])])]
        if len(rows):
            ratio = times(values[rows].min() / top[gaps[0]])
            text = f"the {file.heading(column)} is at least {ratio} the largest of the other rows."
            yield file.case(rows, text)


@check(UNIT_SLIP, "landings", "effort", whole=True)
def totals_between_years(file: File, _: Inputs) -> Iterator[Case]:
    """Years whose landings or effort are hundreds of times above or below the rest."""
    frame, column = file.frame, file.amount
    positive = frame[frame[column] > 0]
    by_year = positive.groupby(positive["date"].to_numpy().astype("datetime64[Y]"))
    medians, totals = by_year[column].median().to_numpy(), by_year[column].sum().to_numpy()
    usual = median(totals)
    # Both must be off: one year may be given as totals, and another may have only just begun.
    odd = apart(totals, usual, TOTAL_RATIO) & apart(medians, median(medians), TOTAL_RATIO)
    for position in np.flatnonzero(odd):
        year = by_year["date"].first().iloc[position].year
        yield Case(
            f"{by_year['file'].first().iloc[position]}: the {file.heading(column)} of {year} is"
            f" {times(totals[position] / usual)} that of a usual year.",
            file,
            np.flatnonzero(frame["date"].dt.year == year),
        )


@check(UNIT_SLIP, "survey_hauls")
def durations_in_hours(hauls: File, _: Inputs) -> Iterator[Case]:
    """Durations that are usual as hours and short as minutes, under a heading with no unit."""
    usual, heading = median(hauls.frame["duration"].to_numpy()), hauls.heading("duration")
    stated = header_unit(heading) or "minute" in heading.lower()
    if SHORT_MINUTES[0] <= usual < SHORT_MINUTES[1] and not stated and not hauls.input:
        text = (
            f"{hauls.label}: {quoted(heading)} is usually {usual:g}, and is read as minutes. "
            "End the heading with (h) or (min) to say which it is."
        )
        yield Case(text, hauls)


@check(UNIT_SLIP, "survey_hauls")
def counts_that_are_rates(hauls: File, inputs: Inputs) -> Iterator[Case]:
    """Counts that their heading calls a rate, and that are divided by the effort once more."""
    known = hauls.frame.filter(["duration", "swept_area"]).dropna(axis=1, how="all")
    efforts = known.columns.tolist()
    for lengths in inputs.of("survey_lengths") if efforts else ():
        for file, column in ((lengths, "count"), (hauls, "total_number")):
            if RATE.search(heading := file.headings.get(column, "")):
                text = (
                    f"{file.label}: {quoted(heading)} seems to be a rate already, and is divided"
                    f" by {quoted(hauls.heading(efforts[-1]))} again."
                )
                yield Case(text, hauls, None, ("columns", dict.fromkeys(efforts)))


@check(SE_SCALE, "indices", "catch_at_age")
def errors_on_another_scale(file: File, _: Inputs) -> Iterator[Case]:
    """A column `se` that holds CVs, or errors of the logarithm, and not errors of the values."""
    if "se" not in file.headings:
        return
    frame, heading, column = file.frame, file.headings["se"], WIDE_VALUES[file.kind]
    value, se = frame[column].to_numpy(), frame["se"].to_numpy()
    groups = frame["series" if column == "index" else "fleet"].array.codes
    given = (value > 0) & (se > 0)
    for rows in (np.flatnonzero(given & (groups == group)) for group in np.unique(groups[given])):
        cv, written = median(se[rows] / value[rows]), se[rows] / file.settings["catch_multiplier"]
        like_a_cv = written.max() < 3 and median(written) > 0.02
        # Real errors grow with their values, about as fast as those do.
        spread = np.std(np.log([value[rows], se[rows]]), axis=1)
        constant = spread[0] > 1 and spread[1] < spread[0] / 3
        if RELATIVE.search(heading):
            reason = "its heading says otherwise"
        elif cv < LEAST_CV / 10 or (like_a_cv and not LEAST_CV < cv < MOST_CV):
            reason = f"it is usually {times(cv)} the {column}"
        elif like_a_cv and constant:
            reason = f"it does not grow with the {column}"
        else:
            continue
        name = "log_se" if like_a_cv and "cv" not in heading.lower() else "cv"
        text = f"{quoted(heading)} is read in the unit of the {column}, but {reason}."
        yield file.case(rows, text, ("columns", {"se": None, name: heading}), "se")
