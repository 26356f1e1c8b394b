import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def pytest_make_parametrize_id(val, argname):
    # Archives and workbooks hold the time they were made, and parallel workers must agree on ids.
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data sets and peer results, which are not ours to commit."""
    folder = os.environ.get("FISHSTEPS_REFERENCE_DATA")
    if not folder:
        pytest.skip("FISHSTEPS_REFERENCE_DATA is not set")
    return Path(folder).resolve()
