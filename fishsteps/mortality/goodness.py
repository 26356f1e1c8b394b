"""Goodness of fit: tests of the model and of its end ages, residuals, and a ranking of forms."""

from collections.abc import Mapping
from copy import copy

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from fishsteps.arrays import Floats
from fishsteps.messages import GRAVE_SHARE, Notice, graded, percent
from fishsteps.mortality import estimates
from fishsteps.mortality.equations import Equations
from fishsteps.mortality.fit import RateFit, fitted_weights, paper_tau
from fishsteps.mortality.forms import harmonics, indicators
from fishsteps.mortality.solver import independent_columns, solve

# The level at which a missing season is allowed for before anything is blamed on age.
SEASON_SEEN = 0.01
MOST_FREE_SEASONS = 12

# One-sided 1% test, and a departure in catch rate large enough to matter.
CRITICAL_SCORE = 2.33
WORTH_TELLING = 0.05


class Scores:
    """Score tests on the whitened residuals of a `gls` fit, for terms that the model lacks."""

    def __init__(self, equations: Equations, fit: RateFit) -> None:
        self.equations, self.point = equations, equations.at(fit.theta)
        self.weights = fitted_weights(equations, fit)
        jacobian = self.weights.whiten(equations.jacobian(self.point)[:, fit.free])
        self.basis = independent_columns(jacobian)[1]
        observed = equations.ratios.estimate("gls")
        self.residuals = self.weights.whiten(observed - self.point.fitted)

    def in_log_q(self, terms: list[Floats]) -> Floats:
        """The change in L when log q changes by each term."""
        return self.equations.through_q(self.point, self.point.q[:, None] * np.column_stack(terms))

    def in_M(self, terms: list[Floats]) -> Floats:
        """The change in L when M changes by each term."""
        return self.equations.through_M(self.point, np.column_stack(terms))

    def _new_part(self, directions: Floats) -> tuple[Floats, Floats]:
        whitened = self.weights.whiten(directions)
        least = 1e-6 * np.linalg.norm(whitened, axis=0) + 1e-9
        return whitened - self.basis @ (self.basis.T @ whitened), least

    def given(self, directions: Floats) -> "Scores":
        """The scores of a model that has these terms too."""
        added, scores = independent_columns(*self._new_part(directions))[1], copy(self)
        scores.basis = np.hstack([self.basis, added])
        scores.residuals = self.residuals - added @ (added.T @ self.residuals)
        return scores

    def season(self) -> Floats:
        """The directions of a season in q that the model lacks."""
        modelled = sum(name.startswith("q_cos") for name in self.equations.names)
        return self.in_log_q(list(harmonics(self.equations.ratios, max(3, modelled + 1)).values()))

    def age(self) -> Floats:
        """The directions of a trend and a bend of M with age."""
        age = self.equations.ratios.cells["exact_age"].to_numpy()
        return self.in_M([age - age.mean(), (age - age.mean()) ** 2])

    def p_value(self, directions: Floats) -> float:
        """The chance that the directions would explain so much, or 1 if they cannot be seen."""
        statistic, df = self.chi_square(directions)
        return float(chdtrc(df, statistic)) if df else 1.0

    def beyond_season(self) -> "Scores":
        """The scores once a clear season is allowed for. Left in, it passes for an age effect."""
        season = self.season()
        return self.given(season) if self.p_value(season) < SEASON_SEEN else self

    def chi_square(self, directions: Floats) -> tuple[float, int]:
        """What the directions would explain beyond the model, and their degrees of freedom."""
        added = independent_columns(*self._new_part(directions))[1]
        return float(np.sum((added.T @ self.residuals) ** 2)), added.shape[1]

    def coefficient(self, direction: Floats) -> tuple[float, float] | None:
        """The estimate and standard error of one added term, if it can be seen."""
        added, least = self._new_part(direction)
        size = float(np.linalg.norm(added))
        return (
            (float(added[:, 0] @ self.residuals) / size**2, 1 / size) if size > least[0] else None
        )


