"""Gather the loops, and compare the rules."""

import numpy as np

from fishsteps.evaluation import performance
from fishsteps.evaluation.loop import Runs
from fishsteps.evaluation.performance import Trial
from fishsteps.messages import Notice
from fishsteps.pipeline.result import Result


def run(
    *, shards: list[Result[Runs]], trials: list[list[str]], assessment: str, empirical: bool
) -> Result[None]:
    """`trials` names the rule and the operating model of each shard."""
    found, lacking, pairs = [], [], dict.fromkeys(map(tuple, trials))
    for rule, model in pairs:
        own = [each for each, names in zip(shards, trials, strict=True) if names == [rule, model]]
        # Some shards alone would be a sample that leaves out the worst cases.
        if len(parts := [each.value for each in own if each.value]) == len(own):
            found.append(Trial(rule, model, own[0].facts["Blim"] or np.nan, Runs.joined(parts)))
        else:
            lacking.append(f"Rule '{rule}' on '{model}'.")
    notice = Notice(
        "no_evaluation",
        f"{len(lacking)} of the {len(pairs)} tests of a rule on an operating model could not be "
        f"run. The first is: {''.join(lacking[:1])}",
        "The other warnings and notes say why.",
        tuple(lacking),
    )
    if not found:
        return Result(notices=[notice])
    tables, runs = performance.tables(found), found[0].runs
    long = tables["evaluation"].query("period == 'long'")
    risks = ["risk", "risk_se", "risk_lower", "risk_upper"]
    summary = {
        "assessment": assessment,
        "empirical": empirical,
        "replicates": len(runs.ssb),
        "years": len(runs.years),
        "long_term": long[["rule", "operating_model", *risks, "verdict"]].to_dict("records"),
    }
    notices = [notice] * bool(lacking) + [*performance.cautions(found)]
    return Result(tables, {"evaluation": summary}, notices)
