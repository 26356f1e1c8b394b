"""The sections of a production fit. Its checks are drawn as those of an integrated fit are."""

from collections.abc import Iterator

import numpy as np

from fishsteps.engine.likelihood import RULED_OUT
from fishsteps.report.blocks import (
    Block,
    Card,
    Cards,
    Chart,
    Section,
    Table,
    Text,
    Verdict,
    csv,
    needs,
)
from fishsteps.report.marks import dots, strokes
from fishsteps.report.measures import measures, sized_headline
from fishsteps.report.results import Results
from fishsteps.report.sections import notices, overview, without_fit
from fishsteps.report.sections.stock import checks, fits, history, variants
from fishsteps.report.sections.stock import overview as stock_overview
from fishsteps.report.sections.stock.common import axis_scale, label, with_catch
from fishsteps.report.sheet import BLUE, GREY, INK, RED, Sheet
from fishsteps.report.ticks import log_scale
from fishsteps.report.wording import limits, listed, rounded, significant, stacked, when

NAMES = {
    "r": "Growth rate r",
    "K": "Unfished biomass K",
    "initial_depletion": "First biomass over K",
    "shape": "Shape n",
    "q": "Catchability q",
    "q_factor_a_year": "Yearly factor of q",
    "b_over_bmsy": "B/Bmsy",
    "f_over_fmsy": "F/Fmsy",
}
WEIGHTS = ("MSY", "Bmsy", "K")


def _in_unit(results: Results, name: str) -> tuple[float, str]:
    """What a parameter is divided by, and its unit."""
    weight = measures(results.summary)["biomass"]
    if name in WEIGHTS:
        return weight.divisor, weight.unit + when(name == "MSY", " a year")
    return 1.0, when(name in ("r", "Fmsy"), "per year")


def no_stock(results: Results) -> Iterator[Block]:
    if not results.separable:
        names = ("B/Bmsy", "F/Fmsy", "MSY")
        yield Cards([Card(name, "Not determined", "by these data", [], "doubt") for name in names])


@needs("stock")
def estimates(results: Results) -> Iterator[Block]:
    last, (divisor, unit) = results.summary["last_year"], _in_unit(results, "MSY")
    shown = [
        (f"{each.name} in {last['year']}", limits(last[each.column]), "")
        for each in sized_headline(results.summary)[:2]
    ]
    cards = []
    for name, values, of in [
        *shown,
        ("MSY", np.divide(limits(results.summary["MSY"]), divisor), unit),
    ]:
        value, interval = rounded(*values)
        true = (
            [f"True value {significant(results.truth[name] / divisor)}"]
            if name in results.truth
            else []
        )
        cards.append(Card(name, value, of, true, "plain" if results.converged else "bad", interval))
    yield Cards(cards)


@needs("priors")
def prior_verdict(results: Results) -> Iterator[Block]:
    shares = results.fit["prior_shares"].items()
    reason = listed(f"{share:.0%} for {NAMES.get(name, name)}" for name, share in shares)
    mostly = results.warned("rests_on_priors")
    answer = f"The answer rests mostly on the {'priors' if mostly else 'data'}."
    yield Verdict(
        answer, f"The priors' share is {reason}.", "doubt" if mostly else "plain", "priors"
    )


@needs("production_curve", "stock")
def curve_figure(results: Results) -> Iterator[Block]:
    curve, stock, named = (
        results["production_curve"],
        with_catch(results),
        measures(results.summary),
    )
    across, x = axis_scale(named["biomass"], curve["biomass"].max())
    up, y = axis_scale(named["catch"], max(curve["surplus"].max(), stock["catch"].max()))
    sheet = Sheet(height=2.2)
    axes = sheet.panel("Biomass" + when(x, f" ({x.lower()})"), y)
    axes.plot(curve["biomass"] / across, curve["surplus"] / up, color=BLUE, linewidth=1.6)
    path = stock["biomass"] / across, stock["catch"] / up
    axes.plot(*path, color=GREY, linewidth=0.8, marker="o", markersize=2.8)
    dots(axes, *(each.iloc[-1] for each in path), color=RED, marker="D", markersize=5)
    axes.set(xlim=(0, None), ylim=(0, None))
    sheet.key("Surplus production", color=BLUE, linewidth=1.6)
    sheet.key("Each year's catch", color=GREY, marker="o", markersize=2.8, linewidth=0.8)
    sheet.key(str(stock["year"].iloc[-1]), color=RED, marker="D", markersize=5, linestyle="")
    caption = (
        "The curve is the catch that each biomass can sustain, and its peak is MSY. A catch above "
        "it shrinks the stock. The curve is only a guess where there are no dots."
    )
    links = csv("production_curve", "stock")
    yield Chart("production_curve", "The production curve", caption, sheet.svg(), links)


