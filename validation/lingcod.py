"""Hide the ages of every second year of real lingcod, and compare the numbers at age without them.

The data are the West Coast Groundfish Bottom Trawl Survey's, of NOAA's Northwest Fisheries Science
Center. They are not ours to distribute, and FISHSTEPS_REFERENCE_DATA names the folder with them.
Each haul stands for a landing, so that the same files serve every key.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from fishsteps.inputs.config.load import parse_config
from fishsteps.pipeline.assess import compute
from validation.study import ROOT
from validation.tables import with_table

PLUS_GROUP = 10
# Unsampled landings this many times as large make the hauls a small sample, as they are.
UNTRAWLED = 99
FEWEST_AGED = 200
CONFIG: dict[str, Any] = {
    "inputs": {name: f"{name}.csv" for name in ("landings", "lengths", "ages")},
    "interval": "year",
    "length_class": 2,
    "raise_by": "number",
    "cohorts": {"by_sex": True, "plus_group": PLUS_GROUP},
}
JOINT = {
    "key": {"method": "joint", "growth": {"linf": 100, "k": 0.2}},
    "model": {"M": {"prior": {"max_age": 18}}},
}
METHODS: dict[str, tuple[dict[str, Any], str]] = {
    "`key.method: joint`": (JOINT, "length_results"),
    "`key.method: inverse`": ({"key": {"method": "inverse"}}, "catch_at_age"),
    "A direct key pooled over the years": ({"key": {"pool": ["years"]}}, "catch_at_age"),
}
HEADER = [
    "| Method | Fish at the wrong age | In the worst year | Median error |",
    "|---" * 4 + "|",
]


def write_files(data: Path, folder: Path) -> pd.DataFrame:
    """Write the landings and the lengths, and return the aged fish."""
    names = {"Trawl_id": "landing_id", "Length_cm": "length", "Sex": "sex", "Age": "age"}
    fish = pd.read_csv(data / "bio.csv.gz").rename(columns=names).dropna(subset="length")
    hauls = pd.read_csv(data / "catch.csv.gz").rename(columns=names)
    hauls = hauls.assign(date=hauls["Datetime_utc_iso"].str[:10], weight=hauls["total_catch_wt_kg"])
    measured = hauls["landing_id"].map(fish["landing_id"].value_counts())
    hauls = hauls.assign(number=hauls["total_catch_numbers"].clip(lower=measured))
    hauls = hauls[(hauls["number"] > 0) & (hauls["weight"] > 0)]
    fish = fish[fish["landing_id"].isin(hauls["landing_id"])]
    hauls = hauls[["landing_id", "date", "weight", "number"]]
    untrawled = hauls.assign(landing_id=-hauls["landing_id"])
    untrawled[["weight", "number"]] *= UNTRAWLED
    pd.concat([hauls, untrawled]).to_csv(folder / "landings.csv", index=False)
    fish[["landing_id", "length", "sex"]].to_csv(folder / "lengths.csv", index=False)
    return fish.dropna(subset="age")[["landing_id", "length", "sex", "age", "Year"]]


def numbers_at_age(
    folder: Path, aged: pd.DataFrame, settings: dict[str, Any], job: str
) -> pd.DataFrame:
    """The annual numbers, with only these aged fish."""
    aged.drop(columns="Year").to_csv(folder / "ages.csv", index=False)
    table = compute(parse_config(CONFIG | settings), folder, [job])[job].tables[
        "annual_catch_at_age"
    ]
    return table.set_index(["year", "age"])[["catch"]]


def compare(data: Path, folder: Path) -> dict[str, tuple[float, float, float]]:
    """The figures of HEADER for each method. The odd years are hidden, and then the even ones."""
    aged = write_files(data, folder)
    years = aged["Year"].value_counts().loc[lambda count: count >= FEWEST_AGED].index
    true = numbers_at_age(folder, aged, {}, "catch_at_age").loc[years.sort_values()]
    age = true.index.get_level_values("age")
    figures = {}
    for name, method in METHODS.items():
        halves = [numbers_at_age(folder, aged[aged["Year"] % 2 != odd], *method) for odd in (0, 1)]
        hidden = [
            each[each.index.get_level_values("year") % 2 == odd] for odd, each in enumerate(halves)
        ]
        found = pd.concat(hidden).reindex(true.index).fillna(0)
        gap = (found["catch"] - true["catch"]).abs()
        wrong = gap.groupby("year").sum() / 2 / true["catch"].groupby("year").sum()
        main = (age >= 1) & (age <= 6)
        figures[name] = (
            wrong.mean(),
            wrong.max(),
            (gap / true["catch"])[main].median(),
        )
    return figures


def main() -> int:
    """Write the table in docs/methods/lengths.md."""
    data = Path(os.environ.get("FISHSTEPS_REFERENCE_DATA", "")) / "data/exports/nwfsc_lingcod"
    if not data.is_dir():
        print("Set FISHSTEPS_REFERENCE_DATA to the folder with data/exports/nwfsc_lingcod.")
        return 2
    with tempfile.TemporaryDirectory(prefix="fishsteps-lingcod-") as folder:
        figures = compare(data, Path(folder))
    rows = [f"| {name} | {' | '.join(f'{x:.1%}' for x in own)} |" for name, own in figures.items()]
    text, page = "\n".join(HEADER + rows) + "\n", ROOT / "docs/methods/lengths.md"
    print(text)
    page.write_text(
        with_table(page.read_text(encoding="utf-8"), "lingcod", lambda _: text), encoding="utf-8"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
