"""What the config chooses of a production fit: its priors, and the form and years of each index."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fishsteps.inputs.config.model import Model
from fishsteps.inputs.config.production import Production
from fishsteps.inputs.config.structure import Series
from fishsteps.inputs.wording import listed
from fishsteps.messages import CannotEstimate, Notice, Problem, counted, refuse
from fishsteps.production.data import BiomassIndex, ProductionData

# With fewer years, an index's own q and variance use up all that it has to say.
FEWEST_INDEX_YEARS = 3
FEWEST_YEARS = 6
USUAL_FORM = Series()


@dataclass(frozen=True)
class ProductionStructure:
    """The section `model.production`, and `model.series` for the indices that it names."""

    settings: Production = field(default_factory=Production)
    series: dict[str, Series] = field(default_factory=dict)

    def but(self, **changes: object) -> "ProductionStructure":
        """The same with other `settings`."""
        return ProductionStructure(self.settings.model_copy(update=changes), self.series)

    def form(self, name: str) -> Series:
        """The settings of one index."""
        return self.series.get(name, USUAL_FORM)

    def kept(self, index: BiomassIndex) -> BiomassIndex:
        """The values of an index that its settings keep."""
        form = self.form(index.name)
        first, last = form.years or (-np.inf, np.inf)
        excluded = index.year if form.exclude == "all" or form.weight == 0 else form.exclude or ()
        wanted = (index.year >= first) & (index.year <= last) & ~np.isin(index.year, excluded)
        return index.only(wanted & ((index.values > 0) | (form.zeros != "missing")))

    def chosen(self, data: ProductionData) -> list[BiomassIndex]:
        """The indices that are fitted."""
        return [index for index in map(self.kept, data.indices) if self.tells(index)]

    def years_seen(self, data: ProductionData) -> int:
        """The number of years in which a fitted index is above zero."""
        return len(set().union(*map(_years_seen, self.chosen(data))))

    def tells(self, index: BiomassIndex) -> bool:
        """Whether an index has years enough. One is enough if its q is known."""
        return len(_years_seen(index)) >= (1 if self.form(index.name).q else FEWEST_INDEX_YEARS)


def _years_seen(index: BiomassIndex) -> set[int]:
    return set(index.year[index.values > 0].tolist())


def structure_of(data: ProductionData, model: Model) -> tuple[ProductionStructure, list[Notice]]:
    """The structure that a `model` section asks for, with a word on all that it leaves out."""
    names = [index.name for index in data.indices]
    refuse(
        Problem(
            f"model.series.{name}: the production fit has no index of this name.",
            f"Its indices are {listed(names)}.",
        )
        for name in model.series
        if name not in names
    )
    structure = ProductionStructure(model.production, dict(model.series))
    return structure, list(_choices(data, structure))


def require_enough(data: ProductionData, structure: ProductionStructure) -> None:
    """Raise CannotEstimate if there is too little to fit."""
    if not np.nansum(data.catch) > 0:
        message = "With no catch, nothing sets the scale of the stock."
        raise CannotEstimate("no_catch", message, "Check the weights of the landings.")
    if (years := structure.years_seen(data)) < FEWEST_YEARS:
        raise CannotEstimate(
            "too_few_years",
            f"The production fit needs an index in at least {FEWEST_YEARS} years that have a "
            f"catch, and there is one in {years}.",
            "Add years of an index or of effort. The rules rfb, rb and chr need fewer.",
        )


def _choices(data: ProductionData, structure: ProductionStructure) -> Iterator[Notice]:
    for index in data.indices:
        kept, name = structure.kept(index), index.name
        if lost := len(index.year) - len(kept.year):
            message = f"The settings leave out {counted(lost, 'value')} of the index {name}."
            yield Notice("data_chosen", message, level="note")
        if len(kept.year) and not structure.tells(kept):
            message = (
                f"Index {name} is above zero in fewer than {FEWEST_INDEX_YEARS} years, so it is "
                "not in the fit."
            )
            yield Notice("series_left_out", message, "Check its years.")
        elif zeros := int(np.sum(kept.values == 0)):
            message = (
                f"Index {name} has {counted(zeros, 'zero')}. Each is taken as some value below the "
                "smallest that was seen, and so as a sign of a small stock."
            )
            remedy = f"If a zero means no data, set `model.series.{name}.zeros: missing`."
            yield Notice("zeros_below_limit", message, remedy)
        if (measures := structure.form(name).measures or "biomass") in ("ssb", "numbers"):
            message = (
                f"Index {name} measures {measures}, but the production fit takes every index to "
                "follow the fished biomass. Changes in the sizes of the fish will bias it."
            )
            yield Notice("index_taken_as_biomass", message, "Give an index by weight if you can.")
