"""The mechanism that turns the cases of checks into notices and refusals."""

import numpy as np
import pandas as pd
import pytest

from fishsteps.inputs.screening.checks import Fault, File, Inputs, check, run_checks
from fishsteps.messages import InputError


def catch(label, values, **more):
    rows = np.arange(len(values)) + 2
    return File("catch_at_age", pd.DataFrame({"catch": values, "file": label, "row": rows, **more}))


def over_ten(level="warning", **scope):
    @check(Fault("large", "Too large.", "Mend it.", level), "catch_at_age", **scope)
    def find(file, _):
        if len(rows := np.flatnonzero(file.frame["catch"] > 10)):
            yield file.case(rows, "over ten.", column="catch")

    return find


def test_all_cases_of_a_fault_make_one_notice_with_their_share():
    inputs = Inputs([catch("a.csv", [5.0, 20.0]), catch("b.csv", [30.0, 5.0, 40.0])])
    (notice,) = run_checks([over_ten()], inputs)
    assert notice.details == ("a.csv, row 3: over ten.", "b.csv, rows 2, 4: over ten.")
    assert notice.share == pytest.approx(90 / 100)
    assert len(run_checks([over_ten(whole=True)], inputs)[0].details) == 1
    assert run_checks([over_ten()], Inputs([catch("a.csv", [5.0])])) == []


def test_an_error_names_the_file_that_its_column_came_from():
    file = catch("set", [5.0, 20.0], catch_file="cn.dat", catch_row=[7, 8])
    with pytest.raises(InputError) as error:
        run_checks([over_ten("error")], Inputs([file]))
    (problem,) = error.value.problems
    assert (problem.file, problem.row, problem.column) == ("cn.dat", 8, "catch")
