"""Advice by the rule rfb, rb or chr, from the files alone."""

import pandas as pd

from fishsteps.advice.indicators import advise
from fishsteps.catch.presentation import whole_weights
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.config.advice import Advice
from fishsteps.messages import CannotEstimate, InputError, Notice, Problem
from fishsteps.pipeline.result import Records, Result, stack


def run(
    *,
    reads: list[Records],
    lengths: Result | None,
    advice: Advice,
    conversion_factors: dict[str, float],
) -> Result[None]:
    """Catch and lengths are added up by calendar year, over all fleets, zones and sexes."""
    index, notices = _index(stack(reads, "indices"), advice.index)
    catch, by_year = pd.Series(dtype=float), None
    if (landings := stack(reads, "landings")) is not None:
        landings, converted = whole_weights(landings, "landings", conversion_factors)
        catch = landings.groupby(landings["date"].dt.year)["weight"].sum()
        notices += converted
    if advice.needs_lengths:
        if lengths is None or (table := lengths.tables.get("length_frequency")) is None:
            message = "There is no advice. The data gave no length frequencies."
            raise CannotEstimate("no_advice", message, "Resolve the other warnings first.")
        table = table[table["number"] > 0]
        numbers = table.groupby([table["interval_start"].dt.year, "length"])["number"].sum()
        by_year = numbers.unstack(fill_value=0.0)
    tables, summary, said = advise(advice, index, catch, by_year)
    return Result(tables, {"advice": summary}, notices + said)


def _index(rows: pd.DataFrame | None, name: str | None) -> tuple[pd.Series, list[Notice]]:
    if rows is None or rows.empty:
        raise CannotEstimate("no_advice", "There is no advice. The index has no rows.", "Add some.")
    series = rows["series"].astype("str")
    names = list(series.unique())
    if name not in names and (name is not None or len(names) > 1):
        message = f"advice.index: there is no series {name!r}."
        message = message if name else "The rule goes by one index, and there are several."
        raise InputError(Problem(message, f"Set `advice.index` to one of {', '.join(names)}."))
    name = name or names[0]
    rows = rows[series == name]
    year = rows["date"].dt.year
    refuse_rows(
        rows,
        rows["age"].notna() | year.duplicated(),
        None,
        f"The rule needs one index of biomass a year, and {name} has ages or repeats a year.",
        "Give one row a year and no `age`, or choose the rows with `where`.",
        once_each="file",
    )
    others = ", ".join(each for each in names if each != name)
    note = Notice("series_left_out", f"The rule uses index {name}, and not {others}.", level="note")
    return rows["index"].set_axis(year).sort_index(), [note] * bool(others)
