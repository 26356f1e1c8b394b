"""Turn blocks into HTML. All text is escaped before anything in it is marked up."""

import base64
import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from fishsteps.report.blocks import Block, Failure, Section
from fishsteps.report.results import Results
from fishsteps.report.wording import SUPERSCRIPTS

ORDINARY = {high: chr(low) for low, high in SUPERSCRIPTS.items()} | {ord("⁻"): "−"}
POWER = re.compile(" × 10([⁻⁰¹²³⁴-⁹]+)")
CODE = re.compile("`([^`]+)`")
VIEW_BOX = re.compile(r'viewBox="0 0 ([\d.]+) ([\d.]+)"')
PIXELS_A_POINT = 1.55


def numerals(text: str) -> Markup:
    """Escape text, and set its powers of ten as superscripts that stay with their number."""
    return Markup(
        POWER.sub(
            lambda found: f"&nbsp;×&nbsp;10<sup>{found[1].translate(ORDINARY)}</sup>", escape(text)
        )
    )


def prose(text: str) -> Markup:
    """The same, with config keys in backticks set as code."""
    return Markup(CODE.sub(r"<code>\1</code>", str(numerals(text))))


def image(svg: str) -> dict[str, str | int]:
    """The attributes of an embedded figure. As an image, it cannot touch the page."""
    (size,) = VIEW_BOX.findall(svg[:500])
    width, height = (round(PIXELS_A_POINT * float(points)) for points in size)
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    return {"width": width, "height": height, "src": source}


def render(results: Results, sections: Sequence[tuple[Section, Sequence[Block]]]) -> str:
    """The whole page."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"numerals": numerals, "prose": prose, "image": image}
    figures, tables = count(1), count(1)
    shown = [each for each in sections if each[0].anchor != "summary"]
    return environment.get_template("report.html").render(
        stock=results.summary["stock"],
        simulated=bool(results.truth),
        sections=sections,
        numbers={section.anchor: place for place, (section, _) in enumerate(shown, 1)},
        incomplete=[
            section
            for section, blocks in sections
            if any(isinstance(block, Failure) for block in blocks)
        ],
        kind=lambda block: type(block).__name__,
        next_figure=lambda: next(figures),
        next_table=lambda: next(tables),
    )
