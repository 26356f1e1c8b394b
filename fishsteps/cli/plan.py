"""`fishsteps plan`: what other sampling would give, and the cheapest way to a target."""

import argparse
import math
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from fishsteps.cli.text import columns, number, printable, say
from fishsteps.messages import InputError, Problem, refuse

if TYPE_CHECKING:
    import pandas as pd

    from fishsteps.inputs.config.schema import Config
    from fishsteps.sampling_design.tables import Plan

FILES = ("plan.txt", "plan.svg", "designs.csv", "cheapest.csv", "groupings.csv", "fleets.csv")
INTERVALS = ("week", "month", "quarter", "half", "year")
LANDING_COST, FISH_COST = 100.0, 1.0
WIDTH = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Path, metavar="CONFIG", help="the config file")
    add("--out", type=Path, metavar="DIR", help="the output folder (default: plan beside CONFIG)")
    add = parser.add_argument_group(
        "targets", "All that are given must be met. With none, the present precision is kept."
    ).add_argument
    add("--se-M", "--se-m", type=_positive, metavar="X", help="the standard error of M, per year")
    add("--se-Z", "--se-z", type=_positive, metavar="X", help="that of total mortality")
    add("--cv-q", type=_share, metavar="X", help="the CV of q, such as 0.1 or 10%%")
    add("--cv-catch", type=_share, metavar="X", help="that of a cohort's catch in a time step")
    add = parser.add_argument_group(
        "costs", f"In any one unit. By default a landing costs as much as {LANDING_COST:g} fish."
    ).add_argument
    add("--cost-landing", type=_positive, metavar="X", help="of sampling a landing")
    add("--cost-fish", type=_positive, metavar="X", help="of measuring a fish")
    add("--cost-aged", type=_positive, metavar="X", help="of ageing one (default: age as now)")
    add = parser.add_argument_group(
        "tables", "By default these lie on both sides of the present values."
    ).add_argument
    add("--landings", type=_count, nargs="+", metavar="N", help="landings in a zone and time step")
    add("--measured", type=_count, nargs="+", metavar="N", help="fish measured from a landing")
    add("--aged", type=_count, nargs="+", metavar="N", help="fish aged in a zone and time step")
    add(
        "--intervals", choices=INTERVALS, nargs="*", metavar="NAME", help="other time steps, if any"
    )
    add("--classes", type=_positive, nargs="*", metavar="X", help="other class widths, if any")


def _positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 1e-12 <= value <= 1e15:
        raise argparse.ArgumentTypeError("give a number above zero, such as 0.05")
    return value


