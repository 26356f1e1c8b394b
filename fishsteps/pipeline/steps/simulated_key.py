"""Make a simulated key, by iterating it with the fit."""

from fishsteps.catch.ages import FitAges
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.catch.keys.key import Key
from fishsteps.catch.samples import Samples
from fishsteps.inputs.config.keys import Key as Settings
from fishsteps.inputs.config.model import Model
from fishsteps.messages import CannotEstimate
from fishsteps.mortality.equations import Equations
from fishsteps.mortality.fit import RateFit
from fishsteps.mortality.key_iteration import simulated_key
from fishsteps.mortality.log_ratios import log_ratios
from fishsteps.mortality.one_fleet import OneFleetFit
from fishsteps.pipeline.result import Records, Result, stack
from fishsteps.pipeline.steps.key import key_result


def run(
    *,
    key: Settings,
    fit_ages: FitAges,
    max_cv: float,
    model: Model,
    method: str,
    samples: Samples,
    reads: list[Records],
    every_age: bool = False,
) -> Result[Key]:
    """The converged key. The later steps repeat its last fit, and report on that."""
    effort = stack(reads, "effort")

    def fitter(catch: CohortCatch) -> tuple[Equations, RateFit] | None:
        try:
            ratios = None if effort is None else log_ratios(catch, effort, fit_ages, max_cv)[0]
            if ratios is None:
                return None
            return OneFleetFit.of(ratios, model.q, model.M, method).solved
        except CannotEstimate:
            return None

    return key_result(
        samples, *simulated_key(samples, key, fitter, None if every_age else fit_ages)
    )