def calibrated_test(scores: Scores) -> tuple[float | None, pd.DataFrame]:
    """Look for a missing season, age trend, zone, sex or year effect.

    An overall χ² would see nothing, since the fitted variances grow to absorb any misfit. The
    smallest p-value is corrected for the number of looks (Šidák).
    """
    ratios = scores.equations.ratios
    cells = ratios.cells
    time = cells["time"].to_numpy() - cells["time"].mean()
    waves = list(harmonics(ratios, 3).values())
    sexes, zones = (list(indicators(cells[name]).values())[1:] for name in ("sex", "zone"))
    looks = {"season": scores.season(), "age": scores.age()}
    if zones:
        looks["zone"] = scores.in_log_q(zones)
    if sexes:
        in_q = scores.in_log_q([sexes[0], sexes[0] * waves[0], sexes[0] * waves[1]])
        looks["sex"] = np.hstack([in_q, scores.in_M(sexes)])
    looks["year"] = scores.in_log_q([time])
    rows = []
    for name, directions in looks.items():
        statistic, freedom = scores.chi_square(directions)
        if freedom:
            rows.append((name, statistic, freedom, float(chdtrc(freedom, statistic))))
    table = pd.DataFrame(rows, columns=["pattern", "chi_square", "df", "p_value"])
    if table.empty:
        return None, table
    smallest = min(table["p_value"].min(), 1 - 1e-16)
    return float(-np.expm1(len(table) * np.log1p(-smallest))), table


def poor_fit_notices(scores: Scores, p_value: float | None, patterns: pd.DataFrame) -> list[Notice]:
    """Name the pattern that the calibrated test found, and a setting that this model accepts."""
    if p_value is None or p_value >= 0.05:
        return []
    worst = patterns.sort_values(["p_value", "chi_square"], ascending=[True, False]).iloc[0]
    pattern, season, age = str(worst["pattern"]), scores.season(), scores.age()
    # Fish age through the year, so each can pass for the other. Blame the one that is left over.
    if pattern == "age":
        season_left, age_left = scores.given(age).p_value(season), scores.given(season).p_value(age)
        season_serves = scores.p_value(season) < SEASON_SEEN < age_left
        if season_serves or season_left < min(age_left, SEASON_SEEN):
            pattern = "season"
    share = min(float(worst["chi_square"] / (scores.residuals @ scores.residuals)), 1.0)
    message = (
        f"The model does not fit (p {'< 0.001' if p_value < 0.001 else f'= {p_value:.3f}'}): "
        f"the residuals have a pattern by {pattern}, which makes up {percent(share)} of their "
        f"variance. The estimates {'are probably' if share >= GRAVE_SHARE else 'may be'} biased."
    )
    return [Notice("poor_fit", message, _remedy(pattern, scores.equations), share=share)]


def _remedy(pattern: str, equations: Equations) -> str:
    free_M = bool(equations.M.names)
    waves = sum(name.startswith("q_cos") for name in equations.names)
    if equations.ratios.per_year > MOST_FREE_SEASONS:
        season = f"Set `model.q.harmonics: {min(waves + 3, 12)}`."
    else:
        season = "Set `model.q.by_season: true`" + " in place of the harmonics" * bool(waves) + "."
    return {
        "season": season,
        "age": "Narrow `cohorts.fit_ages` to fully selected ages, or "
        + ("raise `model.M.age_degree`." if free_M else "give `model.M.fixed` for each age."),
        "zone": "Set `model.q.by_zone: true`.",
        "sex": "Set `model.q.by_sex: true`" + " or `model.M.by_sex: true`" * free_M + ".",
        "year": "Check the files of the first and last years, since an error there looks like a "
        "trend. If they are correct, set `model.q.trend: true` or standardise the effort.",
    }[pattern]


def paper_test(standardised: Floats, unknowns: int) -> dict[str, float | bool]:
    """The equal-probability χ² test of section XII, on (L̂ − fitted)/τ.

    It treats the L̂ as independent, so it rejects true models too often. `enough_equations` is
    the paper's condition of five equations to a range.
    """
    ranges = unknowns + 2
    position = np.minimum((ndtr(standardised) * ranges).astype(int), ranges - 1)
    expected = len(standardised) / ranges
    statistic = float(((np.bincount(position, minlength=ranges) - expected) ** 2).sum() / expected)
    return {
        "chi_square": statistic,
        "p_value": float(chdtrc(1, statistic)),
        "enough_equations": expected >= 5,
    }


def paper_test_of(equations: Equations, fit: RateFit) -> dict[str, float | bool]:
    """The paper's test applied to a fit."""
    fitted, unknowns = equations.at(fit.theta).fitted, int(fit.free.sum())
    tau = np.maximum(paper_tau(equations, fitted, unknowns), 1e-300)
    return paper_test((equations.ratios.estimate() - fitted) / tau, unknowns)


def residual_table(equations: Equations, fit: RateFit) -> pd.DataFrame:
    """Each fitted catch rate beside its cohort's curve. `residual` is the log of their ratio."""
    ratios = equations.ratios
    curve = estimates.cohort_curves(equations, fit)[0]
    residual = ratios.log_rate("gls") - curve
    table = estimates.cell_columns(equations).assign(
        season=ratios.cells["season"] + 1,
        year=ratios.cells["number"] // ratios.per_year,
        catch_rate=ratios.cells["catch"] / ratios.cells["effort"],
        fitted_catch_rate=np.exp(curve),
        residual=residual,
        standardised=residual / np.sqrt(estimates.cell_variance(equations, fit)),
    )
    return estimates.in_time_order(table[ratios.observed])


