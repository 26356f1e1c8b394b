"""One share of the replicates of one rule on one operating model."""

from fishsteps.advice.uncertainty import Assessed
from fishsteps.evaluation.loop import Runs, World
from fishsteps.evaluation.plan import Plan
from fishsteps.evaluation.replicates import run_replicates
from fishsteps.fits.result import FitResult
from fishsteps.inputs.config.advice import ReferencePoints
from fishsteps.inputs.config.evaluation import Surprises
from fishsteps.pipeline.progress import track
from fishsteps.pipeline.result import Result


def run(
    *,
    plan: Plan,
    stock: Assessed,
    fits: list[FitResult],
    reference_points: ReferencePoints | None,
    years: int,
    implementation_error: float,
    process_error: bool,
    seed: int,
    surprises: Surprises,
    first: int,
    count: int,
) -> Result[Runs]:
    """`fits` are the assessment and then the operating model's own. The shortcut has none."""
    world = World(years, implementation_error, process_error, surprises)
    settings, numbers = reference_points or ReferencePoints(), range(first, first + count)
    pair = (fits[0], fits[-1]) if fits else None
    runs = run_replicates(plan, stock, settings, world, seed, numbers, pair, track)
    return Result(value=runs, facts={"Blim": stock.points.values.get("Blim")})