def _share(text: str) -> float:
    value = _positive(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if value >= 1:
        raise argparse.ArgumentTypeError("give a share below 1, such as 0.1, or write 10%")
    return value


def _count(text: str) -> float:
    if not (text.isdecimal() and 0 < int(text) <= 10**9):
        raise argparse.ArgumentTypeError("give whole numbers from 1 up")
    return float(text)


def main(args: argparse.Namespace) -> None:
    from fishsteps.inputs.config.load import load_config
    from fishsteps.pipeline.call import blas
    from fishsteps.pipeline.graph.stock import with_fit_method
    from fishsteps.pipeline.store.export import write_csv
    from fishsteps.pipeline.store.files import atomic
    from fishsteps.sampling_design.figure import plan_figure
    from fishsteps.sampling_design.pilot import groupings, run_pilot
    from fishsteps.sampling_design.search import Costs
    from fishsteps.sampling_design.tables import make_plan

    priced = args.cost_landing and args.cost_fish
    if not priced and (args.cost_landing or args.cost_fish or args.cost_aged):
        remedy = "Give both --cost-landing and --cost-fish."
        raise InputError(Problem("One cost means nothing without the others.", remedy))
    costs = Costs(args.cost_landing or LANDING_COST, args.cost_fish or FISH_COST, args.cost_aged)
    targets = {name: vars(args)[name] for name in ("se_M", "cv_q", "se_Z", "cv_catch")}
    targets = {name: target for name, target in targets.items() if target}
    config, out = load_config(args.config), args.out or args.config.parent / "plan"
    _protect_inputs(config, args.config, out)
    pilot = run_pilot(config, args.config.absolute().parent, args.config.name)
    with blas().limit(limits=1):
        plan = make_plan(pilot, costs, targets, args.landings, args.measured, args.aged)
    regrouped = groupings(pilot, args.intervals, args.classes)
    method = with_fit_method(config, pilot.folder).fit.method
    text = printable("\n".join(_lines(plan, regrouped, priced, method)))
    tables = plan.designs, plan.cheapest, regrouped, plan.fleets
    contents = (text + "\n", plan_figure(plan, regrouped), *tables)
    say(text)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        message = f"The plan cannot be written here ({error.strerror})."
        raise InputError(Problem(message, "Choose another folder with --out.", str(out))) from None
    for name, content in zip(FILES, contents, strict=True):
        if content is None:
            (out / name).unlink(missing_ok=True)
            continue
        with atomic(out / name) as scratch:
            if isinstance(content, str):
                scratch.write_text(content, encoding="utf-8", errors="replace")
            else:
                write_csv(content, scratch)
    say("", f"Tables and plot: {out}")


def _protect_inputs(config: "Config", path: Path, out: Path) -> None:
    from fishsteps.pipeline.graph.build import job_graph

    files = {path.name: str(path)}
    for job in job_graph(config, path.absolute().parent, path.name).values():
        files |= job.files
    written = {(out / name).resolve() for name in FILES}
    refuse(
        Problem("The plan would overwrite this input.", "Choose another folder with --out.", label)
        for label, file in files.items()
        if Path(file).resolve() in written
    )


def _wrapped(sentences: Iterable[str], bullet: str = "") -> Iterator[str]:
    for each in sentences:
        yield textwrap.fill(each, WIDTH, initial_indent=bullet, subsequent_indent=" " * len(bullet))


def _fleet_lines(table: "pd.DataFrame") -> Iterator[str]:
    from fishsteps.sampling_design.wording import amount

    kinds = [name for name in ("now", "best", "target") if f"landings_{name}" in table]
    rows = [
        [
            row["fleet"],
            f"{row['share_of_weight']:.1%}",
            *(amount(row[f"landings_{k}"]) for k in kinds),
        ]
        for row in table.to_dict("records")
    ]
    errors = (table[f"cv_{kind}"].iloc[-1] for kind in kinds)
    rows.append(
        [
            "CV of annual catch at age",
            "",
            *("-" if math.isnan(cv) else f"{cv:.1%}" for cv in errors),
        ]
    )
    yield from ("", "Landings to sample in a year, shared among the fleets:")
    yield from columns([["fleet", "of the catch", *kinds], *rows])
    thin = table["fleet"][table["landings_best"] < 2 * table["strata"]].tolist()
    if thin := [name for name in thin if name != "all"]:
        advice = (
            f"At best, {', '.join(thin)} would have under two landings in each zone and time step. "
            "Merge these with like fleets, or let them borrow."
        )
        yield from _wrapped([advice], "  ")


def _lines(plan: "Plan", regrouped: "pd.DataFrame", priced: bool, method: str) -> Iterator[str]:
    from fishsteps.sampling_design.search import FEWEST_LANDINGS
    from fishsteps.sampling_design.wording import (
        LABELS,
        amount,
        cautions,
        design,
        error,
        scope,
        verdict,
    )

    pilot, costs, main = plan.pilot, plan.costs, plan.main
    present, interval = pilot.precision.parts.present, pilot.samples.strata.interval
    names, labels = list(plan.now), [LABELS[name] for name in plan.now]

    def errors(row: dict[str, float]) -> list[str]:
        return ["-" if math.isnan(row[name]) else error(name, row[name]) for name in names]

    def designs(table: "pd.DataFrame", cost: bool = True) -> list[str]:
        shown = ["landings", "measured", *["aged"] * bool(present.aged), *["cost"] * cost]
        rows = [[amount(row[n]) for n in shown] + errors(row) for row in table.to_dict("records")]
        return columns([shown + labels, *rows])

    yield from (f"Sampling plan: {pilot.config.stock}", "")
    yield from _wrapped([f"Now, in a zone and {interval}: {design(present)}.", *scope(plan)])
    rows = [["now", *errors(plan.now)], ["whole catch sampled", *errors(plan.floor)]]
    rows += [["cheapest design", *errors(pilot.precision.at(plan.best))]] if plan.best else []
    yield from ("", *columns([["", *labels], *rows]), "")
    prices = f"Costs: {costs.landing:,g} a landing, {costs.fish:,g} a fish"
    if present.aged:
        prices += f", {costs.aged:,g} an aged fish" if costs.aged else "; ageing is held as it is"
    prices += "." if priced else ". These are stand-ins: give --cost-landing and --cost-fish."
    yield from _wrapped([prices, *verdict(plan)])

    if plan.fleets is not None:
        yield from _fleet_lines(plan.fleets)
    if len(ladder := plan.cheapest[plan.cheapest["kind"] == "ladder"]):
        yield from ("", f"The cheapest designs for a range of the {LABELS[main]}:")
        yield from designs(ladder)
    grid = plan.designs[plan.designs["varied"] != "aged"]
    wide = grid.pivot(index="landings", columns="measured", values=main)
    rows = [[amount(k), *(error(main, value) for value in row)] for k, row in wide.iterrows()]
    yield from ("", f"{LABELS[main]}, by landings (down) and fish measured from each (across):")
    yield from columns([["", *map(amount, wide.columns)], *rows])
    if wide.index.min() < FEWEST_LANDINGS and main != "cv_catch":
        yield f"  With under {FEWEST_LANDINGS} landings, expect errors up to a third larger."
    if (grid["aged"] < present.aged).any():
        yield f"  Where fewer than {amount(present.aged)} fish are measured, all of them are aged."
    if present.aged:
        yield from ("", "By the number of fish aged:")
        yield from designs(plan.designs[plan.designs["varied"] == "aged"], bool(costs.aged))
    if len(regrouped) > 1:
        rates = [name[-1] for name in names[1:]]
        rows = [
            [row["interval"], f"{row['length_class']:g}", *errors(row)]
            + [*(number(row[rate]) for rate in rates), row["remark"]]
            for row in regrouped.to_dict("records")
        ]
        yield from ("", "The same samples with other time steps and length classes:")
        yield from columns([["interval", "class", *labels, *rates, ""], *rows])
        yield "  Errors do not show bias. Group more coarsely only if the estimates stay put."
    notes = list(cautions(plan))
    if plan.fleets is not None:
        notes.append(
            "The designs for a zone and time step pool the fleets, and count their differences as "
            "differences between landings. They overstate what more landings would gain."
        )
    if method != "gls" and len(names) > 1:
        notes.insert(
            0, f"These errors are those of `fit.method: gls`, not of the config's `{method}`."
        )
    if notes:
        yield from ("", "Bear in mind:", *_wrapped(notes, "  - "))
