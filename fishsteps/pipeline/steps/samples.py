"""Tie measured and aged fish to their landings."""

import pandas as pd

from fishsteps.catch import periods
from fishsteps.catch.coverage import coverage, coverage_by_fleet, coverage_notices, imputation_table
from fishsteps.catch.given_lengths import as_measured
from fishsteps.catch.samples import Samples, gather_samples
from fishsteps.inputs.config.raising import Raising
from fishsteps.inputs.config.schema import LengthWeight
from fishsteps.messages import InputError, Notice, Problem
from fishsteps.pipeline.result import Records, Result, stack
from fishsteps.pipeline.steps.read import with_kept_parents


def run(
    *,
    reads: list[Records],
    interval: str | None,
    length_class: float,
    birthday: str,
    by_sex: bool,
    plus_group: int | None,
    random_ages: bool,
    joint: bool,
    raise_by: str,
    length_weight: LengthWeight | None,
    raising: Raising,
) -> Result[Samples]:
    """Count arrays for the later steps, and the tables of sampling coverage and imputations."""
    reads, unused = with_kept_parents(reads)
    landings, lengths, ages = (stack(reads, name) for name in ("landings", "lengths", "ages"))
    if landings is None:
        raise InputError(
            Problem(
                "Samples cannot be raised without landings.",
                "Add `inputs.landings`. For growth and Z from lengths by date alone, set `key: "
                "{method: joint, growth: {linf: 60, k: 0.3}}` with rough values.",
            )
        )
    if (raised := stack(reads, "length_frequency")) is not None:
        lengths, said = as_measured(raised, landings)
        spans = pd.concat([landings["span"], raised["span"]])
        interval, unused = interval or periods.coarsest(spans, "quarter"), unused + said
    if random_ages and lengths is not None and ages is not None:
        lengths = None
        unused.append(
            Notice(
                "rows_set_aside",
                "With `key.method: none` the aged fish are the sample, so `lengths` was not used.",
                "Use `key.method: direct` if the aged fish are a subsample of the measured ones.",
            )
        )
    samples, notices = gather_samples(
        landings,
        lengths,
        ages,
        interval=interval,
        length_class=length_class,
        birthday=birthday,
        by_sex=by_sex,
        plus_group=plus_group,
        raise_by=raise_by,
        length_weight=(length_weight.a, length_weight.b) if length_weight else None,
        raising=raising,
        effort=stack(reads, "effort"),
    )
    # Raised lengths do not say which landings were sampled.
    tables = {"coverage": coverage(samples)} if raised is None else {}
    if samples.raising.cells.divided and raised is None:
        tables["coverage_by_fleet"] = coverage_by_fleet(samples)
    if len(samples.raising.imputations.made):
        tables["loans"] = imputation_table(samples)
    return Result(
        tables=tables,
        summary={"interval": samples.strata.interval},
        notices=unused + notices + coverage_notices(samples, joint),
        value=samples,
    )
