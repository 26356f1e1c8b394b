"""The harvest rules side by side, for a manager."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Chart, Section, Table, Text, Tone, Verdict, csv, needs
from fishsteps.report.marks import band, dots, hollow, level, year_axis
from fishsteps.report.results import Results
from fishsteps.report.sections.advice.common import chance, terms
from fishsteps.report.sections.stock.common import axis_scale
from fishsteps.report.sheet import BLUE, GREY, INK, Sheet, series_style
from fishsteps.report.wording import MISSING, known, listed, percent, sentence, span, when

RULES_ON_A_SHEET = 6
SAFE, UNSAFE = "precautionary", "not precautionary"
PERIODS = {"short": "The short term", "long": "The long term"}


def _quoted(names: pd.Series) -> str:
    return listed(f"'{name}'" for name in names)


def _years(rows: pd.DataFrame) -> str:
    return span(rows["first_year"].min(), rows["last_year"].max())


@needs("evaluation")
def how_tested(results: Results) -> Iterator[Block]:
    facts, noun = results.summary["evaluation"], terms(results).noun
    how = (
        "In each year, new data were drawn, the assessment was made again and the rule was applied."
        if facts["assessment"] == "refit"
        else "Random errors stood in for the assessment. This shortcut is only a first look, since "
        "it cannot show an assessment that goes wrong for years on end."
    )
    how += when(facts["empirical"], " The rules rfb, rb and chr saw simulated data, and no fit.")
    yield Text(
        f"Each rule was followed for {facts['years']} years in "
        f"{counted(facts['replicates'], 'simulated future')}, which were the same for all rules. "
        f"{how} The risk is the highest yearly chance that the true {noun} is below Blim. A rule "
        "is precautionary if that is 5% or less. An operating model is one version of the true "
        "stock, and 'main' is that of this assessment."
    )


@needs("evaluation")
def verdicts(results: Results) -> Iterator[Block]:
    table = results["evaluation"]
    for rule, rows in table[table["period"] == "long"].groupby("rule", sort=False):
        if rows["risk"].isna().all():
            continue
        worst, tone = rows.loc[rows["risk"].idxmax()], rows["verdict"]
        answer: tuple[str, Tone] = ("cannot yet be judged", "doubt")
        if (tone == UNSAFE).any():
            failing = _quoted(rows["operating_model"][tone == UNSAFE])
            answer = (f"is not precautionary{when(len(rows) > 1, f' under {failing}')}", "bad")
        elif (tone == SAFE).all():
            answer = (f"is precautionary{when(len(rows) > 1, ' under every model')}", "good")
        reason = (
            f"Its risk in {_years(rows)} is {_risk(worst)}"
            + when(len(rows) > 1, f" under '{worst['operating_model']}', where it is highest")
            + f". So many replicates place that between {chance(worst['risk_lower'])} and "
            f"{chance(worst['risk_upper'])}."
        )
        early = table[(table["rule"] == rule) & (table["period"] == "short")]
        if answer[1] != "bad" and (early["verdict"] == UNSAFE).any():
            reason += f" But in {_years(early)} the risk reaches {chance(early['risk'].max())}."
            answer = (answer[0], "doubt")
        yield Verdict(f"In the long term, the rule '{rule}' {answer[0]}.", reason, answer[1])


def _risk(row: Mapping[str, Any]) -> str:
    return "0%" if row["risk"] == 0 else chance(row["risk"])


def _limits(row: Mapping[str, Any]) -> str:
    return f"{row['risk_lower']:.1%} to {row['risk_upper']:.1%}"


@needs("evaluation")
def trade_off_figure(results: Results) -> Iterator[Block]:
    table = results["evaluation"]
    long = table[table["period"] == "long"]
    divisor, unit = axis_scale(terms(results).catch, long["catch_mean"].max())
    sheet, x = Sheet(2, 2.3), "Mean catch" + when(unit, f" ({unit.lower()})")
    risk = sheet.panel(x, "%", "Risk of falling below Blim")
    change = sheet.panel(x, "% of the catch", "Change from year to year")
    for place, (rule, rows) in enumerate(long.groupby("rule", sort=False)):
        style = {key: series_style(place)[key] for key in ("color", "marker")}
        sheet.key(str(rule), linestyle="", **style)
        for row in rows.to_dict("records"):
            own = style | {"markersize": 7, "clip_on": False}
            own |= {} if row["operating_model"] == "main" else hollow(style["color"])
            catch, limits = row["catch_mean"] / divisor, (row["risk_lower"], row["risk_upper"])
            risk.plot([catch] * 2, [100 * each for each in limits], color=style["color"], lw=0.9)
            dots(risk, catch, 100 * row["risk"], **own)
            dots(change, catch, row["catch_change"], **own)
    level(risk, 5)
    for axes, least in ((risk, 7), (change, 1)):
        axes.set(xlim=(0, 1.08 * long["catch_mean"].max() / divisor or 1))
        axes.set(ylim=(0, max(axes.get_ylim()[1], least)))
    caption = (
        f"The years are {_years(long)}. A good rule lies low and to the right in both panels. The "
        "bars are the 95% limits of the Monte Carlo error, and the grey line is a risk of 5%."
        + when(
            long["operating_model"].nunique() > 1,
            " A filled mark is the main operating model, and open ones are the others.",
        )
    )
    yield Chart(
        "rules", "Risk and stability against catch", caption, sheet.svg(), csv("evaluation")
    )


@needs("evaluation")
def rule_tables(results: Results) -> Iterator[Block]:
    table, say = results["evaluation"], terms(results)
    header = ["Rule", "Operating model", "Verdict", "Risk", say.heading("catch", "Mean catch")]
    header += ["Yearly change", "Years closed", say.heading("ssb", f"Median {say.noun}")]
    caption = (
        "Under a risk are the 95% limits of its Monte Carlo error. A verdict is given "
        "only if those limits lie on one side of 5%. The yearly change is the mean "
        "change in catch, up or down, as a share of the mean catch."
    )
    failures = bool(table["failed_fits"].any())
    for period in ("long", "short"):
        own = table[table["period"] == period]
        rows = [
            [
                row["rule"],
                row["operating_model"],
                sentence(row["verdict"]),
                f"{_risk(row)}\n{_limits(row)}" if known(row["risk"]) else MISSING,
                say.cell("catch", row["catch_mean"]),
                percent(row["catch_change"] / 100),
                percent(row["p_closed"]),
                say.cell("ssb", row["ssb"]),
                *when(failures, [f"{row['failed_fits']:,}"]),
            ]
            for row in own.to_dict("records")
        ]
        title, names = f"{PERIODS[period]}, {_years(own)}", header + when(failures, ["Failed fits"])
        yield Table(title, caption, names, rows, csv("evaluation"), (0, 1, 2))
        caption = "The first of these years depend more on today's stock than on the rule."


@needs("evaluation", "evaluation_by_year", "evaluation_runs")
def trajectory_figure(results: Results) -> Iterator[Block]:
    say, table, runs = terms(results), results["evaluation_by_year"], results["evaluation_runs"]
    Blim = results["evaluation"].groupby("operating_model")["Blim"].first()
    sheets = []
    for model, years in table.groupby("operating_model", sort=False):
        for place, (rule, rows) in enumerate(years.groupby("rule", sort=False)):
            if not place % RULES_ON_A_SHEET:
                sheets.append(Sheet(3, 1.3))
            own = runs[(runs["rule"] == rule) & (runs["operating_model"] == model)]
            for column in ("ssb", "catch", "fbar"):
                measure, top = say.of(column), years[f"{column}_upper"].max()
                divisor, unit = axis_scale(measure, top)
                title = f"{measure.name}: {rule}" + when(model != "main", f", on {model}")
                axes = sheets[-1].panel("", unit, title)
                limits = (rows[f"{column}_{side}"] / divisor for side in ("lower", "upper"))
                band(axes, rows["year"], next(limits), next(limits), BLUE)
                for _, run in own.groupby("replicate"):
                    axes.plot(run["year"], run[column] / divisor, color=GREY, linewidth=0.6)
                axes.plot(rows["year"], rows[column] / divisor, color=BLUE)
                if column == "ssb" and known(Blim[model]):
                    axes.axhline(Blim[model] / divisor, color=INK, lw=1, ls="--", label="Blim")
                axes.set_ylim(0, 1.08 * top / divisor or 1)
                year_axis(axes, rows["year"], 3)
    caption = (
        "The blue line is the median of the true stock, and the band holds 95% of the futures. The "
        "grey lines are single futures, which vary far more than the median."
        + when(len(sheets) > 1, " The links show the other rules and operating models.")
    )
    first, *rest = (sheet.svg() for sheet in sheets)
    links = csv("evaluation_by_year", "evaluation_runs")
    yield Chart("rules_by_year", "Each rule, year by year", caption, first, links, rest)


SECTION = Section(
    "harvest-rules",
    "Harvest rules",
    [how_tested, verdicts, trade_off_figure, rule_tables, trajectory_figure],
)
