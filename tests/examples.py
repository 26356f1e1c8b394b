"""One project for each kind of fit, for the tests that run on a cluster and on Windows."""

import shutil

from fishsteps.pipeline.packaged import EXAMPLES

# The example that each is copied from, and a table that it must give. A new kind takes one line.
KINDS = {
    "lobster": "parameters",
    "cod": "stock_peels",
    "lengths": "length_fit",
    "loops": "evaluation_by_year",
    "snapper": "priors",
}


def shipped():
    return sorted(path.parent.name for path in EXAMPLES.glob("*/config.yaml"))


def write_example(name, folder):
    """Copy a shipped example, or write a small simulated one. Gives its config."""
    if name == "lengths":
        return write_lengths(folder)
    if name == "loops":
        return write_loops(folder)
    shutil.copytree(EXAMPLES / name, folder, ignore=shutil.ignore_patterns("results"))
    return folder / "config.yaml"


def write_lengths(folder):
    from fishsteps import Fishery, simulate, write_fishery
    from fishsteps.simulation.fishery import Bertalanffy

    fishery = Fishery(years=6, interval="half", zones=1, sexes=1, landings=20, sampled_landings=6)
    fishery = fishery.but(first_age=1, full_age=2, plus_group=5, last_age=8)
    fishery = fishery.but(
        growth=Bertalanffy(linf=100, k=0.4, cv=0.06), effort_by_year=(0.5, 1.8, 2.0, 0.4, 0.5, 1.5)
    )
    settings = {
        "key": {"method": "joint", "growth": {"linf": 100, "k": 0.4}},
        "fit": {"checks": [], "retrospective": 1},
        "ageing_error": {"cv": 0.05},
    }
    return write_fishery(simulate(fishery, 1), folder, settings=settings)


def write_loops(folder):
    import yaml
    from invented_stock import configured, invent

    folder.mkdir(parents=True)
    asked = {"years": 4, "replicates": 3, "shards": 3, "rules": {"msy / {1}": {}}}
    settings = {"reference_points": {"replicates": 100}, "evaluation": asked}
    config = configured(folder, invent(1, ages=5), **settings)
    text = yaml.safe_dump(config.model_dump(mode="json", exclude_unset=True))
    (folder / "config.yaml").write_text(text, encoding="utf-8")
    return folder / "config.yaml"