def residual_summary(residuals: pd.DataFrame) -> pd.DataFrame:
    """The mean and root mean square of the residuals by season, age, zone, sex, year and cohort.

    A cohort's mean is near zero by construction: its spread is what tells.
    """
    values, rows = residuals["residual"].to_numpy(), []
    for by in ("season", "age", "zone", "sex", "year", "cohort"):
        group, names = pd.factorize(residuals[by], sort=True)
        count = np.bincount(group)
        mean, square = (np.bincount(group, values**power) / count for power in (1, 2))
        rows += [
            (by, str(name), *row)
            for name, *row in zip(names, count, mean, square**0.5, strict=True)
        ]
    return pd.DataFrame(rows, columns=["by", "group", "n", "mean", "rms"])


def end_age_notices(scores: Scores) -> list[Notice]:
    """Warn if the first age is caught less than older ages imply, or the last age more."""
    scores, ratios = scores.beyond_season(), scores.equations.ratios
    cells, notices = ratios.cells, []
    harm = f"That makes {'M' if scores.equations.M.names else 'q'} too low."
    for sex, ages in cells[ratios.observed].groupby("sex")["age"]:
        who = "" if sex == "all" else f" (sex {sex})"
        first, last = ages.min(), ages.max()
        young, old = (
            scores.in_log_q([((cells["sex"] == sex) & (cells["age"] == age)).to_numpy(float)])
            for age in (first, last)
        )
        low, high = _departure(scores, young, -1), _departure(scores, old, 1)
        if low and high:
            # One bad end tilts the whole line, and so makes the other look bad.
            if low[1] >= high[1] - 1e-6:
                high = _departure(scores.given(young), old, 1)
            else:
                low = _departure(scores.given(old), young, -1)
        held = ages.value_counts() / ratios.observed.sum()
        if low:
            message = (
                f"Age {first}{who} is caught about {low[0]:.0%} less than the older ages imply, so "
                f"it looks only partly selected. {harm}"
            )
            remedy = f"Start `cohorts.fit_ages` at {first + 1}."
            notices.append(_sized("partial_selection", message, remedy, held[first], low[0]))
        if high:
            message = (
                f"Age {last}{who} is caught about {high[0]:.0%} more than the younger ages imply. "
                f"It may hold older fish too. {harm}"
            )
            remedy = f"Set `cohorts.plus_group: {last}`, or end `cohorts.fit_ages` at {last - 1}."
            notices.append(_sized("possible_plus_group", message, remedy, held[last], high[0]))
    return notices


def _departure(scores: Scores, direction: Floats, sign: int) -> tuple[float, float] | None:
    """The relative size and the standard score of a clear departure with this sign."""
    found = scores.coefficient(direction)
    if found is None or sign * found[0] < max(CRITICAL_SCORE * found[1], WORTH_TELLING):
        return None
    return abs(np.expm1(found[0])), abs(found[0]) / found[1]


def _sized(code: str, message: str, remedy: str, share: float, size: float) -> Notice:
    """An end age is always a good part of the catches, so only a large departure is grave."""
    if size >= GRAVE_SHARE:
        return graded(code, message, remedy, share=float(share), of="fitted catches")
    return Notice(code, f"{message} It has {percent(share)} of the fitted catches.", remedy)


def compare_forms(fits: Mapping[str, tuple[Equations, RateFit]]) -> pd.DataFrame:
    """Each form's `gls` estimates, fit test and AIC.

    Restricted likelihoods of different forms cannot be compared. So all are refitted with one set
    of weights, those of the form that leaves the least unexplained, and AIC is χ² + 2 × terms.
    """
    weights = min((fitted_weights(*fit) for fit in fits.values()), key=lambda w: w.log_determinant)
    rows = []
    for name, (equations, fit) in fits.items():
        observed = equations.ratios.estimate("gls")
        squares = solve(equations, weights, observed, fit.theta, fit.free).squares
        terms = int(fit.free.sum())
        p_value = calibrated_test(Scores(equations, fit))[0]
        rows.append(
            {
                "model": name,
                "terms": terms,
                "delta_aic": squares + 2 * terms,
                "fit_p_value": np.nan if p_value is None else p_value,
                **estimates.flat_means(estimates.mean_rates(equations, fit)),
            }
        )
    table = pd.DataFrame(rows)
    return table.assign(delta_aic=table["delta_aic"] - table["delta_aic"].min())
