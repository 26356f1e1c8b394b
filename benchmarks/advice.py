"""Reference points and catch options, for a simulated stock the size of North Sea cod."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Figure, apart, best, peak_gb, ratio
from benchmarks.stock import NORTH_SEA_COD, lobster_time, written_stock

OPTIONS = 15


def measure(folder: Path, repeats: int) -> Iterator[Figure]:
    lobster = apart(lobster_time, repeats)
    points, options, memory = apart(_advice, folder, repeats)
    yield ratio("All reference points, 59 years and 6 ages / the lobster", points, lobster, 6)
    yield ratio(f"{OPTIONS} catch options of 10,000 draws / the lobster", options, lobster, 1)
    yield Figure("Their peak memory, GB", memory, 1)


def _advice(folder: Path, repeats: int) -> tuple[float, float, float]:
    from fishsteps import fit_stock, read_stock
    from fishsteps.advice.uncertainty import advise
    from fishsteps.inputs.config.advice import Advice, Previous, ReferencePoints

    fit = fit_stock(read_stock(written_stock(folder, NORTH_SEA_COD)))
    stock = fit.assessed(ReferencePoints(), 1)
    settings = Advice(previous=Previous(tac=stock.basis.history.catch[-1]))
    if advise(stock, settings, 1, [0.1]).tables["catch_options"]["catch"].count() < OPTIONS:
        raise RuntimeError("Too few options could be met, so their time would mean nothing.")
    points = best(fit.reference_points, repeats)
    return points, best(lambda: advise(stock, settings, 1, [0.1]), repeats), peak_gb()
