"""`by:` repeats an analysis for each group of rows, and joins the results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from fishsteps.analyses.method import Analysis, Layer, Plot
from fishsteps.analyses.wording import figure
from fishsteps.catch.rows import refuse_rows
from fishsteps.messages import CannotEstimate, InputError, Notice, Problem, counted

# A group's value in each column of `by`.
Group = tuple[str, ...]

MOST_GROUPS = 1000
MOST_DRAWN = 12
MOST_COMPARED = 40
MOST_NAMED = 5


def label_column(name: str) -> str:
    """Where a file's table holds the labels of one column of `by`."""
    return f"by:{name}"


def split(table: pd.DataFrame, by: Sequence[str]) -> dict[Group, pd.DataFrame]:
    """The rows of each group, in the file's order."""
    columns = [label_column(name) for name in by]
    for name, column in zip(by, columns, strict=True):
        message = "The cell is blank, so the row is in no group."
        refuse_rows(table, table[column].isna(), name, message, "Fill it in on every row.")
    groups = {
        tuple(map(str, labels)): rows.drop(columns=columns).reset_index(drop=True)
        for labels, rows in table.groupby(columns, sort=False, observed=True)
    }
    require_few(len(groups), by)
    return groups


def require_few(groups: int, by: Sequence[str]) -> None:
    """Refuse a `by` that names a measurement or a serial number."""
    if groups > MOST_GROUPS:
        message = f"`by: {', '.join(by)}` makes {groups:,} groups; the limit is {MOST_GROUPS:,}."
        raise InputError(Problem(message, "Name a column with fewer values, or add `where`."))


def group_name(by: Sequence[str], group: Group) -> str:
    """Such as 'site A, year 2020'."""
    return ", ".join(f"{name} {value}" for name, value in zip(by, group, strict=True))


def combine(by: Sequence[str], results: Mapping[Group, Analysis]) -> Analysis:
    """One result, in which every table starts with the columns of `by`."""
    fitted = {group: each for group, each in results.items() if len(each.estimates)}
    parts: dict[str, dict[Group, pd.DataFrame]] = {}
    for group, each in (fitted or results).items():
        own = {"estimates": each.estimates, **each.tables, "covariance": each.covariance}
        for key, frame in own.items():
            if frame is not None:
                parts.setdefault(key, {})[group] = frame
    taken = {column for frames in parts.values() for frame in frames.values() for column in frame}
    columns = [f"by_{name}" if name in taken else name for name in by]
    tables = {key: _stacked(frames, columns) for key, frames in parts.items()}
    estimates, covariance = tables.pop("estimates"), tables.pop("covariance", None)
    plots = _comparison(estimates, columns) if 1 < len(fitted) <= MOST_COMPARED else []
    for position, (group, each) in enumerate(list(fitted.items())[:MOST_DRAWN], 1):
        rows, name = dict(zip(columns, group, strict=True)), group_name(by, group)
        plots += [
            replace(
                plot, name=f"{plot.name}_{position}", caption=f"{name}. {plot.caption}", rows=rows
            )
            for plot in each.plots
        ]
    notices = (*_spelt_alike(by, list(results)), *_notices(by, results))
    return Analysis(estimates, _reading(by, results), tables, tuple(plots), notices, covariance)


def group_columns(estimates: pd.DataFrame) -> list[str]:
    """The columns that name a row's group: those before `parameter`."""
    return list(estimates.columns[: list(estimates).index("parameter")])


def one_group(result: Analysis, group: Group) -> Analysis:
    """The part of a combined result that belongs to one group."""
    columns = group_columns(result.estimates)

    def part(frame: pd.DataFrame) -> pd.DataFrame:
        own = (frame[columns] == list(group)).all(axis=1)
        return frame[own].drop(columns=columns).reset_index(drop=True)

    if part(result.estimates).empty:
        raise CannotEstimate(
            "no_input",
            f"The analysis that it uses has no estimates for {group_name(columns, group)}.",
            "Correct that analysis, or leave the group out with `where`.",
        )
    tables = {key: part(frame) for key, frame in result.tables.items()}
    covariance = None if result.covariance is None else part(result.covariance)
    return Analysis(part(result.estimates), result.reading, tables, covariance=covariance)


