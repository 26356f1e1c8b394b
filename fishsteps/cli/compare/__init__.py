"""`fishsteps compare`: the bridge from one assessment to the next."""

import argparse
from pathlib import Path

from fishsteps.cli.compare import advice, inputs, results
from fishsteps.cli.compare.figure import overlay
from fishsteps.cli.compare.folder import Finished
from fishsteps.cli.text import columns, say
from fishsteps.pipeline.store.folder import COMPARISON

STOCK = "The stock, with 95% confidence intervals"
ADVICE, WHY, POINTS = "The advice", "Why the advised catch changed", "Reference points"
SECTIONS = {
    ADVICE: advice.advised,
    WHY: advice.reasons,
    POINTS: advice.reference_points,
    "Inputs": inputs.files,
    "Values in the inputs": inputs.revised_values,
    "Settings": inputs.settings,
    "Software": inputs.software,
    STOCK: results.stock,
    "Estimates, with 95% confidence intervals": results.estimates,
    "Fit test": results.fit_test,
    "Catch in numbers, for years that are new, gone or revised": inputs.catches,
    "Warnings": results.warnings,
}
# These are shown only if one of the runs has this key in its summary.
NEEDS = {
    STOCK: "last_year",
    "Fit test": "fit_test",
    ADVICE: "advice",
    WHY: "advice",
    POINTS: "status",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", type=Path, metavar="OLD", help="the earlier result folder")
    parser.add_argument("new", type=Path, metavar="NEW", help="the later one")
    parser.add_argument(
        "--figure",
        type=Path,
        metavar="FILE",
        help=f"where to draw the new stock over the old, as SVG (default: NEW/{COMPARISON})",
    )


def main(args: argparse.Namespace) -> None:
    runs = old, new = Finished(args.old), Finished(args.new)
    shown = {
        heading: columns(section(old, new)) or ["  no change"]
        for heading, section in SECTIONS.items()
        if any(run.summary.get(NEEDS.get(heading, "provenance")) for run in runs)
    }
    say(f"Old: {args.old} ({old.summary['stock']})", f"New: {args.new} ({new.summary['stock']})")
    if drawing := overlay(old, new):
        path = args.figure or args.new / COMPARISON
        try:
            path.write_bytes(drawing.encode())
            say(f"The new stock is drawn over the old in {path}")
        except OSError as error:
            say(f"The figure cannot be written to {path} ({error.strerror}). Use --figure FILE.")
    for heading, lines in shown.items():
        say("", f"{heading}:", *lines)
