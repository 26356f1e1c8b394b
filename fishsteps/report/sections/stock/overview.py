"""The first screen of an integrated fit: the stock, then M, then what to worry about."""

from collections.abc import Iterator

from fishsteps.report.blocks import Block, Card, Cards, Heading, Part, Section, Tone, Verdict
from fishsteps.report.measures import ages, headline, multiple_for
from fishsteps.report.results import Results
from fishsteps.report.sections import notices, overview, without_fit
from fishsteps.report.sections.stock import checks, history, natural_mortality, variants
from fishsteps.report.sections.stock.common import last_year
from fishsteps.report.wording import limits, listed, rounded

CHECKS = {
    "structures": "other structures",
    "left_out": "each series left out",
    "peels": "the retrospective and hindcasts",
    "starts": "scattered starts",
    "profile": "the profile",
}
GRAVEST_FIRST = ("bad", "doubt", "plain", "good")


def estimates(results: Results) -> Iterator[Block]:
    cards = list(_stock_cards(results) if results.separable else _Z_cards(results))
    yield Cards([*cards, natural_mortality.card(results)])


def _stock_cards(results: Results) -> Iterator[Card]:
    doubtful = not results.converged or results.warned("not_identifiable")
    for measure in headline(results.summary):
        found = results.summary["last_year"][measure.column]
        multiple, word = multiple_for(found["estimate"] / measure.divisor)
        value, interval = rounded(
            *(each and each / measure.divisor / multiple for each in limits(found))
        )
        value, interval = (each and f"{each} {word}".strip() for each in (value, interval))
        name = f"{measure.name} in {last_year(results)}"
        unit = ", ".join(filter(None, [measure.unit, measure.detail]))
        yield Card(name, value, unit, [], "bad" if doubtful else "plain", interval)


def _Z_cards(results: Results) -> Iterator[Card]:
    value, interval = rounded(*limits(results.summary["Z"]))
    unit = f"per year, mean of {ages(results.fit)}"
    tone: Tone = "plain" if results.converged else "bad"
    yield Card("Total mortality Z", value, unit, [], tone, interval)
    for name in ("SSB", "Fishing mortality F"):
        yield Card(name, "Not determined", "by these data", [], "doubt")


def _verdicts(results: Results, *parts: Part) -> list[Verdict]:
    blocks = (block for part in parts for block in part(results))
    return [notices.with_warning(results, each) for each in blocks if isinstance(each, Verdict)]


def verdicts_on_M(results: Results) -> Iterator[Block]:
    yield from _verdicts(results, natural_mortality.verdicts)


def _checks(results: Results) -> list[Verdict]:
    return _verdicts(
        results,
        _unknown_size,
        variants.verdicts,
        checks.peel_verdict,
        checks.residual_verdict,
        checks.hindcast_verdict,
        checks.start_verdict,
        variants.scenario_verdict,
        overview.ages_from_lengths,
        _not_checked,
    )


def worries(results: Results) -> Iterator[Block]:
    """A line for each of a review panel's checks, those that failed first."""
    if said := _checks(results):
        yield Heading("What to worry about", "worries")
    yield from sorted(said, key=lambda verdict: GRAVEST_FIRST.index(verdict.tone))


def other_warnings(results: Results) -> Iterator[Block]:
    try:
        said = [
            each.code
            for each in _checks(results)
            + _verdicts(results, *[natural_mortality.verdicts] * results.integrated)
        ]
    except Exception:
        # The page names that fault where the verdicts should be, and no warning may go with them.
        said = []
    yield from notices.warnings(results, said)


def _unknown_size(results: Results) -> Iterator[Block]:
    if results.separable and results.warned("not_identifiable"):
        yield Verdict("The data do not fix the size of the stock.", "Use its trends only.", "bad")


def _not_checked(results: Results) -> Iterator[Block]:
    settings = results.config["fit"]
    if skipped := [words for check, words in CHECKS.items() if check not in settings["checks"]]:
        reason = f"`fit.checks` leaves out {listed(skipped)}."
        yield Verdict("Some checks were not run.", reason, "doubt")


SECTION = Section(
    "summary",
    "Summary",
    [
        overview.scope,
        overview.not_converged,
        notices.doubtful_data,
        estimates,
        history.stock_figure,
        verdicts_on_M,
        natural_mortality.stock_for_assumed_M,
        worries,
        without_fit.analyses_in_brief,
        other_warnings,
    ],
)
