"""Set each scenario's advice beside that of the main run."""

from fishsteps.advice.uncertainty import beside, compared
from fishsteps.pipeline.result import Result


def run(*, names: list[str], forecasts: list[Result]) -> Result[None]:
    """A row for the main run, and one for each scenario that asks for advice."""
    rows = []
    for name, each in zip(names, forecasts, strict=True):
        advice = each.summary.get("advice", {})
        reasons = [notice.message for notice in each.notices if notice.code == "no_advice"]
        note = "" if advice else (reasons or ["Its fit can bear no advice."])[0]
        rows.append(beside(name, advice, each.facts.get("points", {}), note))
    return Result({"scenario_advice": compared("scenario", rows)})