def _stacked(frames: Mapping[Group, pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    whole = pd.concat(frames.values(), ignore_index=True)
    sizes = [len(frame) for frame in frames.values()]
    labels = pd.DataFrame(list(frames), columns=columns, dtype="str")
    return pd.concat([labels.loc[labels.index.repeat(sizes)].reset_index(drop=True), whole], axis=1)


def _comparison(estimates: pd.DataFrame, columns: list[str]) -> list[Plot]:
    if len(columns) > 1:
        return []
    layer = Layer("points", "estimates", columns[0], "estimate", "lower", "upper")
    return [
        Plot(
            f"groups_{position}",
            f"{name} in each group, with its 95% confidence interval.",
            columns[0],
            name,
            (layer,),
            rows={"parameter": name},
        )
        for position, name in enumerate(estimates["parameter"].unique()[:2], 1)
    ]


def _reading(by: Sequence[str], results: Mapping[Group, Analysis]) -> str:
    fitted = {group: each for group, each in results.items() if len(each.estimates)}
    lines = [f"It was run for each {' and '.join(by)}: {counted(len(results), 'group')}."]
    if failed := len(results) - len(fitted):
        lines.append(f"{failed:,} of them gave no estimate.")
    for group, each in list(fitted.items())[:MOST_NAMED]:
        # Two readings are still short. More would repeat their assumptions too often.
        names = each.estimates["parameter"].head(2)
        brief = "; ".join(f"{name} is {figure(each.estimates, name)}" for name in names) + "."
        lines.append(f"For {group_name(by, group)}: {each.reading if len(fitted) < 3 else brief}")
    if len(fitted) > MOST_NAMED:
        lines.append("The others are in the table of estimates.")
    if len(fitted) > MOST_DRAWN:
        lines.append(f"Only the first {MOST_DRAWN} are drawn.")
    return " ".join(lines)


def _notices(by: Sequence[str], results: Mapping[Group, Analysis]) -> Iterator[Notice]:
    """One notice of each kind, which says how many groups it concerns and quotes the gravest."""
    kinds: dict[tuple[str, str], list[tuple[str, Notice]]] = {}
    for group, each in results.items():
        for notice in each.notices:
            kinds.setdefault((notice.code, notice.level), []).append(
                (group_name(by, group), notice)
            )
    for cases in kinds.values():
        first_name, first = max(cases, key=lambda case: case[1].share or 0)
        names = list(dict.fromkeys(name for name, _ in cases))
        share = f"In {len(names):,} of {counted(len(results), 'group')}"
        if len({notice.message for _, notice in cases}) > 1:
            lead = f"{share}, each listed among the cases. For {first_name}"
        elif len(names) == len(results):
            lead = "In every group"
        else:
            lead = f"{share} ({'; '.join(names[:MOST_NAMED])}{'; …' * (len(names) > MOST_NAMED)})"
        details = tuple(
            f"{name}: {line}"
            for name, notice in cases
            for line in (notice.message, *notice.details)
        )
        yield replace(first, message=f"{lead}: {first.message}", details=details)


def _spelt_alike(by: Sequence[str], groups: Sequence[Group]) -> Iterator[Notice]:
    spellings: dict[Group, list[str]] = {}
    for group in groups:
        key = tuple("".join(value.casefold().split()) for value in group)
        spellings.setdefault(key, []).append(group_name(by, group))
    alike = tuple(" and ".join(names) for names in spellings.values() if len(names) > 1)
    if not alike:
        return
    message = f"Some groups differ only in capitals or spaces, and were kept apart: {alike[0]}."
    yield Notice(
        "similar_names", message, "If they are one group, spell them in the same way.", alike
    )