@needs("parameters")
def parameter_table(results: Results) -> Iterator[Block]:
    rows = []
    for row in results["parameters"].to_dict("records"):
        name, (divisor, unit) = row["parameter"], _in_unit(results, row["parameter"])
        of = when(row["series"], f" of {label(results, row['series'])}")
        rows.append([NAMES.get(name, name) + of, unit, stacked(*np.divide(limits(row), divisor))])
    for row in results["variances"].to_dict("records"):
        of = when(row["series"] != "stock", f" of {label(results, row['series'])}")
        rows.append([f"SD of the {row['source']}{of}", "log scale", stacked(*limits(row))])
    caption = (
        "Under each estimate is its 95% confidence interval. A q is for biomass in the unit of the "
        "CSV files, and for the index's last year."
    )
    header, links = ["Parameter", "Unit", "Estimate"], csv("parameters", "variances")
    yield Table("Parameters", caption, header, rows, links, (0, 1))


@needs("priors")
def prior_figure(results: Results) -> Iterator[Block]:
    table = results["priors"]
    sheet = Sheet(len(table), 1.5)
    for row in table.to_dict("records"):
        divisor, unit = _in_unit(results, row["parameter"])
        axes = sheet.panel("" if row["given"] else "Default prior", unit, NAMES[row["parameter"]])
        prior = [row[f"prior_{part}"] for part in ("median", "lower", "upper")]
        for place, (values, colour) in enumerate(((prior, GREY), (limits(row), BLUE))):
            centre, low, high = np.divide(values, divisor)
            strokes(axes, [place], [low], [place], [high], color=colour, linewidth=2.5)
            dots(axes, place, centre, color=INK, zorder=4)
        log_scale(axes)
        axes.set_xticks([])
        axes.set_xlim(-0.6, 1.6)
    sheet.key("Prior", color=GREY, linewidth=2.5)
    sheet.key("Posterior", color=BLUE, linewidth=2.5)
    caption = (
        "Each bar holds 95% of the probability, on a log scale. A posterior that is as long as its "
        "prior shows that the data told nothing of that parameter."
    )
    yield Chart("priors", "Each prior beside its posterior", caption, sheet.svg(), csv("priors"))


@needs("prior_influence")
def influence_table(results: Results) -> Iterator[Block]:
    table = results["prior_influence"]
    rows = [
        [
            NAMES[str(prior)],
            *(f"{round(row.change):+}%\nshare {row.share:.0%}" for row in own.itertuples()),
        ]
        for prior, own in table.groupby("prior", sort=False)
    ]
    header = ["Prior", *(NAMES.get(name, name) for name in table["quantity"].unique())]
    caption = (
        "How each result of the last year would change if that prior's median were one SD higher. "
        "The share is that of the result's variance. A narrow prior has a small share, however "
        "much rests on its being right."
    )
    yield Table("What the priors do to the answer", caption, header, rows, csv("prior_influence"))


@needs("K_profile")
def profile_table(results: Results) -> Iterator[Block]:
    divisor, unit = _in_unit(results, "K")
    rows = [
        [*map(significant, (row.K / divisor, row.MSY / divisor, row.b_over_bmsy, row.f_over_fmsy))]
        + [f"{row.delta_deviance:.1f}", "Yes" if row.delta_deviance > RULED_OUT else "No"]
        for row in results["K_profile"].itertuples()
    ]
    header = [
        f"K\n{unit}",
        f"MSY\n{unit}",
        "B/Bmsy",
        "F/Fmsy",
        "Loss of fit\ndeviance",
        "Ruled out",
    ]
    caption = (
        "The fit repeated with K held at each value, against the estimate. If the largest is not "
        "ruled out, the data set no upper limit to the stock."
    )
    yield Table("Other sizes of the stock", caption, header, rows, csv("K_profile"), ())


def methods(results: Results) -> Iterator[Block]:
    settings, shape = results.config["model"]["production"], results.fit["shape"]
    curve = {2: "Schaefer's curve", 1: "Fox's curve"}.get(shape, f"a curve of shape {shape:.2g}")
    yield Text(
        f"A state-space surplus production model with {curve} was fitted to the catch and the "
        "indices. The biomass grows continuously, with lognormal process error, and each year's F "
        f"is that which takes the catch, whose log has an error of {settings['catch_sd']:g}. Each "
        "index is a multiple of the biomass at its own time of year, with lognormal error. The "
        "variances were estimated by restricted maximum likelihood, with the biomass integrated "
        "out. The confidence intervals hold the errors of all parameters and of those variances."
    )


SECTIONS = [
    Section(
        "summary",
        "Summary",
        [
            overview.scope,
            overview.not_converged,
            notices.doubtful_data,
            no_stock,
            estimates,
            prior_verdict,
            stock_overview.worries,
            without_fit.analyses_in_brief,
            stock_overview.other_warnings,
        ],
    ),
    Section("stock", "The stock", [curve_figure, history.catch_and_recruitment, parameter_table]),
    Section("priors", "The priors and the data", [prior_figure, influence_table, profile_table]),
    fits.SECTION,
    checks.RETROSPECTIVE,
    variants.SECTION,
    variants.SCENARIOS,
    checks.STARTS,
]
