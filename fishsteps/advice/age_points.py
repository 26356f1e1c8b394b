"""The reference points of a stock with ages, in the order in which each rests on the others."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.advice import per_recruit
from fishsteps.advice.ages import AgeBasis
from fishsteps.advice.blim import propose_Blim
from fishsteps.advice.equilibrium import WIDE_GRID, Outcome, Simulation, yield_curve
from fishsteps.advice.protocol import Point, Points
from fishsteps.advice.stock_recruit import (
    FEWEST_PAIRS,
    SHAPES,
    Curves,
    Pairs,
    fit_curve,
    resampled_curves,
)
from fishsteps.arrays import Floats
from fishsteps.inputs.config.advice import KINDS, ReferencePoints
from fishsteps.messages import Notice, counted

LEAST_SD, Z_95 = 0.2, 1.645
PER_RECRUIT_DRAWS = 400
YEARS_AT_FMSY = 5
# Bmsy rests on the curves alone when it is this many times the largest SSB of the assessment.
FAR_BEYOND = 2.0
LIMITS = [0.025, 0.975]
NO_SSB = "there is no SSB without maturity at age"


@dataclass
class _Work:
    """The points found so far. Indexing gives the value in use, or NaN."""

    basis: AgeBasis
    settings: ReferencePoints
    seed: int
    own: dict[str, Point] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        basis, settings, key = self.basis, self.settings, "reference_points.selection_years"
        self.biology = basis.among(
            settings.biology_years, "reference_points.biology_years", self.notices
        )
        years = basis.among(settings.selection_years, key, self.notices)
        self.fishery = basis.fishery_weights(years, key) > 0
        self.mean = basis.schedule.mean(self.biology, self.fishery)
        self.entry = basis.entry(self.mean)

    def __getitem__(self, name: str) -> float:
        return self.settings.agreed.get(name, self.own.get(name, Point("")).value)

    def rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, purpose])

    def warn(self, name: str, code: str, message: str, remedy: str) -> None:
        """A doubt on our estimate is only a note when an agreed value is used in its place."""
        if name in self.settings.agreed:
            self.notices.append(Notice(code, message, level="note"))
        else:
            self.notices.append(Notice(code, message, remedy))


def estimate_points(basis: AgeBasis, settings: ReferencePoints, seed: int) -> Points:
    """Every point that the data allow, and for each other one the reason."""
    work = _Work(basis, settings, seed)
    years = basis.history.years
    work.summary = {"yield_is": settings.yield_is} | {
        f"{name}_years": years[taken[: len(years)]][[0, -1]].tolist()
        for name, taken in (("biology", work.biology), ("selection", work.fishery))
    }
    _per_recruit(work)
    recruitment, lacking = None, NO_SSB
    if (basis.history.ssb > 0).any():
        pairs = _pairs(basis, settings)
        _biomass_limits(work, pairs)
        lacking = f"a curve needs {FEWEST_PAIRS} pairs of SSB and recruits"
        if pairs.used.sum() >= FEWEST_PAIRS:
            recruitment = _long_term(work, pairs)
        else:
            message = (
                f"There is no stock-recruit curve, and so no estimate of Fmsy or Blim: {lacking}, "
                f"and the stock has {counted(pairs.used.sum(), 'pair')}."
            )
            remedy = (
                "Widen `reference_points.stock_recruit.years`, or give values such as "
                "`reference_points: {Fmsy: F40, Blim: lowest}`."
            )
            work.warn("Fmsy", "too_few_pairs", message, remedy)
    if isinstance(settings.Fmsy, str):
        proxy = work.own[settings.Fmsy]
        basis_of = f"{settings.Fmsy}, as a proxy" if np.isfinite(proxy.value) else proxy.basis
        work.own["Fmsy"] = replace(proxy, basis=basis_of)
    own = {name: Point(lacking) for name in KINDS if name != "Fpa"} | work.own
    points = Points(own, {}, work.tables, work.summary, work.notices, recruitment)
    fleets = list(basis.fleets.values())
    return replace(points, F_per_effort=fleets[0].F_per_effort) if len(fleets) == 1 else points


def _with_limits(basis: str, value: float, draws: Floats) -> Point:
    lower, upper = np.quantile(draws, LIMITS, method="nearest")
    return Point(basis, value, min(lower, value), max(upper, value) if upper < np.inf else np.nan)


def _per_recruit(work: _Work) -> None:
    basis, mean, entry, kind = work.basis, work.mean, work.entry, work.settings.yield_is
    weights = {"catch": mean.catch_weight, "landings": mean.landed_weight}
    # With an odd number of draws, the last is the estimate itself.
    _, on_F, on_M = basis.drawn(work.rng(2), PER_RECRUIT_DRAWS + 1)
    found = per_recruit.per_recruit_points(basis.varied(mean, on_F, on_M), entry, weights[kind])
    words = {
        "F0.1": (f"the slope of {kind} per recruit is a tenth of its first", "it never levels off"),
        "Fmax": (f"the peak of {kind} per recruit", "yield per recruit has no peak"),
        "F40": ("SSB per recruit is 40% of that without fishing", "no F takes SSB so low"),
    }
    exact = not (basis.errors[2].any() or np.ptp(basis.errors[1], axis=(0, 1)).any())
    for name, draws in found.items():
        if not np.isfinite(draws[-1]):
            work.own[name] = Point(words[name][1])
        elif exact:
            work.own[name] = Point(words[name][0], float(draws[-1]))
        else:
            work.own[name] = _with_limits(words[name][0], float(draws[-1]), draws)
    if np.isnan(mean.maturity).any():
        work.own["F40"] = Point(NO_SSB)
    if np.isnan(work["Fmax"]):
        message = "Yield per recruit keeps rising with F, so there is no Fmax."
        work.notices.append(Notice("no_maximum", message, "Use F0.1 or F40.", level="note"))
    F = np.linspace(0, np.nanmax([4 * work["F0.1"], 1.2 * work["Fmax"], basis.history.F[-1]]), 81)
    ssb = per_recruit.ssb_per_recruit(F, mean, entry)
    columns = {
        name: per_recruit.yield_per_recruit(F, mean, entry, x) for name, x in weights.items()
    }
    spr = ssb / ssb[0] if ssb[0] > 0 else np.nan
    work.tables["per_recruit"] = pd.DataFrame({"F": F, **columns, "ssb": ssb, "spr": spr})


def _pairs(basis: AgeBasis, settings: ReferencePoints) -> Pairs:
    history, asked = basis.history, settings.stock_recruit
    lag = basis.recruit_age if asked.lag is None else asked.lag
    years, recruits = history.years[lag:], basis.recruits[lag:]
    ssb = history.ssb[: len(years)]
    known, (first, last) = (ssb > 0) & (recruits > 0), asked.years or (-np.inf, np.inf)
    used = (years >= first) & (years <= last)
    return Pairs(years[known], ssb[known], recruits[known], used[known], lag)


def _biomass_limits(work: _Work, pairs: Pairs) -> None:
    history, settings = work.basis.history, work.settings
    sd = (
        float(np.fmax(history.ssb_sd[-1], LEAST_SD)) if settings.Bpa_sd is None else settings.Bpa_sd
    )
    buffer = float(np.exp(Z_95 * sd))
    Blim, reason = propose_Blim(pairs, history, settings.Blim, buffer, work.rng(3))
    above = [value for name, value in settings.agreed.items() if name in ("Bpa", "MSY_Btrigger")]
    if "Blim" not in settings.agreed and above and not Blim.value < min(above):
        basis = "the given Bpa or MSY Btrigger, divided by the margin for error"
        Blim = Point(basis, min(above) / buffer)
        reason += (
            " That gives no Blim below the Bpa and MSY Btrigger of the config, so Blim is set the "
            "usual margin below them."
        )
    work.own["Blim"], work.summary["Blim_reason"] = Blim, reason
    work.tables["stock_recruit"] = pd.DataFrame(
        {"year": pairs.years - pairs.lag, "recruit_year": pairs.years}
        | {"ssb": pairs.ssb, "recruits": pairs.recruits, "used": pairs.used}
    )
    if np.isnan(work["Blim"]):
        return
    limits = () if "Blim" in settings.agreed else (Blim.lower * buffer, Blim.upper * buffer)
    basis = f"Blim times {buffer:.2f}, for an error of {sd:.2f} in log SSB"
    work.own["Bpa"] = Point(basis, work["Blim"] * buffer, *limits)
    work.own["MSY_Btrigger"] = Point("Bpa", work["Bpa"])


def _long_term(work: _Work, pairs: Pairs) -> tuple[Curves, int]:
    """Add the points of the long-term simulation. Returns its curves and their lag."""
    basis, settings, Blim = work.basis, work.settings, work["Blim"]
    models, runs = settings.stock_recruit.models, settings.stock_recruit.autocorrelation
    curves = resampled_curves(models, pairs, settings.replicates, work.rng(4), Blim, runs)
    _curve_tables(work, pairs, curves)
    lag, numbers = max(pairs.lag - basis.young, 0), np.nan_to_num(basis.numbers)
    years = basis.schedule, work.biology, work.fishery
    simulation = Simulation(*years, numbers, work.entry, lag, curves, settings, work.seed)
    _msy(work, simulation)
    _trigger(work, simulation)
    Fp05 = simulation.F_at_risk(0.05, Blim, work["MSY_Btrigger"])
    work.own["Fp05"] = _at_risk(Fp05, "5% of years are below Blim, under the ICES rule")
    broken = resampled_curves(SHAPES[-1:], pairs, settings.replicates, work.rng(4), Blim, runs)
    Flim = replace(simulation.without_errors(), curves=broken).F_at_risk(0.5, Blim)
    work.own["Flim"] = _at_risk(Flim, "half of all years are below Blim")
    if Fp05 == 0:
        message = (
            "Even without fishing, SSB is below Blim in more than 5% of simulated years. So there "
            "is no Fp05, and no Fmsy is precautionary by that test."
        )
        remedy = "Check Blim on the stock-recruit plot, or choose `advice.rule: escapement`."
        work.warn("Fmsy", "no_safe_F", message, remedy)
    _cap(work)
    return curves, lag


def _at_risk(F: float, basis: str) -> Point:
    if 0 < F < np.inf:
        return Point(basis, F)
    if F == 0:
        return Point("the risk is higher even without fishing")
    return Point(f"the risk is lower at every F up to {WIDE_GRID[-1]:g}")


def _curve_tables(work: _Work, pairs: Pairs, curves: Curves) -> None:
    asked, count = work.settings.stock_recruit, pairs.used.sum()
    ssb, fits, lines = np.linspace(0, 1.05 * pairs.ssb.max(), 106), [], []
    for model in dict.fromkeys(asked.models):
        fit = fit_curve(model, pairs, work["Blim"], asked.autocorrelation)
        row = {name: getattr(fit, name)[0] for name in ("a", "b", "sd", "autocorrelation")}
        row["loglik"] = -count / 2 * (np.log(2 * np.pi * row["sd"] ** 2) + 1)
        fits.append({"model": model, **row, "weight": (curves.model == fit.model).mean()})
        lines.append(pd.DataFrame({"model": model, "ssb": ssb, "recruits": fit.recruits(ssb)}))
    work.tables["stock_recruit_fits"] = pd.DataFrame(fits)
    work.tables["stock_recruit_curves"] = pd.concat(lines, ignore_index=True)


def _msy(work: _Work, simulation: Simulation) -> None:
    kind = work.settings.yield_is
    outcome, peak = yield_curve(simulation, kind)
    work.tables["equilibrium"] = table = _equilibrium_table(outcome, work["Blim"])
    if np.inf == peak.F:
        why = "rises at every F that was tried" if table[kind].iloc[-1] > 0 else "is nil at every F"
        for name in ("Fmsy", "Fmsy_lower", "Fmsy_upper", "MSY", "Bmsy"):
            work.own[name] = Point(f"the long-term yield {why}")
        return
    # Each simulated stock has its own curve, and so its own best F, yield and SSB.
    yields, ssb = (np.median(getattr(outcome, name), axis=1) for name in (kind, "ssb"))
    best = outcome.F[getattr(outcome, kind).mean(axis=1).argmax(axis=0)]
    best[best == outcome.F[-1]] = np.inf
    work.own["Fmsy"] = _with_limits(f"the peak of the median long-term {kind}", peak.F, best)
    for name, F in (("Fmsy_lower", peak.lower), ("Fmsy_upper", peak.upper)):
        found = Point("the long-term yield is 95% of its peak", F)
        work.own[name] = found if np.inf > F else Point("the yield stays above 95% of its peak")
    nearest = np.abs(outcome.F - peak.F).argmin()
    for name, column, spread in (("MSY", kind, yields), ("Bmsy", "ssb", ssb)):
        value = float(np.interp(peak.F, outcome.F, table[column]))
        words = f"the median {column.replace('ssb', 'SSB')} at the best F, {peak.F:.3g}"
        work.own[name] = _with_limits(words, value, spread[nearest])
    largest = np.nanmax(work.basis.history.ssb)
    if (ratio := work.own["Bmsy"].value / largest) > FAR_BEYOND:
        message = (
            f"The estimate of Bmsy is {ratio:.1f} times the largest SSB of the assessment. It, MSY "
            "and Fmsy assume that recruitment and growth go on as fitted, far beyond the data."
        )
        remedy = "Look at the stock-recruit plot, and consider `reference_points.Fmsy: F40`."
        work.warn("Fmsy", "msy_beyond_data", message, remedy)


def _equilibrium_table(outcome: Outcome, Blim: float) -> pd.DataFrame:
    columns = {"F": outcome.F, "catch": outcome.median("catch")}
    for name in ("landings", "ssb"):
        pooled = getattr(outcome, name).reshape(len(outcome.F), -1)
        found = np.quantile(pooled, [0.5, *LIMITS], axis=1)
        columns |= dict(zip((name, f"{name}_lower", f"{name}_upper"), found, strict=True))
    columns |= {"recruits": outcome.median("recruits"), "p_below_blim": outcome.risk(Blim)}
    return pd.DataFrame(columns)


def _trigger(work: _Work, simulation: Simulation) -> None:
    """A stock that has long been fished at Fmsy or less has shown how low it then goes."""
    history, proxy = work.basis.history, work.settings.Fmsy
    Fmsy = work[proxy if isinstance(proxy, str) else "Fmsy"]
    if not (history.F[-YEARS_AT_FMSY:] <= Fmsy).all():
        return
    ssb = simulation.without_errors().run(np.array([Fmsy]), with_catch=False).ssb
    now = history.ssb[-1] * np.exp(-Z_95 * np.fmax(history.ssb_sd[-1], LEAST_SD))
    found = min(
        Point("the 5th percentile of SSB at Fmsy", float(np.quantile(ssb, 0.05))),
        Point("the 5th percentile of the last SSB", float(now)),
        key=lambda point: point.value,
    )
    if found.value > work["Bpa"]:
        work.own["MSY_Btrigger"] = found


def _cap(work: _Work) -> None:
    """Fmsy and its range may not be above Fp05."""
    Fp05, peak = work["Fp05"], work.own["Fmsy"]
    rises = np.isnan(peak.value) and work.tables["equilibrium"]["catch"].iloc[-1] > 0
    if np.isnan(Fp05) or (np.isnan(peak.value) and not rises):
        return
    if peak.value > Fp05:
        work.own["Fmsy_uncapped"] = peak
    for name in ("Fmsy", "Fmsy_upper") + ("Fmsy_lower",) * (not rises):
        if not (value := work.own[name].value) <= Fp05:
            beyond = f"the {value:.3g} that yield alone gives" if value > 0 else "any peak of yield"
            work.own[name] = Point(f"Fp05, which is below {beyond}", Fp05)
