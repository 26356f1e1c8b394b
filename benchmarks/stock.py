"""One integrated fit with its confidence intervals, on simulated stocks as large as real ones."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import MEMORY_LIMIT_GB, Figure, apart, best, peak_gb, ratio

# The years, the plus group, and the oldest age of each survey, run in the later half.
NORTH_SEA_COD = 59, 6, (5, 4, 1)
NORTH_SEA_PLAICE = 61, 10, (8, 9, 6, 6, 9, 7)
Size = tuple[int, int, tuple[int, ...]]


def measure(folder: Path, repeats: int) -> Iterator[Figure]:
    lobster = apart(lobster_time, repeats)
    cod, _ = apart(_fit, folder / "cod", NORTH_SEA_COD, repeats)
    plaice, _ = apart(_fit, folder / "plaice", NORTH_SEA_PLAICE, repeats)
    short, _ = apart(_fit, folder / "short", (10, *NORTH_SEA_PLAICE[1:]), repeats, True)
    long, memory = apart(_fit, folder / "long", (100, *NORTH_SEA_PLAICE[1:]), repeats, True)
    yield ratio("Integrated fit of 59 years, 6 ages, 3 surveys / the lobster", cod, lobster, 1)
    whole, alone = apart(_from_a_lowestoft_folder, folder / "set", repeats)
    yield ratio(
        "That stock from a Lowestoft folder to its tables / its fit alone", whole, alone, 2.5
    )
    yield ratio("Of 61 years, 10 ages, 6 surveys / the lobster", plaice, lobster, 3)
    yield ratio("That fit alone, without reading: 100 years / 10 years", long, short, 12)
    yield Figure("Its peak memory, GB", memory, MEMORY_LIMIT_GB)


def lobster_time(repeats: int) -> float:
    """The seconds that the lobster example takes in memory."""
    from fishsteps.pipeline.assess import assess
    from fishsteps.pipeline.packaged import EXAMPLE_CONFIG

    return best(lambda: assess(EXAMPLE_CONFIG), repeats)


def written_stock(folder: Path, size: Size) -> Path:
    """The config of a simulated stock of this size, with its M given."""
    from fishsteps.simulation.examples import COD, COD_CATCH_CV, history
    from fishsteps.simulation.simulate import simulate_catches
    from fishsteps.simulation.write import write_fishery

    years, plus_group, oldest = size
    first, survey = 2024 - years, next(iter(COD.surveys.values())).model_dump()
    survey |= {"years": (first + years // 2, first + years - 1)}
    fishery = COD.but(
        first_year=first,
        years=years,
        plus_group=plus_group,
        fbar_ages=(2, 4),
        fleets={},
        q=2e-5,
        effort=25_000,
        effort_by_year=history(0.5, 1.1, 1.6, 1.3, 0.5, 0.4, years=years),
        effort_unrecorded=True,
        selectivity={"half": 2.5, "width": 1.5},
        surveys={f"survey {n}": survey | {"oldest": age} for n, age in enumerate(oldest, 1)},
    )
    simulation, given = simulate_catches(fishery, 1, COD_CATCH_CV), {"M": {"fixed": fishery.M}}
    return write_fishery(simulation, folder, settings={"model": given})


def _from_a_lowestoft_folder(folder: Path, repeats: int) -> tuple[float, float]:
    """All the tables that need no refit, and the fit with its confidence intervals."""
    from fishsteps import assess, fit_stock, read_stock
    from fishsteps.inputs.config.load import load_config
    from fishsteps.pipeline.assess import compute

    written = compute(load_config(written_stock(folder, NORTH_SEA_COD)), folder, ["lowestoft"])
    (folder / "set").mkdir()
    for name, text in written["lowestoft"].value.files.items():  # type: ignore[union-attr]
        (folder / "set" / name).write_text(text, encoding="utf-8")
    config = folder / "set.yaml"
    config.write_text("inputs: {lowestoft: set}\nfit: {checks: []}\n", encoding="utf-8")
    data = read_stock(config)
    return best(lambda: assess(config), repeats), best(lambda: fit_stock(data).stock, repeats)


def _fit(folder: Path, size: Size, repeats: int, read: bool = False) -> tuple[float, float]:
    from fishsteps.inputs.config.load import load_config
    from fishsteps.pipeline.assess import compute

    config = load_config(written_stock(folder, size))
    if "stock" not in compute(config, folder, ["fit"])["fit"].tables:
        raise RuntimeError("The fit gave no stock, so its time would mean nothing.")
    known = compute(config, folder, ["stock_data"]) if read else {}
    return best(lambda: compute(config, folder, ["fit"], known), repeats), peak_gb()
