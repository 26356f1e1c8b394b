"""One production fit of a simulated stock with two indices, with its confidence intervals."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Figure, apart, best, ratio
from benchmarks.stock import lobster_time


def measure(folder: Path, repeats: int) -> Iterator[Figure]:
    lobster = apart(lobster_time, repeats)
    whole, _, warm = apart(_fit, folder / "usual", 50, repeats)
    short = apart(_fit, folder / "short", 20, repeats)[1]
    long = apart(_fit, folder / "long", 200, repeats)[1]
    yield ratio("Production fit of 50 years, 2 indices / the lobster", whole, lobster, 2)
    yield ratio("That fit alone, without reading: 200 years / 20 years", long, short, 12)
    yield ratio("Its refit from last year's, without tables / the lobster", warm, lobster, 0.2)


def _fit(folder: Path, years: int, repeats: int) -> tuple[float, float, float]:
    from fishsteps.inputs.config.load import parse_config
    from fishsteps.pipeline.assess import compute
    from fishsteps.production.fit import fit_production
    from fishsteps.simulation.biomass import BiomassFishery, Watch, simulate_biomass

    indices = {"cpue": Watch(), "survey": Watch(month=10, years=(years // 2, years - 1))}
    fishery = BiomassFishery(
        years=years,
        first_year=2024 - years,
        pressure=BiomassFishery().pressure * (years // 20),
        indices=indices,
    )
    folder.mkdir()
    config = parse_config({"inputs": simulate_biomass(fishery, 1).write(folder)})
    known = compute(config, folder, ["fit"])
    fit = known.pop("fit").value
    if fit is None or not (fit.converged and fit.has_stock):
        raise RuntimeError("The fit gave no stock, so its time would mean nothing.")
    before = fit.peel(1)
    return (
        best(lambda: compute(config, folder, ["screen", "fit"]), repeats),
        best(lambda: compute(config, folder, ["fit"], known), repeats),
        best(lambda: fit_production(fit.data, fit.structure, start=before).basis(), repeats),
    )
