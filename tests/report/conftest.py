"""Small runs of each kind, each assessed once."""

from functools import cache
from pathlib import Path

import pytest
from report.runs import CONFIGS, Page

import fishsteps
from fishsteps.report.page import write_report


@pytest.fixture(scope="session")
def assessed(tmp_path_factory):
    @cache
    def assess(name):
        return fishsteps.assess(CONFIGS[name](Path(tmp_path_factory.mktemp(name))))

    return assess


@pytest.fixture(scope="session")
def page(assessed, tmp_path_factory):
    @cache
    def write(name):
        folder, run = tmp_path_factory.mktemp(f"{name}-report"), assessed(name)
        write_report(folder, run.tables, run.summary, run.analyses)
        return Page(folder)

    return write
