"""The section `evaluation`."""

from typing import Annotated, Any, Literal

from pydantic import Field

from fishsteps.inputs.config.base import Section

MAIN = "main"
Drift = Annotated[float, Field(ge=-0.5, le=0.5)]


class Surprises(Section):
    """What an operating model does in the years to come, and the assessment does not know of."""

    recruitment: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Future recruitment is this many times what the curves give. For a production fit, it
    multiplies the rate of growth r."""
    q_drift: Drift | dict[str, Drift] = 0.0
    """The yearly change in the catchability of every index and of every fleet with effort, as a
    share. It can also be given for single series, by name."""
    unreported_catch: Annotated[float, Field(ge=0, le=10)] = 0.0
    """The catch that is taken and never reported, as a share of the reported catch."""

    def q_after(self, series: str, years: Any) -> Any:
        """The factor on a series' catchability, so many years after the last catch."""
        drift = self.q_drift.get(series, 0.0) if isinstance(self.q_drift, dict) else self.q_drift
        return (1 + drift) ** years


class Evaluation(Section):
    """A test of harvest rules, which simulates each year's data, assessment, advice and catch."""

    years: Annotated[int, Field(ge=2, le=200)] = 20
    """The number of years of advice."""
    replicates: Annotated[int, Field(ge=1, le=10_000)] = 1000
    """The number of simulated futures for each rule and operating model."""
    assessment: Literal["refit", "shortcut"] = "refit"
    """`refit` fits your assessment again in each year. `shortcut` adds the errors `F_error` and
    `ssb_error` of `reference_points` to the true stock, which is far quicker."""
    implementation_error: Annotated[float, Field(ge=0, le=1)] = 0.1
    """The standard deviation of the log of the catch that is taken, about the advice."""
    process_error: bool = True
    """Let the true stock's survival, or a production fit's growth, vary as the fit estimated."""
    rules: Annotated[dict[str, dict[str, Any] | None], Field(min_length=1, max_length=100)] = {
        "advice": {}
    }
    """The rules by name. Each overrides some keys of `advice` and of `reference_points`. By
    default, the config's own rule is tested. The rules `rfb`, `rb` and `chr` also take `interval`,
    the years that one advice holds for, which is 2, 2 and 1 by default."""
    operating_models: Annotated[dict[str, dict[str, Any]], Field(max_length=30)] = {}
    """Other true stocks beside `main`, by name. Each overrides keys of this config, as a scenario
    does, and may have the keys of the next table."""
    shards: Annotated[int, Field(ge=1, le=1000)] | None = None
    """The number of jobs for each rule and operating model. By default, a job has about 1,000
    refits. It does not change the results."""
