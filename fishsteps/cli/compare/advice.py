"""How the advice changed, and why."""

from typing import Any

from fishsteps.advice.change import explain_change
from fishsteps.advice.indicators import change_by_factor
from fishsteps.cli.compare.folder import Finished, damaged
from fishsteps.cli.compare.results import Rows, side_by_side
from fishsteps.cli.text import number
from fishsteps.report.measures import FACTORS, is_empirical, measures

LIMITS = ("estimate", "lower", "upper")


def advised(old: Finished, new: Finished) -> Rows:
    """The catch, and the F and the stock that go with it."""
    runs = [(run, run.summary.get("advice") or {}) for run in (old, new)]
    yield from side_by_side(_advised(*runs[0]), _advised(*runs[1]))
    for key in ("year", "rule"):
        yield key.capitalize(), *(str(advice.get(key, "none")) for _, advice in runs), "", ""


def _advised(run: Finished, advice: dict[str, Any]) -> dict[str, Any]:
    if not advice:
        return {}
    named = measures(run.summary)
    if factors := advice.get("factors"):
        catch = named["catch"]
        amounts = ("previous_advice", "unlimited_catch", "catch")
        labels = {name: f"{FACTORS[name]} ({catch.unit})" for name in amounts}
        labels["catch"] = f"Catch ({catch.unit})"
        return {
            labels.get(name, FACTORS[name]): {
                "estimate": value / (catch.divisor if name in amounts else 1)
            }
            for name, value in factors.items()
        }
    catch, size = named["catch"], named["ssb" if "ssb" in run.summary["last_year"] else "biomass"]
    after = dict(zip(LIMITS, map(advice.get, ("ssb", "ssb_lower", "ssb_upper")), strict=True))
    return {
        f"Catch ({catch.unit})": catch.scaled({"estimate": advice["catch"]}),
        "F": {"estimate": advice.get("F")},
        f"{size.name} afterwards ({size.unit})": size.scaled(after),
    }


def reasons(old: Finished, new: Finished) -> Rows:
    """The parts of the change in the advised catch, which add up to it."""
    if not (old.summary.get("advice") and new.summary.get("advice")):
        yield ("Only one of the runs gives advice.",)
        return
    catch, before = (measures(run.summary)["catch"] for run in (new, old))
    if catch != before:
        yield ("The runs give the catch in different units, so its change is not split.",)
        return
    rules = [run.summary["advice"]["rule"] for run in (old, new)]
    empirical = is_empirical(old.summary) or is_empirical(new.summary)
    if empirical and rules[0] != rules[1]:
        yield (f"The rule changed from {rules[0]} to {rules[1]}, so the change is not split.",)
        return
    try:
        if empirical:
            parts = change_by_factor(old.summary["advice"], new.summary["advice"])
        else:
            parts = explain_change(old, old.summary, new, new.summary)
    except KeyError:
        raise damaged(new.folder / "tables") from None
    for row in parts.to_dict("records") if parts["change"].any() else []:
        sign = "-" if row["change"] < 0 else "+"
        percent = "" if number(row["percent"]) == "-" else f"{row['percent']:+.1f}%"
        yield row["part"], sign + number(abs(row["change"]) / catch.divisor), percent


def reference_points(old: Finished, new: Finished) -> Rows:
    """Each point in use. One that was agreed says so."""
    return side_by_side(_points(old), _points(new))


def _points(run: Finished) -> dict[str, Any]:
    if "reference_points" not in run:
        return {}
    size = measures(run.summary)["ssb"]
    rows = run.table("tables/reference_points", "name", "kind", "agreed", *LIMITS)
    points: dict[str, Any] = {}
    for row in rows.dropna(subset="estimate").to_dict("records"):
        name = row["name"] + ", agreed" * row["agreed"]
        # With the unit in the name, amounts in different units are not set against each other.
        points |= {name: row} if row["kind"] == "F" else {f"{name} ({size.unit})": size.scaled(row)}
    return points
