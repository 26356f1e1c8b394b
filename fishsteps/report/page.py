"""Write report.html and figures/, and with advice the files that are handed in."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fishsteps.report.blocks import Block, Chart, Failure, Part, Section
from fishsteps.report.markup import render
from fishsteps.report.measures import is_empirical
from fishsteps.report.results import AnalysisResult, Results
from fishsteps.report.sections import (
    analyses,
    catch,
    cross_checks,
    curves,
    evaluation,
    fleets,
    identifiability,
    key,
    length_fit,
    maturity,
    methods,
    notices,
    overview,
    production,
    provenance,
    rates,
    residuals,
    sampling,
    sensitivity,
    survey,
    without_fit,
)
from fishsteps.report.sections.advice import empirical, opening, options, points
from fishsteps.report.sections.advice import tables as working_group
from fishsteps.report.sections.stock import (
    checks,
    fits,
    history,
    natural_mortality,
    series,
    variants,
)
from fishsteps.report.sections.stock import overview as stock_overview
from fishsteps.report.sheet import house_style
from fishsteps.report.standard_graphs import WORD_FILE, XML_FILE, standard_graphs

__all__ = ["write_report"]

ONE_FLEET = [
    overview.SECTION,
    rates.SECTION,
    identifiability.SECTION,
    curves.SECTION,
    residuals.SECTION,
    cross_checks.SECTION,
    *sensitivity.SECTIONS,
]
INTEGRATED = [
    stock_overview.SECTION,
    history.SECTION,
    natural_mortality.SECTION,
    series.SECTION,
    fits.SECTION,
    checks.RETROSPECTIVE,
    variants.SECTION,
    variants.SCENARIOS,
    checks.STARTS,
]


GIVEN = [
    Section("summary", "Summary", [overview.scope, notices.doubtful_data, notices.warnings]),
    Section("stock", "The stock", [history.F_at_age, history.numbers_at_age]),
]
KINDS = {"integrated": INTEGRATED, "production": production.SECTIONS, "given": GIVEN}


def with_advice(results: Results, own: list[Section]) -> list[Section]:
    """An assessment's sections, led by the advice, which shows the stock in their place."""
    first, *rest = own
    # What puts every number in doubt still comes first.
    place = [*first.parts].index(notices.doubtful_data) + 1
    before, after = first.parts[:place], first.parts[place:]
    if is_empirical(results.summary):
        # Without a fit the rule's answer is the run's, and no rates are missed.
        after = [part for part in after if part != without_fit.catch_in_brief]
        parts = [*before, *empirical.PARTS, *after]
        return [replace(first, parts=parts), empirical.FILES, points.SECTION, *rest]
    if "status" not in results.summary:
        return [replace(first, parts=[*before, opening.no_advice, *after]), points.SECTION, *rest]
    heading = [opening.assessment_heading] * (len(after) > 1)
    ordered = [
        replace(first, parts=[*before, *opening.PARTS, *heading, *after]),
        options.OPTIONS,
        points.SECTION,
        evaluation.SECTION,
        options.STRUCTURES,
        working_group.SECTION,
        working_group.FILES,
        *rest,
    ]
    repeated = (stock_overview.estimates, history.stock_figure, history.stock_table)
    return [replace(s, parts=[part for part in s.parts if part not in repeated]) for s in ordered]


def sections(results: Results) -> list[Section]:
    """Every section in the order of the page: the first screen, results, data, bookkeeping."""
    own = KINDS.get(results.fit.get("method", ""), ONE_FLEET)
    return [
        *with_advice(results, own),
        length_fit.SECTION,
        catch.SECTION,
        survey.SECTION,
        maturity.SECTION,
        *analyses.sections(results),
        key.SECTION,
        length_fit.AGEING,
        sampling.LENGTHS,
        sampling.COVERAGE,
        fleets.SECTION,
        methods.SECTION,
        notices.SECTION,
        provenance.SECTION,
    ]


def write_report(
    folder: Path,
    tables: Mapping[str, pd.DataFrame],
    summary: Mapping[str, Any],
    analyses: Mapping[str, AnalysisResult],
) -> None:
    """Write the report as one page, `report.html`, and each of its figures as an SVG file.

    With reference points, it also writes the Word file `advice.docx`, and `standard_graphs.xml`
    for ICES. The same results give the same bytes. The tables that the page links to are not
    written.

    Parameters
    ----------
    folder
        Where to write.
    tables, summary, analyses
        The three parts of an `Assessment`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from fishsteps import Fishery, assess_tables, simulate_catches, write_report
    >>> frames = simulate_catches(Fishery(interval="year", zones=1, sexes=1)).frames
    >>> result = assess_tables({"catch_at_age": frames["catch_at_age"]})
    >>> with TemporaryDirectory() as folder:
    ...     write_report(Path(folder), result.tables, result.summary, result.analyses)
    ...     Path(folder, "report.html").is_file()
    True
    """
    write_page(Path(folder), Results(tables, summary, analyses), attempt)


def write_page(
    folder: Path, results: Results, draw: Callable[[Part, Results], list[Block]]
) -> None:
    """The same, with `draw` in the place of `attempt`: a run keeps figures that did not change."""
    with house_style():
        made = [
            (section, [block for part in section.parts for block in draw(part, results)])
            for section in sections(results)
        ]
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    for chart in (block for _, blocks in made for block in blocks if isinstance(block, Chart)):
        for path, svg in chart.files.items():
            (folder / path).write_bytes(svg.encode())
    made = [(section, blocks) for section, blocks in made if blocks]
    for section, blocks in made:
        if section.anchor == working_group.FILES.anchor:
            blocks += attempt(partial(word_file, folder, made), results)
        if section == working_group.FILES:
            blocks += attempt(partial(xml_file, folder), results)
    (folder / "report.html").write_bytes(render(results, made).encode(errors="replace"))


def word_file(
    folder: Path, made: list[tuple[Section, list[Block]]], results: Results
) -> list[Block]:
    # Imported here, so that a run without advice does not wait for python-docx.
    from fishsteps.report.word import document

    shown = [each for each in made if not each[0].fold and each[0].anchor != "hand-in"]
    (folder / WORD_FILE).write_bytes(document(results, shown))
    return []


def xml_file(folder: Path, results: Results) -> list[Block]:
    (folder / XML_FILE).write_bytes(standard_graphs(results))
    return []


def attempt(part: Part, results: Results) -> list[Block]:
    """A part's blocks. If it breaks, the page says so and the rest stands."""
    blocks: list[Block] = []
    try:
        for block in part(results):
            blocks.append(block)  # noqa: PERF402 (keeps the blocks made before a failure)
    except Exception as error:
        name = getattr(part, "func", part).__name__.strip("_").replace("_", " ")
        logging.getLogger(__name__).warning("The report lacks its %s.", name, exc_info=True)
        blocks.append(Failure(name, f"{type(error).__name__}: {error}"))
    return blocks
