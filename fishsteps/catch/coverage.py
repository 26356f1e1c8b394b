"""How well the catch was sampled, and what had to borrow."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Integers
from fishsteps.catch.cells import Cells
from fishsteps.catch.design import labels, sums
from fishsteps.catch.imputation import MATCHES
from fishsteps.catch.periods import or_longer_interval
from fishsteps.catch.raising import lone_landings
from fishsteps.catch.samples import Samples
from fishsteps.inputs.config.raising import ORDER_OF_LIKENESS
from fishsteps.messages import GRAVE_SHARE, SMALL_SHARE, Notice, counted, graded, percent


def coverage(samples: Samples) -> pd.DataFrame:
    """Weight landed, and landings and fish sampled, in every zone and interval with landings."""
    every, design, cells = samples.all_strata, samples.design, samples.raising.cells
    position = every.find(samples.strata.zone, samples.strata.number)
    aged = np.zeros(len(position))
    if len(samples.aged):
        known = samples.aged[(samples.aged["stratum"] >= 0) & (samples.aged["age"] >= 0)]
        aged = sums(known["stratum"], known["count"], len(position))
    trips = np.unique(samples.raising.trip, return_index=True)[1]
    with_samples = design.stratum_size / sums(cells.stratum, cells.table["size"])[position]
    table = {**every.columns(np.arange(len(every))), "landed_weight": samples.landed}
    for name, values in {
        "landings_sampled": np.bincount(design.stratum[trips]),
        "share_sampled": design.fraction * with_samples,
        "fish_measured": design.by_stratum(samples.measured),
        "fish_aged": aged,
    }.items():
        table[name] = np.zeros(len(every), dtype=values.dtype)
        table[name][position] = values
    return pd.DataFrame(table)


def coverage_by_fleet(samples: Samples) -> pd.DataFrame:
    """The same for each fleet, catch category and size grade. Aged fish count by their landing."""
    cells, design = samples.raising.cells, samples.raising.design
    aged = np.zeros(len(cells.sampled))
    if len(samples.aged):
        known = samples.aged[(samples.aged["landing"] >= 0) & (samples.aged["age"] >= 0)]
        aged = sums(design.stratum[known["landing"]], known["count"], len(aged))
    table = {**cells.columns(np.arange(len(cells))), "weight": cells.weight}
    for name, values in {
        "landings_sampled": design.landings,
        "share_sampled": design.fraction,
        "fish_measured": design.by_stratum(samples.measured),
        "fish_aged": aged,
    }.items():
        table[name] = np.zeros(len(cells), dtype=values.dtype)
        table[name][cells.sampled] = values
    return pd.DataFrame(table)


def imputation_table(samples: Samples) -> pd.DataFrame:
    """Every imputation: who borrowed, from whom, for how many kilograms, and by which rule."""
    cells, made = samples.raising.cells, samples.raising.imputations.made
    cell, donor = made["cell"].to_numpy(), made["donor"].to_numpy()
    return pd.DataFrame(
        {
            **cells.columns(cell),
            **{f"from_{name}": values for name, values in cells.columns(donor).items()},
            "weight": cells.weight[cell] * made["share"].to_numpy(),
            "season_factor": made["season"].to_numpy(),
            "rule": labels(list(ORDER_OF_LIKENESS), made["rule"].to_numpy()),
        }
    )


def coverage_notices(samples: Samples, joint: bool = False) -> list[Notice]:
    """Catch that no sample stands for, and cells too thinly sampled for their own variance."""
    cells, design = samples.raising.cells, samples.raising.design
    notices, noun = _imputation_notices(samples, joint), _noun(cells)
    if (lone := lone_landings(design)).any():
        source = (
            "is borrowed from the others"
            if (design.landings > 1).any()
            else "is unknown, so the standard errors of the catch are too small"
        )
        part = _part(cells, cells.sampled[lone])
        notices.append(
            Notice(
                "single_landing",
                f"Only one landing was sampled in {counted(lone.sum(), *noun)}, with "
                f"{percent(part)} of the weight caught. The variation between landings there "
                f"{source}."
                + (
                    " Much of the catch at age rests on single trips."
                    if part >= GRAVE_SHARE
                    else ""
                ),
                f"Sample at least two landings{or_longer_interval(samples.strata.interval)}.",
                tuple(cells.names[i] for i in cells.sampled[lone]),
                share=part,
            )
        )
    if (excess := design.expansion < 0.98).any():
        notices.append(
            graded(
                "samples_exceed_landings",
                f"In {counted(excess.sum(), *noun)} the sampled landings add up to more than "
                "everything landed. The catch was scaled to the landings file.",
                "Check the weight units, and that the landings are complete.",
                (cells.names[i] for i in cells.sampled[excess]),
                share=_part(cells, cells.sampled[excess]),
                of="weight caught",
            )
        )
    return notices


def _noun(cells: Cells) -> tuple[str, str]:
    if cells.divided:
        return "raising stratum", "raising strata"
    return "time step", "time steps"


def _part(cells: Cells, chosen: Integers) -> float:
    return float(cells.weight[chosen].sum() / cells.weight.sum())


def _imputation_notices(samples: Samples, joint: bool) -> list[Notice]:
    cells, imputations = samples.raising.cells, samples.raising.imputations
    made = imputations.made.drop_duplicates("cell")
    if made.empty:
        return []
    cell, part = made["cell"].to_numpy(), _part(cells, made["cell"].to_numpy())
    kinds = pd.MultiIndex.from_frame(made[["match", "rule"]])
    untried = ~kinds.isin(pd.MultiIndex.from_frame(imputations.trials[["match", "rule"]]))
    where = (
        "The catch at age includes it"
        if cells.divided
        else "It is in the annual catch at age, though not in the tables by time step"
    )
    message = (
        f"Nothing was sampled in {counted(len(cell), *_noun(cells))} with {percent(part)} of the "
        f"weight caught. {where}, with numbers per kilogram borrowed as the table `loans` lists."
    )
    if joint:
        message += (
            " The fit to lengths removes that weight. It uses the borrowed ages only for a fleet "
            "or a season that was never sampled."
        )
    elif part >= GRAVE_SHARE:
        message += " So much is borrowed that the result depends on how alike the donors are."
    elif part >= SMALL_SHARE:
        message += " The standard errors allow for this, as far as the sampled catch can show."
    if untried.any():
        message += (
            f" For {percent(_part(cells, cell[untried]))} of the weight no two samples could be "
            "compared, and the error of the borrowed ages was set at 100%."
        )
    remedy = f"Sample them{or_longer_interval(samples.strata.interval)}."
    if len(cells.fleets) > 1:
        remedy += " `raising.like_fleets` and `raising.borrow` choose other donors."
    notices = [
        Notice(
            "unsampled_strata" if cells.divided else "unsampled_intervals",
            message,
            remedy,
            tuple(f"{cells.names[i]}: {cells.weight[i]:,.0f} kg" for i in cell),
            share=part,
        )
    ]
    if (unlike := made["match"].to_numpy() > 0).any():
        notices.append(
            graded(
                "borrowed_from_unlike",
                "A size grade or catch category was never sampled. It borrowed from fish of other "
                "sizes, so its numbers at age are likely to be wrong.",
                "Sample it, or leave it out of the landings with `where`.",
                (
                    f"{cells.names[i]}: from {MATCHES[match]}"
                    for i, match in zip(cell[unlike], made["match"][unlike], strict=True)
                ),
                share=_part(cells, cell[unlike]),
                of="weight caught",
            )
        )
    return notices
