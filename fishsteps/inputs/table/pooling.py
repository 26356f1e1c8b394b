"""Warnings about groups of rows that are added up because the column naming them is not read."""

import re
from collections.abc import Mapping

import numpy as np

from fishsteps.inputs.config.sources import Source
from fishsteps.inputs.fields import ZONE, Field
from fishsteps.inputs.table.findings import Findings
from fishsteps.inputs.table.grid import Cells, Grid, Positions
from fishsteps.inputs.table.layout import Layout
from fishsteps.inputs.wording import listed, plain, quoted

SPECIES = re.compile(r"species(code|name)?|speccode|spp|scientificname")
AREAS = re.compile(
    r"(ices|fao|nafo|fishing|stock|stat|management)?(sub)?(area|region|division|div|ground)"
    r"(code|name|id|no)?|(fishing|management)zone|zone(code|name|id|no)"
)
GEARS = re.compile(r"(fishing)?(gear|fleet|m[eé]tier)(code|name|type|id)?")


def check_pooling(
    grid: Grid,
    layout: Layout,
    fields: Mapping[str, Field],
    source: Source,
    kept: Positions | None,
    findings: Findings,
) -> None:
    """Point out species, areas and gears that are added up because their column is not read."""
    # A sample's zone comes from its landing, so only the tables of totals need one.
    unzoned = fields.get("zone") == ZONE and "zone" not in {*layout.columns, *source.columns}
    has_effort = "effort" in layout.columns or ("effort" in fields and fields["effort"].required)
    for position, heading in enumerate(grid.header):
        name = plain(heading)
        if position in layout.used:
            continue
        if SPECIES.fullmatch(name):
            code, result, other_way = "several_species", "all count as one stock", ""
        elif AREAS.fullmatch(name) and unzoned:
            code, result = "several_areas", "all count as one zone"
            other_way = (
                f" To keep them apart, set `columns: {{zone: {heading}}}`."
                " To add them up, `zone: null`."
            )
        elif GEARS.fullmatch(name) and has_effort:
            code, result = "several_gears", "their effort is added up as if equally effective"
            other_way = " If it is in one standard unit, list them all there."
        else:
            continue
        names = _commonest(grid.cells(position), kept)
        if len({name.casefold() for name in names}) > 1:
            findings.warn(
                code,
                f"column {quoted(heading)} holds {listed(names)}, and {result}.",
                f"Keep those of yours, as in `where: {{{heading}: {names[0]}}}`.{other_way}",
            )


def _commonest(cells: Cells, kept: Positions | None) -> list[str]:
    counts = np.bincount(cells.codes if kept is None else cells.codes[kept])
    codes = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return [cells.texts[code] for code in codes if cells.texts[code]]
