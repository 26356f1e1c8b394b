"""The production fit."""

from dataclasses import replace

from fishsteps.inputs.config.model import Model
from fishsteps.pipeline.result import Result
from fishsteps.production.data import ProductionData
from fishsteps.production.fit import ProductionFit, fit_production
from fishsteps.production.structure import require_enough, structure_of


def run(*, data: ProductionData, model: Model) -> ProductionFit:
    """The biomass and F by year, against those of MSY."""
    structure, choices = structure_of(data, model)
    fit = fit_production(data, structure)
    return replace(fit, remarks=tuple(choices)).knowing(fit.equations())


def check(*, data: ProductionData, model: Model) -> Result[None]:
    """Refuse settings that do not suit the data, and say if there is too little to fit."""
    structure, choices = structure_of(data, model)
    require_enough(data, structure)
    return Result(notices=choices)
