import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishsteps.bins import class_index
from fishsteps.catch.periods import PER_YEAR, birthday_year, interval_number, interval_start


@given(
    st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)), st.sampled_from(list(PER_YEAR))
)
def test_a_date_lies_in_its_interval(date, interval):
    day = np.array([date], dtype="datetime64[D]")
    number = interval_number(day, interval)
    assert interval_start(number, interval) <= day < interval_start(number + 1, interval)
    assert number // PER_YEAR[interval] == date.year


def test_the_birthday_itself_starts_the_new_year_of_age():
    days = np.array(["2020-06-30", "2020-07-01", "2021-06-30"], dtype="datetime64[D]")
    assert birthday_year(days, "07-01").tolist() == [2019, 2020, 2020]


@pytest.mark.parametrize("width", [0.1, 0.2, 0.05, 2.5])
def test_a_length_on_a_class_edge_starts_that_class(width):
    index = np.arange(3000)
    typed = [float(f"{i * width:.2f}") for i in index]
    assert (class_index(typed, width) == index).all()
