"""`fishsteps simulate`: every setting of a Fishery is an option."""

import argparse
import json
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from fishsteps.messages import InputError, Problem, counted, quoted

GROUPS = {
    "name": "layout",
    "first_age": "stock",
    "q": "catchability and natural mortality",
    "effort": "effort",
    "selectivity": 'gear, fleets and surveys, as in --selectivity "{by: length, half: 80}"',
    "growth": 'growth, as in --growth "{linf: 150, k: 0.18}" or "{increment: 20, slope: 0.9}"',
    "landings": "landings and sampling",
}
WRITTEN = ("landings", "effort", "lengths", "ages", "catch_at_age")
# The options that are written in YAML, with an example of each.
IN_YAML = {
    "growth": "{linf: 150, k: 0.18}",
    "male_growth": "{linf: 150, k: 0.18}",
    "selectivity": "{half: 3, width: 1}",
    "fleets": "{pots: {q: 2.0e-6}, nets: {effort_unrecorded: true}}",
    "surveys": "{autumn: {time: 0.8}}",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the folder and the options."""
    from fishsteps.simulation.examples import EXAMPLES
    from fishsteps.simulation.fishery import Fishery

    add = parser.add_argument
    add("folder", metavar="DIR", type=Path, help="where to write the files")
    add("--seed", type=int, default=1, help="the same seed gives the same files (default 1)")
    add("--example", choices=EXAMPLES, help="start from this example's fishery")
    add("--constant-effort", action="store_true", help="equal effort everywhere and always")
    add("--row-per-fish", action="store_true", help="repeat rows in place of a count column")
    add(
        "--catch-at-age",
        type=float,
        metavar="CV",
        help="write catch at age with errors of this CV in place of samples; 0 is free of noise",
    )
    add("--force", action="store_true", help="replace files of the same names in DIR")
    for name, field in Fishery.model_fields.items():
        if name in GROUPS:
            add = parser.add_argument_group(GROUPS[name]).add_argument
        form: dict[str, Any] = {"metavar": "X"}
        if field.annotation is bool:
            form = {"action": "store_true"}
        elif get_origin(field.annotation) is Literal:
            form = {"choices": get_args(field.annotation)}
        elif get_origin(field.annotation) is tuple:
            form["nargs"] = "*"
        unset = field.default in ((), {}, None) or field.default is False
        shown = "" if unset else f" Default: {field.default}."
        text = f"{field.description}{shown}".replace("%", "%%")
        add(f"--{name.replace('_', '-')}", default=argparse.SUPPRESS, help=text, **form)


def main(args: argparse.Namespace) -> int:
    """Write the fishery that the options describe, and say how to assess it."""
    import yaml

    from fishsteps.inputs.config.load import validate
    from fishsteps.simulation.examples import EXAMPLES, Example
    from fishsteps.simulation.fishery import Fishery
    from fishsteps.simulation.simulate import simulate, simulate_catches
    from fishsteps.simulation.write import write_fishery

    example = EXAMPLES[args.example] if args.example else Example(Fishery())
    start = example.fishery.with_constant_effort() if args.constant_effort else example.fishery
    given = {name: value for name, value in vars(args).items() if name in Fishery.model_fields}
    for name in given.keys() & IN_YAML.keys():
        try:
            given[name] = yaml.safe_load(given[name])
        except yaml.YAMLError:
            problem = Problem(f"Cannot read {name}.", f'Write it like "{IN_YAML[name]}".')
            raise InputError(problem) from None
    fishery = validate(Fishery, {**start.model_dump(), **given}, "fishsteps simulate")

    folder = args.folder.expanduser()
    cv = example.catch_cv if args.catch_at_age is None else args.catch_at_age
    if cv is None:
        simulation = simulate(fishery, args.seed)
    else:
        simulation = simulate_catches(fishery, args.seed, cv or None)
    if not args.force:
        _refuse_to_replace(folder, list(simulation.frames))
    try:
        config = write_fishery(
            simulation, folder, row_per_fish=args.row_per_fish, settings=example.settings
        )
    except OSError as error:
        problem = Problem(
            f"Cannot write here: {error.strerror}.", "Choose another folder.", str(folder)
        )
        raise InputError(problem) from None

    truth = json.loads((folder / "truth.json").read_text(encoding="utf-8"))
    print(f"Wrote a simulated fishery to {folder}:")
    for kind, frame in simulation.frames.items():
        fish = "count" in frame
        size = counted(frame["count"].sum(), "fish", "fish") if fish else counted(len(frame), "row")
        print(f"  {kind}.csv, {size}")
    q = "" if fishery.fleets else f"q is {truth['q']:.4g} and "
    print(f"True mean {q}M is {truth['M']:.4g}. Assess it with:")
    print(f"  fishsteps run {quoted(config)}")
    return 0


def _refuse_to_replace(folder: Path, tables: list[str]) -> None:
    kinds = dict.fromkeys([*WRITTEN, *tables])
    names = ["config.yaml", "truth.json", *(f"{kind}.csv" for kind in kinds)]
    if taken := [name for name in names if (folder / name).exists()]:
        remedy = "Choose another folder, or add --force to replace them."
        raise InputError(Problem(f"Already holds {', '.join(taken)}.", remedy, str(folder)))
