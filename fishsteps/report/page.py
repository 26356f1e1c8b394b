"""Write report.html."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>{{ stock }}</title>
<h1>{{ stock }}</h1>
{% for name, rate in rates.items() if rate %}<p>{{ name }} = {{ "%.3g" % rate.estimate }}</p>
{% endfor %}{% for each in warnings %}<p>{{ each.message }} {{ each.remedy }}</p>
{% endfor %}</html>
"""


def write_report(
    folder: Path,
    tables: Mapping[str, pd.DataFrame],
    summary: Mapping[str, Any],
    analyses: Mapping[str, Any],
) -> None:
    """Write the estimates and the warnings into `folder`."""
    rates = {name: summary[name] for name in "qMFZ"}
    page = jinja2.Template(PAGE, autoescape=True).render(rates=rates, **summary)
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    (folder / "report.html").write_text(page, encoding="utf-8")
